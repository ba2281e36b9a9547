/* Support for speculation that the JSON reader and writer share. */

#include "json.h"

enum { MAX_DEPTH = 128, MAX_CHAIN_LENGTH = 32 };

Node *follow_dispatch(Node *node, PyTypeObject *cls, PyObject **owner)
{
    for (int remaining = MAX_CHAIN_LENGTH; remaining > 0; remaining--) {
        if (node->kind == KIND_TYPE_SWITCH) {
            node = select_type_case((TypeSwitch *)node, cls);
            continue;
        }
        if (node->kind != KIND_RUN_HANDLER)
            return node;
        PyObject *handler = ((Leaf *)node)->operand;
        if (handler == node->program->handler) {
            node = node->program->root;
            continue;
        }
        PyObject *program = PyObject_GetAttr(handler, node->state->names[NAME_PROGRAM]);
        if (program == NULL)
            return NULL;
        if (!Py_IS_TYPE(program, Py_TYPE(node->program))) { /* The handler has no IR. */
            Py_DECREF(program);
            return node;
        }
        node = ((Program *)program)->root;
        Py_XSETREF(*owner, program);
    }
    return NULL;
}

bool has_stack_space(int depth)
{
    return depth < MAX_DEPTH && get_stack_status(get_thread_stack()) == STACK_OK;
}

/* Abandons `speculation`, and returns ABSENT. Returns NULL instead if the pending exception must
 * abort the conversion. */
PyObject *bail_out(Speculation *speculation)
{
    bool has_error = PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_RecursionError);
    if (speculation->is_interrupted
        || (has_error && accepts_error(speculation->program->raise_external_error, Py_None)))
        return NULL;
    PyErr_Clear();
    return Py_NewRef(speculation->program->absent);
}
