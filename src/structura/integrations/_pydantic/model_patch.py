"""One update of a value whose fields pydantic validates."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

from ..._errors.collector import DeclarationError
from ..._handlers.base import ABSENT, Handler, cache_per_handler
from ..._handlers.models.dict_model import DictModelHandler
from ..._input.patches import MergePolicy, Patch
from ..._input.source_text import strip_source_text
from ..._introspection.fields import Model
from ..._merge.completion import fill_missing_fields
from ..._merge.instances import construct_and_restore, copy_mutated_values, is_implicit_default
from ..._merge.mentions import find_mentions
from ..._merge.models import convert_patch_to_dict
from ..._merge.parts import SharedFields, get_parts
from ..._merge.restoration import ValueRestorer
from .classes import build_arguments, describe_model, has_raw_model_validator
from .core_schemas import CoreSchema, get_model_core_schema, iterate_core_schemas
from .fields import get_item_at_path
from .inputs import is_sqlmodel_table, prepare_patch
from .instances import assemble_model
from .update_schemas import MergedDict, PendingUpdate, UpdateValidator

#: Takes the input, a function that prepares it and a validator, and returns the instance.
Validate = Callable[[Any, Callable[[Any], Any], Any], Any]


class ClassUpdater:
    """Updates the instances of `cls`, with the keys of `handler`. `cls` may be a subclass."""

    def __init__(
        self, handler: DictModelHandler, model: Model, schema: CoreSchema, root_schema: CoreSchema
    ) -> None:
        self.handler, self.model = handler, model
        self.cls: Any = model.cls
        self.validator = UpdateValidator(self.cls, schema, root_schema)
        self._is_base_model = hasattr(self.cls, "model_dump")
        #: Whether only the class's own `model_validate` gives a correct instance.
        self._needs_all_fields = self._is_base_model and (
            is_sqlmodel_table(self.cls) or getattr(self.cls, "__pydantic_custom_init__", False)
        )
        self._takes_raw_input = self._is_base_model and has_raw_model_validator(self.cls)
        self._runs_user_code = self._needs_all_fields or any(
            "function" in schema
            or schema.get("post_init")
            or schema.get("revalidate_instances", "never") != "never"
            for schema in iterate_core_schemas(root_schema, set())
        )
        #: The name of each field that is a model, by its only key.
        self._model_field_names = {
            field.input_keys[0]: field.name
            for field in (model.fields if self._is_base_model else ())
            if field.name in self.validator.model_field_names and len(field.input_keys) == 1
        }
        own_keys = {key for field in model.fields for key in field.input_keys}
        self._subclass_keys = own_keys - handler.key_set.known_keys

    def update_value(
        self,
        current_value: Any,
        data: Any,
        policy: MergePolicy,
        validate: Validate,
        first_run: Callable[[], Any] | None = None,
    ) -> Any:
        """Return `current_value` with `data` merged in.

        If the validators have already run for `data`, `first_run` repeats only their outcome.
        """
        data = convert_patch_to_dict(self.handler, data)
        values = self.get_retained_values(current_value, policy)
        run_update = partial(self._run_update, current_value, values, policy, validate)
        if not self._runs_user_code:
            return run_update(data)
        mentions = find_mentions(self.handler, current_value, data, policy) or {}
        mentions |= {f.name: None for f in self.model.fields if f.name not in {*values, *mentions}}

        # The validators of a merged field run in the baseline too.
        bindings = self.handler.bindings
        empty_patch: dict[Any, Any] = {
            b.key: {} for b in bindings if mentions.get(b.field.name) is not None
        }

        def run_and_restore(stored: dict[str, Any], accepts_unverified: bool) -> Any:
            """Run the update, with the `stored` values that `data` omits as part of the input."""
            unmentioned = {name: value for name, value in stored.items() if name not in mentions}
            paths = self.model.paths if stored else {}
            construct = partial(run_update, build_arguments(paths, unmentioned) | data)
            run_baseline = partial(run_update, build_arguments(paths, stored) | empty_patch)
            restorer = ValueRestorer(run_baseline, self.handler.options, accepts_unverified)
            return construct_and_restore(
                self.cls, current_value, first_run or construct, lambda _: mentions, restorer
            )

        if not self._takes_raw_input:
            return run_and_restore({}, accepts_unverified=True)
        with suppress(DeclarationError, KeyError):
            return run_and_restore({}, accepts_unverified=False)
        # A before-validator needs more than the changes to compute a field.
        return run_and_restore(values, accepts_unverified=True)

    def _run_update(
        self,
        current_value: Any,
        values: dict[str, Any],
        policy: MergePolicy,
        validate: Validate,
        data: dict[Any, Any],
    ) -> Any:
        if self._runs_user_code:
            values = copy_mutated_values(self.cls, values, current_value)
        merge_fields = partial(self._merge_fields, current_value, policy)
        if self._needs_all_fields:
            validate_python = partial(self._validate_all_fields, current_value, values)
            validate_json = lambda text, **options: validate_python(json.loads(text), **options)  # noqa: E731
            validator = SimpleNamespace(
                validate_python=validate_python, validate_json=validate_json
            )
            return validate(data, merge_fields, validator)
        build = self._build_model if self._is_base_model else self._build_nested_value
        prepare_fields = merge_fields if self._takes_raw_input else None
        values = values.copy()
        update = PendingUpdate(values, partial(build, current_value, values), prepare_fields)
        prepare = (
            partial(self._complete_patches, current_value, policy)
            if prepare_fields
            else lambda patch: self._retain_merged_models(patch, merge_fields(patch), values)
        )
        return validate(data, prepare, bind_update(self.validator, update))

    def _retain_merged_models(self, patch: Any, merged: Any, values: dict[str, Any]) -> Any:
        """Move the merged models from `merged` to `values`, so that the rest can be read as JSON.

        In strict mode, only JSON validation parses a date from a string.
        """
        for key, name in self._model_field_names.items():
            is_merged = type(patch.get(key)) is dict and hasattr(merged.get(key), "model_dump")
            if is_merged and name in values:
                values[name] = merged.pop(key)
        return merged

    def _complete_patches(self, current_value: Any, policy: MergePolicy, data: Any) -> Any:
        """Return `data` for a before-validator. Only the patches of `config.load` are merged."""
        patches = {key: item for key, item in data.items() if type(item) is Patch}
        completed = fill_missing_fields(self.handler, current_value, patches, policy)
        return strip_source_text(data | {key: completed[key] for key in patches})

    def _merge_fields(self, current_value: Any, policy: MergePolicy, data: Any) -> Any:
        """Merge each mapping in `data` into its field's value, and drop a subclass's keys."""
        if not isinstance(data, dict):
            return data
        field_inputs = {key: item for key, item in data.items() if key not in self._subclass_keys}
        return prepare_patch(self.handler, current_value, field_inputs, policy)

    def _validate_all_fields(
        self, current_value: Any, values: dict[str, Any], data: Any, **options: Any
    ) -> Any:
        unchanged = {
            name: paths
            for name, paths in self.model.paths.items()
            if all(get_item_at_path(data, path) is ABSENT for path in paths)
        }
        extras = getattr(current_value, "model_extra", None) or {}
        context = {"context": options["context"]} if "context" in options else {}
        return self.cls.model_validate(
            extras | build_arguments(unchanged, values) | data, **context
        )

    def _build_model(self, current_value: Any, retained: dict[str, Any], result: Any) -> Any:
        values, extras, given_names = result
        old_extras = getattr(current_value, "__pydantic_extra__", None) or {}
        old_names = getattr(current_value, "__pydantic_fields_set__", vars(current_value))
        merged_names = (
            name
            for name in self._model_field_names.values()
            if retained.get(name) is not vars(current_value).get(name)
        )
        given_names = given_names.union(old_names, merged_names)
        extras = None if extras is None else old_extras | extras
        instance = assemble_model(self.cls, current_value, values, given_names, extras)
        instance.model_post_init(None)
        return instance

    def _build_nested_value(self, current_value: Any, values: dict[str, Any], result: Any) -> Any:
        if not self.model.is_dict:
            return build_dataclass(self.cls, values, result)
        return MergedDict({**(get_parts(current_value) or {}), **result})

    def get_retained_values(self, current_value: Any, policy: MergePolicy) -> dict[str, Any]:
        """Return the current field values by name.

        For `config.load`, omit the defaults that the class would compute again.
        """
        # `getattr` warns for a deprecated field, but an expired ORM row's fields need it.
        parts = vars(current_value) if self._is_base_model else get_parts(current_value) or {}
        fields = [field for field in self.model.fields if not field.input_only]
        pairs = (
            (f.name, parts[f.name] if f.name in parts else getattr(current_value, f.name, ABSENT))
            for f in fields
            if f.name in parts or not self.model.is_dict
        )
        values = {name: value for name, value in pairs if value is not ABSENT}
        if not policy.omits_defaults or self.model.is_dict or type(current_value) is SharedFields:
            return values
        given_names = getattr(current_value, "__pydantic_fields_set__", values)
        return {
            field.name: values[field.name]
            for field in fields
            if field.name in given_names
            and not is_implicit_default(self.handler, self.model, field, values)
        }


def bind_update(validator: UpdateValidator, update: PendingUpdate) -> Any:
    """Return an object with the methods of a `SchemaValidator`, which perform `update`."""
    methods = "validate_python", "validate_json"
    return SimpleNamespace(
        **{name: partial(validator.run_update, update, name) for name in methods}
    )


def build_dataclass(cls: Any, retained_values: dict[str, Any], result: Any) -> Any:
    """Return an instance of `cls` from `result`, the validated fields and `InitVar`s."""
    values, init_vars = result
    instance = object.__new__(cls)
    for name, value in (retained_values | values).items():
        object.__setattr__(instance, name, value)
    if hasattr(instance, "__post_init__"):
        instance.__post_init__(*init_vars or ())
    return instance


@cache_per_handler
def get_model_updater(handler: Handler, cls: Any) -> ClassUpdater:
    """Return the updater for `cls`, the `BaseModel` that `handler` describes or a subclass."""
    assert isinstance(handler, DictModelHandler)
    schema = get_model_core_schema(cls)
    return ClassUpdater(handler, describe_model(cls), schema, schema)
