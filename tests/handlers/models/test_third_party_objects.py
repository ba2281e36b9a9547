"""Classification and conversion of objects from third-party libraries."""

import email
import importlib
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, NamedTuple
from urllib.parse import parse_qs
from wsgiref.headers import Headers

import attrs
import pytest

from structura import ClassValidationError, Dialect, explain, override
from structura.preconf.json import make_converter

from ...support import (
    assert_problems,
    catch_error,
    expect_problems,
    get_paths_and_codes,
    make_exact_key,
)
from .support import make_wrapper_class


@dataclass
class Summary:
    total: int = 0


class Point(NamedTuple):
    x: int
    y: int


def test_object_with_items_method_is_not_mapping_input_for_model(converter_factory):
    class Order:
        total = 5

        def items(self):
            return [("tea", 1)]

    assert converter_factory(from_attributes=True).structure(Order(), Summary) == Summary(5)
    assert get_paths_and_codes(converter_factory(), Order(), Summary) == [((), "type")]
    assert converter_factory().structure(Order(), dict[str, int]) == {"tea": 1}


HEADER_PAIRS = [("x-request-id", "7"), ("accept", "a"), ("accept", "b")]


@pytest.mark.parametrize(
    "make_headers",
    [
        lambda: Headers(list(HEADER_PAIRS)),
        lambda: email.message_from_string("".join(f"{k}: {v}\n" for k, v in HEADER_PAIRS)),
        lambda: pytest.importorskip("werkzeug.datastructures").Headers(HEADER_PAIRS),
        lambda: pytest.importorskip("httpx").Headers(HEADER_PAIRS),
        lambda: pytest.importorskip("multidict").CIMultiDict(HEADER_PAIRS),
    ],
)
def test_header_lookup_is_case_insensitive_and_returns_all_values(converter_factory, make_headers):
    @dataclass
    class Meta:
        request_id: Annotated[int, override(rename="X-Request-ID")] = 0
        accept: Annotated[tuple[str, ...], override(rename="Accept")] = ()

    converter = converter_factory(dialect=Dialect.TEXT, forbid_extra_keys=True)
    assert converter.structure(make_headers(), Meta) == Meta(7, ("a", "b"))


@pytest.mark.parametrize("descriptor", [property, cached_property])
def test_attribute_error_in_property_is_reported_at_field(converter_factory, descriptor):
    class Invoice:
        total = descriptor(lambda self: self.customer.balance)

    with expect_problems(ClassValidationError, (("total",), "value")) as caught:
        converter_factory(from_attributes=True).structure(Invoice(), Summary)
    [line] = map(str, explain(caught.value))
    assert line.startswith("$.total: ")
    assert "customer" in line


@pytest.mark.parametrize("descriptor", [property, cached_property])
def test_attribute_error_in_proxied_property_is_reported_at_field(converter_factory, descriptor):
    class Invoice:
        @descriptor
        def total(self):
            return self.customer.balance

    class Proxy:
        def __getattr__(self, name):
            return getattr(Invoice(), name)

    with expect_problems(ClassValidationError, (("total",), "value")) as caught:
        converter_factory(from_attributes=True).structure(Proxy(), Summary)
    [line] = map(str, explain(caught.value))
    assert line.startswith("$.total: ")
    assert "customer" in line


def test_blank_parse_qs_value_is_absent_with_empty_is_absent(converter_factory):
    form = make_dataclass("Form", [("ids", list[int], field(default_factory=lambda: [1]))])
    converter = converter_factory(dialect=attrs.evolve(Dialect.TEXT, empty_is_absent=True))
    assert converter.structure(parse_qs("ids=", keep_blank_values=True), form).ids == [1]


@pytest.fixture
def django():
    settings = pytest.importorskip("django.conf").settings
    if not settings.configured:
        settings.configure()
    pytest.importorskip("django").setup()


@pytest.mark.usefixtures("django")
def test_django_manager_converts_as_list_and_lazy_text_as_string(converter_factory, codegen):
    class Books(pytest.importorskip("django.db.models").Manager):
        def get_queryset(self):
            return [Summary(1)]

    lazy = pytest.importorskip("django.utils.translation").gettext_lazy("hi")
    converter = converter_factory()
    assert converter.structure(Books(), list[Summary] | int) == [Summary(1)]
    assert converter.unstructure(Books(), list[Summary]) == [{"total": 1}]
    for tp in (str, str | int, str | list[str], str | None):
        assert make_exact_key(converter.structure(lazy, tp)) == make_exact_key("hi")
    assert get_paths_and_codes(converter, lazy, list[str]) == [((), "type")]
    assert make_exact_key(converter.unstructure([lazy, lazy])) == make_exact_key(["hi", "hi"])
    assert make_converter(codegen=codegen).dumps(make_wrapper_class(str)(lazy)) == '{"x": "hi"}'


def test_pandas_series_converts_as_list_or_row(converter):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"y": [3, 4], "x": [1, 2], "total": [5, 6]})
    assert make_exact_key(converter.structure(frame["x"], list[int])) == make_exact_key([1, 2])
    assert make_exact_key(converter.unstructure(frame["x"], list[int])) == make_exact_key([1, 2])
    assert converter.structure(frame.iloc[1], Summary) == Summary(6)
    assert converter.structure(frame.iloc[1][["y", "x"]], Point) == Point(2, 4)
    assert converter.structure(frame[["x"]], dict[str, list[int]]) == {"x": [1, 2]}
    assert get_paths_and_codes(converter, frame, list[Point]) == [((), "type")]


