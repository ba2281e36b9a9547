"""JSON Schema generation, checked with the `jsonschema` library."""
