"""Redaction of the errors that FastAPI and pydantic report for a request."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._handlers.sensitivity import may_contain_secrets
from ..._input.trees import PRIMITIVE_CLASSES
from ..._redaction.matching import SecretMatcher, format_hidden_reason
from ..._redaction.secrets import SensitivityCursor
from .._pydantic.marker_schemas import get_default_resolver
from ._annotations import add_metadata
from ._field_types import get_conversion


def redact_problems(problems: Sequence[Any], fields: Sequence[tuple[str, Any]]) -> bool:
    """Remove the secrets of the parameters `fields` from `problems`, in place.

    Return whether any parameter can contain a secret.
    """
    has_secrets = False
    for source, field in fields:
        conversion, info = get_conversion(field), field.field_info
        tp = add_metadata(info.annotation, info.metadata)
        handler = conversion.get_handler() if conversion else get_default_resolver().get_handler(tp)
        if not may_contain_secrets(handler):
            continue
        has_secrets = True
        for problem in problems:
            if not isinstance(problem, dict) or problem.get("input") is None:
                continue
            path = tuple(problem.get("loc", ()))
            # The converter has redacted its own errors, and they have no container as the input.
            if path[:1] == (source,) and not conversion:
                is_embedded = path[1:2] == (field.validation_alias or field.alias,)
                cursor = SensitivityCursor([handler]).follow_path(path[1 + is_embedded :])[0]
                _redact_problem(problem, cursor)
            elif type(problem["input"]) not in PRIMITIVE_CLASSES:
                problem["input"] = None
    return has_secrets


def _redact_problem(problem: dict[str, Any], cursor: SensitivityCursor) -> None:
    """Remove the input of `problem`, and a validator's message if it quotes a secret."""
    cause = problem.get("ctx", {}).get("error")
    if isinstance(cause, Exception):
        secrets = cursor.find_declared_secrets(problem["input"])
        if secrets and SecretMatcher(secrets, match_whole=True).matches_text(str(cause)):
            problem["msg"] = format_hidden_reason(cause)
            del problem["ctx"]
    problem["input"] = None
