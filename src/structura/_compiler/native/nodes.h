/* The node structs. Each has the fields of its IR tuple, followed by any derived fields. */

#pragma once

#include "executor.h"

typedef struct {
    Node node;
    PyObject *operand, *fallback; /* `operand` is a handler, a table or an attribute name. */
} Leaf;

typedef struct {
    Node node;
    PyObject *function, *arguments, *on_error;
    Intrinsic intrinsic;
} CallFunction;

typedef struct {
    Node node;
    PyObject *input_class, *function;
    Intrinsic intrinsic;
    PyObject *constants, *fallback, *accept_error;
} TryFastPath;

typedef struct {
    Py_ssize_t operator;
    PyObject *bound;
} Comparison;

typedef struct {
    Node node;
    Py_ssize_t count;
    Comparison *comparisons;
    PyObject *enforce;
} CheckConstraints;

typedef struct {
    Node node;
    Node *first, *second;
} Compose;

typedef struct {
    PyObject *label; /* A tuple of classes, or a tag. */
    Node *node;
} Case;

typedef struct {
    Node node;
    Py_ssize_t count;
    Case *cases;
    Node *default_node;
} TypeSwitch;

typedef struct {
    Node node;
    PyObject *key;
    PyTypeObject *cls;
    Py_ssize_t count;
    Case *cases;
    Node *default_node;
    PyObject *indexes; /* Maps each tag to the index of its case. */
} TagSwitch;

typedef struct {
    PyObject *present, *absent;
    Node *node;
} KeyCase;

typedef struct {
    Node node;
    Py_ssize_t count;
    KeyCase *cases;
    Node *default_node;
} KeySwitch;

typedef struct {
    Node node;
    Node *item;
    PyObject *build, *record_error;
} SequenceLoop;

typedef struct {
    Node node;
    Node *key, *value;
    PyObject *build;
    Py_ssize_t key_first;
    PyObject *on_duplicate_key, *record_key_error, *record_value_error;
} MappingLoop;

typedef struct {
    Py_ssize_t input_index;
    PyObject *default_value, *attribute, *slot_descriptor, *factory;
    Py_ssize_t offset; /* The offset of the slot in the instance; 0 if there is no slot. */
} ConstructorArgument;

/* The struct for all builder nodes. Each node class uses its own contiguous range of the fields. */
struct Builder {
    Node node;
    PyObject *names, *build, *on_error;
    PyTypeObject *cls;
    Py_ssize_t count;
    ConstructorArgument *arguments;
    PyObject *keywords, *on_instance_error;
    Py_ssize_t effect;
    PyObject *method, *is_current, *fallback, *defaults, *keyword_defaults;
    /* Maps attributes to defaults, for a class with many fields and no slots. */
    PyObject *template;
    unsigned int version; /* The class's version tag when `is_current` last returned true. */
    int recheck_count; /* Limits calls of `is_current` for a class that changes repeatedly. */
    bool copies_dict, is_slots_only;
};

typedef struct {
    Node *node;
    PyObject *record_error;
    Py_ssize_t source;
    PyObject *keys;
    Py_ssize_t required;
    PyObject *default_value, *getter;
    PyObject *key; /* The first of `keys`, or NULL if the input is not read from a key. */
    const char *json_key;
} RecordInput;

typedef struct {
    Node node;
    Py_ssize_t count;
    RecordInput *inputs;
    Builder *builder;
    PyObject *fallback, *allowed_keys, *make_extra_keys_error;
    /* Maps keys to input indexes; NULL unless each input has one distinct key, an exact `str`. */
    PyObject *indexes;
    /* A private tuple with the key object that last matched each input. */
    PyObject *cached_keys;
    bool copies_dict, has_unkeyed_input;
} Record;

typedef struct {
    PyObject *key, *attribute;
    Node *node;
    PyObject *on_error, *constant, *sentinels, *default_value;
    Py_ssize_t requires_same_class;
    PyObject *predicate, *merge, *reserved_keys, *slot_descriptor;
    Py_ssize_t offset; /* The offset of the slot in an instance of `cls`; 0 if there is no slot. */
    const char *json_key;
} FieldOutput;

typedef struct {
    Node node;
    PyTypeObject *cls;
    Py_ssize_t count;
    FieldOutput *outputs;
    PyObject *build, *on_error;
    Py_ssize_t is_list;
    PyObject *check_class;
    PyObject *template; /* Contains the leading keys, so that a copy needs no resizing for them. */
    unsigned int version; /* The class's version tag when the offsets were computed. */
    bool has_getters; /* Reading an attribute can run user code. */
} UnstructureFields;

/* switches.c. Each returns the node of the matching case, or `default_node`. */
Node *select_type_case(TypeSwitch *node, PyTypeObject *cls);
Node *select_tag_case(TagSwitch *node, PyObject *tag);

/* json_strings.c. Returns `key` with its quotes and colon, or NULL if it is empty or needs an
 * escape. More than KEY_PADDING spaces follow, so that it can be copied in chunks of that size. */
enum { KEY_PADDING = 16 };
const char *make_json_key(Program *program, PyObject *key);

/* fields.c */
int is_omitted(FieldOutput *output, PyObject *value, PyObject *instance);

static inline PyObject *get_output_value(
    UnstructureFields *self, FieldOutput *output, PyObject *instance)
{
    PyObject *value = output->attribute ? NULL : output->constant;
    if (output->offset && Py_IS_TYPE(instance, self->cls)
        && self->cls->tp_version_tag == self->version)
        value = SLOT(instance, output->offset);
    return value ? Py_NewRef(value) : PyObject_GetAttr(instance, output->attribute);
}
