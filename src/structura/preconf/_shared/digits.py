"""Analysis of whether structuring a type needs the source text of JSON floats.

Preserving the source text costs one Python call per float, so the parser does it only for types
whose result can depend on it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import TypeGuard

from ..._handlers.base import Handler, walk_handlers
from ..._handlers.collections.iterators import IteratorHandler
from ..._handlers.collections.mappings import MappingHandler
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.leaves.untyped import AnyHandler
from ..._handlers.sensitivity import may_contain_secrets
from ..._handlers.wrappers import WrapperHandler
from ..._input.categories import FLOAT
from ..._input.trees import FINITE_CLASSES

#: The `classes` of the commonest handlers that reject an infinity.
_FINITE_CLASS_TUPLES = tuple((cls,) for cls in FINITE_CLASSES)


class FloatTextRequirement(Enum):
    """The condition under which structuring a type needs the source text of a float."""

    NEVER = auto()
    #: Floats are structured only as `float` or `Any`, which reject `1e999` but accept `Infinity`.
    ON_OVERFLOW = auto()
    #: Some types need the source text, which a second parse recovers when one receives a float.
    ON_DEMAND = auto()
    ALWAYS = auto()


def has_exact_number_type(root: Handler) -> bool:
    """Return whether the tree of `root` may have a type, such as `Decimal`, that a float rounds."""
    handlers = set(walk_handlers(root, _get_declared_children))
    return not _is_complete(handlers) or any(
        isinstance(handler, ScalarHandler)
        and handler.spec.uses_source_text
        and not handler.is_primitive
        for handler in handlers
    )


def may_accept_infinity(root: Handler) -> bool:
    """Return whether the tree of `root` may put an infinite float from the input in its result."""
    handlers = set(walk_handlers(root))
    return not _is_complete(handlers) or any(
        handler.is_hook
        or (not handler.get_children() and handler.classes not in _FINITE_CLASS_TUPLES)
        for handler in handlers
    )


def _get_declared_children(handler: Handler) -> Sequence[Handler]:
    """Return the children of `handler`, with those that a hook or pydantic converts instead."""
    if handler.is_hook and isinstance(handler, WrapperHandler):
        return (handler.wrapped_handler, *handler.get_children())
    return handler.get_children()


def _is_complete(handlers: set[Handler]) -> bool:
    """Return whether `handlers`, from `walk_handlers`, was not cut off at its size limit."""
    return all(handlers.issuperset(handler.get_children()) for handler in handlers)


def get_float_text_requirement(root: Handler, has_float_hook: bool) -> FloatTextRequirement:
    """Return the condition under which the handler tree of `root` needs a float's source text.

    `has_float_hook` is whether the library can preserve that text without a second parser.
    """
    handlers = set(walk_handlers(root))
    # "cast" coercion accepts a float for any type. With "text", a string may contain more JSON.
    if not _is_complete(handlers) or root.options.dialect.coercion in ("cast", "text"):
        return FloatTextRequirement.ALWAYS
    mappings = [handler for handler in handlers if isinstance(handler, MappingHandler)]
    keys = {
        key for mapping in mappings for key in (mapping.key_handler, mapping.unwrapped_key_handler)
    }
    if any(handler.is_hook for handler in handlers):
        return FloatTextRequirement.ALWAYS
    leaves = (
        handler
        for handler in handlers
        if not (handler.get_children() or isinstance(handler, AnyHandler))
    )
    float_consumers = {handler for handler in leaves if FLOAT in handler.input_spec.lax_categories}
    floats = {
        handler
        for handler in float_consumers
        if isinstance(handler, ScalarHandler) and handler.cls is float
    }
    if float_consumers <= floats | keys:  # a JSON key is a string, never a float
        can_overflow = floats or any(isinstance(handler, AnyHandler) for handler in handlers)
        return FloatTextRequirement.ON_OVERFLOW if can_overflow else FloatTextRequirement.NEVER
    # An iterator is consumed after `loads` returns, and redaction matches a secret's source text.
    is_lazy = any(isinstance(handler, IteratorHandler) for handler in handlers)
    if is_lazy or may_contain_secrets(root):
        return FloatTextRequirement.ALWAYS
    # Without `float` fields, any float in a document needs its text, so a second parse is wasted.
    is_on_demand = floats or not has_float_hook
    return FloatTextRequirement.ON_DEMAND if is_on_demand else FloatTextRequirement.ALWAYS


_DIGITS_TO_ZERO = bytes.maketrans(b"123456789E", b"000000000e")
#: Masked digits before a fraction or an exponent, unless they start a string.
_FLOAT_PATTERN = re.compile(rb'0(?<!["0]0)0*[.e]')
#: A masked exponent of three or more digits that is not within a string such as a UUID.
_find_long_exponent = re.compile(rb'e000(?<=0e000)0*(?![\w"-])').search
_MAX_SHORT_LENGTH = 512


def is_short(data: object) -> TypeGuard[str | bytes]:
    """Return whether handling each float of `data` costs less than preparing to look one up."""
    return isinstance(data, (str, bytes)) and len(data) <= _MAX_SHORT_LENGTH


def may_contain_float(data: object) -> bool:
    """Return whether the JSON in `data` may contain a float. A long document is not searched."""
    if not is_short(data):
        return True
    encoded = data.encode(errors="replace") if isinstance(data, str) else data
    masked = encoded.translate(_DIGITS_TO_ZERO, b"\0-")
    return _FLOAT_PATTERN.search(masked) is not None


def can_overflow_float(data: object) -> bool:
    """Return whether the JSON in `data` may contain a number that overflows a float.

    Such a number has an exponent of at least three digits, or a mantissa of at least 200.
    """
    if not isinstance(data, (str, bytes, bytearray)):
        return False  # `json.loads` raises its `TypeError`
    encoded = data.encode(errors="replace") if isinstance(data, str) else data
    # UTF-16 and UTF-32 pad each digit with NUL, and an exponent may have a sign.
    masked = encoded.translate(_DIGITS_TO_ZERO, b"\0+")
    # `rfind` scans for the pattern's first character, and `e` is much rarer than a digit.
    if masked.rfind(b"e000") >= 0 and _find_long_exponent(masked):
        return True
    return masked[::25].find(b"0" * 8) >= 0 and b"0" * 200 in masked  # the sample is a prefilter
