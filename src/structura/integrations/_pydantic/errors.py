"""Conversion of pydantic's validation errors to structura errors with paths."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from operator import eq
from typing import Any, NoReturn

from ..._errors.collector import Collector, copy_exception, is_programming_error, prepend_path
from ..._errors.details import (
    ErrorDetails,
    PathNote,
    attach_details,
    infer_details,
    make_error,
    make_missing_key_details,
    raise_error_without_context,
)
from ..._errors.formatting import format_type, truncate_text
from ..._errors.invalid_paths import attach_invalid_paths
from ..._handlers.base import Handler
from ..._handlers.sensitivity import attach_input
from ..._input.categories import OTHER, classify_input, get_package_name
from ..._input.masks import MASK_REASON
from ...errors import AttributeValidationNote, ClassValidationError, Invalid
from .core_schemas import CoreSchema, get_input_paths, get_named_fields

#: The keys that the input can have for each segment of a location.
KeyAliases = Mapping[Any, Sequence[Any]]
_NO_ALIASES: KeyAliases = {}
#: The path and the error of each nested value that structura rejected.
PartErrors = Sequence[tuple[tuple[Any, ...], Exception]]
#: The keys in a pydantic error's `ctx` whose values come from the type, not from the input.
_CONSTRAINT_CONTEXT_KEYS = frozenset(
    "gt ge lt le multiple_of min_length max_length pattern max_digits decimal_places".split()
)
#: The error code for each suffix of a pydantic error type. The default code is "value".
_CODES_BY_SUFFIX = {
    **dict.fromkeys(("missing", "missing_argument", "_only_argument"), "missing"),
    **dict.fromkeys(("extra_forbidden", "unexpected_keyword_argument"), "extra"),
    **dict.fromkeys(("recursion_loop", "recursion_depth_exceeded"), "limit"),
    "type": "type",
    **dict.fromkeys(("union_tag_invalid", "union_tag_not_found"), "union"),
    **dict.fromkeys(("_than", "_than_equal", "multiple_of", "too_short", "too_long"), "constraint"),
    **dict.fromkeys(("pattern_mismatch", "finite_number", "not_ascii", "constraint"), "constraint"),
    **dict.fromkeys(("_max_digits", "_max_places", "_whole_digits"), "constraint"),
}


_ErrorWithNote = tuple[Exception, PathNote | None]
#: The input keys of each field, by the path at which the constructor received the field.
_InputKeysByPath = Mapping[tuple[Any, ...], tuple[Any, ...]]


class ConverterStepError(ValueError):
    """Wraps the error of a structura handler, so that it propagates through pydantic."""

    def __init__(self, error: Exception) -> None:
        super().__init__("the converter rejected the value")
        self.error = error


def run_converter_step(handler: Handler, value: Any, run: Callable[[Any], Any]) -> Any:
    """Return `run(value)`. Wrap an input error of `handler`, so that pydantic can catch it."""
    try:
        return run(value)
    except Exception as exc:
        if is_programming_error(exc, handler.options):
            raise
        raise ConverterStepError(exc) from None


class InputPreparationError(Exception):
    """Nested values were rejected before pydantic's validation, and are `None` in `data`."""

    def __init__(self, data: Any, part_errors: PartErrors) -> None:
        self.data, self.part_errors = data, part_errors


def is_validation_error(exc: Exception) -> bool:
    """Return whether `exc` is pydantic's `ValidationError`."""
    return (
        type(exc).__name__ == "ValidationError" and get_package_name(type(exc)) == "pydantic_core"
    )


def is_json_parser_error(exc: Any) -> bool:
    """Return whether `exc` is pydantic's error for a document that it could not parse."""
    return is_validation_error(exc) and any(
        error["type"] == "json_invalid" and not error["loc"] for error in exc.errors()
    )


def collect_key_aliases(schemas: Sequence[CoreSchema]) -> KeyAliases:
    """Return the other keys of each field in `schemas`, by its name and by its input keys.

    A location has the name under `loc_by_alias=False`, and the input can have the output key.
    """
    aliases: dict[Any, list[Any]] = {}
    for name, field in (field for schema in schemas for field in get_named_fields(schema)):
        keys = [path[0] for path in get_input_paths(name, field) if len(path) == 1]
        for key in {name, *keys}:
            aliases.setdefault(key, []).extend([*keys, field.get("serialization_alias") or name])
    return aliases


def raise_converted_errors(
    handler: Handler,
    error: Any,
    data: Any,
    part_errors: PartErrors = (),
    aliases: KeyAliases = _NO_ALIASES,
) -> NoReturn:
    """Raise a group with one exception for each of `part_errors` and each line error in `error`.

    A single error without a field note is raised ungrouped, unless `handler` is for a model.
    """
    collector, line_errors = (
        Collector(handler.collector_config),
        error.errors(include_url=False) if error else [],
    )
    try:
        _set_cause_paths(handler, line_errors, data)
        problems: list[_ErrorWithNote] = [
            (prepend_path(exc, *path), None) for path, exc in part_errors
        ]
        for line_error in line_errors:
            details = _make_error_details(line_error, data, aliases)
            # pydantic received `None` for a rejected value, so ignore its errors at, above or below
            # that path.
            if not any(all(map(eq, path, details.path)) for path, _ in part_errors):
                problems.append(_convert_line_error(handler, line_error, details))
        is_class = handler.get_error_group_spec()[0] is ClassValidationError
        if len(problems) == 1 and problems[0][1] is None and not is_class:
            raise_error_without_context(problems[0][0])
        for exc, note in problems:
            collector.add_error(exc, note)
        raise_error_without_context(collector.make_group())
    except Exception as exc:
        attach_input(handler, exc, data)
        raise


