"""Handlers that delegate the validation and serialization of pydantic's classes to pydantic."""

from __future__ import annotations

import json
from abc import ABC
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from importlib import import_module
from inspect import isabstract
from types import SimpleNamespace
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import ErrorGroupSpec, make_unstructure_error
from ..._errors.formatting import format_class_mismatch, format_type
from ..._handlers.base import (
    ABSENT,
    Handler,
    ResolverProtocol,
)
from ..._handlers.leaves.untyped import (
    AnyInputSpec,
    OpaqueTypeHandler,
    UnsupportedTypeHandler,
    make_any_handler,
)
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.settings import merge_settings
from ..._handlers.models.subclass_fields import get_subclass_handler
from ..._handlers.sensitivity import attach_input, may_contain_secrets
from ..._handlers.unions.optimization.shape_cache import PLAIN_DATA_CLASSES
from ..._handlers.user_hook import annotate_user_error
from ..._handlers.wrappers import ExternalHandler, ExternalModelHandler
from ..._input.categories import MAPPING, classify_input
from ..._input.patches import MergePolicy, Patch
from ..._input.source_text import has_source_scalars
from ..._input.trees import (
    PRIMITIVE_CLASSES,
    is_plain_tree,
)
from ..._input.union_memo import UNION_MEMO, get_current_memo
from ..._introspection import typeinfo
from ..._introspection.models import has_secret_type
from ..._merge.dispatch import structure_new_value
from ..._merge.mentions import find_mentions
from ..._merge.parts import copy_mutable_parts, has_model_fields
from ..._merge.restoration import ValueRestorer
from ...errors import ClassValidationError
from ...fns import identity
from .classes import build_arguments, describe_model
from .core_schemas import (
    BRIDGE_KEY,
    LAYER_KEY,
    LIBRARY_TYPE_KEY,
    ConverterContext,
    CoreSchema,
    get_marker_metadata,
    get_model_core_schema,
    iterate_core_schemas,
)
from .declarations import reject_ignored_declarations
from .direct_update import DirectUpdater, UnrestoredUpdate
from .errors import (
    InputPreparationError,
    KeyAliases,
    collect_key_aliases,
    is_json_parser_error,
    is_validation_error,
    raise_converted_errors,
)
from .inputs import is_sqlmodel_table, merge_input, prepare_input, replace_iterators
from .masks import contains_mask, make_mask_error, reject_masked_secrets
from .model_patch import bind_update, get_model_updater
from .output import OutputSpec, make_output_function
from .output_keys import OutputKeyReader
from .output_review import (
    OutputReviewer,
    get_subclass_policy,
    is_bare_base_model,
    reject_dropped_fields,
)
from .schema_nodes import SchemaNode, collect_definitions
from .timestamps import TimestampFinder
from .update_schemas import PendingUpdate, UpdateValidator


class _PydanticOpaqueHandler(OpaqueTypeHandler):
    """Describes a pydantic class, such as `EmailStr`, which can accept any input."""

    input_spec_class = AnyInputSpec

    @property
    def is_secret(self) -> bool:
        return has_secret_type(self.type)


