"""Values shared by the collection tests."""

from datetime import date
from typing import TypeVar

T = TypeVar("T")
DAY = date(2024, 1, 15)
