"""`Patch`, the parameter type for a body that changes part of a value."""

from __future__ import annotations

from functools import partial
from typing import Any, Generic, TypeVar

from fastapi.exceptions import RequestValidationError
from pydantic_core import ValidationError

from ..._engine.state import ConverterState
from ..._errors.formatting import format_type
from ..._handlers.base import ABSENT
from ..._merge.dispatch import apply_patch
from ...preconf._shared.stdlib_json import parse_json_with_float_text
from .._pydantic.converter_marker import run_handler_in_pydantic
from ._bodies import BodyReader, get_body_tree, make_body_error
from ._documents import JsonDocument, JsonMember

_T = TypeVar("_T")


class Patch(Generic[_T]):
    """A JSON body in which every key is optional. Annotate a route's parameter as `Patch[T]`.

    The route class creates the instances.

    Args:
        reader: Has the converter's handler for `T`.
        tree: The parsed changes.
        path: The key of the changes, if the body has several parameters.
    """

    __slots__ = ("_path", "_reader", "_tree")

    def __init__(self, reader: BodyReader, tree: Any, path: tuple[str, ...] = ()) -> None:
        self._reader, self._tree, self._path = reader, tree, path

    def __repr__(self) -> str:
        return f"<Patch[{format_type(self._reader.type)}]>"  # the data may have a secret

    def apply(self, obj: _T) -> _T:
        """Return a copy of `obj` with the changes in the body, as `Converter.update` does.

        Args:
            obj: The current value, which is not changed.

        Returns:
            The updated copy.

        Raises:
            RequestValidationError: The changes are invalid. FastAPI responds with a 422.
            TypeError: `obj` is not a value of the patch's type.
        """
        handler = self._reader.get_handler()
        if obj is None or not handler.includes_value(obj):
            raise TypeError(f"obj must be {format_type(handler.type)}, not {type(obj).__name__}")
        try:
            result: _T = run_handler_in_pydantic(
                handler, self._tree, partial(apply_patch, handler, obj)
            )
            return result
        except ValidationError as exc:
            errors = exc.errors(include_url=False)
        raise RequestValidationError(
            [{**error, "loc": ("body", *self._path, *error["loc"])} for error in errors]
        )


class PatchReader(BodyReader):
    """Reads a parameter of type `Patch[tp]`, which can be null if it `is_optional`."""

    def __init__(self, state: ConverterState, tp: Any, is_optional: bool) -> None:
        super().__init__(state, tp)
        self._is_optional = is_optional

    def read_valid_body(self, document: JsonDocument, may_run_user_code: bool) -> Any:
        try:
            tree = parse_json_with_float_text(document.data.decode())
        except (ValueError, RecursionError):
            return ABSENT
        return Patch(self, tree) if type(tree) is dict else ABSENT

    def read_body(self, body: Any) -> Patch[Any] | None:
        tree = get_body_tree(body)
        if tree is None and self._is_optional:
            return None
        if type(tree) is not dict:
            raise make_body_error(f"expected a mapping of changes to {format_type(self.type)}")
        return Patch(self, tree, (body.key,) if type(body) is JsonMember else ())
