/* The `Program` type: the nodes for one handler, and the entry point from Python. */

#include "executor.h"

#include <structmember.h>

PyObject *run_program(Program *program, PyObject *value, int depth)
{
    StackInfo *stack = get_thread_stack();
    StackStatus status = get_stack_status(stack);
    if (status == STACK_EXHAUSTED || (depth % 16 == 15 && depth > Py_GetRecursionLimit())) {
        PyErr_SetString(PyExc_RecursionError, "the data is nested too deeply");
        return NULL;
    }
    if (status == STACK_LOW)
        return PyObject_CallOneArg(program->python_fallback, value);
    if (poll_interrupts(program->state) < 0)
        return NULL;
    stack->program_depth++;
    PyObject *result = convert_value(program->root, value, depth + 1);
    stack->program_depth--;
    return result;
}

static PyObject *call_program(PyObject *self, PyObject *const *args, size_t flags, PyObject *names)
{
    if (PyVectorcall_NARGS(flags) != 1 || names != NULL) {
        PyErr_SetString(PyExc_TypeError, "Program takes exactly one positional argument");
        return NULL;
    }
    Py_INCREF(self); /* A hook can make the converter release the program. */
    PyObject *result = run_program((Program *)self, args[0], 0);
    Py_DECREF(self);
    return result;
}

static PyObject *create_program(PyTypeObject *cls, PyObject *arguments, PyObject *Py_UNUSED(names))
{
    PyObject *spec;
    PyObject *module = PyType_GetModule(cls);
    Program *self = module ? PyObject_GC_New(Program, cls) : NULL;
    if (self == NULL)
        return NULL;
    self->vectorcall = call_program;
    self->module = Py_NewRef(module);
    self->state = PyModule_GetState(module);
    self->arguments = Py_NewRef(arguments);
    self->blocks = NULL;
    self->is_in_pure = false;
    if (!PyArg_ParseTuple(
            arguments, "OOOOOO", &spec, &self->handler, &self->absent, &self->python_fallback,
            &self->data_errors, &self->raise_external_error)
        || !(self->root = parse_node(self, spec))) {
        Py_DECREF(self);
        return NULL;
    }
    PyObject_GC_Track(self);
    return (PyObject *)self;
}

/* A program is immutable like a tuple, so it needs no `tp_clear`: clearing its handler's `__dict__`
 * breaks any cycle. */
static int traverse_program(PyObject *self, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE(self));
    Py_VISIT(((Program *)self)->module);
    Py_VISIT(((Program *)self)->arguments);
    return visit_retained((Program *)self, visit, arg);
}

static void dealloc_program(PyObject *self)
{
    PyTypeObject *cls = Py_TYPE(self);
    PyObject_GC_UnTrack(self);
    free_nodes((Program *)self);
    Py_DECREF(((Program *)self)->arguments);
    Py_DECREF(((Program *)self)->module);
    PyObject_GC_Del(self);
    Py_DECREF(cls);
}

static PyMemberDef members[] = {
    {"__vectorcalloffset__", T_PYSSIZET, offsetof(Program, vectorcall), READONLY, NULL}, {0}};

static PyMethodDef methods[] = {
    {"read_json", (PyCFunction)(void (*)(void))read_json, METH_FASTCALL, NULL},
    {"write_json", (PyCFunction)(void (*)(void))write_json, METH_FASTCALL, NULL},
    {0}};

static PyType_Slot slots[] = {
    {Py_tp_doc, "A callable that converts one value by executing a handler's IR."},
    {Py_tp_members, members},
    {Py_tp_methods, methods},
    {Py_tp_call, PyVectorcall_Call},
    {Py_tp_new, create_program},
    {Py_tp_traverse, traverse_program},
    {Py_tp_dealloc, dealloc_program},
    {0}};

PyType_Spec PROGRAM_SPEC = {
    .name = "structura._compiler.native._executor.Program",
    .basicsize = sizeof(Program),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_HAVE_VECTORCALL
        | Py_TPFLAGS_IMMUTABLETYPE,
    .slots = slots,
};
