/* The switch nodes, which select a child node by class, tag or keys. */

#include "nodes.h"

Node *select_type_case(TypeSwitch *self, PyTypeObject *cls)
{
    for (Case *entry = self->cases; entry < self->cases + self->count; entry++)
        for (Py_ssize_t index = 0; index < PyTuple_GET_SIZE(entry->label); index++)
            if (PyTuple_GET_ITEM(entry->label, index) == (PyObject *)cls)
                return entry->node;
    return self->default_node;
}

static PyObject *run_type_switch(void *node, PyObject *value, int depth)
{
    return convert_value(select_type_case(node, Py_TYPE(value)), value, depth);
}

static bool prepare_type_switch(void *node)
{
    TypeSwitch *self = node;
    for (Case *entry = self->cases; entry < self->cases + self->count; entry++) {
        PyTypeObject **classes = (PyTypeObject **)PySequence_Fast_ITEMS(entry->label);
        size_t count = (size_t)Py_MIN(PyTuple_GET_SIZE(entry->label), 2);
        if (entry->node->run == NULL) {
            memcpy(self->node.passthrough, classes, count * sizeof(*classes));
        } else if (count > 0 && self->node.likely_class == NULL) {
            self->node.likely_class = classes[0];
            self->node.likely_node = entry->node;
        }
    }
    return true;
}

Node *select_tag_case(TagSwitch *self, PyObject *tag)
{
    /* `tag` is a primitive, so the lookup runs no user code and cannot fail. */
    bool has_tag_class = tag != NULL && Py_IS_TYPE(tag, self->cls);
    PyObject *found = has_tag_class ? PyDict_GetItemWithError(self->indexes, tag) : NULL;
    return found ? self->cases[PyLong_AsSsize_t(found)].node : self->default_node;
}

static PyObject *run_tag_switch(void *node, PyObject *data, int depth)
{
    PyObject *tag = PyDict_GetItemWithError(data, ((TagSwitch *)node)->key);
    return tag == NULL && PyErr_Occurred() ? NULL
                                           : convert_value(select_tag_case(node, tag), data, depth);
}

static bool prepare_tag_switch(void *node)
{
    TagSwitch *self = node;
    bool is_ok = (self->indexes = retain_object(self->node.program, PyDict_New()));
    for (Py_ssize_t index = 0; is_ok && index < self->count; index++)
        is_ok = set_index(self->indexes, self->cases[index].label, index);
    return is_ok;
}

/* Returns 1 if `data` contains all of `keys` (`expected` is 1) or none of them (`expected` is 0).
 * Otherwise returns 0, or -1 on error. */
static int check_key_presence(PyObject *data, PyObject *keys, int expected)
{
    for (Py_ssize_t index = 0; index < PyTuple_GET_SIZE(keys); index++) {
        int has_key = PySequence_Contains(data, PyTuple_GET_ITEM(keys, index));
        if (has_key != expected)
            return has_key < 0 ? -1 : 0;
    }
    return 1;
}

static PyObject *run_key_switch(void *node, PyObject *data, int depth)
{
    KeySwitch *self = node;
    for (Py_ssize_t index = 0; index < self->count; index++) {
        int matches = check_key_presence(data, self->cases[index].present, 1);
        if (matches > 0)
            matches = check_key_presence(data, self->cases[index].absent, 0);
        if (matches != 0)
            return matches < 0 ? NULL : convert_value(self->cases[index].node, data, depth);
    }
    return convert_value(self->default_node, data, depth);
}

ASSERT_FIELD_COUNT(Case, 2);
ASSERT_FIELD_COUNT(KeyCase, 3);
ASSERT_FIELD_POSITION(TypeSwitch, default_node, 3);
ASSERT_FIELD_POSITION(TagSwitch, default_node, 5);
ASSERT_FIELD_POSITION(KeySwitch, default_node, 3);

const NodeClass SWITCH_NODES[] = {
    {"TypeSwitch", "[TN]N", sizeof(TypeSwitch), run_type_switch, prepare_type_switch,
     KIND_TYPE_SWITCH},
    {"TagSwitch", "OC[ON]N", sizeof(TagSwitch), run_tag_switch, prepare_tag_switch,
     KIND_TAG_SWITCH},
    {"KeySwitch", "[TTN]N", sizeof(KeySwitch), run_key_switch, NULL, KIND_OTHER},
    {0}};
