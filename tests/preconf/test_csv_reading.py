"""Reading CSV files as people and spreadsheets save them."""

import csv
import gzip
import io
import mmap
import os
import pickle
import random
import tempfile
import tracemalloc
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import Annotated, Literal

import pytest

from structura import After, BaseValidationError, Before, Dialect, explain, override
from structura.preconf._csv import batches, header, records
from structura.preconf.csv import make_converter
from structura.types import SecretStr

from ..support import catch_error


@dataclass
class Sale:
    sku: str
    unit_price: Decimal
    sold_on: date
    quantity: int = 1


@dataclass
class Contact:
    name: str = ""
    city: str = ""


@dataclass
class Login:
    user: str
    password: SecretStr
    pin: int = field(repr=False, default=0)


HEADER = "sku,unit_price,sold_on,quantity\n"
TEA, JAM = "tea,3.50,2026-03-14,2\n", "jäm,2.80,2026-03-15,\n"
CLEAN = HEADER + TEA + JAM
SALES = [
    Sale("tea", Decimal("3.50"), date(2026, 3, 14), 2),
    Sale("jäm", Decimal("2.80"), date(2026, 3, 15)),
]


@pytest.fixture
def name():
    """The format for `converter_factory`."""
    return "csv"


def get_problems(converter, data, row_type=Sale, **options):
    error = catch_error(partial(converter.loads, **options), data, list[row_type])
    assert isinstance(error, BaseValidationError)
    return explain(error)


def read_with_callback(converter, source, row_type=Sale):
    """Return the values, and the location, code and line of each rejected row."""
    rejected = []

    def record_error(error, line):
        assert isinstance(error, BaseValidationError)
        rejected.extend((problem.location, problem.code, line) for problem in explain(error))

    return list(converter.loads_lines(source, row_type, on_error=record_error)), rejected


