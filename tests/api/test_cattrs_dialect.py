"""Each default that differs from cattrs, and the result that `Dialect.CATTRS` restores."""

import enum
from collections import abc
from datetime import date, datetime
from decimal import Decimal
from typing import Literal
from uuid import UUID

import attrs
import pytest

from structura import (
    BaseConverter,
    ClassValidationError,
    Dialect,
    IterableValidationError,
    cols,
    gen,
    override,
    transform_error,
)
from structura._handlers.leaves.literals import NotInLiteralError

from ..errors.support import catch_expected_error
from ..support import make_exact_key
from .models import Account, Atlas, Book, Card, Suit


class Level(enum.IntEnum):
    LOW = 1


@pytest.fixture
def converter_pair_factory(converter_factory):
    """A factory of a default converter and a `Dialect.CATTRS` one with the same options."""
    return lambda **options: (
        converter_factory(**options),
        converter_factory(dialect=Dialect.CATTRS, **options),
    )


@pytest.mark.parametrize(
    ("value", "tp", "error_class", "code", "expected"),
    [
        ("maybe", bool, ValueError, "value", True),
        (1.9, int, ValueError, "value", 1),
        (None, str, TypeError, "type", "None"),
        (1.5, str, TypeError, "type", "1.5"),
        (3, bytes, TypeError, "type", b"\0\0\0"),
        ("ab", list[str], TypeError, "type", ["a", "b"]),
        ({"a": 1}, list[str], TypeError, "type", ["a"]),
        ([("a", 1)], dict, TypeError, "type", {"a": 1}),
        (1, None, TypeError, "type", 1),
        (True, Literal[1], NotInLiteralError, "value", True),
        ({"1": 1, 1: 2}, dict[int, int], IterableValidationError, "value", {1: 2}),
    ],
)
def test_cattrs_dialect_accepts_input_rejected_by_default(
    converter_pair_factory, value, tp, error_class, code, expected
):
    default, legacy = converter_pair_factory()
    assert transform_error(catch_expected_error(error_class, [code], default.structure, value, tp))
    assert make_exact_key(legacy.structure(value, tp)) == make_exact_key(expected)


@pytest.mark.parametrize(
    ("value", "tp", "expected"),
    [
        ("false", bool, [False, True]),
        ([1], abc.Sequence[int], [[1], (1,)]),
        ([1], abc.Set[int], [{1}, frozenset({1})]),
    ],
)
def test_cattrs_dialect_structures_bools_and_abstract_collections_unlike_default_dialect(
    converter_pair_factory, value, tp, expected
):
    assert make_exact_key(
        [each.structure(value, tp) for each in converter_pair_factory()]
    ) == make_exact_key(expected)


def test_cattrs_dialect_passes_scalars_and_sets_through(converter_pair_factory):
    default, legacy = converter_pair_factory()
    values = [b"a", date(2020, 1, 2), Decimal(1), UUID(int=1), {1}]
    assert default.unstructure(values) == ["YQ==", "2020-01-02", "1", str(UUID(int=1)), [1]]
    assert make_exact_key(legacy.unstructure(values)) == make_exact_key(values)


def test_cattrs_dialect_omits_tag_equal_to_default(converter_pair_factory):
    @attrs.define
    class Ping:
        kind: Literal["ping"] = "ping"

    assert [c.unstructure(Ping()) for c in converter_pair_factory(omit_if_default=True)] == [
        {"kind": "ping"},
        {},
    ]


@pytest.mark.parametrize(
    ("base", "value"), [(int, True), (int, Level.LOW), (date, datetime(2020, 1, 2))]
)
def test_cattrs_dialect_applies_base_class_hook_to_subclass(converter_pair_factory, base, value):
    results = []
    for converter in converter_pair_factory():
        converter.register_structure_hook(base, lambda *_: "hooked")
        results.append(converter.structure(value, type(value)))
    assert results == [value, "hooked"]


