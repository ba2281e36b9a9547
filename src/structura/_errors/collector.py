"""Collection of the errors in one model or container into an exception group."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._input.categories import get_package_name
from .._options.options import Options
from ..errors import (
    AttributeValidationNote,
    BaseValidationError,
    ClassValidationError,
    ForbiddenExtraKeysError,
    Invalid,
    IterableValidationNote,
    NestingError,
    StructuraError,
    StructureHandlerNotFoundError,
)
from .details import (
    DETAILS_ATTRIBUTE,
    BaseExceptionGroup,
    ErrorDetails,
    ExceptionGroup,
    PathNote,
    attach_details,
    get_details,
    infer_details,
    iterate_leaf_errors,
    iterate_problems,
    make_error,
    raise_error_without_context,
)
from .escaping import escape_exception
from .formatting import format_repr, format_type

#: The exception attribute that stores the inputs of the user code that raised, until redaction.
INPUTS_ATTRIBUTE = "_structura_inputs"
#: The class, message and type of a group. If the class is `None`, the first error is raised
#: ungrouped.
ErrorGroupSpec = tuple[type[BaseValidationError] | None, str, Any]
#: A handler's settings for `Collector`: the group spec, `max_errors`, `raises_plain_errors`, and
#: the options that they come from.
CollectorConfig = tuple[ErrorGroupSpec, int, bool, Options]
#: The most common error classes. An instance of one always represents a single problem.
_SINGLE_PROBLEM_ERRORS = frozenset((ValueError, TypeError, KeyError))
#: The errors that the library's parsers and fast paths raise for a value that they cannot convert.
DATA_ERRORS = (ValueError, TypeError, ArithmeticError, LookupError, AttributeError)
#: The exceptions from user code that are input errors if `input_errors` is `None`.
_DEFAULT_INPUT_ERRORS = (*DATA_ERRORS, AssertionError)
#: The packages whose exceptions, when a format's parser raises them, describe the document.
_PARSER_PACKAGES = frozenset("_cbor2 bson cbor2 msgpack msgspec re struct tomlkit yaml".split())
_new_group = ExceptionGroup.__new__
_UNWRAPPED_ERRORS = (BaseValidationError, StructureHandlerNotFoundError, RecursionError)


class TooManyProblemsError(StructuraError):
    """The last member of a group in which collection stopped at `max_errors`."""


class DeclarationError(StructuraError, TypeError):
    """Raised when a value reveals a mistake in a declaration. It is never an input error."""


class UnstructureError(StructuraError, ValueError):
    """Raised when a value cannot be unstructured losslessly."""

    def __str__(self) -> str:
        return str(next(iterate_problems(self)))


def make_unstructure_error(
    reason: str, value: Any = None, path: tuple[Any, ...] = ()
) -> UnstructureError:
    """Return the error for a `value` at `path` that cannot be unstructured."""
    return make_error(
        UnstructureError, ErrorDetails("value", reason=reason, value=value).replace(path=path)
    )


def prepend_path(exc: Exception, *path_segments: Any) -> Exception:
    """Prepend `path_segments` to the path of the ungrouped exception `exc`, and return `exc`."""
    details = infer_details(exc)
    return attach_details(exc, details.replace(path=path_segments + details.path))


def add_field_to_error(
    exc: StructureHandlerNotFoundError, field_name: str
) -> StructureHandlerNotFoundError:
    """Return `exc` if it already names a field, or else a new error that names `field_name`."""
    if exc._names_field:
        return exc
    error = StructureHandlerNotFoundError(f"{exc.message} It is needed by {field_name}.", exc.type_)
    error._names_field = True
    return error


def is_programming_error(exc: BaseException, options: Options) -> bool:
    """Return whether `exc` must propagate instead of being collected as an input error."""
    if type(exc) in _SINGLE_PROBLEM_ERRORS and DETAILS_ATTRIBUTE in exc.__dict__:
        return False
    if isinstance(exc, (RecursionError, DeclarationError)):
        return True
    if isinstance(exc, StructureHandlerNotFoundError):
        return not options.compat_flags.raises_plain_errors
    if DETAILS_ATTRIBUTE in vars(exc) or is_library_group(exc) or _is_listed_error(exc, options):
        return False
    members = exc.exceptions if isinstance(exc, BaseExceptionGroup) else ()
    return not members or any(is_programming_error(member, options) for member in members)


def _is_listed_error(exc: BaseException, options: Options) -> bool:
    """Return whether the class of `exc` is an input error under `options.input_errors`."""
    if isinstance(exc, (Invalid, ForbiddenExtraKeysError)):
        return True
    if options.input_errors is not None:
        return isinstance(exc, options.input_errors)
    return isinstance(exc, _DEFAULT_INPUT_ERRORS) or options.compat_flags.collects_all_exceptions


def is_library_group(exc: BaseException) -> bool:
    """Return whether `exc` is a group that structura created, whose message contains no input."""
    return isinstance(exc, BaseValidationError) and exc._is_internal


def raise_collected_programming_error(exc: Exception, options: Options) -> None:
    """Raise a leaf of `exc` that a nested converter collected, but that `options` excludes."""
    if DETAILS_ATTRIBUTE not in vars(exc) and not isinstance(exc, BaseExceptionGroup):
        return
    for _, leaf in iterate_leaf_errors(exc):
        details = get_details(leaf)
        is_user_error = details and not (details.has_library_message or details.is_syntax_error)
        if is_user_error and not _is_listed_error(leaf, options):
            del vars(leaf)[DETAILS_ATTRIBUTE]
            raise_error_without_context(leaf)


def mark_syntax_error(exc: Exception, options: Options) -> bool:
    """Mark `exc`, which a format's parser raised, as an input error, whatever `input_errors` is.

    Return False if `exc` is unrelated to the document, as an I/O error or a signal handler's is.
    """
    if not is_programming_error(exc, options):
        return True
    packages = map(get_package_name, type(exc).__mro__)
    if not isinstance(exc, (*DATA_ERRORS, EOFError)) and _PARSER_PACKAGES.isdisjoint(packages):
        return False
    attach_details(exc, infer_details(exc).replace(is_syntax_error=True))
    return True


@contextmanager
def suppress_input_errors(options: Options) -> Iterator[None]:
    """Suppress an input error in the block, and let any other exception propagate."""
    try:
        yield
    except Exception as exc:
        if is_fatal_error(exc, options):
            raise


def is_fatal_error(exc: Exception, options: Options) -> bool:
    """Return whether `exc` aborts union resolution. A missing hook excludes only that member."""
    return is_programming_error(exc, options) and not isinstance(exc, StructureHandlerNotFoundError)


def raise_external_error(exc: Exception, _: Any) -> None:
    """Raise the first leaf of `exc` that the library did not raise itself.

    A speculative conversion runs none of the user's code and discards its own errors. Any other
    exception comes from a signal handler or from the interpreter, and must reach the caller.
    """
    if type(exc) in _SINGLE_PROBLEM_ERRORS:
        return
    for _, leaf in iterate_leaf_errors(exc):
        if not isinstance(leaf, (*DATA_ERRORS, StructuraError, RecursionError)):
            raise_error_without_context(leaf)


def attach_default_details(
    exc: Exception, expected: Any, value: Any, keys_are_fields: bool
) -> bool:
    """Attach default details to the user code's `exc`. Return False if `exc` has details.

    If `keys_are_fields` is set, `transform_error` reports a `KeyError` as a missing field.
    """
    attributes = exc.__dict__
    if DETAILS_ATTRIBUTE in attributes:
        return False
    details = infer_details(exc).replace(expected=expected, value=value)
    if isinstance(exc, KeyError) and not keys_are_fields:
        details = details.replace(legacy_message=f"unknown error ({format_repr(exc)})")
    attributes[DETAILS_ATTRIBUTE] = details
    return True


class Collector:
    """Collects the errors in one value. A collector is created when the first error occurs.

    Every rejected input passes through this class, so its methods minimise function calls.
    """

    __slots__ = "_config", "_errors", "_problem_count"

    def __init__(self, config: CollectorConfig) -> None:
        self._config = config
        self._errors: list[Exception] = []
        self._problem_count = 0

    def add_error(
        self, exc: Exception, note: PathNote | None = None, expected: Any = None
    ) -> Collector:
        """Record `exc` with `note` and return `self`, or raise if collection must stop."""
        group_spec, max_errors, raises_plain_errors, options = self._config
        attributes = exc.__dict__
        is_escaped = DETAILS_ATTRIBUTE in attributes or "_is_internal" in attributes
        if type(exc) in _SINGLE_PROBLEM_ERRORS and DETAILS_ATTRIBUTE in attributes:
            count = 1
        elif attributes.get("_is_internal") and "_count" in attributes:  # a child's group
            count = attributes["_count"]
        elif is_programming_error(exc, options):
            if isinstance(exc, StructureHandlerNotFoundError) and isinstance(
                note, AttributeValidationNote
            ):
                raise_error_without_context(
                    add_field_to_error(exc, f"{format_type(group_spec[2])}.{note.name}")
                )
            raise exc
        elif isinstance(exc, BaseExceptionGroup):
            count = attributes.get("_count") or _count_problems(exc)
        else:
            count = (
                1
                if attach_default_details(exc, expected, None, raises_plain_errors)
                else _count_problems(exc)
            )
        if not (raises_plain_errors or is_escaped):
            escape_exception(exc)
        if group_spec[0] is None:
            raise prepend_path(exc, *note._steps) if note else exc
        if note is not None:
            attributes["__notes__"] = (
                [*attributes["__notes__"], note] if "__notes__" in attributes else [note]
            )
        self._problem_count += count
        if self._problem_count <= max_errors:
            self._errors.append(exc)
            return self
        if remaining_count := max_errors + count - self._problem_count:
            self._errors.append(_truncate_problems(exc, remaining_count))
        self._errors.append(_make_limit_error(max_errors))
        self._problem_count = max_errors + 1
        raise_error_without_context(self.make_group())

    def make_group(self) -> Exception:
        """Return the exception group, and release the collector's references to the errors.

        The errors' tracebacks refer to the frame that owns this collector, creating a cycle.
        """
        (cls, message, tp), _, raises_plain_errors, _ = self._config
        errors = self._errors
        del self._errors
        assert cls is not None
        group = _new_group(cls, message, errors)
        group.args = message, errors, tp
        attributes = group.__dict__
        attributes["cl"] = tp
        attributes["_count"] = self._problem_count
        attributes["_is_internal"] = True
        if raises_plain_errors:
            attributes["_is_terse"] = True
        return group


def _make_limit_error(max_errors: int) -> Exception:
    plural = "s" * (max_errors != 1)
    reason = f"stopped after {max_errors} problem{plural} (max_errors); there are more"
    details = ErrorDetails("limit", reason=reason).replace(params={"max_errors": max_errors})
    return make_error(TooManyProblemsError, details)


def truncate_to_first_problem(exc: Exception, max_errors: int) -> Exception:
    """Return `exc` with only its first problem and a "limit" problem, without their tracebacks."""
    if not isinstance(exc, BaseExceptionGroup) or _count_problems(exc) == 1:
        return exc
    first_members = [*_truncate_problems(exc, 1).exceptions]
    pending = first_members.copy()
    while pending:  # a traceback leads to frames that hold the other problems
        pending += getattr(pending.pop().with_traceback(None), "exceptions", ())
    truncated: Exception = copy_group(exc, [*first_members, _make_limit_error(max_errors)])
    return truncated


def _count_problems(exc: BaseException) -> int:
    if not isinstance(exc, BaseExceptionGroup):
        return len(infer_details(exc).keys) or 1
    cached_count: int | None = vars(exc).get("_count")
    return cached_count or sum(_count_problems(leaf) for _, leaf in iterate_leaf_errors(exc))


def _truncate_problems(exc: Any, max_count: int) -> Any:
    """Return `exc` limited to its first `max_count` problems."""
    if _count_problems(exc) <= max_count:
        return exc
    if not isinstance(exc, BaseExceptionGroup):
        details = infer_details(exc)
        return attach_details(exc, details.replace(keys=details.keys[:max_count]))
    members, remaining_count = [], max_count
    for member in exc.exceptions:
        if remaining_count <= 0:
            break
        members.append(_truncate_problems(member, remaining_count))
        remaining_count -= _count_problems(members[-1])
    trimmed = copy_group(exc, members)
    vars(trimmed)["_count"] = max_count
    return trimmed


def copy_group(group: Any, members: list[Any]) -> Any:
    """Return a copy of `group`, including its notes, that contains `members`."""
    copy = group.derive(members)
    copied_names = "__notes__", "_is_terse", DETAILS_ATTRIBUTE
    vars(copy).update({k: v for k, v in vars(group).items() if k in copied_names})
    return copy.with_traceback(group.__traceback__)


def copy_exception(exc: Any) -> Any:
    """Return a copy of `exc` if possible, so that each raise site can add its own note."""
    if isinstance(exc, BaseExceptionGroup):
        copy = exc.derive(exc.exceptions)
    else:
        try:
            copy = type(exc).__new__(type(exc), *exc.args)
        except Exception:  # a third-party class may require other arguments
            return exc
    vars(copy).update(vars(exc))
    return copy


def copy_error_if_reused(exc: Exception) -> Exception:
    """Return `exc`, or a copy without path notes if it already belongs to a group.

    A hook may raise the same instance repeatedly.
    """
    notes = exc.__dict__.get("__notes__")
    if not notes or not any(isinstance(note, PathNote) for note in notes):
        return exc
    copy: Exception = copy_exception(exc)
    if copy is exc:
        return exc
    vars(copy).pop(DETAILS_ATTRIBUTE, None)
    vars(copy)["__notes__"] = [note for note in notes if not isinstance(note, PathNote)]
    return copy


class _TooDeepError(ClassValidationError, RecursionError):
    """A group for a `NestingError`. As a `RecursionError`, it aborts every enclosing conversion."""


def make_error_group(
    errors: list[Exception], tp: Any, cls: type[ClassValidationError] = ClassValidationError
) -> Exception:
    """Return a group of class `cls` for the `errors` in structuring `tp`."""
    group = cls(f"While structuring {format_type(tp)}", errors, tp)
    group._is_internal = True
    return group


def make_item_note(text: str, subject: str, index: Any, tp: Any) -> IterableValidationNote:
    """Return the note for an item. `subject` is what `text` shows: "index", "key" or "item"."""
    note = IterableValidationNote(text, index, tp)
    note._subject = subject
    return note


def wrap_error(exc: Exception, options: Options, tp: Any) -> Exception:
    """Return `exc` wrapped in a group for `tp` if `options.wrap_errors` applies, or else `exc`."""
    if not options.wrap_errors or isinstance(exc, _UNWRAPPED_ERRORS):
        return exc
    return make_error_group([exc], tp)


def make_nesting_error(options: Options, tp: Any) -> Exception:
    """Return the error for an input of type `tp` that is nested too deeply."""
    if not options.wrap_errors:
        return NestingError()
    return make_error_group([NestingError()], tp, _TooDeepError)
