/* Scanning and decoding of JSON strings. */

#include "json.h"

enum { INVALID_CODE = 0x110000, KEY_CACHE_SIZE = 256, MAX_CACHED_KEY_LENGTH = 48 };

static Py_UCS4 scan_hex(const unsigned char *cursor)
{
    Py_UCS4 code = 0;
    for (int index = 0; index < 4; index++) {
        unsigned char character = cursor[index];
        if (!Py_ISXDIGIT(character))
            return INVALID_CODE;
        code = code * 16
            + (character <= '9' ? character - '0' : (character | 0x20) - 'a' + 10);
    }
    return code;
}

/* Decodes the escape at `*position`, after its backslash, and advances `*position`. Combines a
 * surrogate pair, and preserves a lone surrogate. Returns INVALID_CODE on error. */
static Py_UCS4 scan_escape(const unsigned char **position)
{
    static const char letters[] = "\"\\/bfnrt", replacements[] = "\"\\/\b\f\n\r\t";
    const unsigned char *cursor = *position;
    if (*cursor != 'u') {
        const char *found = *cursor ? strchr(letters, *cursor) : NULL;
        *position = cursor + 1;
        return found ? (Py_UCS4)replacements[found - letters] : INVALID_CODE;
    }
    Py_UCS4 code = scan_hex(cursor + 1);
    if (code == INVALID_CODE)
        return INVALID_CODE;
    cursor += 5;
    bool may_pair = code >> 10 == 0xD800 >> 10 && cursor[0] == '\\' && cursor[1] == 'u';
    Py_UCS4 second = may_pair ? scan_hex(cursor + 2) : INVALID_CODE;
    bool is_pair = second >> 10 == 0xDC00 >> 10;
    *position = is_pair ? cursor + 6 : cursor;
    return is_pair ? 0x10000 + ((code & 0x3FF) << 10) + (second & 0x3FF) : code;
}

/* Decodes the UTF-8 sequence of two to four bytes whose lead byte is `first`, and advances
 * `*position` past its continuation bytes. Returns at least INVALID_CODE on error. */
static inline Py_UCS4 scan_utf8(Py_UCS4 first, const unsigned char **position)
{
    static const Py_UCS4 min_codes[] = {0, 0x80, 0x800, 0x10000};
    if (first < 0xC0 || first > 0xF4)
        return INVALID_CODE;
    int byte_count = first < 0xE0 ? 1 : first < 0xF0 ? 2 : 3;
    Py_UCS4 code = first & (0x3Fu >> byte_count);
    const unsigned char *cursor = *position;
    for (int index = 0; index < byte_count; index++) {
        if ((cursor[index] & 0xC0) != 0x80)
            return INVALID_CODE;
        code = code << 6 | (cursor[index] & 0x3F);
    }
    *position = cursor + byte_count;
    return code < min_codes[byte_count] || code >> 11 == 0xD800 >> 11 ? INVALID_CODE : code;
}

static bool grow_characters(Scanner *scanner)
{
    Py_ssize_t capacity = scanner->capacity ? scanner->capacity * 2 : 256;
    Py_UCS4 *characters = scanner->characters;
    PyMem_Resize(characters, Py_UCS4, (size_t)capacity);
    if (characters == NULL)
        return false;
    scanner->characters = characters;
    scanner->capacity = capacity;
    return true;
}

static bool decode_string(Scanner *scanner, const unsigned char *cursor, StringToken *string)
{
    Py_ssize_t length = 0;
    while (*cursor != '"') {
        if (length + 8 > scanner->capacity && !grow_characters(scanner))
            return false;
        int count = *cursor < 0x80 && scanner->end - cursor >= 8 ? count_unescaped(cursor) : 0;
        if (count > 0) {
            for (int index = 0; index < 8; index++)
                scanner->characters[length + index] = cursor[index];
            cursor += count;
            length += count;
            continue;
        }
        Py_UCS4 code = *cursor++;
        if (code < ' ')
            return false;
        if (code >= 0x80)
            code = scan_utf8(code, &cursor);
        else if (code == '\\')
            code = scan_escape(&cursor);
        if (code >= INVALID_CODE)
            return false;
        scanner->characters[length++] = code;
    }
    *string = (StringToken){NULL, length};
    scanner->cursor = cursor + 1;
    return true;
}

/* Scans the string whose opening quote is at the cursor into `*string`. Returns false on error. */
bool scan_string(Scanner *scanner, StringToken *string)
{
    const unsigned char *start = scanner->cursor + 1, *cursor = start;
    for (int count = 8; count == 8 && scanner->end - cursor >= 8; cursor += count)
        count = count_unescaped(cursor);
    while (is_unescaped(*cursor))
        cursor++;
    if (*cursor != '"')
        return decode_string(scanner, start, string);
    *string = (StringToken){start, cursor - start};
    scanner->cursor = cursor + 1;
    return true;
}

const char *make_json_key(Program *program, PyObject *key)
{
    if (!PyUnicode_CheckExact(key) || !PyUnicode_IS_COMPACT_ASCII(key))
        return NULL;
    const char *start = PyUnicode_DATA(key), *cursor = start;
    while (is_unescaped((Py_UCS4)*cursor))
        cursor++;
    if (cursor == start || cursor - start != PyUnicode_GET_LENGTH(key))
        return NULL;
    PyObject *json_key = retain_object(
        program, PyBytes_FromFormat("\"%s\":                 ", start));
    if (json_key == NULL) /* The key is then processed like any other string. */
        PyErr_Clear();
    return json_key ? PyBytes_AS_STRING(json_key) : NULL;
}

PyObject *make_string(Scanner *scanner, StringToken string)
{
    if (string.ascii == NULL)
        return PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, scanner->characters, string.length);
    if (string.length == 1)
        return PyUnicode_FromOrdinal(*string.ascii);
    PyObject *object = PyUnicode_New(string.length, 127);
    if (object != NULL)
        memcpy(PyUnicode_DATA(object), string.ascii, (size_t)string.length);
    return object;
}

PyObject *make_cached_key(Scanner *scanner, StringToken key)
{
    if (scanner->key_cache == NULL)
        scanner->key_cache = PyMem_Calloc(KEY_CACHE_SIZE, sizeof(PyObject *));
    if (scanner->key_cache == NULL || key.ascii == NULL || key.length > MAX_CACHED_KEY_LENGTH)
        return make_string(scanner, key);
    size_t hash = 0;
    for (Py_ssize_t index = 0; index < key.length; index++)
        hash = hash * 31 + key.ascii[index];
    PyObject **entry = &scanner->key_cache[hash % KEY_CACHE_SIZE];
    if (*entry == NULL || PyUnicode_GET_LENGTH(*entry) != key.length
        || memcmp(PyUnicode_DATA(*entry), key.ascii, (size_t)key.length) != 0)
        Py_XSETREF(*entry, make_string(scanner, key));
    return Py_XNewRef(*entry);
}

void free_scanner(Scanner *scanner)
{
    for (int index = 0; scanner->key_cache != NULL && index < KEY_CACHE_SIZE; index++)
        Py_XDECREF(scanner->key_cache[index]);
    PyMem_Free(scanner->key_cache);
    PyMem_Free(scanner->characters);
}
