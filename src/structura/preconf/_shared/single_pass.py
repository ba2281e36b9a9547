"""Single-pass JSON conversion, which the accelerator runs speculatively for a hot type.

The accelerator returns `ABSENT` for unsupported input, and the caller then converts the document
through an intermediate tree. User code runs only after the speculation succeeds, so it never runs
twice.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ..._compiler import native
from ..._engine.hooks import sanitize_error
from ..._errors.details import raise_error_without_context
from ..._handlers.base import ABSENT, NEVER, Handler, walk_handlers
from ..._options.direction import Direction
from ..._options.modes import Mode
from ...converters import BaseConverter
from ...fns import identity

#: This many characters count as one call toward the compile threshold.
_CHARACTERS_PER_CALL = 100
_Parse = Callable[[Any], Any]


class JsonStyle(NamedTuple):
    """Output options for the accelerator's JSON encoder."""

    as_text: bool = True
    is_ascii: bool = True
    is_spaced: bool = True


_Write = Callable[[Any, JsonStyle], Any]
#: `sort_keys` does not change the style, but selects a writer with `Mode.SORTED_JSON`.
#: `indent` applies to the finished document.
_STYLE_KEYWORDS = frozenset(("ensure_ascii", "indent", "separators", "sort_keys"))
#: The style for each supported pair of `ensure_ascii` and `separators`.
_STYLES = {
    (is_ascii, separators): JsonStyle(True, is_ascii, separators != (",", ":"))
    for is_ascii in (True, False)
    for separators in (None, (", ", ": "), (",", ":"))
}


def bail_out(*_: Any) -> Any:
    return ABSENT


def get_json_style(keywords: Mapping[str, Any]) -> JsonStyle | None:
    """Return the style for the `json.dumps` `keywords`, or `None` if they are unsupported."""
    if not _STYLE_KEYWORDS.issuperset(keywords):
        return None
    if "indent" in keywords:
        width = keywords["indent"]
        if type(width) is not int or width <= 0 or "separators" in keywords:
            return None
    try:
        return _STYLES.get((keywords.get("ensure_ascii", True), keywords.get("separators")))
    except TypeError:  # `separators` is a list
        return None


class _OnePassCodec:
    """Counts the documents of one type, and enables the fast path when the type becomes hot."""

    def __init__(
        self, converter: BaseConverter, cl: Any, direction: Direction, modes: Iterable[Mode]
    ) -> None:
        self._cl, self._calls_until_compile = cl, NEVER
        state = converter._engine_state
        name = "structure" if direction is Direction.STRUCTURE else "unstructure"
        # `vars(converter)` would slow every later attribute access on Python 3.14.
        is_inherited = getattr(converter, name) == getattr(BaseConverter, name).__get__(converter)
        if (
            native.is_enabled
            and is_inherited
            and not state.options.compat_flags.skips_format_checks
        ):
            resolver = state.get_resolver(direction).get_mode_resolver(*modes)
            self._state, self._handler = state, resolver.get_validated_handler(cl)
            if state.can_cache_function(self._handler, cl):
                self._calls_until_compile = resolver.compile_threshold

    def count_document(self, document: Any) -> None:
        """Count `document` toward the compile threshold, then enable the fast path if hot."""
        if self._calls_until_compile == NEVER:
            return
        size = len(document) if isinstance(document, (str, bytes)) else 0
        self._calls_until_compile -= 1 + size / _CHARACTERS_PER_CALL
        if self._calls_until_compile <= -self._handler.resolver.get_compile_delay():
            self._calls_until_compile = NEVER
            try:
                self._enable_fast_path(self._handler.resolved_handler, document)
            except Exception:  # lowering visits child handlers that no value may ever need
                self._handler.log_compile_failure()

    def _enable_fast_path(self, handler: Handler, last_document: Any) -> None:
        raise NotImplementedError

    def _disable_inside_hooks(self, convert: Callable[..., Any]) -> Callable[..., Any]:
        """Make `convert` bail out in a hook, whose document may have rules such as masking."""
        state, direction = self._state, self._handler.resolver.direction
        if not state.uses_callbacks(direction):  # a change of this discards the codec
            return convert
        return lambda *args: ABSENT if state.get_active_resolver(direction) else convert(*args)


class OnePassReader(_OnePassCodec):
    """Decodes documents of one type. `parse` must return a tree that is suitable for `modes`."""

    def __init__(
        self, converter: BaseConverter, cl: Any, modes: Iterable[Mode], parse: _Parse
    ) -> None:
        super().__init__(converter, cl, Direction.STRUCTURE, modes)
        self._parse = parse
        #: Whether `read_document` is compiled and runs no user code, and so raises no input error.
        self.is_pure = False
        #: Returns the value of a document, or `ABSENT`.
        self.read_document: _Parse = (
            bail_out if self._calls_until_compile == NEVER else self._count_and_read_document
        )

    def _count_and_read_document(self, document: Any) -> Any:
        read_document = self.read_document
        self.count_document(document)
        return ABSENT if self.read_document is read_document else self.read_document(document)

    def _enable_fast_path(self, handler: Handler, last_document: Any) -> None:
        from ..._handlers.purity import is_pure  # only a hot type needs it

        if handler.options.dialect.coercion in ("lax", "strict") and handler.program is not None:
            self.is_pure = is_pure(handler)
            self.read_document = (
                self._get_pure_function(handler) if self.is_pure else self._read_impure_document
            )

    def _get_pure_function(self, handler: Handler) -> _Parse:
        read_json: _Parse = handler.program.read_json
        return read_json

    def _read_impure_document(self, document: Any) -> Any:
        try:
            return self._handler.resolved_handler.program.read_json(document, self._parse)
        except Exception as exc:
            error = sanitize_error(self._handler, exc, self._parse(document))
            if error is exc:
                del error  # its traceback refers to this frame, a reference cycle
                raise
        raise_error_without_context(error)


class OnePassWriter(_OnePassCodec):
    """Encodes values of one type."""

    def __init__(self, converter: BaseConverter, cl: Any, modes: Iterable[Mode] = ()) -> None:
        super().__init__(converter, cl, Direction.UNSTRUCTURE, modes)
        #: Returns the JSON for a value in a style, or `ABSENT`.
        self.write_document: _Write = bail_out
        self._write_tree: _Write = bail_out
        #: Whether the accelerator is in use.
        self.is_hot = False

    def dump_tree(self, library_dump: Callable[[Any], Any], style: JsonStyle, tree: Any) -> Any:
        """Encode the unstructured `tree` with the accelerator if hot, else with `library_dump`."""
        document = self._write_tree(tree, style)
        return library_dump(tree) if document is ABSENT else document

    def _enable_fast_path(self, handler: Handler, last_document: Any) -> None:
        from ..._compiler.ir.nodes import IDENTITY

        self.is_hot = True
        if not handler.options.sorts_json_keys:
            self._write_tree = native.make_program(handler, IDENTITY, lambda: identity).write_json
        # The accelerator would bail out at a user hook anyway, wasting the work done until then.
        if handler.program is not None and not any(
            child.is_hook for child in walk_handlers(handler)
        ):
            self.write_document = self._disable_inside_hooks(handler.program.write_json)
