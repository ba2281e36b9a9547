"""Redaction of secrets from errors."""
