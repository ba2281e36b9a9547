"""serpyco-rs: a `Serializer`."""

from typing import Annotated

from serpyco_rs import CustomType, Serializer, metadata

from ..workloads.base import Option
from ..workloads.options import Money
from .schemas import define_type


class MoneyType(CustomType):
    def serialize(self, value):
        return value.cents

    def deserialize(self, value):
        return Money(value)

    def get_json_schema(self):
        return {"type": "integer"}


_SETTINGS = {
    Option.CAMEL: {"camelcase_fields": True},
    Option.HOOKS: {"custom_type_resolver": lambda tp: MoneyType() if tp is Money else None},
    Option.OMIT_NONE: {"omit_none": True},
}
_BINDINGS = {
    "tagged": lambda union: Annotated[union, metadata.Discriminator("type")],
    "at_least": metadata.Min,
    "at_most": metadata.Max,
    "min_length": metadata.MinLength,
    "max_length": metadata.MaxLength,
    "flatten": metadata.Flatten,
    "extras": metadata.Flatten,
}


def set_up(workload):
    serializer = Serializer(
        define_type(workload, **_BINDINGS), **_SETTINGS.get(workload.option, {})
    )
    load, dump = serializer.load, serializer.dump
    return (lambda data: load(data)), (lambda value: dump(value))
