"""Translation of third-party `Annotated` markers to constraints, or delegation to pydantic."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from typing import Any

import attr

from .._input.categories import get_package_name
from .._introspection.typeinfo import get_unpacked_type
from .._markers import Marker, is_field_info
from .._options.validators import Recover
from .._unset import UNSET
from . import numbers, sizes
from .base import Constraint


@attr.frozen
class _PredicateConstraint(Constraint):
    function: Callable[[Any], Any]

    def check(self, value: Any) -> bool:
        return bool(self.function(value))

    def describe(self) -> str:
        negated = getattr(self.function, "func", None) if _is_negation(self.function) else None
        function = negated or self.function
        name = getattr(function, "__qualname__", "a predicate").rpartition("<locals>.")[2]
        return f"that {'fails' if negated else 'satisfies'} {name}"

    def applies_to(self, cls: type) -> bool:
        return issubclass(cls, getattr(self.function, "__objclass__", object))


@attr.frozen
class DeferredConstraint(Constraint):
    """A schema-only constraint, which a pydantic dataclass's constructor enforces instead."""

    constraint: Constraint
    _is_deferred = True

    def describe(self) -> str:
        return self.constraint.describe()

    def applies_to(self, cls: type) -> bool:
        return self.constraint.applies_to(cls)

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        return self.constraint.json_schema(json_type)


def _is_negation(function: Any) -> bool:
    return type(function).__name__ == "Not"


@attr.frozen
class _TimezoneConstraint(Constraint):
    #: True for any aware value, False for a naive one, or the required zone or its name.
    zone: Any

    def check(self, value: Any) -> bool:
        zone = self.zone
        if isinstance(zone, bool) or value.tzinfo is None:
            return (value.tzinfo is not None) is zone
        if isinstance(zone, str):
            if zone in (value.tzname(), getattr(value.tzinfo, "key", None)):
                return True
            from zoneinfo import ZoneInfo

            zone = ZoneInfo(zone)
        # Serialized text has only an offset, so compare it with the zone's offset at that instant.
        return bool(value.utcoffset() == _convert_to_zone(value, zone).utcoffset())

    def describe(self) -> str:
        if isinstance(self.zone, bool):
            return "with a time zone" if self.zone else "with no time zone"
        return f"in the time zone {self.zone}"

    def _get_params(self) -> dict[str, Any]:
        return {"tz": self.zone}

    def applies_to(self, cls: type) -> bool:
        return hasattr(cls, "tzinfo")


def _convert_to_zone(value: Any, zone: Any) -> Any:
    """Return the instant `value` in `zone`.

    Replacing `tzinfo` is only the fallback, since it can change the instant at a DST transition.
    """
    if hasattr(value, "astimezone") and value.utcoffset() is not None:
        with suppress(OverflowError):  # near `datetime.min` or `datetime.max`
            return value.astimezone(zone)
    return value.replace(tzinfo=zone)


#: The constraint class for each marker attribute of annotated-types and msgspec.
_CONSTRAINTS_BY_ATTRIBUTE: dict[str, Callable[[Any], Constraint]] = {
    "gt": numbers.IsGreaterThan,
    "ge": numbers.IsGreaterThanOrEqual,
    "lt": numbers.IsLessThan,
    "le": numbers.IsLessThanOrEqual,
    "multiple_of": numbers.IsMultipleOf,
    "min_length": sizes.IsLongerThanOrEqual,
    "max_length": sizes.IsShorterThanOrEqual,
    "pattern": sizes.IsMatched,
    "tz": _TimezoneConstraint,
}


#: The schema constraints that, unlike the others, do not apply to a hook's result.
_PYDANTIC_ONLY_MARKERS = "Strict", "UuidVersion", "PathType", "FailFast"


#: The equivalent of `OnErrorOmit`, which pydantic applies only inside its own collections.
OMIT_ON_ERROR = Recover(lambda *_: UNSET)


def _get_loaded_class(module: str, name: str) -> Any:
    return getattr(sys.modules.get(module), name, ())


def extract_constraints(metadata: Iterable[Any]) -> list[Constraint]:
    """Return the constraints in the `Annotated` `metadata`, translating third-party markers."""
    return [
        constraint
        for marker in flatten_metadata(metadata)
        for constraint in _translate_marker(marker)
    ]


