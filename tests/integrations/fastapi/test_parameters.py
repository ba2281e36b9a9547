"""Models in the query string, forms, headers and cookies, and in dependencies."""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Annotated

import pytest
from fastapi import Cookie, Depends, FastAPI, Form, Header, Query, Request, Security, UploadFile
from fastapi.security import SecurityScopes
from fastapi.testclient import TestClient

from structura import override
from structura.integrations.fastapi import make_route_class
from structura.types import SecretStr

from .models import Filters, Line, Profile, get_locations


@dataclass
class Tracing:
    x_request_id: int
    x_tags: list[str] | None = None
    token: Annotated[str, override(rename="X-Auth")] = ""


@dataclass
class Search:
    search_text: str
    filters: Annotated[Filters, override(flatten=True)]


def add_recording_route(app, annotation, path="/"):
    """Add a route whose parameter has `annotation`. Return the list of the values received."""
    values = []

    @app.post(path)
    def record_value(value: annotation) -> None:
        values.append(value)

    return values


@pytest.mark.parametrize("marker", [Query(), Depends()])
@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", Filters()),
        ("pageSize=5&isPaid=yes&other=1", Filters(5, [], True)),
        ("tagNames=a,b", Filters(tag_names=["a,b"])),
        ("tagNames=a&tagNames=b&pageSize=1&pageSize=2", Filters(2, ["a", "b"])),
    ],
)
def test_query_model_is_read_with_text_coercion(app, client, marker, query, expected):
    values = add_recording_route(app, Annotated[Filters, marker])
    client.post(f"/?{query}")
    assert values == [expected]


def test_query_model_reads_flattened_fields_and_drops_undeclared_keys(app, client):
    searches = add_recording_route(app, Annotated[Search, Query()])
    profiles = add_recording_route(app, Annotated[Profile, Depends()], "/profile")
    client.post("/?searchText=a&tagNames=b")
    client.post("/profile?userName=a&is_admin=1")
    assert searches == [Search("a", Filters(tag_names=["b"]))]
    assert profiles == [{"user_name": "a"}]


def test_optional_query_model_takes_default_if_no_key_is_given(app, client):
    @app.get("/")
    def get_filters(filters: Filters | None = Query(None)) -> Filters | None:  # noqa: B008
        return filters

    assert client.get("/?other=1").json() is None
    assert client.get("/?pageSize=1").json()["pageSize"] == 1


def test_forbidden_extra_key_excludes_other_parameters_and_headers(converter_factory):
    app = FastAPI()
    app.router.route_class = make_route_class(
        converter_factory(strict=True, forbid_extra_keys=True)
    )

    @app.get("/")
    def search(
        filters: Annotated[Filters, Depends()],
        profile: Annotated[Profile, Depends()],
        tracing: Annotated[Tracing, Header()],
        offset: int,
    ) -> int:
        return filters.page_size + offset

    client = TestClient(app, headers={"x-request-id": "1"})
    assert client.get("/?page_size=1&offset=2&user_name=a").json() == 3
    locations = get_locations(client.get("/?offset=2&user_name=a&typo=1"))
    assert {location[0] for location in locations} == {"query"}


def test_header_names_have_hyphens_whatever_the_naming(app, client):
    values = add_recording_route(app, Annotated[Tracing, Header()])
    headers = [("X-Request-ID", "1"), ("x-tags", "a"), ("x-tags", "b"), ("x-auth", "t")]
    client.post("/", headers=headers)
    assert values == [Tracing(1, ["a", "b"], "t")]
    response = client.post("/", headers={"xRequestId": "1"})
    assert get_locations(response) == [("header", "x-request-id")]


def test_cookie_model_follows_naming(app, client):
    values = add_recording_route(app, Annotated[Filters, Cookie()])
    client.post("/", headers={"cookie": "pageSize=3; session=x"})
    assert values == [Filters(3)]


