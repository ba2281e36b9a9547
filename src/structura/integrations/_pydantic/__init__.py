"""Integration with pydantic: its classes, and annotations that have its markers."""
