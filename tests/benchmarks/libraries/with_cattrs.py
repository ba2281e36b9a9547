"""cattrs: a `Converter()`, with hooks for the types that it has no default hook for."""

import re
from base64 import b64decode, b64encode
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import get_args
from uuid import UUID

import attrs
import cattrs
from cattrs.strategies import configure_union_passthrough

from ..workloads.base import Option
from . import converters

_SETTINGS = {
    Option.FORBID_EXTRA_KEYS: {"forbid_extra_keys": True},
    Option.OMIT_DEFAULTS: {"omit_if_default": True},
    Option.OMIT_NONE: {"omit_if_default": True},  # every default in that row is `None`
}
_DURATION = re.compile(r"P(?:(\d+)D)?T(\d+)S")


def structure_duration(text, _):
    days, seconds = _DURATION.fullmatch(text).groups(0)
    return timedelta(int(days), int(seconds))


def unstructure_duration(duration):
    return f"P{duration.days}DT{duration.seconds}S"


_HOOKS = {
    date: (lambda text, cls: cls.fromisoformat(text), date.isoformat),
    datetime: (lambda text, cls: cls.fromisoformat(text), datetime.isoformat),
    timedelta: (structure_duration, unstructure_duration),
    Decimal: (lambda text, cls: cls(text), str),
    UUID: (lambda text, cls: cls(text), str),
    bytes: (lambda text, _: b64decode(text), lambda data: b64encode(data).decode()),
}


def add_hooks(converter, classes):
    for cls in classes:
        structure, unstructure = _HOOKS[cls]
        converter.register_structure_hook(cls, structure)
        converter.register_unstructure_hook(cls, unstructure)


def make_validated_class(cls):
    """Return `cls` as an attrs class with its markers as validators: cattrs has no constraints."""
    for name, annotation in list(cls.__annotations__.items()):
        tp, *validators = get_args(annotation)
        cls.__annotations__[name] = tp
        setattr(cls, name, attrs.field(validator=validators))
    return attrs.define(cls, slots=False)


_CONSTRAINTS = {
    "model": make_validated_class,
    "at_least": attrs.validators.ge,
    "at_most": attrs.validators.le,
    "min_length": attrs.validators.min_len,
    "max_length": attrs.validators.max_len,
}


def make_converter(option):
    if option is Option.LSPROTOCOL:
        return cattrs.Converter()
    converter = cattrs.Converter(
        unstruct_collection_overrides={set: list, frozenset: list}, **_SETTINGS.get(option, {})
    )
    add_hooks(converter, _HOOKS)
    return converter


def set_up(workload):
    converter = make_converter(workload.option)
    if workload.option is Option.PLAIN_UNIONS:
        configure_union_passthrough(int | str, converter)
    bindings = _CONSTRAINTS if workload.option is Option.CONSTRAINTS else {}
    tp = converters.prepare_type(cattrs, converter, workload, **bindings)
    return converters.make_functions(converter, workload, tp)


def set_up_json(workload, parser):
    converter = converters.make_json_converter(cattrs, parser)
    add_hooks(converter, (Decimal, UUID))
    tp = converters.prepare_type(cattrs, converter, workload)
    return converters.make_json_functions(converter, parser, tp)
