/* The loop nodes: `SequenceLoop` and `MappingLoop`. */

#include "nodes.h"

/* Appends `item` to `list`, and steals the reference. The list never contains a NULL entry, because
 * a hook can obtain a reference to it. */
static inline int append_item(PyObject *list, PyObject *item)
{
    Py_ssize_t size = PyList_GET_SIZE(list);
    if (size >= ((PyListObject *)list)->allocated)
        return PyList_Append(list, item) < 0 ? (Py_DECREF(item), -1) : consume_result(item);
    PyList_SET_ITEM(list, size, item);
    Py_SET_SIZE(list, size + 1);
    return 0;
}

static PyObject *run_sequence_loop(void *node, PyObject *items, int depth)
{
    SequenceLoop *self = node;
    State *state = self->node.state;
    if (self->item->run == NULL) {
        PyObject *copy = PySequence_List(items);
        state->poll_countdown -= copy ? (int)Py_MIN(Py_SIZE(copy), POLL_INTERVAL) : 0;
        return apply_builder(self->build, copy);
    }
    bool is_indexed = PyList_CheckExact(items) || PyTuple_CheckExact(items);
    PyObject *source = is_indexed ? Py_NewRef(items) : PySequence_List(items);
    PyObject *result = source ? PyList_New(Py_SIZE(source)) : NULL, *errors = NULL;
    if (result != NULL)
        Py_SET_SIZE(result, 0);
    for (Py_ssize_t index = 0; result != NULL && index < Py_SIZE(source); index++) {
        PyObject *item = Py_NewRef(PySequence_Fast_GET_ITEM(source, index)), *index_object;
        if (!is_passthrough(self->item, item))
            Py_SETREF(item, run_node(self->item, item, depth));
        if (item == NULL && (index_object = PyLong_FromSsize_t(index)) != NULL) {
            item = record_error(self->record_error, &errors, source, index_object)
                ? Py_NewRef(Py_None)
                : NULL;
            Py_DECREF(index_object);
        }
        if (item == NULL || append_item(result, item) < 0 || poll_interrupts(state) < 0)
            Py_CLEAR(result);
    }
    Py_XDECREF(source);
    return apply_builder(
        self->build, errors ? raise_collected_errors(state, errors, result) : result);
}

/* The dict entry that is being converted, with the loop's result and collected errors. */
typedef struct {
    PyObject *key, *item, *result, **errors;
} Entry;

/* Converts the value of `entry` when every key is unchanged, so `entry.result` is a copy of the
 * input. Returns false if the loop must stop. */
static bool replace_value(MappingLoop *self, Entry entry, int depth)
{
    PyObject *converted = run_node(self->value, entry.item, depth);
    bool is_ok = converted == NULL
        ? record_error(self->record_value_error, entry.errors, entry.key, NULL)
        : converted == entry.item || PyDict_SetItem(entry.result, entry.key, converted) == 0;
    Py_XDECREF(converted);
    return is_ok;
}

static bool check_duplicate_key(MappingLoop *self, PyObject *key, int is_duplicate)
{
    if (is_duplicate > 0 && self->on_duplicate_key != NULL)
        is_duplicate = consume_result(PyObject_CallOneArg(self->on_duplicate_key, key));
    return is_duplicate >= 0;
}

static bool add_entry(MappingLoop *self, Entry entry, int depth)
{
    PyObject *key = self->key_first ? convert_value(self->key, entry.key, depth) : NULL;
    if (self->key_first
        && !(key && check_duplicate_key(self, entry.key, PyDict_Contains(entry.result, key)))) {
        Py_XDECREF(key);
        return record_error(self->record_key_error, entry.errors, entry.key, NULL);
    }
    PyObject *item = convert_value(self->value, entry.item, depth);
    bool is_ok = item != NULL
        || record_error(self->record_value_error, entry.errors, entry.key, NULL);
    if (is_ok && key == NULL)
        key = convert_value(self->key, entry.key, depth);
    Py_ssize_t size = PyDict_GET_SIZE(entry.result);
    if (is_ok
        && !(key && PyDict_SetItem(entry.result, key, item ? item : Py_None) == 0
             && check_duplicate_key(self, entry.key, PyDict_GET_SIZE(entry.result) == size)))
        is_ok = record_error(self->record_key_error, entry.errors, entry.key, NULL);
    Py_XDECREF(key);
    Py_XDECREF(item);
    return is_ok;
}

static PyObject *run_mapping_loop(void *node, PyObject *data, int depth)
{
    MappingLoop *self = node;
    State *state = self->node.state;
    if (!PyDict_CheckExact(data))
        return raise_invalid_ir();
    PyObject *errors = NULL;
    Entry entry = {.errors = &errors};
    Py_ssize_t position = 0, size = PyDict_GET_SIZE(data);
    bool keeps_keys = true, keeps_all = self->value->run == NULL;
    if (self->key->run != NULL)
        for (keeps_all = true;
             keeps_keys && PyDict_Next(data, &position, &entry.key, &entry.item);) {
            keeps_keys = is_passthrough(self->key, entry.key);
            keeps_all = keeps_all && keeps_keys && is_passthrough(self->value, entry.item);
        }
    entry.result = keeps_keys ? PyDict_Copy(data) : PyDict_New();
    state->poll_countdown -= (int)Py_MIN(size, POLL_INTERVAL);
    position = 0;
    /* Iterate over the copy if there is one, so that no value is missed if the input mutates. */
    PyObject *source = keeps_keys ? entry.result : data;
    while (entry.result && !keeps_all && PyDict_Next(source, &position, &entry.key, &entry.item)) {
        if (keeps_keys && is_passthrough(self->value, entry.item))
            continue;
        Py_INCREF(entry.key);
        Py_INCREF(entry.item);
        bool is_ok = keeps_keys ? replace_value(self, entry, depth) : add_entry(self, entry, depth);
        Py_DECREF(entry.key);
        Py_DECREF(entry.item);
        is_ok = is_ok && poll_interrupts(state) == 0;
        if (is_ok && PyDict_GET_SIZE(data) != size)
            PyErr_SetString(PyExc_RuntimeError, "dictionary changed size during iteration");
        if (!is_ok || PyDict_GET_SIZE(data) != size)
            Py_CLEAR(entry.result);
    }
    return apply_builder(self->build, raise_collected_errors(state, errors, entry.result));
}

ASSERT_FIELD_POSITION(SequenceLoop, record_error, 3);
ASSERT_FIELD_POSITION(MappingLoop, record_value_error, 7);

const NodeClass LOOP_NODES[] = {
    {"SequenceLoop", "N?O", sizeof(SequenceLoop), run_sequence_loop, NULL, KIND_SEQUENCE},
    {"MappingLoop", "NN?n?OO", sizeof(MappingLoop), run_mapping_loop, NULL, KIND_MAPPING},
    {0}};
