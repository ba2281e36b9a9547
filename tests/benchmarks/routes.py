"""FastAPI routes on dataclasses, in process, beside the same routes on BaseModels."""

import asyncio
import json
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import Enum
from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import FastAPI, Query
from pydantic import create_model

from structura import Converter
from structura.integrations.fastapi import Patch, make_route_class

from .tables import Table
from .timing import time_jobs

#: The number of orders in a body, and the number of requests in one timed job.
SIZES = {1: 100, 20: 30, 1000: 1}
QUERY = b"status=paid&tags=a&tags=b&limit=20"
CHANGES = b'{"status": "open", "note": "ring twice"}'


class Status(Enum):
    OPEN = "open"
    PAID = "paid"


def define_base_model(cls):
    annotations = cls.__annotations__.items()
    fields = {name: (tp, getattr(cls, name, ...)) for name, tp in annotations}
    return create_model(cls.__name__, **fields)


def define_models(define_model):
    @define_model
    class Line:
        sku: str
        quantity: int
        price: Decimal

    @define_model
    class Customer:
        name: str
        email: str
        rating: float

    @define_model
    class Order:
        id: UUID
        created: datetime
        status: Status
        customer: Customer
        lines: list[Line]
        note: str | None = None

    @define_model
    class Filters:
        status: Status | None = None
        tags: list[str] | None = None
        limit: int = 10

    return Order, Filters


def make_order_data(index):
    return {
        "id": str(UUID(int=index)),
        "created": f"2026-03-14T09:{index % 60:02}:00",
        "status": "paid",
        "customer": {"name": f"Customer {index}", "email": f"c{index}@example.com", "rating": 4.5},
        "lines": [{"sku": f"S{n}", "quantity": n + 1, "price": f"{n}.99"} for n in range(3)],
        "note": None,
    }


def add_order_routes(app, body_type, result_type):
    """Add routes that take and return orders. `/response` returns what `/request` last took."""
    stored = {}

    @app.post("/request")
    async def take_orders(orders: body_type) -> None:
        stored["orders"] = orders

    @app.post("/response")
    async def return_orders() -> result_type:
        return stored["orders"]

    @app.post("/both")
    async def echo_orders(orders: body_type) -> result_type:
        return orders

    return stored


def make_application(kind, order_count):
    """Return the application of `kind`: "plain", "route class" or "marker"."""
    app, converter = FastAPI(), Converter()
    order_type, filters_type = define_models(define_base_model if kind == "plain" else dataclass)
    tp = order_type if order_count == 1 else list[order_type]
    if kind == "marker":
        add_order_routes(app, Annotated[tp, converter], Annotated[tp, converter])
        return app
    if kind == "route class":
        app.router.route_class = make_route_class(converter)
    stored = add_order_routes(app, tp, tp)

    @app.post("/query")
    async def take_filters(filters: Annotated[filters_type, Query()]) -> int:
        return filters.limit

    if kind == "plain":
        fields = order_type.model_fields.items()
        changes_type = create_model("Changes", **{n: (f.annotation, None) for n, f in fields})

        @app.post("/patch")
        async def copy_order(changes: changes_type) -> order_type:
            return stored["orders"].model_copy(update=changes.model_dump(exclude_unset=True))
    else:

        @app.post("/patch")
        async def update_order(patch: Patch[order_type]) -> order_type:
            return patch.apply(stored["orders"])

    return app


async def send_requests(app, path, body, count):
    """Call the ASGI `app` `count` times, and return the last response's body."""
    messages = []

    async def receive():
        return {"type": "http.request", "body": body}

    async def send(message):
        messages.append(message)

    for _ in range(count):
        messages.clear()
        scope = {"type": "http", "method": "POST", "path": path}
        scope["query_string"] = QUERY if path == "/query" else b""
        scope["headers"] = [(b"content-type", b"application/json")]
        await app(scope, receive, send)
    assert messages[0]["status"] == 200, messages
    return messages[1]["body"]


def measure_route(loop, apps, path, body, count, rounds):
    """Return the seconds per request of each of `apps`, after checking that they agree."""

    def run_requests(app, count):
        return loop.run_until_complete(send_requests(app, path, body, count))

    # The handlers are compiled during these requests.
    bodies = [json.loads(run_requests(app, 3 * count)) for app in apps.values()]
    assert all(body == bodies[0] for body in bodies), path
    jobs = {kind: partial(run_requests, app, count) for kind, app in apps.items()}
    return {kind: seconds / count for kind, seconds in time_jobs(jobs, rounds).items()}


def measure(arguments):
    """Return the seconds per request of each application, for each row."""
    results, loop = {}, asyncio.new_event_loop()
    for order_count, count in SIZES.items():
        kinds = "plain", "route class", "marker"
        apps = {kind: make_application(kind, order_count) for kind in kinds}
        orders = list(map(make_order_data, range(order_count)))
        body = json.dumps(orders[0] if order_count == 1 else orders).encode()
        for name, content in (("request", body), ("response", b""), ("both", body)):
            results[f"{name}, {order_count:,}"] = measure_route(
                loop, apps, f"/{name}", content, count, arguments.rounds
            )
        if order_count == 1:
            del apps["marker"]
            for name, content in (("query", b""), ("patch", CHANGES)):
                results[name] = measure_route(
                    loop, apps, f"/{name}", content, count, arguments.rounds
                )
    loop.close()
    return results


def group_by_interface(results):
    rows = {
        f"FastAPI: {label}": {"structura": seconds["route class"], "pydantic": seconds["plain"]}
        for label, seconds in results.items()
    }
    return {"FastAPI": rows}


def build_tables(results):
    rows = {
        label: [
            f"{seconds['plain'] * 1e6:.0f}",
            *(
                f"{seconds['plain'] / seconds[kind]:.2f}" if kind in seconds else ""
                for kind in ("route class", "marker")
            ),
        ]
        for label, seconds in results.items()
    }
    return [Table("FastAPI, orders", ["BaseModels, µs", "route class", "marker"], rows)]
