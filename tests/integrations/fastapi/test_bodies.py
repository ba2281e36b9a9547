"""JSON bodies and patches."""

import inspect
import json
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Annotated, Any, Generic, TypeVar

import attrs
import msgspec
import pydantic
import pytest
from fastapi import APIRouter, Body, Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.testclient import TestClient
from typing_extensions import TypedDict

from structura import After, Converter
from structura.integrations.fastapi import Patch, make_route_class
from structura.preconf import json as json_format
from structura.preconf import msgpack as msgpack_format
from structura.types import SecretStr

from .models import JSON_HEADERS, Account, Line, Order, Profile, get_locations

T = TypeVar("T")


@attrs.define
class AttrsUser:
    user_name: str


class StructUser(msgspec.Struct):
    user_name: str


@dataclass
class Page(Generic[T]):
    page_items: list[T]


class Coupon(pydantic.BaseModel):
    coupon_code: str


class OpenProfile(TypedDict, extra_items=int):
    user_name: str


@dataclass
class Login:
    password: SecretStr
    retry_count: int


@dataclass
class Reading:
    ratio: float = 0.0
    amount: Decimal = Decimal(0)


def add_echo_route(app, tp):
    """Add a route that returns its body of type `tp`. Return the list of the bodies received."""
    bodies = []

    @app.post("/")
    async def echo_body(body: tp) -> tp:
        bodies.append(body)
        return body

    return bodies


@pytest.mark.parametrize(
    ("tp", "data", "expected"),
    [
        (AttrsUser, {"userName": "a"}, AttrsUser("a")),
        (StructUser, {"userName": "a"}, StructUser("a")),
        (Profile, {"userName": "a"}, {"user_name": "a"}),
        (OpenProfile, {"userName": "a", "age": 1}, {"user_name": "a", "age": 1}),
        (dict[int, AttrsUser], {"1": {"userName": "a"}}, {1: AttrsUser("a")}),
        (Page[AttrsUser], {"pageItems": [{"userName": "a"}]}, Page([AttrsUser("a")])),
        (AttrsUser | Coupon, {"coupon_code": "x"}, Coupon(coupon_code="x")),
        (AttrsUser | Coupon, {"userName": "a"}, AttrsUser("a")),
        (Coupon, {"coupon_code": "x"}, Coupon(coupon_code="x")),
    ],
)
def test_body_round_trips_for_each_kind_of_model(app, client, tp, data, expected):
    bodies = add_echo_route(app, tp)
    assert client.post("/", json=data).json() == data
    assert bodies == [expected]


@pytest.mark.parametrize("module", [json_format, msgpack_format])
def test_format_converter_reads_and_writes_json(module):
    @dataclass
    class Blob:
        content: bytes

    app = FastAPI()
    app.router.route_class = make_route_class(module.make_converter())
    bodies = add_echo_route(app, Blob)
    assert TestClient(app).post("/", json={"content": "AP8="}).json() == {"content": "AP8="}
    assert bodies == [Blob(b"\0\xff")]


def test_typed_dict_body_drops_undeclared_keys(app, client):
    bodies = add_echo_route(app, list[Profile])
    client.post("/", json=[{"userName": "a", "is_admin": True}])
    assert bodies == [[{"user_name": "a"}]]


def test_decimal_keeps_digits_in_sole_and_embedded_body(app, client):
    add_echo_route(app, Line)

    @app.post("/several")
    def echo_price(line: Line, extra: Annotated[dict, Body()]):
        return [str(line.unit_price), type(extra["ratio"]).__name__]

    line = '{"unitPrice": 0.12345678901234567890}'
    response = client.post("/", content=line, headers=JSON_HEADERS)
    assert response.json()["unitPrice"] == "0.12345678901234567890"
    body = f'{{"line": {line}, "extra": {{"ratio": 1.50}}}}'
    response = client.post("/several", content=body, headers=JSON_HEADERS)
    assert response.json() == ["0.12345678901234567890", "float"]


