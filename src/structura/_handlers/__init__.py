"""Handlers: their `structure` and `unstructure` methods define how each type converts."""
