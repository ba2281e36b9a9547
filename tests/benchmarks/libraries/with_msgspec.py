"""msgspec: the same classes as the others get, or its own `Struct` where an option needs one."""

from functools import partial

import msgspec

from ..workloads.base import Option
from ..workloads.options import Money
from .schemas import define_type, remove_tag_fields

_STRUCTS = {
    Option.CAMEL: {"rename": "camel"},
    Option.FORBID_EXTRA_KEYS: {"forbid_unknown_fields": True},
    Option.LITERAL_TAGS: {"tag": str.lower},
    Option.OMIT_DEFAULTS: {"omit_defaults": True},
    Option.OMIT_NONE: {"omit_defaults": True},  # every default in that row is `None`
    Option.OUTER_TAGS: {"tag": str.lower},
    Option.WRITE_DEFAULTS: {},
}
_STRUCTURE_OPTIONS = {
    Option.HOOKS: {"dec_hook": lambda _, cents: Money(cents)},
    Option.TEXT: {"strict": False},
    Option.TEXT_KEYS: {"str_keys": True},
}
_UNSTRUCTURE_OPTIONS = {Option.HOOKS: {"enc_hook": Money.get_cents}}
_BINDINGS = {
    "at_least": lambda bound: msgspec.Meta(ge=bound),
    "at_most": lambda bound: msgspec.Meta(le=bound),
    "min_length": lambda bound: msgspec.Meta(min_length=bound),
    "max_length": lambda bound: msgspec.Meta(max_length=bound),
}


def make_type(workload):
    if workload.option not in _STRUCTS:
        return define_type(workload, **_BINDINGS)

    class Base(msgspec.Struct, **_STRUCTS[workload.option]):
        pass

    return define_type(remove_tag_fields(workload), Base=Base, model=lambda cls: cls)


def set_up(workload):
    structure = partial(
        msgspec.convert, type=make_type(workload), **_STRUCTURE_OPTIONS.get(workload.option, {})
    )
    unstructure = partial(msgspec.to_builtins, **_UNSTRUCTURE_OPTIONS.get(workload.option, {}))
    return (lambda data: structure(data)), (lambda value: unstructure(value))


def set_up_json(workload, _):
    return msgspec.json.Decoder(make_type(workload)).decode, msgspec.json.Encoder().encode


def set_up_structs(workload):
    tp = define_type(workload, Base=msgspec.Struct, model=lambda cls: cls)
    return msgspec.json.Decoder(tp).decode, msgspec.json.Encoder().encode
