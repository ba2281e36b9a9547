"""The `subclass_fields` setting: how a model's handler unstructures an instance of a subclass."""

from __future__ import annotations

from collections.abc import Iterable
from inspect import isabstract

from ..._errors.collector import UnstructureError, make_unstructure_error
from ..._introspection.fields import Field, SettingsLayer
from ..._introspection.generics import specialize_subclass
from ..base import Handler


def find_added_fields(base_fields: Iterable[Field], subclass_fields: Iterable[Field]) -> list[str]:
    """Return the names of the `subclass_fields` that the base lacks, or has with another tag."""

    def identify_field(field: Field) -> tuple[str, object]:
        return field.name, field.default if field.constant else None

    inherited = set(map(identify_field, base_fields))
    return [field.name for field in subclass_fields if identify_field(field) not in inherited]


def make_subclass_error(
    base: type, cls: type, added_fields: list[str], advice: str = ""
) -> UnstructureError:
    """Return the error for unstructuring an instance of `cls` as `base` without `added_fields`.

    `advice` replaces the suggestion of `include_subclasses`.
    """
    advice = advice or f"call include_subclasses({base.__name__}, converter)"
    loss = (
        f"would drop {', '.join(added_fields)}"
        if added_fields or not isabstract(base)
        else "would give nothing to read back"
    )
    return make_unstructure_error(
        f"unstructuring the subclass {cls.__name__} as {base.__name__} {loss}; "
        f'{advice}, or pass subclass_fields="drop" or "keep"'
    )


def get_subclass_handler(
    base_handler: Handler, cls: type, settings: SettingsLayer | None = None
) -> Handler | None:
    """Return the handler that unstructures all fields of `cls`, a subclass of the handler's class.

    A hook that also applies to the base is skipped, because it may have called `base_handler`. The
    built-in handler with `settings` is returned instead.
    """
    resolver, tp = base_handler.resolver, specialize_subclass(cls, base_handler.type)
    hook_target = resolver.find_hook_target(cls)
    has_own_hook = hook_target in cls.__mro__ and hook_target not in base_handler.classes[0].__mro__
    handler = resolver.get_handler(tp)
    if handler.is_hook and not has_own_hook:
        return resolver.get_builtin_handler(tp, settings)
    return handler
