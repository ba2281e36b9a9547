"""Structuring of JSON request bodies."""

from __future__ import annotations

from typing import Any

from pydantic_core import PydanticCustomError, ValidationError

from ..._engine.state import ConverterState
from ..._handlers.base import ABSENT, Handler
from ..._handlers.purity import is_pure
from ..._options.direction import Direction
from ..._options.modes import Mode
from ...preconf._shared.single_pass import OnePassReader
from ...preconf._shared.stdlib_json import parse_json_with_float_text
from .._pydantic.conversion import TypeConversion
from .._pydantic.converter_marker import raise_pydantic_error, run_handler_in_pydantic
from ._documents import JsonDocument, JsonMember

_MODES = Mode.JSON_DOCUMENT, Mode.REQUEST


class BodyReader(TypeConversion):
    """Structures a body parameter of type `tp`."""

    def __init__(self, state: ConverterState, tp: Any) -> None:
        super().__init__(state, tp, Direction.STRUCTURE, *_MODES, Mode.SOURCE_TEXT)

    def rebuild_caches(self, handler: Handler) -> None:
        # The single pass bails out if a float needs its source text, but cannot undo user code.
        self._is_pure = is_pure(handler)
        modes = _MODES if self._is_pure else self.modes
        self._reader = OnePassReader(
            self.state.converter, self.type, modes, parse_json_with_float_text
        )

    def read_valid_body(self, document: JsonDocument, may_run_user_code: bool) -> Any:
        """Return the value of `document` if a single pass can read it, or else `ABSENT`.

        An error is stored in `document`, so that user code does not run a second time.
        """
        self.get_handler()
        if document.error is not None or not (self._is_pure or may_run_user_code):
            return ABSENT
        try:
            value = self._reader.read_document(document.data)
        except Exception as exc:
            document.error, document.is_checked = exc, True
            return ABSENT
        document.is_checked |= value is not ABSENT
        return value

    def read_body(self, body: Any) -> Any:
        """Return the parameter's value. `body` is the input that FastAPI passes to pydantic."""
        handler = self.get_handler()
        if type(body) is JsonDocument:
            value = self.read_valid_body(body, may_run_user_code=True)
            if value is not ABSENT:
                return value
            if body.error is not None:
                raise_pydantic_error(handler, body.take_error())
        return run_handler_in_pydantic(handler, get_body_tree(body), self.run_override)


def get_body_tree(body: Any) -> Any:
    """Return the parsed JSON in `body`, the input that FastAPI passes to pydantic."""
    if type(body) is JsonDocument:
        return body.parse_tree()
    if type(body) is JsonMember:
        return body.tree
    if isinstance(body, bytes):
        raise make_body_error("expected a JSON body, with the content type application/json")
    return body


def make_body_error(message: str) -> ValidationError:
    """Return pydantic's error for a body of the wrong type. It omits the input, as a secret."""
    line_error: Any = {"type": PydanticCustomError("type", message), "input": None}
    return ValidationError.from_exception_data("body", [line_error])
