"""Tests of `structura.preconf`, with each format's library."""
