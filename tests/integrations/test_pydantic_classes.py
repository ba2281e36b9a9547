"""pydantic's models and dataclasses."""

import math
import pickle
from dataclasses import dataclass, make_dataclass
from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from typing import Annotated, Generic, Literal, TypeVar

import pytest
from typing_extensions import TypeAliasType

from structura import (
    ClassValidationError,
    Converter,
    Dialect,
    StructureHandlerNotFoundError,
    explain,
)
from structura.config import Env, load
from structura.preconf.json import make_converter
from structura.strategies import configure_tagged_union

from ..support import assert_problems, catch_error, expect_problems, get_paths_and_codes

pydantic = pytest.importorskip("pydantic")
Field = pydantic.Field
T = TypeVar("T")
DAY, ISO = date(2024, 1, 15), "2024-01-15"


class Line(pydantic.BaseModel, extra="forbid"):
    unit_count: int = Field(alias="unitCount", gt=0)
    due: date | list[int] | None = None


class Cat(pydantic.BaseModel):
    kind: Literal["cat"]
    lines: list[Line] = []


class Dog(pydantic.BaseModel):
    kind: Literal["dog"]


@dataclass
class Order:
    order_lines: list[Line]


def test_model_uses_pydantic_aliases_instead_of_naming(converter_factory):
    converter, data = (
        converter_factory(naming="kebab"),
        {"order-lines": [{"unitCount": 1, "due": ISO}]},
    )
    order = converter.structure(data, Order)
    assert order == Order([Line(unitCount=1, due=DAY)])
    assert converter.unstructure(order) == data
    assert converter.structure(order.order_lines[0], Line) is order.order_lines[0]


def test_validation_errors_become_problems_with_full_paths(converter_factory):
    data = {"order_lines": [{"unitCount": 0, "x": 1}, {"due": ["x"]}, 5]}
    assert get_paths_and_codes(converter_factory(), data, Order) == [
        (("order_lines", 0, "unitCount"), "constraint"),
        (("order_lines", 0, "x"), "extra"),
        (("order_lines", 1, "unitCount"), "missing"),
        (("order_lines", 1, "due"), "type"),
        (("order_lines", 1, "due", 0), "value"),
        (("order_lines", 2), "type"),
    ]
    nested = {"kind": "cat", "lines": [{}]}
    error = catch_error(converter_factory(detailed_validation=False).structure, [nested], list[Cat])
    assert_problems(
        pickle.loads(pickle.dumps(error)), KeyError, ((0, "lines", 0, "unitCount"), "missing")
    )


def test_models_round_trip_in_unions(converter):
    values = [Dog(kind="dog"), Line(unitCount=1), Order([]), 1]
    tp = list[Cat | Dog | Line | Order | int]
    assert converter.structure(converter.unstructure(values, tp), tp) == values
    configure_tagged_union(Line | Order, converter)
    assert (
        converter.structure(converter.unstructure(values[1], Line | Order), Line | Order)
        == values[1]
    )


def test_generic_and_root_models_convert_items_by_type_argument(converter):
    class Page(pydantic.BaseModel, Generic[T]):
        items: list[T]

    days = pydantic.RootModel[list[date]]
    assert converter.structure({"items": [ISO]}, Page[date]).items == [DAY]
    assert converter.unstructure(converter.structure([ISO], days | Line)) == [ISO]


def test_model_errors_redact_only_invalid_secret_fields(converter):
    class Login(pydantic.BaseModel):
        password: pydantic.SecretStr = Field(min_length=20)
        pin: int = Field(repr=False)
        port: int

    error = catch_error(
        converter.structure, {"password": "hunter2", "pin": "hunter3", "port": "x"}, Login
    )
    assert_problems(
        error,
        ClassValidationError,
        (("password",), "constraint"),
        (("pin",), "value"),
        (("port",), "value"),
    )
    assert "hunter" not in repr(explain(error))
    assert explain(error)[2].value == "x"


def test_hook_fallback_and_cattrs_dialect_take_precedence_over_pydantic(converter_factory):
    assert (
        converter_factory(structure_fallback_factory=lambda _: lambda *_: "custom").structure(
            {}, Line
        )
        == "custom"
    )
    converter = converter_factory()
    converter.register_structure_hook(pydantic.BaseModel, lambda *_: "custom")
    assert converter.structure({}, Line) == "custom"
    cattrs_converter, line = converter_factory(dialect=Dialect.CATTRS), Line(unitCount=1)
    with pytest.raises(StructureHandlerNotFoundError, match="Unsupported type"):
        cattrs_converter.structure({}, Line)
    assert cattrs_converter.unstructure(line) is line


