/* Decodes a JSON document directly to objects. A node that this file does not support receives a
 * parsed tree. */

#include "json.h"

static PyObject *read_container(Node *node, Scanner *scanner);

/* Returns whether `node`, or its first stage, passes a float through unchanged. Any other node may
 * need the float's source text, which only the handlers' own parser retains. */
static bool passes_floats_through(Node *node)
{
    if (node->kind == KIND_TYPE_SWITCH)
        return passes_floats_through(select_type_case((TypeSwitch *)node, &PyFloat_Type));
    return node->kind == KIND_COMPOSE ? passes_floats_through(((Compose *)node)->first)
                                      : node->run == NULL;
}

static inline PyObject *read_value(Node *node, Scanner *scanner)
{
    if (node == NULL || node->run == NULL)
        return read_tree(scanner);
    unsigned char first = peek_char(scanner);
    if (first == '[' || first == '{')
        return read_container(node, scanner);
    const unsigned char *start = scanner->cursor;
    PyObject *value = read_scalar(scanner);
    if (value == NULL || is_passthrough(node, value))
        return value;
    bool can_convert = !PyFloat_CheckExact(value) || passes_floats_through(node);
    if (node->is_pure)
        Py_SETREF(value, can_convert ? run_node(node, value, 0) : NULL);
    else if (!can_convert)
        Py_SETREF(value, defer_conversion(node, start, NULL, NEEDS_PARSE));
    return value;
}

/* Parses a tree for an unsupported `node`. Converts it immediately if `node` is pure, and otherwise
 * leaves the conversion to the deferred phase. */
static PyObject *convert_tree(Node *node, Scanner *scanner)
{
    const unsigned char *start = scanner->cursor;
    Py_ssize_t float_count = scanner->float_count;
    PyObject *tree = read_tree(scanner);
    if (tree == NULL || node->run == NULL)
        return tree;
    if (node->is_pure)
        Py_SETREF(tree, scanner->float_count == float_count ? convert_value(node, tree, 0) : NULL);
    else if (scanner->float_count != float_count)
        Py_SETREF(tree, defer_conversion(node, start, NULL, NEEDS_PARSE));
    return tree;
}

PyObject *read_list(Node *item, Scanner *scanner)
{
    /* Buffer the first items, so that a short list is allocated once at its final size. */
    PyObject *inline_values[16];
    Py_ssize_t count = 0;
    ScanStatus status = scan_first_item(scanner, ']');
    while (status == SCAN_MORE
           && count < (Py_ssize_t)(sizeof(inline_values) / sizeof(*inline_values))) {
        inline_values[count] = read_value(item, scanner);
        status = inline_values[count] ? (count++, scan_next_item(scanner, ']')) : SCAN_FAILED;
    }
    PyObject *list = status == SCAN_FAILED ? NULL : PyList_New(count);
    for (Py_ssize_t index = 0; index < count; index++) {
        if (list == NULL)
            Py_DECREF(inline_values[index]);
        else
            PyList_SET_ITEM(list, index, inline_values[index]);
    }
    while (list != NULL && status == SCAN_MORE) {
        PyObject *value = read_value(item, scanner);
        status = value && PyList_Append(list, value) == 0 ? scan_next_item(scanner, ']')
                                                          : SCAN_FAILED;
        Py_XDECREF(value);
    }
    if (status == SCAN_FAILED)
        Py_CLEAR(list);
    return list;
}

/* Reads a value with `node`, and adds it to `dict`. Steals the reference to `key`. Fails if `key`
 * is NULL or already present. */
static ScanStatus add_value(PyObject *dict, PyObject *key, Node *node, Scanner *scanner)
{
    PyObject *value = key ? read_value(node, scanner) : NULL;
    Py_ssize_t size = PyDict_GET_SIZE(dict);
    bool is_added = value && PyDict_SetItem(dict, key, value) == 0 && PyDict_GET_SIZE(dict) > size;
    Py_XDECREF(key);
    Py_XDECREF(value);
    return is_added ? scan_next_item(scanner, '}') : SCAN_FAILED;
}

