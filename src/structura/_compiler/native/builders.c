/* Builders: nodes that create a list, a dict or an instance from converted values. */

#include "nodes.h"

#include <structmember.h>

enum { MAX_RECHECK_COUNT = 16, MIN_TEMPLATE_SIZE = 16 };

static PyObject *build_list(PyObject *build, PyObject **values, Py_ssize_t count)
{
    bool is_tuple = build == (PyObject *)&PyTuple_Type;
    PyObject *packed = is_tuple ? PyTuple_New(count) : PyList_New(count);
    for (Py_ssize_t index = 0; packed != NULL && index < count; index++)
        PySequence_Fast_ITEMS(packed)[index] = Py_NewRef(values[index] ? values[index] : Py_None);
    return is_tuple || build == (PyObject *)&PyList_Type ? packed : apply_builder(build, packed);
}

static PyObject *build_dict(Builder *self, PyObject **values, Py_ssize_t count)
{
    PyObject *result = PyTuple_GET_SIZE(self->names) == count ? PyDict_New() : raise_invalid_ir();
    for (Py_ssize_t index = 0; result != NULL && index < count; index++) {
        PyObject *name = PyTuple_GET_ITEM(self->names, index);
        if (values[index] != NULL && PyDict_SetItem(result, name, values[index]) < 0)
            Py_CLEAR(result);
    }
    return apply_builder(self->build, result);
}

static inline PyObject *get_argument_value(ConstructorArgument *argument, PyObject **values)
{
    PyObject *value = argument->input_index < 0 ? NULL : values[argument->input_index];
    return value ? value : argument->default_value;
}

/* Returns 1 if the constructor still only stores its arguments, 0 if it must be called, or -1 on
 * error. The result is cached by `tp_version_tag`, which any change to the class replaces. */
static inline int can_skip_constructor(Builder *self)
{
    unsigned int version = self->cls->tp_version_tag;
    if (version == 0 || self->effect < EFFECT_STORE)
        return 0;
    if (version == self->version || self->recheck_count == MAX_RECHECK_COUNT)
        return version == self->version;
    self->recheck_count++;
    int is_current = consume_bool(PyObject_CallNoArgs(self->is_current));
    if (is_current > 0)
        self->version = version;
    return is_current;
}

/* Creates an instance of a class that has only slots and constant defaults. Steals the references
 * in `values`, and sets each entry to NULL. */
static inline PyObject *fill_slots(Builder *self, PyObject **values)
{
    PyObject *instance = self->cls->tp_alloc(self->cls, 0);
    for (Py_ssize_t index = 0; instance != NULL && index < self->count; index++) {
        ConstructorArgument *argument = &self->arguments[index];
        SLOT(instance, argument->offset) = values[index] ? values[index]
                                                         : Py_NewRef(argument->default_value);
        values[index] = NULL;
    }
    return instance;
}

static inline PyObject *allocate_instance(Builder *self)
{
    return PyBaseObject_Type.tp_new(self->cls, self->node.state->empty_tuple, NULL);
}

static PyObject *store_attributes(Builder *self, PyObject **values)
{
    PyObject *dict = self->template ? PyDict_Copy(self->template) : NULL;
    PyObject *instance = NULL;
    if (dict != NULL || self->template == NULL)
        instance = allocate_instance(self);
    for (Py_ssize_t index = 0; instance != NULL && index < self->count; index++) {
        ConstructorArgument *argument = &self->arguments[index];
        PyObject *value = get_argument_value(argument, values);
        bool uses_factory = value == argument->default_value && argument->factory != NULL;
        if (dict != NULL && value == argument->default_value && !uses_factory)
            continue;
        value = uses_factory ? PyObject_CallNoArgs(argument->factory) : Py_NewRef(value);
        if (value != NULL && argument->offset != 0) {
            Py_XSETREF(SLOT(instance, argument->offset), value);
            continue;
        }
        if (value == NULL
            || (dict ? PyDict_SetItem(dict, argument->attribute, value)
                     : PyObject_GenericSetAttr(instance, argument->attribute, value)) < 0)
            Py_CLEAR(instance);
        Py_XDECREF(value);
    }
    PyObject *name = self->node.state->names[NAME_DICT];
    if (instance != NULL && dict != NULL && PyObject_GenericSetAttr(instance, name, dict) < 0)
        Py_CLEAR(instance);
    Py_XDECREF(dict);
    return instance;
}