def test_model_supports_config_load_and_from_attributes(converter_factory):
    assert load(Line, Env(environ={"UNIT_COUNT": "2"}), converter=converter_factory()) == Line(
        unitCount=2
    )

    @dataclass
    class Kind:
        kind: str

    converter = converter_factory(from_attributes=True)
    assert converter.structure(Dog(kind="dog"), Kind) == Kind("dog")
    assert converter.structure(Kind("dog"), Dog) == Dog(kind="dog")


@pytest.mark.parametrize(
    ("annotation", "default", "config"),
    [
        (int, 0, {"alias_generator": lambda name: name.replace("_i", "I")}),
        (Annotated[int, Field(alias="userId")], 0, {}),
        (int, Field(0, alias="userId"), {}),
        (int, Field(0, validation_alias="userId"), {}),
        (int, Field(0, validation_alias=pydantic.AliasChoices("id", "userId")), {}),
        (int, Field(default_factory=int, alias="userId"), {"populate_by_name": True}),
        (int, Field(default_factory=lambda data=(1,): len(data) - 1, alias="userId"), {}),
    ],
)
def test_pydantic_dataclass_accepts_name_or_alias_and_defaults_absent_field(
    converter_factory, annotation, default, config
):
    namespace = {"__annotations__": {"first": int, "user_id": annotation}, "user_id": default}
    cls = pydantic.dataclasses.dataclass(type("User", (), namespace), config=config)
    converter = converter_factory(forbid_extra_keys=True)
    for key in ("user_id", "userId"):
        assert converter.structure({"first": 1, key: "5"}, cls).user_id == 5
    assert converter.unstructure(converter.structure({"first": 1}, cls)) == {
        "first": 1,
        "user_id": 0,
    }


def test_dataclass_with_alias_path_accepts_name_and_uses_annotated_default(converter):
    @pydantic.dataclasses.dataclass
    class User:
        name: Annotated[str, Field(validation_alias=pydantic.AliasPath("names", 0))]
        size: Annotated[int, Field(default_factory=lambda: 3)]

    user = converter.structure({"name": "a"}, User)
    assert (user.name, user.size) == ("a", 3)


def test_strict_model_and_json_field_round_trip(converter):
    class Strict(pydantic.BaseModel, strict=True):
        day: date
        pair: tuple[int, int]

    class Wrapped(pydantic.BaseModel):
        numbers: pydantic.Json[list[int]]

    for value in (Strict(day=DAY, pair=(1, 2)), Wrapped(numbers="[1]")):
        assert converter.structure(converter.unstructure(value), type(value)) == value
    assert converter.structure({"day": DAY, "pair": (1, 2)}, Strict).day == DAY


def test_from_attributes_accepts_field_name_or_alias(converter_factory):
    converter = converter_factory(from_attributes=True)
    for source in (SimpleNamespace(unit_count=2), SimpleNamespace(unitCount=2)):
        assert converter.structure(source, Line).unit_count == 2
    assert get_paths_and_codes(converter, DAY, Line) == [((), "type")]


def test_text_dialect_passes_lists_only_to_list_fields(converter_factory):
    class Search(pydantic.BaseModel):
        page: int
        tags: list[str]

    for form in ({"page": ["2"], "tags": ["a"]}, {"page": "2", "tags": "a"}):
        assert converter_factory(dialect=Dialect.TEXT).structure(form, Search) == Search(
            page=2, tags=["a"]
        )


def test_union_selects_model_by_field_type(converter):
    number, text = (pydantic.create_model("Value", x=(tp, ...)) for tp in (int, str))
    assert converter.structure([{"x": "1"}, {"x": 1}], list[number | text]) == [
        text(x="1"),
        number(x=1),
    ]


def test_secret_at_alias_path_is_redacted(converter):
    class Login(pydantic.BaseModel):
        word: pydantic.SecretStr = Field(min_length=9, validation_alias=pydantic.AliasPath("a", 0))

    error = catch_error(converter.structure, {"a": ["hunter2"]}, Login)
    assert_problems(error, ClassValidationError, (("a", 0), "constraint"))
    assert "hunter2" not in repr(explain(error))


