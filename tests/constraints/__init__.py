"""Tests of `_constraints`."""
