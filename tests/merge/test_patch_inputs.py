"""What a patch may be, what it may set, and which class it is merged by."""

from dataclasses import dataclass, make_dataclass
from types import MappingProxyType, SimpleNamespace
from typing import Annotated, Any, Generic, TypeVar

import attrs
import pytest
from typing_extensions import ReadOnly, TypedDict

from structura import UNSET, ClassValidationError, Dialect
from structura.strategies import configure_tagged_union
from tests.support import expect_problems

from .support import Address

HOME = Address("Bath", 3)


@dataclass(frozen=True)
class Flat(Address):
    door: int = 0


AddressT = TypeVar("AddressT", bound=Address)


@dataclass
class Listing(Generic[AddressT]):
    address: AddressT
    details: Any = None


def test_model_under_any_or_type_variable_is_merged_by_its_class(converter):
    flat = Flat("Bath", 3, 1)
    patch = {"address": {"door": "2"}, "details": {"a": {"door": "2"}}}
    expected = Flat("Bath", 3, 2)
    assert converter.update(Listing(flat, {"a": flat}), patch) == Listing(expected, {"a": expected})
    assert (
        converter.update(Listing(flat), {"address": {"door": 2}}, Listing[Address]).address == flat
    )


def test_immutable_mapping_is_merged_and_keeps_its_class(converter):
    details = converter.update(
        Listing(HOME, MappingProxyType({"a": 1})), {"details": {"b": 2}}
    ).details
    assert (type(details), details) == (MappingProxyType, {"a": 1, "b": 2})


def test_patch_object_sets_only_explicit_attributes(converter_factory):
    converter, pydantic = converter_factory(from_attributes=True), pytest.importorskip("pydantic")
    patch_class = pydantic.create_model("Changes", town_name=(str | None, None), floor=(int, 0))
    for patch in SimpleNamespace(floor=4, town_name=UNSET), patch_class(floor=4):
        assert converter.update(HOME, patch) == Address("Bath", 4)
        assert converter.update(Listing(HOME), {"address": patch}).address == Address("Bath", 4)


def test_json_text_is_merged_under_text_coercion(converter_factory):
    converter = converter_factory(dialect=Dialect.TEXT)
    assert converter.update(Listing(HOME), {"address": '{"floor": 4}'}).address == Address(
        "Bath", 4
    )


def test_form_patch_of_tagged_union_keeps_all_values(converter_factory):
    form = pytest.importorskip("starlette.datastructures").QueryParams("tags=a&tags=b")
    post = make_dataclass("Post", [("title", str), ("tags", list[str])])
    converter = converter_factory(dialect=Dialect.TEXT)
    configure_tagged_union(post | Address, converter)
    assert converter.update(post("t", []), form, post | Address) == post("t", ["a", "b"])


def test_null_removes_key_from_new_mapping_at_any_depth(converter):
    inner = make_dataclass("Inner", [("labels", dict[str, str]), ("note", str | None)])
    outer = make_dataclass("Outer", [("parts", dict[str, inner] | None)])
    patch = {"parts": {"a": {"labels": {"x": "1", "y": None}, "note": None}, "b": None}}
    assert converter.update(outer(None), patch) == outer({"a": inner({"x": "1"}, None)})


def iterate_frozen_values():
    setters = [attrs.setters.validate, attrs.setters.frozen]
    for on_setattr in (attrs.setters.frozen, setters):
        fields = {
            "key": attrs.field(type=int, on_setattr=on_setattr),
            "size": attrs.field(type=int),
        }
        cls = attrs.make_class("Row", fields)
        yield cls(1, 1), cls
    yield {"key": 1, "size": 1}, TypedDict("Row", {"key": ReadOnly[int], "size": int})
    pydantic = pytest.importorskip("pydantic")
    key_type = Annotated[int, pydantic.Field(frozen=True)]
    for cls in (
        pydantic.create_model("Row", key=(key_type, ...), size=(int, ...)),
        make_dataclass("Row", [("key", key_type), ("size", int)]),
        pydantic.dataclasses.dataclass(make_dataclass("Row", [("key", key_type), ("size", int)])),
    ):
        yield cls(key=1, size=1), cls


def test_patch_cannot_set_frozen_field(converter):
    for value, cls in iterate_frozen_values():
        assert converter.unstructure(converter.update(value, {"size": 2}, cls), cls) == {
            "key": 1,
            "size": 2,
        }
        with expect_problems(ClassValidationError, (("key",), "value"), match="frozen"):
            converter.update(value, {"key": 2}, cls)
