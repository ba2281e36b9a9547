"""Detection of dataclasses, including pydantic's, and their description as a `Model`."""

from __future__ import annotations

import dataclasses
import sys
from dataclasses import MISSING
from typing import Any

from ..._entry_points import load_entry_point
from ..fields import AnnotationResolver, Field, Model, Scopes, adapt_zero_argument_factory
from ..sentinels import NOTHING


def matches_class(cls: type) -> bool:
    """Return whether `cls` is a dataclass."""
    return dataclasses.is_dataclass(cls)


def describe_class(cls: Any, scopes: Scopes) -> Model:
    """Return the `Model` of `cls`, with its annotations resolved in `scopes`."""
    owner = next(base for base in cls.__mro__ if "__init__" in vars(base))
    is_pydantic_dataclass = "__pydantic_fields__" in vars(owner)
    annotations = AnnotationResolver(
        cls, _wrap_arguments_in_aliases(scopes) if is_pydantic_dataclass else scopes
    )
    stored_fields = set(dataclasses.fields(cls))
    # No public API lists the `InitVar`s. Only a `ClassVar` has `kw_only` left as `MISSING`.
    fields = [
        _make_field(
            field, annotations.resolve_field_type(field.name, field.type), field in stored_fields
        )
        for field in cls.__dataclass_fields__.values()
        if field in stored_fields or _normalize_missing(field.kw_only) is not NOTHING
    ]
    if hasattr(cls, "__mapper__"):
        fields = [_restore_column_default(cls, field) for field in fields]
    model = Model(cls, tuple(fields))
    return (
        load_entry_point("pydantic.describe_dataclass")(model) if is_pydantic_dataclass else model
    )


def _wrap_arguments_in_aliases(scopes: Scopes) -> Scopes:
    """Return `scopes` with each type argument wrapped in an alias, as a marker for handlers.

    pydantic's constructor sees only the type variable, and so does not validate the argument.
    """
    from typing_extensions import TypeAliasType

    def make_alias(variable: Any, tp: Any) -> Any:
        return tp if isinstance(tp, tuple) else TypeAliasType(variable.__name__, tp)

    return {
        cls: scope._replace(bindings={v: make_alias(v, tp) for v, tp in scope.bindings.items()})
        for cls, scope in scopes.items()
    }


def _make_field(field: Any, tp: Any, is_listed: bool) -> Field:
    default, factory = _normalize_missing(field.default), _normalize_missing(field.default_factory)
    # `dataclasses.fields` lists none of the fields that cloudpickle 2 has copied.
    is_copy = field.default is not MISSING and field.default_factory is not MISSING
    is_input_only = not is_listed and (not is_copy or "InitVar" in str(field.type))
    return Field(
        field.name,
        Any if tp is dataclasses.InitVar else tp,
        field.name if field.init else None,
        default is NOTHING and factory is NOTHING,
        default,
        None if factory is NOTHING else adapt_zero_argument_factory(factory),
        alias=field.name,
        secret=not field.repr,
        is_compared=field.compare,
        input_only=is_input_only,
        description=getattr(field, "doc", None),
    )


def _restore_column_default(cls: Any, field: Field) -> Field:
    """Return `field` with its real default, which SQLAlchemy 2.1 replaces with `DONT_SET`."""
    if field.default is not getattr(sys.modules.get("sqlalchemy.orm.base"), "DONT_SET", MISSING):
        return field
    mapped_property = cls.__mapper__.get_property(field.name, _configure_mappers=False)
    return field._replace(default=getattr(mapped_property, "_default_scalar_value", None))


def _normalize_missing(value: Any) -> Any:
    # cloudpickle copies `MISSING`, except from Python 3.15, where all sentinels share its class.
    is_copy = type(value) is type(MISSING) and type(value).__module__ == "dataclasses"
    return NOTHING if value is MISSING or is_copy else value
