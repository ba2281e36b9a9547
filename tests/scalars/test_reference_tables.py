"""The reference manual's tables of scalars and dialect fields match the code."""

import json
import re
from contextlib import suppress
from pathlib import Path

import attrs
import pytest

from structura import Converter, Dialect
from structura._input.categories import FLOAT, INT, SEQUENCE, TEXT, classify_input
from structura.dialect import _CHOICES

from ..support import iterate_scalar_specs
from .support import is_error_class, try_structure

DOCS = Path(__file__).parents[2] / "docs" / "reference"
LAX, STRICT = (Converter(strict=strict, detailed_validation=False) for strict in (False, True))
_NAMES = {"NoneType": "None", "ParseResult": "URL", "_deprecated_ByteString": "ByteString"}
SCALARS = {
    _NAMES.get(cls.__name__, cls.__name__): (spec.concrete_classes.get(cls, cls), spec)
    for spec in iterate_scalar_specs()
    for cls in (*spec.classes, *filter(None, spec.concrete_classes))
}


def find_code_spans(cell):
    return re.findall("`([^`]+)`", cell)


def iterate_json_examples(cell):
    """Yield the parsed value of each code span in `cell` that is valid JSON."""
    for span in find_code_spans(cell):
        with suppress(ValueError):
            yield json.loads(span)


def read_table_rows(page, start, end):
    text = (DOCS / page).read_text(encoding="utf-8")
    section = text[text.index(start) : text.index(end)]
    return [line[1:-1].split("|") for line in section.splitlines() if line.startswith("| `")]


TABLE = {
    name.partition("[")[0]: cells
    for names, *cells in read_table_rows("types.md", "## Scalars", "### Dates")
    for name in find_code_spans(names)
}


def test_types_table_lists_every_scalar():
    assert TABLE.keys() == SCALARS.keys() | {"ByteString"}


@pytest.mark.parametrize("name", SCALARS)
def test_documented_representation_round_trips_in_strict_mode(name):
    cls, _ = SCALARS[name]
    [unstructured] = iterate_json_examples(TABLE[name][0])
    assert STRICT.unstructure(STRICT.structure(unstructured, cls), cls) == unstructured


@pytest.mark.parametrize("name", SCALARS)
def test_documented_lax_examples_are_accepted_only_in_lax_mode(name):
    cls, spec = SCALARS[name]
    cell = TABLE[name][2]
    values = list(iterate_json_examples(cell))
    for value in values:
        assert not is_error_class(try_structure(LAX, value, cls)), value
        assert is_error_class(try_structure(STRICT, value, cls)), value
    assert cell.strip() or not spec.lax_parsers
    strict_categories = next(iter(spec.representations.values())).parsers.keys()
    expected_categories = (spec.lax_parsers.keys() - strict_categories) & {
        TEXT,
        INT,
        FLOAT,
        SEQUENCE,
    }
    # `FLOAT` needs no example: `str` has a parser for it, but only with `lossy`.
    assert expected_categories - {FLOAT} <= set(map(classify_input, values))


def test_dialect_table_lists_every_field_and_choice():
    table = read_table_rows("dialects.md", "## What is read", "A [format]")
    listed = {find_code_spans(name)[0]: "".join(rest) for name, *rest in table}
    assert listed.keys() == {field.name for field in attrs.fields(Dialect) if field.repr}
    for option, choices in _CHOICES.items():
        literals = [choice for choice in choices if choice is not None]
        assert list(iterate_json_examples(listed[option]))[: len(literals)] == literals
