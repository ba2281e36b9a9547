"""The schema of a function describes its parameters."""

from functools import partial
from typing import Annotated

import pytest
from typing_extensions import Doc

from structura import Converter

from .support import get_checked_schema


def google(first_day: str, nights: int = 1):
    """Book a room.

    Args:
        first_day (str): The day of arrival,
            as in: 2026-03-14.

        nights: How long.

    Returns:
        A number.
    """


def sphinx(first_day: str, nights: int = 1):
    """Book a room.

    :param str first_day: The day of arrival,
        as in: 2026-03-14.
    :param nights: How long.
    :type nights: int

    Returns:
        A number.
    """


@pytest.mark.parametrize("function", [google, sphinx])
def test_function_schema_takes_descriptions_from_docstring(function):
    assert get_checked_schema(Converter(naming="camel"), function) == {
        "title": function.__name__,
        "description": "Book a room.\n\nReturns:\n    A number.",
        "type": "object",
        "properties": {
            "firstDay": {"type": "string", "description": "The day of arrival, as in: 2026-03-14."},
            "nights": {"type": "integer", "description": "How long.", "default": 1},
        },
        "required": ["firstDay"],
    }


def test_schema_of_method_partial_or_callable_object_has_property_per_parameter():
    class Hotel:
        def __call__(self, nights: Annotated[int, Doc("From Doc.")], note, **more: bool):
            """:param nights: From the docstring."""

    for function in (Hotel(), Hotel().__call__, partial(Hotel.__call__, None)):
        schema = get_checked_schema(Converter(), function)
        nights = {"type": "integer", "description": "From Doc."}
        assert schema["properties"] == {"nights": nights, "note": {}}
        assert schema["additionalProperties"] == {"type": "boolean"}


def test_json_schemas_defines_function_by_name():
    schemas, definitions = Converter().json_schemas([google])
    assert schemas == [{"$ref": "#/components/schemas/google"}]
    assert definitions["google"]["required"] == ["first_day"]
