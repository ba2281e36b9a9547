"""Values that a format cannot represent, and other errors from its library."""

import enum
import io
import math
import traceback
from typing import Any, Literal

import attrs
import pytest

from structura import Dialect, NestingError
from structura.preconf.json import make_converter

from ..support import catch_error, expect_error
from .support import (
    ALL_FORMATS,
    STRING_KEY_FORMATS,
    TOML_FORMATS,
    Point,
    get_dumps_problem,
    parametrize_formats,
    round_trip,
)


class Unknown:
    pass


@parametrize_formats(*ALL_FORMATS)
def test_unknown_class_is_rejected_with_path(converter):
    problem = get_dumps_problem(converter, {"fine": 1, "items": [1, (2, Unknown())]})
    assert problem.path == ("items", 1, 1)
    assert isinstance(problem.value, Unknown)


@pytest.mark.parametrize(
    ("name", "minimum", "maximum"),
    [
        ("orjson", -(2**63), 2**64 - 1),
        ("msgpack", -(2**63), 2**64 - 1),
        ("bson", -(2**63), 2**63 - 1),
    ],
)
def test_integer_outside_format_range_is_rejected(converter, minimum, maximum):
    assert round_trip(converter, [minimum, maximum], list[int]) == [minimum, maximum]
    assert get_dumps_problem(converter, {"n": [0, maximum + 1]}).path == ("n", 1)
    assert get_dumps_problem(converter, {"n": minimum - 1}).path == ("n",)


@parametrize_formats("json", "ujson", "msgspec", "cbor2", "pyyaml", *TOML_FORMATS)
def test_big_integer_round_trips_in_unbounded_formats(converter):
    assert round_trip(converter, 10**30 + 1, int) == 10**30 + 1


@parametrize_formats("orjson", "msgspec")
@pytest.mark.parametrize("tp", [float, float | None, Any])
def test_non_finite_float_is_rejected_instead_of_null(converter, tp):
    for value in (math.nan, -math.inf):
        assert get_dumps_problem(converter, {"a": [value]}, dict[str, list[tp]]).path == ("a", 0)


@parametrize_formats("json", "ujson", "msgpack", "cbor2", "bson", "pyyaml", *TOML_FORMATS)
def test_non_finite_float_round_trips_where_supported(converter):
    nan, negative_infinity = round_trip(converter, [math.nan, -math.inf], list[float])
    assert math.isnan(nan)
    assert negative_infinity == -math.inf


@parametrize_formats(*STRING_KEY_FORMATS)
def test_key_without_unique_string_form_is_rejected(converter):
    assert get_dumps_problem(converter, {(1, 2): 3}, dict[tuple[int, int], int]).path == ((1, 2),)
    assert get_dumps_problem(converter, {1: 3}, dict[int | str, int]).path == (1,)
    assert get_dumps_problem(converter, {1: "a", "1": "b"}).path == ("1",)


@parametrize_formats("bson")
def test_key_rejected_by_library_has_path(converter):
    assert get_dumps_problem(converter, {"a": {"b\0": 1}}).path == ("a", "b\0")


@parametrize_formats(*TOML_FORMATS)
def test_toml_omits_none_default_and_rejects_other_none(converter):
    @attrs.define
    class Retry:
        limit: int | None = 3

    assert converter.dumps(Point(1)) == "x = 1\n"
    assert get_dumps_problem(converter, Retry(None)).path == ("limit",)
    assert get_dumps_problem(converter, {"a": [1, None]}).path == ("a", 1)


@parametrize_formats("bson", *TOML_FORMATS)
def test_non_mapping_document_is_rejected_in_bson_and_toml(converter):
    assert "document is a mapping, not a list" in get_dumps_problem(converter, [1]).message


@parametrize_formats("msgpack", "orjson")
def test_dumps_error_omits_secret_integer_outside_format_range(converter):
    @attrs.define
    class Login:
        pin: int = attrs.field(repr=False)

    login = Login(7**40)
    problem = get_dumps_problem(converter, login)
    assert (problem.path, problem.value) == (("pin",), None)
    error = catch_error(converter.dumps, login)
    assert str(login.pin) not in "".join(traceback.format_exception(error))
    assert error.__context__ is None


