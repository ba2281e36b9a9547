"""Scalars, choices, collections and keys."""

import enum
from datetime import date, datetime
from decimal import Decimal
from importlib import import_module
from typing import Any, Literal, Optional, Union

import pytest
from typing_extensions import Unpack

import structura
from structura import Converter, Dialect, UnsetType
from structura.preconf.json import make_converter
from tests.generators import Access, Colour

from ..support import iterate_scalar_specs
from .support import Validator, assert_agreement, get_checked_schema


def test_every_scalar_representation_has_valid_schema():
    for spec in iterate_scalar_specs():
        for representation in spec.representations.values():
            Validator.check_schema(representation.schema)


@pytest.mark.parametrize(
    ("tp", "schema"),
    [
        (Any, {}),
        (None, {"type": "null"}),
        (UnsetType, {"not": {}}),
        (Literal[1], {"const": 1}),
        (Literal[1, True, b"a", Colour.RED], {"enum": [1, True, "YQ==", "red"]}),
        (Access, {"title": "Access", "type": "integer", "minimum": 0, "maximum": 3}),
        (set[int], {"type": "array", "items": {"type": "integer"}}),
        (tuple[()], {"type": "array", "items": False}),
        (dict[str, Any], {"type": "object"}),
        (Optional[Any], {}),
        (
            Union[None, str, int],
            {"anyOf": [{"type": "integer"}, {"type": "string"}, {"type": "null"}]},
        ),
    ],
)
def test_schema_of_non_model_type_has_corresponding_json_type_and_keywords(tp, schema):
    assert get_checked_schema(structura, tp) == schema


def test_datetime_schema_follows_dialect_representation(converter):
    assert get_checked_schema(converter, datetime)["format"] == "date-time"
    timestamp_converter = converter.copy(dialect=Dialect(datetime_as="timestamp"))
    assert get_checked_schema(timestamp_converter, datetime) == {"type": "number"}


def test_schema_rejects_non_finite_text_without_accept_nan(converter_factory):
    converter = converter_factory(dialect=Dialect(accept_nan=False))
    assert_agreement(converter, Decimal, valid=["1e3"], invalid=["NaN", "-Infinity"])
    assert_agreement(converter, complex, valid=["1+2j"], invalid=["nan", "infj"])


def test_enum_by_name_schema_accepts_aliases(converter_factory):
    cls = enum.Enum("Size", {"S": 1, "SMALL": 1, "L": 2})
    assert_agreement(
        converter_factory(dialect=Dialect(enum_as="name")),
        cls,
        valid=["S", "SMALL", "L"],
        invalid=[1, "M"],
    )


def test_enum_schema_omits_non_json_values(converter):
    cls = enum.Enum("Limit", {"NONE": float("inf"), "ONE": 1.5, "ODD": object()})
    assert get_checked_schema(converter, cls) == {"title": "Limit", "const": 1.5}


def test_empty_enum_schema_accepts_subclass_members(converter):
    assert_agreement(converter, enum.Enum, values=[Colour.RED])


def test_flag_schema_accepts_only_known_flags(converter):
    gaps = enum.Flag("Gaps", {"A": 1, "C": 4})
    assert_agreement(converter, gaps, valid=[0, 1, 4, 5], invalid=[2, 8, -1, "A"])
    wide = enum.Flag("Wide", list("ABCDEFGHIJ"))
    assert_agreement(converter, wide, valid=[0, 1023], invalid=[1024])
    by_name = converter.copy(dialect=Dialect(flag_as="names"))
    assert_agreement(by_name, gaps, valid=[[], ["A", "C"]], invalid=[1, ["B"]])


def test_tuple_schema_checks_length_and_item_types(converter):
    assert_agreement(
        converter, tuple[int, str], valid=[[1, ""]], invalid=[[1], [1, "", 1], ["", 1]]
    )
    open_ended = tuple[int, Unpack[tuple[str, ...]]]
    assert_agreement(converter, open_ended, valid=[[1], [1, "", ""]], invalid=[[], [1, 1]])


@pytest.mark.parametrize(
    ("key", "valid", "invalid"),
    [
        (int, ["0", "-12"], ["01", "1.5", "x"]),
        (float, ["1.5", "1e+30", "2", "-Infinity"], ["x", "1."]),
        (bool, ["true", "False"], ["1"]),
        (Optional[int], ["null", "1"], ["x"]),
        (Literal[1, "a", True], ["1", "a", "true"], ["2", "false"]),
        (Union[Colour, date], ["red", "2024-01-01"], ["blue"]),
        (tuple[int, int], [], ["1"]),
    ],
)
def test_mapping_keys_are_described_as_text(key, valid, invalid):
    valid, invalid = ([{text: 0} for text in texts] for texts in (valid, invalid))
    assert_agreement(make_converter(), dict[key, int], valid=[{}, *valid], invalid=invalid)


@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.CATTRS])
@pytest.mark.parametrize("library", ["json", "orjson", "ujson", "msgspec"])
def test_output_of_each_json_library_validates(library, dialect):
    pytest.importorskip(library)
    converter = import_module(f"structura.preconf.{library}").make_converter(dialect=dialect)
    tp = tuple[bytes, datetime, dict[int, date], Colour, frozenset[int]]
    value = b"\xff\0", datetime(2024, 1, 1), {1: date(2024, 1, 1)}, Colour.RED, frozenset([1])
    assert_agreement(converter, tp, values=[value])


def test_native_value_is_described_as_text():
    cls = enum.Enum("Day", {"FIRST": date(2024, 1, 1)})
    assert (
        get_checked_schema(Converter(dialect=Dialect(native={date})), cls)["const"] == "2024-01-01"
    )
