"""Constraints on a value's length, and on the regular expression that a string matches."""

from __future__ import annotations

import re
from collections.abc import Sized
from functools import lru_cache
from typing import Any, ClassVar

import attr

from .._errors.formatting import format_repr
from .base import Constraint


@attr.frozen
class _LengthConstraint(Constraint):
    bound: int = attr.field(validator=[attr.validators.instance_of(int), attr.validators.ge(0)])

    _relation_text: ClassVar[str]
    _keyword_prefix: ClassVar[str]

    def describe(self) -> str:
        return f"with a length of {self._relation_text} {self.bound}"

    def _get_params(self) -> dict[str, Any]:
        return {f"{self._keyword_prefix}_length": self.bound}

    def applies_to(self, cls: type) -> bool:
        return issubclass(cls, Sized)

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        unit = {"string": "Length", "array": "Items", "object": "Properties"}.get(json_type)
        return {self._keyword_prefix + unit: self.bound} if unit else None


class IsLongerThanOrEqual(_LengthConstraint):
    """Requires a value's `len` to be at least `bound`.

    Args:
        bound: The minimum length.

    Raises:
        TypeError, ValueError: `bound` is not an integer, or is negative.
    """

    _relation_text, _keyword_prefix = "at least", "min"

    def check(self, value: Any) -> bool:
        """Return whether `len(value)` is at least `bound`."""
        return len(value) >= self.bound


class IsShorterThanOrEqual(_LengthConstraint):
    """Requires a value's `len` to be at most `bound`.

    Args:
        bound: The maximum length.

    Raises:
        TypeError, ValueError: `bound` is not an integer, or is negative.
    """

    _relation_text, _keyword_prefix = "at most", "max"

    def check(self, value: Any) -> bool:
        """Return whether `len(value)` is at most `bound`."""
        return len(value) <= self.bound


def is_text_class(cls: type) -> bool:
    """Return whether `cls` is a string class or a secret string class."""
    return issubclass(cls, str) or hasattr(cls, "get_secret_value")


def get_text(value: Any) -> str:
    """Return `value` if it is a string, or else its secret value."""
    text: str = value if isinstance(value, str) else value.get_secret_value()
    return text


def _compile_pattern(pattern: str | re.Pattern[str]) -> re.Pattern[str]:
    if not isinstance(getattr(pattern, "pattern", pattern), str):
        raise TypeError(f"pattern must be a str or a compiled str pattern, not {pattern!r}")
    try:
        return re.compile(pattern)
    except re.error as exc:
        raise ValueError(f"{pattern!r} is not a regular expression: {exc}") from None


#: An escape, a character class, a comment group, the start of a group, or any other character.
_PATTERN_TOKEN = (
    r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?#(?:\\.|[^)\\])*\)"
    r"|\((?:\?(?P<added>[a-zA-Z]*)(?:-(?P<removed>[a-z]+))?:)?|."
)
_VERBOSE_COMMENT = r"#(?:\\.|[^\n\\])*"
#: The end of the text. Under `re.MULTILINE`, `^` makes it match the end of any line too.
_END_ANCHOR = r"(?=\Z|\n^)"


@lru_cache(maxsize=512)
def _replace_end_anchors(pattern: re.Pattern[str]) -> re.Pattern[str]:
    """Return `pattern` with a `$` that, as in JSON Schema, does not skip a trailing newline."""
    source, position, tokens = pattern.pattern, 0, []
    verbose_stack = [bool(pattern.flags & re.VERBOSE)]
    while position < len(source):
        grammar = f"{_VERBOSE_COMMENT}|{_PATTERN_TOKEN}" if verbose_stack[-1] else _PATTERN_TOKEN
        match = re.compile(grammar, re.DOTALL).match(source, position)
        assert match is not None
        token, position = match[0], match.end()
        if token == ")":
            verbose_stack.pop()
        elif token.startswith("(") and not token.startswith("(?#"):
            added, removed = match.groups("")
            verbose_stack.append("x" not in removed and ("x" in added or verbose_stack[-1]))
        tokens.append(_END_ANCHOR if token == "$" else token)
    return re.compile("".join(tokens), pattern.flags)


@attr.frozen
class IsMatched(Constraint):
    """Requires a string to contain a match for `pattern`. Anchor `pattern` for a full match.

    `$` matches only at the end of the string, or of any line under `re.MULTILINE`.

    Args:
        pattern: A regular expression, as a string or compiled.

    Raises:
        TypeError, ValueError: `pattern` is not a `str` pattern, or has invalid syntax.
    """

    pattern: re.Pattern[str] = attr.field(converter=_compile_pattern)

    def check(self, value: Any) -> bool:
        """Return whether `pattern` is found in `value`, a string or a secret string."""
        text = get_text(value)
        pattern = _replace_end_anchors(self.pattern) if text[-1:] == "\n" else self.pattern
        return pattern.search(text) is not None

    def describe(self) -> str:
        """Return a description that includes `pattern`."""
        return f"that matches {format_repr(self.pattern.pattern, 200)}"

    def _get_params(self) -> dict[str, Any]:
        return {"pattern": self.pattern.pattern}

    def applies_to(self, cls: type) -> bool:
        """Return whether `cls` is a string class or a secret string class."""
        return is_text_class(cls)

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        """Return the `pattern` keyword if `json_type` is "string", or else `None`.

        A pattern that was compiled with flags has no equivalent keyword, and also gives `None`.
        """
        has_default_flags = self.pattern.flags == re.compile(self.pattern.pattern).flags
        return (
            {"pattern": self.pattern.pattern}
            if json_type == "string" and has_default_flags
            else None
        )
