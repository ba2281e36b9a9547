"""The scalar spec for `urllib.parse.ParseResult`, which `structura.types` calls `URL`."""

from __future__ import annotations

from urllib.parse import ParseResult, urlparse

from .._input.categories import TEXT, ScalarParseError
from .base import ParseTarget, ScalarSpec, make_text_representation


def _parse_url(text: str, _: ParseTarget) -> ParseResult:
    # `urlparse` silently drops some control characters.
    if text and min(text) < " ":
        raise ScalarParseError("it has a line break or another control character")
    return urlparse(text.strip())


SCALARS = (
    ScalarSpec(
        (ParseResult,),
        "a URL",
        rank=72,
        representations={
            "": make_text_representation(_parse_url, ParseResult.geturl, format="uri-reference")
        },
        lax_parsers={TEXT: lambda text, target: _parse_url(text.strip(), target)},
        build=lambda cls, url: cls(*url),
    ),
)
