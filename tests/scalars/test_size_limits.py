"""Size limits on scalar input that would take too long to convert."""

import numbers
import re
from decimal import Decimal
from fractions import Fraction

import pytest

from structura import BaseValidationError, Dialect, explain

SMALLEST_TOO_LARGE = 10**4300


@numbers.Rational.register
class Ratio:
    def __init__(self, numerator, denominator):
        self.numerator, self.denominator = numerator, denominator


def get_problem(converter, value, target):
    with pytest.raises(BaseValidationError) as caught:
        converter.structure([value], list[target])
    [problem] = explain(caught.value)
    return problem


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "dialect",
    [Dialect(), Dialect(coercion="strict", decimal_as="number"), Dialect.CATTRS],
    ids=["lax", "strict", "cast"],
)
def test_decimal_accepts_4300_digits_and_rejects_more(converter_factory, dialect, sign):
    converter, largest = converter_factory(dialect=dialect), sign * (SMALLEST_TOO_LARGE - 1)
    assert converter.structure([largest], list[Decimal]) == [Decimal(largest)]
    problem = get_problem(converter, sign * SMALLEST_TOO_LARGE, Decimal)
    assert problem.code == "limit"
    assert "more than 4300 digits" in problem.message


@pytest.mark.parametrize(
    ("value", "target"),
    [
        (Fraction(SMALLEST_TOO_LARGE), Decimal),
        (Fraction(1, SMALLEST_TOO_LARGE), Decimal),
        (Ratio(SMALLEST_TOO_LARGE, SMALLEST_TOO_LARGE), Decimal),
        (Ratio(SMALLEST_TOO_LARGE, SMALLEST_TOO_LARGE), Fraction),
    ],
    ids=["numerator", "denominator", "unreduced for Decimal", "unreduced for Fraction"],
)
def test_rational_above_digit_limit_is_rejected_before_reduction(converter, value, target):
    assert get_problem(converter, value, target).code == "limit"


@pytest.mark.parametrize("target", [re.Pattern, re.Pattern[bytes]])
def test_pattern_compiles_at_length_limit_and_is_rejected_above(converter, target):
    longest = "(?#".ljust(99_999, "a") + ")"
    assert len(converter.structure(longest, target).pattern) == 100_000
    problem = get_problem(converter, longest + "a", target)
    assert problem.code == "limit"
    assert "length limit of 100,000 characters" in problem.message
