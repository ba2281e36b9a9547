"""The exceptions, and the notes that record each error's location in the input."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ._errors.details import (
    ErrorDetails,
    ExceptionGroup,
    PathNote,
    iterate_problems,
    make_picklable,
    make_picklable_state,
)
from ._errors.formatting import escape_control_characters, format_type, truncate_text
from ._pickle.names import make_stable_reference

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = [
    "AttributeValidationNote",
    "BaseValidationError",
    "CattrsError",
    "ClassValidationError",
    "ForbiddenExtraKeysError",
    "Invalid",
    "IterableValidationError",
    "IterableValidationNote",
    "NestingError",
    "NoSchemaError",
    "NotClosedError",
    "SourceError",
    "StructuraError",
    "StructureHandlerNotFoundError",
]

_MAX_DISPLAYED_PROBLEM_COUNT = 10
_N = TypeVar("_N", bound=PathNote)


class StructuraError(Exception):
    """The base of the library's own errors."""

    def __reduce__(self) -> tuple[Any, ...]:
        reduced = super().__reduce__()
        return make_stable_reference(reduced[0]), *reduced[1:]


CattrsError = StructuraError


class StructureHandlerNotFoundError(StructuraError):
    """No hook handles a type.

    Args:
        message: The text that `str` returns.
        type_: The type, or the text of an annotation that cannot be resolved.
    """

    #: Whether the message already names the field that requires the type.
    _names_field = False

    def __init__(self, message: str, type_: Any) -> None:
        super().__init__(message, type_)
        self.message = message
        self.type_ = type_

    def __str__(self) -> str:
        return self.message


class Invalid(StructuraError, ValueError):  # noqa: N818
    """An input error for a hook, a validator or a post-init to raise. A group reports several.

    Args:
        message: The problem's message. It is shown for a secret too, unless it quotes the secret.
        field: The name of the invalid field, or a tuple of names and indexes. The
            problem's path has the input's keys for them.
        code: The problem's code.
        params: The problem's `params`.
    """

    def __init__(
        self,
        message: str,
        *,
        field: str | int | tuple[str | int, ...] | None = None,
        code: str = "value",
        **params: Any,
    ) -> None:
        super().__init__(message)
        self.message, self.field, self.code, self.params = message, field, code, params

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args, make_picklable_state(vars(self))

    def _get_error_details(self) -> ErrorDetails:
        path = () if self.field is None else self.field
        path = tuple(path) if isinstance(path, tuple | list) else (path,)
        return ErrorDetails(self.code, reason=str(self.message)).replace(
            path=path, params=self.params
        )


class NoSchemaError(StructuraError, TypeError):
    """A type has no JSON Schema, since a hook or another library defines its representation.

    `args` holds the type and, if known, the location of the field with that type.
    """

    def __str__(self) -> str:
        name = format_type(self.args[0])
        field_suffix = f" (in {self.args[1]})" if self.args[1:] else ""
        return (
            f"{name}{field_suffix} has a custom hook, so its JSON form is not known; "
            f"describe it with converter.register_json_schema({name}, {{...}})"
        )


class NotClosedError(NoSchemaError):
    """A type has no closed schema. `args` holds the reason and, if known, the location."""

    def __str__(self) -> str:
        return f"cannot close {self.args[1] if self.args[1:] else 'the schema'}: {self.args[0]}"


class NestingError(StructuraError, RecursionError):
    """The data exceeds the interpreter's recursion limit, or contains itself.

    Args:
        message: The text that `str` returns.
    """

    def __init__(self, message: str = "the data is nested too deeply, or contains itself") -> None:
        super().__init__(message)


