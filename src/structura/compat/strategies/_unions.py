"""Re-exports of the union strategies and the default tag generator."""

from ...strategies import configure_tagged_union, configure_union_passthrough
from ...strategies._tagged import default_tag_generator

__all__ = ["configure_tagged_union", "configure_union_passthrough", "default_tag_generator"]
