"""Error metadata that is stored on exceptions, and its conversion to `Problem`s."""

import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from types import FrameType, MappingProxyType
from typing import Any, NamedTuple, NoReturn, TypeVar

from .._input.categories import ScalarParseError
from .._input.source_text import (
    MappingWithOriginal,
    SourceFloat,
    SourceInt,
    SourceString,
    get_plain_value,
    get_source_text,
)
from .._pickle.names import register_stable_pickling
from .formatting import (
    escape_control_characters,
    find_closest_match,
    format_path,
    format_repr,
    format_value,
    truncate_text,
)

if sys.version_info >= (3, 11):
    from builtins import BaseExceptionGroup, ExceptionGroup
else:
    from exceptiongroup import BaseExceptionGroup, ExceptionGroup

__all__ = ["BaseExceptionGroup", "ExceptionGroup"]

E = TypeVar("E", bound=BaseException)

DETAILS_ATTRIBUTE = "_structura"
_MAX_EXTERNAL_MESSAGE_LENGTH = 300
_new_tuple = tuple.__new__


class ErrorDetails:
    """Immutable metadata for one error, stored in the exception's `_structura` attribute.

    Every rejected input creates one, so the less common attributes are set with `replace`.
    """

    #: The path relative to the innermost exception group.
    path: tuple[Any, ...] = ()
    #: A word, and the candidates for a "did you mean" suggestion.
    suggestions: tuple[Any, Collection[Any]] | None = None
    #: Unknown keys, each of which is a problem.
    keys: tuple[Any, ...] = ()
    #: Whether `reason` is another library's message, which may quote the value.
    is_external_message = False
    #: Whether a format's parser raised the error, whose class `input_errors` need not list.
    is_syntax_error = False
    is_redacted = False
    #: The text that replaces a redacted value; by default "a hidden value".
    placeholder = ""
    #: The source location; one for each of `keys`, if there are any.
    locations: tuple[str | None, ...] = ()
    #: The parameters for a translated message, such as a bound.
    params: Mapping[str, Any] = {}
    #: The message for `transform_error`, if it does not follow from the exception's class.
    legacy_message = ""
    #: Whether the target type takes a list, which `transform_error` calls an iterable.
    expects_iterable = False

    def __init__(
        self,
        code: str,
        expected_description: str = "",
        reason: str = "",
        expected: Any = None,
        value: Any = None,
    ) -> None:
        self.code = code
        #: The expected input ("an integer"). If it is set, the message also shows `value`.
        self.expected_description = expected_description
        #: An explanation. The library's own reasons never quote the value.
        self.reason = reason
        self.expected = expected
        self.value = value

    @property
    def has_library_message(self) -> bool:
        """Whether the message comes from these details, and not from the exception itself."""
        return bool(self.expected_description or self.reason)

    def replace(self, **changes: Any) -> "ErrorDetails":
        """Return a copy with the attributes in `changes` replaced."""
        if not changes.keys() <= _DETAIL_FIELDS:
            raise TypeError(f"unknown attributes: {sorted(changes.keys() - _DETAIL_FIELDS)}")
        copy = object.__new__(ErrorDetails)
        copy.__dict__ = self.__dict__ | changes
        return copy

    def __getstate__(self) -> dict[str, Any]:
        state = make_picklable_state(vars(self))
        return {_STORED_KEYS.get(name, name): value for name, value in state.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        names = {key: name for name, key in _STORED_KEYS.items()}
        # Before 0.4.0, a pickle did not store `expects_iterable`.
        self.expects_iterable = state.get("noun") == "a list"
        vars(self).update({names.get(key, key): value for key, value in state.items()})


#: The keys under which pickles store those attributes of `ErrorDetails` that have other names.
_STORED_KEYS = {
    "expected_description": "noun",
    "suggestions": "near",
    "is_external_message": "theirs",
    "is_redacted": "withheld",
    "placeholder": "called",
    "legacy_message": "wording",
}
_DETAIL_FIELDS = frozenset(
    (
        *_STORED_KEYS,
        *"code reason expected value path keys locations params expects_iterable".split(),
        "is_syntax_error",
    )
)


def make_missing_key_details(tp: Any = None) -> ErrorDetails:
    """Return the details for a missing required key of type `tp`."""
    return ErrorDetails("missing", "", "required key is missing", tp)


class PathNote(str):
    """An exception note that records an error's location within its parent."""

    #: The input keys and indexes from the parent to the error.
    _steps: tuple[Any, ...] = ()


class _ProblemFields(NamedTuple):
    path: tuple[Any, ...]
    code: str
    message: str
    expected: Any = None
    value: Any = None
    location: str | None = None


class Problem(_ProblemFields):
    """One error in an input.

    Attributes:
        path: The keys and indexes of the invalid value, as they are in the input.
        code: "missing", "type", "value", "extra", "constraint", "union" or "limit"; or
            the code of an `Invalid`.
        message: The expected and the actual value, or the message of a validator or hook.
        expected: The expected type at `path`.
        value: The offending input; `None` if there is none or it is a secret.
        location: The file and line, or the variable, after `config.load` or `loads_lines`.
        params: The parameters for a translated message, such as a bound. Not a tuple item.
    """

    params: Mapping[str, Any] = MappingProxyType({})

    def __str__(self) -> str:
        line = f"{format_path(self.path)}: {self.message}"
        return escape_control_characters(f"{self.location}: {line}" if self.location else line)

    def to_json(self) -> dict[str, Any]:
        """Return the problem as plain JSON data, such as for the body of a 422 response.

        Returns:
            Its `path` as a list of text and integers, its `code` and its `message`, and its
            `location` if it has one. `value` and `expected` are omitted.
        """
        path, code, message, _, _, location = self
        segments = list(path)
        for index, segment in enumerate(path):
            if type(segment) is not int:
                segments[index] = escape_control_characters(str(segment))
        data = {"path": segments, "code": code, "message": escape_control_characters(message)}
        if location:
            data["location"] = escape_control_characters(location)
        return data


class _UnpicklablePlaceholder:
    """Replaces a value or a class that could not be pickled."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


# A pickled error may contain instances of these classes.
register_stable_pickling(
    ErrorDetails,
    _UnpicklablePlaceholder,
    ScalarParseError,
    SourceFloat,
    SourceInt,
    SourceString,
    MappingWithOriginal,
)


def make_picklable_state(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a picklable copy of `attributes`. Each value in `params` is checked separately."""
    state = {name: make_picklable(attribute) for name, attribute in attributes.items()}
    if isinstance(attributes.get("params"), dict):
        state["params"] = {
            name: make_picklable(value) for name, value in attributes["params"].items()
        }
    return state


def make_picklable(value: Any) -> Any:
    """Return `value`, or a placeholder if `value` is unpicklable, so that errors still pickle."""
    import pickle

    try:
        pickle.dumps(value)
    except Exception:  # pickle raises whatever the object's own methods do
        return _UnpicklablePlaceholder(
            format_repr(value, 200) if callable(value) else format_value(value)
        )
    return value


def get_details(exc: BaseException) -> ErrorDetails | None:
    """Return the details attached to `exc`, or `None`."""
    return exc.__dict__.get(DETAILS_ATTRIBUTE)


def attach_details(exc: E, details: ErrorDetails) -> E:
    """Store `details` on `exc`, and return `exc`."""
    exc.__dict__[DETAILS_ATTRIBUTE] = details
    return exc


def infer_details(exc: BaseException) -> ErrorDetails:
    """Return the details attached to `exc`, or else derive them from the exception."""
    details: ErrorDetails | None = exc.__dict__.get(DETAILS_ATTRIBUTE)
    if details is not None:
        return details
    make_details = getattr(type(exc), "_get_error_details", None)  # defined by `Invalid`
    return make_details(exc) if make_details else ErrorDetails(get_error_code(exc))


def get_error_code(exc: BaseException) -> str:
    """Return the error code for the class of `exc`."""
    if isinstance(exc, TypeError):
        return "type"
    return "limit" if isinstance(exc, RecursionError) else "value"


def make_error(cls: type[E], details: ErrorDetails) -> E:
    """Return an exception of class `cls` with `details` attached and formatted as its message."""
    return attach_details(cls(format_message(details)), details)


def raise_error_without_context(exc: BaseException) -> NoReturn:
    """Raise `exc` and clear its `__context__`, which could quote a secret even if suppressed."""
    try:
        raise exc
    finally:
        exc.__context__ = None
        del exc  # its traceback refers to this frame, which would create a cycle


def format_message(details: ErrorDetails) -> str:
    """Return the error message for `details`."""
    if not details.expected_description:
        return escape_control_characters(details.reason)
    actual = (
        (details.placeholder or "a hidden value")
        if details.is_redacted
        else format_value(details.value)
    )
    message = f"expected {details.expected_description}, got {actual}"
    return f"{message}: {escape_control_characters(details.reason)}" if details.reason else message


def get_relative_path(exc: BaseException) -> tuple[Any, ...]:
    """Return the path of `exc` relative to its parent group."""
    attributes = exc.__dict__
    if DETAILS_ATTRIBUTE in attributes:
        path: tuple[Any, ...] = attributes[DETAILS_ATTRIBUTE].path
    else:  # of the errors without details, only an `Invalid` has a path
        path = () if "_is_internal" in attributes else infer_details(exc).path
    for note in reversed(attributes.get("__notes__", ())):
        if isinstance(note, PathNote):
            return note._steps + path
    return path


def iterate_leaf_errors(exc: BaseException) -> Iterator[tuple[tuple[Any, ...], BaseException]]:
    """Yield the path and the exception for each leaf of the exception tree `exc`."""
    stack: list[tuple[tuple[Any, ...], BaseException]] = [((), exc)]
    while stack:
        path, node = stack.pop()
        path += get_relative_path(node)
        while isinstance(node, BaseExceptionGroup):
            members = node.exceptions
            if len(members) > 1:
                stack += [(path, member) for member in members[:0:-1]]
            node = members[0]
            path += get_relative_path(node)
        yield path, node


def iterate_frames(exc: BaseException) -> Iterator[FrameType]:
    """Yield the frames in the traceback of `exc`."""
    traceback = exc.__traceback__
    while traceback is not None:
        yield traceback.tb_frame
        traceback = traceback.tb_next


class _SuggestionFinder:
    """Finds "did you mean" suggestions, with a limit on the total number of comparisons."""

    def __init__(self, max_comparison_count: int) -> None:
        self._remaining_count = max_comparison_count
        self._matches: dict[tuple[str, frozenset[str]], str | None] = {}

    def find_suggestion(self, word: Any, options: Collection[Any]) -> str | None:
        """Return the one of `options` that `word` may be a misspelling of, or `None`."""
        if not (isinstance(word, str) and options):
            return None
        key = word, frozenset(option for option in options if isinstance(option, str))
        if key not in self._matches and len(key[1]) <= self._remaining_count:
            self._remaining_count -= len(key[1])
            self._matches[key] = find_closest_match(*key)
        return self._matches.get(key)


def iterate_problems(exc: BaseException, suggestion_budget: int = 5000) -> Iterator[Problem]:
    """Yield the problems in `exc`, in the order in which they were found.

    A suggestion compares a word with each candidate. At most `suggestion_budget` comparisons are
    made in total.
    """
    finder = None
    for path, leaf in iterate_leaf_errors(exc):
        details = infer_details(leaf)
        message = format_message(details) or format_external_message(leaf)
        if not (details.keys or details.suggestions):
            yield _make_problem(details, 0, path, message)
            continue
        finder = finder or _SuggestionFinder(suggestion_budget)
        word, options = details.suggestions or (None, ())
        for index, key in enumerate(details.keys or [word]):
            match = finder.find_suggestion(key, options)
            hint = "" if match is None else _format_hint(details.code, key, match)
            key_path = (*path, key) if details.keys else path
            problem = _make_problem(details, index, key_path, message + hint)
            if match:
                problem.params = {**problem.params, "suggestion": match}
            yield problem


def _make_problem(
    details: ErrorDetails, index: int, path: tuple[Any, ...], message: str
) -> Problem:
    """Return the problem at `path`. `index` selects its location among those in `details`."""
    for segment in path:
        if type(segment) is not str and type(segment) is not int:
            path = tuple(map(get_source_text, path))
            break
    value = get_plain_value(details.value)
    location = details.locations[index] if details.locations else None
    location = location and escape_control_characters(location)
    problem = _new_tuple(Problem, (path, details.code, message, details.expected, value, location))
    problem.params = {**details.params}
    return problem


def explain(exc: BaseException) -> list[Problem]:
    """Return the problems in `exc`.

    Args:
        exc: Any exception, usually one from `structure`, `unstructure` or `config.load`.

    Returns:
        One `Problem` for each error, in the order in which they were found.
    """
    return list(iterate_problems(exc))


def _format_hint(code: str, word: Any, match: str) -> str:
    if code == "missing":
        return f"; found {format_value(match)}, did you mean {format_value(word)}?"
    return f"; did you mean {format_value(match)}?"


def format_external_message(exc: BaseException) -> str:
    """Return the message of `exc`, which the library did not create, as one truncated line."""
    text = ""
    with suppress(Exception):
        # attrs's validators pass the message first, and their arguments after it.
        first_argument = exc.args[0] if len(exc.args) > 1 else None
        has_default_str = type(exc).__str__ is BaseException.__str__
        text = first_argument if has_default_str and isinstance(first_argument, str) else str(exc)
    if not text or isinstance(exc, LookupError):
        text = f"{type(exc).__name__}: {text}".rstrip(": ")
    return truncate_text(" ".join(text.splitlines()), _MAX_EXTERNAL_MESSAGE_LENGTH)
