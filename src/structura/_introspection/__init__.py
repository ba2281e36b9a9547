"""Introspection of types, classes and signatures, across Python versions."""
