"""Tests of `_handlers`."""
