"""The scalar spec for `re.Pattern`."""

from __future__ import annotations

import re
from typing import Any

from .._input.categories import ScalarParseError
from .base import ParseTarget, ScalarSpec, make_text_representation

#: The maximum length of a pattern that is compiled from input, in characters.
MAX_PATTERN_LENGTH = 100_000
_FLAGS = {"a": re.ASCII, "i": re.I, "L": re.LOCALE, "m": re.M, "s": re.S, "x": re.X}


def _parse_pattern(text: str, target: ParseTarget) -> re.Pattern[Any]:
    if len(text) > MAX_PATTERN_LENGTH:
        reason = f"it exceeds the length limit of {MAX_PATTERN_LENGTH:,} characters"
        raise ScalarParseError(reason, code="limit")
    try:
        return re.compile(text.encode("latin-1") if target.args == (bytes,) else text)
    except RecursionError:
        raise ScalarParseError("it is nested too deeply") from None
    except re.error as exc:
        raise ValueError(exc.msg) from None
    except Warning as exc:  # raised if the warning filter is "error"
        raise ValueError(str(exc)) from None


def _validate_pattern(pattern: re.Pattern[Any], target: ParseTarget) -> re.Pattern[Any]:
    if target.args in ((str,), (bytes,)) and not isinstance(pattern.pattern, target.args):
        raise ScalarParseError(f"it is not a pattern for {target.args[0].__name__}", code="type")
    return pattern


def _format_pattern(pattern: re.Pattern[Any]) -> str:
    source = pattern.pattern
    text: str = source.decode("latin-1") if isinstance(source, bytes) else source
    inline_match = re.match(r"(?:\(\?[aiLmsux]+\))*", text)
    inline_flags = inline_match[0] if inline_match else ""
    missing_flags = "".join(
        letter
        for letter, flag in _FLAGS.items()
        if pattern.flags & flag and letter not in inline_flags
    )
    return f"(?{missing_flags}){text}" if missing_flags else text


SCALARS = (
    ScalarSpec(
        (re.Pattern,),
        "a regular expression",
        rank=73,
        representations={
            "": make_text_representation(_parse_pattern, _format_pattern, format="regex")
        },
        instance_parser=_validate_pattern,
    ),
)