@pytest.mark.parametrize("key", ["ratio", "amount"])
@pytest.mark.parametrize("number", ["NaN", "-Infinity", '"nan"', '"Infinity"'])
def test_non_finite_number_in_body_returns_422(app, client, key, number):
    add_echo_route(app, Reading)
    response = client.post("/", content=f'{{"{key}": {number}}}', headers=JSON_HEADERS)
    assert get_locations(response) == [("body", key)]


def test_after_function_runs_once_and_after_dependencies(app, client):
    calls = []

    @dataclass
    class Price:
        cents: Annotated[int, After(lambda value: calls.append("after") or value * 100)]

    @app.post("/", dependencies=[Depends(lambda: calls.append("dependency"))])
    def echo_price(price: Price) -> Price:
        return price

    assert client.post("/", json={"cents": 2}).json() == {"cents": 200}
    assert calls == ["dependency", "after"]


def test_hook_registered_after_first_request_applies(api, app, client):
    add_echo_route(app, AttrsUser)
    client.post("/", json={"userName": "a"})
    api.register_structure_hook(str, lambda value, _: value + "b")
    api.register_unstructure_hook(str, str.upper)
    assert client.post("/", json={"userName": "a"}).json() == {"userName": "AB"}


def test_hook_that_calls_converter_drops_undeclared_keys(api, app, client):
    api.register_structure_hook(Page, lambda value, _: Page(api.structure(value, list[Profile])))
    bodies = add_echo_route(app, Page)
    client.post("/", json=[{"userName": "a", "is_admin": True}])
    assert bodies == [Page([{"user_name": "a"}])]


def test_overridden_converter_methods_are_called():
    class WrappingConverter(Converter):
        def structure(self, obj, cl):
            return super().structure(obj["data"], cl)

        def unstructure(self, obj, unstructure_as=None):
            return {"data": super().unstructure(obj, unstructure_as)}

    app = FastAPI()
    app.router.route_class = make_route_class(WrappingConverter())
    add_echo_route(app, Account)
    response = TestClient(app).post("/", json={"data": {"user_name": "a", "api_key": "hunter2"}})
    assert response.json() == {"data": {"user_name": "a", "account_id": 0, "api_key": "*" * 10}}


@pytest.mark.parametrize(
    "request_options",
    [
        {"json": {"password": "hunter2", "retryCount": "x"}},
        {"json": {"password": "hunter2"}},
        {"json": {"password": ["hunter2"], "retryCount": 1}},
        {"json": ["hunter2"]},
        {"json": '{"password": "hunter2"}'},
        {"content": '{"password": "hunter2"', "headers": JSON_HEADERS},
        {"data": {"password": "hunter2"}},
    ],
)
def test_validation_error_has_no_secret(app, client, request_options):
    add_echo_route(app, Login)

    @app.exception_handler(RequestValidationError)
    def show_error(_, error):
        raise LookupError(f"{error} {error.errors()} {error.body} {error.__cause__}")

    with pytest.raises(LookupError) as caught:
        client.post("/", **request_options)
    assert "hunter2" not in str(caught.value)


def test_validation_error_has_parsed_body_if_type_has_no_secret(app, client):
    add_echo_route(app, Line)
    bodies = []

    @app.exception_handler(RequestValidationError)
    async def record_body(request, error):
        bodies.extend([error.body, await request.json()])
        raise LookupError

    with pytest.raises(LookupError):
        client.post("/", json={"itemCount": 1.5})
    assert bodies == [{"itemCount": 1.5}] * 2


def test_body_constraint_is_checked_without_quoting_secret(app, client):
    add_echo_route(app, Annotated[list[Login], Body(max_length=1)])
    response = client.post("/", json=[{"password": "hunter2", "retryCount": 1}] * 2)
    assert get_locations(response) == [("body",)]
    assert "hunter2" not in response.text


