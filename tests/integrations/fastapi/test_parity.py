"""One application, run on dataclasses with the route class and on BaseModels without it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

import pydantic
import pytest
from annotated_types import Gt
from fastapi import Body, Cookie, Depends, FastAPI, Form, Header, HTTPException, Query, UploadFile
from fastapi.testclient import TestClient

from structura.integrations.fastapi import make_route_class

from .models import JSON_HEADERS


def define_base_model(cls):
    annotations = cls.__annotations__.items()
    fields = {name: (tp, getattr(cls, name, ...)) for name, tp in annotations}
    return pydantic.create_model(cls.__name__, **fields)


def add_routes(app, define_model):
    @define_model
    class Line:
        price: Decimal
        count: Annotated[int, Gt(0)] = 1

    @define_model
    class Order:
        day: date
        lines: list[Line]
        note: str | None = None

    @define_model
    class Filters:
        page_size: int
        tags: list[str] | None = None

    def check_token(token: str = "valid"):
        if token != "valid":
            raise HTTPException(401)

    @app.post("/orders", status_code=201, dependencies=[Depends(check_token)])
    def create_order(order: Order, priority: int = 0) -> Order:
        return order

    @app.post("/optional")
    def echo_optional(line: Line | None = None) -> Line | None:
        return line

    @app.post("/several")
    def echo_several(line: Line, order: Order | None = None, copies: int = Body(1)) -> list[Line]:
        return [line] * copies

    @app.post("/embedded")
    def echo_embedded(line: Annotated[Line, Body(embed=True)]):
        return {"line": line}

    @app.post("/filtered", response_model_exclude={"lines": {"__all__": {"price"}}})
    def filter_order(order: Order) -> Order:
        return order

    @app.post("/sparse", response_model_exclude_none=True, response_model_exclude_defaults=True)
    def trim_order(order: Order) -> Order:
        return order

    @app.post("/record", response_model=Line)
    def echo_record(record: dict):
        return record

    @app.post("/upload")
    async def read_upload(file: UploadFile, price: Annotated[Decimal, Form()]) -> Line:
        return Line(price=price, count=len(await file.read()))

    @app.post("/empty", status_code=204)
    def discard_line(line: Line):
        pass

    @app.head("/line")
    def get_line() -> Line:
        return Line(price=Decimal(1))

    for marker in (Query, Form, Header, Cookie):

        @app.post(f"/{marker.__name__}")
        def echo_filters(filters: Annotated[Filters, marker()]) -> Filters:
            return filters

    return TestClient(app, raise_server_exceptions=False)


@pytest.fixture(scope="module")
def plain_client():
    return add_routes(FastAPI(), define_base_model)


def summarize_response(response):
    """Return the status, the content type, and the body or the problems' locations."""
    body = response.content
    if response.status_code == 422:
        body = [problem["loc"] for problem in response.json()["detail"]]
    return response.status_code, response.headers.get("content-type"), body


ORDER = {"day": "2026-03-14", "lines": [{"price": "1.50", "other": 1}], "note": None}
INVALID_ORDER = {"day": "x", "lines": [{"price": "1"}, {"count": 0}]}
LINE_TEXT = '{"price": "1"}'
RAW_BODIES = [
    *(b"", b" ", b"{", b'{"day": 1,}', b"[]", b'"x"', b"\xff", b"{} {}"),
    *(
        b"[" * 100_000,
        b'{"note": ' + b"[" * 200 + b"]" * 200 + b"}",
        b'{"x": ' + b"1" * 5000 + b"}",
    ),
    *(LINE_TEXT.encode("utf-8-sig"), LINE_TEXT.encode("utf-16")),
]
CONTENT_TYPES = ["", "text/plain", "text/json", "application/x+json", "Application/JSON; charset=x"]
REQUESTS = [
    *(
        (path, {"content": body, "headers": JSON_HEADERS})
        for path in ("/orders", "/orders?token=x", "/optional", "/several")
        for body in RAW_BODIES
    ),
    *(
        (path, {"content": LINE_TEXT, "headers": {"content-type": content_type}})
        for path in ("/optional", "/embedded")
        for content_type in CONTENT_TYPES
    ),
    *((path, {"json": ORDER}) for path in ("/orders", "/orders?token=x", "/filtered", "/sparse")),
    *((path, {"content": "null", "headers": JSON_HEADERS}) for path in ("/orders", "/optional")),
    ("/orders?priority=x", {"json": INVALID_ORDER}),
    ("/several", {"json": {"line": {"price": 2}, "copies": 2}}),
    ("/several", {"json": {"order": INVALID_ORDER, "copies": "x"}}),
    ("/embedded", {"json": {"line": {"price": "2"}}}),
    ("/record", {"json": {"price": "2", "count": "3", "password": "x"}}),
    ("/record", {"json": {"count": 3}}),
    ("/upload", {"data": {"price": "2"}, "files": {"file": b"abc"}}),
    ("/empty", {"json": {"price": "2"}}),
    ("/line", {"method": "HEAD"}),
    *((f"/Query?{query}", {}) for query in ("", "page_size=x", "page_size=1&page_size=2&tags=a")),
    *(("/Form", {"data": {"page_size": size, "tags": ["a", "b"]}}) for size in ("", "x", "1")),
    ("/Form", {"json": {"page_size": 1}}),
    ("/Header", {"headers": [("page-size", "1"), ("tags", "a"), ("tags", "b")]}),
    *(("/Cookie", {"headers": {"cookie": f"page_size={size}"}}) for size in ("x", "1")),
]


def test_route_class_responds_as_plain_fastapi_does(converter, plain_client):
    app = FastAPI()
    app.router.route_class = make_route_class(converter)
    clients = add_routes(app, dataclass), plain_client
    differences = []
    for path, options in REQUESTS:
        responses = (
            client.request(**{"method": "POST", **options}, url=path) for client in clients
        )
        actual, expected = map(summarize_response, responses)
        if actual != expected:
            differences.append((path, str(options)[:100], actual, expected))
    assert differences == []