def test_cattrs_dialect_applies_parent_gen_hook_to_subclass(converter_pair_factory):
    results = []
    for converter in converter_pair_factory():
        converter.register_structure_hook(Book, gen.make_dict_structure_fn(Book, converter))
        results.append(converter.structure({"pages": 1, "maps": 2}, Atlas))
    assert results == [Atlas(1, maps=2), Book(1)]


def test_cattrs_dialect_gen_hook_ignores_converter_options(converter_pair_factory):
    converters = converter_pair_factory(
        omit_if_default=True, type_overrides={int: override(rename="n")}
    )
    results = [gen.make_dict_unstructure_fn(Book, each)(Book(1)) for each in converters]
    assert results == [{"n": 1}, {"pages": 1, "title": ""}]


def test_cattrs_dialect_ignores_inapplicable_and_unknown_gen_keywords(converter_pair_factory):
    _, legacy = converter_pair_factory()
    keywords = {"_cattrs_omit_if_default": True, "_cattrs_other": True}
    assert gen.make_dict_structure_fn(Book, legacy, **keywords)({"pages": 1}) == Book(1)


def test_cattrs_dialect_allows_extra_keys_in_named_tuple_dict(converter_pair_factory):
    default, legacy = (
        cols.namedtuple_dict_structure_factory(Card, each)
        for each in converter_pair_factory(forbid_extra_keys=True)
    )
    data = {"suit": "h", "z": 1}
    assert transform_error(
        catch_expected_error(ClassValidationError, ["extra"], default, data)
    ) == ["extra fields found (z) @ $"]
    assert legacy(data) == Card(Suit.HEARTS)


def test_cattrs_dialect_attrs_methods_ignore_converter_options(converter_pair_factory):
    default, legacy = converter_pair_factory(
        omit_if_default=True, use_alias=True, forbid_extra_keys=True
    )
    assert default.unstructure_attrs_asdict(Account(1)) == {"key": 1}
    assert legacy.unstructure_attrs_asdict(Account(1)) == {"_key": 1, "age": 0, "visits": 0}
    assert legacy.gen_unstructure_attrs_fromdict(Account)(Account(1)) == {"key": 1}
    data = {"pages": 1, "z": 1}
    assert transform_error(
        catch_expected_error(
            ClassValidationError, ["extra"], default.structure_attrs_fromdict, data, Book
        )
    )
    assert legacy.structure_attrs_fromdict(data, Book) == Book(1)
    catch_expected_error(
        ValueError, ["value"], legacy.structure_attrs_fromdict, {"pages": "x"}, Book
    )


def test_cattrs_dialect_reports_hook_key_error_as_missing_field(converter_pair_factory):
    messages = []
    for converter in converter_pair_factory():
        converter.register_structure_hook(int, lambda value, _: {}[value])
        messages += transform_error(
            catch_expected_error(
                ClassValidationError, ["value"], converter.structure, {"pages": 1}, Book
            )
        )
    assert messages == ["unknown error (KeyError(1)) @ $.pages", "required field missing @ $.pages"]


def test_cattrs_dialect_uses_fallback_factory_for_date(converter_pair_factory):
    converters = converter_pair_factory(structure_fallback_factory=lambda _: lambda *_: "fallback")
    assert [c.structure("2020-01-02", date) for c in converters] == [date(2020, 1, 2), "fallback"]


def test_cattrs_dialect_base_converter_keeps_tuples():
    assert BaseConverter().unstructure((1,), tuple[int, ...]) == [1]
    assert BaseConverter(dialect=Dialect.CATTRS).unstructure((1,), tuple[int, ...]) == (1,)


def test_evolved_cattrs_dialect_keeps_other_settings(converter_factory):
    converter = converter_factory(dialect=attrs.evolve(Dialect.CATTRS, coercion="lax"))
    assert converter.structure("false", bool) is False
    assert converter.unstructure({1}) == {1}
