"""Returned and streamed values."""

import json
import threading
from collections.abc import AsyncIterable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from typing import Annotated, Any, Generic, Literal, TypeVar

import pydantic
import pytest
import sqlalchemy
from fastapi import APIRouter, BackgroundTasks, FastAPI, Response
from fastapi.exceptions import ResponseValidationError
from fastapi.responses import JSONResponse, StreamingResponse
from fastapi.sse import EventSourceResponse, ServerSentEvent
from fastapi.testclient import TestClient
from sqlalchemy import orm

from structura import Before, override
from structura.integrations.fastapi import make_route_class
from structura.strategies import configure_tagged_union, include_subclasses
from structura.types import SecretStr

from ...preconf.support import import_preconf
from .models import Account, Line, Order, Profile

ACCOUNT = Account("ann", "hunter2", 7, SecretStr("hunter2"))
ACCOUNT_DATA = {"userName": "ann", "accountId": 7, "apiKey": "**********"}
ACCOUNT_FIELDS = {"user_name": "ann", "password": "hunter2", "account_id": 7, "api_key": "hunter2"}


@dataclass
class Admin(Account):
    role: str = "root"


@dataclass
class Cat:
    pet_name: str
    kind: Literal["cat"] = "cat"


@dataclass
class Dog:
    pet_name: str
    kind: Literal["dog"] = "dog"


@dataclass
class Reading:
    ratio: float


@dataclass
class Contact:
    profile: Annotated[Cat, override(flatten=True)]
    zip_code: Annotated[str, override(path=("address", "zip"))]
    city: Annotated[str, override(path=("address", "city"))]


@pytest.fixture
def get_body(app, client):
    def get_response_body(tp, value, **options):
        app.get("/", response_model=tp, **options)(lambda: value)
        return client.get("/").json()

    return get_response_body


@pytest.mark.parametrize(
    "value",
    [
        ACCOUNT,
        Admin(**vars(ACCOUNT)),
        ACCOUNT_FIELDS | {"hash": 1},
        SimpleNamespace(**ACCOUNT_FIELDS),
    ],
)
@pytest.mark.parametrize("tp", [Account, Account | None, Account | Order | str])
def test_response_has_only_declared_output_fields(get_body, tp, value):
    assert get_body(list[tp], [value]) == [ACCOUNT_DATA]


@pytest.mark.parametrize("record_class", [dict, SimpleNamespace])
def test_typed_dict_response_drops_undeclared_keys(get_body, record_class):
    assert get_body(Profile, record_class(user_name="a", password_hash="x")) == {"userName": "a"}


def test_subclass_fields_are_kept_if_converter_keeps_them(converter_factory):
    app = FastAPI()
    app.router.route_class = make_route_class(converter_factory(subclass_fields="keep"))
    app.get("/", response_model=Account)(lambda: Admin("a"))
    assert TestClient(app).get("/").json()["role"] == "root"


def test_record_takes_defaults_and_properties_without_structure_functions(api, get_body):
    @dataclass
    class Invoice:
        cents: Annotated[int, Before(lambda value: value * 100)]
        due_day: date
        ratio: float = 1.0
        paid_cents: int = 0

        @property
        def open_cents(self) -> int:
            return self.cents - self.paid_cents

    api.configure(Invoice, fields={"open_cents": override(only="unstructure")})
    record = {"cents": 200, "dueDay": "2026-03-14", "ratio": Decimal("0.5")}
    assert get_body(Invoice, record) == {
        "cents": 200,
        "dueDay": "2026-03-14",
        "ratio": 0.5,
        "paidCents": 0,
        "openCents": 200,
    }


@pytest.mark.parametrize("is_tagged", [False, True])
def test_record_in_union_is_matched_by_tag(api, get_body, is_tagged):
    if is_tagged:
        configure_tagged_union(Cat | Dog, api)
    body = get_body(Cat | Dog, {"pet_name": "a", "kind": "dog", "owner_password": "x"})
    assert body.items() >= {"petName": "a", "kind": "dog"}.items()
    assert "owner_password" not in body


