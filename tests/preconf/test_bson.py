import pickle
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Any
from uuid import UUID

import attrs
import pytest

from structura import Dialect, override
from structura.errors import IterableValidationError

from ..support import expect_error, make_exact_key
from .support import catch_problem, get_dumps_problem, parametrize_formats, round_trip

bson = pytest.importorskip("bson")
pytestmark = parametrize_formats("bson")
OBJECT_ID = bson.ObjectId("0123456789abcdef01234567")


@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.CATTRS])
def test_object_id_is_native_as_value_and_string_as_key(converter_factory, dialect):
    converter, tp = converter_factory(dialect=dialect), dict[bson.ObjectId, bson.ObjectId]
    for each in (converter, converter.copy(), pickle.loads(pickle.dumps(converter))):
        data = each.dumps({OBJECT_ID: OBJECT_ID}, tp)
        assert bson.decode(data) == {str(OBJECT_ID): OBJECT_ID}
        assert each.loads(data, tp) == {OBJECT_ID: OBJECT_ID}


def test_object_id_str_union_round_trips(converter):
    assert round_trip(converter, [OBJECT_ID, str(OBJECT_ID)], list[bson.ObjectId | str]) == [
        OBJECT_ID,
        str(OBJECT_ID),
    ]


@pytest.mark.parametrize("value", [None, "xyz", 1])
def test_invalid_object_id_raises_value_error(converter, value):
    with expect_error(ValueError, "value", match="expected an ObjectId"):
        converter.structure(value, bson.ObjectId)


def test_bson_classes_are_dumped_unchanged(converter):
    document = {"a": bson.Int64(1), "b": bson.Binary(b"a", 128), "c": bson.Code("f()")}
    assert converter.dumps(document) == bson.encode(document)


def test_bson_numbers_load_as_standard_numbers(converter):
    data = bson.encode({"a": [bson.Decimal128("1.30"), bson.Int64(1)]})
    value = converter.loads(data, dict[str, tuple[Decimal, int]])
    assert make_exact_key(value) == make_exact_key({"a": (Decimal("1.30"), 1)})


def test_native_datetime_is_aware_except_in_cattrs_dialect(converter_factory):
    naive, tp = datetime(2020, 1, 2), dict[str, datetime]
    data = bson.encode({"a": naive})
    assert converter_factory().loads(data, tp) == {"a": naive.replace(tzinfo=timezone.utc)}
    assert converter_factory(dialect=Dialect.CATTRS).loads(data, tp) == {"a": naive}


@pytest.mark.parametrize(
    "value",
    [
        bson.Binary(b"a", 128),
        bson.Code("f()", {"a": 1}),
        bson.DatetimeMS(5),
        bson.DatetimeMS(10**15),
        bson.DBRef("users", OBJECT_ID, "shop"),
        bson.Decimal128("1.30"),
        bson.Int64(1),
        bson.MaxKey(),
        bson.MinKey(),
        bson.Regex("a", "i"),
        bson.Timestamp(1, 2),
    ],
    ids=lambda value: type(value).__name__,
)
def test_bson_typed_field_round_trips_and_rejects_other_input(converter, value):
    cls = type(value)
    assert converter.dumps({"v": value}, dict[str, cls]) == bson.encode({"v": value})
    for tp in (cls, cls | None, cls | list[int]):
        result = round_trip(converter, value, tp)
        assert (type(result), result) == (cls, value)
    problem = catch_problem(
        IterableValidationError, "type", converter.structure, {"v": [None]}, dict[str, cls]
    )
    assert problem.path == ("v",)


def test_standard_numbers_convert_to_bson_numbers(converter):
    assert converter.dumps({"v": 1}, dict[str, bson.Int64]) == bson.encode({"v": bson.Int64(1)})
    assert converter.structure("1.30", bson.Decimal128) == bson.Decimal128("1.30")
    for value in ("1." + "1" * 34, "one"):
        with expect_error(ValueError, "value", match="at most 34 digits"):
            converter.structure(value, bson.Decimal128)


def test_datetime_ms_structures_to_datetime_only_in_range(converter):
    epoch = datetime(1970, 1, 1, tzinfo=timezone.utc)
    assert converter.structure(bson.DatetimeMS(0), datetime) == epoch
    with expect_error(TypeError, "type", match="expected a date and time"):
        converter.structure(bson.DatetimeMS(10**15), datetime)


