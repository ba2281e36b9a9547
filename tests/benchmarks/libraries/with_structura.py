"""structura: a plain `Converter()`, with errors collected."""

import structura
from structura import Converter, Dialect, constraints, override

from ..workloads.base import Option
from . import converters

_SETTINGS = {
    Option.FORBID_EXTRA_KEYS: {"forbid_extra_keys": True},
    Option.LSPROTOCOL: {"dialect": Dialect.CATTRS},
    Option.OMIT_DEFAULTS: {"omit_if_default": True},
    Option.OMIT_NONE: {"omit_none": True},
}
_BINDINGS = {
    "at_least": constraints.IsGreaterThanOrEqual,
    "at_most": constraints.IsLessThanOrEqual,
    "min_length": constraints.IsLongerThanOrEqual,
    "max_length": constraints.IsShorterThanOrEqual,
    "input_alias": lambda key: override(aliases=[key]),
    "flatten": override(flatten=True),
    "extras": override(extras=True),
}


def set_up(workload):
    converter = Converter(**_SETTINGS.get(workload.option, {}))
    tp = converters.prepare_type(structura, converter, workload, **_BINDINGS)
    return converters.make_functions(converter, workload, tp)


def set_up_json(workload, parser):
    converter = converters.make_json_converter(structura, parser)
    tp = converters.prepare_type(structura, converter, workload, **_BINDINGS)
    return converters.make_json_functions(converter, parser, tp)
