"""Declaration, precedence and validation of overrides."""

from dataclasses import dataclass, make_dataclass
from datetime import date
from typing import Annotated, Final, NewType, TypeVar

import attrs
import pytest
from typing_extensions import TypeAliasType

from structura import UNSET, UnsetType, override
from structura.gen import make_dict_structure_fn, make_dict_unstructure_fn

from ...support import get_paths_and_codes
from .support import Server, Socket, assert_round_trip, make_wrapper_class

T = TypeVar("T")
OmittedStr = TypeAliasType("OmittedStr", Annotated[str, override(omit=True)])
OrdinalDate = Annotated[
    date,
    override(struct_hook=lambda n, _: date.fromordinal(n), unstruct_hook=date.toordinal),
]


def test_field_settings_override_class_and_converter_settings(converter_factory):
    @dataclass
    class Child(Server):
        is_up: Annotated[bool, override(omit_if_default=False)] = True

    converter = converter_factory(
        naming="camel", omit_if_default=True, type_overrides={str: override(aliases="h")}
    )
    converter.configure(Server, naming="kebab")
    converter.configure(Child, fields={"is_up": override(rename="up"), "note": override(omit=True)})
    assert_round_trip(converter, Child("a"), {"host-name": "a", "up": True})
    assert converter.structure({"h": "a", "note": "n"}, Child) == Child("a")
    converter.configure(Child, naming=None)
    assert_round_trip(converter, Child("a"), {"host_name": "a", "up": True})


def test_generated_hook_with_rename_keeps_converter_settings(converter_factory):
    converter = converter_factory(naming="camel", omit_if_default=True, forbid_extra_keys=True)
    rename = {"note": override(rename="n")}
    converter.register_structure_hook(Server, make_dict_structure_fn(Server, converter, **rename))
    converter.register_unstructure_hook(
        Server, make_dict_unstructure_fn(Server, converter, **rename)
    )
    assert_round_trip(converter, Server("h", note="x"), {"hostName": "h", "n": "x"})
    assert get_paths_and_codes(converter, {"hostName": "h", "note": "x"}, Server) == [
        (("note",), "extra")
    ]


def test_configured_field_hooks_apply_in_both_directions(converter):
    hooks = override(struct_hook=lambda text, _: text[::-1], unstruct_hook=lambda text: text[::-1])
    converter.configure(Socket, fields={"path": hooks})
    assert_round_trip(converter, Socket("ab"), {"path": "ba"})


@pytest.mark.parametrize(
    ("keywords", "error_class", "message"),
    [
        (
            {"fields": {"hostname": override()}},
            ValueError,
            "no field 'hostname'; did you mean 'host_name'",
        ),
        ({"fields": {"note": "n"}}, TypeError, "needs an override"),
        ({"fields": {"note": override(rename="host_name")}}, ValueError, "have the same key"),
        ({"fields": {"note": override(aliases=["host_name"])}}, ValueError, "have the same key"),
        ({"naming": "snake"}, ValueError, "naming must be"),
    ],
)
def test_invalid_configure_call_raises_and_changes_no_setting(
    converter, keywords, error_class, message
):
    with pytest.raises(error_class, match=message):
        converter.configure(Server, **keywords)
    assert converter.structure({"host_name": "h"}, Server) == Server("h")


def test_override_inside_optional_applies_to_field(converter):
    @dataclass
    class Login:
        id: Annotated[int, override(rename="ID")] | UnsetType = UNSET
        password: Annotated[str, override(omit=True)] | None = None

    assert_round_trip(converter, Login(1), {"ID": 1})
    assert converter.unstructure(Login(password="secret")) == {}


@pytest.mark.parametrize(
    "tp",
    [
        OmittedStr,
        OmittedStr | None,
        Final[OmittedStr],
        Annotated[OmittedStr, "note"],
        NewType("Password", OmittedStr),
        TypeAliasType("OptionalOmittedStr", OmittedStr | None),
        TypeAliasType("Omitted", Annotated[T, override(omit=True)], type_params=(T,))[str],
    ],
)
def test_override_inside_type_alias_applies_to_field(converter, tp):
    cls = make_wrapper_class(tp, default="")
    assert converter.unstructure(cls("hunter2")) == {}
    assert converter.structure({"x": "hunter2"}, cls) == cls("")


def test_outer_override_takes_precedence_over_override_in_type_alias(converter):
    inner = TypeAliasType("inner", Annotated[int, override(rename="a", aliases=["c"])])
    cls = make_wrapper_class(Annotated[inner, override(rename="b")])
    assert converter.unstructure(converter.structure({"c": 1}, cls)) == {"b": 1}


@pytest.mark.parametrize(
    ("tp", "value", "data"),
    [
        (list[OrdinalDate], [date.min], [1]),
        (dict[OrdinalDate, TypeAliasType("Alias", OrdinalDate)], {date.min: date.min}, {1: 1}),
        (tuple[OrdinalDate, int], (date.min, 1), (1, 1)),
        (OrdinalDate | str, date.min, 1),
        (OrdinalDate | None, date.min, 1),
        (OrdinalDate | None, None, None),
        (list[OrdinalDate | None], [None], [None]),
    ],
)
def test_override_hooks_apply_in_nested_types(converter, tp, value, data):
    cls = make_wrapper_class(tp)
    assert converter.unstructure(cls(value)) == {"x": data}
    assert converter.structure({"x": data}, cls) == cls(value)


@pytest.mark.parametrize(
    "tp", [list[OmittedStr], dict[str, OmittedStr | None], tuple[int, OmittedStr]]
)
def test_omit_override_on_collection_item_raises(converter, tp):
    with pytest.raises(TypeError, match="put it on the field"):
        converter.unstructure([], tp)


def test_non_init_field_with_frozen_setter_is_assigned(converter):
    @attrs.define
    class Ticket:
        number: int = attrs.field(init=False, default=1, on_setattr=attrs.setters.frozen)

    converter.configure(Ticket, fields={"number": override(omit=False)})
    assert converter.structure({"number": 2}, Ticket).number == 2


@pytest.mark.parametrize("setting", [{"only": "structure"}, {"omit": True}, {"rename": "key"}])
def test_field_override_on_union_member_raises(converter, setting):
    model = make_dataclass("Login", [("token", Annotated[str, override(**setting)] | int)])
    with pytest.raises(TypeError, match="put Annotated around the whole union"):
        converter.unstructure(model("abc"))


def test_one_direction_override_on_item_raises(converter):
    with pytest.raises(TypeError, match="put it on the field instead"):
        converter.unstructure(["abc"], list[Annotated[str, override(only="structure")]])