def test_form_model_treats_blank_input_as_absent(app, client):
    values = add_recording_route(app, Annotated[Filters, Form()])
    client.post("/", data={"pageSize": "", "tagNames": ["a", "b"], "isPaid": "on"})
    assert values == [Filters(10, ["a", "b"], True)]
    assert get_locations(client.post("/", data={"pageSize": "0"})) == [("body", "pageSize")]


def test_form_model_receives_uploads(app, client):
    @dataclass
    class Upload:
        page_count: int
        scanned_files: list[UploadFile]

    @app.post("/")
    async def read_upload(upload: Annotated[Upload, Form()]):
        return [upload.page_count, await upload.scanned_files[0].read()]

    response = client.post("/", data={"pageCount": "2"}, files={"scannedFiles": b"text"})
    assert response.json() == [2, "text"]


def test_invalid_form_does_not_reveal_secret(app, client):
    @dataclass
    class Login:
        password: SecretStr
        retry_count: int

    add_recording_route(app, Annotated[Login, Form()])
    response = client.post("/", data={"password": "hunter2"})
    assert get_locations(response) == [("body", "retryCount")]
    assert "hunter2" not in response.text


def test_depends_model_takes_field_from_path(app, client):
    values = add_recording_route(app, Annotated[Filters, Depends()], "/{page_size}")
    client.post("/3?pageSize=4&isPaid=no")
    assert values == [Filters(3, [], False)]
    assert get_locations(client.post("/0")) == [("path", "page_size")]


def get_price(line: Line):
    return line.unit_price


async def get_price_async(line: Line, scopes: SecurityScopes, offset: int = 0):
    return line.unit_price


def yield_price(line: Line):
    yield line.unit_price


async def yield_price_async(price: Annotated[Decimal, Depends(get_price)]):
    yield price


class PriceGetter:
    async def __call__(self, line: Line):
        return line.unit_price


class Price(Decimal):
    def __new__(cls, line: Line):
        return Decimal(line.unit_price)


@pytest.mark.parametrize(
    "marker",
    [
        Depends(get_price),
        Security(get_price_async, scopes=["read"]),
        Depends(partial(get_price_async, offset=1)),
        Depends(yield_price),
        Depends(yield_price_async),
        Depends(PriceGetter()),
        Depends(Price),
    ],
)
def test_dependency_of_any_kind_follows_converter(app, client, marker):
    values = add_recording_route(app, Annotated[Decimal, marker])
    client.post("/", json={"unitPrice": "1.5"})
    assert values == [Decimal("1.5")]


def test_dataclass_with_injected_fields_is_class_dependency(app, client):
    @dataclass
    class Service:
        request: Request
        price: Annotated[Decimal, Depends(get_price)]

    values = add_recording_route(app, Annotated[Service, Depends()])
    client.post("/", json={"unitPrice": "1.5"})
    assert [(value.request.method, value.price) for value in values] == [("POST", Decimal("1.5"))]


def test_shared_dependency_runs_once(app, client):
    calls = []

    def record_filters(filters: Annotated[Filters, Query()]):
        calls.append(filters)

    @app.get("/", dependencies=[Depends(record_filters)])
    def get_nothing(_: Annotated[None, Depends(record_filters)]) -> None:
        pass

    client.get("/?pageSize=1")
    assert calls == [Filters(1)]


def test_dependency_override_applies_and_follows_converter(app, client):
    def get_doubled_price(line: Line):
        return line.unit_price * 2

    def get_key_count(data: dict):
        return len(data)

    prices = add_recording_route(app, Annotated[Decimal, Depends(get_price)])
    filters = add_recording_route(app, Annotated[Filters, Depends()], "/filters")
    for replacement in (get_doubled_price, get_key_count, lambda: 0):
        app.dependency_overrides[get_price] = replacement
        client.post("/", json={"unitPrice": "1.5"})
    app.dependency_overrides[Filters] = lambda: "replaced"
    client.post("/filters")
    assert (prices, filters) == ([3, 1, 0], ["replaced"])
