/* Single-pass JSON decoding and encoding, driven by the nodes that convert parsed trees.
 *
 * The pass is speculative, and has no validation rules or error messages of its own. On any unusual
 * input a function returns NULL or false, with or without an exception. Python's `json` and the
 * handlers then process the whole document again, so speculation must not run user code. In
 * decoding, user code is deferred until the speculation has succeeded.
 */

#pragma once

#include "nodes.h"

typedef struct {
    Program *program;
    int depth;
    bool is_interrupted; /* A signal handler raised the pending exception. */
} Speculation;

/* json_speculation.c */
Node *follow_dispatch(Node *node, PyTypeObject *cls, PyObject **owner);
PyObject *bail_out(Speculation *speculation);
bool has_stack_space(int depth);

/* Follows type switches and handler references from `node`, and returns the node that converts an
 * instance of `cls`, or NULL. `*owner` receives a reference to the program of that node, if it is
 * another program. */
static inline Node *resolve_node(Node *node, PyTypeObject *cls, PyObject **owner)
{
    node = node->likely_class == cls ? node->likely_node : node;
    return node->kind == KIND_TYPE_SWITCH || node->kind == KIND_RUN_HANDLER
        ? follow_dispatch(node, cls, owner)
        : node;
}

/* Returns whether `node` is a `Record` in which every input has exactly one key, a `str`. */
static inline bool has_only_str_keys(Node *node)
{
    return node->kind == KIND_RECORD && ((Record *)node)->indexes
        && !((Record *)node)->has_unkeyed_input;
}

/* Increments the depth, and returns whether there is stack space for another container. The caller
 * decrements the depth afterwards, whatever the result. */
static inline bool enter_container(Speculation *speculation)
{
    return ++speculation->depth % 8 != 0 || has_stack_space(speculation->depth);
}

/* Decrements the poll counter. Returns false if a signal handler raised an exception. */
static inline bool poll_and_continue(Speculation *speculation)
{
    speculation->is_interrupted = poll_interrupts(speculation->program->state) < 0;
    return !speculation->is_interrupted;
}

/* Returns whether `character` is printable ASCII that needs no escape in a JSON string. */
static inline bool is_unescaped(Py_UCS4 character)
{
    return character >= ' ' && character < 0x7F && character != '"' && character != '\\';
}

/* Returns how many of the eight bytes at `cursor` are leading unescaped characters. */
static inline int count_unescaped(const void *cursor)
{
#if defined(__GNUC__) && PY_LITTLE_ENDIAN
    const uint64_t ones = 0x0101010101010101;
    uint64_t word;
    memcpy(&word, cursor, sizeof(word));
    uint64_t quotes = word ^ (ones * '"'), backslashes = word ^ (ones * '\\');
    /* The first byte with its top bit set in `mask` is the first that fails `is_unescaped`. */
    uint64_t low = (word - ones * ' ') | (quotes - ones) | (backslashes - ones);
    uint64_t mask = (low | word | (word + ones)) & (ones << 7);
    return mask ? __builtin_ctzll(mask) / 8 : 8;
#else
    int count = 0;
    while (count < 8 && is_unescaped(((const unsigned char *)cursor)[count]))
        count++;
    return count;
#endif
}

/* Decoder state. The document ends with a NUL byte, which stops every byte-by-byte scan. */
typedef struct {
    Speculation speculation;
    const unsigned char *cursor, *end;
    Py_ssize_t float_count; /* The number of floats read so far. */
    /* The decoded code points of the last string that was not unescaped ASCII. */
    Py_UCS4 *characters;
    Py_ssize_t capacity;
    PyObject **key_cache; /* A cache of recent keys, so that dicts share key objects. */
    PyObject *parse; /* Parses the bytes of one value into the tree that the handlers expect. */
} Scanner;

/* A scanned string. `ascii` points into the document if the string is unescaped ASCII. Otherwise it
 * is NULL, and the content is in the scanner's `characters`. */
typedef struct {
    const unsigned char *ascii;
    Py_ssize_t length;
} StringToken;

/* json_strings.c */
bool scan_string(Scanner *scanner, StringToken *string);
PyObject *make_string(Scanner *scanner, StringToken string);
PyObject *make_cached_key(Scanner *scanner, StringToken string);
void free_scanner(Scanner *scanner);

