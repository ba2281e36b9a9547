"""Hypothesis strategies for types, their values, and corrupted input data."""

import collections
import dataclasses
import enum
import itertools
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, NamedTuple, NewType, Optional, Union
from uuid import UUID

import attrs
from hypothesis import strategies as st
from typing_extensions import NotRequired, TypedDict

from structura import override
from structura.constraints import IsGreaterThanOrEqual, IsShorterThanOrEqual


class Case(NamedTuple):
    """A type, and a strategy for its values."""

    type: Any
    values: st.SearchStrategy


class Colour(enum.Enum):
    RED = "red"
    GREEN = "green"


class Level(enum.IntEnum):
    LOW = 0
    HIGH = 1


class Access(enum.Flag):
    READ = 1
    WRITE = 2


@dataclasses.dataclass
class Tree:
    label: str
    children: "list[Tree]" = dataclasses.field(default_factory=list)


_model_indexes = itertools.count()
_strings = st.text("abc xyz", max_size=4)
_floats = st.floats(allow_nan=False, allow_infinity=False)
_zones = st.sampled_from([None, timezone.utc, timezone(timedelta(hours=-3, minutes=-30))])
_datetimes = st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1), timezones=_zones)

INTEGER = Case(int, st.integers(-99, 99))
STRING = Case(str, _strings)
BOOLEAN = Case(bool, st.booleans())
KEYS = [
    STRING,
    INTEGER,
    BOOLEAN,
    Case(Colour, st.sampled_from(Colour)),
    Case(date, st.dates()),
    Case(UUID, st.uuids()),
]
SCALARS = [
    *KEYS,
    Case(float, _floats),
    Case(bytes, st.binary(max_size=5)),
    Case(Level, st.sampled_from(Level)),
    Case(Access, st.sampled_from([Access(bits) for bits in range(4)])),
    Case(Literal["a", 1, None], st.sampled_from(["a", 1, None])),
    Case(datetime, _datetimes.map(lambda value: value.replace(fold=0))),
    Case(time, st.times().map(lambda value: value.replace(fold=0))),
    Case(timedelta, st.timedeltas(timedelta(days=-9), timedelta(days=9))),
    Case(Decimal, st.decimals(-99, 99, places=2)),
    Case(PurePosixPath, st.just(PurePosixPath("a/b"))),
    Case(NewType("Count", int), st.integers(0, 9)),
    Case(Annotated[int, IsGreaterThanOrEqual(0)], st.integers(0, 9)),
    Case(Annotated[str, IsShorterThanOrEqual(4)], _strings),
    Case(Any, st.none() | st.integers(0, 9) | _strings),
    Case(Tree, st.builds(Tree, _strings, st.lists(st.builds(Tree, _strings), max_size=2))),
]


def _make_collection_cases(item):
    items = st.lists(item.values, max_size=3)
    return st.sampled_from(
        [
            Case(list[item.type], items),
            Case(Sequence[item.type], items),
            Case(tuple[item.type, ...], items.map(tuple)),
            Case(collections.deque[item.type], items.map(collections.deque)),
            Case(Optional[item.type], st.none() | item.values),
        ]
    )


def _make_set_case(item):
    return Case(frozenset[item.type], st.frozensets(item.values, max_size=3))


def _make_mapping_case(origin, key, value):
    return Case(origin[key.type, value.type], st.dictionaries(key.values, value.values, max_size=3))


def _make_tuple_case(items):
    return Case(tuple[tuple(c.type for c in items)], st.tuples(*(c.values for c in items)))


def _make_union_case(members):
    return Case(Union[tuple(c.type for c in members)], st.one_of(*(c.values for c in members)))


