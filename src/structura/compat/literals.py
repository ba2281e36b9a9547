"""Predicates for `Literal` types."""

from .._api.predicates import is_literal_containing_enums
from ._types import is_literal

__all__ = ["is_literal", "is_literal_containing_enums"]
