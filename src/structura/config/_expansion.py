"""Compose-style expansion of `${NAME}`, its `-`, `+` and `?` operators, and `$$` in file values."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ._formats.document import SingleQuotedString

#: Returns the value of the named variable, or `None` if it is unset.
VariableLookup = Callable[[str], "str | None"]

#: Prevents exponential growth: each line of a `.env` file can double the previous value.
_MAX_EXPANSION_LENGTH = 50_000_000
_TOKEN_PATTERN = re.compile(r"\$\$|\$\{(?:([A-Za-z_][\w.]*)(\}|:?[-+?]))?|[{}]", re.ASCII)
_MALFORMED_MESSAGE = "expected ${NAME} or ${NAME:-default}; write $$ for a dollar sign"
_UNSET_MESSAGE = "a variable in the secret is not set; set it, or write $$ for a dollar sign"


class ExpansionError(Exception):
    """A value cannot be expanded."""

    def __init__(self, message: str, redacted_message: str = "") -> None:
        super().__init__(message)
        #: The message for a secret value, in which a variable's name is part of the secret.
        self.redacted_message = redacted_message or message


class VariableExpander:
    """Expands the values of one file. Substituted values are not expanded recursively."""

    def __init__(self) -> None:
        self._added_length = 0

    def expand_variables(self, text: str, lookup: VariableLookup) -> str:
        """Return `text` with its variables replaced by `lookup`. Operands may contain variables."""
        end_by_start = _find_closing_braces(text, counts_braces=True)
        if end_by_start is None:  # an operand may contain an unbalanced `{`
            end_by_start = _find_closing_braces(text, counts_braces=False)
        if end_by_start is None:
            raise ExpansionError(_MALFORMED_MESSAGE)
        fragments: list[str] = []
        end, operand_ends = 0, set(end_by_start.values())
        while match := _TOKEN_PATTERN.search(text, end):
            fragments.append(text[end : match.start()])
            name, operator = match.groups()
            end = match.end()
            if name is None:
                is_literal = match[0] == "$$" and isinstance(text, SingleQuotedString)
                fragments.append(
                    "" if match.start() in operand_ends else match[0][: 1 + is_literal]
                )
                continue
            value = self._get_variable(name, lookup)
            # With a colon, an empty variable counts as unset.
            is_set = value is not None and (bool(value) or operator[0] != ":")
            if operator[-1] == ("+" if is_set else "-"):
                continue  # the operand is the result, so scan it next
            if not is_set and operator[-1] != "+":
                if operator == "}":
                    advice = f", or write ${{{name}:-default}}"
                else:
                    operand = text[end : end_by_start[end]]
                    advice = operand and f": {operand}"
                raise ExpansionError(f"{name} is not set; set it{advice}", _UNSET_MESSAGE)
            fragments.append(value or "")
            end = end if operator == "}" else end_by_start[end] + 1
        return "".join(fragments) + text[end:]

    def _get_variable(self, name: str, lookup: VariableLookup) -> str | None:
        value = lookup(name)
        if self._added_length + len(value or "") > _MAX_EXPANSION_LENGTH:
            raise ExpansionError(f"variables add more than {_MAX_EXPANSION_LENGTH:,} characters")
        self._added_length += len(value or "")
        return value


def _find_closing_braces(text: str, counts_braces: bool) -> dict[int, int] | None:
    """Map the start index of each operand in `text` to the index of its closing brace.

    Return `None` if an expression is malformed or unclosed. If `counts_braces` is true, literal
    braces inside an operand nest.
    """
    end_by_start: dict[int, int] = {}
    #: Stack of the start indexes of open operands, with `None` for a literal brace inside one.
    open_starts: list[int | None] = []
    for match in _TOKEN_PATTERN.finditer(text):
        if match[0] == "${":
            return None
        if match[2] not in (None, "}"):
            open_starts.append(match.end())
        elif match[0] == "{" and open_starts and counts_braces:
            open_starts.append(None)
        elif match[0] == "}" and open_starts and (start := open_starts.pop()) is not None:
            end_by_start[start] = match.start()
    return None if open_starts else end_by_start


def make_expanders(
    values: Mapping[str, Any], outer_lookup: VariableLookup
) -> dict[str, Callable[[str], str]]:
    """Return an expansion function for each variable in `values`, the contents of a `.env` file.

    Each function resolves the names defined earlier in the file, and others with `outer_lookup`.
    """
    positions = {name: position for position, name in enumerate(values)}
    expanded: dict[str, str] = {}
    error_messages: dict[str, str] = {}

    def get_variable(position: int, name: str) -> str | None:
        if positions.get(name, position) >= position:
            return outer_lookup(name)
        if name in error_messages:
            raise ExpansionError(error_messages[name])
        return expanded[name]

    # Errors are deferred until the value, or a later value that references it, is read.
    expander = VariableExpander()
    for name, value in values.items():
        try:
            if not isinstance(value, str):
                raise ExpansionError(f"{name} is repeated, or has no value; give it one value")
            expanded[name] = expander.expand_variables(
                value, partial(get_variable, positions[name])
            )
        except ExpansionError as exc:
            # The value may be a secret, and a value that references it may not be.
            is_redacted = exc.redacted_message != str(exc)
            error_messages[name] = (
                f"{name} refers to a variable that is not set; set it" if is_redacted else str(exc)
            )
    expand = VariableExpander().expand_variables
    return {name: partial(expand, lookup=partial(get_variable, positions[name])) for name in values}
