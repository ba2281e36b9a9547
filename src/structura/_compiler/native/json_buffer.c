/* The output buffer, and the encoding of scalars, which matches `json.dumps`. */

#include "json.h"

/* The longest encoding of one character is a surrogate pair of two escapes. */
enum { MAX_ESCAPE_LENGTH = 12, CHUNK_LENGTH = 4096 };

bool grow_buffer(Buffer *buffer, size_t byte_count)
{
    size_t used = (size_t)(buffer->cursor - buffer->start),
           size = used + used / 2 + byte_count + 4096;
    bool is_inline = buffer->start == buffer->inline_data;
    char *start = PyMem_Realloc(is_inline ? NULL : buffer->start, size);
    if (start == NULL)
        return false;
    if (is_inline)
        memcpy(start, buffer->inline_data, used);
    buffer->start = start;
    buffer->cursor = start + used;
    buffer->end = start + size;
    return true;
}

static char *print_unicode_escape(char *cursor, Py_UCS4 code)
{
    *cursor++ = '\\';
    *cursor++ = 'u';
    return print_hex(cursor, code, 4);
}

static char *print_escape(char *cursor, Py_UCS4 code)
{
    static const char letters[] = {
        ['"'] = '"', ['\\'] = '\\', ['\b'] = 'b', ['\f'] = 'f', ['\n'] = 'n', ['\r'] = 'r',
        ['\t'] = 't'};
    if (code > 0xFFFF)
        return print_unicode_escape(
            print_unicode_escape(cursor, 0xD7C0 + (code >> 10)), 0xDC00 + (code & 0x3FF));
    if (code >= sizeof(letters) || letters[code] == 0)
        return print_unicode_escape(cursor, code);
    *cursor++ = '\\';
    *cursor++ = letters[code];
    return cursor;
}

/* Writes `code` as UTF-8. Returns the advanced `cursor`, or NULL for a surrogate, which has no
 * UTF-8 encoding. */
static inline char *print_utf8(char *cursor, Py_UCS4 code)
{
    if (code < 0x80) {
        *cursor++ = (char)code;
        return cursor;
    }
    if (code < 0x800) {
        *cursor++ = (char)(0xC0 | code >> 6);
    } else if (code < 0x10000) {
        *cursor++ = (char)(0xE0 | code >> 12);
        *cursor++ = (char)(0x80 | (code >> 6 & 0x3F));
    } else {
        *cursor++ = (char)(0xF0 | code >> 18);
        *cursor++ = (char)(0x80 | (code >> 12 & 0x3F));
        *cursor++ = (char)(0x80 | (code >> 6 & 0x3F));
    }
    *cursor++ = (char)(0x80 | (code & 0x3F));
    return code >> 11 == 0xD800 >> 11 ? NULL : cursor;
}

/* Returns the eight bytes at `cursor`, zero-padded if `remaining` is less than eight. A compact
 * string's header precedes its characters, so the word that ends at its last character is always
 * readable. */
static inline uint64_t load_word(const char *cursor, Py_ssize_t remaining)
{
    Py_ssize_t missing = remaining < 8 ? 8 - remaining : 0;
    uint64_t word;
    memcpy(&word, cursor - missing, sizeof(word));
    return PY_LITTLE_ENDIAN ? word >> 8 * missing : word << 8 * missing;
}

static inline char *print_characters(
    char *cursor, int kind, const void *data, Py_ssize_t index, Py_ssize_t end, bool is_ascii)
{
    while (cursor != NULL && index < end) {
        bool is_narrow = kind == PyUnicode_1BYTE_KIND;
        uint64_t word = is_narrow ? load_word((const char *)data + index, end - index) : 0;
        int count = count_unescaped(&word);
        if (count > 0) {
            memcpy(cursor, &word, sizeof(word));
            cursor += count;
            index += count;
            continue;
        }
        Py_UCS4 code = PyUnicode_READ(kind, data, index);
        index++;
        if (is_unescaped(code))
            *cursor++ = (char)code;
        else
            cursor = is_ascii || code < 0x7F ? print_escape(cursor, code)
                                             : print_utf8(cursor, code);
    }
    return cursor;
}

bool write_string(Buffer *buffer, PyObject *string)
{
    if (!PyUnicode_IS_COMPACT(string) || !reserve_bytes(buffer, 2))
        return false;
    Py_ssize_t length = PyUnicode_GET_LENGTH(string);
    const void *data = PyUnicode_DATA(string);
    int kind = PyUnicode_KIND(string);
    *buffer->cursor++ = '"';
    for (Py_ssize_t start = 0; start < length; start += CHUNK_LENGTH) {
        Py_ssize_t end = Py_MIN(length, start + CHUNK_LENGTH);
        if (!reserve_bytes(buffer, (size_t)(end - start) * MAX_ESCAPE_LENGTH + 1))
            return false;
        /* Pass each kind as a constant, so that the compiler specializes the loop for it. */
        char *cursor = buffer->cursor;
        if (kind == PyUnicode_1BYTE_KIND)
            cursor = print_characters(
                cursor, PyUnicode_1BYTE_KIND, data, start, end, buffer->is_ascii);
        else if (kind == PyUnicode_2BYTE_KIND)
            cursor = print_characters(
                cursor, PyUnicode_2BYTE_KIND, data, start, end, buffer->is_ascii);
        else
            cursor = print_characters(
                cursor, PyUnicode_4BYTE_KIND, data, start, end, buffer->is_ascii);
        if (cursor == NULL)
            return false;
        buffer->cursor = cursor;
    }
    *buffer->cursor++ = '"';
    return true;
}

static inline bool write_bytes(Buffer *buffer, const char *bytes, size_t length)
{
    if (bytes == NULL || !reserve_bytes(buffer, length))
        return false;
    memcpy(buffer->cursor, bytes, length);
    buffer->cursor += length;
    return true;
}

static bool write_long_integer(Buffer *buffer, PyObject *value)
{
    PyObject *repr = PyObject_Repr(value);
    Py_ssize_t length = 0;
    const char *digits = repr ? PyUnicode_AsUTF8AndSize(repr, &length) : NULL;
    bool is_ok = write_bytes(buffer, digits, (size_t)length);
    Py_XDECREF(repr);
    return is_ok;
}

static inline long long get_long_long(PyObject *integer, int *overflow)
{
#if PY_VERSION_HEX >= 0x030C0000
    if (PyUnstable_Long_IsCompact((PyLongObject *)integer))
        return PyUnstable_Long_CompactValue((PyLongObject *)integer);
#endif
    return PyLong_AsLongLongAndOverflow(integer, overflow);
}

bool write_scalar(Buffer *buffer, PyObject *value)
{
    if (PyUnicode_CheckExact(value))
        return write_string(buffer, value);
    if (value == Py_None)
        return write_bytes(buffer, "null", 4);
    if (PyBool_Check(value))
        return value == Py_True ? write_bytes(buffer, "true", 4) : write_bytes(buffer, "false", 5);
    if (!reserve_bytes(buffer, MAX_NUMBER_LENGTH))
        return false;
    char *cursor = NULL;
    if (PyLong_CheckExact(value)) {
        int overflow = 0;
        long long number = get_long_long(value, &overflow);
        if (overflow)
            return write_long_integer(buffer, value);
        cursor = print_integer(buffer->cursor, number);
    } else if (PyFloat_CheckExact(value) && isfinite(PyFloat_AS_DOUBLE(value))) {
        cursor = print_float(buffer->cursor, PyFloat_AS_DOUBLE(value));
    }
    buffer->cursor = cursor ? cursor : buffer->cursor;
    return cursor != NULL;
}
