/* Encodes objects directly to a JSON document. It bails out at an unsupported node, which could run
 * a hook or consume an iterator. */

#include "json.h"

static bool write_with_node(Node *node, PyObject *value, Buffer *buffer);

static inline bool write_value(Node *node, PyObject *value, Buffer *buffer)
{
    bool is_scalar = node->run == NULL ? !PyType_IS_GC(Py_TYPE(value))
                                       : is_passthrough(node, value);
    return is_scalar ? write_scalar(buffer, value) : write_with_node(node, value, buffer);
}

static inline bool write_punctuation(Buffer *buffer, char character)
{
    if (!reserve_bytes(buffer, 2))
        return false;
    char *cursor = buffer->cursor;
    buffer->cursor += 1 + (buffer->has_spaces && character == ':');
    cursor[0] = character;
    cursor[1] = ' ';
    return true;
}

/* Writes a separator, and returns where the next item starts, which overwrites the separator for a
 * first item. The previous byte identifies a first item, since no value ends with `[` or `{`. */
static inline char *print_comma(Buffer *buffer)
{
    char *cursor = buffer->cursor;
    bool is_first = cursor[-1] == '[' || cursor[-1] == '{';
    char *next = is_first ? cursor : cursor + 1 + buffer->has_spaces;
    memcpy(cursor, ", ", 2);
    return next;
}

/* Starts the next item of a container, and writes `key` and a colon unless `key` is NULL. */
static inline bool start_item(Buffer *buffer, PyObject *key)
{
    if (!reserve_bytes(buffer, 2))
        return false;
    buffer->cursor = print_comma(buffer);
    return key == NULL
        || (PyUnicode_CheckExact(key) && write_string(buffer, key)
            && write_punctuation(buffer, ':'));
}

/* Like `start_item` for `output`, but copies its pre-encoded `json_key` if it has one. */
static inline bool start_output(Buffer *buffer, FieldOutput *output, bool is_list)
{
    if (output->json_key == NULL)
        return start_item(buffer, is_list ? NULL : output->key);
    size_t size = (size_t)PyUnicode_GET_LENGTH(output->key) + 3 + buffer->has_spaces;
    if (!reserve_bytes(buffer, 2 + size + KEY_PADDING))
        return false;
    const char *json_key = output->json_key;
    char *cursor = print_comma(buffer);
    buffer->cursor = cursor + size;
    for (size_t index = 0; index < size; index += KEY_PADDING)
        memcpy(cursor + index, json_key + index, KEY_PADDING);
    return true;
}

static bool builds_array(PyObject *build)
{
    return build == NULL || build == (PyObject *)&PyList_Type || build == (PyObject *)&PyTuple_Type;
}

/* Converts `value` if `node` runs no user code, and otherwise returns NULL. A `CallFunction` with
 * `on_error` is a scalar's serializer, and so is pure. */
static PyObject *convert_if_pure(Node *node, PyObject *value)
{
    if (node->run == NULL)
        return Py_NewRef(value);
    if (node->kind == KIND_TYPE_SWITCH)
        return convert_if_pure(select_type_case((TypeSwitch *)node, Py_TYPE(value)), value);
    if (node->kind == KIND_COMPOSE) {
        PyObject *result = convert_if_pure(((Compose *)node)->first, value);
        if (result != NULL)
            Py_SETREF(result, convert_if_pure(((Compose *)node)->second, result));
        return result;
    }
    bool is_pure = node->kind == KIND_SCALAR
        || (node->kind == KIND_CALL && ((CallFunction *)node)->on_error);
    return is_pure ? node->run(node, value, 0) : NULL;
}

/* Writes `items` as an array. Uses the inputs of `record` for a tuple if `record` is not NULL, and
 * otherwise `item_node` for every item. */
static bool write_sequence(Node *item_node, Record *record, PyObject *items, Buffer *buffer)
{
    bool is_indexed = PyList_CheckExact(items) || PyTuple_Check(items);
    PyObject *source = is_indexed ? Py_NewRef(items) : PySequence_List(items);
    bool is_ok = source != NULL && write_punctuation(buffer, '[');
    if (is_ok && record != NULL)
        is_ok = PyTuple_Check(source) && Py_SIZE(source) == record->count;
    for (Py_ssize_t index = 0; is_ok && index < Py_SIZE(source); index++) {
        PyObject *item = Py_NewRef(PySequence_Fast_GET_ITEM(source, index));
        Node *node = record ? record->inputs[index].node : item_node;
        is_ok = start_item(buffer, NULL) && write_value(node, item, buffer)
            && poll_and_continue(&buffer->speculation);
        Py_DECREF(item);
    }
    Py_XDECREF(source);
    return is_ok && write_punctuation(buffer, ']');
}

