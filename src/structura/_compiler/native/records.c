/* The `Record` and `FixedSequence` nodes, which build one result from several inputs. */

#include "nodes.h"

/* Returns the index of the input for `key`, or -1. `expected` is the most likely index. A parser
 * reuses the same key objects for every record of a document, so each input caches its last key. */
static Py_ssize_t find_input_index(Record *self, PyObject *key, Py_ssize_t expected)
{
    PyObject **cached_keys = PySequence_Fast_ITEMS(self->cached_keys), *index_object;
    for (Py_ssize_t index = 0; index < Py_MIN(self->count, INLINE_CAPACITY); index++)
        if (cached_keys[index] == key)
            return index;
    PyObject *expected_key = expected < self->count ? self->inputs[expected].key : NULL;
    if (expected_key == NULL || PyUnicode_GET_LENGTH(expected_key) != PyUnicode_GET_LENGTH(key)
        || PyUnicode_Compare(expected_key, key) != 0) {
        if (!(index_object = PyDict_GetItemWithError(self->indexes, key)))
            return -1;
        expected = PyLong_AsSsize_t(index_object);
    }
    Py_SETREF(cached_keys[expected], Py_NewRef(key));
    return expected;
}

/* Fills `values` by iterating over `data`, which is fastest when its keys are in input order.
 * Returns the number of inputs found, or -1 at a key that is not an exact `str`. */
static Py_ssize_t gather_by_iteration(Record *self, PyObject *data, PyObject **values)
{
    PyObject *key, *item;
    Py_ssize_t position = 0, next = 0, found_count = 0;
    for (Py_ssize_t remaining = PyDict_GET_SIZE(data); remaining > 0 && found_count < self->count;
         remaining--) {
        if (!PyDict_Next(data, &position, &key, &item) || !PyUnicode_CheckExact(key))
            return -1;
        bool is_next = next < self->count && key == PyTuple_GET_ITEM(self->cached_keys, next);
        Py_ssize_t index = is_next ? next : find_input_index(self, key, next);
        if (index >= 0) {
            values[index] = Py_NewRef(item);
            next = index + 1;
            found_count++;
        }
    }
    return found_count;
}

/* Fills `values` by looking up each input's keys in `data`. Returns the number of inputs found, or
 * -1 with an exception. */
static Py_ssize_t gather_by_lookup(Record *self, PyObject *data, PyObject **values)
{
    Py_ssize_t found_count = 0;
    for (Py_ssize_t index = 0; index < self->count; index++) {
        PyObject *keys = self->inputs[index].keys, *item = NULL;
        Py_ssize_t count = self->inputs[index].key ? PyTuple_GET_SIZE(keys) : 0;
        for (Py_ssize_t key_index = 0; item == NULL && key_index < count; key_index++)
            if (!(item = PyDict_GetItemWithError(data, PyTuple_GET_ITEM(keys, key_index)))
                && PyErr_Occurred())
                return -1;
        found_count += item != NULL;
        Py_XSETREF(values[index], Py_XNewRef(item));
    }
    return found_count;
}

/* Fills `values` with the keyed inputs in `data`. Returns 1 on success, 0 if `data` has a key that
 * is not in `allowed_keys`, or -1 on error. */
static int gather_inputs(Record *self, PyObject *data, PyObject **values)
{
    bool should_iterate = self->indexes != NULL && PyDict_GET_SIZE(data) <= 2 * self->count;
    Py_ssize_t found_count = should_iterate ? gather_by_iteration(self, data, values) : -1;
    if (found_count < 0 && (found_count = gather_by_lookup(self, data, values)) < 0)
        return -1;
    if (self->allowed_keys == NULL || (should_iterate && found_count == PyDict_GET_SIZE(data)))
        return 1;
    return consume_bool(PyObject_CallMethod(self->allowed_keys, "issuperset", "(O)", data));
}

/* Returns the value of an `input` that is not read from a key. Returns NULL on error, or NULL
 * without an exception if the value is absent. */
static PyObject *get_unkeyed_input(RecordInput *input, PyObject *data)
{
    if (input->source == SOURCE_WHOLE)
        return Py_NewRef(data);
    bool is_rest = input->source == SOURCE_REST;
    PyObject *value = is_rest ? PyDict_Copy(data) : PyObject_CallOneArg(input->getter, data);
    for (Py_ssize_t key_index = 0; value && is_rest && key_index < PyTuple_GET_SIZE(input->keys);
         key_index++) {
        int has_key = PyDict_Contains(value, PyTuple_GET_ITEM(input->keys, key_index));
        if (has_key < 0
            || (has_key && PyDict_DelItem(value, PyTuple_GET_ITEM(input->keys, key_index)) < 0))
            Py_CLEAR(value);
    }
    bool is_empty = value && is_rest && PyDict_GET_SIZE(value) == 0;
    if (value == input->node->program->absent || (is_empty && !input->required))
        Py_CLEAR(value);
    return value;
}

/* Converts `*value` in place, for an `input` that is not known to pass through. Records a failure
 * in `*errors`. Returns false if the conversion must stop. */