@pytest.mark.parametrize(
    ("tp", "value"),
    [
        (Order, None),
        (Order, "hunter2"),
        (Order, {"password": "hunter2"}),
        (Order, {"customer_name": {"password": "hunter2"}}),
        (Order, Order(None)),
        (Order, Order(SecretStr("hunter2"))),
        (Profile, {"password": "hunter2"}),
        (Cat | Dog, {"pet_name": "hunter2"}),
        (Cat | Dog, ACCOUNT),
        (list[Order], ACCOUNT),
        (Reading, Reading(float("nan"))),
        (None, Reading(float("inf"))),
    ],
)
def test_value_that_does_not_fit_raises_response_validation_error(get_body, tp, value):
    with pytest.raises(ResponseValidationError) as caught:
        get_body(tp, value)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("tp", [None, Any, dict, dict[str, Any]])
def test_models_in_untyped_response_follow_converter(get_body, tp):
    value = {"accounts": (ACCOUNT,), "day": date(2026, 3, 14), "key": SecretStr("hunter2")}
    expected = {"accounts": [ACCOUNT_DATA], "day": "2026-03-14", "key": "**********"}
    assert get_body(tp, value) == expected


def test_response_without_annotation_converts_only_models(app, client):
    app.get("/model")(lambda: ACCOUNT)
    app.get("/mixed")(lambda: [ACCOUNT, Decimal("1.5")])
    assert client.get("/model").json() == ACCOUNT_DATA
    assert client.get("/mixed").json() == [ACCOUNT_DATA, 1.5]


def test_hook_that_calls_converter_masks_secrets(api, get_body):
    account_hook = api.get_unstructure_hook(Account)
    api.register_unstructure_hook(Cat, lambda _: [api.unstructure(ACCOUNT), account_hook(ACCOUNT)])
    assert get_body(Cat, Cat("a")) == [ACCOUNT_DATA] * 2
    assert api.unstructure(Cat("a"))[0]["apiKey"] == "hunter2"


@pytest.mark.parametrize("name", ["json", "msgspec"])
def test_hook_that_calls_dumps_masks_secrets_when_type_is_hot(name, codegen):
    converter, app = import_preconf(name).make_converter(codegen=codegen), FastAPI()
    converter.register_unstructure_hook(Cat, lambda _: converter.dumpb(SecretStr("a")).decode())
    app.router.route_class = make_route_class(converter)
    app.get("/", response_model=Cat)(lambda: Cat("a"))
    for _ in range(3):
        assert converter.dumpb(SecretStr("a")) == b'"a"'
        assert TestClient(app).get("/").json() == '"**********"'


def test_pydantic_secret_and_model_field_do_not_leak(get_body):
    class Credentials(pydantic.BaseModel):
        password: pydantic.SecretStr
        token: SecretStr

    @dataclass
    class Settings:
        password: pydantic.SecretStr
        credentials: Credentials

    credentials = Credentials(password="hunter2", token="hunter2")
    body = get_body(Settings, Settings(credentials.password, credentials))
    assert body["password"] == "**********"
    assert "hunter2" not in str(body)


CONTACT = Contact(Cat("a"), "1", "c")
ADDRESS = {"address": {"zip": "1", "city": "c"}}


@pytest.mark.parametrize(
    ("tp", "value", "options", "expected"),
    [
        (Cat, Cat("a"), {"exclude": {"pet_name"}}, {"kind": "cat"}),
        (Cat, Cat("a"), {"exclude": {"petName"}}, {"kind": "cat"}),
        (Cat, Cat("a"), {"by_alias": False}, {"pet_name": "a", "kind": "cat"}),
        (None, Cat("a"), {"exclude": {"pet_name"}}, {"kind": "cat"}),
        (Cat | Dog | None, Dog("a"), {"include": {"pet_name"}}, {"petName": "a"}),
        (list[Cat], [Cat("a")], {"exclude": {"pet_name"}}, [{"kind": "cat"}]),
        (list[Cat], [Cat("a"), Cat("b")], {"exclude": {0: True, -1: {"kind"}}}, [{"petName": "b"}]),
        (dict[int, Cat], {1: Cat("a")}, {"include": {1: {"kind"}}}, {"1": {"kind": "cat"}}),
        (Order, Order("a"), {"exclude_unset": True}, {"customerName": "a"}),
        (Line, {"unit_price": 1}, {"exclude_unset": True}, {"unitPrice": "1"}),
        (Line, {"unit_price": 1}, {"exclude_defaults": True}, {"unitPrice": "1"}),
        (Contact, CONTACT, {"exclude": {"profile"}}, ADDRESS),
        (Contact, CONTACT, {"exclude": {"pet_name"}}, {"kind": "cat", **ADDRESS}),
        (Contact, CONTACT, {"include": {"profile": {"kind"}}}, {"kind": "cat"}),
        (
            Contact,
            CONTACT,
            {"include": {"pet_name", "city"}},
            {"petName": "a", "address": {"city": "c"}},
        ),
    ],
)
def test_response_model_options_select_fields(get_body, tp, value, options, expected):
    options = {f"response_model_{name}": option for name, option in options.items()}
    assert get_body(tp, value, **options) == expected