/* Returns the converted `key`, or NULL on failure or if it duplicates a key in `*seen`, the set of
 * converted keys already written. Integer keys cannot collide, and are not added. */
static PyObject *convert_key(MappingLoop *self, PyObject *key, PyObject **seen)
{
    PyObject *converted = is_passthrough(self->key, key) ? Py_NewRef(key)
                                                         : convert_if_pure(self->key, key);
    if (converted == NULL || converted == key || PyLong_CheckExact(key))
        return converted;
    if (*seen == NULL)
        *seen = PySet_New(NULL);
    if (*seen == NULL || PySet_Contains(*seen, converted) != 0 || PySet_Add(*seen, converted) < 0)
        Py_CLEAR(converted);
    return converted;
}

static bool write_mapping(MappingLoop *self, PyObject *dict, Buffer *buffer)
{
    if (self->build != NULL || !PyDict_CheckExact(dict))
        return false;
    PyObject *key, *item, *seen = NULL;
    Py_ssize_t position = 0, remaining = PyDict_GET_SIZE(dict), unchanged_count = 0,
               size = remaining;
    bool is_ok = write_punctuation(buffer, '{');
    for (; is_ok && PyDict_Next(dict, &position, &key, &item); remaining--) {
        Py_INCREF(key);
        Py_INCREF(item);
        PyObject *converted = convert_key(self, key, &seen);
        unchanged_count += converted == key;
        is_ok = converted != NULL && start_item(buffer, converted)
            && write_value(self->value, item, buffer) && poll_and_continue(&buffer->speculation);
        Py_XDECREF(converted);
        Py_DECREF(key);
        Py_DECREF(item);
    }
    Py_XDECREF(seen);
    /* An unchanged key could collide with a converted one, so reject a mixture. */
    return is_ok && remaining == 0 && (unchanged_count == 0 || unchanged_count == size)
        && write_punctuation(buffer, '}');
}

/* Writes a TypedDict. Returns false if `dict` has an undeclared key. */
static bool write_record(Record *self, PyObject *dict, Buffer *buffer)
{
    PyObject *names = self->builder->names;
    bool is_ok = names != NULL && PyTuple_GET_SIZE(names) == self->count
        && self->builder->build == NULL && PyDict_CheckExact(dict)
        && write_punctuation(buffer, '{');
    Py_ssize_t found_count = 0;
    for (Py_ssize_t index = 0; is_ok && index < self->count; index++) {
        RecordInput *input = &self->inputs[index];
        PyObject *item = Py_XNewRef(PyDict_GetItemWithError(dict, input->key));
        found_count += item != NULL;
        if (item == NULL)
            is_ok = !input->required && !PyErr_Occurred();
        else
            is_ok = start_item(buffer, PyTuple_GET_ITEM(names, index))
                && write_value(input->node, item, buffer);
        Py_XDECREF(item);
    }
    return is_ok && found_count == PyDict_GET_SIZE(dict) && write_punctuation(buffer, '}');
}

static bool write_outputs(UnstructureFields *self, PyObject *instance, Buffer *buffer)
{
    /* Another class can have properties in place of the fields. */
    bool is_ok = Py_IS_TYPE(instance, self->cls) && !self->has_getters;
    for (Py_ssize_t index = 0; is_ok && index < self->count; index++) {
        FieldOutput *output = &self->outputs[index];
        if (output->merge != NULL || (output->predicate != NULL && output->default_value == NULL))
            return false;
        PyObject *value = get_output_value(self, output, instance);
        if (value == NULL)
            return false;
        int omit_status = output->sentinels ? is_omitted(output, value, instance) : 0;
        if (omit_status != 0)
            is_ok = omit_status > 0;
        else if (output->key == NULL) /* The field is flattened into its parent. */
            is_ok = write_outputs((UnstructureFields *)output->node, value, buffer);
        else
            is_ok = start_output(buffer, output, self->is_list)
                && write_value(output->node, value, buffer);
        Py_DECREF(value);
    }
    return is_ok;
}

