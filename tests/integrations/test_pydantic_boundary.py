"""Secrets, hooks and strategies at the boundary between a converter and pydantic."""

import json
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

import pytest
from typing_extensions import TypeAliasType, TypedDict

from structura import After, ClassValidationError, override
from structura.config import load
from structura.gen import make_dict_unstructure_fn
from structura.preconf import json as json_format
from structura.strategies import configure_tagged_union, include_subclasses
from structura.types import SecretStr

from ..support import expect_problems

pydantic = pytest.importorskip("pydantic")


@dataclass
class Cat:
    age: int


@dataclass
class Dog:
    age: int


@dataclass
class Login:
    name: str
    digest: Annotated[str, override(only="structure")]


@dataclass
class Token:
    text: str = field(repr=False)


class LoginDict(TypedDict):
    digest: Annotated[str, override(only="structure")]


def make_model(tp, default=...):
    return pydantic.create_model("Box", value=(tp, default))


@pytest.mark.parametrize("tp", [SecretStr, SecretStr | None])
@pytest.mark.parametrize("has_converter", [False, True])
def test_field_bound_beside_secret_does_not_quote_input(converter, tp, has_converter):
    markers = [converter] * has_converter
    model = make_model(Annotated[(tp, *markers, pydantic.Field(min_length=8))])
    assert model(value="hunter22").value == SecretStr("hunter22")
    with pytest.raises(pydantic.ValidationError) as caught:
        model(value="hunter2")
    assert [(e["type"], e["input"]) for e in caught.value.errors()] == [("constraint", None)]
    assert "hunter2" not in str(caught.value)


def test_field_bound_of_list_does_not_apply_to_its_secrets():
    model = make_model(Annotated[list[SecretStr], pydantic.Field(min_length=2)])
    assert model(value=["a", "b"]).value == [SecretStr("a"), SecretStr("b")]
    assert "minLength" not in json.dumps(model.model_json_schema())


def test_field_bound_applies_to_secret_after_validator(converter):
    pad = pydantic.AfterValidator(lambda secret: SecretStr(secret.get_secret_value() * 2))
    model = make_model(Annotated[SecretStr, converter, pad, pydantic.Field(min_length=2)])
    assert model(value="a").value == SecretStr("aa")


@pytest.mark.parametrize("mode", ["validation", "serialization"])
@pytest.mark.parametrize(
    ("tp", "default"),
    [
        (Login, Login("ann", "hunter2")),
        (Token, Token("hunter2")),
        (LoginDict, {"digest": "hunter2"}),
        (SecretStr, "hunter2"),
        (Any, Login("ann", "hunter2")),
    ],
)
def test_schema_omits_default_with_hidden_value(converter, tp, default, mode):
    marked = Annotated[tp, converter]
    alias = TypeAliasType("alias", marked)
    model = pydantic.create_model(
        "Box",
        first=(marked, default),
        items=(list[marked], [default]),
        second=(alias, default),
        third=(alias, default),
        optional=(marked | None, None),
        day=(Annotated[date, converter], date(2020, 1, 2)),
        size=(int, 3),
    )
    schema = model.model_json_schema(mode=mode)
    assert "hunter2" not in json.dumps(schema)
    defaults = {k: v["default"] for k, v in schema["properties"].items() if "default" in v}
    assert defaults == {"optional": None, "day": "2020-01-02", "size": 3}


@pytest.mark.parametrize("cls", [Cat, pydantic.create_model("Cat", age=(int, ...))])
@pytest.mark.parametrize("is_declared", [False, True])
def test_unstructure_hook_for_class_in_base_model_raises(converter, cls, is_declared):
    converter.register_unstructure_hook(cls, lambda _: "redacted")
    model = make_model(list[cls] if is_declared else Any)
    with pytest.raises(TypeError, match="cannot apply the unstructure hook for Cat"):
        converter.unstructure(model(value=[cls(age=1)]))
    model = make_model(Annotated[cls, converter])
    assert converter.unstructure(model(value=cls(age=1))) == {"value": "redacted"}


def test_unstructure_hook_for_class_that_pydantic_does_not_write_is_allowed(converter):
    class Owner(pydantic.BaseModel):
        first: Annotated[Cat, pydantic.PlainSerializer(lambda cat: cat.age)]
        second: Cat
        hidden: Cat = pydantic.Field(exclude=True)

        @pydantic.field_serializer("second")
        def write_second(self, cat):
            return cat.age

    converter.register_unstructure_hook(Cat, lambda _: "redacted")
    owner = Owner(first=Cat(1), second=Cat(2), hidden=Cat(3))
    assert converter.unstructure(owner) == {"first": 1, "second": 2}


