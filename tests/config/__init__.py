"""Tests of `structura.config` and the command line."""