class SourceError(StructuraError, ValueError):
    """A file or document cannot be read or parsed.

    Args:
        message: The error message. `str` prefixes it with `file` and `line`.
        file: The file's name, if there is one.
        line: The line, counted from 1, if it is known.
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message, file, line)
        self.message = message
        self.file = file
        self.line = line

    def __str__(self) -> str:
        location = self.file
        if self.line is not None:
            location = f"{self.file}:{self.line}" if self.file else f"line {self.line}"
        return escape_control_characters(
            f"{location}: {self.message}" if location else self.message
        )


class ForbiddenExtraKeysError(StructuraError):
    """The input for a model has keys that the model does not declare.

    Args:
        message: The text that `str` returns. If it is empty, `str` lists the keys.
        cl: The model.
        extra_fields: The unknown keys.
    """

    def __init__(self, message: str | None, cl: type, extra_fields: set[Any]) -> None:
        super().__init__(message, cl, extra_fields)
        self.message = message
        self.cl = cl
        self.extra_fields = extra_fields

    def __str__(self) -> str:
        name = getattr(self.cl, "__name__", self.cl)
        keys = truncate_text(", ".join(sorted(map(str, self.extra_fields))), 1000)
        return self.message or f"Extra fields in constructor for {name}: {keys}"

    def __reduce__(self) -> tuple[Any, ...]:
        cl = make_picklable(self.cl)
        return type(self), (self.message, cl, self.extra_fields), {**vars(self), "cl": cl}


class AttributeValidationNote(PathNote):
    """An exception note that identifies the field in which the error occurred.

    Args:
        string: The note's text.
        name: The field's name.
        type: The field's type.
    """

    name: str
    type: Any

    def __new__(cls, string: str, name: str, type: Any) -> Self:
        note = super().__new__(cls, string)
        note.name, note.type, note._steps = name, type, (name,)
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            type(self),
            (str(self), self.name, make_picklable(self.type)),
            {"_steps": self._steps},
        )


class IterableValidationNote(PathNote):
    """An exception note that identifies the item in which the error occurred.

    Args:
        string: The note's text.
        index: The item's index or key.
        type: The item's type.
    """

    index: Any
    type: Any
    #: What the text shows: "index", "key" or "item". A note from user code may show anything.
    _subject = "unknown"

    def __new__(cls, string: str, index: Any, type: Any) -> Self:
        note = super().__new__(cls, string)
        note.index, note.type, note._steps = index, type, (index,)
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), make_picklable(self.index), make_picklable(self.type))


class BaseValidationError(ExceptionGroup[Exception], StructuraError):
    """An exception group with every problem that was found while structuring a type.

    Args:
        message: The first line of the text that `str` returns.
        excs: The problems, of which some may be groups themselves.
        cl: The type that was being structured.
    """

    cl: Any
    #: Whether `str` returns one line that contains no input values.
    _is_terse = False
    #: Whether the library created the group, in which case its message quotes no input.
    _is_internal = False

    def __new__(cls, message: str, excs: Sequence[Exception], cl: Any) -> Self:
        group = super().__new__(cls, message, excs)
        group.cl = cl
        return group

    def __init__(self, message: str, excs: Sequence[Exception], cl: Any) -> None:
        Exception.__init__(self, message, excs, cl)

    def derive(self, excs: Sequence[Exception], /) -> Self:  # type: ignore[override]
        """Return a copy of this group that contains `excs`, for `except*` and `split`.

        Args:
            excs: The members of the new group.

        Returns:
            A group of the same class, with the same message and type.
        """
        group = type(self)(self.message, excs, self.cl)
        if self._is_terse:
            group._is_terse = True
        group._is_internal = self._is_internal
        return group

    def __str__(self) -> str:
        if self._is_terse:
            return super().__str__()
        text = super().__str__()
        for index, problem in enumerate(iterate_problems(self)):
            if index == _MAX_DISPLAYED_PROBLEM_COUNT:
                return f"{text}\n  ... and more: structura.explain() lists them"
            text += "\n  " + str(problem)
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        from ._errors.serialization import flatten_error_tree, rebuild_error_tree

        return make_stable_reference(rebuild_error_tree), (flatten_error_tree(self),)

    def _partition_exceptions_by_note(
        self, note_class: type[_N]
    ) -> tuple[list[tuple[Exception, _N]], list[Exception]]:
        with_note: list[tuple[Exception, _N]] = []
        without_note: list[Exception] = []
        for exc in self.exceptions:
            notes = [note for note in getattr(exc, "__notes__", ()) if isinstance(note, note_class)]
            if notes:
                with_note.append((exc, notes[-1]))
            else:
                without_note.append(exc)
        return with_note, without_note


class ClassValidationError(BaseValidationError):
    """An exception group with the problems found while structuring a model.

    Args:
        message: The first line of the text that `str` returns.
        excs: The problems of the model's fields and constructor, of which some may be groups
            themselves.
        cl: The type that was being structured.
    """

    def group_exceptions(
        self,
    ) -> tuple[list[tuple[Exception, AttributeValidationNote]], list[Exception]]:
        """Split the exceptions by whether they occurred in a field.

        Returns:
            The field exceptions, each paired with its note, and the other exceptions.
        """
        return self._partition_exceptions_by_note(AttributeValidationNote)


class IterableValidationError(BaseValidationError):
    """An exception group with the problems found while structuring a collection.

    Args:
        message: The first line of the text that `str` returns.
        excs: The problems of the collection's items, of which some may be groups themselves.
        cl: The type that was being structured.
    """

    def group_exceptions(
        self,
    ) -> tuple[list[tuple[Exception, IterableValidationNote]], list[Exception]]:
        """Split the exceptions by whether they occurred in an item.

        Returns:
            The item exceptions, each paired with its note, and the other exceptions.
        """
        return self._partition_exceptions_by_note(IterableValidationNote)
