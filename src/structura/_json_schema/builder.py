"""`SchemaBuilder`, which holds the state of one schema generation, and its options."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from .._constraints.markers import extract_schema_annotations
from .._engine.state import ConverterState
from .._entry_points import load_entry_point
from .._handlers.base import (
    ABSENT,
    Handler,
    dispatch_on_handler_class,
    make_undeclared_children_error,
)
from .._handlers.leaves.enums import EnumHandler
from .._handlers.leaves.untyped import AnyHandler, RuntimeTypeHandler, UnsupportedTypeHandler
from .._handlers.models.dict_model import NestedPathHandler
from .._handlers.models.list_model import ListModelHandler
from .._handlers.unions.tagged import TaggedUnionHandler
from .._handlers.user_hook import UserHookHandler
from .._handlers.wrappers import ExternalHandler, ExternalModelHandler
from .._introspection import typeinfo
from .._introspection.generics import exceeds_max_type_depth
from .._merge.user_code import merges_mappings
from .._options.direction import Direction
from .._options.modes import Mode
from ..errors import NoSchemaError
from .declared import (
    add_constraint_keywords,
    find_registered_schema,
    is_converting_hook,
    iterate_schema_type_layers,
    strip_function_validators,
)
from .definitions import DefinitionTable, SchemaDefinition, SchemaPointer, make_reference
from .fragments import Schema, copy_schema
from .names import format_type_label, get_title_and_description
from .partial import PATCH_KEYWORD


class SchemaOptions(NamedTuple):
    """The caller's options for one schema generation."""

    #: "structure", "unstructure", or `None` for both.
    mode: str | None
    ref_template: str
    closed: bool
    #: Whether tagged unions get OpenAPI's `discriminator`.
    use_discriminator: bool = False
    #: Whether to describe the data that `update` takes.
    partial: bool = False
    #: Whether to inline every definition that is not recursive.
    inline: bool = False

    def validate_options(self) -> None:
        """Raise `ValueError` if an option is invalid or conflicts with another."""
        if self.mode not in (None, "structure", "unstructure"):
            raise ValueError(f'mode must be "structure" or "unstructure", not {self.mode!r}')
        if self.partial and (self.closed or self.mode == "unstructure"):
            raise ValueError(
                'partial=True cannot be combined with closed=True or mode="unstructure"'
            )
        if not isinstance(self.ref_template, str) or "{name}" not in self.ref_template:
            raise ValueError(f"ref_template must contain {{name}}: {self.ref_template!r}")


