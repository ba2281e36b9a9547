"""Resolving YAML scalars to Python values, under YAML 1.1 and 1.2."""

from __future__ import annotations

import re
from datetime import date
from typing import Any

import yaml

from .._input.source_text import YAML_BOOLS, get_plain_value, make_source_number, make_source_string
from .nodes import TimestampNode

YamlVersion = tuple[int, int] | None

#: The expansion of the `!!` tag handle.
STANDARD_TAG_PREFIX = "tag:yaml.org,2002:"

#: Longer numerals remain strings, since Python limits the digits that `int` converts.
_MAX_NUMERAL_LENGTH = 3500

#: YAML 1.2's core schema.
NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_BOOLS = {"true": True, "True": True, "TRUE": True, "false": False, "False": False, "FALSE": False}
INTEGER_PATTERN = re.compile(r"(?:[-+]?[0-9]+|(0o[0-7]+|0x[0-9a-fA-F]+))\Z")
FLOAT_PATTERN = re.compile(
    r"(?:[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?"
    r"|([-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN)))\Z"
)
_YAML_1_1_OCTAL = re.compile(r"[-+]?0[0-7]+")
#: The timestamps that the date and datetime handlers parse directly.
_ISO_8601 = re.compile(
    r"\d{4}-\d\d-\d\d(?:[Tt ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d(?::\d\d)?)?)?"
)

_RESOLVER: Any = yaml.resolver.Resolver()
#: The exceptions that PyYAML's constructors raise for text that is invalid for its tag.
_CONSTRUCTOR_ERRORS = (yaml.YAMLError, ValueError, LookupError, AttributeError, OverflowError)


def resolve_plain_scalar(text: str, version: YamlVersion) -> Any:
    """Return the value of the plain scalar `text` in YAML `version`, with source text if needed."""
    if text in NULLS:
        return None
    if len(text) > _MAX_NUMERAL_LENGTH:
        return text
    if text.isascii() and text.isdigit() and text[0] != "0":  # the same in every version
        return int(text)
    if text[0] not in "0123456789+-.":
        if text.lower() not in YAML_BOOLS:
            return text
        return make_source_string(
            text, _parse_yaml_1_1_scalar(text) if version == (1, 1) else _BOOLS.get(text, text)
        )
    value = _parse_yaml_1_1_scalar(text) if version == (1, 1) else _parse_core_schema_scalar(text)
    if type(value) in (int, float):
        return _make_source_number(text, value, version)
    if text[4:5] == "-" and not _ISO_8601.fullmatch(text):
        timestamp = _parse_yaml_1_1_scalar(text)
        if isinstance(timestamp, date):
            return _make_timestamp_node(text, value, timestamp)
    return text if value is text else make_source_string(text, value)


def parse_tagged_scalar(name: str, text: str, version: YamlVersion) -> Any:
    """Return the value of `text` with the standard tag `name`, keeping its source text.

    Raises:
        ValueError: `text` is invalid for the tag.
    """
    if name in ("int", "float"):
        return _parse_tagged_number(name, text.strip(), version)
    if name in ("str", "value", "merge"):
        return text
    if name == "bool" and text.lower() in YAML_BOOLS:
        return make_source_string(text, YAML_BOOLS[text.lower()])
    if name == "null" and text not in NULLS:
        raise ValueError(name)
    value = _construct_scalar(STANDARD_TAG_PREFIX + name, text)
    if name != "timestamp":
        return value
    return (
        make_source_string(text, value)
        if _ISO_8601.fullmatch(text)
        else _make_timestamp_node(text, value, value)
    )


def _parse_tagged_number(name: str, text: str, version: YamlVersion) -> Any:
    expected_class = int if name == "int" else float
    scalar = resolve_plain_scalar(text, version)
    if type(get_plain_value(scalar)) is expected_class:
        return scalar
    # `!!float 3` is valid in both versions; `!!int 1_000` and `!!int 1:30` only in YAML 1.1.
    if version == (1, 2) and not (expected_class is float and FLOAT_PATTERN.match(text)):
        raise ValueError(name)
    return make_source_number(text, _construct_scalar(STANDARD_TAG_PREFIX + name, text))


def _make_source_number(text: str, value: Any, version: YamlVersion) -> Any:
    scalar = make_source_number(text, value)
    is_yaml_1_1_octal = scalar is not value and version is None and _YAML_1_1_OCTAL.fullmatch(text)
    if is_yaml_1_1_octal and int(text, 8) != value:
        scalar.ambiguity_message = (
            "a leading zero is ambiguous, being octal in YAML 1.1 and decimal in 1.2; "
            "drop it, write 0o for octal, or name the version in a %YAML directive"
        )
    return scalar


def _make_timestamp_node(text: str, value: Any, timestamp: date) -> TimestampNode:
    scalar = TimestampNode(text)
    scalar.text, scalar.plain, scalar.timestamp = text, value, timestamp
    return scalar


def _parse_core_schema_scalar(text: str) -> Any:
    if match := INTEGER_PATTERN.match(text):
        return int(text, 0 if match[1] else 10)
    if match := FLOAT_PATTERN.match(text):
        return float(text.replace(".", "") if match[1] else text)
    return text


def _parse_yaml_1_1_scalar(text: str) -> Any:
    tag = _RESOLVER.resolve(yaml.ScalarNode, text, (True, False))
    try:
        return text if tag.endswith(":str") else _construct_scalar(tag, text)
    except ValueError:  # `2024-13-45`, `0x_`
        return text


def _construct_scalar(tag: str, text: str) -> Any:
    """Construct `text` with `tag` as PyYAML's safe loader does, by the rules of YAML 1.1."""
    constructor: Any = yaml.constructor.SafeConstructor()
    try:
        return constructor.construct_document(yaml.ScalarNode(tag, text))
    except _CONSTRUCTOR_ERRORS:
        raise ValueError(tag) from None