@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.CATTRS])
def test_polars_frame_is_rejected_as_sequence(converter_factory, dialect):
    frame, converter = (
        pytest.importorskip("polars").DataFrame({"x": [1, 2], "y": [3, 4]}),
        converter_factory(dialect=dialect),
    )
    for tp in (list[Point], tuple[Point, Point], list[Any]):
        with expect_problems(TypeError, ((), "type"), match="iter_rows"):
            converter.structure(frame, tp)
    assert converter.structure(frame.iter_rows(), list[Point]) == [(1, 3), (2, 4)]


def test_nan_is_null_converts_missing_values_to_none_in_both_directions(converter_factory):
    converter = converter_factory(dialect=Dialect(nan_is_null=True))
    for missing in (
        pytest.importorskip("pandas").NaT,
        pytest.importorskip("pandas").NA,
        pytest.importorskip("numpy").ma.masked,
    ):
        for tp in (date | None, int | None, int | str | None):
            assert converter.structure([missing], list[tp]) == [None]
            assert converter.unstructure([missing], list[tp]) == [None]
        assert converter.unstructure([missing]) == [None]
        with expect_problems(ValueError, ((), "value"), match="missing value"):
            converter_factory().structure(missing, int)


@pytest.mark.parametrize("name", ["json", "orjson", "msgpack", "pyyaml", "cbor2", "tomllib"])
def test_formats_serialize_numpy_scalars_and_reject_pandas_na(codegen, name):
    numpy = pytest.importorskip("numpy")
    pytest.importorskip({"pyyaml": "yaml", "tomllib": "tomli_w"}.get(name, name))
    converter = importlib.import_module(f"structura.preconf.{name}").make_converter(codegen=codegen)
    cls = make_wrapper_class(tuple[int, bool, float])
    document = converter.dumps(cls((numpy.int64(1), numpy.bool_(True), numpy.float32(0.5))))
    assert make_exact_key(converter.loads(document, dict)) == make_exact_key({"x": [1, True, 0.5]})
    error = catch_error(converter.dumps, make_wrapper_class(int)(pytest.importorskip("pandas").NA))
    assert_problems(error, ValueError, (("x",), "value"))


def test_numpy_integer_serializes_as_json_key(codegen):
    converter = importlib.import_module("structura.preconf.json").make_converter(codegen=codegen)
    assert converter.dumps({pytest.importorskip("numpy").int64(1): 2}, dict[int, int]) == '{"1": 2}'


def test_numpy_scalar_types_round_trip_and_reject_overflow(converter):
    numpy = pytest.importorskip("numpy")
    tp = tuple[numpy.uint8, numpy.float32, numpy.bool_]
    values = converter.structure(["7", 0.5, "yes"], tp)
    assert make_exact_key(values) == make_exact_key(
        (numpy.uint8(7), numpy.float32(0.5), numpy.True_)
    )
    assert make_exact_key(converter.unstructure(values, tp)) == make_exact_key((7, 0.5, True))
    assert get_paths_and_codes(converter, [256, 1e99, 0], tp) == [((0,), "value"), ((1,), "value")]


@pytest.mark.parametrize(
    ("tp", "error_class", "code"),
    [
        (float, TypeError, "type"),
        (int, TypeError, "type"),
        (Decimal, ValueError, "value"),
        (float | str, ValueError, "union"),
    ],
)
def test_numpy_complex_is_rejected_for_real_type(converter, tp, error_class, code):
    for name in ("complex64", "complex128"):
        value = getattr(pytest.importorskip("numpy"), name)(1 + 2j)
        with expect_problems(error_class, ((), code)):
            converter.structure(value, tp)
        assert converter.structure(value, complex) == 1 + 2j


def test_sqlalchemy_mapped_converts_as_its_type_argument(converter):
    orm = pytest.importorskip("sqlalchemy.orm")

    class Table(orm.MappedAsDataclass, orm.DeclarativeBase):
        pass

    class Book(Table):
        __tablename__ = "book"
        id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
        printed: orm.Mapped[date | None] = orm.mapped_column(default=None)

    for data in ({"id": 1, "printed": "2031-05-17"}, {"id": 1}):
        assert converter.unstructure(converter.structure(data, Book)) == {"printed": None} | data
    assert converter.json_schema(Book)["properties"]["id"] == {"type": "integer"}


def test_duplicate_pandas_label_is_rejected_only_for_field(converter):
    pandas = pytest.importorskip("pandas")
    cls = make_dataclass("Record", [("id", Any)])
    frame = pandas.DataFrame([[1, 2]], columns=["id", "id"])
    for value in (frame.iloc[0], frame):
        with expect_problems(ValueError, ((), "value"), match='columns are named "id"'):
            converter.structure(value, cls)
    assert converter.structure(pandas.Series([1, 2, 3], ["id", "other", "other"]), cls).id == 1
