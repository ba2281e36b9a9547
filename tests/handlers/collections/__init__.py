"""Tests of `_handlers.collections`."""
