"""Calling a function with structured arguments."""

import gc
import weakref
from datetime import date
from functools import partial, update_wrapper, wraps

import pytest
from typing_extensions import TypedDict, Unpack

import structura
from structura import ClassValidationError

from ..errors.support import catch_expected_error
from ..support import catch_error

DATE, ISO_DATE = date(2024, 1, 15), "2024-01-15"


def book_stay(first_day: "date", nights: int = 1, /, guests: int = 2, *rooms, note=None):
    return first_day, nights, guests, rooms, note


def test_call_structures_every_parameter_kind(converter):
    data = {"first_day": ISO_DATE, "guests": "3", "note": [1], "unknown": 1}
    assert converter.call(book_stay, data) == (DATE, 1, 3, (), [1])
    assert structura.call(book_stay, {"first_day": ISO_DATE, "nights": "2"}) == (
        DATE,
        2,
        2,
        (),
        None,
    )


def test_call_applies_converter_naming_and_forbid_extra_keys(converter_factory):
    converter = converter_factory(naming="camel", forbid_extra_keys=True)
    assert converter.call(book_stay, {"firstDay": ISO_DATE})[0] == DATE
    error = catch_expected_error(
        ClassValidationError,
        ["missing", "value", "extra"],
        converter.call,
        book_stay,
        {"nights": "x", "first": 1},
    )
    assert str(error).splitlines()[0] == "While structuring book_stay (3 sub-exceptions)"
    assert [each.path for each in structura.explain(error)] == [
        ("firstDay",),
        ("nights",),
        ("first",),
    ]


def test_call_structures_variadic_keywords(converter):
    def tag_dates(name: str, **days: date):
        return name, days

    assert converter.call(tag_dates, {"name": "a", "due": ISO_DATE}) == ("a", {"due": DATE})
    assert converter.call(lambda **extra: extra, {"a": "1"}) == {"a": "1"}


@pytest.mark.parametrize("error", [ValueError("mine"), RecursionError(), KeyError("k")])
def test_call_propagates_function_exception_unchanged(converter_factory, error):
    def raise_error(n: int):
        raise error

    assert catch_error(converter_factory(wrap_errors=True).call, raise_error, {"n": 1}) is error
    assert vars(error) == {}


def test_call_accepts_classes_methods_and_partials(converter):
    class Tool:
        def __init__(self, size: int = 0):
            self.size = size

        def __call__(self, day: date):
            return day

        @wraps(__call__)
        def wrapped(*args, **kwargs):
            return Tool.__call__(*args, **kwargs)

    assert converter.call(Tool, {"size": "1"}).size == 1
    for function in (Tool(), Tool().__call__, Tool().wrapped):
        assert converter.call(function, {"day": ISO_DATE}) == DATE
    assert converter.call(partial(book_stay, DATE), {"nights": "2"})[:2] == (DATE, 2)
    with pytest.raises(TypeError, match="expected a function"):
        converter.call(1, {})


def test_call_does_not_retain_method_instance(converter):
    class Tool:
        def run(self, n: int):
            return n

    tool = Tool()
    assert converter.call(tool.run, {"n": "1"}) == 1
    tool = weakref.ref(tool)
    gc.collect()
    assert tool() is None


def test_call_rejects_non_mapping_arguments(converter):
    error = catch_expected_error(ClassValidationError, ["type"], converter.call, book_stay, [])
    assert "expected a mapping for book_stay, got a list" in str(error)


def test_call_structures_unpacked_typed_dict_keywords(converter):
    class Options(TypedDict):
        day: date

    def book_stay(**options: Unpack[Options]):
        return options

    assert converter.call(book_stay, {"day": "0001-01-01"}) == {"day": date.min}


def search_notes(user_id: int, topic: str = "all", *, api_key: str = "", **extra: int):
    return user_id, topic, api_key, extra


@pytest.mark.parametrize(
    "tool",
    [
        partial(search_notes, user_id=7, api_key="hunter2", limit=1),
        partial(partial(search_notes, 7, limit=1), api_key="hunter2"),
        update_wrapper(partial(search_notes, user_id=7, api_key="hunter2", limit=1), search_notes),
        wraps(bound := partial(search_notes, user_id=7, api_key="hunter2", limit=1))(
            lambda **k: bound(**k)
        ),
    ],
)
def test_call_ignores_input_for_arguments_bound_by_partial(converter, tool):
    data = {"topic": "x", "user_id": 8, "api_key": "mine", "limit": 9, "page": "2"}
    assert converter.call(tool, data) == (7, "x", "hunter2", {"limit": 1, "page": 2})
    assert list(converter.json_schema(tool)["properties"]) == ["topic"]


def test_call_and_json_schema_do_not_retain_callable(converter):
    class Session:
        def __call__(self, count: int): ...

    def call_and_get_weakrefs():
        session = Session()
        closure = lambda count, owner=session: session  # noqa: E731
        for function in (session, session.__call__, partial(closure, owner=session), closure):
            converter.call(function, {"count": 1})
            converter.json_schema(function)
            with pytest.raises(KeyError):
                raise catch_expected_error(
                    ClassValidationError, ["missing"], converter.call, function, {}
                ).exceptions[0]
        return weakref.ref(session), weakref.ref(closure)

    references = call_and_get_weakrefs()
    gc.collect()
    gc.collect()
    assert [each() for each in references] == [None, None]
