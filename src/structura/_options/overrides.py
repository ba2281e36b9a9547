"""`override` and `AttributeOverride`, which change how one field is converted."""

from collections.abc import Callable, Iterable
from typing import Any, Literal

from attr import asdict, evolve, frozen

from .._markers import Marker


@frozen(slots=False)
class AttributeOverride(Marker):
    """The settings for one field. A `None` setting is inherited from the class or converter.

    Args:
        omit_if_default, rename, omit, struct_hook, unstruct_hook: As in `override`.
        aliases, omit_none, flatten, extras, separator, only, path: As in `override`.
    """

    omit_if_default: bool | None = None
    rename: str | None = None
    omit: bool | None = None
    struct_hook: Callable[[Any, Any], Any] | None = None
    unstruct_hook: Callable[[Any], Any] | None = None
    aliases: tuple[str, ...] | None = None
    omit_none: bool | None = None
    flatten: bool | None = None
    extras: bool | None = None
    separator: str | None = None
    only: str | None = None
    path: tuple[str, ...] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore the pickled `state`. A field that an older release lacked takes its default."""
        vars(self).update(vars(EMPTY_OVERRIDE), **state)


EMPTY_OVERRIDE = AttributeOverride()


def override(
    omit_if_default: bool | None = None,
    rename: str | None = None,
    omit: bool | None = None,
    struct_hook: Callable[[Any, Any], Any] | None = None,
    unstruct_hook: Callable[[Any], Any] | None = None,
    *,
    aliases: Iterable[str] | None = None,
    omit_none: bool | None = None,
    flatten: bool | None = None,
    extras: bool | None = None,
    separator: str | None = None,
    only: Literal["structure", "unstructure"] | None = None,
    path: Iterable[str] | None = None,
) -> AttributeOverride:
    """Return settings that change how one field is structured and unstructured.

    Args:
        omit_if_default: Omit the field when it equals its default.
        rename: The field's key.
        omit: Exclude the field in both directions. `False` includes an `init=False` field.
        struct_hook: Structures the field, instead of its type's hook.
        unstruct_hook: Unstructures the field, instead of its type's hook.
        aliases: Alternative input keys to try, in order, when the key itself is absent.
        omit_none: Omit a `None` value if structuring would restore it.
        flatten: Put the keys of this nested model in its parent.
        extras: Collect the unknown keys in this mapping field, and include them in the output.
        separator: The text between the items, when this collection is given as text.
        only: The only direction in which the field is converted. With "unstructure", its key is
            ignored in the input. In a model that is a list, such fields must come last.
        path: The nested keys that lead to the field's value, instead of a single key. `naming`
            does not apply to them, and `forbid_extra_keys` applies at every level. Fields may
            share a prefix. A level with no required field may be absent or `None`, and an empty
            level is omitted from the output.

    Returns:
        The settings, for `Annotated`, `configure`, `type_overrides` or a `gen` function.

    Raises:
        ValueError: `separator` is empty, `only` is invalid, or `path` is empty, has a key that
            is not a string, or is combined with `rename`, `flatten` or `extras`.
    """
    if isinstance(omit_if_default, str) or callable(omit_if_default):
        raise TypeError(
            f"omit_if_default, the first argument, must be a bool, not {omit_if_default!r}; "
            "pass rename or a hook by keyword"
        )
    if aliases is not None:
        aliases = (aliases,) if isinstance(aliases, str) else tuple(aliases)
    if separator is not None and not (isinstance(separator, str) and separator):
        raise ValueError(f"separator must be a non-empty string, not {separator!r}")
    if only not in (None, "structure", "unstructure"):
        raise ValueError(f'only must be "structure" or "unstructure", not {only!r}')
    if path is not None:
        path = (path,) if isinstance(path, str) else tuple(path)
        if not path or not all(isinstance(key, str) for key in path):
            raise ValueError(f"path must be one or more string keys, not {path!r}")
        if rename is not None or flatten or extras:
            raise ValueError("a field with a path cannot also have rename, flatten or extras")
    cattrs_arguments = omit_if_default, rename, omit, struct_hook, unstruct_hook
    return AttributeOverride(
        *cattrs_arguments, aliases, omit_none, flatten, extras, separator, only, path
    )


def merge_overrides(lower: AttributeOverride, upper: AttributeOverride | None) -> AttributeOverride:
    """Return `lower`, overridden by each setting of `upper` that is not `None`."""
    if upper is None:
        return lower
    if lower is EMPTY_OVERRIDE:
        return upper
    changes = {k: v for k, v in asdict(upper, recurse=False).items() if v is not None}
    if "rename" in changes:  # `rename` and `path` are mutually exclusive
        changes["path"] = None
    return evolve(lower, **changes)
