"""Models and helpers that the tests of the route class share."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated

from typing_extensions import TypedDict

from structura import override
from structura.constraints import IsGreaterThan
from structura.types import SecretStr


@dataclass
class Line:
    unit_price: Decimal
    item_count: Annotated[int, IsGreaterThan(0)] = 1


@dataclass
class Order:
    customer_name: str
    lines: list[Line] = field(default_factory=list)
    gift_note: str | None = None


@dataclass
class Account:
    user_name: str
    password: Annotated[str, override(only="structure")] = ""
    account_id: Annotated[int, override(only="unstructure")] = 0
    api_key: SecretStr | None = None


@dataclass
class Filters:
    page_size: Annotated[int, IsGreaterThan(0)] = 10
    tag_names: list[str] = field(default_factory=list)
    is_paid: bool | None = None


class Profile(TypedDict):
    user_name: str


JSON_HEADERS = {"content-type": "application/json"}


def get_locations(response):
    """Return the `loc` of each problem in `response`, which must be a 422."""
    assert response.status_code == 422, response.text
    return [tuple(problem["loc"]) for problem in response.json()["detail"]]
