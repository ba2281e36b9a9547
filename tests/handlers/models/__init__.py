"""Tests of `_handlers.models`."""
