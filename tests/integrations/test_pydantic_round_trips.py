"""pydantic's configuration and error codes, and reading back what pydantic writes."""

import enum
import json
import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pytest
from typing_extensions import TypeAliasType

from structura import UNSET, StructureHandlerNotFoundError, explain, override
from structura.types import SecretStr

from ..support import catch_error, get_paths_and_codes
from .test_pydantic_declarations import (
    OUTER_FACTORIES,
    make_model,
    make_named_tuple,
    make_plain_dataclass,
    make_typed_dict,
)

pydantic = pytest.importorskip("pydantic")
Field = pydantic.Field
MASK = "**********"


def make_configured_class(kind, **config):
    if kind == "model":
        return make_model(int, **config)
    if kind == "pydantic_dataclass":
        return pydantic.dataclasses.dataclass(make_plain_dataclass(int), config=config)
    make_class = make_typed_dict if kind == "typed_dict" else make_plain_dataclass
    return pydantic.with_config(config)(make_class(int))


@pytest.mark.parametrize("kind", ["model", "pydantic_dataclass", "dataclass", "typed_dict"])
class TestConfig:
    def test_extra_forbid_rejects_unknown_key(self, converter, kind):
        cls = make_configured_class(kind, extra="forbid")
        [problem] = explain(catch_error(converter.structure, {"value": 1, "other": 2}, cls))
        assert problem.code == "extra"

    @pytest.mark.parametrize("data", [{"value": "hunter2"}, "hunter2"])
    def test_hide_input_in_errors_redacts_input(self, converter, kind, data):
        cls = make_configured_class(kind, hide_input_in_errors=True)
        [problem] = explain(catch_error(converter.structure, data, cls))
        assert "hunter2" not in f"{problem} {problem.value}"


def test_extra_allow_keeps_keys_of_typed_dict(converter):
    cls, data = make_configured_class("typed_dict", extra="allow"), {"value": 1, "other": 2}
    assert converter.unstructure(converter.structure(data, cls), cls) == data


@pytest.mark.parametrize(
    ("kind", "config", "message"),
    [
        ("pydantic_dataclass", {"extra": "allow"}, 'extra="allow"'),
        ("dataclass", {"extra": "allow"}, 'extra="allow"'),
        ("dataclass", {"str_to_lower": True}, "has str_to_lower"),
        ("typed_dict", {"allow_inf_nan": False}, "has allow_inf_nan"),
    ],
)
def test_unsupported_config_raises_type_error(converter, kind, config, message):
    with pytest.raises(TypeError, match=message):
        converter.structure({"value": 1}, make_configured_class(kind, **config))


@pytest.mark.parametrize("make_class", [*OUTER_FACTORIES, make_plain_dataclass])
@pytest.mark.parametrize(
    "secret_class", [pydantic.SecretStr, pydantic.SecretBytes, pydantic.Secret[str], SecretStr]
)
def test_mask_is_rejected_as_secret(converter, make_class, secret_class):
    cls = make_class(list[secret_class | None])
    assert converter.structure({"value": ["a"]}, cls).value[0].get_secret_value() in ("a", b"a")
    [problem] = explain(catch_error(converter.structure, {"value": ["a", MASK]}, cls))
    assert (problem.path, problem.code) == (("value", 1), "value")
    assert "mask" in problem.message


@pytest.mark.parametrize("make_class", OUTER_FACTORIES)
def test_mask_is_rejected_behind_raw_validator(converter, make_class):
    cls = make_class(Annotated[pydantic.SecretStr, pydantic.BeforeValidator(str)])
    assert get_paths_and_codes(converter, {"value": MASK}, cls) == [(("value",), "value")]


def test_mask_is_rejected_behind_alias(converter):
    cls = make_model(TypeAliasType("Token", pydantic.SecretStr))
    assert get_paths_and_codes(converter, {"value": MASK}, cls) == [(("value",), "value")]


def test_mask_is_accepted_as_plain_text_beside_secret(converter):
    cls = make_model(tuple[str, pydantic.SecretStr])
    assert converter.structure({"value": [MASK, "a"]}, cls).value[0] == MASK


