"""Member signatures: the keys and tags that a model declares for its input mapping."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...base import ABSENT, Handler, cache_per_handler
from ...leaves.literals import LiteralHandler
from ...models.bindings import FieldBinding
from ...models.dict_model import DictModelHandler


class MemberSignature:
    """The keys and tags of a union member whose type is a dict model. The member may be a hook."""

    def __init__(self, member: Handler, model: DictModelHandler) -> None:
        self.member = member
        self.model = model
        self.known_keys = model.key_set.known_keys
        self.collects_extra_keys = model.key_set.collects_extra_keys
        self.is_dict = model.model.is_dict
        #: Some field is flattened or collects extras, and so spans several keys.
        self.has_inlined_fields = self.collects_extra_keys or any(
            binding.flatten for binding in model.bindings
        )
        #: The bindings that have a key, including those of required flattened models.
        self.bindings = list(_iterate_keyed_bindings(model))
        #: The `Literal` handlers of `bindings`, by key. Unlike `ModelHandler.tag_bindings`, these
        #: must be decidable from the input alone, so hooked bindings are excluded.
        self.tags: dict[Any, LiteralHandler] = {
            tag.key: tag.handler.unwrapped_handler
            for tag in self.bindings
            if isinstance(tag.handler.unwrapped_handler, LiteralHandler) and not tag.handler.is_hook
        }
        #: The keys of the required bindings that have no alias.
        self.required_keys = frozenset(s.key for s in self.bindings if s.required and not s.aliases)

    def find_missing_keys(self, data: dict[Any, Any]) -> list[Any]:
        """Return the required keys that are missing from `data`."""
        return [
            s.key
            for s in self.bindings
            if s.required and self.model.get_field_input(s, data) is ABSENT
        ]

    def iterate_input_tags(self, data: dict[Any, Any]) -> Iterator[tuple[Any, Any, bool]]:
        """Yield the key and value of each tag in `data`, and whether it matches this model."""
        for binding in self.bindings:
            value = (
                self.model.get_field_input(binding, data) if binding.key in self.tags else ABSENT
            )
            if value is not ABSENT:
                yield binding.key, value, self.tags[binding.key].find_literal(value) is not ABSENT


@cache_per_handler
def get_member_signature(member: Handler) -> MemberSignature | None:
    """Return the signature of `member`, or `None` if its type is not a dict model."""
    unwrapped = member.unwrapped_handler
    return MemberSignature(member, unwrapped) if isinstance(unwrapped, DictModelHandler) else None


def _iterate_keyed_bindings(model: DictModelHandler) -> Iterator[FieldBinding]:
    for binding in model.bindings:
        is_always_flattened = binding.flatten and binding.required and not binding.handler.is_hook
        if not binding.is_inlined:
            yield binding
        elif is_always_flattened and isinstance(
            binding.handler.unwrapped_handler, DictModelHandler
        ):
            yield from _iterate_keyed_bindings(binding.handler.unwrapped_handler)
