"""Comparison of structured values, at several levels of strictness."""

from collections.abc import Iterator
from itertools import compress
from operator import is_not
from typing import Any, Literal

from .._input.categories import PRIMITIVES
from .._introspection.models import get_fields, get_value_entries
from .._scalars import find_scalar_spec

#: What `are_equal` requires besides `==`. NaN equals NaN, except for "class".
#:
#: - "fields": nothing, and two instances of one model are compared by field instead.
#: - "class": the two values have the same class.
#: - "items": so do their items at any depth, except that `int` matches `float`.
#: - "scalars": so do their items, and those that are distinct objects are scalars. A model's `==`
#:   proves nothing, since it treats 1 and 1.0 in its fields as equal.
#: - "exact": nothing tells them apart at any depth: neither a class, a field that `==` ignores,
#:   trailing zeros, the sign of zero nor a time zone.
Strictness = Literal["fields", "class", "items", "scalars", "exact"]


def are_equal(left: Any, right: Any, strictness: Strictness) -> bool:
    """Return whether `left` and `right` are equal at `strictness`."""
    if strictness == "exact":
        return are_indistinguishable(left, right, {})
    if strictness in ("items", "scalars"):
        return next(iterate_differences(left, right, strictness), None) is None
    has_same_class = type(left) is type(right)
    fields = get_fields(type(left)) if strictness == "fields" and has_same_class else ()
    if names := [field.name for field in fields if not field.input_only]:
        return all(
            are_equal(getattr(left, name, None), getattr(right, name, None), strictness)
            for name in names
        )
    try:
        if strictness == "class":
            return has_same_class and bool(left == right)
        return bool(left == right or (left != left and right != right))
    except Exception:  # comparing arrays gives no truth value, and a signalling NaN raises
        return False


def are_indistinguishable(left: Any, right: Any, seen: dict[tuple[int, int], Any]) -> bool:
    """Compare at "exact". `seen` has the pairs that count as equal, by their ids."""
    cls = type(left)
    if left is right or cls is not type(right):
        return left is right
    if cls is str or cls is int:
        return bool(left == right)
    if find_scalar_spec(cls):
        return repr(left) == repr(right) and are_equal(left, right, "fields")
    if seen.setdefault((id(left), id(right)), pair := (left, right)) is not pair:
        return True
    if hasattr(cls, "dtype") and hasattr(cls, "tolist"):
        left, right = ((array.dtype, array.shape, array.tolist()) for array in (left, right))
    if isinstance(left, set | frozenset):
        left, right = (sorted(items, key=repr) for items in (left, right))
    left_entries, right_entries = (list(get_value_entries(value)) for value in (left, right))
    if not (left_entries or right_entries):
        return are_equal(left, right, "class")
    return len(left_entries) == len(right_entries) and all(
        left_key == right_key and are_indistinguishable(left_item, right_item, seen)
        for (left_key, left_item), (right_key, right_item) in zip(
            left_entries, right_entries, strict=True
        )
    )


def iterate_differences(left: Any, right: Any, strictness: Strictness) -> Iterator[tuple[Any, Any]]:
    """Yield the pairs of items that differ in two trees of dicts, lists and tuples."""
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        cls = type(left) if type(left) is type(right) else None
        if cls is dict and left.keys() == right.keys():
            pending += [(item, right[key]) for key, item in left.items() if item is not right[key]]
        elif cls in (list, tuple) and len(left) == len(right):
            pending += compress(zip(left, right, strict=True), map(is_not, left, right))
        elif left is not right:
            is_comparable = cls in PRIMITIVES or (
                cls is not None or {type(left), type(right)} == {int, float}
                if strictness == "items"
                else cls is not None and find_scalar_spec(cls)
            )
            if not is_comparable or not (
                (left == right) is True or (cls is float and left != left and right != right)
            ):
                yield left, right
