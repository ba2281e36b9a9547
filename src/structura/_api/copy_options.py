"""The keyword arguments of `copy`, for type checkers. This module is not imported at run time."""

from collections.abc import Callable, Mapping
from typing import Any, TypedDict

from .._options.options import Codegen, Naming, Order, SubclassFields, UnstructureStrategy
from .._options.overrides import AttributeOverride
from ..dialect import Dialect


class CopyOptions(TypedDict, total=False):
    """A converter's options, each of which may be `None`."""

    dict_factory: Callable[[], Any] | None
    unstruct_strat: UnstructureStrategy | None
    omit_if_default: bool | None
    forbid_extra_keys: bool | None
    type_overrides: Mapping[Any, AttributeOverride] | None
    unstruct_collection_overrides: Mapping[Any, Callable[..., Any]] | None
    prefer_attrib_converters: bool | None
    detailed_validation: bool | None
    unstructure_fallback_factory: Callable[[Any], Any] | None
    structure_fallback_factory: Callable[[Any], Any] | None
    use_alias: bool | None
    dialect: Dialect | None
    strict: bool | None
    naming: Naming
    omit_none: bool | None
    namespace: Mapping[str, Any] | None
    max_errors: int | None
    codegen: Codegen | None
    from_attributes: bool | None
    subclass_fields: SubclassFields | None
    order: Order | None
    wrap_errors: bool | None
    input_errors: tuple[type[Exception], ...] | None
