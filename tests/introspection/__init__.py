"""Tests of `_introspection`."""