static bool write_object(UnstructureFields *self, PyObject *instance, Buffer *buffer)
{
    const char *brackets = self->is_list ? "[]" : "{}";
    return (self->is_list ? builds_array(self->build) : self->build == NULL)
        && write_punctuation(buffer, brackets[0]) && write_outputs(self, instance, buffer)
        && write_punctuation(buffer, brackets[1]);
}

/* Writes `tree`, which `identity` passes through unchanged at every depth. */
static bool write_tree(Node *identity, PyObject *tree, Buffer *buffer)
{
    if (PyList_CheckExact(tree) || PyTuple_CheckExact(tree))
        return write_sequence(identity, NULL, tree, buffer);
    MappingLoop loop = {.key = identity, .value = identity};
    return PyDict_CheckExact(tree) ? write_mapping(&loop, tree, buffer)
                                   : write_scalar(buffer, tree);
}

static inline bool write_resolved(Node *node, PyObject *value, Buffer *buffer)
{
    if (node->run == NULL)
        return write_tree(node, value, buffer);
    Record *record = (Record *)node;
    switch (node->kind) {
    case KIND_FIELDS:
        return write_object((UnstructureFields *)node, value, buffer);
    case KIND_SEQUENCE:
        return builds_array(((SequenceLoop *)node)->build)
            && write_sequence(((SequenceLoop *)node)->item, NULL, value, buffer);
    case KIND_FIXED_SEQUENCE:
        return builds_array(record->builder->build) && write_sequence(NULL, record, value, buffer);
    case KIND_MAPPING:
        return write_mapping((MappingLoop *)node, value, buffer);
    case KIND_RECORD:
        return has_only_str_keys(node) && write_record(record, value, buffer);
    case KIND_TAG_SWITCH: {
        PyObject *tag = PyDict_GetItemWithError(value, ((TagSwitch *)node)->key);
        return tag != NULL && write_value(select_tag_case((TagSwitch *)node, tag), value, buffer);
    }
    default: {
        Compose *compose = node->kind == KIND_COMPOSE ? (Compose *)node : NULL;
        PyObject *result = convert_if_pure(compose ? compose->first : node, value);
        bool is_ok = result != NULL
            && (compose ? write_value(compose->second, result, buffer)
                        : write_scalar(buffer, result));
        Py_XDECREF(result);
        return is_ok;
    }
    }
}

static bool write_with_node(Node *node, PyObject *value, Buffer *buffer)
{
    PyObject *owner = NULL;
    node = enter_container(&buffer->speculation) ? resolve_node(node, Py_TYPE(value), &owner)
                                                 : NULL;
    bool is_ok = node != NULL && write_resolved(node, value, buffer);
    buffer->speculation.depth--;
    Py_XDECREF(owner);
    return is_ok;
}

/* Implements `Program.write_json(value, style)`. `style` is three bools: return `str` rather than
 * `bytes`, escape non-ASCII characters, and add spaces after separators. Returns ABSENT if the
 * speculation fails. */
PyObject *write_json(PyObject *program, PyObject *const *args, Py_ssize_t count)
{
    if (count != 2 || !PyTuple_Check(args[1]) || PyTuple_GET_SIZE(args[1]) != 3)
        return raise_invalid_ir();
    PyObject **style = PySequence_Fast_ITEMS(args[1]);
    Buffer buffer;
    buffer.speculation = (Speculation){.program = (Program *)program};
    buffer.start = buffer.cursor = buffer.inline_data;
    buffer.end = buffer.inline_data + sizeof(buffer.inline_data);
    buffer.is_ascii = style[1] == Py_True;
    buffer.has_spaces = style[2] == Py_True;
    PyObject *result = NULL;
    if (has_stack_space(0) && write_value(buffer.speculation.program->root, args[0], &buffer)) {
        Py_ssize_t size = buffer.cursor - buffer.start;
        result = style[0] == Py_True ? PyUnicode_DecodeUTF8(buffer.start, size, NULL)
                                     : PyBytes_FromStringAndSize(buffer.start, size);
    }
    if (buffer.start != buffer.inline_data)
        PyMem_Free(buffer.start);
    return result ? result : bail_out(&buffer.speculation);
}
