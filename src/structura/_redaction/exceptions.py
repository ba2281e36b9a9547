"""Redacted copies of exceptions."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any

from .._errors.collector import DeclarationError, copy_group, is_library_group, make_item_note
from .._errors.details import (
    DETAILS_ATTRIBUTE,
    BaseExceptionGroup,
    PathNote,
    attach_details,
    format_message,
    infer_details,
    make_picklable,
)
from .._errors.formatting import format_value
from .._input.categories import CONTAINERS, classify_input
from .._input.trees import walk_values
from .._pickle.names import make_stable_reference
from ..errors import (
    AttributeValidationNote,
    Invalid,
    StructuraError,
)
from .invalid import redact_invalid_errors
from .matching import HIDDEN, format_hidden_reason


def redact_exception(exc: Any, public_length: int = 0) -> Any:
    """Return a copy of the exception tree `exc` without the input or any text that may quote it.

    The copy keeps structura's own messages. It drops external messages, chained exceptions,
    tracebacks, and mapping keys inside the secret. If `exc` is not a group, the first
    `public_length` segments of its path lead to the secret, and are kept.
    """
    if isinstance(exc, RecursionError):
        return exc
    if not is_library_group(exc):
        return _redact_leaf(exc, max(public_length, 0))
    members = [redact_exception(member) for member in exc.exceptions]
    for member in members:
        vars(member)["__notes__"] = [redact_note(note) for note in _get_path_notes(member)]
    copy = copy_group(exc, members)
    vars(copy)["__notes__"] = _get_path_notes(exc)
    return copy.with_traceback(None)


def redact_programming_error(exc: Exception) -> Exception:
    """Return a redacted copy of `exc` without details, which would mark it as an input error."""
    if type(exc) is DeclarationError:  # it quotes only names
        return exc
    copy: Exception = redact_exception(exc)
    for member in walk_values(copy, lambda error: enumerate(getattr(error, "exceptions", ()))):
        vars(member).pop(DETAILS_ATTRIBUTE, None)
    return copy.with_traceback(exc.__traceback__)


def redact_value(exc: BaseException) -> BaseException:
    """Return a copy of `exc` without its input value, keeping the path and a container summary."""
    details = infer_details(exc)
    placeholder = format_value(details.value) if classify_input(details.value) in CONTAINERS else ""
    return _redact_leaf(exc, len(details.path), placeholder)


def _redact_leaf(exc: BaseException, public_length: int, placeholder: str = "") -> BaseException:
    if (
        isinstance(exc, Invalid)
        and classify_input(value := infer_details(exc).value) not in CONTAINERS
    ):
        exc = redact_invalid_errors(exc, [value])  # it may be the decoded form of a secret
    details = infer_details(exc)
    if details.code == "missing":
        redacted_details = details.replace(suggestions=None, is_redacted=True)
    else:
        reason = "" if details.is_external_message else details.reason
        if not (reason or details.expected_description):
            reason = format_hidden_reason(exc)
        redacted_details = details.replace(
            reason=reason, value=None, suggestions=None, keys=(), is_redacted=True
        )
        if isinstance(exc, KeyError):
            redacted_details = redacted_details.replace(legacy_message=f"unknown error ({reason})")
    path = (*details.path[:public_length], *map(_redact_key, details.path[public_length:]))
    redacted_details = redacted_details.replace(path=path, placeholder=placeholder)
    arguments = exc.args if details.code == "missing" else (format_message(redacted_details),)
    original_members = exc.exceptions if isinstance(exc, BaseExceptionGroup) else ()
    members = list(map(_redact_member, original_members))
    names = [name for name in vars(exc) if name[0] != "_"]
    copy = attach_details(
        _make_redacted_error(type(exc), arguments, names, members), redacted_details
    )
    vars(copy)["__notes__"] = _get_path_notes(exc)
    if isinstance(exc, Invalid):  # its author chose these attributes explicitly
        for name in "message", "field", "code", "params":
            vars(copy)[name] = vars(exc)[name]
    return copy


def _redact_member(exc: BaseException) -> BaseException:
    return _redact_leaf(exc, len(infer_details(exc).path) if isinstance(exc, Invalid) else 0)


def _make_redacted_error(
    cls: Any, arguments: tuple[Any, ...], names: list[str], members: list[BaseException]
) -> BaseException:
    """Return an exception that `except cls` catches, whose attributes `names` are `HIDDEN`."""
    if members:
        copy: BaseException = BaseExceptionGroup.__new__(cls, arguments[0], members)
    elif hasattr(cls, "from_exception_data"):  # pydantic's error has no other constructor
        return cls.from_exception_data(arguments[0], [])  # type: ignore[no-any-return]
    else:
        copy = _allocate_exception(cls)
    vars(copy).update(dict.fromkeys(names, HIDDEN))
    if cls not in (ValueError, TypeError, KeyError) and not issubclass(cls, StructuraError):
        # The constructor of `cls` may need other arguments, so override pickling. `pickle` looks up
        # `__reduce_ex__` on the instance first.
        vars(copy)["__reduce_ex__"] = partial(
            _reduce_redacted_error, cls, (arguments, names, members), vars(copy)
        )
    copy.args = (arguments[0], members) if members else arguments
    try:
        str(copy), repr(copy)
    except Exception:  # its `__str__` or `__repr__` needs the original attributes
        default_methods = {"__str__": Exception.__str__, "__repr__": Exception.__repr__}
        subclass = type(cls.__name__, (cls,), {**default_methods, "__module__": cls.__module__})
        copy.__class__ = subclass
    return copy


def _reduce_redacted_error(
    cls: type, arguments: tuple[Any, ...], state: dict[str, Any], _: int
) -> Any:
    picklable_base = next(base for base in cls.__mro__ if make_picklable(base) is base)
    attributes = {name: value for name, value in state.items() if name != "__reduce_ex__"}
    return make_stable_reference(_make_redacted_error), (picklable_base, *arguments), attributes


def _allocate_exception(cls: Any) -> BaseException:
    """Allocate an instance of `cls`, or else of its nearest base, without running Python code."""
    for base in cls.__mro__:
        if not isinstance(base.__new__, FunctionType):
            with suppress(TypeError):
                return base.__new__(cls)  # type: ignore[no-any-return]
    return _allocate_exception(cls.__base__)


def _get_path_notes(exc: BaseException) -> list[PathNote]:
    return [note for note in getattr(exc, "__notes__", ()) if isinstance(note, PathNote)]


def _redact_key(key: Any) -> Any:
    return key if type(key) is int else HIDDEN


def redact_note(note: Any) -> PathNote:
    """Return `note`, or a replacement if it can show a mapping key or a set item."""
    if isinstance(note, AttributeValidationNote):
        return note
    index = note.index if note._subject in ("index", "item") else HIDDEN
    return make_item_note(f"Structuring a secret @ {index}", "index", index, note.type)
