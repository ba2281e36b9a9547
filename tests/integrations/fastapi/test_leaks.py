"""Secrets and hidden fields in the parameters and responses that pydantic converts."""

from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from typing import Annotated, Any

import pydantic
import pytest
from fastapi import APIRouter, Body, Form, Query
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, RootModel, create_model, field_serializer, field_validator
from pydantic_core import PydanticSerializationError

from structura.types import SecretStr

from .models import Account, Order, get_locations

ACCOUNT = Account("ann", password="hunter2")
ACCOUNT_OUTPUT = {"userName": "ann", "accountId": 0, "apiKey": None}


class Envelope(BaseModel, extra="allow"):
    data: Any = None


@pytest.mark.parametrize("secret_class", [SecretStr, pydantic.SecretStr])
def test_bound_beside_secret_parameter_does_not_echo_input(app, client, secret_class):
    @app.post("/")
    def create_session(
        password: Annotated[secret_class, Body(min_length=20)],
        token: Annotated[secret_class, Query(min_length=20)],
    ): ...

    response = client.post("/?token=hunter3", json="hunter2")
    assert get_locations(response) == [("query", "token"), ("body",)]
    assert "hunter" not in response.text


def test_base_model_error_does_not_echo_nested_secret(api, app, client):
    bodies = []
    model = create_model("Signup", account=(Annotated[Account, api], ...), age=(int, ...))

    @app.post("/")
    def sign_up(body: model, page: int): ...

    @app.exception_handler(RequestValidationError)
    def record_error(_, error):
        bodies.append(error.body)
        return JSONResponse({"detail": error.errors()}, 422)

    response = client.post("/?page=x", json={"account": {"userName": "a", "apiKey": "hunter2"}})
    assert get_locations(response) == [("query", "page"), ("body", "age")]
    assert [problem["input"] for problem in response.json()["detail"]] == ["x", None]
    assert bodies == [None]


def test_base_model_error_does_not_echo_secret_of_other_parameter(app, client):
    model = create_model("Signup", age=(int, ...))

    @app.post("/")
    def sign_up(form: Annotated[model, Form()], account: Annotated[Account, Query()]): ...

    response = client.post("/?userName=a", data={"apiKey": "hunter2"})
    assert get_locations(response) == [("body", "age")]
    assert "hunter2" not in response.text


def test_validator_message_is_hidden_only_if_it_quotes_secret(app, client):
    class Login(BaseModel):
        name: str
        password: str = Field(repr=False)

        @field_validator("name", "password")
        @classmethod
        def reject_value(cls, value):
            raise ValueError(f"{value} is taken")

    @app.post("/")
    def create_session(body: Login): ...

    response = client.post("/", json={"name": "ann", "password": "hunter2"})
    assert get_locations(response) == [("body", "name"), ("body", "password")]
    assert "ann is taken" in response.text
    assert "hunter2" not in response.text


@pytest.mark.parametrize(
    ("response_model", "result"),
    [
        (Envelope, Envelope(data=ACCOUNT)),
        (Envelope, Envelope(other=ACCOUNT)),
        (Envelope, {"data": {"accounts": [ACCOUNT]}}),
        (list[Envelope], [Envelope(data=Envelope(data=ACCOUNT))]),
        (Envelope | dict, {1: ACCOUNT}),
        (RootModel[list[Any]], [ACCOUNT]),
        (None, Envelope(data=ACCOUNT)),
        (None, {"page": [Envelope(data=ACCOUNT)]}),
    ],
)
def test_write_only_field_under_any_in_base_model_raises(app, client, response_model, result):
    router = APIRouter()
    router.get("/", response_model=response_model)(lambda: result)
    app.include_router(router)
    with pytest.raises(TypeError, match=r'only="structure"\) in Account.password'):
        client.get("/")


def test_write_only_field_under_any_in_streamed_base_model_raises(app, client):
    @app.get("/")
    def stream_envelopes() -> Iterable[Envelope]:
        yield Envelope(data=ACCOUNT)

    with pytest.raises(Exception) as caught:
        client.get("/")
    [error] = getattr(caught.value, "exceptions", [caught.value])
    assert type(error) is TypeError
    assert "Account.password" in str(error)


def test_secret_under_any_in_base_model_is_not_written(app, client):
    login = make_dataclass("Login", [("password", SecretStr)])(SecretStr("hunter2"))
    app.get("/", response_model=Envelope)(lambda: Envelope(data=login))
    with pytest.raises(PydanticSerializationError) as caught:
        client.get("/")
    assert "hunter2" not in str(caught.value)


def test_unstructure_hook_for_dataclass_in_base_model_raises(api, app, client):
    api.register_unstructure_hook(Order, lambda _: "redacted")
    model = create_model("Page", order=(Order, ...))
    app.get("/", response_model=model)(lambda: model(order=Order("ann")))
    with pytest.raises(TypeError, match="the unstructure hook for Order"):
        client.get("/")


def test_base_model_that_does_not_expose_hidden_field_is_written(api, app, client):
    @dataclass
    class Team:
        owner: Annotated[Account, api]

    class Page(Envelope):
        account: Annotated[Account, api]
        team: Team
        excluded: Any = Field(ACCOUNT, exclude=True)
        name: Any

        @field_serializer("name")
        def get_user_name(self, account) -> str:
            return account.user_name

    page = Page(data=Order("ann"), account=ACCOUNT, team=Team(ACCOUNT), name=ACCOUNT)
    app.get("/", response_model=Page)(lambda: page)
    assert client.get("/").json() == {
        "data": {"customer_name": "ann", "lines": [], "gift_note": None},
        "account": ACCOUNT_OUTPUT,
        "team": {"owner": ACCOUNT_OUTPUT},
        "name": "ann",
    }


def test_checked_response_keeps_its_openapi_reference(app):
    app.get("/", response_model=Envelope)(lambda: None)
    content = app.openapi()["paths"]["/"]["get"]["responses"]["200"]["content"]
    assert content["application/json"]["schema"] == {"$ref": "#/components/schemas/Envelope"}
