"""Hook factories, as in `structura.gen`, with cattrs's aliases for three of them."""

from ...gen import (
    AttributeOverride,
    make_dict_structure_fn,
    make_dict_structure_fn_from_attrs,
    make_dict_unstructure_fn,
    make_dict_unstructure_fn_from_attrs,
    make_hetero_tuple_structure_fn,
    make_hetero_tuple_unstructure_fn,
    make_iterable_unstructure_fn,
    make_mapping_structure_fn,
    make_mapping_unstructure_fn,
    override,
)
from . import typeddicts
from ._consts import neutral as neutral
from ._generics import generate_mapping as generate_mapping

__all__ = [
    "AttributeOverride",
    "iterable_unstructure_factory",
    "make_dict_structure_fn",
    "make_dict_structure_fn_from_attrs",
    "make_dict_unstructure_fn",
    "make_dict_unstructure_fn_from_attrs",
    "make_hetero_tuple_structure_fn",
    "make_hetero_tuple_unstructure_fn",
    "make_iterable_unstructure_fn",
    "make_mapping_structure_fn",
    "make_mapping_unstructure_fn",
    "mapping_structure_factory",
    "mapping_unstructure_factory",
    "override",
    "typeddicts",
]

iterable_unstructure_factory = make_iterable_unstructure_fn
mapping_structure_factory = make_mapping_structure_fn
mapping_unstructure_factory = make_mapping_unstructure_fn
