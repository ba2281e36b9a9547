/* The `UnstructureFields` node, which converts an object's attributes to a dict or a list. */

#include "nodes.h"

/* The number of keys that a new dict holds without resizing. */
enum { EMPTY_DICT_CAPACITY = 5 };

int is_omitted(FieldOutput *output, PyObject *value, PyObject *instance)
{
    for (Py_ssize_t index = 0; index < PyTuple_GET_SIZE(output->sentinels); index++)
        if (value == PyTuple_GET_ITEM(output->sentinels, index))
            return 1;
    if (output->default_value != NULL) {
        if (output->requires_same_class && !Py_IS_TYPE(value, Py_TYPE(output->default_value)))
            return 0;
        int is_equal = consume_bool(PyObject_RichCompare(value, output->default_value, Py_EQ));
        if (is_equal <= 0 || output->predicate == NULL)
            return is_equal;
    }
    if (output->predicate == NULL)
        return 0;
    return consume_bool(PyObject_CallFunctionObjArgs(output->predicate, value, instance, NULL));
}

/* Returns 1 if `converted` is a non-empty dict with no key in `output->reserved_keys`, 0 if it is
 * not, or -1 on error. */
static int can_merge_directly(FieldOutput *output, PyObject *converted)
{
    PyObject *key, *item;
    bool is_eligible = output->reserved_keys != NULL && PyDict_CheckExact(converted)
        && PyDict_GET_SIZE(converted);
    for (Py_ssize_t position = 0; is_eligible && PyDict_Next(converted, &position, &key, &item);) {
        int is_reserved = PySet_Contains(output->reserved_keys, Py_NewRef(key));
        Py_DECREF(key);
        if (is_reserved != 0)
            return is_reserved < 0 ? -1 : 0;
    }
    return is_eligible;
}

static int add_outputs(UnstructureFields *self, PyObject *instance, PyObject *result, int depth);

static inline int add_output(
    FieldOutput *output, PyObject *value, PyObject *instance, PyObject *target, int depth)
{
    int status = output->sentinels ? is_omitted(output, value, instance) : 0;
    if (status != 0)
        return status;
    if (output->key == NULL && output->merge == NULL)
        return add_outputs((UnstructureFields *)output->node, value, target, depth);
    PyObject *converted = convert_value(output->node, value, depth);
    if (converted == NULL)
        status = -1;
    else if (PyList_CheckExact(target))
        status = PyList_Append(target, converted);
    else if (output->key != NULL)
        status = PyDict_SetItem(target, output->key, converted);
    else if ((status = can_merge_directly(output, converted)) > 0)
        status = PyDict_Update(target, converted);
    else if (status == 0)
        status = consume_result(
            PyObject_CallFunctionObjArgs(output->merge, value, converted, instance, target, NULL));
    Py_XDECREF(converted);
    if (status < 0)
        call_on_error(output->on_error, NULL);
    return status;
}

static int add_outputs(UnstructureFields *self, PyObject *instance, PyObject *result, int depth)
{
    if (self->check_class != NULL && !Py_IS_TYPE(instance, self->cls)
        && consume_result(PyObject_CallOneArg(self->check_class, instance)) < 0)
        return -1;
    for (FieldOutput *output = self->outputs; output < self->outputs + self->count; output++) {
        PyObject *value = get_output_value(self, output, instance);
        if (value == NULL)
            return call_on_error(self->on_error, instance), -1;
        int status = add_output(output, value, instance, result, depth);
        Py_DECREF(value);
        if (status < 0)
            return -1;
    }
    return 0;
}

static PyObject *run_fields(void *node, PyObject *instance, int depth)
{
    UnstructureFields *self = node;
    PyObject *result = self->is_list ? PyList_New(0)
        : PyDict_GET_SIZE(self->template) > EMPTY_DICT_CAPACITY ? PyDict_Copy(self->template)
        : PyDict_New();
    if (result != NULL && add_outputs(self, instance, result, depth) < 0)
        Py_CLEAR(result);
    return apply_builder(self->build, result);
}

static bool prepare_fields(void *node)
{
    UnstructureFields *self = node;
    bool is_fixed_prefix = true,
         is_ok = (self->template = retain_object(self->node.program, PyDict_New()));
    self->version = self->cls->tp_version_tag;
    self->has_getters = self->cls->tp_getattro != PyObject_GenericGetAttr;
    bool can_use_offsets = self->version != 0 && !self->has_getters;
    for (Py_ssize_t index = 0; is_ok && index < self->count; index++) {
        FieldOutput *output = &self->outputs[index];
        if (output->key == NULL && output->merge == NULL && output->node->run != run_fields)
            return raise_invalid_ir();
        output->offset = can_use_offsets ? get_slot_offset(self->cls, output->slot_descriptor) : 0;
        PyObject *descriptor = output->attribute ? _PyType_Lookup(self->cls, output->attribute)
                                                 : NULL;
        self->has_getters |= descriptor && output->slot_descriptor == Py_None
            && Py_TYPE(descriptor)->tp_descr_get;
        if (output->key != NULL && !self->is_list)
            output->json_key = make_json_key(self->node.program, output->key);
        is_fixed_prefix = is_fixed_prefix && output->key != NULL && output->sentinels == NULL;
        is_ok = !is_fixed_prefix || PyDict_SetItem(self->template, output->key, Py_None) == 0;
    }
    return is_ok;
}

ASSERT_FIELD_COUNT(FieldOutput, 14);
ASSERT_FIELD_POSITION(UnstructureFields, is_list, 6);

const NodeClass FIELD_NODES[] = {
    {"UnstructureFields", "C[A?NOO(TAn?)??O++]?On?", sizeof(UnstructureFields), run_fields,
     prepare_fields, KIND_FIELDS},
    {0}};
