"""Tests of `_handlers.unions`."""
