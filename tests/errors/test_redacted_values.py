"""Secret values are redacted in errors, and other values are not."""

import dataclasses
from collections.abc import Iterator
from typing import Annotated, Generic, Literal

import attrs
import pytest

from structura import (
    BaseValidationError,
    ClassValidationError,
    Converter,
    IterableValidationError,
    explain,
    override,
    transform_error,
)
from structura._handlers.leaves.literals import NotInLiteralError
from structura.types import SecretStr

from ..support import catch_error
from .support import (
    PASSWORD,
    SECRET,
    Server,
    T,
    catch_expected_error,
    expect_problem_lines,
    format_error_with_traceback,
    format_exposed_text,
    make_attrs_secret_model,
    make_hooked_type,
    make_model,
    make_secret_field,
    make_secret_model,
    raise_with_secret_cause,
)


def test_sibling_of_secret_field_is_not_redacted(converter):
    login = make_model([("password", SecretStr), ("port", int)])
    wrapped = make_hooked_type(converter, login, lambda value, _: converter.structure(value, login))
    for tp in (login, wrapped, login | make_model([("other", int)])):
        lines = expect_problem_lines(
            ClassValidationError, ["value"], converter, {"password": SECRET, "port": "x"}, tp
        )
        assert lines == ['$.port: expected an integer, got "x"']


def test_invalid_secret_is_redacted_in_deeply_nested_lists(converter):
    tp, data = SecretStr, [SECRET]
    for _ in range(12):
        tp, data = list[tp], [data]
    assert "hunter" not in format_exposed_text(
        catch_expected_error(IterableValidationError, ["type"], converter.structure, data, tp)
    )


def test_invalid_secret_is_redacted_in_list_model(converter):
    cls = attrs.make_class(
        "Row", {"n": attrs.field(type=int), "pin": attrs.field(type=int, repr=False)}
    )
    converter.configure(cls, as_list=True)
    assert expect_problem_lines(
        IterableValidationError, ["value", "value"], converter, ["x", SECRET], cls
    ) == [
        '$[0]: expected an integer, got "x"',
        "$[1]: expected an integer, got a hidden value",
    ]


def test_lazy_iterator_and_standalone_hook_errors_are_redacted():
    converter = Converter()
    streams = [
        converter.structure([[SECRET]], Iterator[SecretStr]),
        converter.structure({"token": [SECRET]}, make_secret_model(Iterator[int])).token,
    ]
    errors = [
        catch_expected_error(IterableValidationError, [code], next, stream)
        for stream, code in zip(streams, ["type", "value"], strict=True)
    ]
    errors.append(
        catch_expected_error(
            ClassValidationError,
            ["value"],
            converter.get_structure_hook(make_secret_model(int)),
            {"token": SECRET},
        )
    )
    assert not any("hunter" in format_exposed_text(error) for error in errors)


def test_error_without_supplied_or_declared_secret_is_not_redacted(converter_factory):
    required = dataclasses.make_dataclass("Login", [("pin", str, dataclasses.field(repr=False))])
    assert catch_expected_error(
        KeyError, ["missing"], converter_factory(detailed_validation=False).structure, {}, required
    ).args == ("pin",)
    assert expect_problem_lines(
        ClassValidationError, ["type"], converter_factory(), {"pin": None}, required
    ) == ["$.pin: expected a string, got None"]
    for data in ([], [SECRET]):
        assert expect_problem_lines(TypeError, ["type"], converter_factory(), data, required) == [
            "$: expected a mapping for Login, got a list"
        ]
    converter = converter_factory()
    converter.register_structure_hook_factory(lambda tp: tp is slice, lambda tp: {}[tp])
    converter.register_structure_hook(list[slice], lambda data, _: int(data))
    assert "'shown'" in str(
        catch_expected_error(ValueError, ["value"], converter.structure, "shown", list[slice])
    )


@dataclasses.dataclass
class ExpandingGeneric(Generic[T]):
    item: T
    more: "ExpandingGeneric[list[T]] | None" = None


def test_infinitely_expanding_generic_is_redacted_only_for_secret_argument(converter):
    data = {"item": [SECRET]}
    assert "hunter" not in format_exposed_text(
        catch_expected_error(
            ClassValidationError, ["type"], converter.structure, data, ExpandingGeneric[SecretStr]
        )
    )
    assert [
        each.value
        for each in explain(
            catch_expected_error(
                ClassValidationError, ["type"], converter.structure, data, ExpandingGeneric[int]
            )
        )
    ] == [[SECRET]]


@pytest.mark.parametrize("detailed", [True, False])
def test_container_with_secret_has_no_problem_value(converter_factory, detailed):
    tp = dict[str, tuple[SecretStr, int]]
    error = catch_expected_error(
        IterableValidationError if detailed else ValueError,
        ["value"],
        converter_factory(detailed_validation=detailed).structure,
        {"db": [SECRET]},
        tp,
    )
    [problem] = explain(error)
    assert (problem.path, problem.value) == (("db",), None)
    assert problem.message.startswith("expected")