@pytest.mark.parametrize("representation_name", ["PYTHON_LEGACY", "JAVA_LEGACY", "CSHARP_LEGACY"])
def test_legacy_uuid_requires_uuid_representation(converter, representation_name):
    value, tp = UUID("00112233-4455-6677-8899-aabbccddeeff"), dict[str, UUID]
    representation = getattr(bson.binary.UuidRepresentation, representation_name)
    data = bson.encode({"v": bson.Binary.from_uuid(value, representation)})
    problem = catch_problem(IterableValidationError, "value", converter.loads, data, tp)
    assert "uuid_representation" in problem.message
    options = bson.CodecOptions(uuid_representation=representation)
    assert converter.loads(data, tp, options) == {"v": value}
    assert converter.loads(bson.encode({"v": bson.Binary.from_uuid(value)}), tp) == {"v": value}


INSTANT = datetime(2020, 1, 2, 3, 4, 5, 6000, timezone.utc)


class CustomDatetime(datetime):
    pass


def decode_aware(data):
    return bson.decode(data, bson.CodecOptions(tz_aware=True))


@pytest.mark.parametrize("tp", [datetime, datetime | None, datetime | str, Any])
def test_aware_datetime_is_stored_as_date(converter, tp):
    zoned = INSTANT.astimezone(timezone(timedelta(hours=-5)))
    for value in (zoned, CustomDatetime.fromisoformat(zoned.isoformat())):
        assert decode_aware(converter.dumps({"v": value}, dict[str, tp])) == {"v": INSTANT}
        assert round_trip(converter, value, tp) == INSTANT


@pytest.mark.parametrize("tp", [datetime, Any])
@pytest.mark.parametrize("value", [INSTANT.replace(tzinfo=None), INSTANT.replace(microsecond=6999)])
def test_inexact_datetime_requires_lossy_or_iso(converter_factory, tp, value):
    document, document_type = {"v": value}, dict[str, tp]
    problem = get_dumps_problem(converter_factory(), document, document_type)
    assert problem.path == ("v",)
    assert "lossy=True" in problem.message
    assert 'datetime_as="iso"' in problem.message
    data = converter_factory(dialect=Dialect(lossy=True)).dumps(document, document_type)
    assert decode_aware(data) == {"v": INSTANT}
    data = converter_factory(dialect=Dialect(datetime_as="iso")).dumps(document, document_type)
    assert type(bson.decode(data)["v"]) is str
    assert converter_factory().loads(data, dict[str, datetime]) == document


def test_datetime_in_base_model_is_stored_as_date(converter):
    pydantic = pytest.importorskip("pydantic")
    model = pydantic.create_model(
        "Event", at=(datetime, ...), seen=(set[datetime], ...), extra=(Any, ...), text=(str, ...)
    )
    text = INSTANT.isoformat()
    event = model(at=INSTANT, seen={INSTANT}, extra=[INSTANT], text=text)
    data = converter.dumps(event)
    assert decode_aware(data) == {**dict(event), "seen": [INSTANT]}
    assert converter.loads(data, model) == event
    event.extra = [datetime(2020, 1, 2)]
    assert get_dumps_problem(converter, event).path == ("extra", 0)


def test_strict_base_model_with_datetime_round_trips(converter):
    pydantic = pytest.importorskip("pydantic")
    fields = {"at": (datetime, ...), "total": (Decimal, ...)}
    model = pydantic.create_model("Sale", __config__={"strict": True}, **fields)
    sale = model(at=INSTANT, total=Decimal("1.10"))
    assert converter.loads(converter.dumps(sale), model) == sale


LINK = {"$id": "urn:a", "$ref": "#/a", "title": "A"}


def test_declared_mapping_does_not_become_dbref(converter):
    @attrs.define
    class Link:
        ref: str
        id: str

    converter.configure(Link, fields={"ref": override(rename="$ref"), "id": override(rename="$id")})
    assert round_trip(converter, [Link("a", "b")], list[Link | None]) == [Link("a", "b")]
    assert round_trip(converter, LINK, dict[str, str]) == LINK
    assert round_trip(converter, LINK, dict[str, Any]) == LINK
    assert converter.loads(converter.dumps(LINK), Any) == LINK


def test_mapping_that_would_load_as_dbref_is_rejected(converter):
    assert get_dumps_problem(converter, {"a": [{"b": LINK}]}).path == ("a", 0, "b")
    union_type = dict[str, dict[str, str] | bson.DBRef]
    assert get_dumps_problem(converter, {"a": LINK}, union_type).path == ("a",)
    assert get_dumps_problem(converter, {"a": {**LINK, "$db": None}}, dict[str, dict]).path == (
        "a",
    )
    for value in ({"$ref": "a"}, {"$ref": 1, "$id": 2}, bson.DBRef("a", 1)):
        assert round_trip(converter, value, Any) == value