PyObject *read_dict(Node *key_node, Node *value_node, Scanner *scanner)
{
    PyObject *dict = PyDict_New();
    ScanStatus status = dict ? scan_first_item(scanner, '}') : SCAN_FAILED;
    while (status == SCAN_MORE) {
        StringToken name;
        PyObject *key = scan_key(scanner, &name) ? make_cached_key(scanner, name) : NULL;
        if (key != NULL && key_node != NULL && !is_passthrough(key_node, key))
            Py_SETREF(key, run_node(key_node, key, 0));
        status = add_value(dict, key, value_node, scanner);
    }
    if (status == SCAN_FAILED)
        Py_CLEAR(dict);
    return dict;
}

/* Returns whether the scanned string `name` equals `key`, which must be an exact `str`. */
static inline bool matches_key(Scanner *scanner, StringToken name, PyObject *key)
{
    if (PyUnicode_GET_LENGTH(key) != name.length)
        return false;
    if (name.ascii != NULL)
        return PyUnicode_IS_ASCII(key) && !memcmp(PyUnicode_DATA(key), name.ascii, name.length);
    for (Py_ssize_t index = 0; index < name.length; index++)
        if (PyUnicode_READ_CHAR(key, index) != scanner->characters[index])
            return false;
    return true;
}

/* Returns the index of the input whose key is `name`, or -1. The search starts at `index`, the most
 * likely match, and wraps around. */
static inline Py_ssize_t find_input_index(
    Record *self, Scanner *scanner, StringToken name, Py_ssize_t index)
{
    for (Py_ssize_t remaining = self->count; remaining > 0; remaining--, index++) {
        index = index == self->count ? 0 : index;
        if (matches_key(scanner, name, self->inputs[index].key))
            return index;
    }
    return -1;
}

/* Reads an object's members into `copy`, or into `values` if `copy` is NULL. If the key `tag`
 * selected the record, it must occur only once, because `json` would use the last occurrence. */
static bool read_members(
    Record *self, Scanner *scanner, PyObject **values, PyObject *copy, PyObject *tag)
{
    Py_ssize_t next = 0, tag_count = 0;
    ScanStatus status = scan_first_item(scanner, '}');
    while (status == SCAN_MORE) {
        StringToken name = {0};
        Py_ssize_t index = next;
        if (next < self->count && peek_char(scanner) == '"')
            name = (StringToken){scanner->cursor + 1, PyUnicode_GET_LENGTH(self->inputs[next].key)};
        if (name.ascii == NULL || !consume_key(scanner, self->inputs[next].json_key, name.length)) {
            if (!scan_key(scanner, &name))
                return false;
            index = find_input_index(self, scanner, name, next);
        }
        tag_count += tag != NULL && matches_key(scanner, name, tag);
        if (index < 0 && self->allowed_keys != NULL)
            return false;
        RecordInput *input = index < 0 ? NULL : &self->inputs[index];
        next = input ? index + 1 : next;
        if (copy != NULL) {
            PyObject *key = input ? Py_NewRef(input->key) : make_cached_key(scanner, name);
            status = add_value(copy, key, input ? input->node : NULL, scanner);
            if (input != NULL)
                Py_XSETREF(values[index], Py_NewRef(Py_None));
        } else if (input != NULL) {
            Py_XSETREF(values[index], read_value(input->node, scanner));
            status = values[index] ? scan_next_item(scanner, '}') : SCAN_FAILED;
        } else {
            status = skip_value(scanner) ? scan_next_item(scanner, '}') : SCAN_FAILED;
        }
    }
    return status == SCAN_END && tag_count <= 1;
}

static bool read_fixed_sequence(Record *self, Scanner *scanner, PyObject **values)
{
    ScanStatus status = scan_first_item(scanner, ']');
    Py_ssize_t index = 0;
    for (; status == SCAN_MORE && index < self->count; index++) {
        values[index] = read_value(self->inputs[index].node, scanner);
        status = values[index] ? scan_next_item(scanner, ']') : SCAN_FAILED;
    }
    return status == SCAN_END && index == self->count;
}