def test_dataclass_resolves_alias_path_and_reports_constraint_path(converter):
    @pydantic.dataclasses.dataclass
    class Point:
        x: int = Field(validation_alias=pydantic.AliasPath("at", 0))
        y: int = Field(0, ge=0, validation_alias=pydantic.AliasPath("at", 1))
        z: Annotated[int, Field(gt=0)] = 1

    point = converter.structure({"at": [1, 2]}, Point)
    assert (point.x, point.y) == (1, 2)
    assert converter.structure(converter.unstructure(point), Point) == point
    assert get_paths_and_codes(converter, {"x": 1, "z": 0}, Point) == [(("z",), "constraint")]
    (error,) = catch_error(converter.structure, {"x": 1, "z": 0}, Point).exceptions
    assert isinstance(error, pydantic.ValidationError)
    assert [code for _, code in get_paths_and_codes(converter, {"at": "12"}, Point)] == ["missing"]


def test_field_default_applies_in_function_and_stdlib_dataclass(converter):
    def search_items(limit: int = Field(5, gt=0, description="Maximum count")):
        return limit

    @dataclass
    class Search:
        limit: int = Field(5, gt=0)
        tags: list[str] = Field(default_factory=list)  # noqa: RUF009

    assert (converter.call(search_items, {}), converter.structure({}, Search)) == (5, Search(5, []))
    assert get_paths_and_codes(converter, {"limit": 0}, Search) == [(("limit",), "constraint")]
    assert (
        converter.json_schema(search_items)["properties"]["limit"]["description"] == "Maximum count"
    )


def test_generic_model_receives_type_arguments_of_enclosing_class(converter):
    class Box(pydantic.BaseModel, Generic[T]):
        v: T

    @dataclass
    class Page(Generic[T]):
        boxes: list[Box[T]]
        nested: Box[list[T]]

    data = {"boxes": [{"v": ISO}], "nested": {"v": [ISO]}}
    page = converter.structure(data, Page[date])
    assert (page.boxes[0].v, page.nested.v) == (DAY, [DAY])
    assert converter.unstructure(Page([Box(v=DAY)], Box(v=[DAY])), Page[date]) == data


def test_non_finite_float_is_preserved_or_rejected_by_format(converter):
    limit = pydantic.create_model("Limit", top=(float, ...), more=(dict, ...))
    value = limit(top=1, more={"a": [None, math.inf]})
    assert converter.unstructure(value) == {"top": 1, "more": {"a": [None, math.inf]}}
    orjson = pytest.importorskip("structura.preconf.orjson", exc_type=ImportError).make_converter()
    with expect_problems(ValueError, (("more", "a", 1), "value")):
        orjson.dumps(value)
    with expect_problems(ValueError, (("top",), "value")):
        orjson.dumps(limit(top=math.nan, more={}))


def test_nested_strict_and_json_fields_round_trip(converter):
    inner = pydantic.create_model(
        "Inner", day=(date, Field(strict=True)), numbers=(pydantic.Json[list[int]] | None, ...)
    )
    outer = pydantic.create_model("Outer", items=(list[inner], ...))
    data = {"items": [{"day": ISO, "numbers": "[1]"}]}
    assert converter.unstructure(converter.structure(data, outer)) == data
    schema = converter.json_schema(outer, mode="unstructure")
    pytest.importorskip("jsonschema").validate(data, schema)
    invalid_data = {"items": [{"day": 0, "numbers": None}]}
    assert get_paths_and_codes(converter, invalid_data, outer) == [(("items", 0, "day"), "type")]


def test_from_attributes_resolves_names_and_aliases_in_nested_models(converter_factory):
    class Location(pydantic.BaseModel):
        city: str = Field(validation_alias=pydantic.AliasPath("address", "cities", 0))
        lines: list[Line]

    class Broken:
        unit_count = property(lambda self: self.missing)

    converter, address = converter_factory(from_attributes=True), SimpleNamespace(cities=["Oslo"])
    row = SimpleNamespace(address=address, lines=[SimpleNamespace(unit_count=2)])
    assert converter.unstructure(converter.structure(row, Location)) == {
        "city": "Oslo",
        "lines": [{"unitCount": 2, "due": None}],
    }
    row.lines.append(Broken())
    assert get_paths_and_codes(converter, row, Location) == [(("lines", 1, "unit_count"), "value")]
    with pytest.raises(TypeError, match=r"cannot close Location\.city: .*AliasPath"):
        converter.json_schema(Location, closed=True)