VARIANTS = {
    "clean": CLEAN,
    "semicolon": CLEAN.replace(",", ";"),
    "tab": CLEAN.replace(",", "\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "byte-order mark": "\ufeff" + CLEAN,
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": 'Sales; "March\nSKU\nQuantity,12\n,,,\n\n' + CLEAN,
    "header spelling": " SKU ,Unit Price,sold-on,QUANTITY\n" + TEA + JAM,
    "line break in header": 'sku,"Unit\nPrice",soldOn,quantity\n' + TEA + JAM,
    "blank rows": "\n" + HEADER + ",,,\n" + TEA + '  \n"","","",""\n' + JAM + "\n\n",
    "empty columns": "".join(f",{line.replace(',', ',,', 1)},,\n" for line in CLEAN.split()),
    "trailing delimiter in rows": HEADER + (TEA + JAM).replace("\n", ",\n"),
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": HEADER + TEA + ' "jäm" , "2.80",2026-03-15, \n',
    "unknown column": "id," + HEADER + "7," + TEA + "8," + JAM,
    "index column": "," + HEADER + "0," + TEA + "1," + JAM,
    "informal dates": CLEAN.replace("2026-03-14", "14 Mar 2026"),
}
SOURCES = {
    "text": str,
    "bytes": str.encode,
    "utf-16": lambda text: text.lstrip("\ufeff").encode("utf-16"),
    "text buffer": io.StringIO,
    "binary file": lambda text: io.BytesIO(text.encode()),
    "text file": lambda text: io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"),
    "list of lines": str.splitlines,
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variant_returns_clean_rows_from_every_source(converter, variant):
    for make_source in SOURCES.values():
        assert converter.loads(make_source(VARIANTS[variant]), list[Sale]) == SALES
        assert list(converter.loads_lines(make_source(VARIANTS[variant]), Sale)) == SALES


def test_files_and_memory_maps_are_read_and_left_open(converter):
    with tempfile.NamedTemporaryFile() as file:
        file.write(CLEAN.encode())
        file.seek(0)
        with mmap.mmap(file.fileno(), 0) as memory_map:
            assert converter.loads(memory_map, tuple[Sale, ...]) == tuple(SALES)
        assert converter.loads(file, list[Sale]) == SALES
        assert not file.closed
    with gzip.open(io.BytesIO(gzip.compress(CLEAN.encode()))) as archive:
        assert converter.loads(archive, list[Sale]) == SALES


def test_delimiter_and_encoding_arguments_apply(converter):
    data = CLEAN.replace(",", "|").encode("cp1252")
    assert converter.loads(data, list[Sale], delimiter="|", encoding="cp1252") == SALES


def test_dialect_settles_dates_and_decimal_commas(converter_factory):
    text = "sku;unit price;sold on;quantity\n" + "tea;1.234,50;04/03/2026;1.200\n" * 2
    dialect = Dialect(date_order="dmy", decimal_separator=",")
    expected = Sale("tea", Decimal("1234.50"), date(2026, 3, 4), 1200)
    assert converter_factory(dialect=dialect).loads(text, list[Sale]) == [expected] * 2
    messages = [problem.message for problem in get_problems(converter_factory(), text)]
    assert "decimal_separator" in messages[0] and "decimal_separator" in messages[2]
    assert "date_order" in messages[1]


@pytest.mark.parametrize(
    ("data", "line_number", "code", "cause"),
    [
        (HEADER + TEA + "tea,3,50,2026-03-14,2\n", 3, "extra", "has 5 cells, but the header has 4"),
        (HEADER + TEA + "tea,3.50,2026-03-14\n", 3, "missing", "has 3 cells, but the header has 4"),
        (HEADER + TEA + '"tea,3.50,2026-03-14,2\n' + JAM, 3, "value", "quote is not closed"),
        (CLEAN + HEADER, 4, "value", "repeats the header"),
        ("sku,,unit_price,sold_on\ntea,2,1,2026-03-14\n", 2, "extra", "column 2 has a value"),
        ("SKU," + CLEAN, 1, "extra", "repeats column 1 as column 2"),
        (TEA + JAM, 1, "missing", "no header line"),
        ("", 1, "missing", "the document is empty"),
        (CLEAN.replace(",", "|"), 1, "missing", "pass delimiter="),
        ("Sales\n" + CLEAN.replace("sold_on", "day") + CLEAN, 2, "missing", "lacks this column"),
        (CLEAN.replace("quantity", "quanttiy"), 1, "missing", 'did you mean "quantity"'),
        (CLEAN.replace("quantity", "Quantity (kg)"), 1, "missing", 'did you mean "quantity"'),
        (CLEAN.encode("cp1252"), 3, "value", 'encoding="cp1252"'),
        (CLEAN.encode("utf-16")[:-3], 3, "value", "invalid in the encoding"),
        (CLEAN.encode("utf-16-le"), 1, "value", "UTF-16 with no byte-order mark"),
        (f"```csv\n{CLEAN}```", 1, "value", "Markdown fence"),
        (HEADER + TEA + TEA[3:], 3, "missing", "the cell is blank"),
        (CLEAN.replace("2.80", "(2.80)"), 3, "value", "accounting minus"),
        (CLEAN.replace("2026-03-15", "46096"), 3, "value", "serial number"),
        (CLEAN.replace(",2\n", ",2E+00\n"), 2, "value", "exponent"),
        (b"PK\x03\x04\x14\x00\x9c", 1, "value", "xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", 1, "value", "(xls)"),
        (gzip.compress(b"sku", mtime=0), 1, "value", "gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_malformed_file_has_one_problem_with_line_and_cause(
    converter, data, line_number, code, cause
):
    [problem] = get_problems(converter, data)
    assert (problem.location, problem.code) == (f"line {line_number}", code)
    assert cause in problem.message


def test_text_file_in_wrong_encoding_raises_with_line(converter):
    [problem] = get_problems(
        converter, io.TextIOWrapper(io.BytesIO(CLEAN.encode("cp1252")), "utf-8")
    )
    assert (problem.location, problem.code) == ("line 3", "value")


def test_problem_has_row_index_column_and_first_physical_line(converter):
    text = "Title\n" + HEADER + '"a\nb",1,2026-03-14,\n\n"c\nd",x,2026-03-14,\n,1,2026-03-14,\n'
    assert [(p.path, p.code, p.location) for p in get_problems(converter, text)] == [
        ((1, "unit_price"), "value", "line 6"),
        ((2, "sku"), "missing", "line 8"),
    ]


def test_loads_stops_at_max_errors(converter_factory):
    problems = get_problems(converter_factory(max_errors=2), HEADER + "tea\n" * 9)
    assert [problem.code for problem in problems] == ["missing", "missing", "limit"]


def test_title_that_is_a_key_is_skipped_for_optional_fields(converter):
    assert converter.loads("Name\n\nname,city\nAl,Rome\n", list[Contact]) == [Contact("Al", "Rome")]


def test_misspelled_header_is_not_skipped_for_a_row_of_keys(converter):
    [problem] = get_problems(converter, "nmae,town\nAl,Rome\nname,city\nBo,Oslo\n", Contact)
    assert (problem.path, problem.code, problem.location) == (("name",), "missing", "line 1")


def test_blank_cell_is_none_for_a_required_optional(converter):
    row_type = make_dataclass("Row", [("id", int), ("note", str | None)])
    assert converter.loads("id,note\n1,\n2,\n", list[row_type]) == [
        row_type(1, None),
        row_type(2, None),
    ]


def test_foreign_apostrophes_and_quoted_spaces_are_kept(converter):
    text = "name,city\nAl,Rome\n'tis,'s-Hertogenbosch\n\" a \",'007\n"
    expected = [Contact("'tis", "'s-Hertogenbosch"), Contact(" a ", "'007")]
    assert converter.loads(text, list[Contact])[1:] == expected


def test_alias_matches_and_conflicts_with_its_key(converter):
    row_type = make_dataclass("Row", [("zip", Annotated[str, override(aliases=("post_code",))])])
    assert converter.loads("Post Code\n007\n", list[row_type]) == [row_type("007")]
    [problem] = get_problems(converter, "zip,post code\n1,2\n", row_type)
    assert (problem.path, problem.code) == (("zip",), "extra")


def test_title_above_mapping_rows_is_an_error(converter):
    problems = get_problems(converter, "Report\na;b\n1;2\n", dict[str, str])
    assert [problem.code for problem in problems] == ["extra", "extra"]


def test_unknown_column_is_an_error_with_forbid_extra_keys(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    [problem] = get_problems(converter, "name,age\nAl,3\n", Contact)
    assert (problem.path, problem.code, problem.location) == ((0, "age"), "extra", "line 2")


def test_on_error_receives_each_bad_line_and_reading_continues(converter):
    bad_lines = [b"tea,x,2026-03-14,\n", b"tea\n", b'"tea,1,2026-03-14,\n', b"\xe4,1,2026-03-14,\n"]
    values, rejected = read_with_callback(
        converter, HEADER.encode() + b"".join(line + TEA.encode() for line in bad_lines)
    )
    assert values == SALES[:1] * 4
    assert rejected == [
        (f"line {number}", code, line.decode(errors="surrogateescape"))
        for number, code, line in zip(
            (2, 4, 6, 8), ("value", "missing", "value", "value"), bad_lines, strict=True
        )
    ]


def test_invalid_header_raises_despite_on_error(converter):
    with pytest.raises(BaseValidationError) as caught:
        read_with_callback(converter, TEA)
    assert [problem.code for problem in explain(caught.value)] == ["missing"]


def test_iteration_continues_after_an_error(converter):
    rows = converter.loads_lines(HEADER + TEA + "x\nx,x,2026-03-14,\n" + JAM, Sale)
    assert next(rows) == SALES[0]
    assert [explain(catch_error(next, rows))[0].location for _ in range(2)] == ["line 3", "line 4"]
    assert list(rows) == SALES[1:]


def test_cell_over_field_limit_is_one_bad_row(converter):
    cell = "Eve,Rome\n" * (csv.field_size_limit() // 8)
    values, rejected = read_with_callback(converter, f'name,city\nAl,"{cell}"\nBo,Oslo\n', Contact)
    assert values == [Contact("Bo", "Oslo")]
    assert [pair[:2] for pair in rejected] == [("line 2", "limit")]


def test_unclosed_quote_in_a_long_file_loses_one_row(converter):
    row_count = csv.field_size_limit() // 100
    text = 'name,city\nAl,"Rome\n' + f"Bo,{'x' * 100}\n" * row_count
    values, rejected = read_with_callback(converter, text, Contact)
    assert (len(values), rejected) == (row_count, [("line 2", "value", 'Al,"Rome\n')])


def test_line_over_length_limit_is_an_error(monkeypatch):
    for module in (batches, header, records):
        monkeypatch.setattr(module, "MAX_LINE_LENGTH", 50)
    for text in (CLEAN + "x" * 60, "x" * 60):
        assert [problem.code for problem in get_problems(make_converter(), text)] == ["limit"]


@pytest.mark.parametrize(
    "text",
    [
        "user,password,pin\nal,x,hunter2\n",
        "user,password\nal,hunter2,hunter2\n",
        'user,password\nal,"hunter2\n',
        "al,hunter2\n",
        "user,password (hunter2)\n",
        "user,hunter2,hunter2\n",
    ],
)
def test_secret_cell_reaches_no_message(converter, text):
    error = catch_error(converter.loads, text, list[Login])
    assert isinstance(error, BaseValidationError)
    assert "hunter2" not in f"{error} {error!r} {explain(error)}"


def test_outage_in_user_code_propagates_past_on_error(converter):
    def fail(_):
        raise ConnectionError

    row_type = make_dataclass("Row", [("name", Annotated[str, After(fail)])])
    with pytest.raises(ConnectionError):
        read_with_callback(converter, "name\nAl\n", row_type)


def test_row_hook_receives_its_own_columns(converter):
    converter.register_structure_hook(Contact, lambda row, _: Contact(*row["who"].split("@")))
    assert converter.loads("who,id\nAl@Rome,1\n", list[Contact]) == [Contact("Al", "Rome")]


def test_title_is_skipped_for_a_row_with_a_before_function(converter):
    row_type = Annotated[Contact, Before(dict)]
    assert converter.loads("Guests,May\nname,city\nAl,Rome\n", list[row_type]) == [
        Contact("Al", "Rome")
    ]


def test_infinite_source_is_read_lazily_in_constant_memory(converter):
    rows = converter.loads_lines((TEA if index else HEADER for index in count()), Sale)
    assert next(rows) == next(rows) == SALES[0]
    tracemalloc.start()
    try:
        assert sum(row.quantity for row in islice(rows, 3000)) == 6000
        assert tracemalloc.get_traced_memory()[1] < 100_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("call", "error_class", "message"),
    [
        (lambda c: c.loads(CLEAN, Sale), TypeError, "such as list"),
        (lambda c: c.loads(CLEAN, list[int]), TypeError, "a CSV row must be"),
        (lambda c: c.loads(list[Sale], CLEAN), TypeError, "swap the arguments"),
        (lambda c: c.loads(Path("sales.csv"), list[Sale]), TypeError, "open the file"),
        (lambda c: c.loads(CLEAN, list[Sale], delimiter=";;"), ValueError, "one character"),
        (lambda c: c.loads(b"", list[Sale], encoding="hex"), LookupError, "not a text encoding"),
        (lambda c: c.loads_lines(CLEAN, Sale, on_error="skip"), TypeError, "on_error must be"),
        (lambda c: c.dumps(SALES, Sale), TypeError, "such as list"),
    ],
)
def test_wrong_call_raises_with_the_correction(call, error_class, message):
    with pytest.raises(error_class, match=message):
        call(make_converter())


def test_converter_pickles_with_its_dialect():
    converter = make_converter(dialect=Dialect(decimal_separator=","))
    text = converter.dumps(SALES, delimiter=";")
    copy = pickle.loads(pickle.dumps(converter))
    assert "tea;3,50;" in text
    assert (copy.loads(text, list[Sale]), copy.dumps(SALES, delimiter=";")) == (SALES, text)


def test_batches_agree_with_the_general_rules_on_random_lines():
    rng = random.Random(0)
    row_type = make_dataclass(
        "Row", [("name", str), ("size", int | str | None), ("tags", list[int] | None, None)]
    )
    regular = ["a,1,", "'=a,x,[1]", '"a\nb",,"[1, 2]"', " b ,'1,", "é,1,x", ",1,"]
    irregular = [
        "",
        ",,",
        '"",,',
        "a,1",
        "a,1,,",
        "a,1,,x",
        '"a,1,',
        '" a",1,',
        "name,size,tags",
        "\udcff,1,",
    ]
    for _ in range(40):
        lines = rng.choices(rng.sample(regular, 3), k=150) + rng.sample(irregular, 3)
        rng.shuffle(lines)
        data = (
            rng.choice(["\n", "\r\n"])
            .join(["name,size,tags", *lines])
            .encode(errors="surrogateescape")
        )
        general, batched = (
            read_with_callback(make_converter(codegen=codegen), data, row_type)
            for codegen in ("never", "auto")
        )
        assert general == batched


@pytest.mark.parametrize(
    "cell", ["1", "-0", "-0.0", "1e5", "1_0", ".5", "inf", "0.1234567890123456789"]
)
def test_float_column_equals_float_of_each_cell(converter, cell):
    row_type = make_dataclass("Row", [("x", float)])
    assert repr(converter.loads(f"x\n{cell}\n2.5\n", list[row_type])[0].x) == repr(float(cell))


@pytest.mark.parametrize("cell", ["1,5", "1e999", "true", "null", "[1]", "9007199254740993"])
def test_float_column_rejects_other_json(converter, cell):
    row_type = make_dataclass("Row", [("x", float), ("y", int)])
    [problem] = get_problems(converter, f"x;y\n{cell};1\n2.5;1\n", row_type)
    assert (problem.path, problem.code, problem.value) == ((0, "x"), "value", cell)


def test_decoding_error_late_in_a_text_file_has_its_line(converter):
    data = (HEADER + TEA * 2000 + JAM).encode("cp1252")
    [problem] = get_problems(converter, io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""))
    assert (problem.location, problem.code) == ("line 2002", "value")


def test_pipe_yields_a_row_before_more_input_arrives(converter):
    read_descriptor, write_descriptor = os.pipe()
    with open(read_descriptor, "rb") as source, open(write_descriptor, "wb", buffering=0) as sink:
        sink.write((HEADER + TEA).encode())
        assert next(converter.loads_lines(source, Sale)) == SALES[0]


def test_single_column_row_that_equals_the_key_is_not_taken_for_the_header(converter):
    row_type = make_dataclass("Row", [("name", str)])
    [problem] = get_problems(converter, "who\nAl\nname\nBo\n", row_type)
    assert (problem.location, problem.code) == ("line 3", "value")
    assert converter.loads("Guests\nMarch\n\nname\nBo\n", list[row_type]) == [row_type("Bo")]


def test_base_model_rows_have_pydantic_errors_and_json_columns(converter):
    pydantic = pytest.importorskip("pydantic")
    row_type = pydantic.create_model(
        "Row", day=(date | None, ...), ids=(pydantic.Json[list[int]], [0])
    )
    rows = converter.loads("day,ids\n4 Mar 2026,\n,[1]\n", list[row_type])
    assert [(row.day, row.ids) for row in rows] == [(date(2026, 3, 4), [0]), (None, [1])]
    [problem] = get_problems(converter, "day\nsoon\n", row_type)
    assert (problem.path, problem.code, problem.location) == ((0, "day"), "value", "line 2")


@pytest.mark.parametrize("cell", ["1.200", "-12.345", '"1.200"'])
@pytest.mark.parametrize(
    "field_type", [float, Decimal, float | None, float | Literal["n/a"], list[float]]
)
def test_grouped_numeral_between_semicolons_needs_decimal_separator(converter, field_type, cell):
    row_type = make_dataclass("Row", [("code", str), ("size", field_type)])
    text = f"code;size\n1.200;0.125\n1.200;1.25\nb;{cell}\nc;1234.567\n"
    [problem] = get_problems(converter, text, row_type)
    assert (problem.path, problem.code, problem.location) == ((2, "size"), "value", "line 4")
    assert "Dialect(decimal_separator=" in problem.message


@pytest.mark.parametrize(
    ("delimiter", "separator", "expected"), [(";", ",", 1200), (";", ".", 1.2), (",", None, 1.2)]
)
def test_grouped_numeral_follows_the_dialect_or_the_delimiter(delimiter, separator, expected):
    row_type = make_dataclass("Row", [("code", str), ("size", float)])
    converter = make_converter(dialect=Dialect(decimal_separator=separator))
    text = "code;size\na;1.200\n".replace(";", delimiter)
    assert converter.loads(text, list[row_type]) == [row_type("a", expected)]


def test_grouped_numeral_reaches_a_before_function(converter):
    size_type = Annotated[float, Before(lambda text: text.replace(".", ""))]
    row_type = make_dataclass("Row", [("code", str), ("size", size_type)])
    assert converter.loads("code;size\na;1.200\n", list[row_type]) == [row_type("a", 1200)]


def test_base_model_rows_with_an_undeclared_column_are_parsed_and_checked(converter):
    pydantic = pytest.importorskip("pydantic")
    row_type = pydantic.create_model(
        "Row", day=(date, ...), price=(Decimal, pydantic.Field(gt=0)), ids=(list[int], [])
    )
    [row] = converter.loads("day;price;ids;note\n4 Mar 2026;1.50;[1];x\n", list[row_type])
    assert row == row_type(day=date(2026, 3, 4), price=Decimal("1.50"), ids=[1])
    problems = get_problems(converter, "day;price\n2026-03-04;-1\n2026-03-04;1.200\n", row_type)
    assert [problem.path for problem in problems] == [(0, "price"), (1, "price")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_bytes_that_arrive_singly_give_the_same_rows_and_lines(converter, line_end, encoding):
    class SlowFile(io.BytesIO):
        def read1(self, size):
            return super().read1(1)

    data = (CLEAN + "\nrice\n" + TEA.strip()).replace("\n", line_end).encode(encoding)
    values, [rejection] = read_with_callback(converter, SlowFile(data))
    assert (values, rejection) == ([*SALES, SALES[0]], ("line 5", "missing", "rice" + line_end))


def test_decoding_error_in_a_generator_has_its_line(converter):
    lines = (line.encode("cp1252").decode() for line in [HEADER, TEA, TEA, JAM])
    [problem] = get_problems(converter, lines)
    assert (problem.location, problem.code) == ("line 4", "value")


def test_integer_cell_can_have_a_zero_fraction(converter):
    row_type = make_dataclass("Row", [("code", str), ("count", int | None)])
    rows = converter.loads("code,count\n1.0,12.0\nb,\nc,-3.00\n", list[row_type])
    assert repr(rows) == repr([row_type("1.0", 12), row_type("b", None), row_type("c", -3)])
    text = "code,count\na,1.000\nb,1.5\nc,9007199254740992.0\n"
    assert [problem.code for problem in get_problems(converter, text, row_type)] == ["value"] * 3