@st.composite
def models(draw, parts, tag=None, model_kinds=("attrs", "dataclass", "typeddict", "namedtuple")):
    """Draw a model class with defaults, overrides and, if `tag` is set, a `Literal` tag field."""
    number = next(_model_indexes)
    name, model_kind = f"Model{number}", draw(st.sampled_from(model_kinds))
    cases = {f"field_{index}": case for index, case in enumerate(draw(st.lists(parts, max_size=4)))}
    if tag is not None:
        cases = {"kind": Case(Literal[tag], st.just(tag)), **cases}
    required = draw(st.integers(tag is not None, len(cases)))
    defaults = {key: draw(case.values) for key, case in list(cases.items())[required:]}
    types = {key: case.type for key, case in cases.items()}
    if "field_0" in types and draw(st.booleans()):
        aliases = draw(st.sampled_from([None, ["other"]]))
        first = types["field_0"]
        types["field_0"] = Annotated[first, override(rename="it's", aliases=aliases)]
    values = {key: case.values for key, case in cases.items()}
    if model_kind == "typeddict":
        cls = TypedDict(name, {k: NotRequired[t] if k in defaults else t for k, t in types.items()})
        optional = {key: values.pop(key) for key in defaults}
        return Case(cls, st.fixed_dictionaries(values, optional=optional))
    if model_kind == "namedtuple":
        cls = collections.namedtuple(name, types, defaults=defaults.values())
        cls.__annotations__ = types
    elif model_kind == "attrs":
        fields = {
            k: attrs.field(type=t, default=defaults.get(k, attrs.NOTHING)) for k, t in types.items()
        }
        cls = attrs.make_class(name, fields, slots=draw(st.booleans()), kw_only=draw(st.booleans()))
    else:
        field_specs = {
            k: [dataclasses.field(default_factory=lambda v=v: v)] for k, v in defaults.items()
        }
        cls = dataclasses.make_dataclass(
            name, [(k, t, *field_specs.get(k, ())) for k, t in types.items()]
        )
    return Case(cls, st.fixed_dictionaries(values).map(lambda fields: cls(**fields)))


def _make_composite_cases(parts):
    keyed = ("attrs", "dataclass")
    tagged = st.tuples(models(parts, "one", keyed), models(parts, "two", keyed))
    list_cases = parts.map(lambda item: Case(list[item.type], st.lists(item.values, max_size=2)))
    by_category = st.tuples(
        list_cases, models(parts, None, keyed), st.sampled_from([STRING, INTEGER])
    )
    return st.one_of(
        models(parts),
        parts.flatmap(_make_collection_cases),
        st.sampled_from(KEYS).map(_make_set_case),
        st.builds(
            _make_mapping_case, st.sampled_from([dict, Mapping]), st.sampled_from(KEYS), parts
        ),
        st.lists(parts, min_size=1, max_size=3).map(_make_tuple_case),
        st.one_of(tagged, by_category, st.just((INTEGER, STRING, BOOLEAN))).map(_make_union_case),
    )


#: Types whose values are all unchanged by a round trip.
cases = st.recursive(st.sampled_from(SCALARS), _make_composite_cases, max_leaves=8)
#: `cases`, plus arbitrary unions of them, which can be ambiguous.
wild_cases = cases | st.lists(cases, min_size=2, max_size=3).map(_make_union_case)

options = st.fixed_dictionaries(
    {},
    optional={
        "naming": st.sampled_from(["camel", "kebab"]),
        "omit_if_default": st.just(True),
        "omit_none": st.just(True),
        "forbid_extra_keys": st.just(True),
    },
)

_INVALID_VALUES = [
    None,
    True,
    0,
    -1,
    1.5,
    "",
    "x",
    "12",
    "null",
    "too long",
    [],
    ["x"],
    {},
    {"x": 1},
]


@st.composite
def damaged(draw, data, replacements=_INVALID_VALUES):
    """Draw a copy of `data` with values replaced and keys or items added or removed."""
    roll = draw(st.integers(0, 9))
    if roll == 9 or (roll > 5 and not isinstance(data, dict | list | tuple)):
        return draw(st.sampled_from(replacements))
    if isinstance(data, dict):
        pairs = [(key, draw(damaged(item, replacements))) for key, item in data.items()]
        return dict(pairs[1:] if roll == 8 else [*pairs, ("stray", 1)] if roll == 7 else pairs)
    if isinstance(data, list | tuple):
        items = [draw(damaged(item, replacements)) for item in data]
        return items[1:] if roll == 8 else [*items, None] if roll == 7 else items
    return data