static inline bool convert_input(
    RecordInput *input, PyObject *data, PyObject **value, PyObject **errors, int depth)
{
    if (input->source >= SOURCE_WHOLE && !(*value = get_unkeyed_input(input, data))
        && PyErr_Occurred())
        return false;
    if (*value == NULL && !(input->required && input->key != NULL)) {
        *value = Py_XNewRef(input->default_value);
        return true;
    }
    if (*value == NULL) /* This raises the KeyError, unless a hook has added the key. */
        *value = PyObject_GetItem(data, input->key);
    if (*value != NULL)
        Py_SETREF(*value, convert_value(input->node, *value, depth));
    return *value != NULL || record_error(input->record_error, errors, data, NULL);
}

/* Converts `values` in place, and returns the built result, or raises the collected errors. */
static inline PyObject *convert_inputs(
    Record *self, PyObject *data, PyObject **values, bool has_extra_keys, int depth)
{
    PyObject *copy = self->copies_dict ? PyDict_Copy(data) : NULL, *errors = NULL;
    bool is_ok = copy != NULL || !self->copies_dict;
    for (Py_ssize_t index = 0; is_ok && index < self->count; index++) {
        RecordInput *input = &self->inputs[index];
        PyObject **value = &values[index];
        if (*value != NULL && is_passthrough(input->node, *value))
            continue;
        is_ok = convert_input(input, data, value, &errors, depth);
        if (copy != NULL && *value != NULL && input->key != NULL)
            is_ok = PyDict_SetItem(copy, input->key, *value) == 0;
    }
    if (is_ok && errors == NULL && !has_extra_keys)
        return copy ? copy : run_builder(self->builder, data, values, self->count);
    Py_XDECREF(copy);
    if (is_ok && has_extra_keys)
        raise_error(PyObject_CallFunctionObjArgs(
            self->make_extra_keys_error, errors ? errors : Py_None, data, NULL));
    else if (is_ok)
        raise_error(PyObject_CallMethodNoArgs(errors, self->node.state->names[NAME_MAKE_GROUP]));
    Py_XDECREF(errors);
    return NULL;
}

static inline PyObject *run_inputs(Record *self, PyObject *data, bool is_sequence, int depth)
{
    if (is_sequence ? !PyList_Check(data) && !PyTuple_Check(data) : !PyDict_Check(data))
        return raise_invalid_ir();
    PyObject *inline_values[INLINE_CAPACITY], *result = NULL;
    PyObject **values = self->count <= INLINE_CAPACITY ? inline_values
                                                       : PyMem_New(PyObject *, self->count);
    if (values == NULL)
        return PyErr_NoMemory();
    int is_expected_shape = is_sequence && Py_SIZE(data) == self->count;
    for (Py_ssize_t index = 0; index < self->count; index++)
        values[index] = is_expected_shape ? Py_NewRef(PySequence_Fast_GET_ITEM(data, index)) : NULL;
    if (is_sequence || (is_expected_shape = gather_inputs(self, data, values)) >= 0)
        result = is_expected_shape || self->make_extra_keys_error
            ? convert_inputs(self, data, values, !is_expected_shape, depth)
            : PyObject_CallOneArg(self->fallback, data);
    for (Py_ssize_t index = 0; index < self->count; index++)
        Py_XDECREF(values[index]);
    if (values != inline_values)
        PyMem_Free(values);
    return result;
}

static PyObject *run_record(void *node, PyObject *data, int depth)
{
    return run_inputs(node, data, false, depth);
}

static PyObject *run_fixed_sequence(void *node, PyObject *data, int depth)
{
    return run_inputs(node, data, true, depth);
}

static bool prepare_record(void *node)
{
    Record *self = node;
    self->copies_dict = self->builder->copies_dict;
    bool is_ok = (self->indexes = retain_object(self->node.program, PyDict_New()))
        && (self->cached_keys = retain_object(self->node.program, PyTuple_New(self->count)));
    for (Py_ssize_t index = 0; is_ok && index < self->count; index++) {
        RecordInput *input = &self->inputs[index];
        PyTuple_SET_ITEM(self->cached_keys, index, Py_NewRef(Py_None));
        self->has_unkeyed_input |= input->source >= SOURCE_WHOLE;
        if (input->source >= SOURCE_WHOLE
            || !(is_ok = (input->key = PyTuple_GetItem(input->keys, 0))))
            continue;
        input->json_key = make_json_key(self->node.program, input->key);
        if (PyTuple_GET_SIZE(input->keys) > 1 || !PyUnicode_CheckExact(input->key)
            || (self->indexes != NULL && PyDict_Contains(self->indexes, input->key)))
            self->indexes = NULL;
        is_ok = self->indexes == NULL || set_index(self->indexes, input->key, index);
    }
    return is_ok;
}

ASSERT_FIELD_COUNT(RecordInput, 9);
ASSERT_FIELD_POSITION(Record, make_extra_keys_error, 6);

const NodeClass RECORD_NODES[] = {
    {"Record", "[NOwTnAO++]NO??", sizeof(Record), run_record, prepare_record, KIND_RECORD},
    {"FixedSequence", "[NOwTnAO++]NO", sizeof(Record), run_fixed_sequence, NULL,
     KIND_FIXED_SEQUENCE},
    {0}};