static PyObject *build_named_tuple(Builder *self, PyObject **values)
{
    PyObject *instance = self->cls->tp_alloc(self->cls, self->count);
    for (Py_ssize_t index = 0; instance != NULL && index < self->count; index++)
        PyTuple_SET_ITEM(
            instance, index, Py_NewRef(get_argument_value(&self->arguments[index], values)));
    return instance;
}

/* Calls the class if `init` is NULL. Otherwise calls `init` on an uninitialized instance, which
 * avoids allocating an argument tuple and a keyword dict. */
static PyObject *call_constructor(Builder *self, PyObject **values, PyObject *init)
{
    PyObject *inline_values[INLINE_CAPACITY + 1], *result;
    PyObject **args = self->count <= INLINE_CAPACITY ? inline_values
                                                     : PyMem_New(PyObject *, self->count + 1);
    if (args == NULL)
        return PyErr_NoMemory();
    for (Py_ssize_t index = 0; index < self->count; index++)
        args[index + 1] = get_argument_value(&self->arguments[index], values);
    size_t count = (size_t)(self->count - PyTuple_GET_SIZE(self->keywords));
    PyObject *keywords = PyTuple_GET_SIZE(self->keywords) ? self->keywords : NULL;
    if (init == NULL)
        result = PyObject_Vectorcall((PyObject *)self->cls, args + 1, count, keywords);
    else if ((result = args[0] = allocate_instance(self))
             && consume_result(PyObject_Vectorcall(init, args, count + 1, keywords)) < 0)
        Py_CLEAR(result);
    if (args != inline_values)
        PyMem_Free(args);
    return result;
}

/* Returns whether the constructor's defaults are still those recorded in the node. */
static inline bool has_same_defaults(Builder *self)
{
    if (self->defaults != NULL && PyFunction_GET_DEFAULTS(self->method) != self->defaults)
        return false;
    if (self->keyword_defaults == NULL)
        return true;
    PyObject *current = PyFunction_GET_KW_DEFAULTS(self->method), *name, *value, *old_name,
             *old_value;
    Py_ssize_t position = 0, old_position = 0;
    while (PyDict_Next(self->keyword_defaults, &old_position, &old_name, &old_value))
        if (!current || !PyDict_Next(current, &position, &name, &value) || name != old_name
            || value != old_value)
            return false;
    return true;
}

/* Creates the instance through the handler's `fallback`, because the node is out of date. Returns
 * NULL without an exception if `data` is NULL. */
static PyObject *call_fallback(Builder *self, PyObject *data, PyObject **values, Py_ssize_t count)
{
    PyObject *packed = data ? build_list((PyObject *)&PyTuple_Type, values, count) : NULL;
    if (packed != NULL)
        Py_SETREF(packed, PyObject_CallFunctionObjArgs(self->fallback, data, packed, NULL));
    return packed;
}

