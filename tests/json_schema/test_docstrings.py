"""Descriptions that come from docstrings."""

from dataclasses import dataclass
from enum import Enum

import pytest

from structura import Converter


@pytest.mark.parametrize(
    "text",
    [
        "A box.\n\nAttributes:\n    width (int): How wide,\n        in cm.\n",
        "A box.\n\nAttributes\n----------\nwidth : int\n    How wide,\n    in cm.\n",
        "A box.\n\nParameters\n----------\nheight, width\n    How wide, in cm.\n",
    ],
)
def test_class_docstring_provides_descriptions(text):
    box = dataclass(type("Box", (), {"__annotations__": {"width": int}, "__doc__": text}))
    schema = Converter().json_schema(box)
    assert schema["description"] == "A box."
    assert schema["properties"]["width"]["description"] == "How wide, in cm."
    subclass_schema = Converter().json_schema(dataclass(type("Crate", (box,), {})))
    assert subclass_schema["properties"] == schema["properties"]


def test_docstring_text_outside_parameters_stays_in_description():
    def greet(name: str):
        """greet(name) says hello.

        Parameters
        ----------
        name : str
            Whom to greet.

        The name is not checked.
        """

    class Mode(Enum):
        """Attributes:
        FAST: Skips the checks.
        """

        FAST = 1

    schema = Converter().json_schema(greet)
    assert schema["description"] == "greet(name) says hello.\n\nThe name is not checked."
    assert schema["properties"]["name"]["description"] == "Whom to greet."
    assert "Skips the checks" in Converter().json_schema(Mode)["description"]
