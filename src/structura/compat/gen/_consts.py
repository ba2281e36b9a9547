"""The class of field overrides, and the empty override."""

from ..._options.overrides import EMPTY_OVERRIDE, AttributeOverride

__all__ = ["AttributeOverride", "neutral"]

neutral = EMPTY_OVERRIDE
