"""Handlers for sequences, sets, tuples and mappings."""