@pytest.mark.parametrize(
    "body", [r'{"unitPrice": "\ud800"}', r'{"unitPrice": 1, "itemCount": NaN}']
)
def test_unencodable_input_returns_422(app, client, body):
    add_echo_route(app, Line)
    assert len(get_locations(client.post("/", content=body, headers=JSON_HEADERS))) == 1


@pytest.mark.parametrize("error_class", [ConnectionError, KeyError, AttributeError])
def test_exception_that_is_not_bad_input_propagates(app, client, error_class):
    @dataclass
    class Lookup:
        def __post_init__(self):
            raise error_class

    add_echo_route(app, Lookup)
    with pytest.raises(error_class):
        client.post("/", json={})


def test_request_json_returns_parsed_body_in_dependency_and_endpoint(app, client):
    async def read_json(request: Request):
        return await request.json()

    @app.post("/")
    async def echo_json(line: Line, request: Request, data: Annotated[dict, Depends(read_json)]):
        return [data, await request.json()]

    assert client.post("/", json={"unitPrice": 1}).json() == [{"unitPrice": 1}] * 2


def test_body_without_content_type_is_read_if_route_allows_it(api):
    app, router = FastAPI(strict_content_type=False), APIRouter(route_class=make_route_class(api))
    add_echo_route(router, Line)
    app.include_router(router)
    assert TestClient(app).post("/", content='{"unitPrice": 1.10}').json()["unitPrice"] == "1.10"


@pytest.fixture
def stored_order(app):
    order = Order("ann", [Line(Decimal(1))], "note")

    @app.patch("/")
    def update_order(patch: Patch[Order]) -> Order:
        return patch.apply(order)

    @app.patch("/embedded")
    def update_optional(patch: Annotated[Patch[Order] | None, Body(embed=True)] = None) -> Order:
        return patch.apply(order) if patch else order

    return order


def test_patch_changes_only_mentioned_fields(client, stored_order):
    body = '{"giftNote": null, "lines": [{"unitPrice": 1.10}]}'
    assert client.patch("/", content=body, headers=JSON_HEADERS).json() == {
        "customerName": "ann",
        "lines": [{"unitPrice": "1.10", "itemCount": 1}],
        "giftNote": None,
    }
    assert stored_order.gift_note == "note"


@pytest.mark.parametrize(
    ("path", "data", "expected"),
    [
        ("/", {"customerName": [], "lines": [{}]}, [("customerName",), ("lines", 0, "unitPrice")]),
        ("/", [], [()]),
        ("/", None, [()]),
        ("/embedded", {"patch": {"customerName": []}}, [("patch", "customerName")]),
    ],
)
@pytest.mark.usefixtures("stored_order")
def test_invalid_patch_returns_422_with_every_location(client, path, data, expected):
    response = client.patch(path, content=json.dumps(data), headers=JSON_HEADERS)
    assert get_locations(response) == [("body", *location) for location in expected]


@pytest.mark.parametrize("data", [{}, {"patch": None}])
@pytest.mark.usefixtures("stored_order")
def test_optional_patch_is_none_if_absent_or_null(client, data):
    assert client.patch("/embedded", json=data).json()["giftNote"] == "note"


def test_patch_ignores_read_only_and_undeclared_keys(app, client):
    results = []

    @app.patch("/")
    def update_both(account: Patch[Account], profile: Patch[Profile]) -> None:
        results.append(account.apply(Account("a", account_id=7)))
        results.append(profile.apply({"user_name": "a", "password_hash": "x"}))
        results.append(repr(account))

    account, profile = {"accountId": 1, "password": "p"}, {"userName": "b", "is_admin": True}
    client.patch("/", json={"account": account, "profile": profile})
    profile = {"user_name": "b", "password_hash": "x"}
    assert results == [Account("a", "p", 7), profile, "<Patch[Account]>"]