def test_injected_response_and_background_tasks_apply(app, client):
    threads = []

    @app.get("/", status_code=201)
    def get_account(response: Response, tasks: BackgroundTasks, status: int = 0) -> Account:
        response.set_cookie("a", "1")
        response.status_code = status or None
        tasks.add_task(threads.append, threading.current_thread().name)
        return ACCOUNT

    response = client.get("/")
    assert (response.status_code, response.cookies["a"]) == (201, "1")
    assert threads == ["AnyIO worker thread"]
    assert client.get("/?status=202").status_code == 202
    assert client.get("/?status=304").content == b""


def test_returned_response_is_sent_unchanged(app, client):
    @app.get("/")
    def get_text() -> Account | Response:
        return Response("text", 202)

    response = client.get("/")
    assert (response.status_code, response.text) == (202, "text")


def test_response_class_of_included_router_renders_converted_data(api):
    class EnvelopeResponse(JSONResponse):
        def render(self, content):
            return super().render({"data": content})

    app, router = FastAPI(), APIRouter(route_class=make_route_class(api))
    router.get("/", response_model=Account, response_model_include={"user_name"})(lambda: ACCOUNT)
    app.include_router(router, default_response_class=EnvelopeResponse)
    assert TestClient(app).get("/").json() == {"data": {"userName": "ann"}}


def yield_typed() -> Iterable[Account]:
    yield ACCOUNT_FIELDS


async def yield_typed_async() -> AsyncIterable[Account]:
    yield Admin(**vars(ACCOUNT))


def yield_untyped():
    yield ACCOUNT


async def yield_events() -> AsyncIterable[ServerSentEvent]:
    yield ServerSentEvent(data=ACCOUNT)


@pytest.mark.parametrize("endpoint", [yield_typed, yield_typed_async, yield_untyped])
def test_json_lines_stream_follows_converter(app, client, endpoint):
    app.get("/", response_model_exclude={"account_id"})(endpoint)
    assert client.get("/").json() == {"userName": "ann", "apiKey": "**********"}


@pytest.mark.parametrize("endpoint", [yield_typed, yield_typed_async, yield_untyped, yield_events])
def test_event_stream_follows_converter(app, client, endpoint):
    app.get("/", response_class=EventSourceResponse)(endpoint)
    assert json.loads(client.get("/").text.removeprefix("data: ")) == ACCOUNT_DATA


def test_raw_stream_is_unchanged(app, client):
    @app.get("/", response_class=StreamingResponse)
    def yield_bytes():
        yield b"a"
        yield "b"

    assert client.get("/").content == b"ab"


def test_record_for_included_subclasses_has_only_declared_fields(api, get_body):
    @dataclass
    class Pet:
        pet_name: str

    @dataclass
    class Parrot(Pet):
        word_count: int

    include_subclasses(Pet, api)
    records = [{"pet_name": "a", "hash": 1}, {"pet_name": "a", "word_count": 2, "hash": 1}]
    assert get_body(list[Pet], records) == [{"petName": "a"}, {"petName": "a", "wordCount": 2}]


def test_record_for_bound_type_variable_has_only_declared_fields(get_body):
    item_type = TypeVar("item_type", bound=Account)

    @dataclass
    class Box(Generic[item_type]):
        item: item_type

    assert get_body(Box, Box(ACCOUNT_FIELDS)) == {"item": ACCOUNT_DATA}


def test_sqlalchemy_instances_and_rows_are_records(get_body):
    class Base(orm.DeclarativeBase):
        pass

    class Row(Base):
        __tablename__ = "rows"
        user_name = sqlalchemy.Column(sqlalchemy.String, primary_key=True)

    engine = sqlalchemy.create_engine("sqlite://")
    with engine.connect() as connection:
        row = connection.execute(sqlalchemy.text("select 'a' as user_name, 1 as hash")).one()
    engine.dispose()
    records = [Row(user_name="a"), row, row._mapping]
    assert get_body(list[Profile], records) == [{"userName": "a"}] * 3
