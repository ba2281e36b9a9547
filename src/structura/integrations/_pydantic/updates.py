"""Updates of pydantic dataclasses, and of the plain classes inside a `BaseModel`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..._errors.collector import ErrorGroupSpec
from ..._handlers.base import ABSENT, Handler, cache_per_handler
from ..._handlers.models.dict_model import DictModelHandler
from ..._input.patches import MergePolicy
from ..._merge.instances import InstanceBuilder, construct_and_restore, copy_mutated_values
from ..._merge.parts import SharedFields
from ..._merge.restoration import Mentions, ValueRestorer
from .classes import DataclassConstructor, build_arguments
from .core_schemas import CoreSchema, get_model_core_schema, iterate_core_schemas
from .handlers import PydanticHandler
from .model_patch import ClassUpdater, build_dataclass
from .schema_nodes import collect_definitions
from .update_schemas import PendingUpdate, UpdateValidator


def update_dataclass(
    builder: InstanceBuilder,
    current_value: Any,
    changes: dict[str, Any],
    find_mentions: Callable[[], Mentions],
    _: bool,
) -> Any:
    """Return a copy of the pydantic dataclass `current_value` with `changes`, by field name."""
    model = builder.model
    names = (f.name for f in model.fields if not (f.input_only or (f.getter and not f.parameter)))
    stored = {name: getattr(current_value, name) for name in names if hasattr(current_value, name)}

    def construct_instance(values: dict[str, Any]) -> Any:
        retained, values = (
            copy_mutated_values(model.cls, v, current_value) for v in (stored, values)
        )
        constructor = model.constructor
        context = (
            constructor.make_context() if isinstance(constructor, DataclassConstructor) else None
        )
        return _get_dataclass_validator(builder.handler, model.cls).run_update(
            PendingUpdate(retained, partial(build_dataclass, model.cls, retained)),
            "validate_python",
            build_arguments(model.paths, values),
            context=context,
        )

    mentions = dict.fromkeys(changes) | find_mentions()
    baseline_values = builder.select_baseline_changes(stored, changes, mentions)
    restorer = ValueRestorer(partial(construct_instance, baseline_values), builder.handler.options)
    construct = partial(construct_instance, changes)
    return construct_and_restore(model.cls, current_value, construct, lambda _: mentions, restorer)


@cache_per_handler
def _get_dataclass_validator(_: Handler, cls: Any) -> UpdateValidator:
    return UpdateValidator(cls, cls.__pydantic_core_schema__, cls.__pydantic_core_schema__)


class _NestedClassHandler(PydanticHandler):
    """Validates changes to a dataclass or a TypedDict as the enclosing `BaseModel` would."""

    def __init__(self, wrapped: DictModelHandler, schema: CoreSchema) -> None:
        super().__init__(wrapped.type, wrapped.resolver)
        self.wrapped_handler: Handler = wrapped
        self._schema = schema

    @property
    def core_schema(self) -> CoreSchema:
        return self._schema

    def get_error_group_spec(self) -> ErrorGroupSpec:
        return self.wrapped_handler.get_error_group_spec()


@cache_per_handler
def _find_nested_updater(handler: DictModelHandler) -> tuple[PydanticHandler, ClassUpdater] | None:
    root_schema = get_model_core_schema(handler.options.base_model)
    for schema in iterate_core_schemas(root_schema, set()):
        if schema.get("cls") is handler.cls and schema.get("type") in ("dataclass", "typed-dict"):
            definitions = list(collect_definitions(root_schema).values())
            schema = {"type": "definitions", "schema": schema, "definitions": definitions}
            return _NestedClassHandler(handler, schema), ClassUpdater(
                handler, handler.model, schema, schema
            )
    return None


def update_nested_class(
    handler: DictModelHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    """Return `current_value`, a part of a `BaseModel`, with `data` merged in.

    Return `ABSENT` if pydantic has no schema for the fields of the value's class.
    """
    found = _find_nested_updater(handler)
    if found is None or type(current_value) not in (*handler.classes, SharedFields):
        return ABSENT
    return found[1].update_value(current_value, data, policy, found[0].validate_input)
