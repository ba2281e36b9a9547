"""pydantic: a `TypeAdapter` over the same classes as the others get."""

from collections.abc import Iterable
from functools import partial
from typing import Annotated

from pydantic import Base64Bytes, Field, PlainSerializer, PlainValidator, TypeAdapter
from typing_extensions import TypedDict

from ..workloads.base import Option, to_camel_case
from ..workloads.options import Money
from .schemas import define_type

_CONFIGS = {
    Option.ALIASES: {"validate_by_name": True},
    Option.CAMEL: {"alias_generator": to_camel_case, "serialize_by_alias": True},
    Option.FORBID_EXTRA_KEYS: {"extra": "forbid"},
}
_ValidatorIterator = type(TypeAdapter(Iterable[int]).validate_python([]))
_OMISSIONS = {
    Option.OMIT_DEFAULTS: {"exclude_defaults": True},
    Option.OMIT_NONE: {"exclude_none": True},
}
_BINDINGS = {
    "tagged": lambda union: Annotated[union, Field(discriminator="type")],
    "at_least": lambda bound: Field(ge=bound),
    "at_most": lambda bound: Field(le=bound),
    "min_length": lambda bound: Field(min_length=bound),
    "max_length": lambda bound: Field(max_length=bound),
    "input_alias": lambda key: Field(validation_alias=key),
    "Bytes": Base64Bytes,
    "Money": Annotated[
        Money, PlainValidator(lambda cents: Money(cents)), PlainSerializer(Money.get_cents, int)
    ],
}


def make_adapter(workload):
    tp = define_type(workload, TypedDict, **_BINDINGS)  # required by pydantic before 3.12
    return TypeAdapter(tp, config=_CONFIGS.get(workload.option))


def materialize_iterators(container):
    """Replace the iterators in a dict or a list with lists, in place."""
    for key, item in container.items() if type(container) is dict else enumerate(container):
        cls = type(item)
        if cls is dict or cls is list:
            materialize_iterators(item)
        elif cls is _ValidatorIterator:
            container[key] = materialize_iterators(list(item))
    return container


def set_up(workload):
    adapter = make_adapter(workload)
    validate = adapter.validate_python
    dump = partial(adapter.dump_python, mode="json", **_OMISSIONS.get(workload.option, {}))
    if workload.option is Option.LAZY_ITERABLES:
        return (lambda data: materialize_iterators(validate(data))), (
            lambda value: dump(value, warnings=False)
        )
    return (lambda data: validate(data)), (lambda value: dump(value))


def set_up_json(workload, _):
    adapter = make_adapter(workload)
    return adapter.validate_json, adapter.dump_json
