"""Opaque hooks, and `register_json_schema`."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Generic, NewType, Optional, TypeVar, Union

import pytest
from typing_extensions import TypeAliasType

from structura import Converter, UnsetType, override
from structura.constraints import IsGreaterThan, IsShorterThanOrEqual
from structura.errors import NoSchemaError, NotClosedError, StructureHandlerNotFoundError
from structura.fns import identity
from tests.generators import Tree

from .support import assert_agreement, get_checked_schema

T = TypeVar("T")
TEXT = {"type": "string"}
Id = NewType("Id", int)


class Money:
    pass


@dataclass
class Box(Generic[T]):
    item: T


def register_text_hooks(converter, tp):
    converter.register_structure_hook(tp, lambda value, _: value)
    converter.register_unstructure_hook(tp, str)


@pytest.mark.parametrize("direction", ["structure", "unstructure"])
@pytest.mark.parametrize(
    "tp",
    [
        Id,
        Optional[Id],
        Union[Id, int, date],
        Union[Id, UnsetType],
        dict[Id, int],
        dict[Optional[Id], int],
        Annotated[Optional[Id], IsGreaterThan(0)],
        tuple[int, Id],
        list[TypeAliasType("Ids", Id)],
    ],
)
def test_hook_in_either_direction_requires_registered_schema(converter, direction, tp):
    getattr(converter, f"register_{direction}_hook")(Id, lambda *_: "")
    message = r"Id \(in Box.item\) has a custom hook.*register_json_schema\(Id"
    with pytest.raises(NoSchemaError, match=message):
        converter.json_schema(list[Box[tp]])
    converter.register_json_schema(Id, {"title": "registered"})
    assert "registered" in str(get_checked_schema(converter, Box[tp]))


@pytest.mark.parametrize("hook", ["struct_hook", "unstruct_hook"])
def test_field_hook_requires_registered_schema(converter, hook):
    tp = Annotated[int, override(**{hook: lambda *_: "hooked"})]

    @dataclass
    class Model:
        a: tp = 1

    with pytest.raises(NoSchemaError, match=r"in Model\.a"):
        converter.json_schema(Model)
    converter.register_json_schema(tp, TEXT)
    default = "hooked" if hook == "unstruct_hook" else 1
    assert get_checked_schema(converter, Model)["properties"] == {"a": TEXT | {"default": default}}


def test_hook_is_detected_through_forward_reference(converter_factory):
    converter = converter_factory(namespace={"Id": Id})
    converter.register_unstructure_hook(Id, str)
    with pytest.raises(NoSchemaError, match="Id has a custom hook"):
        converter.json_schema(list["Id"])


def test_hook_for_union_subset_requires_registered_schema(converter):
    converter.register_unstructure_hook(int | bool, str)
    with pytest.raises(NoSchemaError, match="custom hook"):
        converter.json_schema(int | bool | list[int])
    converter.register_json_schema(int | bool, TEXT)
    assert_agreement(converter, int | bool | list[int], values=[1, [1]], valid=[1], invalid=[None])


def test_identity_hook_needs_no_registered_schema(converter):
    expected = get_checked_schema(converter, Tree)
    converter.register_unstructure_hook(Tree, identity)
    assert get_checked_schema(converter, Tree) == expected


def test_unsupported_type_raises_handler_not_found(converter):
    with pytest.raises(StructureHandlerNotFoundError, match=r"Box\.item"):
        converter.json_schema(Box[Money])


def test_type_with_registered_schema_needs_no_structure_hook(converter):
    converter.register_unstructure_hook(Money, str)
    converter.register_json_schema(Money, TEXT)
    assert get_checked_schema(converter, list[Money])["items"] == TEXT
    with pytest.raises(StructureHandlerNotFoundError, match="slice"):
        converter.json_schema(tuple[Money, slice])


def test_subclass_inherits_schema_with_hook(converter):
    class Euro(Money):
        pass

    for tp in (Money, Box, date):
        register_text_hooks(converter, tp)
        converter.register_json_schema(tp, TEXT)
    assert get_checked_schema(converter, Euro) == get_checked_schema(converter, Box[int]) == TEXT
    assert get_checked_schema(converter, datetime)["format"] == "date-time"
    converter.register_unstructure_hook(Euro, id)
    with pytest.raises(NoSchemaError, match="Euro has a custom hook"):
        converter.json_schema(Euro)


def test_constraints_extend_registered_schema_unless_unstructure_hook_exists(converter):
    email = NewType("email", str)
    tp = Annotated[email, IsShorterThanOrEqual(9)]
    converter.register_json_schema(email, {"format": "email"})
    assert get_checked_schema(converter, tp) == {"format": "email", "maxLength": 9}
    converter.register_unstructure_hook(email, "mailto:{}".format)
    assert get_checked_schema(converter, tp) == {"format": "email"}


@pytest.mark.parametrize(("registered", "schema"), [(True, {}), (False, {"not": {}})])
def test_registered_boolean_becomes_equivalent_schema(converter, registered, schema):
    converter.register_json_schema(int, registered)
    assert get_checked_schema(converter, int) == schema


@pytest.mark.parametrize("extra_keywords", [{}, {"$id": "urn:example:tree"}])
def test_registered_schema_keeps_internal_references(converter, extra_keywords):
    converter.register_json_schema(Tree, Converter().json_schema(Tree) | extra_keywords)
    tree = Tree("a", [Tree("b")])
    invalid = {"label": "", "children": [{"label": 1}]}
    assert_agreement(converter, Tree, values=[tree], invalid=[invalid])
    assert_agreement(
        converter, tuple[Tree, Tree], values=[(tree, tree)], invalid=[[invalid, invalid]]
    )


def test_registered_schema_is_copied_on_registration_and_use(converter):
    registered = {"enum": ["a"]}
    converter.register_json_schema(Id, registered)
    copy = converter.copy()
    registered["enum"].clear()
    first, second = converter.json_schema(tuple[Id, Id])["prefixItems"]
    first["enum"].clear()
    assert second == get_checked_schema(converter, Id) == {"enum": ["a"]}
    converter.register_json_schema(Id, TEXT)
    assert get_checked_schema(copy, Id) == {"enum": ["a"]}


def test_json_schema_raises_public_errors_for_unclosable_type_and_custom_hook():
    converter = Converter()
    with pytest.raises(NotClosedError, match="a mapping has no fixed keys"):
        converter.json_schema(dict[str, int], closed=True)
    converter.register_structure_hook(Tree, lambda *_: None)
    with pytest.raises(NoSchemaError, match="Tree has a custom hook"):
        converter.json_schema(Tree)
