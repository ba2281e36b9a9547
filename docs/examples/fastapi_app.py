"""A FastAPI service on dataclasses, with a query model and a PATCH route."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import FastAPI, HTTPException, Query

from structura import Converter, Invalid, override
from structura.constraints import IsGreaterThan
from structura.integrations.fastapi import Patch, make_route_class
from structura.types import SecretStr


@dataclass
class Booking:
    first_day: date
    last_day: date
    guests: Annotated[int, IsGreaterThan(0)] = 1
    door_code: Annotated[SecretStr | None, override(only="structure")] = None

    def __post_init__(self):
        if self.last_day < self.first_day:
            raise Invalid("is before the first day", field="last_day")


@dataclass
class Filters:
    min_guests: int = 1


app = FastAPI(title="Bookings")
app.router.route_class = make_route_class(Converter(naming="camel", forbid_extra_keys=True))
bookings: dict[int, Booking] = {}


@app.post("/bookings", status_code=201)
async def create_booking(booking: Booking) -> Booking:
    bookings[len(bookings)] = booking
    return booking


@app.get("/bookings")
async def list_bookings(filters: Annotated[Filters, Query()]) -> list[Booking]:
    return [booking for booking in bookings.values() if booking.guests >= filters.min_guests]


@app.patch("/bookings/{booking_id}")
async def update_booking(booking_id: int, patch: Patch[Booking]) -> Booking:
    if booking_id not in bookings:
        raise HTTPException(404)
    bookings[booking_id] = patch.apply(bookings[booking_id])
    return bookings[booking_id]


if __name__ == "__main__":
    from fastapi.testclient import TestClient

    client = TestClient(app)
    days = {"firstDay": "2026-03-14", "lastDay": "2026-03-16"}
    for response in (
        client.post("/bookings", json=days | {"doorCode": "1234"}),
        client.patch("/bookings/0", json={"guests": 2}),
        client.patch("/bookings/0", json={"lastDay": "2026-03-01"}),
        client.get("/bookings?minGuests=2"),
    ):
        print(response.status_code, response.text)
