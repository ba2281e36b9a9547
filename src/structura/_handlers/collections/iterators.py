"""The handler for `Iterator[T]`, which converts each item lazily."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import Any

from ..._entry_points import load_entry_point
from ..._errors.collector import (
    UnstructureError,
    is_programming_error,
    make_nesting_error,
    prepend_path,
)
from ..._errors.details import raise_error_without_context
from ..._input.categories import SEQUENCE
from ..._unset import UNSET
from ...errors import NestingError
from ..sensitivity import SOURCE_SECRETS
from .inputs import get_input_items, validate_output_collection
from .sequences import SequenceHandler


class IteratorHandler(SequenceHandler):
    """Handler that returns a lazy iterator in both directions."""

    def structure(self, value: Any) -> Any:
        cls = _SecretSourceIterator if SOURCE_SECRETS.get() else _ConvertingIterator
        return cls(self, get_input_items(self, value, (self.item_handler,)))

    def unstructure(self, value: Any) -> Any:
        return _ConvertingIterator(self, validate_output_collection(self, value, SEQUENCE))

    def make_item_error(self, index: int, item: Any, exc: Exception) -> Exception:
        """Return the redacted error to raise to the consumer for `exc`, from `item` at `index`."""
        is_structuring = self.resolver.is_structuring
        redact_error: Callable[..., Exception] = load_entry_point(
            "redaction.redact_intermediate_error"
        )
        if isinstance(exc, RecursionError):
            return make_nesting_error(self.options, self.type) if is_structuring else NestingError()
        if not is_structuring:
            return redact_error(
                self, prepend_path(exc, index) if isinstance(exc, UnstructureError) else exc, item
            )
        try:
            raise_error_without_context(self.record_item_error(None, exc, index, item).make_group())
        except Exception as error:
            return redact_error(self, error, [item])


class _ConvertingIterator(Generator[Any, None, None]):
    """Converts items lazily. Unlike a generator, it can be advanced after an item raises."""

    def __init__(self, handler: IteratorHandler, items: Iterable[Any]) -> None:
        self._handler = handler
        self._item_handler = handler.item_handler
        self._items: Any = enumerate(items)

    def __next__(self) -> Any:
        while (
            result := self._convert_next_item()
        ) is UNSET and self._item_handler.can_return_unset:
            pass
        return result

    def _convert_next_item(self) -> Any:
        index, item = next(self._items)
        try:
            return self._item_handler.run(item)
        except StopIteration as exc:  # raised by a hook; the iterator is not exhausted
            error: Exception = RuntimeError(f"a hook raised {exc!r}")
        except Exception as exc:
            error = exc
        error = self._handler.make_item_error(index, item, error)
        is_input_error = self._handler.resolver.is_structuring and not is_programming_error(
            error, self._handler.options
        )
        if isinstance(error, UnstructureError | NestingError) or is_input_error:
            raise_error_without_context(error)
        raise error

    def send(self, _: None, /) -> Any:
        return next(self)

    def throw(self, typ: Any, val: Any = None, tb: Any = None, /) -> Any:
        self._items = iter(())
        return super().throw(typ, val, tb)


class _SecretSourceIterator(_ConvertingIterator):
    """Converts each item with the `SOURCE_SECRETS` of the `config.load` call that created it."""

    def __init__(self, handler: IteratorHandler, items: Iterable[Any]) -> None:
        super().__init__(handler, items)
        self._secrets = SOURCE_SECRETS.get()

    def __next__(self) -> Any:
        outer_secrets = SOURCE_SECRETS.get()
        try:
            SOURCE_SECRETS.set(self._secrets)
            return super().__next__()
        finally:
            SOURCE_SECRETS.set(outer_secrets)
