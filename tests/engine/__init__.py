"""Tests of `_engine`."""
