"""The matrix's innermost types. A new scalar or declaration adds a row here."""

import dataclasses
import enum
import math
from datetime import datetime, timezone
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

import numpy as np
import pydantic
from numpy.typing import NDArray

from structura import After, Before, override
from structura.constraints import IsGreaterThan, IsLongerThanOrEqual, IsMatched
from structura.types import SecretStr

#: Text that no diagnostic may contain.
SECRET = "hunter2"
CONTROL_SEQUENCE = "\x1b[2J"
#: The argument of each call of `record_call`.
recorded_calls = []


class Leaf(NamedTuple):
    """A type, and the values that exercise it."""

    type: Any
    value: Any
    #: Another value, which a patch assigns.
    new_value: Any
    #: A value that can be written, and that a declaration rejects on reading.
    invalid_value: Any = None
    #: What reading gives for a written value, if a declaration makes it differ.
    transform: Any = None
    #: The number of calls of `record_call` for reading one value.
    call_count: int = 0
    #: The class of the exception for `invalid_value`, if that is an outage and not bad input.
    outage_class: Any = None
    #: Whether `SECRET`, which is in `value`, must be absent from the output.
    is_write_protected: bool = False


class Color(enum.Enum):
    RED = "red"
    BLUE = "blue"


@dataclasses.dataclass(frozen=True)
class Account:
    name: str
    password: Annotated[str, override(only="structure")] = ""


@dataclasses.dataclass(frozen=True)
class Login:
    pin: Annotated[str, IsLongerThanOrEqual(10)] = dataclasses.field(repr=False)


def record_call(value):
    recorded_calls.append(value)
    return increment_number(value)


def increment_number(value):
    return int(value) + 1


def check_connection(value):
    if value < 0:
        raise ConnectionError("the database is unreachable")


def _make_function_leaf(marker):
    return Leaf(Annotated[int, marker(record_call)], 10, 20, None, increment_number, 1)


LEAVES = {
    "datetime": Leaf(
        datetime,
        datetime(2031, 5, 17, 8, 30, tzinfo=timezone.utc),
        datetime(2032, 1, 2, tzinfo=timezone.utc),
    ),
    "Decimal": Leaf(Decimal, Decimal("0.12345678901234567890"), Decimal("1.50")),
    "infinity": Leaf(float, math.inf, 0.1),
    "bytes": Leaf(bytes, b"abcd", b"efg"),
    "enum": Leaf(Color, Color.RED, Color.BLUE),
    "array": Leaf(NDArray[np.int16], np.array([[1, 2]], np.int16), np.array([[3]], np.int16)),
    "constraint": Leaf(Annotated[int, IsGreaterThan(0)], 10, 20, -1),
    "pydantic_bound": Leaf(Annotated[int, pydantic.Field(gt=0)], 10, 20, -1),
    "pattern": Leaf(Annotated[str, IsMatched("^[a-z]+$")], "ab", "cd", f"a{CONTROL_SEQUENCE}"),
    "Before": _make_function_leaf(Before),
    "After": _make_function_leaf(After),
    "AfterValidator": _make_function_leaf(pydantic.AfterValidator),
    "outage": Leaf(Annotated[int, After(check_connection)], 10, 20, -1, outage_class=OSError),
    "SecretStr": Leaf(
        Annotated[SecretStr, IsLongerThanOrEqual(10)],
        SecretStr(f"{SECRET}-old"),
        SecretStr(f"{SECRET}-new"),
        SecretStr(SECRET),
    ),
    "hidden_field": Leaf(Login, Login(f"{SECRET}-old"), Login(f"{SECRET}-new"), Login(SECRET)),
    "only": Leaf(
        Account,
        Account("ann", SECRET),
        Account("bob", SECRET),
        transform=lambda account: Account(account.name),
        is_write_protected=True,
    ),
}