@parametrize_formats("json")
def test_cyclic_hook_result_is_rejected(converter):
    cycle = []
    cycle.append(cycle)
    converter.register_unstructure_hook(Unknown, lambda _: cycle)
    assert get_dumps_problem(converter, {"a": Unknown()}).path[0] == "a"


@parametrize_formats("pyyaml")
def test_dumps_of_deep_tree_raises_nesting_error(converter):
    deep = []
    for _ in range(5000):
        deep = [deep]
    converter.register_unstructure_hook(Unknown, lambda _: deep)
    with expect_error(NestingError, "limit"):
        converter.dumps(Unknown())


@parametrize_formats("msgpack")
def test_loads_of_deep_document_raises_nesting_error(converter):
    with expect_error(NestingError, "limit"):
        converter.loads(b"\x91" * 100_000, Any)


@parametrize_formats("json", "msgpack", "pyyaml")
def test_unknown_keyword_raises_type_error(converter):
    with pytest.raises(TypeError, match="colour"):
        converter.dumps({"a": 1}, colour=True)


@parametrize_formats("json")
def test_dumps_of_unsupported_value_propagates_encoder_error_in_cattrs_dialect(converter_factory):
    with pytest.raises(TypeError, match="not JSON serializable"):
        converter_factory(dialect=Dialect.CATTRS).dumps(Unknown())


@parametrize_formats("orjson", "msgspec")
def test_nan_from_hook_is_rejected_instead_of_null(converter):
    converter.register_unstructure_hook(Unknown, lambda _: {"x": [None, math.nan]})
    assert get_dumps_problem(converter, [Unknown()], list[Unknown]).path == (0, "x", 1)
    assert get_dumps_problem(converter, {"a": Unknown()}).path == ("a", "x", 1)


class Limit(float, enum.Enum):
    LOW = 1.0
    NONE = math.inf


class Span(enum.Enum):
    LOW = (0.0, 1.0)
    NONE = (0.0, math.inf)


@parametrize_formats("orjson", "msgspec")
@pytest.mark.parametrize(
    ("tp", "finite", "infinite"),
    [
        (Limit, Limit.LOW, Limit.NONE),
        (Limit | None, Limit.LOW, Limit.NONE),
        (Limit | str, Limit.LOW, Limit.NONE),
        (Any, Limit.LOW, Limit.NONE),
        (Span, Span.LOW, Span.NONE),
        (Literal[Limit.LOW, Limit.NONE], Limit.LOW, Limit.NONE),
        (Literal[1.0, math.inf], 1.0, math.inf),
    ],
)
def test_enum_or_literal_rejects_only_infinite_member(converter, tp, finite, infinite):
    assert round_trip(converter, finite, tp) == finite
    assert get_dumps_problem(converter, {"a": [infinite]}, dict[str, list[tp]]).path[:2] == ("a", 0)


@parametrize_formats(*STRING_KEY_FORMATS, "msgpack", "cbor2")
def test_int_subclass_dumps_as_int(converter):
    class Level(int, enum.Enum):
        HIGH = 3

    assert round_trip(converter, [Level.HIGH], list[int]) == [3]


@parametrize_formats(*TOML_FORMATS)
def test_float_subclass_dumps_as_float_in_toml(converter):
    assert converter.dumps({"a": Limit.LOW}, dict[str, float]) == "a = 1.0\n"


@parametrize_formats("pyyaml")
def test_error_path_search_writes_nothing_to_stream(converter):
    stream = io.StringIO()
    with expect_error(ValueError, "value", match=r"\$\.b\[1\]"):
        converter.dumps({"a": 1, "b": [2, Unknown()]}, stream=stream)
    assert stream.getvalue() == ""


@parametrize_formats("pyyaml")
def test_dumps_propagates_value_error_for_closed_stream(converter):
    stream = io.StringIO()
    stream.close()
    with pytest.raises(ValueError, match=r"^I/O operation on closed file"):
        converter.dumps({"a": 1}, stream=stream)


def test_dumps_propagates_exception_that_does_not_recur():
    """A signal handler's exception is raised once, at an arbitrary point of the encoding."""
    errors = [TimeoutError()]

    def encode_object(_):
        if errors:
            raise errors.pop()
        return 0

    with pytest.raises(TimeoutError):
        make_converter().dumps([object()], indent=1, default=encode_object)