static PyObject *read_record(Record *self, Scanner *scanner, PyObject *tag)
{
    const unsigned char *start = scanner->cursor;
    PyObject *inline_values[INLINE_CAPACITY], *result = NULL;
    PyObject **values = self->count <= INLINE_CAPACITY ? inline_values
                                                       : PyMem_New(PyObject *, self->count);
    if (values == NULL)
        return NULL;
    for (Py_ssize_t index = 0; index < self->count; index++)
        values[index] = NULL;
    PyObject *copy = self->copies_dict ? PyDict_New() : NULL;
    bool is_read = self->node.kind == KIND_FIXED_SEQUENCE
        ? read_fixed_sequence(self, scanner, values)
        : (copy != NULL || !self->copies_dict) && read_members(self, scanner, values, copy, tag);
    for (Py_ssize_t index = 0; is_read && index < self->count; index++) {
        RecordInput *input = &self->inputs[index];
        if (values[index] == NULL) {
            values[index] = self->node.is_pure ? Py_XNewRef(input->default_value) : NULL;
            is_read = !input->required && !(copy && input->default_value);
        }
    }
    if (is_read && !self->node.is_pure)
        result = defer_conversion(&self->node, start, values, self->count);
    else if (is_read)
        result = copy ? Py_NewRef(copy) : run_builder(self->builder, NULL, values, self->count);
    Py_XDECREF(copy);
    for (Py_ssize_t index = 0; index < self->count; index++)
        Py_XDECREF(values[index]);
    if (values != inline_values)
        PyMem_Free(values);
    return result;
}

static bool is_readable_record(Node *node)
{
    return has_only_str_keys(node) && (node->is_pure || !((Record *)node)->copies_dict);
}

/* Returns the case for the string tag at the cursor without creating a `str`, or NULL if this fast
 * path does not apply. */
static Node *select_string_case(TagSwitch *self, Scanner *scanner)
{
    StringToken tag;
    if (self->cls != &PyUnicode_Type || self->count > INLINE_CAPACITY
        || !scan_string(scanner, &tag))
        return NULL;
    for (Case *entry = self->cases; entry < self->cases + self->count; entry++)
        if (matches_key(scanner, tag, entry->label))
            return entry->node;
    return self->default_node;
}

/* Returns the case for the tag of the object at the cursor, or NULL on failure. */
static Node *find_case(TagSwitch *self, Scanner *scanner)
{
    StringToken name;
    ScanStatus status = scan_first_item(scanner, '}');
    while (status == SCAN_MORE) {
        if (!scan_key(scanner, &name))
            return NULL;
        if (matches_key(scanner, name, self->key))
            break;
        status = skip_value(scanner) ? scan_next_item(scanner, '}') : SCAN_FAILED;
    }
    if (status != SCAN_MORE)
        return status == SCAN_END ? self->default_node : NULL;
    Node *selected = peek_char(scanner) == '"' ? select_string_case(self, scanner) : NULL;
    PyObject *tag = selected ? NULL : read_tree(scanner);
    if (tag != NULL)
        selected = select_tag_case(self, tag);
    Py_XDECREF(tag);
    return selected;
}

/* Returns the record that the tag of the object at the cursor selects, `self` if the tag selects no
 * supported record, or NULL on failure. Restores the cursor. */
static Node *resolve_tag_switch(TagSwitch *self, Scanner *scanner, PyObject **owner)
{
    const unsigned char *start = scanner->cursor;
    Node *selected = find_case(self, scanner);
    scanner->cursor = start;
    if (selected == NULL || selected == self->default_node)
        return selected ? &self->node : NULL;
    selected = resolve_node(selected, &PyDict_Type, owner);
    return selected == NULL || is_readable_record(selected) ? selected : &self->node;
}

/* Reads the container at the cursor with `node`, a result of `resolve_node`. `tag` is the key that
 * selected a record, or NULL. */
