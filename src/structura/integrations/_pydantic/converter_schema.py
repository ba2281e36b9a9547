"""A converter's JSON Schema, as part of the document that pydantic generates."""

from __future__ import annotations

from hashlib import sha256
from importlib import import_module
from typing import Any

from ..._engine.state import ConverterState
from ..._json_schema import SchemaOptions, build_json_schemas
from ..._json_schema.fragments import copy_schema
from .core_schemas import BRIDGE_KEY, get_marker_metadata
from .frames import get_frame_locals
from .schema_nodes import iterate_reachable_schemas

_MODES = {"validation": "structure", "serialization": "unstructure"}
_DEFAULT_WARNING = "non-serializable-default"


def import_converter_schema(
    state: ConverterState, tp: Any, handler: Any, is_partial: bool = False
) -> Any:
    """Return the JSON Schema of `tp`, and register its definitions with pydantic's `handler`."""
    schema_options = SchemaOptions(
        _MODES[handler.mode], "#/{name}", closed=False, use_discriminator=True, partial=is_partial
    )
    (root,), bodies = build_json_schemas(state, [tp], schema_options)
    schemas = import_module("pydantic_core").core_schema
    for name, body in bodies.items():
        # A client generator names a class by its title, which input and output would share.
        if _remove_punctuation(name.removesuffix("Partial")) == _remove_punctuation(
            body.get("title", "")
        ):
            body.pop("title", None)
    references = {name: f"structura.{name}:{_compute_digest(name, bodies)}" for name in bodies}

    def rewrite_reference(path: str) -> str:
        name, slash, tail = path[1:].partition("/")
        target = handler(schemas.definition_reference_schema(references[name]))
        return f"{target['$ref']}{slash}{tail}"

    def make_definition(name: str) -> Any:
        functions = [lambda *_: copy_schema(bodies[name], rewrite_reference)]
        metadata = {"pydantic_js_functions": functions}
        return schemas.any_schema(ref=references[name], metadata=metadata)

    handler(schemas.definitions_schema(schemas.any_schema(), list(map(make_definition, bodies))))
    return copy_schema(root, rewrite_reference)


def omit_unsafe_defaults(generator: Any) -> None:
    """Make pydantic's `generator` omit each default that has a part which a converter may hide.

    pydantic encodes a default by its class, and never passes it to the field's converter.
    """

    def encode_default(default: Any) -> Any:
        definitions = (
            get_frame_locals("definitions_schema").get("schema", {}).get("definitions", ())
        )
        schemas = iterate_reachable_schemas(
            [get_frame_locals("default_schema").get("schema")], {d["ref"]: d for d in definitions}
        )
        is_empty = default is None or (type(default) in (list, tuple, dict) and not default)
        if is_empty or not any(b.can_hide_values for b in get_marker_metadata(schemas, BRIDGE_KEY)):
            return type(generator).encode_default(generator, default)
        # pydantic omits the default after this error, and its warning would quote the default.
        generator.ignored_warning_kinds = {*generator.ignored_warning_kinds, _DEFAULT_WARNING}
        raise import_module("pydantic_core").PydanticSerializationError("the default is hidden")

    generator.encode_default = encode_default


def _remove_punctuation(name: str) -> str:
    return "".join(filter(str.isalnum, name))


def _compute_digest(name: str, bodies: dict[str, Any]) -> str:
    """Return a hash of the definition `name` in `bodies` and of every definition it references.

    Equal definitions have the same hash, so all routes share one copy.
    """
    reachable_names = [name]

    def record_reference(path: str) -> str:
        target = path.split("/")[1]
        if target not in reachable_names:
            reachable_names.append(target)
        return path

    return sha256(
        repr(
            [
                copy_schema(bodies[reachable_name], record_reference)
                for reachable_name in reachable_names
            ]
        ).encode()
    ).hexdigest()
