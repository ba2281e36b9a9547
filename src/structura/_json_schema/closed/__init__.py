"""Closed schemas, for the strict structured output of language models."""
