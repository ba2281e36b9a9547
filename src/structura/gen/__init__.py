"""Hook factories for models and collections.

Their hooks have the converter's settings, use its latest registrations, and are as fast as the
built-in ones. Each `_cattrs_*` keyword may also be spelled `_structura_*`. The `use_linecache`
arguments have no effect: generated source always shows in tracebacks, and is freed with its
converter.
"""

from .._options.overrides import AttributeOverride, override
from .._pickle.names import set_public_module as _set_public_module
from . import typeddicts
from ._collections import (
    make_hetero_tuple_structure_fn,
    make_hetero_tuple_unstructure_fn,
    make_iterable_unstructure_fn,
    make_mapping_structure_fn,
    make_mapping_unstructure_fn,
)
from ._models import (
    make_dict_structure_fn,
    make_dict_structure_fn_from_attrs,
    make_dict_unstructure_fn,
    make_dict_unstructure_fn_from_attrs,
)

__all__ = [
    "AttributeOverride",
    "make_dict_structure_fn",
    "make_dict_structure_fn_from_attrs",
    "make_dict_unstructure_fn",
    "make_dict_unstructure_fn_from_attrs",
    "make_hetero_tuple_structure_fn",
    "make_hetero_tuple_unstructure_fn",
    "make_iterable_unstructure_fn",
    "make_mapping_structure_fn",
    "make_mapping_unstructure_fn",
    "override",
    "typeddicts",
]

_set_public_module(__name__)
