"""Handlers for leaf types, whose data is a single value."""
