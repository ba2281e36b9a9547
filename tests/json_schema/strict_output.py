"""Checks of a closed schema against the rules of strict structured output and its converter."""

import random
import re

from .support import Validator, get_checked_schema

_KEYWORDS = set(
    "title description type enum const anyOf $ref $defs properties required additionalProperties "
    "items minItems maxItems pattern format minLength maxLength minimum maximum exclusiveMinimum "
    "exclusiveMaximum multipleOf".split()
)
_TEXTS = [
    *("", "a", "abc", "1", "1.5", "YWJj", "2024-02-28", "10:30:00", "2024-02-28T10:30:00Z"),
    *("P1DT2.5S", "-PT1M", "P1M", "PT", "NaN", "1:02:03", "2024-13-01", "25:00:00"),
]
_VALUES = {
    "string": _TEXTS,
    "integer": [-1, 0, 1, 4],
    "number": [-0.5, 2.5],
    "boolean": [True, False],
    "null": [None],
}


def assert_supported_keywords(schema):
    """Assert that `schema` and its subschemas use only the supported subset of JSON Schema."""
    assert schema.keys() <= _KEYWORDS
    assert len(schema.keys() & {"type", "anyOf", "$ref"}) == 1
    assert "$ref" not in schema or len(schema) == 1
    assert not re.search(r"\(\?[=!<]|\\[1-9b]", schema.get("pattern", ""))
    if schema.get("type") == "object":
        assert schema["required"] == list(schema["properties"])
        assert schema["additionalProperties"] is False
    named = (*schema.get("properties", {}).values(), *schema.get("$defs", {}).values())
    items = [schema["items"]] if schema.get("type") == "array" else []
    for part in (*named, *items, *schema.get("anyOf", ())):
        assert_supported_keywords(part)


def _generate_sample(schema, root, rng, depth=0):
    """Return random data with the structure of `schema`. It may violate constraints."""
    if "$ref" in schema:
        return _generate_sample(root["$defs"][schema["$ref"].split("/")[-1]], root, rng, depth + 1)
    if "anyOf" in schema:
        return _generate_sample(rng.choice(schema["anyOf"]), root, rng, depth)
    if "const" in schema or "enum" in schema:
        return rng.choice(schema.get("enum") or [schema["const"]])
    if schema["type"] == "object":
        return {
            key: _generate_sample(v, root, rng, depth) for key, v in schema["properties"].items()
        }
    if schema["type"] == "array":
        count = max(schema.get("minItems", 0), rng.randrange(3) if depth < 2 else 0)
        return [_generate_sample(schema["items"], root, rng, depth) for _ in range(count)]
    valid_values = list(filter(Validator(schema).is_valid, _VALUES[schema["type"]]))
    return rng.choice(valid_values or [None])


def get_checked_closed_schema(converter, tp):
    """Return the closed schema of `tp`, asserting that samples valid under it structure."""
    schema = get_checked_schema(converter, tp, closed=True)
    assert_supported_keywords(schema)
    rng = random.Random(0)
    samples = (_generate_sample(schema, schema, rng) for _ in range(30))
    valid = list(filter(Validator(schema).is_valid, samples))
    assert valid
    for data in valid:
        converter.structure(data, tp)
    return schema
