/* The accelerator executes the intermediate representation (IR) in `_compiler/ir/nodes.py`, which
 * specifies each node.
 *
 * A node borrows its objects from the IR, a tree of tuples that its program keeps alive. Nearly any
 * call can run user code, which can mutate the input. A caller therefore holds a reference to the
 * value that it converts, and a loop rereads its container on every iteration.
 */

#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <time.h>

#ifdef Py_GIL_DISABLED
#error "The accelerator relies on the GIL."
#endif

typedef struct Node Node;
typedef struct Block Block;
typedef struct Builder Builder;

enum {
    NAME_RUN, NAME_PROGRAM, NAME_INIT, NAME_NEW, NAME_DICT, NAME_MAKE_GROUP, NAME_INT, NAME_IS_SAFE,
    NAME_COUNT
};

/* Per-interpreter module state. No mutable state is shared between interpreters. */
typedef struct {
    PyObject *names[NAME_COUNT], *empty_tuple;
    PyObject *datetime_capsule; /* Owns `datetime_api`. Both are NULL until first needed. */
    const void *datetime_api; /* The C API of `datetime`. */
    int poll_countdown; /* Iterations until the clock is next read. */
    clock_t last_gil_release, last_signal_check;
} State;

typedef struct {
    PyObject_HEAD
    vectorcallfunc vectorcall;
    PyObject *module; /* Keeps `state` alive. */
    State *state;
    PyObject *arguments; /* Owns the IR and the five objects below. */
    PyObject *handler, *absent, *python_fallback, *data_errors, *raise_external_error;
    Node *root;
    Block *blocks;
    bool is_in_pure; /* During parsing: whether the current node is inside a `Pure`. */
} Program;

/* Converts `value`. Returns a new reference, or NULL with an exception. `depth` is the number of
 * nested programs. */
typedef PyObject *(*RunFunction)(void *node, PyObject *value, int depth);

/* Classifies a node for the JSON reader and writer. A KIND_SCALAR node unstructures a scalar
 * without running user code. */
typedef enum {
    KIND_OTHER, KIND_SCALAR, KIND_CALL, KIND_RUN_HANDLER, KIND_COMPOSE, KIND_TYPE_SWITCH,
    KIND_TAG_SWITCH, KIND_SEQUENCE, KIND_MAPPING, KIND_RECORD, KIND_FIXED_SEQUENCE, KIND_FIELDS
} NodeKind;

/* The header of every node struct. The fields of the node's IR tuple follow it, in order. */
struct Node {
    RunFunction run; /* NULL if every value passes through unchanged. */
    PyTypeObject *passthrough[2]; /* Up to two classes whose instances pass through, or NULL. */
    PyTypeObject *likely_class; /* Its instances go directly to `likely_node`. */
    Node *likely_node;
    Program *program;
    State *state;
    NodeKind kind;
    bool is_pure; /* Runs no user code, so it can run speculatively. */
};

/* A C implementation of `function`. Returns NULL without an exception if it does not handle
 * `value`. */
typedef PyObject *(*Intrinsic)(State *, PyObject *value, PyObject *function, PyObject *constants);

/* The storage for one field that is parsed from an IR tuple. */
typedef union {
    void *pointer;
    Py_ssize_t number;
    Intrinsic intrinsic;
} Field;

/* Fails the build unless `member` is field number `count` of `type`, counting from 1 after the
 * header, which is where `unpack_fields` stores it. */
