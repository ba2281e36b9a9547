"""The rows of the interface benchmark, in one module for each area."""
