"""Tests of error collection, reporting and redaction."""
