"""`override(path=...)` maps a field to nested keys."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple, TypedDict

import pytest

from structura import ClassValidationError, Converter, config, override
from structura.preconf.json import make_converter

from ...support import expect_problems, get_paths_and_codes, get_problem_lines

jsonschema = pytest.importorskip("jsonschema")


@dataclass
class User:
    name: str
    url: Annotated[str, override(path=("photo", "url"))]
    width: Annotated[int, override(path=("photo", "size", "w"))] = 0
    town: Annotated[str | None, override(path=("home", "town"))] = None


ANN = User("Ann", "a.png", 3, "Bath")
DATA = {"name": "Ann", "photo": {"url": "a.png", "size": {"w": 3}}, "home": {"town": "Bath"}}
MINIMAL_DATA = {"name": "Ann", "photo": {"url": "a.png"}}


def test_path_fields_round_trip_through_dict_and_bytes(codegen):
    converter = make_converter(codegen=codegen)
    assert converter.structure(DATA, User) == ANN
    assert converter.unstructure(ANN) == DATA
    assert converter.loads(converter.dumpb([ANN]), list[User]) == [ANN]


def test_nested_mapping_without_required_fields_may_be_absent_or_null(converter_factory):
    converter = converter_factory(omit_if_default=True)
    assert converter.structure(MINIMAL_DATA | {"home": None}, User) == User("Ann", "a.png")
    assert converter.unstructure(User("Ann", "a.png")) == MINIMAL_DATA


def test_errors_include_full_nested_path_for_field_with_path_override(converter):
    assert get_paths_and_codes(converter, {"name": "Ann"}, User) == [(("photo", "url"), "missing")]
    invalid_data = {"name": "Ann", "photo": {"size": {"w": "x"}}, "home": 3}
    with expect_problems(
        ClassValidationError,
        (("photo", "url"), "missing"),
        (("photo", "size", "w"), "value"),
        (("home",), "type"),
    ):
        converter.structure(invalid_data, User)
    assert get_problem_lines(converter, invalid_data, User) == [
        "$.photo.url: required key is missing",
        '$.photo.size.w: expected an integer, got "x"',
        "$.home: expected a mapping, got 3",
    ]


def test_forbid_extra_keys_applies_to_nested_mappings(converter_factory):
    data = {"name": "Ann", "photo": {"url": "a.png", "size": {"h": 1}}}
    assert converter_factory().structure(data, User) == User("Ann", "a.png")
    assert get_paths_and_codes(converter_factory(forbid_extra_keys=True), data, User) == [
        (("photo", "size", "h"), "extra")
    ]


def test_typed_dict_field_with_path_round_trips(converter):
    class Photo(TypedDict):
        url: Annotated[str, override(path=("photo", "url"))]

    assert converter.structure({"photo": {"url": "a"}}, Photo) == {"url": "a"}
    assert converter.unstructure({"url": "a"}, Photo) == {"photo": {"url": "a"}}


def test_update_and_config_load_merge_nested_keys(converter):
    updated = converter.update(ANN, {"photo": {"size": {"w": "4"}}})
    assert updated == User("Ann", "a.png", 4, "Bath")
    assert config.load(User, DATA, config.Env("A_", {"A_PHOTO__SIZE__W": "4"})) == updated


def test_invalid_secret_is_redacted_in_field_with_path_override(converter):
    @dataclass
    class Login:
        pin: Annotated[int, override(path=("auth", "pin"))] = field(repr=False)

    with expect_problems(ClassValidationError, (("auth", "pin"), "value")):
        converter.structure({"auth": {"pin": "12o4"}}, Login)
    assert get_problem_lines(converter, {"auth": {"pin": "12o4"}}, Login) == [
        "$.auth.pin: expected an integer, got a hidden value"
    ]


@pytest.mark.parametrize("mode", [None, "structure", "unstructure"])
def test_schema_describes_nested_keys_per_mode(mode):
    schema = jsonschema.Draft202012Validator(Converter().json_schema(User, mode=mode))
    assert schema.is_valid(DATA)
    assert schema.is_valid(MINIMAL_DATA) == (mode != "unstructure")
    assert not schema.is_valid(DATA | {"photo": {"size": {"w": 3}}})


def test_schema_marks_mapping_of_unstructure_only_fields_read_only():
    @dataclass
    class Post:
        title: Annotated[str, override(path=("text", "title"))]
        key: Annotated[int, override(path=("meta", "id"), only="unstructure")] = 0

    schema = Converter().json_schema(Post)
    assert (schema["type"], schema["properties"]["meta"]["readOnly"]) == ("object", True)
    jsonschema.validate(
        MINIMAL_DATA | {"home": None}, Converter().json_schema(User, mode="structure")
    )


def test_invalid_path_configuration_raises(converter):
    @dataclass
    class KeyConflict:
        photo: str
        url: Annotated[str, override(path=("photo", "url"))]

    class ListModel(NamedTuple):
        url: Annotated[str, override(path=("photo", "url"))]

    with pytest.raises(
        ValueError, match=r"KeyConflict.photo and KeyConflict.url have the same key, 'photo'"
    ):
        converter.structure({}, KeyConflict)
    with pytest.raises(TypeError, match="its model is a list"):
        converter.structure([], ListModel)
    for arguments in {"path": ()}, {"path": ("a", 0)}, {"path": ("a",), "rename": "b"}:
        with pytest.raises(ValueError, match="path"):
            override(**arguments)


@dataclass
class Line:
    length: Annotated[int, override(path=("size", "length"))] = 0


@dataclass
class Box:
    length: Annotated[int, override(path=("size", "length"))] = 0
    width: Annotated[int, override(path=("size", "width"))] = 0


def test_union_selects_member_by_nested_keys(converter):
    for value in (Line(1), Box(1, 2)):
        assert converter.structure(converter.unstructure(value, Line | Box), Line | Box) == value
    for size in ({"length": 1, "width": "x"}, {"width": "x"}):
        assert get_paths_and_codes(converter, {"size": size}, Line | Box) == [
            (("size", "width"), "value")
        ]


def test_nested_literal_acts_as_union_tag(converter):
    @dataclass
    class Push:
        kind: Annotated[Literal["push"], override(path=("meta", "type"))]

    @dataclass
    class Unknown:
        extras: Annotated[dict[str, Any], override(extras=True)]

    for kind, cls in [("push", Push), ("pull", Unknown)] * 2:
        assert type(converter.structure({"meta": {"type": kind}, "new": 1}, Push | Unknown)) is cls
    with expect_problems(ClassValidationError, (("meta", "type"), "value")):
        converter.structure({"meta": {"type": "pull"}}, Push | int)


def test_typed_dict_with_paths_has_its_keys_in_declared_order(converter):
    class Photo(TypedDict):
        url: Annotated[str, override(path=("file", "url"))]
        width: Annotated[int, override(path=("size", "w"))]
        height: Annotated[int, override(path=("size", "h"))]
        title: str

    data = {"title": "Bath", "size": {"h": 2, "w": 3}, "file": {"url": "a.png"}}
    expected = [("url", "a.png"), ("width", 3), ("height", 2), ("title", "Bath")]
    assert list(converter.structure(data, Photo).items()) == expected