/* json_numbers.c. If `result` is NULL, `scan_number` only validates the number. */
bool scan_number(Scanner *scanner, PyObject **result);
enum { MAX_NUMBER_LENGTH = 48 };
char *print_integer(char *cursor, long long number);
char *print_float(char *cursor, double number);

/* Writes the last `count` hexadecimal digits of `number`. Returns the advanced `cursor`. */
static inline char *print_hex(char *cursor, uint64_t number, int count)
{
    for (int shift = 4 * (count - 1); shift >= 0; shift -= 4)
        *cursor++ = "0123456789abcdef"[number >> shift & 15];
    return cursor;
}

/* json_trees.c */
PyObject *read_scalar(Scanner *scanner);
PyObject *read_tree(Scanner *scanner);
bool skip_value(Scanner *scanner);

/* Skips whitespace, and returns the next character without consuming it. */
static inline unsigned char peek_char(Scanner *scanner)
{
    const unsigned char *cursor = scanner->cursor;
    while (*cursor <= ' '
           && (*cursor == ' ' || *cursor == '\n' || *cursor == '\r' || *cursor == '\t'))
        cursor++;
    scanner->cursor = cursor;
    return *cursor;
}

static inline bool consume_char(Scanner *scanner, unsigned char expected)
{
    bool is_match = peek_char(scanner) == expected;
    scanner->cursor += is_match;
    return is_match;
}

typedef enum { SCAN_FAILED, SCAN_MORE, SCAN_END } ScanStatus;

/* Consumes the opening bracket at the cursor, and `close_char` too if the container is empty. */
static inline ScanStatus scan_first_item(Scanner *scanner, unsigned char close_char)
{
    scanner->cursor++;
    return consume_char(scanner, close_char) ? SCAN_END : SCAN_MORE;
}

static inline ScanStatus scan_next_item(Scanner *scanner, unsigned char close_char)
{
    if (consume_char(scanner, ','))
        return poll_and_continue(&scanner->speculation) ? SCAN_MORE : SCAN_FAILED;
    return consume_char(scanner, close_char) ? SCAN_END : SCAN_FAILED;
}

/* Consumes a key of `length` characters and its colon, if the bytes at the cursor equal `json_key`,
 * a result of `make_json_key`. Returns whether they did. */
static inline bool consume_key(Scanner *scanner, const char *json_key, Py_ssize_t length)
{
    const unsigned char *cursor = scanner->cursor;
    Py_ssize_t size = length + 3, last = size - 4;
    if (json_key == NULL || scanner->end - cursor < size)
        return false;
    for (Py_ssize_t index = 0; index < last; index += 4)
        if (memcmp(cursor + index, json_key + index, 4) != 0)
            return false;
    if (memcmp(cursor + last, json_key + last, 4) != 0)
        return false;
    scanner->cursor += size;
    return true;
}

static inline bool scan_key(Scanner *scanner, StringToken *key)
{
    return peek_char(scanner) == '"' && scan_string(scanner, key) && consume_char(scanner, ':');
}

/* json_reader.c. A NULL node leaves the items, keys or values unconverted. */
PyObject *read_list(Node *item, Scanner *scanner);
PyObject *read_dict(Node *key, Node *value, Scanner *scanner);

/* json_deferred.c. For an impure node, the reader returns either a parsed tree or the capsule in
 * which `defer_conversion` stores the `values` read so far. `run_deferred_conversion` converts
 * either to the final result. */
enum { NEEDS_PARSE = -1 }; /* As a `count`: the node needs a tree from the scanner's `parse`. */
PyObject *defer_conversion(
    Node *node, const unsigned char *start, PyObject **values, Py_ssize_t count);
PyObject *run_deferred_conversion(Node *node, PyObject *value, Scanner *scanner);

/* Encoder state: a growable output buffer and the formatting options. */
typedef struct {
    Speculation speculation;
    char *start, *cursor, *end;
    bool is_ascii, has_spaces;
    char inline_data[512]; /* The initial storage, used until the output exceeds it. */
} Buffer;

/* json_buffer.c */
bool grow_buffer(Buffer *buffer, size_t byte_count);
bool write_string(Buffer *buffer, PyObject *string);
bool write_scalar(Buffer *buffer, PyObject *value);

static inline bool reserve_bytes(Buffer *buffer, size_t byte_count)
{
    return (size_t)(buffer->end - buffer->cursor) >= byte_count || grow_buffer(buffer, byte_count);
}
