"""Benchmarks. Run them with `python -m tests.benchmarks`."""
