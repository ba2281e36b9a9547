/* The leaf nodes, which neither branch nor loop, and `Compose`. */

#include "nodes.h"

static PyObject *run_handler(void *node, PyObject *value, int depth)
{
    Leaf *self = node;
    if (self->operand == self->node.program->handler)
        return run_program(self->node.program, value, depth);
    PyObject *run = PyObject_GetAttr(self->operand, self->node.state->names[NAME_RUN]);
    if (run != NULL && Py_IS_TYPE(run, Py_TYPE(self->node.program)))
        Py_SETREF(run, run_program((Program *)run, value, depth));
    else if (run != NULL)
        Py_SETREF(run, PyObject_CallOneArg(run, value));
    return run;
}

static PyObject *run_table_lookup(void *node, PyObject *value, int Py_UNUSED(depth))
{
    PyObject *found = PyDict_GetItemWithError(((Leaf *)node)->operand, value);
    if (found != NULL || PyErr_Occurred())
        return Py_XNewRef(found);
    return PyObject_CallOneArg(((Leaf *)node)->fallback, value);
}

static PyObject *run_get_attribute(void *node, PyObject *value, int Py_UNUSED(depth))
{
    return PyObject_GetAttr(value, ((Leaf *)node)->operand);
}

static PyObject *run_call_function(void *node, PyObject *value, int Py_UNUSED(depth))
{
    CallFunction *self = node;
    PyObject *result = NULL;
    if (self->intrinsic != NULL)
        result = self->intrinsic(self->node.state, value, self->function, self->arguments);
    if (result == NULL && !(self->intrinsic && PyErr_Occurred())) {
        PyObject *args[4] = {NULL, value};
        Py_ssize_t count = PyTuple_GET_SIZE(self->arguments);
        if (count > 2)
            return raise_invalid_ir();
        for (Py_ssize_t index = 0; index < count; index++)
            args[2 + index] = PyTuple_GET_ITEM(self->arguments, index);
        size_t flags = (size_t)(1 + count) | PY_VECTORCALL_ARGUMENTS_OFFSET;
        result = PyObject_Vectorcall(self->function, args + 1, flags, NULL);
    }
    return result ? result : call_on_error(self->on_error, value);
}

static PyObject *run_try_fast_path(void *node, PyObject *value, int Py_UNUSED(depth))
{
    TryFastPath *self = node;
    PyObject *result = self->intrinsic
        ? self->intrinsic(self->node.state, value, self->function, self->constants)
        : PyObject_CallOneArg(self->function, value);
    PyObject *data_errors = self->node.program->data_errors;
    if (result != NULL || (PyErr_Occurred() && !PyErr_ExceptionMatches(data_errors)))
        return result;
    if (self->accept_error != NULL && PyErr_Occurred() && accepts_error(self->accept_error, value))
        return NULL;
    PyErr_Clear();
    return PyObject_CallOneArg(self->fallback, value);
}

static int evaluate_comparison(PyObject *value, Py_ssize_t operator, PyObject *bound)
{
    static const int operators[] = {Py_GT, Py_GE, Py_LT, Py_LE};
    if (operator <= OP_LE && Py_IS_TYPE(value, Py_TYPE(bound)))
        return consume_bool(Py_TYPE(value)->tp_richcompare(value, bound, operators[operator]));
    if (operator <= OP_LE)
        return PyObject_RichCompareBool(value, bound, operators[operator]);
    if (operator == OP_FINITE)
        return PyFloat_CheckExact(value) && isfinite(PyFloat_AS_DOUBLE(value));
    if (operator == OP_MULTIPLE) {
        int has_remainder = consume_bool(PyNumber_Remainder(value, bound));
        return has_remainder < 0 ? -1 : !has_remainder;
    }
    Py_ssize_t limit = PyNumber_AsSsize_t(bound, NULL), length = PyObject_Length(value);
    return length < 0 ? -1 : operator == OP_MIN_LENGTH ? length >= limit : length <= limit;
}

static PyObject *run_check_constraints(void *node, PyObject *value, int Py_UNUSED(depth))
{
    CheckConstraints *self = node;
    int status = self->count > 0;
    for (Py_ssize_t index = 0; status > 0 && index < self->count; index++)
        status = evaluate_comparison(
            value, self->comparisons[index].operator, self->comparisons[index].bound);
    if (status == 0)
        status = consume_result(PyObject_CallOneArg(self->enforce, value));
    return status < 0 ? NULL : Py_NewRef(value);
}

static PyObject *run_compose(void *node, PyObject *value, int depth)
{
    PyObject *result = convert_value(((Compose *)node)->first, value, depth);
    if (result != NULL)
        Py_SETREF(result, convert_value(((Compose *)node)->second, result, depth));
    return result;
}

ASSERT_FIELD_COUNT(Comparison, 2);
ASSERT_FIELD_POSITION(Leaf, fallback, 2);
ASSERT_FIELD_POSITION(CallFunction, intrinsic, 4);
ASSERT_FIELD_POSITION(TryFastPath, accept_error, 6);
ASSERT_FIELD_POSITION(CheckConstraints, enforce, 3);
ASSERT_FIELD_POSITION(Compose, second, 2);

const NodeClass LEAF_NODES[] = {
    {"Identity", "", sizeof(Node), NULL, NULL, KIND_OTHER},
    {"RunHandler", "O", sizeof(Leaf), run_handler, NULL, KIND_RUN_HANDLER},
    {"TableLookup", "OO", sizeof(Leaf), run_table_lookup, NULL, KIND_OTHER},
    {"GetAttribute", "O", sizeof(Leaf), run_get_attribute, NULL, KIND_SCALAR},
    {"CallFunction", "OT?R", sizeof(CallFunction), run_call_function, NULL, KIND_CALL},
    {"TryFastPath", "(OORT)O?", sizeof(TryFastPath), run_try_fast_path, NULL, KIND_SCALAR},
    {"CheckConstraints", "[wO]O", sizeof(CheckConstraints), run_check_constraints, NULL,
     KIND_SCALAR},
    {"Compose", "NN", sizeof(Compose), run_compose, NULL, KIND_COMPOSE},
    {0}};
