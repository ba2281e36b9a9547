"""The matrix's model kinds and enclosing types. A new wrapper, union or marker adds a row here."""

import dataclasses
import itertools
from collections import OrderedDict, deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, Generic, Literal, NamedTuple, NewType, TypeVar, Union

import attrs
import msgspec
import pydantic
from typing_extensions import TypeAliasType, TypedDict

from structura import After, Before, Recover, UnsetType, override
from structura.strategies import configure_tagged_union, include_subclasses

T = TypeVar("T")
#: The value of each model's field `label`, which differs from the field's default.
LABEL = "stored"
_class_indexes = itertools.count()


def identity(value):
    return value


class Layer(NamedTuple):
    """A type that encloses another."""

    type: Any
    #: Returns a value of `type` that contains its argument once. It runs no validator.
    wrap_value: Callable[..., Any] = identity


def _make_class_name():
    return f"Model{next(_class_indexes)}"


def _make_model_layer(cls, construct=None):
    return Layer(cls, lambda item, label=LABEL: (construct or cls)(item=item, label=label))


def _make_plain_class(tp, *bases):
    namespace = {"__annotations__": {"item": tp, "label": str}, "label": "default"}
    return type(_make_class_name(), bases, namespace)


def _construct_unvalidated(cls, **fields):
    instance = object.__new__(cls)
    vars(instance).update(fields)
    return instance


def make_dataclass_layer(tp, _):
    return _make_model_layer(dataclasses.dataclass(_make_plain_class(tp)))


def make_attrs_layer(tp, _):
    return _make_model_layer(attrs.frozen(_make_plain_class(tp)))


def make_typed_dict_layer(tp, _):
    return _make_model_layer(TypedDict(_make_class_name(), {"item": tp, "label": str}))


def make_named_tuple_layer(tp, _):
    return _make_model_layer(NamedTuple(_make_class_name(), [("item", tp), ("label", str)]))


def make_struct_layer(tp, _):
    fields = [("item", tp), ("label", str, "default")]
    return _make_model_layer(msgspec.defstruct(_make_class_name(), fields))


def make_base_model_layer(tp, _):
    cls = pydantic.create_model(_make_class_name(), item=(tp, ...), label=(str, "default"))
    return _make_model_layer(cls, cls.model_construct)


def make_pydantic_dataclass_layer(tp, _):
    cls = pydantic.dataclasses.dataclass(_make_plain_class(tp))
    return _make_model_layer(cls, partial(_construct_unvalidated, cls))


@dataclasses.dataclass
class Box(Generic[T]):
    item: T
    label: str = "default"


def make_generic_layer(tp, _):
    return _make_model_layer(Box[tp], Box)


def make_root_model_layer(tp, _):
    cls = type(_make_class_name(), (pydantic.RootModel,), {"__annotations__": {"root": tp}})
    return Layer(cls, cls.model_construct)


@dataclasses.dataclass
class OtherMember:
    code: int


@dataclasses.dataclass
class TaggedMember:
    code: int
    kind: Literal["other"] = "other"


def make_model_union_layer(tp, converter):
    layer = make_dataclass_layer(tp, converter)
    return layer._replace(type=layer.type | OtherMember)


def make_literal_union_layer(tp, _):
    fields = [("item", tp), ("label", str), ("kind", Literal["main"], "main")]
    cls = dataclasses.make_dataclass(_make_class_name(), fields)
    return _make_model_layer(cls | TaggedMember, cls)


def make_tagged_union_layer(tp, converter, **options):
    layer = make_model_union_layer(tp, converter)
    configure_tagged_union(layer.type, converter, **options)
    return layer


def make_subclass_layer(tp, converter):
    base = dataclasses.make_dataclass(_make_class_name(), [])
    cls = dataclasses.dataclass(_make_plain_class(tp, base))
    include_subclasses(base, converter, (cls,), union_strategy=configure_tagged_union)
    return _make_model_layer(base, cls)


def make_flattened_layer(tp, converter):
    inner = make_dataclass_layer(tp, converter)
    fields = [("nested", Annotated[inner.type, override(flatten=True)])]
    cls = dataclasses.make_dataclass(_make_class_name(), fields)
    return Layer(cls, lambda item: cls(inner.wrap_value(item)))


def _make_collection_row(make_type, cls):
    return lambda tp, _: Layer(make_type(tp), lambda item: cls([item]))


def _make_mapping_row(origin, cls):
    return lambda tp, _: Layer(origin[str, tp], lambda item: cls(item=item))


def _make_marker_row(marker):
    return lambda tp, _: Layer(Annotated[tp, marker])


def _raise_error(error, _):
    raise error


#: Each row takes the enclosed type and the converter, and returns a `Layer`.
MODEL_KINDS = {
    "dataclass": make_dataclass_layer,
    "attrs": make_attrs_layer,
    "TypedDict": make_typed_dict_layer,
    "NamedTuple": make_named_tuple_layer,
    "Struct": make_struct_layer,
    "generic": make_generic_layer,
    "BaseModel": make_base_model_layer,
    "pydantic_dataclass": make_pydantic_dataclass_layer,
}

ENCLOSURES = MODEL_KINDS | {
    "RootModel": make_root_model_layer,
    "flatten": make_flattened_layer,
    # Wrappers
    "NewType": lambda tp, _: Layer(NewType(_make_class_name(), tp)),
    "alias": lambda tp, _: Layer(TypeAliasType(_make_class_name(), tp)),
    # Collections
    "list": _make_collection_row(lambda tp: list[tp], list),
    "Sequence": _make_collection_row(lambda tp: Sequence[tp], list),
    "deque": _make_collection_row(lambda tp: deque[tp], deque),
    "frozenset": _make_collection_row(lambda tp: frozenset[tp], frozenset),
    "tuple": lambda tp, _: Layer(tuple[tp, int], lambda item: (item, 3)),
    "dict": _make_mapping_row(dict, dict),
    "Mapping": _make_mapping_row(Mapping, dict),
    "OrderedDict": _make_mapping_row(OrderedDict, OrderedDict),
    # Unions
    "optional": lambda tp, _: Layer(Union[tp, None]),
    "unset": lambda tp, _: Layer(Union[tp, UnsetType]),
    "scalar_union": lambda tp, _: Layer(Union[tp, Literal["none"]]),
    "model_union": make_model_union_layer,
    "literal_union": make_literal_union_layer,
    "internal_tag": make_tagged_union_layer,
    "external_tag": partial(make_tagged_union_layer, tag_name=None),
    "adjacent_tag": partial(make_tagged_union_layer, tag_name="t", content_name="c"),
    "subclasses": make_subclass_layer,
    # Markers
    "Before": _make_marker_row(Before(identity)),
    "After": _make_marker_row(After(identity)),
    "Recover": _make_marker_row(Recover(_raise_error)),
    "converter": lambda tp, converter: Layer(Annotated[tp, converter]),
    "BeforeValidator": _make_marker_row(pydantic.BeforeValidator(identity)),
    "AfterValidator": _make_marker_row(pydantic.AfterValidator(identity)),
    "WrapValidator": _make_marker_row(pydantic.WrapValidator(lambda value, run: run(value))),
    "WrapSerializer": _make_marker_row(pydantic.WrapSerializer(lambda value, run: run(value))),
}
