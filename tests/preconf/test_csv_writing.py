"""Writing CSV that a spreadsheet opens safely, and that reads back equal."""

import csv
import enum
import io
import random
import sys
from dataclasses import dataclass, field, make_dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import count, islice
from typing import Annotated, Any, Literal, NamedTuple, TypedDict

import pytest

from structura import UNSET, Dialect, UnsetType, override
from structura.strategies import configure_tagged_union
from structura.types import SecretStr

from ..support import expect_problems, make_exact_key


@dataclass
class Point:
    x: Decimal
    label: str | None = "origin"


class Sign(enum.Enum):
    MINUS = "-"
    EMPTY = ""
    NULL = "null"


class Rate(enum.Enum):
    LOW = Decimal("1.234")


class Pair(NamedTuple):
    name: str
    size: int | None = None


class Partial(TypedDict, total=False):
    name: str | None
    size: int


@dataclass
class Flat:
    id: int
    point: Annotated[Point | None, override(flatten=True)] = None
    rest: Annotated[dict[str, str], override(extras=True)] = field(default_factory=dict)


@dataclass
class Deposit:
    amount: int
    note: str | None = None


@dataclass
class Memo:
    amount: str
    author: str | None


STRINGS = [
    *(
        "",
        " ",
        "'",
        "''",
        "'a",
        "'=1",
        "=1+1",
        "+1",
        "-1",
        "@a",
        "\ta",
        "\ra",
        " =1",
        " a ",
        "a\xa0",
    ),
    *(
        "a\nb",
        "a\r\nb",
        "\n",
        '"',
        '""',
        'a"b',
        "a,b",
        "a;b",
        "a\tb",
        "null",
        "'null",
        "NULL",
        "value",
    ),
    *("sep=;", "\ufeffa", "1", "007", "1.5", "1,5", "true", "[1]", '{"a":1}', "a\u2028b", "\udc80"),
    *(["a\0b"] if sys.version_info >= (3, 11) else []),
]
VALUES_BY_TYPE = [
    (str, STRINGS),
    (str | None, [None, *STRINGS]),
    (int | str, [1, -1, *STRINGS]),
    (bool | float | str | None, [True, -1.5, 1e22, float("inf"), None, *STRINGS]),
    (list[str] | str, [[], ["a"], *STRINGS]),
    (list[bool | int | str | None], [[], [True, 1, None, *STRINGS]]),
    (int | None, [None, 0, -5, 10**30]),
    (int | float, [1, 1.0, -1.234]),
    (int | Decimal, [1, Decimal(1), Decimal("-1.234")]),
    (int | list[int], [1, [1]]),
    (float, [-0.0, 1.234, 1e-7, 1e22, float("-inf")]),
    (bool, [True, False]),
    (Decimal, [Decimal("-1.230"), Decimal("1.234E+9")]),
    (Fraction, [Fraction(-1, 2)]),
    (complex, [-1.5j, -1 + 2j]),
    (timedelta, [timedelta(seconds=-1.234)]),
    (datetime | None, [None, datetime(2026, 3, 4, 5, 6, 7, 8)]),
    (date, [date(2026, 3, 4)]),
    (bytes, [b"", b"\xfb\xff"]),
    (Sign | None, [None, *Sign]),
    (Rate, list(Rate)),
    (Literal[1, "1", 2.5, None], [1, "1", 2.5, None]),
    (SecretStr, [SecretStr("-1"), SecretStr("")]),
    (Point | None, [None, Point(Decimal("1.234"), None), Point(Decimal(0), "")]),
    (dict[float, Decimal], [{}, {1.234: Decimal("1.234")}]),
    (Pair, [Pair("", None)]),
]


@pytest.fixture
def name():
    """The format for `converter_factory`."""
    return "csv"


def assert_round_trip(converter, rows, row_type, **options):
    text = converter.dumps(rows, list[row_type], **options)
    assert converter.loads(text, list[row_type]) == rows, text
    if "dict" not in str(row_type) and row_type is not Flat:  # their later rows have new keys
        assert "".join(converter.dumps_lines(rows, row_type, **options)) == text
    return text


