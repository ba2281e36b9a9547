"""Included routers, which inherit the route class, and the fallbacks if FastAPI changes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import pytest
from fastapi import APIRouter, Depends, FastAPI, Header, HTTPException, WebSocket
from fastapi.routing import APIRoute
from fastapi.testclient import TestClient
from openapi_spec_validator import validate
from pydantic import BaseModel
from starlette.testclient import WebSocketDenialResponse

from structura import Converter
from structura.integrations._pydantic import converter_marker
from structura.integrations.fastapi import _inclusion, make_route_class

from .models import Account


@dataclass
class User:
    user_name: str
    login_count: int = 0


@dataclass
class Administrator(User):
    password_hash: str = "hash"


@dataclass
class Tenant:
    tenant_id: int
    page_size: int = 10


USER_DATA = {"userName": "ann", "loginCount": 0}


def echo_user(user: User) -> User:
    return Administrator(user.user_name)


def require_token(x_token: Annotated[str, Header()] = "") -> None:
    if not x_token:
        raise HTTPException(401)


def make_router(**options):
    router = APIRouter(**options)
    router.post("/users", status_code=201)(echo_user)
    return router


def test_nested_plain_router_follows_converter_of_application_without_routes(app, client):
    parent = APIRouter(prefix="/v1")
    parent.include_router(make_router(), prefix="/staff", responses={409: {"model": Tenant}})
    app.include_router(parent)
    schemas = app.openapi()["components"]["schemas"]
    assert "tenantId" in schemas["Tenant"]["properties"]
    assert "user_name" not in str(schemas)
    response = client.post("/v1/staff/users", json=USER_DATA)
    assert (response.status_code, response.json()) == (201, USER_DATA)
    assert app.url_path_for("echo_user") == "/v1/staff/users"


def test_plain_router_omits_write_only_field_without_annotation(app, client):
    router = APIRouter()
    router.get("/")(lambda: Account("ann", password="hunter2"))
    app.include_router(router)
    assert client.get("/").json() == {"userName": "ann", "accountId": 0, "apiKey": None}


def test_plain_router_keeps_stream_type_and_exclude_option(app, client):
    router = APIRouter()

    @router.get("/", response_model_exclude={"login_count"})
    def stream_users() -> Iterable[User]:
        yield Administrator("ann")

    app.include_router(router)
    assert client.get("/").json() == {"userName": "ann"}
    plain_app = FastAPI()
    plain_app.include_router(router)
    assert app.openapi()["paths"] == plain_app.openapi()["paths"]


def test_shared_router_follows_each_application(app, client):
    router, plain_app, kebab_app = make_router(), FastAPI(), FastAPI()
    kebab_app.router.route_class = make_route_class(Converter(naming="kebab"))
    for application in (app, plain_app, kebab_app):
        application.include_router(router)
    for application, key in ((app, "userName"), (plain_app, "user_name"), (kebab_app, "user-name")):
        assert TestClient(application).post("/users", json={key: "ann"}).json()[key] == "ann"


def test_routes_added_after_first_request_follow_converter(app, client):
    router = make_router()
    app.include_router(router)
    assert client.post("/late", json=USER_DATA).status_code == 404
    app.openapi()
    router.post("/late")(echo_user)
    assert client.post("/late", json=USER_DATA).json() == USER_DATA
    assert "/late" in app.openapi()["paths"]
    app.include_router(make_router(), prefix="/v2")
    assert client.post("/v2/users", json=USER_DATA).json() == USER_DATA


def test_router_with_other_route_class_keeps_its_handler(app, client):
    class HeaderRoute(APIRoute):
        def get_route_handler(self):
            inner_handler = super().get_route_handler()

            async def add_header(request):
                response = await inner_handler(request)
                response.headers["x-route"] = "custom"
                return response

            return add_header

    app.include_router(make_router(route_class=HeaderRoute))
    response = client.post("/users", json=USER_DATA)
    assert (response.json(), response.headers["x-route"]) == (USER_DATA, "custom")


@pytest.mark.parametrize("owner", ["application", "router"])
def test_model_dependency_of_include_router_follows_converter(api, owner):
    tenants, app, route_class = [], FastAPI(), make_route_class(api)

    def record_tenant(tenant: Annotated[Tenant, Depends()]) -> None:
        tenants.append(tenant)

    router = make_router(route_class=route_class if owner == "router" else APIRoute)
    app.router.route_class = route_class if owner == "application" else APIRoute
    app.include_router(router, prefix="/{tenant_id}", dependencies=[Depends(record_tenant)])
    client = TestClient(app)
    assert client.post("/7/users?pageSize=3", json=USER_DATA).json() == USER_DATA
    assert tenants == [Tenant(7, 3)]
    problems = client.post("/x/users?pageSize=y", json=USER_DATA).json()["detail"]
    assert [p["loc"] for p in problems] == [["path", "tenant_id"], ["query", "pageSize"]]
    validate(app.openapi())
    parameters = app.openapi()["paths"]["/{tenant_id}/users"]["post"]["parameters"]
    assert [(p["in"], p["name"]) for p in parameters] == [
        ("path", "tenant_id"),
        ("query", "pageSize"),
    ]


def test_model_dependency_of_application_follows_converter(api):
    tenants = []

    def record_tenant(tenant: Tenant) -> None:
        tenants.append(tenant)

    app = FastAPI(dependencies=[Depends(record_tenant)])
    app.router.route_class = make_route_class(api)
    app.include_router(make_router())
    response = TestClient(app).post("/users", json={"tenant": {"tenantId": 7}, "user": USER_DATA})
    assert (response.json(), tenants) == (USER_DATA, [Tenant(7)])


def test_dependency_of_inclusion_guards_only_that_inclusion(app, client):
    router = make_router()

    @router.websocket("/socket")
    async def accept_socket(socket: WebSocket):
        await socket.accept()

    app.include_router(router, prefix="/public")
    app.include_router(router, prefix="/private", dependencies=[Depends(require_token)])
    assert client.post("/public/users", json=USER_DATA).status_code == 201
    assert client.post("/private/users", json=USER_DATA).status_code == 401
    with pytest.raises(WebSocketDenialResponse), client.websocket_connect("/private/socket"):
        pass
    app.dependency_overrides[require_token] = lambda: None
    assert client.post("/private/users", json=USER_DATA).json() == USER_DATA


def test_unrecognized_inclusion_raises_type_error(app, client, monkeypatch):
    monkeypatch.setattr(_inclusion, "_get_included_router", lambda route: None)
    router = APIRouter()
    router.get("/")(lambda: Administrator("ann"))
    app.include_router(router)
    with pytest.raises(TypeError, match="cannot pass its route class"):
        client.get("/")


def test_unrecognized_request_handler_runs_dependencies_and_converter(api, monkeypatch):
    get_route_handler = APIRoute.get_route_handler

    def get_opaque_handler(route):
        handler = get_route_handler(route)

        async def call_handler(request):
            return await handler(request)

        return call_handler

    monkeypatch.setattr(APIRoute, "get_route_handler", get_opaque_handler)
    app, router = FastAPI(), make_router(route_class=make_route_class(api))
    app.include_router(router, dependencies=[Depends(require_token)])
    client = TestClient(app)
    assert client.post("/users", json=USER_DATA).status_code == 401
    assert client.post("/users", json=USER_DATA, headers={"x-token": "a"}).json() == USER_DATA


def test_marker_drops_undeclared_fields_without_fastapi_field(api, monkeypatch):
    monkeypatch.setattr(converter_marker, "_get_fastapi_field_mode", lambda: None)
    app, results = FastAPI(), [Administrator("ann"), USER_DATA | {"password_hash": "hash"}]

    @app.post("/")
    def get_user(user: Annotated[User, api]) -> Annotated[User, api]:
        assert user == User("ann")
        return results.pop()

    client = TestClient(app)
    assert [client.post("/", json=USER_DATA).json() for _ in range(2)] == [USER_DATA] * 2


def test_openapi_of_stream_equals_that_of_plain_fastapi(app):
    class Item(BaseModel):
        name: str

    plain_app, item_class = FastAPI(), dataclass(type("Item", (), {"__annotations__": {"a": int}}))
    for application, tp in ((plain_app, Item), (app, item_class)):

        @application.get("/")
        def stream_items() -> Iterable[tp]:
            yield from ()

    assert app.openapi()["paths"] == plain_app.openapi()["paths"]


@pytest.mark.parametrize("is_guarded", [False, True])
def test_post_init_runs_once_and_after_dependencies(app, client, is_guarded):
    counts = []

    @dataclass
    class Stock:
        count: int

        def __post_init__(self):
            counts.append(self.count)
            if self.count < 0:
                raise ValueError("count is negative")

    @app.post("/", dependencies=[Depends(require_token)] if is_guarded else [])
    async def echo_stock(stock: Stock) -> Stock:
        return stock

    statuses = [client.post("/", json={"count": count}).status_code for count in (1, -1, 2)]
    expected = ([401] * 3, []) if is_guarded else ([200, 422, 200], [1, -1, 2])
    assert (statuses, counts) == expected
