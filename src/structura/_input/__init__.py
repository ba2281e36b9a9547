"""Inspection of raw input: its category, its source text, and the numerals in it."""