class User(pydantic.BaseModel, extra="forbid"):
    user_id: int = Field(0, serialization_alias="userId")
    name: str = Field("", validation_alias="login")
    city: str = Field("", validation_alias=pydantic.AliasPath("address", 0))

    @pydantic.computed_field
    @property
    def label(self) -> str:
        return self.name.upper()


USER = User(user_id=5, login="ann", address=["Oslo"])


@pytest.mark.parametrize("make_class", [*OUTER_FACTORIES, make_plain_dataclass])
@pytest.mark.parametrize(
    ("tp", "value"),
    [
        (User, USER),
        (dict[str, list[User]], {"a": [USER]}),
        (User | make_model(int), USER),
        (tuple[int, User | None], (1, USER)),
        (Annotated[User, pydantic.BeforeValidator(lambda data: data)], USER),
    ],
)
def test_output_keys_of_model_are_read_back(converter, make_class, tp, value):
    cls = make_class(tp)
    assert converter.structure(converter.unstructure(cls(value=value)), cls) == cls(value=value)


@pytest.mark.parametrize("make_class", [make_plain_dataclass, make_typed_dict])
def test_serialization_alias_of_nested_class_is_read_back(converter, make_class):
    cls = make_model(make_class(Annotated[int, Field(serialization_alias="out")]))
    box = cls(value={"value": 5})
    assert converter.unstructure(box) == {"value": {"out": 5}}
    assert converter.structure({"value": {"out": 5}}, cls) == box


def test_computed_field_of_pydantic_dataclass_is_not_an_extra_key(converter):
    @pydantic.dataclasses.dataclass(config={"extra": "forbid"})
    class Square:
        side: int

        @pydantic.computed_field
        @property
        def area(self) -> int:
            return self.side**2

    assert converter.structure(converter.unstructure(Square(2)), Square) == Square(2)


def test_error_path_has_key_of_input(converter):
    assert get_paths_and_codes(converter, {"userId": "x", "other": 1}, User) == [
        (("userId",), "value"),
        (("other",), "extra"),
    ]
    cls = make_model(Annotated[list[int], Field(alias="items")], loc_by_alias=False)
    assert get_paths_and_codes(converter, {"items": ["x"]}, cls) == [(("items", 0), "value")]


def test_argument_errors_have_usual_codes(converter):
    cls = make_model(make_configured_class("pydantic_dataclass", extra="forbid"))
    data = {"value": {"value": 1, "other": 2}}
    assert get_paths_and_codes(converter, data, cls) == [(("value", "other"), "extra")]
    cls = make_model(make_named_tuple(int))
    assert get_paths_and_codes(converter, {"value": {}}, cls) == [(("value", "value"), "missing")]


def test_strict_model_accepts_text_that_json_parser_rejects(converter):
    cls = make_model(tuple[pydantic.StrictInt, Any])
    assert converter.structure({"value": [1, "\ud800"]}, cls).value == (1, "\ud800")


Access = enum.Flag("Access", "READ WRITE")
Level = enum.Enum("Level", "LOW HIGH")


@pytest.mark.parametrize(
    ("tp", "value"), [(Access, Access.READ), (Level, Level.HIGH), (Literal[1, 2], 2)]
)
def test_numeric_choice_in_model_round_trips_through_yaml(tp, value):
    pytest.importorskip("yaml")
    from structura.preconf.pyyaml import make_converter

    converter, box = make_converter(), make_model(tp)(value=value)
    assert converter.loads(converter.dumps(box), type(box)) == box


def test_schema_omits_non_finite_default(converter):
    cls = pydantic.create_model("Limits", timeout=(float, math.inf), steps=(list[float], [1.0]))
    schema = json.loads(json.dumps(converter.json_schema(cls), allow_nan=False))
    assert ["default" in item for item in schema["properties"].values()] == [False, True]


def test_serializer_of_pydantic_dataclass_keeps_infinity(converter):
    @pydantic.dataclasses.dataclass
    class Reading:
        value: float

        @pydantic.field_serializer("value")
        def wrap_value(self, value):
            return [value]

    assert converter.unstructure(Reading(math.inf)) == {"value": [math.inf]}


class Pet(pydantic.BaseModel):
    name: str = "Rex"


class Dog(Pet):
    tail_length: int = Field(3, serialization_alias="tail")


class Puppy(Pet):
    """A subclass that adds no field."""


@dataclass
class Toy:
    name: str = "Rex"


