"""Schemas of models: their objects, fields and tags."""