class PydanticHandler(ExternalHandler):
    """The handler for a type that pydantic converts. A union treats it as a hook."""

    is_hook = input_matches_annotation = True

    @cached_attribute
    def wrapped_handler(self) -> Handler:
        """The handler that describes the input, for unions, redaction and configuration."""
        return _PydanticOpaqueHandler(self.type, self.resolver)

    def get_children(self) -> Sequence[Handler]:
        return ()

    def select_delegate(self, value: Any) -> None:
        return None

    # pydantic's view of the type

    @property
    def annotation(self) -> Any:
        """The annotation that is passed to pydantic."""
        return self.type

    @cached_attribute
    def adapter(self) -> Any:
        """The `TypeAdapter` for `annotation`."""
        pydantic, core = import_module("pydantic"), import_module("pydantic_core")
        config: dict[str, Any] = {"arbitrary_types_allowed": True, "ser_json_inf_nan": "constants"}
        annotation = self.annotation
        try:
            return pydantic.TypeAdapter(annotation, config=config)
        except pydantic.PydanticUserError as exc:
            if exc.code != "type-adapter-config-unused":
                raise
            return pydantic.TypeAdapter(annotation)
        except core.SchemaError:  # a pattern with lookahead, for example, requires `re`
            return pydantic.TypeAdapter(annotation, config=config | {"regex_engine": "python-re"})

    def check_definition(self) -> None:
        try:
            self.adapter  # noqa: B018 - raises if pydantic cannot handle the type
        except Exception as exc:
            reason = str(exc).partition("\n")[0]
            raise TypeError(f"pydantic cannot convert {format_type(self.type)}: {reason}") from exc
        self.core_schemas  # noqa: B018 - raises for a declaration that pydantic would ignore

    @cached_attribute
    def core_schemas(self) -> list[dict[str, Any]]:
        """Every schema and config dict in the type's core schema."""
        schemas = list(iterate_core_schemas(self.core_schema, set()))
        reject_ignored_declarations(schemas, self)
        return schemas

    @property
    def core_schema(self) -> CoreSchema:
        """The type's core schema."""
        return self.adapter.core_schema  # type: ignore[no-any-return]

    def _make_schema_node(self) -> SchemaNode:
        definitions = collect_definitions(self.core_schema)
        return SchemaNode([self.core_schema], definitions, not self.resolver.is_structuring)

    def has_core_schema_type(self, *schema_types: str) -> bool:
        """Return whether any of `core_schemas` has one of `schema_types` as its type."""
        return any(schema.get("type") in schema_types for schema in self.core_schemas)

    @cached_attribute
    def models(self) -> list[Any]:
        """The `BaseModel` classes in the core schema, at any depth."""
        return [schema["cls"] for schema in self.core_schemas if schema.get("type") == "model"]

    # Structuring

    def structure(self, value: Any) -> Any:
        prepared_classes, validate, has_source_text, needs_checks = self._direct_steps
        is_prepared = type(value) in prepared_classes
        if is_prepared and type(value) is dict:
            if has_source_text:
                is_prepared = is_plain_tree(value)
            else:
                for item in value.values():
                    if type(item) not in PLAIN_DATA_CLASSES:
                        is_prepared = False
        is_direct = is_prepared and validate and UNION_MEMO.get() is None
        if not is_direct or (needs_checks and needs_checks(value)):
            prepare = identity if is_prepared else self.prepare_input
            return self.validate_input(value, prepare, self._validator)
        try:
            return validate(value)
        except Exception as exc:
            self.convert_error(exc, value)
            raise

    def get_direct_call(self) -> tuple[Collection[type], Callable[[Any], Any]]:
        prepared_classes, validate, _, needs_checks = self._direct_steps
        is_direct = validate and not needs_checks
        return (prepared_classes & PRIMITIVE_CLASSES if is_direct else ()), validate

    def convert_error(self, exc: Exception, value: Any) -> None:
        if is_validation_error(exc):
            raise_converted_errors(self, exc, value, [], self._key_aliases)
        annotate_user_error(self, exc, value)

    @cached_attribute
    def _direct_steps(self) -> tuple[frozenset[type], Any, bool, Callable[[Any], Any] | None]:
        """What `structure` needs, as one attribute, since a cached attribute is slow to read.

        The last item tells whether `validate_input` may reject an input that pydantic accepts.
        """
        finder = self._timestamp_finder
        needs_checks: Any = finder and finder.find_timestamps
        if self._has_secrets:
            needs_checks = lambda v: contains_mask(v) or (finder and finder.find_timestamps(v))  # noqa: E731
        return (
            self._prepared_classes,
            self._direct_validator,
            self.options.format_spec.has_source_text,
            needs_checks,
        )

    @cached_attribute
    def _timestamp_finder(self) -> TimestampFinder | None:
        dialect = self.options.dialect
        has_deferred_markers = self.defers_to_constructor and self.calls_user_code
        if has_deferred_markers or dialect.datetime_as != "iso" or dialect.coercion == "cast":
            return None
        finder = TimestampFinder([self.core_schema], collect_definitions(self.core_schema))
        return finder if finder.is_needed else None

    @property
    def _direct_validator(self) -> Any:
        """pydantic's own function, if it is all that `validate_input` runs for prepared input."""
        has_extra_steps = (
            self.defers_to_constructor
            or self._key_reader.is_needed
            or self._needs_context
            or self.is_strict
            or self._from_attributes
        )
        return None if has_extra_steps else self._get_core_validator()

    def _get_core_validator(self) -> Any:
        return self.adapter.validator.validate_python

    @cached_attribute
    def _prepared_classes(self) -> frozenset[type]:
        """The classes whose instances need no `prepare_input`. A dict must also be plain data."""
        is_text_unchanged = not self.options.parses_typed_text
        return frozenset([dict] * self._accepts_plain_data + [str] * is_text_unchanged)

    def validate_input(self, value: Any, prepare: Callable[[Any], Any], validator: Any) -> Any:
        """Return the result of `validator` for `prepare(value)`, converting pydantic's errors."""
        data, memo = value, get_current_memo()
        try:
            data = prepare(value)
            if self._timestamp_finder:
                self._timestamp_finder.reject_timestamps(data)
            if self.defers_to_constructor:
                if self.is_secret and contains_mask(data):
                    raise make_mask_error()
                return data
            data = replace_iterators(data, [self], memo) if memo else data
            result = self._run_validator(validator, data)
            if self._has_secrets and (self._from_attributes or contains_mask(data)):
                reject_masked_secrets(result, lambda path: self.get_input_path(path, data))
            return result
        except InputPreparationError as exc:
            data, part_errors, error = exc.data, exc.part_errors, None
        except Exception as exc:
            if not is_validation_error(exc):
                annotate_user_error(self, exc, value)
                raise
            part_errors, error = [], exc
        for _, part_error in part_errors:
            annotate_user_error(self, part_error, value)
        if part_errors and validator is not None:
            try:  # validate only to collect the errors in the remaining values
                self._run_validator(validator, data)
            except Exception as exc:
                error = exc if is_validation_error(exc) else None
        aliases = {} if self.defers_to_constructor else self._key_aliases
        raise_converted_errors(self, error, data, part_errors, aliases)

    def _run_validator(self, validator: Any, data: Any) -> Any:
        if self._key_reader.is_needed:
            data = self._key_reader.restore_keys(data)
        options = {"context": ConverterContext(self.resolver)} if self._needs_context else {}
        # In strict mode, only `validate_json` parses a date or similar type from a string.
        if self.is_strict and is_plain_tree([data], self._json_scalar_classes):
            try:
                return validator.validate_json(
                    json.dumps(data, default=datetime.isoformat), **options
                )
            except ValueError as exc:
                if not is_json_parser_error(exc):  # the parser rejects surrogates and deep nesting
                    raise
        return validator.validate_python(data, from_attributes=self._from_attributes, **options)

    @cached_attribute
    def _key_reader(self) -> OutputKeyReader:
        return OutputKeyReader(self._make_schema_node())

    @cached_attribute
    def _key_aliases(self) -> KeyAliases:
        return collect_key_aliases(self.core_schemas)

    @cached_attribute
    def _has_secrets(self) -> bool:
        """Whether the type has a class like `SecretStr`, at any depth."""
        return may_contain_secrets(self)

    @cached_attribute
    def _needs_context(self) -> bool:
        """Whether the core schema has a function that must know that a converter is the caller."""
        keys = (
            (LIBRARY_TYPE_KEY, LAYER_KEY) if self.resolver.is_structuring else (LIBRARY_TYPE_KEY,)
        )
        return any(get_marker_metadata(self.core_schemas, key) for key in keys)

    @cached_attribute
    def _validator(self) -> Any:
        return None if self.defers_to_constructor else self.adapter

    @cached_attribute
    def _from_attributes(self) -> bool | None:
        return self.options.from_attributes or None

    def merge_data(self, current_value: Any, data: Any, policy: MergePolicy) -> Any:
        wrapped = self.wrapped_handler
        has_children = MAPPING in wrapped.input_spec.lax_categories or type(data) is Patch
        # Only pydantic can interpret a mapping for this type.
        if wrapped.unwrapped_handler.is_leaf or not has_children:
            wrapped = make_any_handler(Any, self.resolver)

        def merge(changes: Any) -> Any:  # a copy, since a validator may change its input in place
            return copy_mutable_parts(self._merge_input(wrapped, current_value, changes, policy))

        result = self.validate_input(
            data, lambda _: self.prepare_input(merge(data)), self._validator
        )
        mentions = (
            None
            if self.defers_to_constructor
            else find_mentions(wrapped, current_value, data, policy)
        )
        restorer = ValueRestorer(lambda: self.run(merge({})), self.options)
        return (
            result if mentions is None else restorer.restore_parts(current_value, result, mentions)
        )

    def _merge_input(
        self, wrapped: Handler, current_value: Any, data: Any, policy: MergePolicy
    ) -> Any:
        return merge_input(wrapped, current_value, data, policy)

    @property
    def defers_to_constructor(self) -> bool:
        """Whether this is a field of a pydantic dataclass, whose constructor will validate it."""
        return self.options.unvalidated

    def prepare_input(self, value: Any) -> Any:
        """Return `value` as input for pydantic."""
        is_plain = type(value) is dict and self._accepts_plain_data
        is_plain = is_plain and PLAIN_DATA_CLASSES.issuperset(map(type, value.values()))
        if is_plain and not (
            self.options.format_spec.has_source_text and has_source_scalars(value)
        ):
            return value
        return prepare_input(self.wrapped_handler if self.input_matches_annotation else self, value)

    @cached_attribute
    def _accepts_plain_data(self) -> bool:
        options = self.options
        is_text = options.parses_typed_text or options.format_spec.has_untyped_scalars
        has_tables = any(is_sqlmodel_table(cls) and cls is not self.type for cls in self.models)
        return not (
            options.treats_blank_as_absent or is_text or has_tables or options.from_attributes
        )

    @cached_attribute
    def is_strict(self) -> bool:
        """Whether pydantic validates any part of the type in strict mode."""
        is_strict = any(schema.get("strict") is True for schema in self.core_schemas)
        return is_strict and not any(map(is_sqlmodel_table, self.models))

    # Unstructuring

    def unstructure(self, value: Any) -> Any:
        return self.output_function(value)

    @cached_attribute
    def output_function(self) -> Callable[[Any], Any]:
        """The function that dumps a value with pydantic, and corrects and checks the result."""
        dump = self._get_dump_function()

        def dump_in_context(value: Any, **options: Any) -> Any:
            return dump(value, context=ConverterContext(self.resolver), **options)

        spec = OutputSpec(
            dump_in_context if self._needs_context else dump,
            self.dumps_by_alias,
            frozenset(schema.get("type") for schema in self.core_schemas),
            self._has_untyped_children,
            self._has_converter_steps,
            self.reviewer,
        )
        return make_output_function(self, spec)

    def _get_dump_function(self) -> Callable[..., Any]:
        return self.adapter.serializer.to_python  # type: ignore[no-any-return]

    @cached_attribute
    def reviewer(self) -> OutputReviewer:
        """Applies `subclass_fields` to the nested values, and checks the untyped ones."""
        make_handler = partial(make_class_handler, resolver=self.resolver)
        return OutputReviewer(self, self._make_schema_node(), make_handler)

    @cached_attribute
    def _json_scalar_classes(self) -> frozenset[type]:
        """The classes of the scalars in data that `unstructure` returns."""
        return PRIMITIVE_CLASSES.union(self.options.format_spec.lossy_adapters)

    @cached_attribute
    def _has_converter_steps(self) -> bool:
        """Whether a converter writes a part of the value, inside pydantic's serializer."""
        return bool(get_marker_metadata(self.core_schemas, BRIDGE_KEY))

    @cached_attribute
    def dumps_by_alias(self) -> bool:
        """Whether `models` are serialized by alias, as they are if they all accept aliases."""
        aliased = [c for c in self.models if any(f.alias for f in c.model_fields.values())]
        by_name = [cls for cls in aliased if not cls.model_config.get("validate_by_alias", True)]
        if not by_name:
            return True
        by_name_options = ("populate_by_name", "validate_by_name")
        for cls in (cls for cls in aliased if not any(map(cls.model_config.get, by_name_options))):
            raise TypeError(
                f"{by_name[0].__name__} accepts no aliases and {cls.__name__} no names, so "
                f"pydantic cannot dump both; set validate_by_name=True on {cls.__name__}"
            )
        return False

    @cached_attribute
    def _has_untyped_children(self) -> bool:
        """Whether the type has untyped values, in which pydantic serializes infinity as `None`."""
        allows_extra = any(cls.model_config.get("extra") == "allow" for cls in self.models)
        return allows_extra or self.has_core_schema_type("any", "function-plain", "function-wrap")


