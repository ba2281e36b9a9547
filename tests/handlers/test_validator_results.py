"""The results of `Before` and `After` functions that must not replace a value."""

import functools
from typing import Annotated, Any

import pytest

from structura import After, Before

ALIASES = {"a": "b"}


def check_positive(number):
    if number is not None and number <= 0:
        raise ValueError("not positive")


def check_with_early_return(number):
    if number is None:
        return
    assert number


def check_annotated(number) -> None:
    return check_positive(number)


def log_calls(function):
    @functools.wraps(function)
    def call_function(*args):
        return function(*args)

    return call_function


class Checker:
    def __call__(self, number):
        assert number

    def check_above(self, minimum, number):
        assert number > minimum


def convert_blank_to_none(text):
    if text.strip():
        return text
    return None


@pytest.mark.parametrize("tp", [int | None, Any])
@pytest.mark.parametrize(
    "function",
    [
        check_positive,
        check_with_early_return,
        check_annotated,
        log_calls(check_positive),
        Checker(),
        functools.partial(Checker().check_above, 0),
        lambda number: check_positive(abs(number)),
    ],
)
def test_function_that_only_checks_keeps_optional_value(converter, tp, function):
    assert converter.structure([5], list[Annotated[tp, After(function)]]) == [5]


@pytest.mark.parametrize(
    "function",
    [
        lambda text: text or None,
        lambda text: text if text else None,
        lambda text: convert_blank_to_none(text),
        convert_blank_to_none,
        ALIASES.get,
        lambda text: ALIASES.get(text),
    ],
)
def test_function_with_result_replaces_optional_value_with_none(converter, function):
    assert converter.structure("", Annotated[str | None, After(function)]) is None


def test_none_from_function_that_cannot_be_analyzed_raises(converter):
    with pytest.raises(TypeError, match="may or may not be meant to replace"):
        converter.structure(5, Annotated[int | None, After([].append)])
    assert converter.structure(5, Annotated[int, After([].append)]) == 5


@pytest.mark.parametrize("tp", [int, int | None, float])
def test_bool_result_for_other_type_raises_even_in_union(converter, tp):
    checked = Annotated[tp, After(lambda number: number > 0)]
    with pytest.raises(TypeError, match="returned a bool"):
        converter.structure([5], list[checked | str])


@pytest.mark.parametrize("tp", [bool, bool | str, Any])
def test_bool_result_for_type_that_has_bools_is_kept(converter, tp):
    assert converter.structure("yes", Annotated[tp, After(lambda value: not value)]) is False


@pytest.mark.parametrize("marker", [Before, After])
@pytest.mark.parametrize("tp", [Any, int])
def test_coroutine_result_raises(converter, marker, tp):
    async def fetch_value(value):
        return value

    with pytest.raises(TypeError, match="returned a coroutine"):
        converter.structure([1], list[Annotated[tp, marker(lambda value: fetch_value(value))]])


def test_check_only_before_function_keeps_the_input(converter):
    def reject_blank(text):
        if text == "":
            raise ValueError("it is blank")

    tp = Annotated[str | None, Before(reject_blank)]
    assert converter.structure(["a", None], list[tp]) == ["a", None]
    assert converter.structure("a", Annotated[str | None, Before(lambda _: None)]) is None
