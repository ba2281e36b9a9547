"""The classes that stand for a converter's types in the signatures that FastAPI reads."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from ..._errors.formatting import format_type
from ...fns import identity
from .._pydantic.conversion import TypeConversion
from .._pydantic.converter_schema import import_converter_schema


def make_field_type(
    conversion: TypeConversion,
    validate: Callable[[Any], Any] = identity,
    base: type = object,
    is_partial: bool = False,
) -> Any:
    """Return a subclass of `base` that has the JSON Schema of `conversion.type`.

    pydantic validates it by calling `validate`, and serializes it without any change.
    """

    def get_core_schema(*_: Any) -> Any:
        # A serializer function stops pydantic from applying `include` and `exclude` again.
        serializer = core_schema.plain_serializer_function_ser_schema(lambda value: value)
        return core_schema.no_info_plain_validator_function(validate, serialization=serializer)

    def get_json_schema(_: Any, handler: Any) -> Any:
        schema = import_converter_schema(conversion.state, conversion.type, handler, is_partial)
        # `handler` adds the description and the examples of FastAPI's marker.
        return schema | handler(core_schema.any_schema())

    # pydantic keeps a `$ref` that comes from metadata, but inlines one that comes from a class.
    annotation = Annotated[Any, GetPydanticSchema(get_core_schema, get_json_schema)]
    namespace = {
        "__module__": __name__,
        "__get_pydantic_core_schema__": classmethod(lambda _, __, handler: handler(annotation)),
        "__get_pydantic_json_schema__": None,
        "__structura_conversion__": conversion,
    }
    return type(base)(re.sub(r"\W", "_", format_type(conversion.type)), (base,), namespace)


def get_conversion(field: Any) -> TypeConversion | None:
    """Return the conversion of FastAPI's `field`, if `make_field_type` made its type."""
    return getattr(field.field_info.annotation, "__structura_conversion__", None)
