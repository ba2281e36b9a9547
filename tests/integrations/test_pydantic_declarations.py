"""structura's markers and types, where pydantic converts the value."""

import json
from dataclasses import dataclass, make_dataclass
from datetime import date
from itertools import product
from typing import Annotated, NamedTuple

import pytest
from typing_extensions import TypedDict

from structura import (
    UNSET,
    After,
    Before,
    ClassValidationError,
    Converter,
    Recover,
    UnsetType,
    explain,
    override,
)
from structura.constraints import (
    Constraint,
    IsFinite,
    IsGreaterThan,
    IsLessThan,
    IsLongerThanOrEqual,
    IsMatched,
)
from structura.types import Base64UrlBytes, Base64UrlStr, ByteSize, PaymentCardNumber, SecretStr

from ..support import catch_error, expect_problems, get_paths_and_codes, get_problem_lines

pydantic = pytest.importorskip("pydantic")
Positive = Annotated[int, IsGreaterThan(0)]


class IsEven(Constraint):
    def check(self, value):
        return value % 2 == 0


def make_model(tp, **config):
    return pydantic.create_model("Box", __config__=config or None, value=(tp, ...))


def make_plain_dataclass(tp):
    return make_dataclass("Box", [("value", tp)])


def make_pydantic_dataclass(tp):
    return pydantic.dataclasses.dataclass(make_plain_dataclass(tp))


def make_typed_dict(tp):
    return TypedDict("Box", {"value": tp})


def make_named_tuple(tp):
    return NamedTuple("Box", [("value", tp)])


def get_value(box):
    return box["value"] if isinstance(box, dict) else box.value


OUTER_FACTORIES = [make_model, make_pydantic_dataclass]
INNER_FACTORIES = [*OUTER_FACTORIES, make_plain_dataclass, make_typed_dict]


@pytest.mark.parametrize(
    ("make_outer", "make_inner"),
    [*product(OUTER_FACTORIES, INNER_FACTORIES), (make_model, make_named_tuple)],
)
class TestNestedClass:
    def test_violated_constraint_has_usual_message(self, converter, make_outer, make_inner):
        cls = make_outer(make_inner(Positive))
        assert get_problem_lines(converter, {"value": {"value": -1}}, cls) == [
            "$.value.value: expected a value greater than 0, got -1"
        ]

    def test_constraint_applies_without_converter(self, make_outer, make_inner):
        adapter = pydantic.TypeAdapter(make_outer(make_inner(Positive)))
        [error] = catch_error(adapter.validate_python, {"value": {"value": -1}}).errors()
        assert (error["type"], error["loc"], error["ctx"]) == (
            "constraint",
            ("value", "value"),
            {"gt": 0},
        )

    @pytest.mark.parametrize(
        ("markers", "expected"),
        [
            ([After(lambda text: text + "a")], "xa"),
            ([Before(lambda text: text + "1"), Before(lambda text: text + "2")], "x12"),
            ([After(lambda text: text + "a"), Before(lambda text: text + "b")], "xba"),
            ([pydantic.AfterValidator(str.upper), After(lambda text: text + "a")], "Xa"),
            ([pydantic.BeforeValidator(str.upper), After(lambda text: text + "a")], "Xa"),
            ([Before(lambda text: text + "b"), pydantic.AfterValidator(str.upper)], "XB"),
            ([Recover(lambda _, text: text + "?"), IsLongerThanOrEqual(3)], "x?"),
        ],
    )
    def test_functions_run_once_in_order(
        self, converter, make_outer, make_inner, markers, expected
    ):
        cls, data = make_outer(make_inner(Annotated[(str, *markers)])), {"value": {"value": "x"}}
        assert get_value(converter.structure(data, cls).value) == expected
        assert get_value(pydantic.TypeAdapter(cls).validate_python(data).value) == expected


