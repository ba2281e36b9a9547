from collections.abc import Callable
from typing import Any, final

from ..._handlers.base import Handler
from ..ir.nodes import Node

@final
class Program:
    def __new__(
        cls,
        node: Node,
        handler: Handler,
        absent: object,
        python_fallback: Callable[[Any], Any],
        data_errors: tuple[type[Exception], ...],
        raise_external_error: Callable[[Exception, Any], None],
        /,
    ) -> Program: ...
    def __call__(self, value: Any, /) -> Any: ...
    def read_json(self, document: object, parse: Callable[[bytes], Any] = ..., /) -> Any: ...
    def write_json(self, value: Any, style: tuple[bool, bool, bool], /) -> Any: ...
