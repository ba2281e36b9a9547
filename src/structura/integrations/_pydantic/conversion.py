"""`TypeConversion`, which converts one type for a FastAPI route or for a pydantic field."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..._engine.state import ConverterState
from ..._handlers.base import Handler
from ..._options.direction import Direction
from ..._options.modes import Mode
from ...converters import BaseConverter


class TypeConversion:
    """Holds the handler for `tp` under `modes`, and replaces it after a registration."""

    def __init__(self, state: ConverterState, tp: Any, direction: Direction, *modes: Mode) -> None:
        self.state, self.type, self.direction, self.modes = state, tp, direction, modes
        self._generation: object = None
        self._handler: Handler
        method_name = direction.name.lower()
        is_overridden = getattr(type(state.converter), method_name) is not getattr(
            BaseConverter, method_name
        )
        #: Converts a value in place of the handler, if the converter's class overrides the method.
        self.run_override: Callable[[Any], Any] | None = (
            partial(self._call_method, method_name) if is_overridden else None
        )

    def get_handler(self) -> Handler:
        """Return the current handler."""
        generation = self.state.generation
        if generation is not self._generation:
            resolver = self.state.get_resolver(self.direction).get_mode_resolver(*self.modes)
            self._handler = resolver.get_validated_handler(self.type)
            self.rebuild_caches(self._handler)
            self._generation = generation
        return self._handler

    def rebuild_caches(self, handler: Handler) -> None:
        """Recompute what a subclass derives from `handler`, which is new."""

    def _call_method(self, method_name: str, value: Any) -> Any:
        method = getattr(self.state.converter, method_name)
        return self.get_handler().resolver.call_hook_in_context(method, value, self.type)
