"""Routes that cannot follow the converter, string annotations, and the OpenAPI document."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Annotated

import pytest
from fastapi import APIRouter, Depends, FastAPI, Form, Header, Query, WebSocket
from fastapi.testclient import TestClient
from openapi_spec_validator import validate

from structura.integrations.fastapi import Patch, make_route_class

from .models import Account, Filters, Line, Order


class Color(Enum):
    RED = "red"


class Money:
    pass


@dataclass
class Tracing:
    x_request_id: int
    color: Color = Color.RED


@dataclass
class Offer:
    price: Money


def create_account(account: Account) -> Account:
    return account


def get_page_size(filters: Annotated[Filters, Depends()]) -> int:
    return filters.page_size


def test_string_annotations_follow_converter_in_included_router(api):
    app, router = FastAPI(), APIRouter(route_class=make_route_class(api))
    router.post("/", dependencies=[Depends(get_page_size)])(create_account)
    app.include_router(router, prefix="/v1")
    client = TestClient(app)
    response = client.post("/v1/", json={"userName": "a", "password": "hunter2"})
    assert response.json() == {"userName": "a", "accountId": 0, "apiKey": None}
    assert client.post("/v1/?pageSize=0", json={"userName": "a"}).status_code == 422


def test_undefined_name_in_annotation_raises_type_error(app):
    @dataclass
    class Local:
        name: str

    def take_local(value: Local) -> None: ...
    def return_local() -> list[Local]: ...

    for endpoint in (take_local, return_local):
        with pytest.raises(TypeError, match=f"of {endpoint.__name__} .* cannot be evaluated"):
            app.post("/")(endpoint)


def take_query_list(value: Annotated[list[Filters], Query()]) -> None: ...
def take_form_patch(value: Annotated[Patch[Order], Form()]) -> None: ...
def take_patch_list(value: list[Patch[Order]]) -> None: ...


@pytest.mark.parametrize("endpoint", [take_query_list, take_form_patch, take_patch_list])
def test_unsupported_parameter_raises_type_error(app, endpoint):
    with pytest.raises(TypeError, match=f"the parameter value of {endpoint.__name__}"):
        app.post("/")(endpoint)


def test_make_route_class_rejects_other_argument():
    with pytest.raises(TypeError, match="must be a Converter"):
        make_route_class(FastAPI())


def get_line() -> Line: ...


def test_route_defined_before_route_class_raises_type_error(api):
    app = FastAPI()
    app.get("/early")(get_line)
    app.router.route_class = make_route_class(api)
    with pytest.raises(TypeError, match=r"/early \(get_line\) would convert Line without"):
        TestClient(app).get("/early")


def test_mounted_plain_application_with_model_raises_type_error_at_startup(app, client):
    other_app = FastAPI()
    other_app.get("/size")(get_page_size)
    app.mount("/other", other_app)
    with pytest.raises(TypeError, match="Filters without the converter; give route_class"):
        client.get("/size")


def test_websocket_with_model_raises_type_error_at_startup(app, client):
    app.post("/")(create_account)

    @app.websocket("/socket")
    async def accept_socket(socket: WebSocket, filters: Annotated[Filters, Depends()]): ...

    with pytest.raises(TypeError, match="in a WebSocket route"):
        client.get("/")


@pytest.fixture
def document(app):
    app.post("/accounts", responses={409: {"model": Line}})(create_account)
    app.get("/pages/{page_size}")(get_page_size)

    @app.get("/orders", openapi_extra={"x-owner": "sales"})
    def list_orders(
        filters: Annotated[Filters, Query()], tracing: Annotated[Tracing, Header()], offset: int
    ) -> Iterable[Order]:
        return []

    @app.patch("/orders")
    def update_order(patch: Patch[Order]) -> Order: ...

    @app.post("/forms")
    def submit_form(filters: Annotated[Filters, Form()]) -> None: ...

    return app.openapi()


def resolve_schema(document, container):
    [content] = container["content"].values()
    return document["components"]["schemas"][content["schema"]["$ref"].rpartition("/")[2]]


def test_openapi_document_is_valid_and_has_no_internal_names(document):
    validate(document)
    assert "structura" not in str(document).lower()


def test_openapi_components_do_not_share_titles(document):
    schemas = document["components"]["schemas"]
    assert {"Account-Input", "Account-Output", "Order", "OrderPartial"} <= schemas.keys()
    titles = [schema.get("title", name) for name, schema in schemas.items()]
    assert len(set(titles)) == len(titles)


def test_openapi_lists_each_parameter(document):
    def get_parameters(path):
        parameters = document["paths"][path]["get"]["parameters"]
        return [(item["in"], item["name"], item["required"]) for item in parameters]

    optional = [("query", "tagNames", False), ("query", "isPaid", False)]
    assert get_parameters("/pages/{page_size}") == [("path", "page_size", True), *optional]
    assert get_parameters("/orders") == [
        *[("query", "offset", True), ("query", "pageSize", False), *optional],
        *[("header", "x-request-id", True), ("header", "color", False)],
    ]
    operation = document["paths"]["/orders"]["get"]
    assert operation["parameters"][1]["schema"]["exclusiveMinimum"] == 0
    assert (operation["x-owner"], list(operation["responses"])) == ("sales", ["200", "422"])


def test_openapi_has_schema_for_each_direction_patch_and_form(document):
    paths = document["paths"]
    create = paths["/accounts"]["post"]
    assert "password" in resolve_schema(document, create["requestBody"])["properties"]
    assert "password" not in resolve_schema(document, create["responses"]["200"])["properties"]
    assert "unitPrice" in resolve_schema(document, create["responses"]["409"])["properties"]
    patch = resolve_schema(document, paths["/orders"]["patch"]["requestBody"])
    assert "customerName" in patch["properties"]
    assert "required" not in patch
    form = resolve_schema(document, paths["/forms"]["post"]["requestBody"])
    assert "pageSize" in form["properties"]


def test_openapi_uses_hook_and_schema_registered_after_route(api, app):
    @app.get("/")
    def find_offer(offer: Annotated[Offer, Query()]) -> None: ...

    api.register_structure_hook(Money, lambda *_: Money())
    api.register_json_schema(Money, {"type": "string"})
    [parameter] = app.openapi()["paths"]["/"]["get"]["parameters"]
    assert parameter["schema"]["type"] == "string"
