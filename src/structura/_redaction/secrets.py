"""Detection of the secret parts of an input, and their removal from errors.

Every error passes through this module before it leaves the library. In an input, the declared types
determine what is secret, regardless of which hook or union member structured the input. In a
structured value, the runtime classes determine what is secret.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import takewhile
from typing import Any

from .._cached_attribute import cached_attribute
from .._errors.collector import (
    INPUTS_ATTRIBUTE,
    copy_group,
    is_library_group,
    is_programming_error,
    wrap_error,
)
from .._errors.details import (
    attach_details,
    get_relative_path,
    infer_details,
    iterate_frames,
    iterate_leaf_errors,
)
from .._errors.formatting import format_value
from .._handlers.base import ANY_KEY, Handler, get_declared_children, walk_handlers
from .._handlers.sensitivity import may_contain_secrets
from .._input import categories
from .._input.categories import has_named_columns
from .._input.trees import iterate_entries, walk_values
from .._introspection.models import get_fields, get_value_entries
from .._options.options import Options
from ..errors import Invalid, IterableValidationNote, StructuraError, StructureHandlerNotFoundError
from .exceptions import (
    redact_exception,
    redact_note,
    redact_programming_error,
    redact_value,
)
from .invalid import redact_invalid_errors
from .matching import SecretMatcher

#: Returns a matcher for the secrets in a value that user code received, and so may have quoted.
_MatcherFactory = Callable[[], SecretMatcher]


def redact_error(handler: Handler, exc: Exception, value: Any) -> Exception:
    """Return `exc`, which `handler` raised for `value`, in its public form without secrets."""
    if not handler.resolver.is_structuring:
        return _redact_unstructure_error(exc, handler, value)
    if is_programming_error(exc, handler.options):  # propagates unchanged unless it quotes a secret
        matchers = _make_input_matchers(exc, vars(exc).pop(INPUTS_ATTRIBUTE, ()), True)
        matchers.append(
            _make_matcher_factory(SensitivityCursor([handler], handler.options.secret), value)
        )
        if isinstance(exc, RecursionError | StructureHandlerNotFoundError):
            return exc
        contains_secret = any(
            get_matcher().has_secrets and get_matcher().matches_exception(exc)
            for get_matcher in matchers
        )
        return redact_programming_error(exc) if contains_secret else exc
    if handler.options.secret or may_contain_secrets(handler):
        exc = _redact_structure_error(exc, handler, value)
    return wrap_error(exc, handler.options, handler.type)


def find_secrets(value: Any) -> list[Any]:
    """Return the secrets in the structured `value`: `SecretStr`-like objects and secret fields."""
    secrets = []
    get_cached_fields: Any = cache(get_fields)
    for item in walk_values(value, get_value_entries):
        if hasattr(type(item), "get_secret_value"):
            secrets.append(item)
        for field in get_cached_fields(type(item)):
            if field.secret:
                with suppress(Exception):  # the attribute is unset, or its lazy load fails
                    secrets.append(getattr(item, field.name))
    return [secret for secret in secrets if secret is not None]


def redact_value_secrets(exc: Exception, value: Any, options: Options) -> Exception:
    """Return `exc`, redacting each error that quotes a secret of the structured `value`."""
    secrets = find_secrets(value)
    matcher = SecretMatcher(secrets)

    def redact_member(error: Any) -> Any:
        if is_library_group(error):
            return copy_group(error, list(map(redact_member, error.exceptions)))
        if not matcher.matches_exception(error):
            return error
        if is_programming_error(error, options):
            return redact_programming_error(error)
        return redact_exception(error, len(infer_details(error).path))

    return redact_invalid_errors(redact_member(exc), secrets) if matcher.has_secrets else exc


def redact_syntax_error(handler: Handler, exc: Exception) -> Exception:
    """Return the parser error `exc` without document content, if `handler` has secrets."""
    if not may_contain_secrets(handler) or isinstance(exc, StructuraError):
        return exc
    document = vars(exc).get("doc")
    if isinstance(document, str):  # the error computes its line and column from `doc`
        vars(exc)["doc"] = re.sub(".", " ", document)
        exc.__cause__ = exc.__context__ = None
        return exc
    attributes = [*exc.args, *vars(exc).values()]
    is_plain = (
        all(type(attribute) in categories.PRIMITIVES for attribute in attributes)
        and not exc.__cause__
    )
    return exc if is_plain and not re.search("['\"]", str(exc)) else redact_exception(exc)


def _redact_unstructure_error(exc: Exception, handler: Handler, value: Any) -> Exception:
    """Return `exc`, raised while unstructuring `value`, without the secrets in `value`."""
    details, secrets = infer_details(exc), find_secrets(value)
    cursor, public_length = (
        SensitivityCursor([handler]).follow_path(details.path)
        if may_contain_secrets(handler)
        else (None, None)
    )
    is_declared = cursor is not None and (cursor.is_secret or public_length != len(details.path))
    if not (secrets or is_declared):
        return exc
    matcher = SecretMatcher([*secrets, details.value] if is_declared else secrets)
    key_matcher = SecretMatcher(secrets, match_whole=True)
    visible_segments = takewhile(
        lambda path_segment: not key_matcher.matches_text(str(path_segment)),
        details.path[:public_length],
    )
    visible_count = len(list(visible_segments))
    contains_secret = matcher.matches_exception(exc) or matcher.matches_text(details.reason)
    if not (
        is_declared
        or contains_secret
        or visible_count < len(details.path)
        or find_secrets(details.value)
    ):
        return exc
    reason = details.reason.replace(format_value(details.value), "a hidden value")
    attach_details(
        exc, details.replace(reason=reason, is_external_message=matcher.matches_text(reason))
    )
    redacted_error: Exception = redact_exception(exc, visible_count)
    return redacted_error


class SensitivityCursor:
    """A position in an input, with the declared handlers that can structure the value there."""

    def __init__(self, handlers: Iterable[Handler], is_secret: bool = False) -> None:
        self.handlers = set(handlers)
        self.is_secret = is_secret or any(handler.is_secret for handler in self.handlers)
        self._child_cursors: dict[Any, SensitivityCursor] = {}

    @cached_attribute
    def has_secrets(self) -> bool:
        """Whether the value at this position is secret or can contain a secret."""
        return self.is_secret or any(may_contain_secrets(handler) for handler in self.handlers)

    @property
    def has_secret_keys(self) -> bool:
        """Whether the keys that no field declares are secret."""
        return self.get_child_cursor(ANY_KEY)[1]

    def get_child_cursor(self, path_segment: Any) -> tuple[SensitivityCursor, bool]:
        """Return the cursor for `path_segment`, and whether that key is itself a secret."""
        children = [
            child
            for handler in self.handlers
            if handler.declares_children
            for child in handler.get_children_at(path_segment)
        ]
        handlers = [child.handler for child in children]
        is_secret = self.is_secret or any(child.is_secret for child in children)
        is_key_secret = any(
            child.is_key_secret or (child.key_handler and may_contain_secrets(child.key_handler))
            for child in children
        )
        key = frozenset(handlers), is_secret
        if key not in self._child_cursors:
            self._child_cursors[key] = SensitivityCursor(handlers, is_secret)
        return self._child_cursors[key], is_key_secret

    def follow_path(
        self, path_segments: tuple[Any, ...], matchers: Iterable[_MatcherFactory] = ()
    ) -> tuple[SensitivityCursor, int]:
        """Return the cursor for `path_segments`, and the number of segments that can be shown.

        Traversal stops at the first secret value or key.
        """
        cursor = self
        for index, path_segment in enumerate(path_segments):
            if cursor.is_secret:
                return cursor, index
            cursor, is_key_secret = cursor.get_child_cursor(path_segment)
            # An undeclared segment comes from a hook, which may have used a secret as a key.
            is_undeclared = not cursor.handlers and isinstance(path_segment, str)
            if is_key_secret or (
                is_undeclared
                and any(get_matcher().matches_text(path_segment) for get_matcher in matchers)
            ):
                return cursor, index
        return cursor, len(path_segments)

    def find_declared_secrets(self, tree: Any) -> list[Any]:
        """Return the values in `tree` that are declared secret, however they are converted."""
        if self.is_secret or not self.has_secrets:
            return [tree] if self.is_secret else []
        return [
            secret
            for path_segment, item in iterate_entries(tree)
            for secret in self.get_child_cursor(path_segment)[0].find_declared_secrets(item)
        ]

    def find_input_secrets(self, value: Any, is_for_hook: bool = False) -> list[Any] | None:
        """Return the secrets in the input `value`.

        With `is_for_hook`, include every undeclared part, because a hook can extract a secret from
        it. Return `None` if the secrets cannot be enumerated, or if conversion can change their
        text.
        """
        secrets, pending, seen = [], [(self, value)], set()
        while pending:
            cursor, current_value = pending.pop()
            category = categories.classify_input(current_value)
            is_undeclared = not cursor.handlers or (
                cursor.has_secrets and category not in categories.CONTAINERS
            )
            if is_for_hook and is_undeclared and current_value is not None:
                secrets.append(current_value)
            if (
                not cursor.has_secrets
                or current_value is None
                or (id(current_value), *cursor.handlers) in seen
            ):
                continue
            seen.add((id(current_value), *cursor.handlers))
            is_opaque = category == categories.OTHER or has_named_columns(type(current_value))
            if cursor.is_secret and cursor.decodes_input:
                return None
            if is_opaque and not cursor.is_secret:
                return None
            if (
                cursor.is_secret
                or category in (categories.TEXT, categories.BYTES)
                or isinstance(current_value, Iterator)
            ):
                secrets.append(current_value)
            elif category in categories.CONTAINERS:
                items = (
                    current_value.items()
                    if category == categories.MAPPING
                    else enumerate(current_value)
                )
                for path_segment, item in items:
                    child_cursor, is_key_secret = cursor.get_child_cursor(path_segment)
                    if is_key_secret:
                        secrets.append(path_segment)
                    pending.append((child_cursor, item))
        return secrets

    @cached_attribute
    def decodes_input(self) -> bool:
        """Whether structuring at this position can produce a value that differs from its input."""
        handlers = (
            handler
            for root in self.handlers
            for handler in walk_handlers(root, get_declared_children)
        )
        return any(
            handler.calls_user_code or handler.decodes_input or not handler.declares_children
            for handler in handlers
        )


def _redact_structure_error(exc: Exception, handler: Handler, value: Any) -> Exception:
    """Return the structuring error `exc` with the secrets of the input `value` removed."""
    try:
        cursor = SensitivityCursor([handler], handler.options.secret)
        has_invalid = any(isinstance(leaf, Invalid) for _, leaf in iterate_leaf_errors(exc))
        # Found first, as `_redact_error_tree` removes the recorded inputs and the tracebacks.
        secrets = _find_readable_secrets(exc, cursor, value) if has_invalid else []
        redacted_error: Exception = _redact_error_tree(
            exc, cursor, [], _make_matcher_factory(cursor, value)
        )
        if secrets:
            redacted_error = redact_invalid_errors(redacted_error, secrets)
    except RecursionError:
        raise
    except Exception:  # the handler for a type behind a hook cannot be resolved
        redacted_error = redact_exception(exc)
    return redacted_error


def _make_matcher_factory(cursor: SensitivityCursor, value: Any) -> _MatcherFactory:
    return cache(lambda: SecretMatcher(cursor.find_input_secrets(value)))


def _make_input_matchers(
    exc: Exception, recorded_inputs: Iterable[tuple[Handler, Any]], includes_undeclared: bool
) -> list[_MatcherFactory]:
    """Return a matcher for the secrets that the user code behind each recorded input could read.

    With `includes_undeclared`, the undeclared parts of a hook's input count as secrets.
    """

    def make_matcher(handler: Handler, value: Any) -> SecretMatcher:
        is_for_hook = includes_undeclared and not handler.is_model
        secrets = SensitivityCursor([handler]).find_input_secrets(value, is_for_hook)
        return SecretMatcher(
            None if secrets is None else secrets + _find_instance_secrets(exc, handler)
        )

    return [cache(partial(make_matcher, *pair)) for pair in recorded_inputs]


def _find_instance_secrets(exc: BaseException, handler: Handler) -> list[Any]:
    """Return the secrets of the models that the user code which raised `exc` was constructing.

    These include the results of default factories and of a post-init, which are in no input. Only
    the code's frames refer to them: through `self`, or as an argument that is a field of `handler`.
    """
    fields = (field for cls in handler.unwrapped_handler.classes for field in get_fields(cls))
    secret_names = {field.parameter for field in fields if field.secret}
    frames = (frame for _, leaf in iterate_leaf_errors(exc) for frame in iterate_frames(leaf))
    secrets = []
    for frame in frames:
        if frame.f_code.co_argcount and not frame.f_globals.get("__name__", "").startswith(
            "structura."
        ):
            variables = frame.f_locals
            secrets += find_secrets(variables.get(frame.f_code.co_varnames[0]))
            secrets += [variables[name] for name in secret_names if name and name in variables]
    # `repr=False` also marks locks and connections, whose text would match ordinary words.
    return [
        item
        for item in walk_values(secrets, skipped_classes=(bool, type(None)))
        if isinstance(item, str | bytes | int | float) or hasattr(item, "get_secret_value")
    ]


def _find_readable_secrets(exc: Exception, cursor: SensitivityCursor, value: Any) -> list[Any]:
    """Return the secrets in the input `value`, and in the values that the code in `exc` read."""
    secrets = cursor.find_declared_secrets(value) + find_secrets(value)
    for error in walk_values(exc, lambda error: enumerate(getattr(error, "exceptions", ()))):
        for handler, user_input in vars(error).get(INPUTS_ATTRIBUTE, ()):
            secrets += SensitivityCursor([handler]).find_declared_secrets(user_input)
            secrets += find_secrets(user_input) + _find_instance_secrets(error, handler)
    return secrets


def _redact_error_tree(
    exc: Any,
    cursor: SensitivityCursor,
    hook_matchers: list[_MatcherFactory],
    root_matcher: _MatcherFactory,
) -> Any:
    """Return the exception tree `exc` with its secrets redacted.

    `hook_matchers` match the inputs of the enclosing hooks, and `root_matcher` the whole input.
    """
    recorded_inputs = vars(exc).pop(INPUTS_ATTRIBUTE, ())
    matchers = hook_matchers + _make_input_matchers(exc, recorded_inputs, False)
    path_segments, details = get_relative_path(exc), infer_details(exc)
    parent_cursor = cursor
    cursor, public_length = cursor.follow_path(path_segments, matchers)
    note_length = len(path_segments) - len(details.path)
    _redact_path_notes(exc, cursor, public_length < note_length, hook_matchers)
    is_library_message = details.has_library_message
    is_none_input = (
        is_library_message
        and details.expected_description
        and details.value is None
        and not details.is_external_message
    )
    if public_length < len(path_segments) or (cursor.is_secret and not is_none_input):
        return redact_exception(exc, public_length - note_length)
    if is_library_group(exc):
        return copy_group(
            exc,
            [
                _redact_error_tree(member, cursor, matchers, root_matcher)
                for member in exc.exceptions
            ],
        )

    hook_inputs = (
        []
        if is_library_message and details.path
        else [pair for pair in recorded_inputs if not pair[0].is_model]
    )
    has_secret_input = any(
        SensitivityCursor([handler]).find_input_secrets(value, True) != []
        for handler, value in hook_inputs
    )
    if not (matchers or is_library_message) and cursor.has_secrets:
        matchers = [root_matcher]
    if (has_secret_input and cursor.has_secrets) or any(
        get_matcher().matches_exception(exc) for get_matcher in matchers
    ):
        return redact_exception(exc, len(details.path))
    if (
        details.code == "missing"
        and parent_cursor.follow_path(path_segments[:-1])[0].has_secret_keys
    ):
        return attach_details(exc, details.replace(suggestions=None))
    # A hook may have put any part of its input into a container.
    is_container = categories.classify_input(details.value) in categories.CONTAINERS
    is_hooked_container = is_container and any(
        get_matcher().has_secrets for get_matcher in matchers
    )
    if is_hooked_container or (
        cursor.has_secrets and cursor.find_input_secrets(details.value, True) != []
    ):
        return redact_value(exc)
    return exc


def _redact_path_notes(
    exc: Any, cursor: SensitivityCursor, is_key_secret: bool, hook_matchers: list[_MatcherFactory]
) -> None:
    """Replace each note of `exc` that shows a secret key, or a set item that contains a secret."""
    notes = list(getattr(exc, "__notes__", ()))
    for index, note in enumerate(notes):
        if isinstance(note, IterableValidationNote):
            shows_item = note._subject in ("item", "unknown")
            shows_input = shows_item or type(note.index) is not int
            contains_secret = shows_input and any(
                get_matcher().matches_text(note) for get_matcher in hook_matchers
            )
            if is_key_secret or contains_secret or (shows_item and cursor.has_secrets):
                notes[index] = redact_note(note)
                vars(exc)["__notes__"] = notes
