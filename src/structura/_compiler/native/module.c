/* The module definition and its per-interpreter state. */

#include "executor.h"

static const char *const NAMES[NAME_COUNT] = {
    [NAME_RUN] = "run", [NAME_PROGRAM] = "program", [NAME_INIT] = "__init__",
    [NAME_NEW] = "__new__", [NAME_DICT] = "__dict__", [NAME_MAKE_GROUP] = "make_group",
    [NAME_INT] = "int", [NAME_IS_SAFE] = "is_safe"};

static int init_module(PyObject *module)
{
    State *state = PyModule_GetState(module);
    state->poll_countdown = POLL_INTERVAL;
    for (int index = 0; index < NAME_COUNT; index++) {
        state->names[index] = PyUnicode_InternFromString(NAMES[index]);
        if (state->names[index] == NULL)
            return -1;
    }
    state->empty_tuple = PyTuple_New(0);
    PyObject *cls = state->empty_tuple ? PyType_FromModuleAndSpec(module, &PROGRAM_SPEC, NULL)
                                       : NULL;
    int status = cls ? PyModule_AddType(module, (PyTypeObject *)cls) : -1;
    Py_XDECREF(cls);
    return status;
}

/* None of these objects can be in a reference cycle, so the module needs no `m_traverse`. */
static void free_state(void *module)
{
    State *state = PyModule_GetState(module);
    for (int index = 0; index < NAME_COUNT; index++)
        Py_CLEAR(state->names[index]);
    Py_CLEAR(state->empty_tuple);
    Py_CLEAR(state->datetime_capsule);
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, init_module},
#ifdef Py_mod_multiple_interpreters
    {Py_mod_multiple_interpreters, Py_MOD_PER_INTERPRETER_GIL_SUPPORTED},
#endif
    {0}};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "_executor",
    .m_size = sizeof(State),
    .m_slots = slots,
    .m_free = free_state,
};

PyMODINIT_FUNC PyInit__executor(void)
{
    return PyModuleDef_Init(&definition);
}