@pytest.mark.parametrize("detailed", [True, False])
def test_secret_key_is_not_suggested_as_typo(converter_factory, detailed):
    converter = converter_factory(detailed_validation=detailed)
    inner = make_model([("hunter", int)])
    extras = make_model(
        [("hunter", int), make_secret_field("rest", Annotated[dict, override(extras=True)])]
    )
    data = {"hunter2": 1}
    assert (
        "hunter2"
        in expect_problem_lines(
            ClassValidationError if detailed else KeyError, ["missing"], converter, data, inner
        )[0]
    )
    for tp, value in [
        (extras, data),
        (list[extras], [data]),
        (make_secret_model(inner), {"token": data}),
    ]:
        error = catch_error(converter.structure, value, tp)
        assert [each.code for each in explain(error)] == ["missing"]
        assert "hunter2" not in format_exposed_text(error)


def test_transform_error_keeps_expected_type_for_invalid_secret(converter):
    error = catch_expected_error(
        ClassValidationError,
        ["value"],
        converter.structure,
        {"token": [1, SECRET]},
        make_secret_model(list[int]),
    )
    assert transform_error(error) == ["invalid value for type, expected int @ $.token[1]"]


def test_problem_keeps_value_and_suggestion_when_sibling_field_is_secret(converter):
    cls = make_model([("token", SecretStr), ("port", int), ("host", str)])
    error = catch_expected_error(
        ClassValidationError,
        ["value", "missing"],
        converter.structure,
        {"token": "zq", "port": "x", "hots": "a"},
        cls,
    )
    port, host = explain(error)
    assert port.value == "x"
    assert "hots" in host.message


def test_tuple_item_next_to_secret_is_not_redacted(converter):
    error = catch_expected_error(
        IterableValidationError,
        ["type"],
        converter.structure,
        [["x"], SECRET],
        tuple[int, SecretStr],
    )
    assert [each.value for each in explain(error)] == [["x"]]


def test_renamed_secret_is_redacted_when_hook_uses_field_name(converter):
    cls = make_model(
        [make_secret_field("token", Annotated[int, override(rename="t")]), ("port", int)]
    )
    by_name = make_model([("token", int), ("port", int)])
    converter.register_structure_hook(cls, lambda value, _: converter.structure(value, by_name))
    assert expect_problem_lines(
        ClassValidationError, ["value", "value"], converter, {"token": SECRET, "port": "x"}, cls
    ) == [
        "$.token: expected an integer, got a hidden value",
        '$.port: expected an integer, got "x"',
    ]


def test_misspelled_literal_gets_no_suggestion_in_secret_field(converter):
    tp = make_secret_model(Literal["hunter"])
    assert (
        "did you mean"
        in expect_problem_lines(
            NotInLiteralError, ["value"], converter, "huntre", Literal["hunter"]
        )[0]
    )
    assert (
        "did you mean"
        not in expect_problem_lines(
            ClassValidationError, ["value"], converter, {"token": "huntre"}, tp
        )[0]
    )


@pytest.mark.parametrize("detailed", [True, False])
@pytest.mark.parametrize(
    ("tp", "value", "code"),
    [
        (make_attrs_secret_model(int), PASSWORD, "value"),
        (make_attrs_secret_model(Literal["hunter3"]), PASSWORD, "value"),
        (make_attrs_secret_model(set[int]), [PASSWORD], "value"),
        (make_attrs_secret_model(dict[int, int]), {PASSWORD: PASSWORD}, "value"),
        (make_attrs_secret_model(list[int] | list[float]), [PASSWORD], "union"),
        (make_attrs_secret_model(Server), {"listen_port": PASSWORD}, "value"),
        (make_attrs_secret_model(str, validator=attrs.validators.in_(["a"])), PASSWORD, "value"),
        (
            make_attrs_secret_model(list[str], validator=raise_with_secret_cause),
            [PASSWORD],
            "value",
        ),
        (
            make_attrs_secret_model(bytes, validator=raise_with_secret_cause),
            "aHVudGVyMiE=",
            "value",
        ),
        (
            attrs.make_class("Login", {"token": attrs.field(type=SecretStr)}),
            PASSWORD.encode(),
            "type",
        ),
        (attrs.make_class("Login", {"token": attrs.field(type=list[SecretStr])}), PASSWORD, "type"),
        (
            attrs.make_class("Login", {"token": attrs.field(type=set[SecretStr])}),
            [[PASSWORD]],
            "type",
        ),
    ],
)
def test_secret_field_is_redacted_throughout_error(converter_factory, tp, value, code, detailed):
    error = catch_error(
        converter_factory(detailed_validation=detailed).structure, [{"token": value}], list[tp]
    )
    assert isinstance(error, BaseValidationError) == detailed
    assert "hunter2" not in format_error_with_traceback(error).lower()
    assert explain(error)[0].path[0] == 0
    assert {problem.code for problem in explain(error)} == {code}