class SchemaBuilder:
    """Builds schemas from handlers, with a definition for each model, enum and recursive type.

    It traverses the structure handlers in every mode, because only those have the constraints.
    """

    def __init__(
        self,
        state: ConverterState,
        rules: Mapping[type, Callable[..., Schema]],
        schema_options: SchemaOptions,
    ) -> None:
        schema_options.validate_options()
        self.state = state
        self.unstructure_resolver = state.get_resolver(Direction.UNSTRUCTURE)
        self.mode = schema_options.mode or (
            "structure" if schema_options.closed or schema_options.partial else None
        )
        self.partial = schema_options.partial
        self.closed = schema_options.closed
        self.use_discriminator = schema_options.use_discriminator
        self.definitions = DefinitionTable()
        self._rules = rules
        self._aliases: dict[Handler, Any] = {}
        self._pending: deque[tuple[SchemaDefinition, Callable[[], Schema]]] = deque()
        self._in_progress: set[Handler] = set()

    def build_pending_definitions(self) -> None:
        """Build the body of each queued definition.

        A queue avoids recursion, because a chain of classes can be long.
        """
        while self._pending:
            definition, build_body = self._pending.popleft()
            definition.body = build_body()

    @contextmanager
    def restrict_mode(self, mode: str | None) -> Iterator[None]:
        """Use the direction `mode` inside the `with` block, unless `self.mode` is already set."""
        outer_mode = self.mode
        self.mode = outer_mode or mode
        try:
            yield
        finally:
            self.mode = outer_mode

    def build_schema(
        self, handler: Handler, tp: Any = ABSENT, inline: Callable[[Handler], Schema] | None = None
    ) -> Schema:
        """Return the schema for `handler`, whose type was declared as `tp`.

        If `inline` is given, it builds the body, and the result is inline, not a reference.
        """
        annotations: Schema = {}
        tp = handler.type if tp is ABSENT else tp
        handler = strip_function_validators(handler)
        for layer in iterate_schema_type_layers(tp, handler.options.namespace):
            info = typeinfo.get_type_info(layer)
            annotations = extract_schema_annotations(info.metadata) | annotations
            unstructure_handler = self.unstructure_resolver.get_handler(layer)
            registered = find_registered_schema(self.state, layer)
            if registered is not None:
                embedded = self._embed_registered_schema(registered, layer)
                if self.partial and not merges_mappings(handler):
                    embedded |= {PATCH_KEYWORD: None}
                # A constraint applies to the structured value, not to a hook's representation.
                has_custom_representation = (
                    handler.is_hook
                    if self.mode == "structure"
                    else is_converting_hook(unstructure_handler)
                )
                return (
                    embedded
                    if has_custom_representation
                    else add_constraint_keywords(handler, embedded, self.closed)
                ) | annotations
            if (
                self.mode != "structure"
                and is_converting_hook(unstructure_handler)
                and unstructure_handler.type == layer
            ):
                raise NoSchemaError(layer)
            if (handler.is_model or info.category == typeinfo.ALIAS) and exceeds_max_type_depth(
                layer
            ):
                return {}
            if info.category == typeinfo.ALIAS:
                self._aliases.setdefault(handler.resolved_handler, layer)
        if handler.resolved_handler is not handler:
            return self.build_schema(handler.resolved_handler, inline=inline) | annotations
        if isinstance(handler, RuntimeTypeHandler):
            return annotations
        if isinstance(handler, UnsupportedTypeHandler | UserHookHandler):
            return self.build_schema(self._get_output_handler(handler), inline=inline) | annotations
        return (inline or self._build_reference_or_body)(handler) | annotations

    def _get_output_handler(self, handler: UnsupportedTypeHandler | UserHookHandler) -> Handler:
        """Return the handler that describes the output of `handler`, a hook or unsupported type.

        Raise if the schema must describe input too, because `handler` does not declare that.
        """
        if self.mode == "unstructure" and handler.resolver.is_structuring:
            unstructure_handler = self.unstructure_resolver.get_handler(
                handler.type
            ).resolved_handler
            # The output depends on the runtime class, or is the value itself.
            if isinstance(unstructure_handler, RuntimeTypeHandler | AnyHandler | UserHookHandler):
                return AnyHandler(Any, handler.resolver)
            is_built_in = (
                not isinstance(handler.unwrapped_handler, UnsupportedTypeHandler)
                and not unstructure_handler.is_union
            )
            return (
                handler.wrapped_handler
                if isinstance(handler, UserHookHandler) and is_built_in
                else unstructure_handler
            )
        if isinstance(handler, UnsupportedTypeHandler):
            handler.raise_not_found()
        raise NoSchemaError(handler.type)

    def build_body(self, handler: Handler, *args: Any) -> Schema:
        """Return the inline schema for the built-in `handler`, passing `args` to its rule."""
        rule = dispatch_on_handler_class(handler, self._rules)
        if rule is None:
            raise make_undeclared_children_error(handler)
        return rule(self, handler, *args)

    def convert_to_json(self, unstructured: Any) -> Any:
        """Return `unstructured` after a JSON round trip. Raise if it is not serializable."""
        if unstructured is None or type(unstructured) in (str, bool):
            return unstructured
        # A value of a format's native type gets the representation that it has as a key.
        format_key = self.unstructure_resolver.get_mode_resolver(Mode.MAPPING_KEY).unstructure_any
        return json.loads(json.dumps(unstructured, allow_nan=False, default=format_key))

    def add_definition(
        self, key: Any, name: str, build_body: Callable[[], Schema], suffix: str = ""
    ) -> Schema:
        """Return a reference to the definition for `key`.

        A new definition is created with `name` and `suffix`, and `build_body` is queued.
        """
        if key not in self.definitions.by_key:
            self._pending.append(
                (self.definitions.add_definition(key, SchemaDefinition(name, suffix)), build_body)
            )
        return make_reference(self.definitions.by_key[key])

    def _build_reference_or_body(self, handler: Handler) -> Schema:
        if isinstance(handler, ExternalModelHandler):
            return make_reference(self.get_pydantic_definition(handler))
        if isinstance(handler, NestedPathHandler):
            return self.build_body(handler)
        is_named = handler.is_model or isinstance(handler, EnumHandler | TaggedUnionHandler)
        if not (is_named or handler in self._in_progress or handler in self.definitions.by_key):
            self._in_progress.add(handler)
            schema = self.build_body(handler)
            self._in_progress.remove(handler)
            if handler not in self.definitions.by_key:  # the type is not recursive
                return schema
        tp = handler.type if handler.is_model else self._aliases.get(handler, handler.type)
        return self.add_definition(
            handler, format_type_label(tp), partial(self._build_definition_body, handler)
        )

    def get_pydantic_definition(self, handler: ExternalHandler) -> SchemaDefinition:
        """Return the definition that pydantic generates for the type of `handler`."""
        if self.closed and self.mode == "structure":
            load_entry_point("pydantic.reject_paths")(handler)
        definition: SchemaDefinition = load_entry_point("pydantic.import_schema")(
            self.definitions,
            handler,
            self.mode,
            lambda s: self.build_schema(s.handler, s.type),
            self.partial,
        )
        return definition

    def _build_definition_body(self, handler: Handler) -> Schema:
        if self.partial and isinstance(handler, ListModelHandler):
            self.definitions.by_key[handler].mapping_schema = self.build_body(handler.dict_handler)
        return get_title_and_description(handler) | self.build_body(handler)

    def _embed_registered_schema(self, registered: Any, tp: Any) -> Schema:
        if isinstance(registered, bool):
            return {} if registered else {"not": {}}
        schema = {key: value for key, value in copy_schema(registered).items() if key != "$schema"}
        if "$defs" not in schema and copy_schema(schema, str) == schema:
            return schema
        # The schema has "$defs" or local references, so it needs its own definition as their base.
        definition = self.definitions.by_key.get(id(registered))
        if definition is None:
            definition = self.definitions.add_definition(
                id(registered), SchemaDefinition(format_type_label(tp))
            )
            definition.body = (
                schema
                if "$id" in schema
                else copy_schema(schema, partial(SchemaPointer, definition))
            )
        return make_reference(definition)
