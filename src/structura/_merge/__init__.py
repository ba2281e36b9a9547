"""Merging of partial data into a structured value, for `update` and `config.load`.

`dispatch.apply_patch` is the entry point. Importing the other modules registers their rules.
"""

from . import collections, models, unions, user_code

__all__ = ["collections", "models", "unions", "user_code"]