def partition_pydantic_markers(
    metadata: Sequence[Any], constraints_only: bool, is_deferred: bool
) -> tuple[list[Any], Sequence[Any]]:
    """Return the markers in `metadata` that pydantic must apply, and the remaining metadata.

    If one marker needs pydantic, pydantic also applies the annotated-types markers, since marker
    order matters. `constraints_only` keeps only the markers that apply to a hook's result. With
    `is_deferred`, a pydantic constructor will check `Field` and `Predicate` markers, so those only
    add to the schema.
    """
    metadata = [
        OMIT_ON_ERROR if getattr(m, "__name__", "") == "_OnErrorOmit" else m for m in metadata
    ]
    items = list(flatten_metadata(metadata))
    pydantic_markers = [
        m for m in items if _needs_pydantic(m) or get_package_name(type(m)) == "annotated_types"
    ]
    remaining = [item for item in items if not any(item is marker for marker in pydantic_markers)]
    if constraints_only:
        pydantic_markers = [
            m
            for m in pydantic_markers
            if is_schema_constraint(m) and type(m).__name__ not in _PYDANTIC_ONLY_MARKERS
        ]
    if any(map(_needs_pydantic, pydantic_markers)):
        return pydantic_markers, remaining
    if not is_deferred:
        return [], metadata
    deferred = [m for m in metadata if is_field_info(m) or type(m).__name__ == "Predicate"]
    immediate = [item for item in metadata if not any(item is marker for marker in deferred)]
    return [], [*immediate, *map(DeferredConstraint, extract_constraints(deferred))]


def _needs_pydantic(item: Any) -> bool:
    cls = item if isinstance(item, type) else type(item)
    if get_package_name(cls) == "pydantic":
        return cls.__name__ != "Tag"
    methods = "__get_pydantic_core_schema__", "__get_pydantic_json_schema__"
    is_own = issubclass(cls, Marker) or get_package_name(cls) == "structura"
    has_method = not is_own and any(hasattr(cls, name) for name in methods)
    return has_method and find_spec("pydantic") is not None


def is_schema_constraint(marker: Any) -> bool:
    """Return whether pydantic applies `marker` to the type's own schema, without a wrapper."""
    is_metadata = isinstance(marker, _get_loaded_class("annotated_types", "BaseMetadata"))
    return is_metadata or type(marker).__name__ in ("UuidVersion", "PathType")


def flatten_metadata(metadata: Iterable[Any]) -> Iterator[Any]:
    """Yield each marker in `metadata`, expanding grouped metadata and pydantic `Field` objects."""
    for item in metadata:
        if isinstance(item, type):
            yield item() if issubclass(item, Constraint) else item  # `IsFinite` for `IsFinite()`
        elif isinstance(item, Constraint):
            yield item
        elif get_unpacked_type(item) is not None:
            yield from flatten_metadata([get_unpacked_type(item)])
        elif getattr(item, "__is_annotated_types_grouped_metadata__", False) is True:
            yield from flatten_metadata(item)
        elif is_field_info(item):
            yield from flatten_metadata(item.metadata)
            yield from _iterate_field_markers(item)
        else:
            yield item


def _iterate_field_markers(info: Any) -> Iterator[Any]:
    """Yield markers for the settings of the pydantic `Field` `info` that its metadata omits."""
    pydantic = sys.modules["pydantic"]
    if isinstance(info.discriminator, str):
        yield pydantic.Discriminator(info.discriminator)
    elif info.discriminator is not None:
        yield info.discriminator
    if callable(info.json_schema_extra):
        yield pydantic.GetPydanticSchema(None, partial(_apply_schema_extra, info.json_schema_extra))


def _apply_schema_extra(update_schema: Callable[[Any], None], schema: Any, handler: Any) -> Any:
    json_schema = handler(schema)
    update_schema(json_schema)
    return json_schema


def _translate_marker(item: Any) -> Iterator[Constraint]:
    if isinstance(item, Constraint):
        yield item
    elif isinstance(item, _get_loaded_class("annotated_types", "Predicate")):
        yield _PredicateConstraint(item.func)
    elif isinstance(item, _get_loaded_class("annotated_types", "Timezone")):
        yield _TimezoneConstraint(False if item.tz is None else item.tz is ... or item.tz)
    elif isinstance(
        item,
        (
            _get_loaded_class("annotated_types", "BaseMetadata"),
            _get_loaded_class("msgspec", "Meta"),
        ),
    ):
        for attribute, constraint_class in _CONSTRAINTS_BY_ATTRIBUTE.items():
            if getattr(item, attribute, None) is not None:
                yield constraint_class(getattr(item, attribute))


def extract_schema_annotations(metadata: Iterable[Any]) -> dict[str, Any]:
    """Return the JSON Schema annotation keywords, such as `title`, that `metadata` declares."""
    keywords: dict[str, Any] = {}
    for item in metadata:
        if isinstance(item, _get_loaded_class("msgspec", "Meta")) or is_field_info(item):
            declared = {name: getattr(item, name) for name in ("title", "description", "examples")}
            keywords.update({k: v for k, v in declared.items() if v is not None})
            keywords.update({"deprecated": True} if getattr(item, "deprecated", None) else {})
            extras = (
                getattr(item, attribute, None)
                for attribute in ("extra_json_schema", "json_schema_extra")
            )
            keywords.update(next((extra for extra in extras if isinstance(extra, dict)), {}))
        elif isinstance(getattr(item, "documentation", None), str):
            keywords["description"] = item.documentation
    return keywords
