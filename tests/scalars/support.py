"""Helpers for asserting on the results and errors of scalar conversions."""

import io
from datetime import datetime, time
from decimal import Decimal
from typing import NamedTuple

import pytest

from structura import explain
from structura._errors.collector import UnstructureError


class ErrorSpec(NamedTuple):
    """The class of an expected exception, and the code of its only problem."""

    cls: type[Exception]
    code: str


VALUE_ERROR = ErrorSpec(ValueError, "value")
TYPE_ERROR = ErrorSpec(TypeError, "type")
LIMIT_ERROR = ErrorSpec(ValueError, "limit")
UNION_ERROR = ErrorSpec(ValueError, "union")
UNSTRUCTURE_ERROR = ErrorSpec(UnstructureError, "value")


def assert_raises(error, function, *args, **kwargs):
    """Assert that `function` raises with the class and code in `error`. Return the exception."""
    with pytest.raises(error.cls) as caught:
        function(*args, **kwargs)
    assert [problem.code for problem in explain(caught.value)] == [error.code]
    return caught.value


def make_comparison_key(value):
    """Return a key that is equal for values of the same class and value, including NaN."""
    if isinstance(value, io.BytesIO):
        return type(value), value.getvalue()
    if isinstance(value, float | complex) or (isinstance(value, Decimal) and value.is_nan()):
        return type(value), str(value).replace("-NaN", "NaN")
    if isinstance(value, datetime | time):
        return type(value), value.isoformat()
    return type(value), value


def try_structure(converter, value, tp):
    """Return the comparison key of `value` structured as `tp`, or the class of the error.

    Errors other than `ValueError` and `TypeError` propagate.
    """
    try:
        return make_comparison_key(converter.structure([value], list[tp])[0])
    except (ValueError, TypeError) as exc:
        return ValueError if isinstance(exc, ValueError) else TypeError


def is_error_class(result):
    return result is ValueError or result is TypeError