@pytest.mark.parametrize(
    ("tp", "valid", "invalid"),
    [
        (Annotated[int, IsEven()], 2, 3),
        (Annotated[float, IsFinite], 1.5, float("inf")),
        (Annotated[int | None, IsGreaterThan(0)], None, 0),
        (Annotated[int | str, IsGreaterThan(0)], "a", 0),
        (Annotated[int, IsGreaterThan(0), pydantic.Field(lt=5)], 4, 0),
    ],
)
def test_type_adapter_checks_constraint(tp, valid, invalid):
    adapter = pydantic.TypeAdapter(tp)
    assert adapter.validate_python(valid) == valid
    [error] = catch_error(adapter.validate_python, invalid).errors()
    assert error["type"] == "constraint"


def test_inapplicable_constraint_raises_at_class_definition():
    with pytest.raises(TypeError, match="cannot apply to int"):
        make_model(Annotated[int, IsMatched("a")])


def test_constraint_class_as_field_type_is_not_a_marker():
    constraint = IsEven()
    assert make_model(IsEven, arbitrary_types_allowed=True)(value=constraint).value is constraint


def test_after_function_that_only_checks_keeps_value():
    assert make_model(Annotated[int, After(lambda _: None)])(value=3).value == 3


def test_recover_gets_structura_error_for_pydantic_failure():
    cls = make_model(Annotated[int, Recover(lambda error, _: len(explain(error)))])
    assert (cls(value="x").value, cls(value="7").value) == (1, 7)


def test_recover_cannot_omit_field_of_model():
    with pytest.raises(TypeError, match="only inside"):
        make_model(Annotated[int, Recover(lambda *_: UNSET)])(value="x")


def test_constraints_appear_in_pydantic_schema():
    bounded = Annotated[int, IsGreaterThan(0), IsLessThan(9)]
    assert pydantic.TypeAdapter(bounded).json_schema() == {
        "type": "integer",
        "exclusiveMinimum": 0,
        "exclusiveMaximum": 9,
    }
    optional = Annotated[str | None, IsLongerThanOrEqual(2)]
    assert pydantic.TypeAdapter(optional).json_schema() == {
        "anyOf": [{"type": "string", "minLength": 2}, {"type": "null"}]
    }


def test_hidden_input_is_absent_from_constraint_message():
    cls = make_model(Annotated[str, IsLongerThanOrEqual(9)], hide_input_in_errors=True)
    assert "hunter2" not in str(catch_error(cls.model_validate, {"value": "hunter2"}))


def test_outage_in_after_function_propagates(converter):
    def connect(_):
        raise ConnectionError

    with pytest.raises(ConnectionError):
        converter.structure({"value": 1}, make_model(Annotated[int, After(connect)]))


def test_pydantic_dataclass_keeps_converter_layout_after_before_function(converter_factory):
    inner = make_dataclass("Inner", [("due_day", date)])
    cls = make_pydantic_dataclass(Annotated[inner, Before(lambda day: {"dueDay": day})])
    box = converter_factory(naming="camel").structure({"value": "2024-01-15"}, cls)
    assert box.value == inner(date(2024, 1, 15))


def test_constraint_applies_after_raw_validator_of_pydantic_dataclass(converter):
    cls = make_pydantic_dataclass(Annotated[int, pydantic.BeforeValidator(len), IsGreaterThan(1)])
    assert converter.structure({"value": "ab"}, cls).value == 2
    assert get_paths_and_codes(converter, {"value": "a"}, cls) == [(("value",), "constraint")]


def test_validated_function_runs_markers_once(converter):
    @pydantic.validate_call
    def echo(text: Annotated[str, Before(lambda t: t + "b"), After(lambda t: t + "a")]):
        return text

    assert converter.call(echo, {"text": "x"}) == echo("x") == "xba"


@pytest.mark.parametrize(
    "markers", [(After(lambda n: n + 1), Converter()), (Converter(), After(lambda n: n + 1))]
)
@pytest.mark.parametrize("make_class", OUTER_FACTORIES)
def test_marker_beside_converter_runs_once(converter, make_class, markers):
    cls = make_class(Annotated[(int, *markers)])
    assert cls(value=1).value == converter.structure({"value": 1}, cls).value == 2


@dataclass
class Account:
    name: str
    password: Annotated[str, override(only="structure")] = ""


