/* Passes exceptions to the handlers' callbacks, which decide how to report them. */

#include "executor.h"

/* Clears and returns the pending exception. Returns NULL and leaves it pending if it must abort the
 * conversion: a `RecursionError`, or anything that is not an `Exception`. */
static PyObject *fetch_exception(void)
{
    if (!PyErr_ExceptionMatches(PyExc_Exception) || PyErr_ExceptionMatches(PyExc_RecursionError))
        return NULL;
    PyObject *cls, *exc, *traceback;
    PyErr_Fetch(&cls, &exc, &traceback);
    PyErr_NormalizeException(&cls, &exc, &traceback);
    if (traceback != NULL)
        PyException_SetTraceback(exc, traceback);
    Py_DECREF(cls);
    Py_XDECREF(traceback);
    return exc;
}

/* Raises `error` unless it is NULL, and steals the reference. Always returns NULL. */
void *raise_error(PyObject *error)
{
    if (error != NULL) /* Unlike PyErr_SetObject, PyErr_Restore does not change `__context__`. */
        PyErr_Restore(Py_NewRef(Py_TYPE(error)), error, PyException_GetTraceback(error));
    return NULL;
}

/* Calls `function(exception, value)` with the pending exception, unless `function` is NULL. The
 * exception stays pending unless `function` raises another. Always returns NULL. */
void *call_on_error(PyObject *function, PyObject *value)
{
    PyObject *exc = function ? fetch_exception() : NULL;
    if (exc != NULL && consume_result(PyObject_CallFunctionObjArgs(function, exc, value, NULL)) < 0)
        Py_CLEAR(exc);
    return raise_error(exc);
}

/* Calls `function(exception, value)` to decide whether the pending exception propagates. Returns
 * true if an exception is still pending, and false if it was cleared. */
bool accepts_error(PyObject *function, PyObject *value)
{
    PyObject *exc = fetch_exception();
    int accepted = exc ? consume_bool(PyObject_CallFunctionObjArgs(function, exc, value, NULL))
                       : -1;
    raise_error(accepted > 0 ? Py_NewRef(exc) : NULL);
    Py_XDECREF(exc);
    return accepted != 0;
}

/* Adds the pending exception to `*errors` by calling `function` with `location` and `index`, which
 * may be NULL. Returns false if the conversion must stop. */
bool record_error(PyObject *function, PyObject **errors, PyObject *location, PyObject *index)
{
    PyObject *exc = fetch_exception(), *previous = *errors ? *errors : Py_None;
    PyObject *updated = exc
        ? PyObject_CallFunctionObjArgs(function, previous, exc, location, index, NULL)
        : NULL;
    Py_XDECREF(exc);
    Py_XSETREF(*errors, updated);
    return updated != NULL;
}

/* Returns `result` if `errors` or `result` is NULL, and otherwise raises `errors.make_group()`.
 * Steals both references. */
PyObject *raise_collected_errors(State *state, PyObject *errors, PyObject *result)
{
    if (errors != NULL && result != NULL) {
        Py_CLEAR(result);
        raise_error(PyObject_CallMethodNoArgs(errors, state->names[NAME_MAKE_GROUP]));
    }
    Py_XDECREF(errors);
    return result;
}
