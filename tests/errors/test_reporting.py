"""An error reports each problem's path, code and message."""

import json
from collections.abc import Iterator
from datetime import date

import pytest

from structura import (
    ClassValidationError,
    IterableValidationError,
    Problem,
    SourceError,
    StructuraError,
    explain,
    transform_error,
)

from ..support import catch_error, create_module, needs_3_11
from .support import INVALID_FLEET, Fleet, Server, catch_expected_error, expect_problem_lines


@pytest.fixture
def error(converter_factory):
    return catch_expected_error(
        ClassValidationError,
        ["value", "missing", "value", "type"],
        converter_factory(naming="camel").structure,
        INVALID_FLEET,
        Fleet,
    )


def test_str_lists_every_problem_with_path(error):
    assert str(error).splitlines() == [
        "While structuring Fleet (2 sub-exceptions)",
        '  $.servers[0].listenPort: expected an integer, got "80a"',
        '  $.servers[1].listenPort: required key is missing; found "listenPrt", '
        'did you mean "listenPort"?',
        '  $.servers[1].mode: expected one of "fast" or "safe", got "fsat"; did you mean "fast"?',
        '  $.limits["a b"]: expected a number, got None',
    ]


def test_explain_returns_problems_in_input_order(error):
    message = 'expected an integer, got "80a"'
    assert explain(error)[0] == Problem(("servers", 0, "listenPort"), "value", message, int, "80a")
    assert [problem.code for problem in explain(error)] == ["value", "missing", "value", "type"]


def test_error_tree_has_attribute_and_index_notes_for_invalid_nested_input(error):
    assert isinstance(error, ClassValidationError)
    assert isinstance(error, StructuraError)
    [(servers, note), _], ungrouped = error.group_exceptions()
    assert (note, note.name, note.type, ungrouped) == (
        "Structuring class Fleet @ attribute servers",
        "servers",
        list[Server],
        [],
    )
    assert isinstance(servers, IterableValidationError)
    assert [note.index for _, note in servers.group_exceptions()[0]] == [0, 1]
    assert (
        transform_error(error)[0]
        == "invalid value for type, expected int @ $.servers[0].listen_port"
    )


@needs_3_11
def test_except_star_subgroup_keeps_paths(error):
    catch = create_module("""
        def catch(error):
            try:
                raise error
            except* KeyError as group:
                missing = group
            except* Exception:
                pass
            return missing
    """).catch
    assert [problem.path for problem in explain(catch(error))] == [("servers", 1, "listenPort")]


def test_first_error_is_raised_bare_without_detailed_validation(converter_factory):
    error = catch_expected_error(
        ValueError,
        ["value"],
        converter_factory(naming="camel", detailed_validation=False).structure,
        INVALID_FLEET,
        Fleet,
    )
    assert repr(error) == repr(catch_error(int, "80a"))
    assert [problem.path for problem in explain(error)] == [("servers", 0, "listenPort")]


def test_each_unknown_key_is_separate_problem(converter_factory):
    assert expect_problem_lines(
        ClassValidationError,
        ["extra", "extra"],
        converter_factory(forbid_extra_keys=True),
        {"listen_port": 1, "mdoe": 1, 5: 1},
        Server,
    ) == [
        '$.mdoe: unknown key; did you mean "mode"?',
        "$[5]: unknown key",
    ]


def test_key_error_from_hook_is_not_missing_field(converter):
    converter.register_structure_hook(int, lambda value, _: {}[value])
    error = catch_expected_error(
        ClassValidationError, ["value"], converter.structure, {"listen_port": "x"}, Server
    )
    assert explain(error) == [Problem(("listen_port",), "value", "KeyError: 'x'", int, "x")]
    assert "missing" not in transform_error(error)[0]


def test_explain_accepts_any_exception():
    assert explain(TypeError("no")) == [Problem((), "type", "no")]
    assert explain(ValueError()) == [Problem((), "value", "ValueError")]
    assert str(SourceError("bad", "a.yaml", 3)) == "a.yaml:3: bad"


@pytest.mark.parametrize(
    "value", ["x" * 10**5, 10**5000, b"x" * 10**5], ids=["str", "int", "bytes"]
)
def test_long_value_is_truncated_in_message(converter, value):
    assert (
        len(
            str(
                catch_expected_error(
                    IterableValidationError, ["type"], converter.structure, [value], list[Server]
                )
            )
        )
        < 300
    )


def test_str_truncates_long_problem_list(converter):
    lines = str(
        catch_expected_error(
            IterableValidationError, ["value"] * 50, converter.structure, ["x"] * 50, list[int]
        )
    ).splitlines()
    assert (len(lines), lines[-1]) == (12, "  ... and more: structura.explain() lists them")


def test_reused_exception_instance_yields_separate_problems(converter):
    error = ValueError("bad")

    def raise_shared_error(*_):
        raise error

    converter.register_structure_hook(int, raise_shared_error)
    problems = explain(
        catch_expected_error(
            IterableValidationError,
            ["value", "value", "value"],
            converter.structure,
            [5, 6, 7],
            list[int],
        )
    )
    assert [(problem.path, problem.value) for problem in problems] == [
        ((0,), 5),
        ((1,), 6),
        ((2,), 7),
    ]


def test_problem_to_json_is_serializable_with_date_key_in_path(converter):
    [problem] = explain(
        catch_expected_error(
            IterableValidationError,
            ["value"],
            converter.structure,
            [{date.min: "x"}],
            list[dict[date, int]],
        )
    )
    assert problem.to_json() == {
        "path": [0, "0001-01-01"],
        "code": "value",
        "message": 'expected an integer, got "x"',
    }
    with_surrogates = Problem(("\ud800", True), "value", "\ud800", location="a.yaml:1").to_json()
    assert (
        json.loads(json.dumps(with_surrogates, ensure_ascii=False).encode())["location"]
        == "a.yaml:1"
    )


def test_lazy_iterator_continues_after_invalid_item(converter):
    items = converter.structure(iter(["1", "x", "3"]), Iterator[int])
    assert next(items) == 1
    assert explain(catch_expected_error(IterableValidationError, ["value"], next, items))[
        0
    ].path == (1,)
    assert list(items) == [3]
    items = converter.structure([1], Iterator[int])
    items.close()
    assert list(items) == []
