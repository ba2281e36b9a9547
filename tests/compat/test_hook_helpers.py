"""The hooks and hook factories that only `structura.compat` has."""

import enum
from datetime import date, datetime, timedelta, timezone
from typing import Literal

import pytest
from typing_extensions import TypeAliasType, TypeVar

from structura.compat import Converter, enums, preconf, typealiases
from structura.compat.errors import CattrsError
from structura.compat.fns import identity
from structura.compat.preconf.pyyaml import validate_date

T = TypeVar("T")


class Suit(enum.Enum):
    HEARTS = "h"


def test_enum_and_alias_factories_bypass_registered_hook():
    rows = TypeAliasType("rows", list[T], type_params=(T,))
    converter = Converter()
    converter.register_structure_hook(Suit, lambda *_: None)
    converter.register_unstructure_hook(Suit, lambda _: None)
    assert enums.enum_structure_factory(Suit, converter)("h", Suit) is Suit.HEARTS
    assert enums.enum_unstructure_factory(Suit, converter)(Suit.HEARTS) == "h"
    assert typealiases.type_alias_structure_factory(rows[int], converter)(["1"], None) == [1]
    assert typealiases.get_type_alias_base(rows) == list[T]


def test_literal_factory_returns_identity_only_if_enum_hook_is_identity():
    tp, converter = Literal[Suit.HEARTS, 1], Converter()
    assert preconf.literals_with_enums_unstructure_factory(tp, converter)(Suit.HEARTS) == "h"
    converter.register_unstructure_hook(Suit, identity)
    assert preconf.literals_with_enums_unstructure_factory(tp, converter) is identity


def test_date_validators_accept_only_parsed_dates():
    assert preconf.validate_datetime(datetime.min, datetime) is datetime.min
    assert validate_date(date.min, date) is date.min
    with pytest.raises(CattrsError, match="Expected datetime, got 0001-01-01"):
        preconf.validate_datetime(date.min, datetime)
    with pytest.raises(ValueError, match="Expected date, got 1"):
        validate_date(1, date)


def test_naive_datetime_timestamp_assumes_utc():
    naive = datetime(1970, 1, 2)
    utc_plus_one = naive.replace(tzinfo=timezone(timedelta(hours=1)))
    assert preconf.unstructure_datetime_as_timestamp(naive) == 86400
    assert preconf.unstructure_datetime_as_timestamp(utc_plus_one) == 82800


def test_preconf_wrap_returns_decorated_function_unchanged():
    assert preconf.wrap(Converter)(len) is len
