import decimal
import pickle
from collections.abc import Iterable, Sequence, Set
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any
from uuid import UUID

import attrs
import pytest

from structura import Converter, Dialect, explain
from structura.types import SecretStr

from ..support import make_exact_key
from .catalogue import ENTRIES_BY_TYPE
from .support import ErrorSpec, assert_raises

PRESETS = [Dialect.LAX, Dialect.STRICT, Dialect.TEXT, Dialect.CATTRS]


def test_presets_have_expected_fields():
    assert [(each.coercion, each.bytes_as, each.immutable_abstracts) for each in PRESETS] == [
        ("lax", "base64", False),
        ("strict", "base64", False),
        ("text", "utf8", False),
        ("cast", "base85", True),
    ]
    assert Dialect() == Dialect.LAX


@pytest.mark.parametrize("preset", PRESETS)
def test_dialect_is_hashable_picklable_and_frozen(preset):
    assert {preset, attrs.evolve(preset), pickle.loads(pickle.dumps(preset))} == {preset}
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        preset.lossy = True


@pytest.mark.parametrize(
    ("fields", "error", "fragment"),
    [
        ({"coercion": "loose"}, ValueError, "coercion must be one of"),
        ({"bytes_as": "raw"}, ValueError, "bytes_as must be one of"),
        ({"bool_strings": {"no": "false"}}, TypeError, "maps text to True or False"),
        ({"native": ["bytes"]}, TypeError, "native takes classes"),
    ],
)
def test_invalid_dialect_field_raises_on_construction(fields, error, fragment):
    with pytest.raises(error, match=fragment):
        Dialect(**fields)


def test_single_native_or_importable_value_equals_set():
    assert Dialect(native=date, importable="app") == Dialect(native={date}, importable={"app"})


def test_strict_coercion_keeps_dialect_representations():
    assert Converter(dialect=Dialect.TEXT, strict=True).structure("abcd", bytes) == b"abcd"
    assert attrs.evolve(Dialect.CATTRS, coercion="strict").bytes_as == "base85"
    assert attrs.evolve(Dialect.TEXT, bytes_as="base64").bytes_as == "base64"


@pytest.mark.parametrize("tp", [bytes, datetime, date, Decimal, UUID, Path])
def test_type_listed_as_native_passes_through_unchanged(tp, structure_item, unstructure_item):
    value = ENTRIES_BY_TYPE[tp].sample
    assert (
        unstructure_item(value, tp, native={tp})
        is unstructure_item(value, Any, native={tp})
        is value
    )
    assert structure_item(value, tp, Dialect.STRICT, native={tp}) is value


def test_native_date_does_not_include_datetime(unstructure_item):
    assert unstructure_item(datetime(2024, 1, 1), datetime, native={date}) == "2024-01-01T00:00:00"


@pytest.mark.parametrize(
    ("tp", "default_class", "immutable_class"),
    [(Sequence, list, tuple), (Iterable, list, tuple), (Set, set, frozenset)],
)
def test_immutable_abstracts_selects_immutable_collections(
    tp, default_class, immutable_class, structure_item
):
    assert type(structure_item([1], tp[int])) is default_class
    assert type(structure_item([1], tp[int], immutable_abstracts=True)) is immutable_class


@pytest.mark.parametrize(
    ("value", "tp"),
    [
        ("false", bool),
        (1.9, int),
        (None, str),
        ([1], bytes),
        (0.1, Decimal),
        (0.1, Fraction),
        ("", Path),
    ],
)
@pytest.mark.parametrize("dialect", [Dialect(coercion="cast"), Dialect.CATTRS])
def test_cast_coercion_calls_constructor(value, tp, dialect, structure_item):
    assert make_exact_key(structure_item(value, tp, dialect)) == make_exact_key(tp(value))


def test_cast_coercion_propagates_constructor_error_for_invalid_input(structure_item):
    exc = assert_raises(
        ErrorSpec(decimal.InvalidOperation, "value"), structure_item, "x", Decimal, Dialect.CATTRS
    )
    assert explain(exc)[0].message == 'expected a decimal number, got "x"'


@pytest.mark.parametrize("tp", [bytes, date, datetime, Decimal, UUID])
def test_cattrs_dialect_unstructures_scalar_unchanged(tp, unstructure_item):
    assert (
        unstructure_item(ENTRIES_BY_TYPE[tp].sample, tp, Dialect.CATTRS)
        is ENTRIES_BY_TYPE[tp].sample
    )


def test_cattrs_dialect_converts_paths_secrets_and_explicit_representations(
    structure_item, unstructure_item
):
    assert unstructure_item(Path("a"), Path, Dialect.CATTRS) == "a"
    assert unstructure_item(SecretStr("a"), SecretStr, Dialect.CATTRS) == "a"
    assert unstructure_item(b"a", bytes, Dialect.CATTRS, bytes_as="base64") == "YQ=="
    assert structure_item("YQ==", bytes, Dialect.CATTRS, bytes_as="base64") == b"a"


def test_unknown_class_unstructures_unchanged(unstructure_item):
    value = object()
    assert unstructure_item(value, Any) is unstructure_item(value, date) is value