def test_unstructure_hook_for_result_of_serializer_raises(converter):
    converter.register_unstructure_hook(Cat, lambda _: "redacted")
    model = make_model(Annotated[int, pydantic.PlainSerializer(Cat, return_type=Cat)])
    with pytest.raises(TypeError, match="cannot apply the unstructure hook for Cat"):
        converter.unstructure(model(value=1))


def test_generated_hook_in_base_model_raises_only_if_it_omits_field(converter):
    for cls, setting in ((Cat, override(omit=True)), (Dog, override(rename="years"))):
        hook = make_dict_unstructure_fn(cls, converter, age=setting)
        converter.register_unstructure_hook(cls, hook)
    assert converter.unstructure(make_model(Dog)(value=Dog(1))) == {"value": {"age": 1}}
    with pytest.raises(TypeError, match=r"omit=True\) in Cat.age"):
        converter.unstructure(make_model(Cat)(value=Cat(1)))


@pytest.mark.parametrize("tp", [Cat | Dog, Dog | Cat | None, Cat | Dog | int, Cat | Dog | Token])
def test_tagged_union_in_base_model_raises(converter, tp):
    configure_tagged_union(Cat | Dog, converter)
    data, model = {"value": {"age": 1, "_type": "Dog"}}, make_model(tp)
    with pytest.raises(TypeError, match="cannot apply the tags of"):
        converter.structure(data, model)
    with pytest.raises(TypeError, match="cannot apply the tags of"):
        converter.unstructure(model(value=Dog(1)))
    model = make_model(Annotated[tp, converter])
    assert converter.structure(data, model).value == Dog(1)
    assert converter.unstructure(model(value=Dog(1))) == data


def test_included_subclasses_in_base_model_raise(converter):
    base = make_dataclass("Base", [("age", int)])
    child = make_dataclass("Child", [("name", str)], bases=(base,))
    include_subclasses(base, converter)
    data = {"value": {"age": 1, "name": "a"}}
    with pytest.raises(TypeError, match=r"cannot apply include_subclasses\(Base\)"):
        converter.structure(data, make_model(base))
    assert converter.structure(data, make_model(child)).value == child(1, "a")


def test_binary_bytes_in_base_model_raise_with_path():
    box = make_model(list[bytes])(value=[b"a", b"\xff"])
    with expect_problems(ValueError, ((0, "value", 1), "value"), match="ser_json_bytes"):
        json_format.make_converter().dumps([box])


def test_binary_bytes_from_dataclass_serializer_raise_with_path(converter):
    @pydantic.dataclasses.dataclass
    class Box:
        value: list[bytes]
        keep_value = pydantic.field_serializer("value")(lambda self, value: value)

    with expect_problems(ValueError, (("value", 1), "value"), match="ser_json_bytes"):
        converter.unstructure(Box([b"a", b"\xff"]))


@pytest.mark.parametrize("mode", ["before", "after"])
def test_after_in_named_tuple_runs_once_beside_converter_and_validator(converter, mode):
    class Point(NamedTuple):
        x: Annotated[int, After(lambda number: number + 1)]

    @pydantic.dataclasses.dataclass
    class Shape:
        origin: Annotated[Point, converter]
        corners: Annotated[dict[str, list[Point]], converter]
        keep_value = pydantic.field_validator("*", mode=mode)(lambda value: value)

    shape = converter.structure({"origin": [1], "corners": {"a": [[2]]}}, Shape)
    assert (shape.origin, shape.corners) == (Point(2), {"a": [Point(3)]})
    assert type(shape.origin) is Point


@pytest.mark.parametrize(
    "validator",
    [
        pydantic.model_validator(mode="after"),
        pydantic.model_validator(mode="before"),
        pydantic.field_validator("*", mode="before"),
    ],
)
def test_source_numbers_survive_raw_validator(converter, tmp_path, validator):
    class Settings(pydantic.BaseModel):
        prices: list[Decimal | None] = []
        ratio: float = 0
        mode: int = 0
        keep_value = validator(lambda value: value)

    digits, path = "0.12345678901234567890123", tmp_path / "settings.yaml"
    path.write_text(f"prices: [{digits}, 1.10]\nratio: 1.50")
    settings = load(Settings, path, converter=converter)
    assert list(map(str, settings.prices)) == [digits, "1.10"]
    assert (type(settings.ratio), settings.ratio) == (float, 1.5)
    path.write_text("mode: 0644")
    with expect_problems(ClassValidationError, (("mode",), "value"), match="octal"):
        load(Settings, path, converter=converter)
    settings = json_format.make_converter().loads(f'{{"prices": [{digits}]}}', Settings)
    assert settings.prices == [Decimal(digits)]
