"""Stable names for pickles, and migrations for the pickles of earlier releases."""