@pytest.mark.skipif(
    "validate_by_alias" not in pydantic.ConfigDict.__annotations__, reason="needs pydantic 2.11"
)
def test_model_without_validate_by_alias_unstructures_by_name(converter):
    class Plain(pydantic.BaseModel, validate_by_alias=False, validate_by_name=True):
        x: int = Field(0, alias="X")

    outer = pydantic.create_model("Outer", plain=(Plain, ...))
    assert converter.unstructure(outer(plain=Plain(x=3))) == {"plain": {"x": 3}}
    mixed = pydantic.create_model("Mixed", plain=(Plain, Field(alias="P")))
    with pytest.raises(TypeError, match="validate_by_name"):
        converter.unstructure(mixed(P=Plain()))


def test_nested_sqlmodel_table_is_validated():
    sqlmodel = pytest.importorskip("sqlmodel")

    class Hero(sqlmodel.SQLModel, table=True):
        model_config = pydantic.ConfigDict(strict=True)
        age: int = sqlmodel.Field(primary_key=True)

    team, converter = pydantic.create_model("Team", heroes=(list[Hero], ...)), Converter()
    assert get_paths_and_codes(converter, {"age": "old"}, Hero) == [(("age",), "type")]
    assert get_paths_and_codes(converter, {"heroes": [{"age": "old"}]}, team) == [
        (("heroes", 0, "age"), "type")
    ]
    for tp in (Hero | None, Hero | Dog, pydantic.RootModel[Hero]):
        wrapper = pydantic.create_model("Holder", hero=(tp, ...))
        assert get_paths_and_codes(converter, {"hero": {"age": "old"}}, wrapper) == [
            (("hero", "age"), "type")
        ]
    assert converter.structure({"heroes": [{"age": 1}]}, team).heroes[0].age == 1


def test_problem_params_exclude_input_value_of_custom_pydantic_error(converter):
    def reject_value(text):
        raise pytest.importorskip("pydantic_core").PydanticCustomError("no", "no", {"got": text})

    class Login(pydantic.BaseModel):
        pin: Annotated[str, pydantic.AfterValidator(reject_value)] = pydantic.Field(repr=False)
        tries: int = pydantic.Field(gt=0)

    error = catch_error(converter.structure, {"pin": "hunter2", "tries": 0}, Login)
    assert_problems(error, ClassValidationError, (("pin",), "value"), (("tries",), "constraint"))
    assert [problem.params for problem in explain(error)] == [{}, {"gt": 0}]


def test_class_nested_in_pydantic_dataclass_preserves_decimal_precision(codegen):
    price = make_dataclass("Price", [("amount", Decimal), ("rate", float)])
    offer = pydantic.dataclasses.dataclass(make_dataclass("Offer", [("price", price)]))
    document = '{"price": {"amount": 1.10000000000000000001, "rate": 0.5}}'
    loaded = make_converter(codegen=codegen).loads(document, offer)
    assert loaded.price.amount == Decimal("1.10000000000000000001")


def test_type_alias_of_model_converts_as_model(converter):
    db = pydantic.create_model("Db", tags=(list[str], []))
    alias = TypeAliasType("Alias", db)
    assert load(make_dataclass("Settings", [("db", alias)]), {}).db == db()
    nullable = make_dataclass("Nullable", [("db", alias, None)])
    assert converter.structure({"db": None}, nullable) == nullable()
    assert converter.unstructure(nullable()) == {"db": None}


@pytest.mark.skipif(pydantic.VERSION.startswith("2.9."), reason="pydantic cannot make the class")
def test_load_resolves_type_alias_of_nested_model():
    db = pydantic.create_model("Db", tags=(list[str], []))
    outer = pydantic.create_model("Settings", db=(TypeAliasType("Alias", db), ...))
    assert load(outer, Env("A_", {"A_DB__TAGS": "a,b"})).db.tags == ["a", "b"]
