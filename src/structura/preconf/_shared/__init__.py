"""Code shared by the format converters."""
