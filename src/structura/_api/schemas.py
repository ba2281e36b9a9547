"""A converter's methods for describing types in JSON Schema."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

from .._engine.state import ConverterState

_SchemaMode = Literal["structure", "unstructure"] | None


class SchemaMixin:
    """The methods of `BaseConverter` that generate JSON Schema."""

    _engine_state: ConverterState

    def json_schema(
        self,
        cl: Any,
        *,
        mode: _SchemaMode = None,
        ref_template: str = "#/$defs/{name}",
        closed: bool = False,
        partial: bool = False,
        inline: bool = False,
    ) -> dict[str, Any]:
        """Return the JSON Schema (draft 2020-12) of `cl`, as this converter converts that type.

        Args:
            cl: A type, or a function, to describe the arguments that `call` takes for it.
            mode: `"structure"` describes the input, and `"unstructure"` the output.
                By default the schema allows both.
            ref_template: The format of a `$ref`, with `{name}` for the definition's name.
            closed: Require every property and allow no other, as strict structured output
                does. The mode is then `"structure"`, unless one is given.
            partial: Describe the data that `update` takes, in which nothing is required.
            inline: Inline each definition, so that only recursive types have a `$ref`.

        Returns:
            The schema, with its definitions under `$defs`.

        Raises:
            NoSchemaError: A nested type has a hook and no registered schema.
            NotClosedError: A nested type has no closed schema.
            ValueError: `mode` is invalid, `ref_template` lacks `{name}`, or `partial`
                is given with `closed` or with `mode="unstructure"`.
            StructureHandlerNotFoundError: A type in `cl` has no hook.
        """
        from .._json_schema import SchemaOptions, build_json_schema

        schema_options = SchemaOptions(mode, ref_template, closed, partial=partial, inline=inline)
        return build_json_schema(self._engine_state, cl, schema_options)

    def json_schemas(
        self,
        types: Iterable[Any],
        *,
        mode: _SchemaMode = None,
        ref_template: str = "#/components/schemas/{name}",
        closed: bool = False,
    ) -> tuple[list[dict[str, Any]], dict[str, dict[str, Any]]]:
        """Return the JSON Schemas of `types` with shared definitions, as OpenAPI requires.

        Every model is a `$ref`, and a tagged union has a `discriminator` unless it is closed.

        Args:
            types: The types or functions.
            mode: As in `json_schema`.
            ref_template: As in `json_schema`. The default points into OpenAPI's components.
                The definitions' keys are only the `{name}` part, even if the template adds a
                suffix, as in `{name}Input`.
            closed: As in `json_schema`.

        Returns:
            A list with the schema of each type, in their order, and the definitions by name.

        Raises:
            TypeError, ValueError, StructureHandlerNotFoundError: As in `json_schema`.
        """
        from .._json_schema import SchemaOptions, build_json_schemas

        schema_options = SchemaOptions(mode, ref_template, closed, use_discriminator=not closed)
        return build_json_schemas(self._engine_state, types, schema_options)
