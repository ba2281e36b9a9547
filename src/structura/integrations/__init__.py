"""Integrations with third-party libraries, such as pydantic."""
