"""Control characters from the input do not reach a message or a traceback."""

import json
import pickle
import traceback
from dataclasses import dataclass
from typing import Annotated

import pytest

from structura import After, Dialect, Invalid, SourceError, explain, transform_error
from structura._errors.details import ExceptionGroup

from ..support import assert_problems, catch_error

TEXT = "a\x1b[2J\x7f\x9b\u202e\u2066\u2028\r\nFORGED"


class NamedError(ValueError):
    def __str__(self):
        return f"bad name {self.args[0]}"


def raise_with_context_and_note(text):
    try:
        raise ValueError(text)
    except ValueError:
        error = TypeError("rejected")
        error.__notes__ = [text]
        raise error  # noqa: B904


def make_group(text):
    return ExceptionGroup(text, [ValueError(text)])


def make_validator(error_class):
    def raise_error(text):
        raise error_class(text)

    return raise_error


def assert_escaped(error):
    problems = explain(error)
    lines = [*transform_error(error), *map(str, problems), *(each.message for each in problems)]
    lines += [json.dumps(each.to_json(), ensure_ascii=False) for each in problems]
    lines += [part for each in problems for part in map(str, each.to_json()["path"])]
    lines += "".join([str(error), "\n", *traceback.format_exception(error, limit=0)]).split("\n")
    assert any("FORGED" in line for line in lines)
    for line in lines:
        assert line.isprintable(), line
        assert not line.lstrip(" |").startswith("FORGED")


@pytest.mark.parametrize(
    "validator",
    [
        *map(make_validator, (ValueError, Invalid, NamedError, make_group)),
        raise_with_context_and_note,
    ],
)
def test_validator_message_is_escaped(converter, validator):
    @dataclass
    class User:
        name: str

        def __post_init__(self):
            validator(self.name)

    tp = Annotated[str, After(validator)]
    for value, outer_type in (TEXT, tp), ({TEXT: TEXT}, dict[str, tp]), ({"name": TEXT}, User):
        assert_escaped(catch_error(converter.structure, value, outer_type))


def test_unknown_key_is_escaped_except_in_path_tuple(converter_factory):
    @dataclass
    class Empty:
        pass

    error = catch_error(converter_factory(forbid_extra_keys=True).structure, {TEXT: 1}, Empty)
    assert_problems(error, Exception, ((TEXT,), "extra"))
    assert_escaped(error)


def test_source_error_is_escaped():
    assert str(SourceError("a\nb", "\x1b.yaml", 1)) == r"\x1b.yaml:1: a\nb"


def test_escaped_exception_with_custom_str_is_caught_and_pickled_as_its_class(converter):
    with pytest.raises(NamedError) as caught:
        converter.structure("\x1b", Annotated[str, After(make_validator(NamedError))])
    assert (str(caught.value), caught.value.args) == (r"bad name \x1b", ("\x1b",))
    assert type(pickle.loads(pickle.dumps(caught.value))) is NamedError


def test_exception_that_caller_is_handling_is_not_changed(converter):
    try:
        raise ValueError("a\nb")
    except ValueError as outer_error:
        catch_error(converter.structure, "", Annotated[str, After(make_validator(ValueError))])
        assert outer_error.args == ("a\nb",)


def test_cattrs_dialect_leaves_exception_arguments_unchanged(converter_factory):
    converter = converter_factory(dialect=Dialect.CATTRS)
    converter.register_structure_hook(range, lambda text, _: make_validator(ValueError)(text))
    assert catch_error(converter.structure, [TEXT], list[range]).exceptions[0].args == (TEXT,)
