/* Parses the IR's tuples into node structs. */

#include "executor.h"

struct Block {
    Block *next;
    PyObject *retained;
    void *memory[];
};

static void *allocate_block(Program *program, size_t size)
{
    Block *block = PyMem_Calloc(1, sizeof(Block) + size);
    if (block == NULL)
        return PyErr_NoMemory();
    block->next = program->blocks;
    program->blocks = block;
    return block->memory;
}

/* Steals the reference to `object`, which may be NULL, and keeps it alive as long as `program`.
 * Returns a borrowed reference, or NULL. */
PyObject *retain_object(Program *program, PyObject *object)
{
    if (object != NULL && allocate_block(program, 0))
        return program->blocks->retained = object;
    Py_XDECREF(object);
    return NULL;
}

bool set_index(PyObject *table, PyObject *key, Py_ssize_t index)
{
    PyObject *number = PyLong_FromSsize_t(index);
    return number && PyDict_SetItem(table, key, number) + consume_result(number) == 0;
}

int visit_retained(Program *program, visitproc visit, void *arg)
{
    for (Block *block = program->blocks; block != NULL; block = block->next)
        Py_VISIT(block->retained);
    return 0;
}

void free_nodes(Program *program)
{
    for (Block *block = program->blocks, *next; block != NULL; block = next) {
        next = block->next;
        Py_XDECREF(block->retained);
        PyMem_Free(block);
    }
}

static const char *const ENUM_STRINGS[] = {
    ">", ">=", "<", "<=", "longer", "shorter", "multiple", "finite",
    "key", "tag", "whole", "rest", "call", "init", "store", "freeze", "tuple"};

static bool parse_field(Program *program, PyObject *item, char format_code, Field *field)
{
    switch (format_code) {
    case 'N':
        return (field->pointer = parse_node(program, item));
    case 'R':
        return find_intrinsic(program->state, item, &field->intrinsic);
    case 'n':
        return (field->number = PyLong_AsSsize_t(item)) != -1 || !PyErr_Occurred();
    case 'w':
        for (; field->number <= EFFECT_TUPLE && PyUnicode_Check(item); field->number++)
            if (PyUnicode_CompareWithASCIIString(item, ENUM_STRINGS[field->number]) == 0)
                return true;
        return raise_invalid_ir();
    }
    if ((format_code == 'T' && !PyTuple_Check(item)) || (format_code == 'C' && !PyType_Check(item)))
        return raise_invalid_ir();
    bool is_null = (format_code == '?' && item == Py_None)
        || (format_code == 'A' && item == program->absent);
    field->pointer = is_null ? NULL : item;
    return true;
}

/* Fills consecutive fields at `target` from the tuple `spec`, with one code of `format` for each:
 *
 *   O  an object    ?  an object, or NULL for None    A  an object, or NULL for ABSENT
 *   T  a tuple      C  a class                        n  an integer or a bool
 *   N  a node       R  the name of an intrinsic       w  one of ENUM_STRINGS
 *   +  a field that is not in the tuple, and stays zero
 *   (...)  the fields of a nested tuple, which stay zero for None
 *   [...]  a tuple of tuples, as two fields: their count, and an array of structs
 */
static bool unpack_fields(Program *program, PyObject *spec, const char *format, char *target)
{
    for (Py_ssize_t index = 0; !strchr(")]", *format); format++, target += sizeof(Field)) {
        if (*format == '+')
            continue;
        if (!PyTuple_Check(spec) || index >= PyTuple_GET_SIZE(spec))
            return raise_invalid_ir();
        PyObject *item = PyTuple_GET_ITEM(spec, index++);
        Field field = {0};
        if (*format != '(' && *format != '[') {
            if (!parse_field(program, item, *format, &field))
                return false;
            memcpy(target, &field, sizeof(Field));
            continue;
        }
        const char *inner = format + 1;
        size_t size = 0;
        for (format = inner; *format != (inner[-1] == '(' ? ')' : ']'); format++)
            size += strchr("()", *format) ? 0 : sizeof(Field);
        if (*format == ')') {
            if (item != Py_None && !unpack_fields(program, item, inner, target))
                return false;
            target += size - sizeof(Field);
            continue;
        }
        Py_ssize_t count = PyTuple_Size(item);
        char *array = count < 0 ? NULL : allocate_block(program, (size_t)count * size);
        for (Py_ssize_t item_index = 0; array != NULL && item_index < count; item_index++)
            if (!unpack_fields(
                    program, PyTuple_GET_ITEM(item, item_index), inner,
                    array + (size_t)item_index * size))
                return false;
        if (array == NULL)
            return false;
        memcpy(target, &count, sizeof(Field));
        memcpy(target += sizeof(Field), &array, sizeof(Field));
    }
    return true;
}

/* Parses a `Pure`, which has no struct: it sets `is_pure` on each node inside it. */
static Node *parse_pure(Program *program, PyObject *spec)
{
    Node *node = NULL;
    program->is_in_pure = true;
    bool is_ok = unpack_fields(program, spec, "N", (char *)&node);
    program->is_in_pure = false;
    return is_ok ? node : NULL;
}

Node *parse_node(Program *program, PyObject *spec)
{
    if (strcmp(Py_TYPE(spec)->tp_name, "Pure") == 0)
        return parse_pure(program, spec);
    const NodeClass *const tables[] = {LEAF_NODES,   SWITCH_NODES,  LOOP_NODES,
                                       RECORD_NODES, BUILDER_NODES, FIELD_NODES};
    for (size_t index = 0; index < sizeof(tables) / sizeof(*tables); index++)
        for (const NodeClass *node_class = tables[index]; node_class->name != NULL; node_class++) {
            if (strcmp(node_class->name, Py_TYPE(spec)->tp_name) != 0)
                continue;
            Node *node = allocate_block(program, node_class->size);
            if (node == NULL
                || !unpack_fields(program, spec, node_class->format, (char *)(node + 1)))
                return NULL;
            node->run = node_class->run;
            node->kind = node_class->kind;
            node->is_pure = program->is_in_pure || node_class->run == NULL;
            node->program = program;
            node->state = program->state;
            return node_class->prepare == NULL || node_class->prepare(node) ? node : NULL;
        }
    return raise_invalid_ir();
}