@pytest.mark.parametrize("build", [make_model, pydantic.TypeAdapter])
@pytest.mark.parametrize(
    ("tp", "message"),
    [
        (list[Account], r"override\(only=...\) in Account.password"),
        (Annotated[int, override(rename="a")], r"override\(rename=...\)"),
        (int | UnsetType, "UNSET"),
    ],
)
def test_unsupported_declaration_raises_at_definition(build, tp, message):
    with pytest.raises(TypeError, match=f"pydantic cannot apply {message}"):
        build(tp)


def test_override_in_pydantic_dataclass_needs_converter(converter):
    cls = make_pydantic_dataclass(Annotated[str, override(only="structure")])
    box = converter.structure({"value": "hunter2"}, cls)
    assert converter.unstructure(box) == {}
    with pytest.raises(ValueError, match="pydantic cannot apply override"):
        pydantic.TypeAdapter(cls).dump_python(box)
    with pytest.raises(TypeError, match="pydantic cannot apply override"):
        converter.unstructure(make_model(cls)(value=box))


def test_converter_in_annotation_applies_override(converter):
    box = make_model(Annotated[Account, converter])(value=Account("ann", "hunter2"))
    assert converter.unstructure(box) == {"value": {"name": "ann"}}


@pytest.mark.parametrize("settings", [override(only="structure"), override(omit=True)])
def test_configured_hidden_field_inside_model_raises(converter, settings):
    cls = make_dataclass("Login", [("password", str, "")])
    converter.configure(cls, fields={"password": settings})
    with pytest.raises(TypeError, match=r"cannot apply override.* in Login.password"):
        converter.unstructure(make_model(list[cls])(value=[cls("hunter2")]))


@pytest.mark.parametrize(
    ("value", "data"),
    [
        (SecretStr("hunter2"), "hunter2"),
        (PaymentCardNumber("4111111111111111"), "4111111111111111"),
        (ByteSize("1 kB"), 1000),
        (Base64UrlBytes(b"\xff"), "_w=="),
        (Base64UrlStr("a"), "YQ=="),
    ],
)
@pytest.mark.parametrize("make_class", OUTER_FACTORIES)
def test_library_type_round_trips(converter, make_class, value, data):
    cls = make_class(type(value))
    assert converter.unstructure(cls(value=value)) == {"value": data}
    assert converter.structure({"value": data}, cls) == cls(value=value) == cls(value=data)


def test_pydantic_alone_masks_secret_and_hides_it_in_errors():
    cls = make_model(Annotated[SecretStr, IsLongerThanOrEqual(8)])
    assert json.loads(cls(value="hunter22").model_dump_json()) == {"value": "**********"}
    assert "hunter2" not in str(catch_error(cls.model_validate, {"value": "hunter2"}))
    assert cls.model_json_schema()["properties"]["value"]["minLength"] == 8


def test_each_violated_constraint_of_model_is_reported(converter):
    with expect_problems(
        ClassValidationError, (("value", 0), "constraint"), (("value", 2), "constraint")
    ):
        converter.structure({"value": [0, 1, -1]}, make_model(list[Positive]))


def test_constraint_that_plain_validator_replaces_raises():
    with pytest.raises(TypeError, match="put them after it"):
        make_model(Annotated[Positive, pydantic.PlainValidator(int)])


@pytest.mark.parametrize("make_class", OUTER_FACTORIES)
def test_update_runs_functions_of_changed_field_once(converter, make_class):
    cls = make_class(Annotated[str, Before(lambda t: t + "b"), After(lambda t: t + "a")])
    assert converter.update(cls(value=""), {"value": "x"}).value == "xba"


def test_constraint_of_pydantic_dataclass_checks_stripped_text(converter):
    cls = pydantic.dataclasses.dataclass(
        make_plain_dataclass(Annotated[str, IsLongerThanOrEqual(2)]),
        config={"str_strip_whitespace": True},
    )
    assert get_paths_and_codes(converter, {"value": " a "}, cls) == [(("value",), "constraint")]