class PydanticModelHandler(PydanticHandler, ExternalModelHandler):
    """The handler for a `BaseModel`. A union uses the keys and tags that pydantic defines."""

    calls_user_code = True
    defers_to_constructor = False

    def __init__(self, tp: Any, resolver: ResolverProtocol) -> None:
        super().__init__(tp, resolver)
        self.cls = typeinfo.get_origin_type(tp)
        self.classes = (self.cls.__pydantic_generic_metadata__["origin"] or self.cls,)

    @cached_attribute
    def wrapped_handler(self) -> Handler:
        model = describe_model(self.cls)
        if self.cls.__pydantic_root_model__:
            return self.resolver.get_mode_resolver(*model.modes).get_handler(model.fields[0].type)
        settings = merge_settings(model, self.options, self.resolver.direction, [])
        return DictModelHandler(self.type, self.resolver, model, settings)

    def check_definition(self) -> None:
        # A forward reference may not be resolvable yet. The first conversion checks the model then.
        if self.cls.model_rebuild(raise_errors=False, _parent_namespace_depth=0) is not False:
            self.core_schemas  # noqa: B018 - raises for a declaration that pydantic would ignore

    @property
    def core_schema(self) -> CoreSchema:
        return get_model_core_schema(self.cls)

    def includes_class(self, cls: type) -> bool:
        return issubclass(cls, self.cls) or cls in self.classes

    def includes_value(self, value: Any) -> bool:
        return self.includes_class(value.__class__)

    def get_error_group_spec(self) -> ErrorGroupSpec:
        return ClassValidationError, f"While structuring {self.cls.__name__}", self.cls

    def prepare_input(self, value: Any) -> Any:
        if isinstance(value, self.cls):
            return value
        wrapped = self.wrapped_handler
        is_accepted = classify_input(
            value
        ) in wrapped.input_spec.lax_categories or wrapped.accepts_class(value.__class__)
        if self.options.from_attributes and wrapped.is_model and not is_accepted:
            # pydantic would use the attributes of any object, such as a date.
            raise wrapped.make_input_error(value)
        return super().prepare_input(value)

    @cached_attribute
    def _validator(self) -> Any:
        """The validation methods of `cls`, which it can override."""
        cls = self.cls
        return SimpleNamespace(
            validate_python=cls.model_validate, validate_json=cls.model_validate_json
        )

    @cached_attribute
    def _prepared_classes(self) -> frozenset[type]:
        return frozenset([self.cls, dict] if self._accepts_plain_data else [self.cls])

    def _get_core_validator(self) -> Any:
        cls, base_method = self.cls, import_module("pydantic").BaseModel.model_validate.__func__
        is_inherited = getattr(cls.model_validate, "__func__", None) is base_method
        return cls.__pydantic_validator__.validate_python if is_inherited else cls.model_validate

    def merge_data(self, current_value: Any, data: Any, policy: MergePolicy) -> Any:
        is_plain, first_run = type(current_value) is self.cls and type(data) is dict, None
        if is_plain and not policy.omits_defaults and (direct_updater := self.direct_updater):
            try:
                result = direct_updater.update_value(current_value, data)
            except Exception as exc:
                self.convert_error(exc, data)
                raise
            if type(result) is UnrestoredUpdate:
                first_run = partial(self._replay_update, result, data)
            elif result is not ABSENT:
                return result
        wrapped = self.wrapped_handler
        has_value = has_model_fields(self, current_value)
        if self.cls.__pydantic_root_model__:
            return self._merge_into_root(current_value if has_value else ABSENT, data, policy)
        if not has_value:
            return (
                self.run(dict(data))
                if type(data) is Patch
                else structure_new_value(self, data, policy)
            )
        cls = current_value.__class__ if isinstance(current_value, self.cls) else self.cls
        updater = get_model_updater(wrapped, cls)
        try:
            return updater.update_value(current_value, data, policy, self.validate_input, first_run)
        except Exception as exc:
            # A validator's message can quote a retained secret.
            values = updater.get_retained_values(current_value, policy)
            attach_input(self, exc, build_arguments(updater.model.paths, values))
            raise

    def _replay_update(self, update: UnrestoredUpdate, data: Any) -> Any:
        """Return the result of `update`, or raise its converted error."""
        if update.error is not None:
            self.convert_error(update.error, data)
            raise update.error
        return update.result

    @cached_attribute
    def direct_updater(self) -> DirectUpdater | None:
        """The fast path for patches, unless their values need to be prepared for pydantic."""
        wrapped = self.wrapped_handler
        if self.cls.__pydantic_root_model__ or not isinstance(wrapped, DictModelHandler):
            return None
        is_prepared = self.options.format_spec.has_source_text or not self._accepts_plain_data
        if is_prepared or self._needs_context or is_sqlmodel_table(self.cls):
            return None
        return DirectUpdater(wrapped, self.core_schema, self.is_strict, self._timestamp_finder)

    def _merge_into_root(self, current_value: Any, data: Any, policy: MergePolicy) -> Any:
        wrapped, root = self.wrapped_handler, getattr(current_value, "root", ABSENT)
        validator = bind_update(self._root_validator, PendingUpdate({}, self.cls.model_construct))

        def validate_changes(changes: Any) -> Any:
            merge = partial(merge_input, wrapped, copy_mutable_parts(root), policy=policy)
            return self.validate_input(changes, merge, validator)

        restorer = ValueRestorer(partial(validate_changes, {}), self.options)
        mentions = {"root": find_mentions(wrapped, root, data, policy)}
        return restorer.restore_parts(current_value, validate_changes(data), mentions)

    @cached_attribute
    def _root_validator(self) -> UpdateValidator:
        return UpdateValidator(self.cls, self.core_schema, self.core_schema)

    @cached_attribute
    def subclass_policy(self) -> str:
        """The effective value of the `subclass_fields` setting."""
        return get_subclass_policy(self.cls, self.resolver)

    @cached_attribute
    def top_level_handler(self) -> Handler:
        """A copy that drops a subclass's fields, since the caller has asked for this class."""
        is_abstract = ABC in self.cls.__bases__ or isabstract(self.cls)
        is_interface = is_abstract and not self.cls.model_fields
        if self.resolver.is_structuring or is_interface:
            return self
        return self.copy_with_attributes(subclass_policy="drop")

    def unstructure(self, value: Any) -> Any:
        cls = value.__class__
        if cls is self.cls:
            return self.output_function(value)
        if not isinstance(value, self.classes):
            if self.options.is_response:  # FastAPI reads a dict or an ORM object in this way
                with suppress(import_module("pydantic_core").ValidationError):
                    return self.unstructure(self.cls.model_validate(value, from_attributes=True))
            raise make_unstructure_error(format_class_mismatch(format_type(self.type), value))
        if self.subclass_policy == "keep" and issubclass(cls, self.cls):
            subclass_handler = get_subclass_handler(self, cls)
            if subclass_handler is not None:
                return subclass_handler.run(value)
        dumped = super().unstructure(value)
        if self.subclass_policy == "error":
            reject_dropped_fields(self, self.cls, value, dumped)
        return dumped

    def _get_dump_function(self) -> Callable[..., Any]:
        cls, to_python = self.cls, self._serializer.to_python

        def dump_with_own_method(value: Any, **options: Any) -> Any:
            return (cls.model_dump if value.__class__ is cls else to_python)(value, **options)

        is_inherited = cls.model_dump is import_module("pydantic").BaseModel.model_dump
        return to_python if is_inherited else dump_with_own_method

    @property
    def _serializer(self) -> Any:
        """The serializer of `cls`. It keeps a NaN or an infinity that a function returns."""
        if not self._has_untyped_children:
            return self.cls.__pydantic_serializer__
        config = next(s for s in self.core_schemas if s.get("cls") is self.cls).get("config", {})
        return import_module("pydantic_core").SchemaSerializer(
            self.core_schema, config | {"ser_json_inf_nan": "constants"}
        )


def make_class_handler(tp: Any, resolver: ResolverProtocol) -> Handler:
    """Return the handler for `tp`, a `BaseModel` or another class that has a core schema."""
    if not hasattr(typeinfo.get_origin_type(tp), "model_dump"):
        return PydanticHandler(tp, resolver)
    if is_bare_base_model(typeinfo.get_origin_type(tp)):
        return (UnsupportedTypeHandler if resolver.is_structuring else make_any_handler)(
            tp, resolver
        )
    return PydanticModelHandler(
        tp, resolver.document_resolver if resolver.options.unvalidated else resolver
    )
