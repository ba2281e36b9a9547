"""`transform_error` and `format_exception` produce the messages of cattrs."""

import attrs
import pytest

from structura import ClassValidationError, IterableValidationError, transform_error
from structura.v import format_exception

from ..errors.support import catch_expected_error
from ..support import catch_error
from .models import Book


@attrs.define
class Shelf:
    books: list[Book]
    counts: dict[str, int]
    width: int = attrs.field(default=1, validator=attrs.validators.gt(0))


@pytest.mark.parametrize(
    ("data", "codes", "expected"),
    [
        (
            {"books": [{}, {"pages": "x"}], "counts": {"a": None}},
            ["missing", "value", "type"],
            [
                "required field missing @ $.books[0].pages",
                "invalid value for type, expected int @ $.books[1].pages",
                "invalid value for type, expected int @ $.counts['a']",
            ],
        ),
        (
            {"books": 1, "counts": 1},
            ["type", "type"],
            ["invalid value for type, expected list @ $.books", "expected a mapping @ $.counts"],
        ),
        ({"books": [], "counts": {}, "width": 0}, ["value"], ["invalid value @ $"]),
        (
            {"books": [], "counts": {}, "z": 1, "y": 1},
            ["extra", "extra"],
            ["extra fields found (y, z) @ $"],
        ),
    ],
)
def test_transform_error_returns_message_and_path_per_problem(
    converter_factory, data, codes, expected
):
    assert (
        transform_error(
            catch_expected_error(
                ClassValidationError,
                codes,
                converter_factory(forbid_extra_keys=True).structure,
                data,
                Shelf,
            )
        )
        == expected
    )


def test_transform_error_formats_bare_error(converter):
    assert transform_error(
        catch_expected_error(TypeError, ["type"], converter.structure, 1, list[int])
    ) == ["invalid value for type, expected an iterable @ $"]


def test_transform_error_uses_custom_root_and_formatter(converter):
    error = catch_expected_error(
        IterableValidationError, ["value"], converter.structure, [{"pages": "x"}], list[Book]
    )
    messages = transform_error(error, "body", lambda exc, tp: f"{type(exc).__name__} {tp.__name__}")
    assert messages == ["ValueError int @ body[0].pages"]


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (KeyError("a"), "required field missing"),
        (TypeError("odd"), "invalid type (odd)"),
        (catch_error(iter, 1), "invalid value for type, expected an iterable"),
        (catch_error(getattr, 1, "items"), "expected a mapping"),
        (AttributeError("odd"), "unknown error (odd)"),
    ],
)
def test_format_exception_formats_built_in_exceptions(error, expected):
    assert format_exception(error, None) == expected
