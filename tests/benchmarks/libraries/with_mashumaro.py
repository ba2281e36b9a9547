"""mashumaro: its codecs for basic types."""

from typing import Annotated

from mashumaro.codecs.basic import BasicDecoder, BasicEncoder
from mashumaro.config import BaseConfig
from mashumaro.types import Alias, Discriminator

from ..workloads.base import Option, to_camel_case
from ..workloads.options import Money
from .schemas import MODEL_DECORATORS, define_type

_SETTINGS = {
    Option.ALIASES: {"allow_deserialization_not_by_alias": True},
    Option.FORBID_EXTRA_KEYS: {"forbid_extra_keys": True},
    Option.HOOKS: {
        "serialization_strategy": {Money: {"deserialize": Money, "serialize": Money.get_cents}}
    },
    Option.OMIT_DEFAULTS: {"omit_default": True},
    Option.OMIT_NONE: {"omit_none": True},
}
_TAG = Discriminator(field="type", include_supertypes=True)


def set_up(workload):
    def decorate_model(cls):
        settings = _SETTINGS.get(workload.option)
        if workload.option is Option.CAMEL:
            aliases = {name: to_camel_case(name) for name in cls.__annotations__}
            settings = {"aliases": aliases, "serialize_by_alias": True}
        if settings:
            cls.Config = type("Config", (BaseConfig,), settings)
        return MODEL_DECORATORS[workload.kind](cls)

    tp = define_type(
        workload,
        model=decorate_model,
        tagged=lambda union: Annotated[union, _TAG],
        input_alias=Alias,
    )
    decode, encode = BasicDecoder(tp).decode, BasicEncoder(tp).encode
    return (lambda data: decode(data)), (lambda value: encode(value))
