"""adaptix: a retort's loader and dumper."""

from typing import get_args

import attrs
from adaptix import ExtraForbid, NameStyle, Retort, dumper, loader, name_mapping

from ..workloads.base import Option
from ..workloads.options import Money
from .schemas import define_type

_RECIPES = {
    Option.AS_LIST: [name_mapping(as_list=True)],
    Option.CAMEL: [name_mapping(name_style=NameStyle.CAMEL)],
    Option.EXTRAS: [name_mapping(extra_in="labels", extra_out="labels")],
    Option.FORBID_EXTRA_KEYS: [name_mapping(extra_in=ExtraForbid())],
    Option.HOOKS: [loader(Money, Money), dumper(Money, Money.get_cents)],
    Option.OMIT_DEFAULTS: [name_mapping(omit_default=True)],
    Option.OMIT_NONE: [name_mapping(omit_default=True)],  # every default in that row is `None`
}


def set_up(workload):
    retort = Retort(
        recipe=_RECIPES.get(workload.option, []),
        strict_coercion=workload.option not in (Option.TEXT, Option.TEXT_KEYS),
    )
    tp = define_type(workload, extras=None)
    for cls in filter(attrs.has, get_args(tp)):
        # adaptix resolves a class's own name through its `__init__`.
        cls.__init__.__globals__[cls.__name__] = cls
    load, dump = retort.get_loader(tp), retort.get_dumper(tp)
    return (lambda data: load(data)), (lambda value: dump(value))