@dataclass
class Kite(Toy):
    tail: int = 3


@pytest.mark.parametrize(
    ("make_class", "base", "value"),
    [(make_model, Pet, Dog()), (make_model, Toy, Kite()), (make_plain_dataclass, Pet, Dog())],
)
class TestSubclassFields:
    def test_added_field_raises_by_default(self, converter, make_class, base, value):
        box = make_class(dict[str, list[base | None]])(value={"a": [None, value]})
        with pytest.raises(ValueError, match=r"would drop tail.*subclass_fields"):
            converter.unstructure(box)

    @pytest.mark.parametrize(
        ("policy", "expected"), [("drop", {"name": "Rex"}), ("keep", {"name": "Rex", "tail": 3})]
    )
    def test_policy_applies(self, converter_factory, make_class, base, value, policy, expected):
        box = make_class(tuple[int, base])(value=(1, value))
        assert converter_factory(subclass_fields=policy).unstructure(box)["value"][1] == expected

    def test_declared_subclass_is_written(self, converter, make_class, base, value):
        box = make_class(base | type(value))(value=value)
        assert converter.unstructure(box) == {"value": {"name": "Rex", "tail": 3}}


def test_subclass_that_loses_nothing_is_written(converter):
    assert converter.unstructure(make_model(Pet)(value=Puppy())) == {"value": {"name": "Rex"}}
    box = make_model(pydantic.SerializeAsAny[Pet])(value=Dog())
    assert converter.unstructure(box) == {"value": {"name": "Rex", "tail": 3}}


def test_base_passed_for_top_level_model_drops_fields(converter):
    assert converter.unstructure(Dog(), Pet) == {"name": "Rex"}


def test_subclass_defined_after_first_call_raises(converter):
    base = make_model(int)
    outer = make_model(base)
    assert converter.unstructure(outer(value=base(value=1))) == {"value": {"value": 1}}
    subclass = pydantic.create_model("Late", __base__=base, size=(int, 0))
    with pytest.raises(ValueError, match="would drop size"):
        converter.unstructure(outer(value=subclass(value=1)))


@pytest.mark.parametrize("make_class", [make_model, make_plain_dataclass])
def test_field_declared_as_base_model_is_written_by_runtime_class(converter, make_class):
    box = make_class(pydantic.BaseModel)(value=Dog())
    assert converter.unstructure(box) == {"value": {"name": "Rex", "tail": 3}}


@dataclass
class Login:
    password: Annotated[str, override(only="structure")] = "hunter2"


@pytest.mark.parametrize(
    ("value", "error_class", "message"),
    [
        (Login(), TypeError, "Login.password"),
        (Toy(Login()), TypeError, "Login.password"),
        (make_model(Pet)(value=Dog()), ValueError, "would drop tail_length"),
        (UNSET, ValueError, "UNSET"),
    ],
)
def test_untyped_value_that_pydantic_would_miswrite_raises(converter, value, error_class, message):
    for box in (
        make_model(Any)(value={"a": [value]}),
        make_model(int, extra="allow")(value=1, a=value),
    ):
        with pytest.raises(error_class, match=message):
            converter.unstructure(box)


def test_infinity_that_a_function_returns_is_kept(converter):
    class Ratio(pydantic.BaseModel):
        divisor: Annotated[int, pydantic.PlainSerializer(lambda _: -math.inf)] = 0

        @pydantic.computed_field
        def quotient(self) -> Any:
            return math.inf

    box = make_model(Ratio)(value=Ratio())
    assert converter.unstructure(box) == {"value": {"divisor": -math.inf, "quotient": math.inf}}


def test_structuring_bare_base_model_needs_hook(converter):
    with pytest.raises(StructureHandlerNotFoundError, match="BaseModel"):
        converter.structure({"value": {}}, make_plain_dataclass(pydantic.BaseModel))


def test_bytes_encoding_must_match_in_both_directions(converter):
    cls = make_model(bytes, ser_json_bytes="base64", val_json_bytes="base64")
    box = cls(value=b"\xff")
    assert converter.structure(converter.unstructure(box), cls) == box
    with pytest.raises(TypeError, match="val_json_bytes"):
        converter.unstructure(make_model(bytes, ser_json_bytes="base64")(value=b"a"))
