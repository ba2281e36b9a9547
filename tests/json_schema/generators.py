"""Hypothesis strategies for representations, model layouts and union strategies."""

import enum
import ipaddress
import itertools
import re
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Annotated, Literal, Optional, Union

import attrs
from hypothesis import strategies as st
from typing_extensions import TypedDict

from structura import UNSET, Dialect, UnsetType, override
from structura import constraints as c
from structura import types as t
from structura.strategies import configure_tagged_union, include_subclasses
from tests.generators import INTEGER, KEYS, SCALARS, STRING, Case, Level, cases, models


class SparseFlag(enum.Flag):
    LOW = 1
    HIGH = 4


class Corner(enum.Enum):
    ORIGIN = (0, 0)
    NOWHERE = None
    START = (0, 0)  # noqa: PIE796


def _make_sampled_case(tp, *values):
    return Case(tp, st.sampled_from(values))


_class_counter = itertools.count()
_MORE_KEYS = [
    _make_sampled_case(float, 0.5, -2.0, 1e30),
    _make_sampled_case(Optional[int], None, 3),
    _make_sampled_case(SparseFlag, SparseFlag(0), SparseFlag.LOW | SparseFlag.HIGH),
    _make_sampled_case(Literal["a", 1, True], "a", 1),
    _make_sampled_case(Annotated[str, c.IsMatched("^[a-z]+$")], "a", "xy"),
    _make_sampled_case(timedelta, timedelta(0), timedelta(days=-1, seconds=0.5)),
]
_MORE_SCALARS = [
    *_MORE_KEYS,
    _make_sampled_case(Corner, *Corner),
    _make_sampled_case(complex, 1j, 1.5 - 2j),
    _make_sampled_case(Fraction, Fraction(1, 3), Fraction(-2)),
    _make_sampled_case(re.Pattern, re.compile("a+", re.IGNORECASE)),
    _make_sampled_case(ipaddress.IPv4Address, ipaddress.IPv4Address("192.0.2.1")),
    _make_sampled_case(ipaddress.IPv6Network, ipaddress.IPv6Network("2001:db8::/32")),
    _make_sampled_case(type[int], int, bool),
    _make_sampled_case(bytearray, bytearray(b"ab")),
    _make_sampled_case(Counter[str], Counter("aab")),
    _make_sampled_case(t.SecretStr, t.SecretStr("x")),
    _make_sampled_case(t.ByteSize, t.ByteSize(0), t.ByteSize("1KiB")),
    _make_sampled_case(t.PaymentCardNumber, t.PaymentCardNumber("4242424242424242")),
    _make_sampled_case(t.Base64UrlBytes, t.Base64UrlBytes(b"\xff\xfe")),
    _make_sampled_case(t.JsonValue, None, [1, {"a": [1.5, True]}]),
    _make_sampled_case(
        Annotated[float, c.IsGreaterThan(0), c.IsMultipleOf(0.5), c.IsFinite()], 0.5, 2.0
    ),
    _make_sampled_case(Annotated[int, c.AnyOf(c.IsLessThan(0), c.IsMultipleOf(2))], -1, 4),
    _make_sampled_case(
        Annotated[str, c.NoneOf(c.IsMatched("x"), c.IsLongerThanOrEqual(5))], "", "abc"
    ),
    _make_sampled_case(
        Annotated[int | str | None, c.IsGreaterThan(0), c.IsLongerThanOrEqual(2)], 1, "ab", None
    ),
    _make_sampled_case(Annotated[Level, c.IsGreaterThan(0)], Level.HIGH),
    _make_sampled_case(Annotated[Literal[-1, 1, "x"], c.IsGreaterThan(0)], 1, "x"),
    _make_sampled_case(
        Annotated[list[int], c.IsLongerThanOrEqual(1), c.IsShorterThanOrEqual(2)], [1], [1, 2]
    ),
    _make_sampled_case(Annotated[dict[str, int], c.IsShorterThanOrEqual(1)], {}, {"a": 1}),
    _make_sampled_case(Annotated[Decimal, c.IsLessThan(10)], Decimal("9.5")),
]

#: The functions that configure a converter for the types of one example.
setups = st.shared(st.builds(list), key="setups")


def _make_record_case(fields, defaults=None, bases=(object,)):
    """Return a case for an attrs class with globally unique keys, so that it can be flattened."""
    number, defaults = next(_class_counter), defaults or {}
    named = {f"{name}_{number}": case for name, case in fields.items()}
    attributes = {
        f"{name}_{number}": attrs.field(type=case.type, default=defaults.get(name, attrs.NOTHING))
        for name, case in fields.items()
    }
    cls = attrs.make_class(f"Record{number}", attributes, bases=bases, kw_only=True)
    return Case(
        cls,
        st.fixed_dictionaries({k: v.values for k, v in named.items()}).map(_make_constructor(cls)),
    )


