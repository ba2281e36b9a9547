"""A Starlette service with a JSON body, a form, 422 responses and an OpenAPI 3.1 document."""

import asyncio
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal

import attrs
import httpx
from openapi_spec_validator import validate
from starlette.applications import Starlette
from starlette.responses import JSONResponse
from starlette.routing import Route

from structura import BaseValidationError, Converter, Dialect, explain, override
from structura.constraints import IsGreaterThan
from structura.preconf.json import make_converter


@dataclass
class Card:
    method: Literal["card"]
    token: Annotated[str, override(only="structure")]


@dataclass
class Invoice:
    method: Literal["invoice"]
    due_on: date


@dataclass
class Order:
    quantity: Annotated[int, IsGreaterThan(0)]
    payment: Card | Invoice
    order_id: Annotated[int, override(only="unstructure")] = 0


@dataclass
class Signup:
    email: str
    age: int | None = None
    topics: list[str] = field(default_factory=list)


bodies = make_converter(naming="camel", wrap_errors=True)
forms = Converter(dialect=attrs.evolve(Dialect.TEXT, empty_is_absent=True), wrap_errors=True)


async def create_order(request):
    order = bodies.loads(await request.body(), Order)
    order.order_id = 7
    return JSONResponse(bodies.unstructure(order), 201)


async def sign_up(request):
    signup = forms.structure(await request.form(), Signup)
    return JSONResponse(bodies.unstructure(signup), 201)


async def refuse(request, error):
    return JSONResponse({"problems": [problem.to_json() for problem in explain(error)]}, 422)


async def openapi(request):
    (order,), definitions = bodies.json_schemas([Order])
    content = {"application/json": {"schema": order}}
    operation = {
        "requestBody": {"required": True, "content": content},
        "responses": {
            "201": {"description": "The order as it was stored.", "content": content},
            "422": {"description": "The problems in the request."},
        },
    }
    document = {
        "openapi": "3.1.0",
        "info": {"title": "Shop", "version": "1"},
        "paths": {"/orders": {"post": operation}},
        "components": {"schemas": definitions},
    }
    return JSONResponse(document)


app = Starlette(
    routes=[
        Route("/orders", create_order, methods=["POST"]),
        Route("/signup", sign_up, methods=["POST"]),
        Route("/openapi.json", openapi),
    ],
    exception_handlers={BaseValidationError: refuse},
)


async def main():
    """Call the service within this process."""
    transport = httpx.ASGITransport(app)
    async with httpx.AsyncClient(transport=transport, base_url="http://shop.test") as client:
        card = {"method": "card", "token": "t0k3n"}
        for response in (
            await client.post("/orders", json={"quantity": 2, "payment": card}),
            await client.post("/orders", json={"quantity": 0, "payment": {"method": "invoice"}}),
            await client.post("/orders", json=[]),
            await client.post("/orders", content=b"{"),
            await client.post("/signup", data={"email": "a@b.c", "age": "", "topics": ["x", "y"]}),
        ):
            print(response.status_code, response.text)
        document = (await client.get("/openapi.json")).json()
        validate(document)
        print("valid OpenAPI with", *document["components"]["schemas"])


if __name__ == "__main__":
    asyncio.run(main())
