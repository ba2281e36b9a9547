"""Construction of a `Model` from a function's parameters or a plain class's `__init__`."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from functools import partial
from types import FunctionType
from typing import Any

from .._options.modes import Mode
from .._options.overrides import override
from . import typeinfo
from .fields import Field, Model
from .functions import (
    POSITIONAL_KINDS,
    CallableParameters,
    get_signature,
    iterate_wrapped_callables,
)
from .generics import get_class_scopes
from .models import apply_pydantic_fields, get_model, is_model
from .resolve import Scope, resolve_type
from .sentinels import NOTHING

_OMIT_OVERRIDE = override(omit=True)


def has_annotated_init(tp: Any) -> bool:
    """Return whether `tp` is a class whose Python `__init__` has an annotated parameter."""
    cls = typeinfo.get_origin_type(tp)
    if not typeinfo.is_class(cls) or not isinstance(cls.__init__, FunctionType):
        return False
    return any(
        parameter.annotation is not parameter.empty
        for parameter in get_signature(cls.__init__).parameters.values()
    )


def get_signature_model(tp: Any, namespace: Mapping[str, Any] | None) -> Model:
    """Return the model of `tp`: a `CallableParameters`, or a class with an annotated `__init__`."""
    if isinstance(tp, CallableParameters):
        return _build_arguments_model(tp, namespace)
    cls = typeinfo.get_origin_type(tp)
    owner = next(base for base in cls.__mro__ if "__init__" in vars(base))
    parameters = list(get_signature(cls.__init__).parameters.values())[1:]
    return _build_model(cls, parameters, get_class_scopes(tp, namespace)[owner])


def _build_arguments_model(tp: CallableParameters, namespace: Mapping[str, Any] | None) -> Model:
    """Return a TypedDict-like model of `tp`, so that the arguments are structured into a dict."""
    chain = list(iterate_wrapped_callables(tp.function()))
    scope = Scope(chain[-1], namespace)
    parameters = list(get_signature(tp.function()).parameters.values())
    bound_positional = [
        item for item in parameters[: tp.bound_positional_count] if item.kind in POSITIONAL_KINDS
    ]
    bound_names = tp.bound_keywords.union(
        *(item.keywords for item in chain if isinstance(item, partial))
    )
    bound_names |= {
        item.name for item in bound_positional if item.kind is item.POSITIONAL_OR_KEYWORD
    }
    parameters = parameters[len(bound_positional) :]
    placeholder_class = type(repr(tp), (), {"__doc__": inspect.getdoc(chain[-1])})
    keywords = (
        _resolve_parameter_type(item, scope) for item in parameters if item.kind is item.VAR_KEYWORD
    )
    extra_items_type = next(keywords, NOTHING)
    model = _build_model(placeholder_class, parameters, scope)
    fields, unpacked = model.fields, typeinfo.get_unpacked_type(extra_items_type)
    if unpacked is not None and is_model(unpacked):  # `**options: Unpack[SomeTypedDict]`
        fields, extra_items_type = fields + get_model(unpacked, namespace).fields, NOTHING
    elif extra_items_type is None or unpacked is not None:
        extra_items_type = Any
    fields = tuple(field for field in fields if field.name not in bound_names)
    # A bound name becomes an omitted field, so that `**kwargs` does not receive it either.
    fields += tuple(
        Field(name, None, name, False, override=_OMIT_OVERRIDE) for name in sorted(bound_names)
    )
    # pydantic validates the arguments of its own classes, and of a function under `validate_call`.
    pydantic_attributes = "__pydantic_validator__", "raw_function"
    is_validated = any(
        hasattr(item, attribute)
        for item in (tp.function(), *chain)
        for attribute in pydantic_attributes
    )
    modes = (Mode.UNVALIDATED, Mode.DEFERRED_MARKERS) if is_validated else ()
    return model._replace(
        fields=fields, extra_items_type=extra_items_type, is_dict=True, modes=modes
    )


def _build_model(cls: type, parameters: Iterable[inspect.Parameter], scope: Scope) -> Model:
    named_parameters = [
        parameter
        for parameter in parameters
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    fields = []
    for parameter in named_parameters:
        is_required = parameter.default is parameter.empty
        default = NOTHING if is_required else parameter.default
        fields.append(
            Field(
                parameter.name,
                _resolve_parameter_type(parameter, scope),
                parameter.name,
                is_required,
                default,
            )
        )
    positional_only_count = sum(
        parameter.kind is parameter.POSITIONAL_ONLY for parameter in named_parameters
    )
    return apply_pydantic_fields(
        Model(cls, tuple(fields), positional_only_count=positional_only_count)
    )


def _resolve_parameter_type(parameter: inspect.Parameter, scope: Scope) -> Any:
    is_annotated = parameter.annotation is not parameter.empty
    return resolve_type(parameter.annotation, scope) if is_annotated else None


def find_property_field(tp: Any, name: str, namespace: Mapping[str, Any] | None) -> Field | None:
    """Return an output-only field for the property `name` of `tp`, or `None` if there is none."""
    scopes = get_class_scopes(tp, namespace)
    owner = next(
        (base for base in typeinfo.get_origin_type(tp).__mro__ if name in vars(base)), None
    )
    if owner is None:
        return None
    member = vars(owner)[name]
    getter = getattr(member, "fget", None) or getattr(member, "func", None)
    if getter is None:
        # attrs turns a `cached_property` of a class with slots into a slot.
        return Field(name, None, None, False) if inspect.ismemberdescriptor(member) else None
    annotation = get_signature(getter).return_annotation
    is_annotated = annotation is not inspect.Signature.empty
    return Field(
        name, resolve_type(annotation, scopes[owner]) if is_annotated else None, None, False
    )
