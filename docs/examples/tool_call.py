"""Offer a function to a language model as a tool, and run the calls that come back."""

import json
from datetime import date, timedelta
from typing import Literal

from structura import BaseValidationError, Converter, explain


def book_room(first_day: date, nights: int, bed: Literal["single", "double"] = "double") -> date:
    """Book a hotel room, and give the day of departure.

    Args:
        first_day: The day of arrival.
        nights: How many nights the guest stays.
        bed: The kind of bed.
    """
    return first_day + timedelta(days=nights)


converter = Converter(wrap_errors=True, forbid_extra_keys=True)

parameters = converter.json_schema(book_room, closed=True)
tool = {"name": "book_room", "description": parameters["description"], "parameters": parameters}


def answer(arguments):
    """Give the text to send back: the result, or what the model should correct."""
    try:
        result = converter.call(book_room, arguments)
    except BaseValidationError as error:
        return json.dumps({"problems": [str(problem) for problem in explain(error)]})
    return json.dumps({"result": converter.unstructure(result)})


print(tool["description"], parameters["required"])
print(answer({"first_day": "2026-03-14", "nights": 2, "bed": "single"}))
print(answer({"first_day": "2026-02-30", "nights": 2, "bed": "king"}))
