"""Assertions on errors, shared by the handler tests."""

from structura import explain

from ..support import expect_error


def get_error_lines(converter, value, tp, error_class, *codes):
    """Assert the class and codes of the error for `value`, and return its problems as strings."""
    with expect_error(error_class, *codes) as caught:
        converter.structure(value, tp)
    return [str(problem) for problem in explain(caught.value)]
