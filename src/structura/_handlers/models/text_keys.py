"""Matching of input keys under text coercion, where people type the headers and names."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..._errors.formatting import format_value
from ..base import MAX_CACHE_SIZE, MAX_CACHED_KEY_LENGTH, Handler


def _strip_key(key: str) -> str:
    return key.replace("\ufeff", "").strip()


class TextKeyMatcher:
    """Matches keys to `known_keys`, whatever their case, surrounding spaces or byte-order mark."""

    def __init__(self, handler: Handler, known_keys: frozenset[Any]) -> None:
        self._handler, self._known_keys = handler, known_keys
        self._keys_by_folded: dict[str, list[str]] = {}
        for key in known_keys:
            if isinstance(key, str):
                self._keys_by_folded.setdefault(_strip_key(key).casefold(), []).append(key)
        #: The known keys, and the input keys that were found to match none of them.
        self._unchanged_keys = known_keys

    def match_key(self, key: Any) -> Any:
        """Return the known key that `key` spells, or `key` itself if there is none."""
        if not isinstance(key, str) or key in self._known_keys:
            return key
        stripped = _strip_key(key)
        matches = self._keys_by_folded.get(stripped.casefold(), ())
        return matches[0] if len(matches) == 1 else stripped if stripped in matches else key

    def normalize_keys(self, data: dict[Any, Any]) -> dict[Any, Any]:
        """Return `data` with the known keys in the model's spelling. An exact match wins."""
        if self._unchanged_keys.issuperset(data):
            return data
        result: dict[Any, Any] = {}
        for key, item in data.items():
            if key is None and type(item) is list:
                self._reject_surplus_cells(item, data)
                continue
            match = self.match_key(key)
            if match in result and match not in data and result[match] != item:
                reason = f"it has two spellings of the key {format_value(match)}; keep one"
                raise self._handler.make_input_error(data, "value", reason)
            result[key if match in data else match] = item
        unmatched_keys = [
            key
            for key in data
            if type(key) is str and len(key) < MAX_CACHED_KEY_LENGTH and self.match_key(key) is key
        ]
        if len(self._unchanged_keys) + len(unmatched_keys) <= MAX_CACHE_SIZE:
            self._unchanged_keys = self._unchanged_keys.union(unmatched_keys)
        return result

    def _reject_surplus_cells(self, cells: Iterable[Any], data: dict[Any, Any]) -> None:
        """Raise unless all `cells`, which `csv.DictReader` has no column for, are blank."""
        if any(str(cell).strip() for cell in cells):
            reason = "the row has more cells than the header; quote a value that has the delimiter"
            raise self._handler.make_input_error(data, "extra", reason)