def convert_constructor_errors(
    handler: Handler, keys: _InputKeysByPath, error: Any, data: Any
) -> list[_ErrorWithNote]:
    """Return an exception and a note for each line error in a pydantic dataclass's `error`.

    If there is only one, the exception is `error` itself, with details attached.
    """
    line_errors = error.errors(include_url=False)
    _set_cause_paths(handler, line_errors, data)
    all_details = [
        _make_error_details({**e, "loc": _convert_to_input_path(keys, e["loc"], data)}, data)
        for e in line_errors
    ]
    first_error = line_errors[0]
    has_own_cause = isinstance(_get_cause(first_error), Invalid | ConverterStepError)
    # pydantic's exception prints its message and its keys unescaped.
    is_printable = all(
        str(text).isprintable() for text in (first_error["msg"], *first_error["loc"])
    )
    if len(line_errors) == 1 and is_printable and not has_own_cause:
        return [(attach_details(error, all_details[0]), None)]
    return [
        _convert_line_error(handler, *pair) for pair in zip(line_errors, all_details, strict=True)
    ]


def _get_cause(error: Mapping[str, Any]) -> Any:
    return error.get("ctx", {}).get("error")


def _set_cause_paths(handler: Handler, errors: list[Any], data: Any) -> None:
    """Attach input paths to each `Invalid` in `errors` that a type-level validator raised."""
    for cause in (_get_cause(error) for error in errors if not error["loc"]):
        if isinstance(cause, Invalid):
            attach_invalid_paths(cause, lambda names: handler.get_input_path(names, data))


def _convert_to_input_path(
    keys: _InputKeysByPath, location: tuple[Any, ...], data: Any
) -> tuple[Any, ...]:
    for path, input_keys in keys.items():
        if (
            location[: len(path)] == path
            and _filter_input_path(data, input_keys, is_missing=False) == input_keys
        ):
            return *input_keys, *location[len(path) :]
    return location


def _make_error_details(
    error: Mapping[str, Any], data: Any, aliases: KeyAliases = _NO_ALIASES
) -> ErrorDetails:
    code = next(
        (code for suffix, code in _CODES_BY_SUFFIX.items() if error["type"].endswith(suffix)),
        "value",
    )
    path = _filter_input_path(data, error["loc"], code == "missing", aliases)
    if code == "missing":
        return make_missing_key_details().replace(path=path)
    context = error.get("ctx", {})
    cause, params = (
        context.get("error"),
        {k: v for k, v in context.items() if k in _CONSTRAINT_CONTEXT_KEYS},
    )
    if isinstance(cause, Invalid):
        return infer_details(cause).replace(path=path + infer_details(cause).path)
    if error["msg"].endswith(MASK_REASON):  # from a converter in an annotation
        return ErrorDetails(code, reason=MASK_REASON).replace(path=path)
    details = ErrorDetails(code, reason=truncate_text(error["msg"], 300), value=error["input"])
    return details.replace(path=path, is_external_message=True, params=params)


def _convert_line_error(
    handler: Handler, error: Mapping[str, Any], details: ErrorDetails
) -> _ErrorWithNote:
    cause = _get_cause(error)
    if isinstance(cause, ConverterStepError):
        return prepend_path(cause.error, *details.path) if details.path else cause.error, None
    path, details = details.path, details.replace(path=details.path[1:])
    if details.code == "missing":
        exc: Exception = attach_details(KeyError(*path[-1:]), details)
    elif isinstance(cause, Invalid):
        exc = attach_details(copy_exception(cause), details)
    else:
        exc = make_error(TypeError if details.code == "type" else ValueError, details)
    exc.__traceback__ = getattr(cause, "__traceback__", None)  # redaction inspects its frames
    if not path:
        return exc, None
    text = (
        f"Structuring class {format_type(handler.type)} @ attribute {truncate_text(str(path[0]))}"
    )
    return exc, AttributeValidationNote(text, path[0], None)


def _filter_input_path(
    data: Any, location: Sequence[Any], is_missing: bool, aliases: KeyAliases = _NO_ALIASES
) -> tuple[Any, ...]:
    """Return the segments of `location` that exist in `data`, and the last one if `is_missing`.

    pydantic also puts the names of union members in a location.
    """
    path = []
    for index, segment in enumerate(location, 1):
        if isinstance(data, Mapping) and segment not in data:
            segment = next((key for key in aliases.get(segment, ()) if key in data), segment)
        is_index = isinstance(data, list | tuple) and type(segment) is int and segment < len(data)
        if is_index or (isinstance(data, Mapping) and segment in data):
            data = data[segment]
        elif classify_input(data) == OTHER and hasattr(data, str(segment)):
            data = getattr(data, segment)
        elif not (is_missing and index == len(location)):
            continue
        path.append(segment)
    return tuple(path)
