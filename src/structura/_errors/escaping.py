"""Escaping of the control characters in the exceptions of user code."""

from __future__ import annotations

from .._input.trees import Entries, walk_values
from ..errors import BaseValidationError
from .details import BaseExceptionGroup, PathNote, iterate_frames
from .formatting import format_single_line


def escape_exception(exc: BaseException) -> None:
    """Escape, in place, the messages and notes that a traceback of `exc` would show.

    Each exception keeps its identity and its attributes, and the same `except` clauses catch it.
    """
    has_links = exc.__cause__ or exc.__context__ or isinstance(exc, BaseExceptionGroup)
    for error in walk_values(exc, _get_link_entries) if has_links else (exc,):
        try:
            if not isinstance(error, BaseValidationError):  # its `__str__` has escaped lines
                _escape_message(error)
        except Exception:  # `__str__` raises, or the class is implemented in C
            pass
        if notes := vars(error).get("__notes__"):
            vars(error)["__notes__"] = [
                note if isinstance(note, PathNote) else format_single_line(str(note))
                for note in notes
            ]


def _escape_message(exc: BaseException) -> None:
    message = str(exc)
    if message.isprintable() or (line := format_single_line(message)) == message:
        return
    if type(exc).__str__ is BaseException.__str__:
        exc.args = (line,)
        return
    cls = type(exc)
    namespace = {
        "__slots__": (),
        "__module__": cls.__module__,
        "__qualname__": cls.__qualname__,
        "__str__": lambda error: format_single_line(cls.__str__(error)),
        "__reduce_ex__": lambda error, _: (cls, *cls.__reduce__(error)[1:]),
    }
    exc.__class__ = type(cls.__name__, (cls,), namespace)


def _get_link_entries(exc: BaseException) -> Entries:
    members = exc.exceptions if isinstance(exc, BaseExceptionGroup) else ()
    # A context that was caught in another frame belongs to the caller of the converter.
    traceback = exc.__context__ and exc.__context__.__traceback__
    is_own_context = traceback and traceback.tb_frame in iterate_frames(exc)
    return enumerate((*members, exc.__cause__, exc.__context__ if is_own_context else None))
