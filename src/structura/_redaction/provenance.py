"""Redaction of errors in merged settings, where a value can be secret because of its source."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, Protocol, TypeVar

from .._errors.collector import copy_group, is_programming_error
from .._errors.details import (
    BaseExceptionGroup,
    ErrorDetails,
    attach_details,
    get_relative_path,
    infer_details,
    raise_error_without_context,
)
from .._handlers.base import Handler
from .._handlers.sensitivity import SOURCE_SECRETS
from .._input.trees import walk_values
from .exceptions import redact_exception, redact_programming_error
from .invalid import redact_invalid_errors
from .matching import HIDDEN, SecretMatcher, iterate_secret_texts
from .secrets import SensitivityCursor, redact_error

_Path = tuple[Any, ...]
_Node = TypeVar("_Node", bound="ProvenanceProtocol")
#: Captures the password in `user:password@host`.
_PASSWORD_PATTERN = r":(?!//)([^\s:]+)@"


class ProvenanceProtocol(Protocol):
    """A node of a merged input tree, with the attributes that redaction depends on."""

    @property
    def value(self) -> Any:
        """The merged input value."""

    @property
    def children(self: _Node) -> Mapping[Any, _Node]:
        """The child nodes, by key or index."""

    @property
    def is_secret(self) -> bool:
        """Whether `value` comes from a secret source, wholly or in part."""

    @property
    def is_decoded(self) -> bool:
        """Whether the structured result may not resemble `value`."""

    @property
    def has_hook(self) -> bool:
        """Whether a user hook structures `value`. A hook may move data between its children."""

    def iterate_nodes(self) -> Iterator[ProvenanceProtocol]:
        """Yield this node and all of its descendants."""


def find_source_secrets(root: ProvenanceProtocol) -> list[Any]:
    """Return the values under `root` that come from a secret source."""
    return [node.value for node in root.iterate_nodes() if node.is_secret]


def redact_intermediate_error(handler: Handler, exc: Exception, value: Any) -> Exception:
    """Redact `exc` for `Recover` or a lazy iterator, where it does not pass through `load`."""
    error = redact_error(handler, exc, value)
    secrets = SOURCE_SECRETS.get()
    # The path of `value` is unknown, and it may be only one item of a secret's text.
    if secrets and SecretMatcher([value]).matches_text("\0".join(iterate_secret_texts(secrets))):
        if is_programming_error(error, handler.options):
            return redact_programming_error(error)
        error = redact_invalid_errors(redact_exception(error), secrets)
    return error


def get_provenance_chain(root: _Node, path: _Path) -> list[_Node]:
    """Return the nodes along `path`, from `root` to the deepest one that exists."""
    provenances = [root]
    for segment in path:
        if segment not in provenances[-1].children:
            break
        provenances.append(provenances[-1].children[segment])
    return provenances


def redact_error_tree(
    exc: Any, root: ProvenanceProtocol, path: _Path = (), is_inside_secret: bool = False
) -> Any:
    """Return the exception tree `exc` with the secrets under `root` redacted.

    `path` is the path of the enclosing group. If `is_inside_secret` is true, that group is secret
    and the caller redacts it.
    """
    error_path = path + get_relative_path(exc)
    provenances = get_provenance_chain(root, error_path)
    depth = next((index for index, node in enumerate(provenances) if node.is_secret), None)
    if isinstance(exc, BaseExceptionGroup):
        members = [
            redact_error_tree(member, root, error_path, depth is not None)
            for member in exc.exceptions
        ]
        exc = copy_group(exc, members)
        return exc if is_inside_secret or depth is None else redact_exception(exc)
    details = infer_details(exc)
    if is_inside_secret:
        return exc
    if depth is not None:
        return redact_exception(exc, len(details.path) - (len(error_path) - depth))
    if details.code in ("missing", "extra"):  # these quote only keys
        return exc
    return redact_secrets(
        exc, next((node for node in provenances if node.has_hook), provenances[-1])
    )


def redact_secrets(exc: Any, provenance: ProvenanceProtocol) -> Any:
    """Return `exc`, raised for the value of `provenance`, without its secrets and passwords."""
    secrets = [node for node in provenance.iterate_nodes() if node.is_secret]
    details = infer_details(exc)
    value = provenance.value if details.value is None else details.value
    texts = (item for item in walk_values(value, skipped_classes=()) if isinstance(item, str))
    passwords = [password for text in texts for password in re.findall(_PASSWORD_PATTERN, text)]
    if not (secrets or passwords):
        return exc
    # A decoded secret cannot be detected by searching the message for its input.
    is_external = details.is_external_message or not details.has_library_message
    may_leak = is_external and any(node.is_decoded for node in secrets)
    if may_leak or SecretMatcher([node.value for node in secrets] + passwords).matches_exception(
        exc
    ):
        return redact_exception(exc, len(details.path))
    if isinstance(details.value, dict | list):
        attach_details(exc, details.replace(value=None, suggestions=None, is_redacted=True))
    return exc


def make_redacted_details(
    handler: Handler,
    root: ProvenanceProtocol,
    path: _Path,
    *,
    reason: str,
    unredacted_reason: str,
    cause: Exception | None,
) -> ErrorDetails:
    """Return the error details for an unresolved value at `path`, with secret keys masked.

    Use `reason` if the value may be secret, and otherwise `unredacted_reason`. If the
    `input_errors` option classifies `cause` as a programming error, raise `cause` instead.
    """
    public_path, has_secrets = get_public_path(handler, root, path)
    if cause is not None and is_programming_error(cause, handler.options):
        raise_error_without_context(redact_programming_error(cause) if has_secrets else cause)
    path = (*public_path, *[HIDDEN] * (len(path) - len(public_path)))
    return ErrorDetails("value", "", reason if has_secrets else unredacted_reason).replace(
        path=path
    )


def get_public_path(handler: Handler, root: ProvenanceProtocol, path: _Path) -> tuple[_Path, bool]:
    """Return the non-secret prefix of `path`, and whether the value at `path` may be secret."""
    cursor, public_length = SensitivityCursor([handler]).follow_path(path)
    depths = [i for i, node in enumerate(get_provenance_chain(root, path)) if node.is_secret]
    return (
        path[: min([public_length, *depths])],
        bool(depths) or public_length < len(path) or cursor.has_secrets,
    )