static inline PyObject *read_resolved(Node *node, Scanner *scanner, PyObject *tag)
{
    const unsigned char *start = scanner->cursor;
    bool is_list = *start == '[';
    if (is_list ? node->kind == KIND_FIXED_SEQUENCE : is_readable_record(node))
        return read_record((Record *)node, scanner, tag);
    SequenceLoop *sequence = is_list && node->kind == KIND_SEQUENCE ? (SequenceLoop *)node : NULL;
    MappingLoop *mapping = !is_list && node->kind == KIND_MAPPING ? (MappingLoop *)node : NULL;
    PyObject *result;
    if (sequence != NULL)
        result = read_list(sequence->item, scanner);
    else if (mapping != NULL && mapping->key->is_pure)
        result = read_dict(mapping->key, mapping->value, scanner);
    else if (node->kind == KIND_COMPOSE)
        result = read_value(((Compose *)node)->first, scanner);
    else
        return convert_tree(node, scanner);
    if (result != NULL && !node->is_pure)
        Py_SETREF(result, defer_conversion(node, start, &result, 1));
    else if (result != NULL && node->kind == KIND_COMPOSE)
        Py_SETREF(result, convert_value(((Compose *)node)->second, result, 0));
    else if (result != NULL)
        result = apply_builder(sequence ? sequence->build : mapping->build, result);
    return result;
}

static PyObject *read_container(Node *declared, Scanner *scanner)
{
    PyTypeObject *cls = *scanner->cursor == '[' ? &PyList_Type : &PyDict_Type;
    PyObject *owner = NULL, *member_owner = NULL, *tag = NULL;
    Node *node = enter_container(&scanner->speculation) ? resolve_node(declared, cls, &owner)
                                                        : NULL;
    if (node != NULL && node->kind == KIND_TAG_SWITCH && cls == &PyDict_Type) {
        tag = ((TagSwitch *)node)->key;
        node = PyUnicode_CheckExact(tag)
            ? resolve_tag_switch((TagSwitch *)node, scanner, &member_owner)
            : node;
    }
    bool is_supported = node != NULL && (node->is_pure || !declared->is_pure);
    PyObject *result = is_supported ? read_resolved(node, scanner, tag) : NULL;
    /* Wrap the converted result, so that the deferred phase does not treat it as a tree. */
    if (result != NULL && node->is_pure && !declared->is_pure)
        Py_SETREF(result, defer_conversion(node, NULL, &result, 1));
    scanner->speculation.depth--;
    Py_XDECREF(owner);
    Py_XDECREF(member_owner);
    return result;
}

/* Implements `Program.read_json(document, parse)`. `parse` parses a part of the document, and is
 * passed only if the program is impure. Returns ABSENT if the speculation fails. */
PyObject *read_json(PyObject *program, PyObject *const *args, Py_ssize_t count)
{
    Node *root = ((Program *)program)->root;
    if (count != (root->is_pure ? 1 : 2))
        return raise_invalid_ir();
    PyObject *document = args[0], *result = NULL;
    Scanner scanner = {.speculation.program = (Program *)program, .parse = args[count - 1]};
    bool is_ascii = PyUnicode_CheckExact(document) && PyUnicode_IS_COMPACT_ASCII(document);
    bool is_encoded = is_ascii || !PyUnicode_CheckExact(document);
    PyObject *source = is_encoded ? Py_NewRef(document) : PyUnicode_AsUTF8String(document);
    if (source != NULL && (is_ascii || PyBytes_CheckExact(source)) && has_stack_space(0)) {
        scanner.cursor = is_ascii ? PyUnicode_DATA(source) : (void *)PyBytes_AS_STRING(source);
        scanner.end = scanner.cursor
            + (is_ascii ? PyUnicode_GET_LENGTH(source) : PyBytes_GET_SIZE(source));
        result = read_value(root, &scanner);
        if (result != NULL && (peek_char(&scanner) != 0 || scanner.cursor != scanner.end))
            Py_CLEAR(result);
    }
    if (result == NULL)
        result = bail_out(&scanner.speculation);
    else
        Py_SETREF(result, run_deferred_conversion(root, result, &scanner));
    free_scanner(&scanner);
    Py_XDECREF(source);
    return result;
}
