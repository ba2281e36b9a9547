/* Parses a JSON value as `json.loads` does, or validates and skips it. */

#include "json.h"

static inline PyObject *read_literal(Scanner *scanner, const char *literal, PyObject *value)
{
    size_t length = strlen(literal);
    if ((size_t)(scanner->end - scanner->cursor) < length
        || memcmp(scanner->cursor, literal, length) != 0)
        return NULL;
    scanner->cursor += length;
    return Py_NewRef(value);
}

PyObject *read_scalar(Scanner *scanner)
{
    StringToken string;
    PyObject *number = NULL;
    switch (peek_char(scanner)) {
    case '"':
        return scan_string(scanner, &string) ? make_string(scanner, string) : NULL;
    case 't':
        return read_literal(scanner, "true", Py_True);
    case 'f':
        return read_literal(scanner, "false", Py_False);
    case 'n':
        return read_literal(scanner, "null", Py_None);
    default:
        return scan_number(scanner, &number) ? number : NULL;
    }
}

PyObject *read_tree(Scanner *scanner)
{
    unsigned char first = peek_char(scanner);
    if (first != '[' && first != '{')
        return read_scalar(scanner);
    PyObject *tree = NULL;
    if (enter_container(&scanner->speculation))
        tree = first == '[' ? read_list(NULL, scanner) : read_dict(NULL, NULL, scanner);
    scanner->speculation.depth--;
    return tree;
}

static bool skip_container(Scanner *scanner, unsigned char close_char)
{
    StringToken key;
    ScanStatus status = enter_container(&scanner->speculation)
        ? scan_first_item(scanner, close_char)
        : SCAN_FAILED;
    while (status == SCAN_MORE) {
        bool is_valid = (close_char == ']' || scan_key(scanner, &key)) && skip_value(scanner);
        status = is_valid ? scan_next_item(scanner, close_char) : SCAN_FAILED;
    }
    scanner->speculation.depth--;
    return status == SCAN_END;
}

bool skip_value(Scanner *scanner)
{
    StringToken string;
    unsigned char first = peek_char(scanner);
    if (first == '[' || first == '{')
        return skip_container(scanner, first == '[' ? ']' : '}');
    if (first == '"')
        return scan_string(scanner, &string);
    return first >= 'a' ? consume_result(read_scalar(scanner)) == 0 : scan_number(scanner, NULL);
}
