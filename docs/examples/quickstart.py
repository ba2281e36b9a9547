"""Read a nested document, write it back, and see what is wrong with a damaged copy."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from enum import Enum
from typing import Literal

from structura import BaseValidationError, Converter, explain


class Status(Enum):
    OPEN = "open"
    SHIPPED = "shipped"


@dataclass
class Line:
    sku: str
    quantity: int
    unit_price: Decimal


@dataclass
class Card:
    method: Literal["card"]
    last_digits: str


@dataclass
class Invoice:
    method: Literal["invoice"]
    due_in_days: int


@dataclass
class Order:
    order_id: int
    status: Status
    placed_at: datetime
    payment: Card | Invoice
    lines: list[Line] = field(default_factory=list)
    is_gift: bool = False


DOCUMENT = """{
  "orderId": 1041,
  "status": "open",
  "placedAt": "2026-03-14T09:26:53+00:00",
  "payment": {"method": "invoice", "dueInDays": 30},
  "lines": [
    {"sku": "TEA-250", "quantity": 2, "unitPrice": "7.90"},
    {"sku": "POT-1L", "quantity": 1, "unitPrice": "34.00"}
  ],
  "isGift": false
}"""

converter = Converter(naming="camel")

data = json.loads(DOCUMENT)
order = converter.structure(data, Order)
print(order)
print("\nThe round trip gives the same document:", converter.unstructure(order) == data)

data["status"] = "shiped"
data["payment"] = {"method": "card"}
data["lines"][1]["quantity"] = 1.5
data["isGift"] = "maybe"
try:
    converter.structure(data, Order)
except BaseValidationError as error:
    print("\nThe problems in a damaged copy:")
    for problem in explain(error):
        print(" ", problem)
