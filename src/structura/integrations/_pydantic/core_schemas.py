"""Inspection of pydantic's core schemas, for settings that the user's classes do not expose."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from ..._handlers.base import ResolverProtocol
from ..._input.trees import iterate_entries
from ..._options.overrides import AttributeOverride

CoreSchema = dict[str, Any]

CLASS_SCHEMA_TYPES = "model", "dataclass"
#: The metadata keys for a `MarkerLayer`, for a class of `structura.types`, and for the error
#: message of a declaration that pydantic cannot apply.
LAYER_KEY, LIBRARY_TYPE_KEY = "structura_layer", "structura_type"
UNSUPPORTED_KEY = "structura_unsupported"
#: The metadata key for the `PydanticBridge` of `Annotated[T, converter]`.
BRIDGE_KEY = "structura_bridge"


def iterate_core_schemas(
    schema: Any, seen: set[int], is_leaf: Callable[[CoreSchema], bool] | None = None
) -> Iterator[CoreSchema]:
    """Yield each schema and config dict in `schema`, skipping those whose `id` is in `seen`.

    The children of a schema for which `is_leaf` returns true are skipped.
    """
    if id(schema) in seen or type(schema) not in (dict, list, tuple):
        return
    seen.add(id(schema))
    is_schema = type(schema) is dict and isinstance(schema.get("type", ""), str)
    if is_schema:
        yield schema
        if is_leaf and is_leaf(schema):
            return
    for key, child in iterate_entries(schema):
        if not (is_schema and "type" in schema and key in ("default", "metadata", "strict_schema")):
            yield from iterate_core_schemas(child, seen, is_leaf)


def is_class_schema(schema: CoreSchema) -> bool:
    """Return whether `schema` is that of a model or a dataclass."""
    return schema.get("type") in CLASS_SCHEMA_TYPES


def get_model_core_schema(cls: Any) -> CoreSchema:
    """Return the core schema of the `BaseModel` `cls`. Resolves forward references first."""
    cls.model_rebuild(_parent_namespace_depth=0)
    return cls.__pydantic_core_schema__  # type: ignore[no-any-return]


def get_nested_class_settings(model: Any, cls: type) -> list[dict[str, Any]]:
    """Return the settings with which `model` validates `cls`, a nested dataclass or TypedDict."""
    schemas = iterate_core_schemas(get_model_core_schema(model), set())
    class_schema = next((schema for schema in schemas if schema.get("cls") is cls), {})
    fields_schema = next(
        (schema for schema in iterate_core_schemas(class_schema, set()) if _has_fields(schema)),
        None,
    )
    if fields_schema is None:
        return []
    named_fields, config = get_named_fields(fields_schema), class_schema.get("config", {})
    overrides = {name: _make_key_override(name, field, config) for name, field in named_fields}
    forbids_extra_keys = (
        fields_schema.get("extra_behavior", config.get("extra_fields_behavior")) == "forbid"
    )
    return [{"fields": overrides, "forbid_extra_keys": forbids_extra_keys}]


def _has_fields(schema: CoreSchema) -> bool:
    return schema.get("type") in ("dataclass-args", "typed-dict")


def get_named_fields(schema: CoreSchema) -> list[tuple[str, CoreSchema]]:
    """Return the name and the schema of each field that `schema` itself declares."""
    if schema.get("type") == "call":  # a named tuple, before pydantic 2.14
        fields = schema["arguments_schema"].get("arguments_schema", ())
    else:  # a "dataclass" schema lists only the names
        fields = schema.get("fields", ()) if schema.get("type") not in (None, "dataclass") else ()
    return list(fields.items()) if isinstance(fields, dict) else [(f["name"], f) for f in fields]


def get_input_paths(name: str, field: CoreSchema) -> list[list[Any]]:
    """Return the paths of the validation alias of `field`, or else the path of its `name`."""
    alias = field.get("validation_alias") or field.get("alias") or name
    if not isinstance(alias, list):
        return [[alias]]
    return alias if isinstance(alias[0], list) else [alias]


def _make_key_override(name: str, field: CoreSchema, config: CoreSchema) -> AttributeOverride:
    paths = get_input_paths(name, field) if config.get("validate_by_alias", True) else []
    keys = [path[0] for path in paths if len(path) == 1]
    if not keys or config.get("populate_by_name") or config.get("validate_by_name"):
        keys.append(name)
    primary_key, *aliases = dict.fromkeys(keys)
    return AttributeOverride(rename=primary_key, aliases=tuple(aliases))


def get_marker_metadata(schemas: Iterable[CoreSchema], key: str) -> list[Any]:
    """Return the metadata under `key` of each of `schemas` that has some."""
    all_metadata = (schema.get("metadata") or {} for schema in schemas if "type" in schema)
    return [metadata[key] for metadata in all_metadata if key in metadata]


def format_unsupported_declaration(declaration: str, location: str) -> str:
    """Return the error message for `declaration`, which pydantic ignores at `location`."""
    return (
        f"pydantic cannot apply {declaration}{location and ' in '}{location}; use its own Field "
        "settings, or declare the class as Annotated[T, converter] where pydantic meets it"
    )


class ConvertedDict(dict[Any, Any]):
    """A dict that the converter in its annotation has already produced, and must not read again."""


class ConverterContext(dict[Any, Any]):
    """pydantic's `context` for a converter's call. A user's validator sees an empty dict."""

    __slots__ = ("applied_layers", "resolver")

    def __init__(
        self, resolver: ResolverProtocol | None = None, applied_layers: Collection[Any] = ()
    ) -> None:
        self.resolver = resolver
        #: The `MarkerLayer`s and bridges that the converter has already applied to the input.
        self.applied_layers = applied_layers