def _make_constructor(cls):
    return lambda fields: cls(**fields)


def _add_override(case, **options):
    return Case(Annotated[case.type, override(**options)], case.values)


def _make_optional_case(case):
    return Case(Optional[case.type], st.none() | case.values)


def _make_union_case(members):
    return Case(Union[tuple(m.type for m in members)], st.one_of(*(m.values for m in members)))


@st.composite
def _records(draw, parts, has_extras=False):
    fields, defaults = {"first": draw(parts)}, {}
    if draw(st.booleans()):
        maybe = draw(parts)
        fields["maybe"] = Case(Union[maybe.type, UnsetType], st.just(UNSET) | maybe.values)
        defaults["maybe"] = UNSET
    if has_extras:
        item = draw(parts)
        key = draw(
            st.sampled_from([_make_sampled_case(str, "x", "y"), _make_sampled_case(int, 1, 2)])
        )
        rest = Case(dict[key.type, item.type], st.dictionaries(key.values, item.values, max_size=2))
        fields["rest"] = _add_override(rest, extras=True)
    case = _make_record_case(fields, defaults)
    if draw(st.booleans()):
        forbid = draw(st.booleans())
        draw(setups).append(lambda conv: conv.configure(case.type, forbid_extra_keys=forbid))
    return case


@st.composite
def _tagged_unions(draw, parts, has_extras=False):
    members = [draw(_records(parts, has_extras)), draw(_records(parts))]
    case, default = (
        _make_union_case(members),
        draw(st.sampled_from([attrs.NOTHING, members[1].type])),
    )
    tag_name = f"tag{next(_class_counter)}"
    draw(setups).append(
        partial(configure_tagged_union, case.type, tag_name=tag_name, default=default)
    )
    return case


@st.composite
def _flattened_records(draw, parts):
    has_extras = draw(st.booleans())
    inner = draw(_records(parts, has_extras) | _tagged_unions(parts, has_extras))
    inner = _make_optional_case(inner) if draw(st.booleans()) else inner
    return _make_record_case({"inner": _add_override(inner, flatten=True), "own": draw(parts)})


@st.composite
def _list_records(draw, parts):
    case = draw(_records(parts))
    draw(setups).append(lambda converter: converter.configure(case.type, as_list=True))
    return case


@st.composite
def _class_hierarchies(draw, parts):
    base = _make_record_case({"base": _make_optional_case(draw(parts))}, {"base": None})
    child = _make_record_case({"child": draw(parts)}, bases=(base.type,))
    draw(setups).append(
        partial(
            include_subclasses,
            base.type,
            subclasses=[child.type],
            union_strategy=configure_tagged_union,
        )
    )
    return draw(st.sampled_from([child, Case(base.type, base.values | child.values)]))


@st.composite
def _typed_dicts(draw, parts):
    known, extra = draw(parts), draw(parts)
    options = draw(st.sampled_from([{"closed": True}, {"extra_items": extra.type}]))
    cls = TypedDict(f"Closed{next(_class_counter)}", {"known": known.type}, **options)
    optional = {} if "closed" in options else {"extra": extra.values}
    return Case(cls, st.fixed_dictionaries({"known": known.values}, optional=optional))


def _make_mapping_case(key, value):
    return Case(dict[key.type, value.type], st.dictionaries(key.values, value.values, max_size=2))


def _composites(parts):
    return st.one_of(
        models(parts),
        st.booleans().flatmap(partial(_records, parts)),
        st.booleans().flatmap(partial(_tagged_unions, parts)),
        _flattened_records(parts),
        _list_records(parts),
        _class_hierarchies(parts),
        _typed_dicts(parts),
        st.builds(_make_mapping_case, st.sampled_from(KEYS + _MORE_KEYS), parts),
    )


scalars = st.sampled_from(SCALARS + _MORE_SCALARS)
_parts = scalars | st.sampled_from([INTEGER, STRING])
#: Types in which no two members of a union accept the same input.
disjoint_cases = st.one_of(cases, scalars, _composites(_parts), _composites(_composites(_parts)))
#: Unions whose members may accept the same input.
overlapping_cases = st.lists(scalars | cases, min_size=2, max_size=3).map(_make_union_case)

dialects = st.fixed_dictionaries(
    {},
    optional={
        "bytes_as": st.sampled_from(["base85", "utf8"]),
        "timedelta_as": st.sampled_from(["seconds", "clock"]),
        "datetime_as": st.just("timestamp"),
        "uuid_as": st.just("hex"),
        "decimal_as": st.just("number"),
        "complex_as": st.just("pair"),
        "enum_as": st.just("name"),
        "flag_as": st.just("names"),
        "accept_nan": st.just(False),
    },
).map(lambda fields: Dialect(coercion="strict", **fields))
