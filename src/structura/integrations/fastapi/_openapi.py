"""The OpenAPI parameters of the models in a query string, headers or cookies."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from inspect import Parameter
from typing import Any

from ..._json_schema import SchemaOptions, build_json_schema
from ._parameters import ParameterReader

_SCHEMA_OPTIONS = SchemaOptions("structure", "#/$defs/{name}", closed=False, inline=True)


class OpenApiExtra(dict[str, Any]):
    """A route's `openapi_extra`, which lists the parameters of `readers` when FastAPI reads it.

    They are not listed earlier, because a hook may be registered after the route is defined.
    """

    def __init__(
        self,
        extra: dict[str, Any],
        readers: Mapping[ParameterReader, Collection[object]],
        path_names: Collection[str],
    ) -> None:
        """`readers` maps each reader to the route's other parameters in the same source."""
        # `dict.items` omits the listed parameters, if `extra` is an `OpenApiExtra` too.
        super().__init__([("parameters", []), *dict.items(extra)])
        self._readers, self._path_names = readers, path_names

    def __getitem__(self, key: str) -> Any:
        value = super().__getitem__(key)
        if key != "parameters":
            return value
        parameters = [
            parameter
            for reader, siblings in self._readers.items()
            for parameter in _describe_parameters(reader, self._path_names)
            if parameter["name"] not in siblings  # FastAPI lists those
        ]
        unique = {(p.get("in"), p.get("name", id(p))): p for p in parameters + value}
        return list(unique.values())

    def items(self) -> Any:
        return {key: self[key] for key in self}.items()


def _describe_parameters(
    reader: ParameterReader, path_names: Collection[str]
) -> Iterator[dict[str, Any]]:
    reader.get_handler()
    names = {key: name for name, key in reader.keys_by_name.items()}
    path_keys = {reader.find_path_key(name): name for name in path_names if reader.reads_path}
    schema = build_json_schema(reader.state, reader.type, _SCHEMA_OPTIONS)
    for key, property_schema, is_required in _iterate_properties(schema):
        name = path_keys.get(key) or names.get(key, key)
        yield {
            "name": name,
            "in": "path" if key in path_keys else reader.source,
            "required": key in path_keys or (is_required and reader.default is Parameter.empty),
            "schema": property_schema,
            **{
                k: property_schema[k] for k in ("description", "deprecated") if k in property_schema
            },
        }


def _iterate_properties(schema: Any, is_applied: bool = True) -> Iterator[tuple[str, Any, bool]]:
    """Yield each property of `schema` or of its alternatives: key, schema, whether required."""
    for key, property_schema in schema.get("properties", {}).items():
        if isinstance(property_schema, dict):
            yield key, property_schema, is_applied and key in schema.get("required", ())
    for keyword in ("allOf", "anyOf", "oneOf"):
        for member in schema.get(keyword, ()):
            yield from _iterate_properties(member, is_applied and keyword == "allOf")
