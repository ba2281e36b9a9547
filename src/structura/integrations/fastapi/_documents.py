"""`JsonDocument`, which takes the place of the parsed JSON body inside FastAPI."""

from __future__ import annotations

import json
from collections.abc import Collection
from typing import Any, NamedTuple

from fastapi import HTTPException
from fastapi.exceptions import RequestValidationError

from ..._handlers.base import ABSENT
from ..._input.source_text import strip_source_text
from ...preconf._shared.stdlib_json import parse_json_with_float_text

_PARSE_ERROR_DETAIL = "There was an error parsing the body"


class JsonMember(NamedTuple):
    """The value under `key` in a body that has several parameters."""

    key: str
    tree: Any


class JsonDocument:
    """A request body that is parsed on demand, so that a converter can read it in one pass."""

    def __init__(self, data: bytes, model_keys: Collection[str]) -> None:
        """`model_keys` are the keys of the body parameters that the converter reads."""
        self.data, self._model_keys = data, model_keys
        #: Whether `data` has been read, or has been found to be malformed.
        self.is_checked = False
        #: What the single pass raised for `data`.
        self.error: Exception | None = None
        self._tree: Any = ABSENT

    def take_error(self) -> Any:
        """Return `error` and unset it, since its traceback refers to this document."""
        error, self.error = self.error, None
        return error

    def parse_tree(self) -> Any:
        """Return the tree, with the source text of floats. Raise as FastAPI does if malformed."""
        if self._tree is not ABSENT:
            return self._tree
        self.is_checked = True
        error: Exception
        try:
            self._tree = parse_json_with_float_text(self.data)
            return self._tree
        except json.JSONDecodeError as exc:
            problem = {"type": "json_invalid", "loc": ("body", exc.pos), "msg": "JSON decode error"}
            details = {"input": {}, "ctx": {"error": exc.msg}}
            error = RequestValidationError([problem | details], body=exc.doc)
        except (ValueError, RecursionError):
            error = HTTPException(400, _PARSE_ERROR_DETAIL)
        raise error  # outside `except`, since the parser's exception holds the document

    def get(self, key: str, default: Any = None) -> Any:
        """Return the input of the embedded parameter `key`. FastAPI calls this as on a dict."""
        tree = self.parse_tree().get(key, ABSENT)
        if tree is ABSENT:
            return default
        if key in self._model_keys:
            return JsonMember(key, tree)
        try:
            return strip_source_text(tree)
        except RecursionError:
            raise HTTPException(400, _PARSE_ERROR_DETAIL) from None


def parse_error_body(data: bytes) -> Any:
    """Return the `body` of a `RequestValidationError` for the well-formed JSON `data`."""
    try:
        return json.loads(data)
    except RecursionError:
        return None


def is_json_content_type(content_type: str) -> bool:
    """Return whether FastAPI parses a body that has the header `content_type` as JSON."""
    main_type, _, subtype = content_type.partition(";")[0].strip().lower().partition("/")
    return main_type == "application" and "/" not in subtype and f"+{subtype}".endswith("+json")