def test_patch_applied_to_other_type_raises_type_error(app, client):
    @app.patch("/")
    def update_nothing(patch: Patch[Order]) -> Order:
        return patch.apply(None)

    with pytest.raises(TypeError, match="obj must be Order, not NoneType"):
        client.patch("/", json={"customerName": "a"})


def test_valid_body_still_passes_dependencies_of_include_router(api):
    def check_token(token: str):
        if token != "valid":
            raise HTTPException(401)

    app, router = FastAPI(), APIRouter(route_class=make_route_class(api))
    add_echo_route(router, Line)
    app.include_router(router, dependencies=[Depends(check_token)])
    post = partial(TestClient(app).post, json={"unitPrice": "1"})
    statuses = [post(path).status_code for path in ("/", "/?token=x", "/?token=valid")]
    assert statuses == [422, 401, 200]
    app.include_router(router, prefix="/public")
    statuses = [post(path).status_code for path in ("/public/", "/?token=x")]
    assert statuses == [200, 401]


def test_body_over_size_limit_returns_413(api):
    if "max_body_size" not in inspect.signature(FastAPI).parameters:
        pytest.skip("this version of FastAPI has no size limit")
    app = FastAPI(max_body_size=10)
    app.router.route_class = make_route_class(api)
    add_echo_route(app, Line)
    chunks = iter([b'{"unitPrice":', b' "1"}'])
    assert TestClient(app).post("/", content=chunks, headers=JSON_HEADERS).status_code == 413


def test_router_shared_by_two_applications_keeps_dependencies_of_each(api):
    def reject_request():
        raise HTTPException(401)

    router = APIRouter(route_class=make_route_class(api))
    add_echo_route(router, Line)
    clients = []
    for dependencies in ([Depends(reject_request)], []):
        app = FastAPI()
        app.include_router(router, dependencies=dependencies)
        clients.append(TestClient(app))
    statuses = [client.post("/", json={"unitPrice": "1"}).status_code for client in clients * 2]
    assert statuses == [401, 200] * 2


@dataclass
class Tree:
    children: list["Tree"]
    extra: Any = None


@pytest.mark.parametrize("depth", [400, 700, 5000])
def test_deep_body_is_rejected_without_server_error(app, client, depth):
    add_echo_route(app, Tree)
    body = '{"children": [' * depth + "1.10" + "]}" * depth
    assert client.post("/", content=body, headers=JSON_HEADERS).status_code in (400, 422)


@pytest.mark.parametrize(("text", "path"), [("NaN", ()), ("[1, NaN]", (1,))])
def test_nan_in_untyped_field_returns_422(app, client, text, path):
    add_echo_route(app, Tree)
    response = client.post(
        "/", content=f'{{"children": [], "extra": {text}}}', headers=JSON_HEADERS
    )
    assert get_locations(response) == [("body", "extra", *path)]


def test_converter_in_annotation_replaces_that_of_route(app, client):
    add_echo_route(app, list[Annotated[AttrsUser, Converter(naming="upper")]])
    assert client.post("/", json=[{"USER_NAME": "a"}]).json() == [{"USER_NAME": "a"}]
    with pytest.raises(TypeError, match="several converters"):
        add_echo_route(app, Annotated[Line, Converter()] | Annotated[Order, Converter()])


def test_partial_of_coroutine_function_is_awaited(app, client):
    async def echo_line(line: Line) -> Line:
        return line

    app.post("/")(partial(echo_line))
    assert client.post("/", json={"unitPrice": "1"}).json()["unitPrice"] == "1"


def test_default_body_is_used_but_not_published(app, client):
    default = Account("a", "hunter2")

    @app.post("/")
    def get_name(account: Annotated[Account, Body(description="The user")] = default) -> str:
        return account.user_name

    assert client.post("/").json() == "a"
    document = str(app.openapi())
    assert "The user" in document
    assert "hunter2" not in document
