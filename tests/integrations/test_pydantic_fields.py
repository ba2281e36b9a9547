"""Each setting of a pydantic `Field` applies, or raises an error that names it."""

from dataclasses import dataclass, make_dataclass
from typing import Annotated, NamedTuple

import attrs
import pytest
from typing_extensions import TypedDict

from structura import ClassValidationError, Converter, Dialect, explain

from ..support import assert_problems, catch_error, get_paths_and_codes

pydantic = pytest.importorskip("pydantic")
Field = pydantic.Field
pydantic_dataclass = pydantic.dataclasses.dataclass
PYDANTIC_VERSION = tuple(map(int, pydantic.VERSION.split(".")[:2]))


def make_model_classes(tp):
    yield make_dataclass("Plain", [("name", str), ("v", tp)])
    yield attrs.make_class("Attrs", {"name": attrs.field(type=str), "v": attrs.field(type=tp)})
    yield TypedDict("Keys", {"name": str, "v": tp})
    yield pydantic_dataclass(make_dataclass("PydanticDataclass", [("name", str), ("v", tp)]))


def get_field_value(instance):
    return instance["v"] if type(instance) is dict else instance.v


@pytest.mark.parametrize("cls", [*make_model_classes(Annotated[str, Field(exclude=True)])])
def test_excluded_field_is_structured_but_not_unstructured(converter, cls):
    instance = converter.structure({"name": "a", "v": "hunter2"}, cls)
    assert (get_field_value(instance), converter.unstructure(instance, cls)) == (
        "hunter2",
        {"name": "a"},
    )
    assert "v" not in converter.json_schema(cls, mode="unstructure")["properties"]


@pytest.mark.skipif(PYDANTIC_VERSION < (2, 12), reason="needs exclude_if")
def test_exclude_if_omits_matching_values(converter):
    for cls in make_model_classes(Annotated[int, Field(exclude_if=lambda v: v < 0)]):
        instances = [converter.structure({"name": "a", "v": v}, cls) for v in (1, -1)]
        assert converter.unstructure(instances, list[cls]) == [{"name": "a", "v": 1}, {"name": "a"}]


@pytest.mark.parametrize(
    ("settings", "input_key", "output_key"),
    [
        ({"alias": "V"}, "V", "V"),
        ({"validation_alias": "V"}, "V", "user-id"),
        ({"validation_alias": pydantic.AliasChoices("U", "V")}, "V", "user-id"),
        ({"serialization_alias": "W"}, "user-id", "W"),
        ({"validation_alias": "V", "serialization_alias": "W"}, "V", "W"),
    ],
)
def test_field_with_pydantic_alias_accepts_input_key_and_round_trips_output_key(
    converter_factory, settings, input_key, output_key
):
    converter = converter_factory(naming="kebab", forbid_extra_keys=True)
    for field in ((Annotated[int, Field(**settings)], 0), (int, Field(0, **settings))):
        cls = make_dataclass("User", [("user_id", *field)])
        assert converter.structure({input_key: 5, output_key: 5}, cls).user_id == 5
        assert converter.structure({output_key: 6} | {input_key: 5}, cls).user_id == 5
        assert converter.unstructure(cls(5)) == {output_key: 5}
        assert converter.structure({output_key: 5}, cls).user_id == 5


def test_aliased_field_accepts_field_name(converter):
    cls = make_dataclass("User", [("n", Annotated[int, Field(alias="N")], 0)])
    assert converter.structure({"n": 5}, cls).n == 5


def test_mutable_default_is_copied_per_value(converter):
    def get_tags(tags: list[list[str]] = Field([[]])):  # noqa: B008
        return tags

    converter.call(get_tags, {})[0].append("first")
    assert converter.call(get_tags, {}) == [[]]
    for cls in [*make_model_classes(Annotated[list[int], Field(default_factory=list)])][:3]:
        get_field_value(converter.structure({"name": "a"}, cls)).append(1)
        assert get_field_value(converter.structure({"name": "a"}, cls)) == []