#define ASSERT_FIELD_POSITION(type, member, count) \
    static_assert(offsetof(type, member) == sizeof(Node) + ((count) - 1) * sizeof(Field), #type)
/* Fails the build unless `type`, an array element, has exactly the `count` fields of its format. */
#define ASSERT_FIELD_COUNT(type, count) \
    static_assert(sizeof(type) == (count) * sizeof(Field), #type)

static_assert(sizeof(Field) == sizeof(void *) && sizeof(Field) == sizeof(Py_ssize_t), "Field");
static_assert(sizeof(Field) == sizeof(Intrinsic) && sizeof(Node) % sizeof(Field) == 0, "Field");

typedef struct {
    const char *name;
    const char *format; /* See `unpack_fields`. */
    size_t size;
    RunFunction run;
    bool (*prepare)(void *node); /* Initializes the fields that are not in the IR tuple. */
    NodeKind kind;
} NodeClass;

/* The IR's string constants, in the order of ENUM_STRINGS. Each is stored as a `Py_ssize_t`. */
enum { OP_GT, OP_GE, OP_LT, OP_LE, OP_MIN_LENGTH, OP_MAX_LENGTH, OP_MULTIPLE, OP_FINITE };
enum {
    SOURCE_KEY = OP_FINITE + 1, SOURCE_TAG, SOURCE_WHOLE, SOURCE_REST,
    EFFECT_CALL, EFFECT_INIT, EFFECT_STORE, EFFECT_FREEZE, EFFECT_TUPLE
};

/* parse.c. Nodes and retained objects are freed with `program`. */
extern const NodeClass LEAF_NODES[], SWITCH_NODES[], LOOP_NODES[], RECORD_NODES[], BUILDER_NODES[],
    FIELD_NODES[];
Node *parse_node(Program *program, PyObject *spec);
PyObject *retain_object(Program *program, PyObject *object);
bool set_index(PyObject *table, PyObject *key, Py_ssize_t index);
int visit_retained(Program *program, visitproc visit, void *arg);
void free_nodes(Program *program);

/* program.c */
extern PyType_Spec PROGRAM_SPEC;
PyObject *run_program(Program *program, PyObject *value, int depth);

/* json_reader.c and json_writer.c: the methods of `Program`. */
PyObject *read_json(PyObject *program, PyObject *const *args, Py_ssize_t count);
PyObject *write_json(PyObject *program, PyObject *const *args, Py_ssize_t count);

/* errors.c. A node's `errors` is NULL until a child node fails. */
void *call_on_error(PyObject *function, PyObject *value);
bool accepts_error(PyObject *function, PyObject *value);
bool record_error(PyObject *function, PyObject **errors, PyObject *location, PyObject *index);
void *raise_error(PyObject *error);
PyObject *raise_collected_errors(State *state, PyObject *errors, PyObject *result);

/* limits.c */
typedef struct {
    bool is_known;
    uintptr_t low;
    size_t size; /* 0 if the platform does not report it. */
    /* The number of active programs on this stack, even with Python frames between them. */
    int program_depth;
} StackInfo;
typedef enum { STACK_OK, STACK_LOW, STACK_EXHAUSTED } StackStatus;
StackInfo *get_thread_stack(void);
StackStatus get_stack_status(const StackInfo *stack);
enum { POLL_INTERVAL = 1 << 14 }; /* Iterations between clock reads. Copied items count too. */
int release_gil_and_check_signals(State *state);

/* builders.c. Callers keep up to INLINE_CAPACITY `values` on the C stack; an omitted value is NULL.
 * If `data` is NULL, `run_builder` returns NULL, possibly without an exception, instead of calling
 * back into the handler. */
enum { INLINE_CAPACITY = 32 };
PyObject *run_builder(Builder *builder, PyObject *data, PyObject **values, Py_ssize_t count);
void *report_build_error(Builder *builder, PyObject *data);
Py_ssize_t get_slot_offset(PyTypeObject *cls, PyObject *slot_descriptor);
#define SLOT(instance, offset) (*(PyObject **)((char *)(instance) + (offset)))

/* scalars.c */
bool find_intrinsic(State *state, PyObject *name, Intrinsic *intrinsic);

static inline bool is_passthrough(const Node *node, PyObject *value)
{
    PyTypeObject *cls = Py_TYPE(value);
    return cls == node->passthrough[0] || node->run == NULL || cls == node->passthrough[1];
}

/* Converts a `value` for which `is_passthrough` is false. */
static inline PyObject *run_node(Node *node, PyObject *value, int depth)
{
    Node *target = Py_TYPE(value) == node->likely_class ? node->likely_node : node;
    return target->run(target, value, depth);
}

static inline PyObject *convert_value(Node *node, PyObject *value, int depth)
{
    return is_passthrough(node, value) ? Py_NewRef(value) : run_node(node, value, depth);
}

/* Counts one loop iteration. Returns -1 if a signal handler raised an exception, and 0
 * otherwise. */
static inline int poll_interrupts(State *state)
{
    return --state->poll_countdown > 0 ? 0 : release_gil_and_check_signals(state);
}

/* Returns `build(result)`, or `result` if either is NULL. Steals the reference to `result`, a list
 * or dict. */
static inline PyObject *apply_builder(PyObject *build, PyObject *result)
{
    if (result != NULL && build != NULL)
        Py_SETREF(result, PyObject_CallOneArg(build, result));
    return result;
}

/* Releases `result`, the return value of a call. Returns -1 if it is NULL, and 0 otherwise. */
static inline int consume_result(PyObject *result)
{
    int status = result == NULL ? -1 : 0;
    Py_XDECREF(result);
    return status;
}

/* Releases `result`, the return value of a call. Returns its truth value, or -1 on error. */
static inline int consume_bool(PyObject *result)
{
    int truth = result == NULL ? -1 : PyObject_IsTrue(result);
    Py_XDECREF(result);
    return truth;
}

/* Raises `SystemError` and returns NULL, so that a bug in the IR, such as a missing type guard,
 * does not cause a crash. */
static inline void *raise_invalid_ir(void)
{
    PyErr_SetString(PyExc_SystemError, "the handler's intermediate representation is invalid");
    return NULL;
}
