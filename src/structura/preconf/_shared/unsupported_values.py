"""Locating the value that a format's library rejected or altered."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from datetime import date, datetime, time
from functools import partial
from typing import Any, NamedTuple

from ..._errors.formatting import join_alternatives, truncate_text
from ..._input import categories
from ..._input.trees import Path, iterate_entries
from ..._scalars.iso8601 import parse_date, parse_datetime, parse_time

DumpFunction = Callable[[Any], Any]


class UnencodableValue(NamedTuple):
    """A value that the format cannot encode without loss."""

    path: Path
    value: Any
    #: The explanation for the error message. It is omitted if the value may be a secret.
    reason: str


#: Takes the unstructured data and the encoded output, and returns the first altered value, if any.
OutputCheck = Callable[[Any, Any], UnencodableValue | None]


def find_unencodable_value(
    dump: DumpFunction, tree: Any, error: Exception
) -> UnencodableValue | None:
    """Return the value in `tree` that caused `error`, by calling `dump` on each subtree.

    Return `None` if the data is not the cause: `dump` also fails for an empty document, as with an
    invalid keyword, or does not fail again for `tree`, as after a signal handler's exception.
    """
    if not _can_encode(dump, {}) or _can_encode(dump, tree):
        return None
    reason = truncate_text(str(error), 120)
    path: list[Any] = []
    seen = set()
    while id(tree) not in seen:  # a hook's result may contain itself
        seen.add(id(tree))
        for key, item in iterate_entries(tree):
            if isinstance(tree, dict) and not _can_encode(dump, {key: 0}):
                return UnencodableValue((*path, key), key, reason)
            if not _can_encode(dump, {"key": item}):
                path.append(key)
                tree = item
                break
    return UnencodableValue(tuple(path), tree, reason)


def _can_encode(dump: DumpFunction, document: Any) -> bool:
    try:
        dump(document)
    except Exception:  # each library has its own exception classes
        return False
    return True


def make_round_trip_check(
    parse: Callable[[Any], Any], keywords: Collection[str], lossless_keywords: Collection[str] = ()
) -> OutputCheck | None:
    """Return a check that decodes the output with `parse` and compares it with the data.

    Return `None` if all `keywords` are in `lossless_keywords`. That is an allowlist, so that a
    keyword added by a later version of the library is checked too.
    """
    unverified_keywords = [keyword for keyword in keywords if keyword not in lossless_keywords]
    return (
        partial(_check_round_trip, parse, join_alternatives(unverified_keywords))
        if unverified_keywords
        else None
    )


def _check_round_trip(
    parse: Callable[[Any], Any], keywords: str, tree: Any, output: Any
) -> UnencodableValue | None:
    def make_mismatch(path: Path, value: Any) -> UnencodableValue:
        return UnencodableValue(
            path, value, f"because of {keywords}, it would decode to a different value"
        )

    try:
        decoded = parse(output)
    except RecursionError:
        raise
    except Exception:  # each library has its own exception classes
        return make_mismatch((), tree)
    difference = _find_difference(tree, decoded)
    return None if difference is None else make_mismatch(*difference)


def _find_difference(tree: Any, decoded: Any) -> tuple[Path, Any] | None:
    """Return the path and value of the first item of `tree` that differs in `decoded`."""
    if isinstance(tree, dict):
        if not isinstance(decoded, Mapping):
            return (), tree
        pairs = []
        keys = {key: key for key in decoded}
        for key, item in tree.items():
            if key not in keys or _find_difference(key, keys[key]):
                return (key,), key
            pairs.append((key, item, decoded[key]))
    elif type(tree) in (list, tuple):
        if not isinstance(decoded, list | tuple) or len(decoded) != len(tree):
            return (), tree
        pairs = [(index, item, decoded[index]) for index, item in enumerate(tree)]
    else:
        return None if _is_same_scalar(tree, decoded) else ((), tree)
    for key, item, decoded_item in pairs:
        difference = _find_difference(item, decoded_item)
        if difference is not None:
            return (key, *difference[0]), difference[1]
    return None


def _is_same_scalar(value: Any, decoded: Any) -> bool:
    if isinstance(value, date | time):
        return _is_same_temporal_value(value, decoded)
    category = categories.classify_input(value)
    if category != categories.BYTES and category not in categories.PRIMITIVES.values():
        return True  # a library-specific class, or a value that the caller's `default` encoded
    is_nan = value != value and decoded != decoded
    return category == categories.classify_input(decoded) and bool(value == decoded or is_nan)


def _is_same_temporal_value(value: date | time, decoded: Any) -> bool:
    """Return whether `decoded` equals `value`, including the UTC offset, which `==` ignores.

    `decoded` may be an ISO 8601 string, since JSON has no date or time type.
    """
    if isinstance(decoded, str):
        decoded = parse_datetime(decoded) or parse_date(decoded) or parse_time(decoded)
    if not isinstance(decoded, date | time) or decoded != value:
        return False
    if isinstance(value, datetime | time) and isinstance(decoded, datetime | time):
        return value.utcoffset() == decoded.utcoffset()
    return True
