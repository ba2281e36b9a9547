"""Tests of `structura.compat`."""
