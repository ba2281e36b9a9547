"""Strategies: functions that configure a converter. They compose, in any order."""

from .._pickle.names import set_public_module as _set_public_module
from ._class_methods import use_class_methods
from ._passthrough import configure_union_passthrough
from ._subclasses import include_subclasses
from ._tagged import configure_tagged_union

__all__ = [
    "configure_tagged_union",
    "configure_union_passthrough",
    "include_subclasses",
    "use_class_methods",
]

_set_public_module(__name__)
