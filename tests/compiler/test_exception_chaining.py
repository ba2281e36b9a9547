"""Errors from compiled handlers have no unrelated `__context__`."""

from datetime import datetime

from structura import ClassValidationError, IterableValidationError

from ..support import catch_error, get_class_and_codes
from .models import Cat


def test_missing_key_error_is_not_chained_to_active_exception(converter):
    try:
        raise OSError
    except OSError:
        error = catch_error(converter.structure, {}, Cat)
    assert get_class_and_codes(error) == (ClassValidationError, ["missing", "missing"])
    assert {each.__context__ for each in error.exceptions} == {None}


def test_fast_path_exception_is_not_chained_to_union_error(converter):
    group = catch_error(converter.structure, ["x"], list[int | datetime])
    assert get_class_and_codes(group) == (IterableValidationError, ["union"])
    (error,) = group.exceptions
    assert error.__context__ is None
