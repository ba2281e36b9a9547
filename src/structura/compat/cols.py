"""The hook factories of `structura.cols`, with predicates that behave like cattrs's."""

from ..cols import *  # noqa: F403
from ..cols import __all__ as __all__
from . import _types as _predicates

is_any_set = _predicates.is_any_set
is_defaultdict = _predicates.is_defaultdict
is_mutable_sequence = _predicates.is_mutable_sequence
is_sequence = _predicates.is_sequence
is_set = _predicates.is_mutable_set
