"""The scalar spec for `ZoneInfo`."""

from __future__ import annotations

import re
from typing import Any
from zoneinfo import ZoneInfo

from .._input.categories import ScalarParseError
from .base import ParseTarget, ScalarSpec, make_text_representation

# `zoneinfo` imports a key's directory from tzdata, so no segment may be `__init__` or have a dot.
_KEY_PATTERN = r"[A-Za-z][\w+-]*(?:/[A-Za-z][\w+-]*){0,3}"


def _parse_zone(key: str, target: ParseTarget) -> Any:
    try:
        if re.fullmatch(_KEY_PATTERN, key, re.ASCII):
            return target.cls(key)
    except (LookupError, OSError, ValueError):
        pass
    raise ScalarParseError("there is no such zone; name one as in Europe/Paris")


def _format_zone(zone: ZoneInfo) -> str:
    if zone.key is None:
        raise ScalarParseError("the zone has no name")
    return zone.key


SCALARS = (
    ScalarSpec(
        (ZoneInfo,),
        "a time zone",
        rank=45,
        representations={
            "": make_text_representation(_parse_zone, _format_zone, pattern=f"^{_KEY_PATTERN}$")
        },
        build=lambda cls, zone: cls(zone.key),
    ),
)
