/* The second phase of decoding a type that has user code. At this point the whole document is known
 * to be valid, and its pure parts are converted. The remaining conversions run once, in the same
 * order as in the handlers. */

#include "json.h"

/* A container that is converted as far as is possible without running user code. */
typedef struct {
    Node *node; /* Holds a reference to the node's program. */
    const unsigned char *start;
    PyObject *tree; /* The container as `json` parses it; NULL until it is needed. */
    Py_ssize_t count;
    PyObject *values[];
} Deferred;

static void free_deferred(PyObject *capsule)
{
    Deferred *self = PyCapsule_GetPointer(capsule, NULL);
    for (Py_ssize_t index = 0; index < self->count; index++)
        Py_XDECREF(self->values[index]);
    Py_XDECREF(self->tree);
    Py_DECREF(self->node->program);
    PyMem_Free(self);
}

PyObject *defer_conversion(
    Node *node, const unsigned char *start, PyObject **values, Py_ssize_t count)
{
    Deferred *self = PyMem_Malloc(sizeof(Deferred) + (size_t)Py_MAX(count, 0) * sizeof(PyObject *));
    PyObject *capsule = self ? PyCapsule_New(self, NULL, free_deferred) : NULL;
    if (capsule == NULL) {
        PyMem_Free(self);
        return NULL;
    }
    *self = (Deferred){node, start, NULL, count};
    Py_INCREF(node->program);
    for (Py_ssize_t index = 0; index < count; index++)
        self->values[index] = Py_XNewRef(values[index]);
    return capsule;
}

/* Returns a borrowed reference to the container's parsed tree, or NULL. A pending exception is
 * preserved unless parsing fails. */
static PyObject *get_tree(Deferred *self, Scanner *scanner)
{
    if (self->tree != NULL)
        return self->tree;
    PyObject *cls, *exc, *traceback;
    PyErr_Fetch(&cls, &exc, &traceback);
    scanner->cursor = self->start;
    if (skip_value(scanner))
        self->tree = PyObject_CallFunction(
            scanner->parse, "y#", self->start, scanner->cursor - self->start);
    if (self->tree == NULL) {
        Py_XDECREF(cls);
        Py_XDECREF(exc);
        Py_XDECREF(traceback);
        return PyErr_Occurred() ? NULL : raise_invalid_ir();
    }
    PyErr_Restore(cls, exc, traceback);
    return self->tree;
}

static PyObject *run_deferred_record(Record *record, Deferred *self, Scanner *scanner)
{
    PyObject *errors = NULL, **values = self->values;
    for (Py_ssize_t index = 0; index < self->count; index++) {
        RecordInput *input = &record->inputs[index];
        if (values[index] == NULL) {
            values[index] = Py_XNewRef(input->default_value);
            continue;
        }
        Py_SETREF(values[index], run_deferred_conversion(input->node, values[index], scanner));
        if (values[index] != NULL)
            continue;
        if (get_tree(self, scanner) == NULL
            || !record_error(input->record_error, &errors, self->tree, NULL))
            return raise_collected_errors(record->node.state, errors, NULL);
    }
    if (errors != NULL)
        return raise_collected_errors(record->node.state, errors, Py_NewRef(Py_None));
    PyObject *result = run_builder(record->builder, NULL, values, self->count);
    if (result != NULL || get_tree(self, scanner) == NULL)
        return result;
    return PyErr_Occurred() ? report_build_error(record->builder, self->tree)
                            : run_builder(record->builder, self->tree, values, self->count);
}

static PyObject *run_deferred_sequence(SequenceLoop *loop, Deferred *self, Scanner *scanner)
{
    PyObject *errors = NULL, *list = Py_NewRef(self->values[0]);
    for (Py_ssize_t index = 0; list != NULL && index < Py_SIZE(list); index++) {
        PyObject *item = Py_NewRef(PyList_GET_ITEM(list, index));
        Py_SETREF(item, run_deferred_conversion(loop->item, item, scanner));
        if (item == NULL && get_tree(self, scanner) != NULL) {
            PyObject *index_object = PyLong_FromSsize_t(index);
            bool should_continue = index_object != NULL
                && record_error(loop->record_error, &errors, self->tree, index_object);
            item = should_continue ? Py_NewRef(Py_None) : NULL;
            Py_XDECREF(index_object);
        }
        if (item == NULL || PyList_SetItem(list, index, item) < 0
            || !poll_and_continue(&scanner->speculation))
            Py_CLEAR(list);
    }
    return apply_builder(loop->build, raise_collected_errors(loop->node.state, errors, list));
}

static PyObject *run_deferred_mapping(MappingLoop *loop, Deferred *self, Scanner *scanner)
{
    PyObject *errors = NULL, *dict = Py_NewRef(self->values[0]), *key, *item, *input_key = NULL;
    Py_ssize_t position = 0, input_position = 0, input_count = 0;
    for (Py_ssize_t count = 1; dict && PyDict_Next(dict, &position, &key, &item); count++) {
        Py_INCREF(key);
        Py_INCREF(item);
        Py_SETREF(item, run_deferred_conversion(loop->value, item, scanner));
        bool should_continue = item ? PyDict_SetItem(dict, key, item) == 0
                                    : get_tree(self, scanner) != NULL;
        /* The error path uses the unconverted key from the document. */
        if (should_continue && item == NULL) {
            for (; input_count < count; input_count++)
                PyDict_Next(self->tree, &input_position, &input_key, NULL);
            should_continue = record_error(loop->record_value_error, &errors, input_key, NULL);
        }
        Py_XDECREF(item);
        Py_DECREF(key);
        if (!should_continue || !poll_and_continue(&scanner->speculation))
            Py_CLEAR(dict);
    }
    return apply_builder(loop->build, raise_collected_errors(loop->node.state, errors, dict));
}

PyObject *run_deferred_conversion(Node *node, PyObject *value, Scanner *scanner)
{
    if (node->is_pure)
        return Py_NewRef(value);
    if (!PyCapsule_CheckExact(value))
        return convert_value(node, value, 0);
    Deferred *self = PyCapsule_GetPointer(value, NULL);
    node = self->node;
    if (self->count == NEEDS_PARSE)
        return get_tree(self, scanner) ? convert_value(node, self->tree, 0) : NULL;
    if (node->is_pure)
        return Py_NewRef(self->values[0]);
    if (node->kind == KIND_SEQUENCE)
        return run_deferred_sequence((SequenceLoop *)node, self, scanner);
    if (node->kind == KIND_MAPPING)
        return run_deferred_mapping((MappingLoop *)node, self, scanner);
    if (node->kind != KIND_COMPOSE)
        return run_deferred_record((Record *)node, self, scanner);
    PyObject *result = run_deferred_conversion(((Compose *)node)->first, self->values[0], scanner);
    if (result != NULL)
        Py_SETREF(result, convert_value(((Compose *)node)->second, result, 0));
    return result;
}