static PyObject *build_instance(Builder *self, PyObject *data, PyObject **values, Py_ssize_t count)
{
    if (!has_same_defaults(self))
        return call_fallback(self, data, values, count);
    int can_skip = can_skip_constructor(self);
    bool is_tuple = self->effect == EFFECT_TUPLE;
    bool has_default_new = self->cls->tp_new == PyBaseObject_Type.tp_new
        && !PyType_HasFeature(self->cls, Py_TPFLAGS_IS_ABSTRACT);
    if (can_skip < 0)
        return NULL;
    if (can_skip && is_tuple)
        return build_named_tuple(self, values);
    if (can_skip && has_default_new)
        return self->is_slots_only ? fill_slots(self, values) : store_attributes(self, values);
    if (self->effect == EFFECT_CALL)
        return call_constructor(self, values, NULL);
    PyObject *name = self->node.state->names[is_tuple ? NAME_NEW : NAME_INIT];
    PyObject *method = PyObject_GetAttr((PyObject *)self->cls, name);
    bool is_unchanged = method == self->method;
    if (consume_result(method) < 0)
        return NULL;
    if (is_unchanged)
        return call_constructor(self, values, has_default_new && !is_tuple ? self->method : NULL);
    return call_fallback(self, data, values, count);
}

PyObject *run_builder(Builder *self, PyObject *data, PyObject **values, Py_ssize_t count)
{
    if (self->cls == NULL && self->names == NULL)
        return build_list(self->build, values, count);
    PyObject *result = self->cls ? build_instance(self, data, values, count)
                                 : build_dict(self, values, count);
    return result || !data ? result : report_build_error(self, data);
}

void *report_build_error(Builder *self, PyObject *data)
{
    return call_on_error(self->cls ? self->on_instance_error : self->on_error, data);
}

static bool prepare_copy_dict(void *node)
{
    return ((Builder *)node)->copies_dict = true;
}

/* Returns the offset of the slot for `slot_descriptor` in instances of `cls`, or 0 if
 * `slot_descriptor` is any other object. */
Py_ssize_t get_slot_offset(PyTypeObject *cls, PyObject *slot_descriptor)
{
    if (!Py_IS_TYPE(slot_descriptor, &PyMemberDescr_Type)
        || !PyType_IsSubtype(cls, PyDescr_TYPE(slot_descriptor)))
        return 0;
    PyMemberDef *member = ((PyMemberDescrObject *)slot_descriptor)->d_member;
    return member->type == T_OBJECT_EX && member->flags == 0 ? member->offset : 0;
}

static bool prepare_build_instance(void *node)
{
    Builder *self = node;
    bool has_slots = false;
    if (!PyFunction_Check(self->method))
        return raise_invalid_ir();
    self->is_slots_only = self->cls->tp_dictoffset == 0;
    for (ConstructorArgument *argument = self->arguments; argument < self->arguments + self->count;
         argument++) {
        argument->offset = get_slot_offset(self->cls, argument->slot_descriptor);
        self->is_slots_only &= argument->offset && !argument->factory
            && argument->input_index == argument - self->arguments;
        has_slots = has_slots || argument->slot_descriptor != Py_None;
    }
    /* From Python 3.14 a tuple has state besides its items, so the class must be called. */
    if (self->effect == EFFECT_TUPLE && PY_VERSION_HEX >= 0x030E0000)
        self->effect = EFFECT_CALL;
    if (has_slots || self->count < MIN_TEMPLATE_SIZE
        || (self->effect != EFFECT_STORE && self->effect != EFFECT_FREEZE))
        return true;
    bool is_ok = (self->template = retain_object(self->node.program, PyDict_New()));
    for (ConstructorArgument *argument = self->arguments;
         is_ok && argument < self->arguments + self->count; argument++)
        is_ok = PyDict_SetItem(self->template, argument->attribute, argument->default_value) == 0;
    return is_ok;
}

ASSERT_FIELD_COUNT(ConstructorArgument, 6);
ASSERT_FIELD_POSITION(Builder, keyword_defaults, 14);

const NodeClass BUILDER_NODES[] = {
    {"CopyDict", "", sizeof(Builder), NULL, prepare_copy_dict, KIND_OTHER},
    {"BuildList", "+?", sizeof(Builder), NULL, NULL, KIND_OTHER},
    {"BuildDict", "T??", sizeof(Builder), NULL, NULL, KIND_OTHER},
    {"BuildInstance", "+++C[nOOO?+]TOwOOO??", sizeof(Builder), NULL, prepare_build_instance,
     KIND_OTHER},
    {0}};