def parse_cells(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize(("tp", "values"), VALUES_BY_TYPE, ids=lambda value: str(value)[:30])
@pytest.mark.parametrize(("separator", "delimiter"), [(None, ","), (",", ";"), (",", ",")])
def test_value_round_trips_with_any_default(converter_factory, tp, values, separator, delimiter):
    dialect = Dialect(decimal_separator=separator, date_order=separator and "dmy")
    defaults = [field(default=value) for value in values[:2] if type(value).__hash__]
    for index, declaration in enumerate([field(), *defaults]):
        converter = converter_factory(dialect=dialect, omit_if_default=False)
        other_fields = [("other", int | None, None)] * (index % 2)
        row_type = make_dataclass("Row", [("value", tp, declaration), *other_fields])
        rows = [row_type(value) for value in values]
        text = assert_round_trip(converter, rows, row_type, delimiter=delimiter)
        assert make_exact_key(converter.loads(text, list[row_type])) == make_exact_key(rows)


def test_document_has_header_and_plain_cells(converter):
    fields = [
        ("id", int),
        ("ok", bool),
        ("note", str | None),
        ("tags", list[str]),
        ("name", str, ""),
    ]
    row_type = make_dataclass("Row", fields)
    text = converter.dumps([row_type(-1, True, None, ["é"])])
    assert text == 'id,ok,note,tags,name\r\n-1,true,,"[""é""]",\r\n'


def test_formulas_are_escaped_in_cells_and_header_but_numbers_are_not(converter):
    formulas = ["=A1", "+A1", "-1", "@A1", "\tA1", "\rA1", " =A1"]
    rows = [dict(zip(formulas, formulas, strict=True))]
    text = assert_round_trip(converter, rows, dict[str, str])
    assert parse_cells(text) == [["'" + formula for formula in formulas]] * 2
    numbers = {"a": -1, "b": -1.5, "c": Decimal("-1.50"), "d": "=A1", "e": "-1+A1"}
    assert parse_cells(converter.dumps([numbers]))[1] == ["-1", "-1.5", "-1.50", "'=A1", "'-1+A1"]


def test_random_mapping_rows_round_trip(converter):
    rng = random.Random(0)

    def make_text():
        return "".join(rng.choices(STRINGS, k=rng.randint(1, 2)))

    for _ in range(400):
        keys = [make_text() for _ in range(rng.randint(1, 3))]
        rows = [
            {key: rng.choice([key, make_text()]) for key in keys if rng.random() < 0.7}
            for _ in range(3)
        ]
        rows.append({key: key for key in keys})
        assert_round_trip(converter, rows, dict[str, str], delimiter=rng.choice(",;\t"))


@pytest.mark.parametrize(
    ("row_type", "rows"),
    [
        (Pair, [Pair("name", 1), Pair("", None)]),
        (Partial, [{}, {"name": None}, {"size": 1}, {"name": "", "size": 0}]),
        (dict[str, int | None], [{"a": None}, {}, {"b": -1}]),
        (dict[int, str], [{-1: "a", 2: "b"}]),
        (Flat, [Flat(1), Flat(2, Point(Decimal(1), None), {"=x": "", "y": "z"})]),
        (Deposit | Memo, [Deposit(1), Memo("1", None), Memo("a", "")]),
        (Point, []),
        (dict[str, str], []),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "options",
    [{}, {"omit_if_default": True, "omit_none": True, "naming": "upper"}],
    ids=["plain", "shaped"],
)
def test_row_kind_round_trips(converter_factory, row_type, rows, options):
    assert_round_trip(converter_factory(**options), rows, row_type)


def test_tagged_union_of_rows_round_trips(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    configure_tagged_union(Deposit | Memo, converter, tag_name="kind")
    text = assert_round_trip(converter, [Deposit(1), Memo("1", None)], Deposit | Memo)
    assert text == "kind,amount,note,author\r\nDeposit,1,,\r\nMemo,1,,null\r\n"


def test_unset_differs_from_none(converter):
    row_type = make_dataclass("Row", [("note", str | UnsetType | None, UNSET)])
    assert_round_trip(converter, [row_type(), row_type(None), row_type("")], row_type)


def test_field_hook_receives_the_nested_data_that_it_wrote(converter):
    converter.register_unstructure_hook(range, lambda value: [value.start, value.stop])
    converter.register_structure_hook(range, lambda value, _: range(*value))
    row_type = make_dataclass("Row", [("span", range)])
    assert_round_trip(converter, [row_type(range(1, 3))] * 2, row_type)


@pytest.mark.parametrize("separator", [None, ","])
def test_base_model_rows_round_trip(converter_factory, separator):
    pydantic = pytest.importorskip("pydantic")

    class Item(pydantic.BaseModel):
        name: str = pydantic.Field(alias="Item Name")
        price: Decimal
        note: str | None = "none"
        weights: list[float] = []
        code: int | str = 0
        data: bytes = b""
        day: date | None = None

    values = {"price": Decimal("-1.234"), "weights": [1.234], "data": b"abcd"}
    rows = [
        Item(**{"Item Name": text}, note=note, code=code, **values)
        for text, note, code in [("", None, "1"), ("=A1", "", 1), ("a", "null", "a")]
    ]
    assert_round_trip(converter_factory(dialect=Dialect(decimal_separator=separator)), rows, Item)


def test_dumps_lines_is_lazy_and_starts_with_the_header(converter):
    lines = converter.dumps_lines((Pair("a", size) for size in count()), Pair, delimiter=";")
    assert list(islice(lines, 3)) == ["name;size\r\n", "a;0\r\n", "a;1\r\n"]
    assert list(converter.dumps_lines([], Pair)) == ["name,size\r\n"]
    assert list(converter.dumps_lines([])) == []


def test_dumps_lines_rejects_a_key_that_the_first_row_lacks(converter):
    with expect_problems(ValueError, ((1, "b"), "value"), match="use dumps"):
        list(converter.dumps_lines([{"a": "1"}, {"b": "2"}]))


@pytest.mark.parametrize(
    ("rows", "row_type", "path", "cause"),
    [
        ([Flat(1, rest={"ID": "2"})], Flat, ("ID",), "another column"),
        ([Pair("x" * 200_000)], Pair, (0, "name"), "field_size_limit"),
        ([{"a": object()}], dict[str, Any], (0, "a"), "cannot hold this object"),
        ([Pair("a"), Pair(None)], Pair, (1, "name"), "got None"),
        ([{}], dict[str, str], (), "at least one column"),
    ],
    ids=["ambiguous key", "long cell", "unknown class", "misplaced None", "no column"],
)
def test_unreadable_output_is_rejected(converter, rows, row_type, path, cause):
    with expect_problems(ValueError, (path, "value"), match=cause):
        converter.dumps(rows, list[row_type])


class Release(enum.Enum):
    FIRST = "1.200"


@pytest.mark.parametrize(
    ("field_type", "value", "expected_cell"),
    [
        (float, 1.234, "1.2340"),
        (float, 0.234, "0.234"),
        (Decimal, Decimal("-1.200"), "-1.200e0"),
        (float | str, 1.234, "1.2340"),
        (float | str, "1.2340", "'1.2340"),
        (float | str, "1.200", "1.200"),
        (float | Release, Release.FIRST, "1.200"),
        (Decimal | Release, Release.FIRST, "1.200"),
        (str, "1.200", "1.200"),
    ],
)
def test_numeral_between_semicolons_is_unambiguous(converter, field_type, value, expected_cell):
    row_type = make_dataclass("Row", [("code", str), ("size", field_type)])
    rows = [row_type("a", value)] * 2
    text = converter.dumps(rows, delimiter=";")
    assert text == "".join(converter.dumps_lines(rows, delimiter=";"))
    assert text.splitlines()[1] == f"a;{expected_cell}"
    assert repr(converter.loads(text, list[row_type])) == repr(rows)


@pytest.mark.parametrize(
    ("value", "expected_cell"),
    [("-2+3", "'-2+3"), ("-1-1", "'-1-1"), ("a;=1", '"a;=1"'), ("a\t @b", '"a\t @b"')],
)
def test_arithmetic_or_formula_after_another_delimiter_stays_text(converter, value, expected_cell):
    rows = [{"note": value, "code": "a;b"}]
    text = converter.dumps(rows, list[dict[str, Any]])
    assert text.splitlines()[1] == f"{expected_cell},a;b"
    assert converter.loads(text, list[dict[str, Any]]) == rows