@pytest.mark.skipif(PYDANTIC_VERSION < (2, 11), reason="needs a factory that takes data")
def test_default_factory_receives_preceding_fields(converter):
    class Span(NamedTuple):
        start: int = 1
        end: int = Field(default_factory=lambda data: data["start"] + len(data))
        step: int = 1

    @pydantic_dataclass
    class Range:
        start: int
        end: int = Field(default_factory=lambda data: data["start"] + len(data))

    assert converter.structure([[], ["5"]], list[Span]) == [(1, 2, 1), (5, 6, 1)]
    assert converter.structure({"start": 1}, Range).end == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"validation_alias": pydantic.AliasPath("a", 0)}, "Plain.v has an AliasPath"),
        ({"validate_default": True}, r"Plain.v has Field\(validate_default=True\)"),
        ({"init_var": True}, r"Plain.v has Field\(init_var=True\)"),
    ],
)
def test_unsupported_field_setting_raises_with_its_name(converter, settings, message):
    cls = make_dataclass("Plain", [("v", int, Field(0, **settings))])
    with pytest.raises(TypeError, match=message):
        converter.structure([], list[cls])
    assert converter.unstructure(cls(1)) == {"v": 1}


def test_pydantic_decorator_on_stdlib_dataclass_raises_with_its_name(converter_factory):
    @dataclass
    class Plain:
        v: int

        @pydantic.field_validator("v")
        @classmethod
        def validate_value(cls, value): ...

        @pydantic.field_serializer("v")
        def serialize_value(self, value): ...

    with pytest.raises(TypeError, match=r"Plain\.validate_value is pydantic's validator"):
        converter_factory().structure({}, Plain)
    with pytest.raises(TypeError, match=r"Plain\.serialize_value is pydantic's serializer"):
        converter_factory().unstructure(Plain(1))
    assert converter_factory(dialect=Dialect.CATTRS).structure({"v": 1}, Plain) == Plain(1)


def test_field_metadata_appears_in_schema():
    documented_field = Field(
        deprecated="no", json_schema_extra={"x-unit": "m"}, init=False, default=1
    )
    customized_field = Field(json_schema_extra=lambda schema: schema.update(format="int32"))
    cls = make_dataclass(
        "Plain", [("w", Annotated[int, customized_field]), ("v", int, documented_field)]
    )
    assert Converter().json_schema(cls)["properties"] == {
        "w": {"type": "integer", "format": "int32"},
        "v": {"type": "integer", "deprecated": True, "x-unit": "m", "readOnly": True, "default": 1},
    }
    assert Converter().structure({"w": 0, "v": 5}, cls).v == 1


def test_pydantic_dataclass_runs_validators_and_serializers(converter_factory):
    @dataclass
    class Size:
        in_cm: int

    @pydantic_dataclass
    class Post:
        tag_names: list[str]
        size: Size

        @pydantic.field_validator("tag_names", "size", mode="before")
        @classmethod
        def parse_text(cls, value, info):
            is_text = isinstance(value, str)
            return value if not is_text else {"in_cm": value} if value.isdigit() else value.split()

        @pydantic.field_serializer("tag_names")
        def join_tags(self, value):
            return " ".join(value)

        @pydantic.computed_field
        def tag_count(self) -> int:
            return len(self.tag_names)

    converter = converter_factory(naming="camel", forbid_extra_keys=True)
    data = {"tagNames": "a b", "size": {"inCm": 2}, "tagCount": 2}
    post = converter.structure({"tagNames": "a b", "size": "2"}, Post)
    assert converter.unstructure(post) == data
    assert converter.structure(data, Post) == post
    assert get_paths_and_codes(converter, {"tagNames": [1, 2], "size": "2"}, Post) == [
        (("tagNames", 0), "type"),
        (("tagNames", 1), "type"),
    ]


def test_pydantic_dataclass_applies_model_serializer_and_strict_config(converter):
    @pydantic_dataclass(config={"strict": True})
    class Point:
        x: int

        @pydantic.model_serializer
        def dump_coordinates(self):
            return [self.x]

    assert converter.unstructure(converter.structure({"x": 1}, Point)) == [1]
    assert get_paths_and_codes(converter, {"x": "1"}, Point) == [(("x",), "type")]


def test_alias_equal_to_other_field_name_raises(converter):
    @pydantic_dataclass
    class Doc:
        id: str = Field(alias="_id")
        external: str = Field("", alias="id")

    with pytest.raises(ValueError, match="have the same key, 'id'"):
        converter.structure({"_id": "a", "id": "b"}, Doc)


def test_secret_at_alias_path_is_redacted(converter):
    @pydantic_dataclass
    class Login:
        pin: int = Field(repr=False, validation_alias=pydantic.AliasPath("auth", "pin"))

    error = catch_error(converter.structure, {"auth": {"pin": "hunter2"}}, Login)
    assert_problems(error, ClassValidationError, (("auth", "<hidden>"), "value"))
    assert "hunter" not in repr(explain(error)) + repr(error)
