"""Handlers for models: classes with fields."""
