"""Field bindings (fields with their settings applied) and the mapping from keys to bindings."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..._introspection.fields import Field
from ..base import ABSENT, Handler
from .skip_conditions import SkipCondition

#: The parameter name of the synthetic field that collects a TypedDict's undeclared keys.
EXTRA_ITEMS_PARAMETER = "\0rest"


class FieldBinding(NamedTuple):
    """A field with its handler, key and settings for one direction."""

    field: Field
    handler: Handler
    key: Any
    #: Alternative input keys.
    aliases: tuple[Any, ...] = ()
    #: The field is a model whose keys are inlined in the parent's mapping.
    flatten: bool = False
    #: The field collects the keys that belong to no other field.
    extras: bool = False
    #: An absent key is an error.
    required: bool = False
    #: An absent key is structured as `None`.
    absent_is_none: bool = False
    #: The condition for omitting the field from the output, if any.
    skip_condition: SkipCondition | None = None
    #: The field's `UNSET` sentinel, or `ABSENT` if it has none.
    unset: Any = ABSENT
    #: The sequence of nested keys that leads to the field, if it has a path.
    path: tuple[Any, ...] = ()
    #: The bindings of the fields whose paths pass through `key`, if it is a path prefix.
    nested_bindings: tuple["FieldBinding", ...] = ()

    @property
    def is_inlined(self) -> bool:
        """Whether the field's keys are inlined in the parent's mapping, with no key of its own."""
        return self.flatten or self.extras

    @property
    def is_extra_items(self) -> bool:
        """Whether this is the synthetic binding for a TypedDict's undeclared keys."""
        return self.field.parameter == EXTRA_ITEMS_PARAMETER

    @property
    def all_keys(self) -> tuple[Any, ...]:
        """The key and the aliases, in lookup order."""
        return self.key, *self.aliases

    @property
    def tag_values(self) -> tuple[Any, ...]:
        """The values of the field's `Literal` type, if any. Unions use them as tag values."""
        return self.handler.unwrapped_handler.literal_values

    def find_input_key(self, data: dict[Any, Any], default: Any = ABSENT) -> Any:
        """Return the first of `all_keys` that is in `data`, or `default`."""
        return next((key for key in self.all_keys if key in data), default)

    def should_omit_value(self, value: Any, instance: Any) -> bool:
        """Return whether `value`, the field's value in `instance`, is omitted from the output."""
        return self.skip_condition is not None and self.skip_condition.matches_value(
            value, instance
        )


class ModelKeySet(NamedTuple):
    """The input keys of one model, and the bindings that consume them."""

    #: The bindings for each input key. Only the compat flag `last_key_wins` allows several.
    bindings_by_key: Mapping[Any, Sequence[FieldBinding]]
    #: The keys of all fields, including fields that are converted only in the opposite direction.
    known_keys: frozenset[Any]
    #: The fields' names.
    field_names: frozenset[str]
    #: The keys that `extras_binding` does not collect: `known_keys` and, in a TypedDict without a
    #: field for extra keys, `field_names`.
    declared_keys: frozenset[Any]
    #: The keys of each flattened field, by the field's name.
    flattened_keys: Mapping[str, frozenset[Any]]
    #: The binding that collects all other keys.
    extras_binding: FieldBinding | None

    @property
    def collects_extra_keys(self) -> bool:
        """Whether the model declares extra keys. A TypedDict's implicit ones do not count."""
        binding = self.extras_binding
        return binding is not None and not (binding.is_extra_items and binding.field.type is Any)

    def get_bindings_for_key(self, key: Any) -> Sequence[FieldBinding]:
        """Return the bindings that consume the input value at `key`."""
        if key in self.known_keys or self.extras_binding is None:
            return self.bindings_by_key.get(key, ())
        return (self.extras_binding,)
