"""Helpers that compare a schema with its converter."""

import json

import pytest

jsonschema = pytest.importorskip("jsonschema")
Validator = jsonschema.Draft202012Validator


def get_checked_schema(converter, tp, **options):
    """Return the schema of `tp` without `$schema`, asserting that it is valid and plain JSON."""
    schema = converter.json_schema(tp, **options)
    Validator.check_schema(schema)
    assert json.loads(json.dumps(schema, allow_nan=False)) == schema
    assert schema.pop("$schema") == Validator.META_SCHEMA["$id"]
    return schema


def unstructure_to_json(converter, value, tp):
    """Return `value` unstructured as `tp`, after a round trip through JSON text."""
    if hasattr(converter, "dumps"):
        return json.loads(converter.dumps(value, tp))
    return json.loads(json.dumps(converter.unstructure(value, tp)))


def get_structure_error(converter, data, tp):
    """Return the exception that structuring `data` as `tp` raises, or None."""
    try:
        converter.structure(data, tp)
    except Exception as exc:
        return exc
    return None


def assert_agreement(converter, tp, *, valid=(), invalid=(), values=(), **options):
    """Assert that the schema and the strict converter accept `valid` and reject `invalid`.

    Each of `values` must also validate once it is unstructured.
    """
    validator, strict = (
        Validator(get_checked_schema(converter, tp, **options)),
        converter.copy(strict=True),
    )
    for value in values:
        validator.validate(unstructure_to_json(converter, value, tp))
    for data in valid:
        validator.validate(data)
        strict.structure(data, tp)
    for data in invalid:
        assert not validator.is_valid(data), data
        assert get_structure_error(strict, data, tp), data


def get_component_validators(converter, types, **options):
    """Return a validator for each of `types`, and their shared definitions."""
    schemas, definitions = converter.json_schemas(types, **options)
    for schema in (*schemas, *definitions.values()):
        Validator.check_schema(schema)
    components = {"components": {"schemas": definitions}}
    return [Validator(schema | components) for schema in schemas], definitions
