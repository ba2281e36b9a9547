"""Dialects: the accepted inputs and the output representations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal

from attr import field, frozen

from ._pickle.names import register_stable_pickling

__all__ = ["Dialect"]

_BOOL_STRINGS = dict.fromkeys(("true", "yes", "on", "y", "t", "1"), True)
_BOOL_STRINGS |= dict.fromkeys(("false", "no", "off", "n", "f", "0"), False)

_CHOICES: dict[str, tuple[Any, ...]] = {
    "coercion": ("lax", "strict", "text", "cast"),
    "date_order": (None, "dmy", "mdy"),
    "decimal_separator": (None, ".", ","),
    "bytes_as": ("base64", "base85", "utf8"),
    "timedelta_as": ("iso", "seconds", "clock"),
    "datetime_as": ("iso", "timestamp", "timestamp_ms"),
    "uuid_as": ("canonical", "hex", "bytes"),
    "decimal_as": ("string", "number"),
    "complex_as": ("string", "pair"),
    "enum_as": ("value", "name"),
    "flag_as": ("value", "names"),
}


class _DefaultChoice(str):
    """A default representation, which a format may replace. It equals the explicit choice."""

    __slots__ = ()


register_stable_pickling(_DefaultChoice)


def _make_default_choice(option: str, choice: str = "") -> Any:
    return _DefaultChoice(choice or _CHOICES[option][0])


def _normalize_bool_strings(strings: Mapping[str, bool]) -> Mapping[str, bool]:
    for text, value in strings.items():
        if not isinstance(text, str) or value not in (True, False):
            raise TypeError(f"bool_strings maps text to True or False, not {text!r} to {value!r}")
    return {text.strip().lower(): bool(value) for text, value in strings.items()}


def _normalize_native_classes(classes: Iterable[type]) -> frozenset[type]:
    class_set = frozenset([classes] if isinstance(classes, type) else classes)
    for cls in class_set:
        if not issubclass(type(cls), type):
            raise TypeError(f"native takes classes, not {cls!r}")
    return class_set


def _normalize_package_names(names: Iterable[str]) -> frozenset[str]:
    return frozenset([names] if isinstance(names, str) else names)


@frozen(kw_only=True, slots=False)
class Dialect:
    """The inputs that a converter accepts, and the representations that it outputs.

    The presets are `LAX`, `STRICT`, `TEXT` and `CATTRS`. Derive another with `attrs.evolve`.

    Args:
        coercion: "strict" accepts only the output representations, "lax" also lossless
            conversions, and "text" also the strings used in web forms and settings. "cast" calls
            the type's constructor.
        lossy: Allow lax coercion to lose information: `1.9` to `1`, `2` to `True`, a float or a
            boolean to text, any `datetime` to its `date`, `2**53 + 1` to a float, and "1.1 KiB" to
            whole bytes. Unstructuring may then drop the named zone of a `time`, and the fraction
            of a millisecond in "timestamp_ms".
        bool_is_int: Allow lax coercion to convert between booleans and numbers.
        accept_nan: Accept NaN and the infinities.
        empty_is_absent: Treat `""` under a field's key as an absent key.
        null_is_absent: Treat `None` as an absent key if the field's type does not allow it.
        nan_is_null: Structure NaN, `NaT` and `NA` as `None` for an optional.
        bool_strings: The strings that are accepted as booleans, case-insensitively.
        date_order: Whether the day or the month comes first in text such as `04/03/2026`.
        decimal_separator: The decimal separator in text such as `1.234,50`. The other of the two
            characters then separates thousands.
        bytes_as: The encoding of bytes as text.
        timedelta_as: An ISO 8601 duration, a float of seconds, or as `str` prints it.
        datetime_as: ISO 8601 text, a float of Unix seconds, or an integer of milliseconds.
        uuid_as: Text with hyphens, text without them, or 16 bytes.
        decimal_as: Text, or a number.
        complex_as: Text, or a list of two numbers.
        enum_as: A member's value, or its name.
        flag_as: An integer, or a list of names.
        native: Classes that are unstructured unchanged, because the format supports them.
        immutable_abstracts: Build `tuple` for `Sequence` and `Iterable`, `frozenset` for
            `abc.Set`.
        importable: Packages from which `type[T]` may import.

    Raises:
        TypeError, ValueError: A field has an invalid value.
    """

    LAX: ClassVar[Dialect]
    STRICT: ClassVar[Dialect]
    TEXT: ClassVar[Dialect]
    CATTRS: ClassVar[Dialect]

    coercion: Literal["lax", "strict", "text", "cast"] = "lax"
    lossy: bool = False
    bool_is_int: bool = True
    accept_nan: bool = True
    empty_is_absent: bool = False
    null_is_absent: bool = False
    nan_is_null: bool = False
    bool_strings: Mapping[str, bool] = field(
        default=_BOOL_STRINGS, converter=_normalize_bool_strings, hash=False
    )
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_separator: Literal[".", ","] | None = None
    bytes_as: Literal["base64", "base85", "utf8"] = _make_default_choice("bytes_as")
    timedelta_as: Literal["iso", "seconds", "clock"] = _make_default_choice("timedelta_as")
    datetime_as: Literal["iso", "timestamp", "timestamp_ms"] = _make_default_choice("datetime_as")
    uuid_as: Literal["canonical", "hex", "bytes"] = _make_default_choice("uuid_as")
    decimal_as: Literal["string", "number"] = _make_default_choice("decimal_as")
    complex_as: Literal["string", "pair"] = _make_default_choice("complex_as")
    enum_as: Literal["value", "name"] = _make_default_choice("enum_as")
    flag_as: Literal["value", "names"] = _make_default_choice("flag_as")
    native: frozenset[type] = field(default=frozenset(), converter=_normalize_native_classes)
    immutable_abstracts: bool = False
    importable: frozenset[str] = field(default=frozenset(), converter=_normalize_package_names)
    # A key of `COMPAT_FLAGS_BY_NAME`. It is a field so that `attrs.evolve` preserves it.
    _policies: str = field(default="default", alias="_policies", repr=False)

    def __attrs_post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            value = getattr(self, option)
            if value not in choices:
                raise ValueError(f"{option} must be one of {choices}, not {value!r}")
        # Store the default, so that `TEXT` made strict with `attrs.evolve` still decodes bytes as
        # UTF-8.
        if self.coercion == "text" and not self._is_explicitly_set("bytes_as"):
            object.__setattr__(self, "bytes_as", _DefaultChoice("utf8"))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore the pickled `state`. A field that is missing from `state` takes its default."""
        state = dict(state)
        if state.pop("_legacy", False):  # format version 1 marks the flags of `CATTRS` this way
            state["_policies"] = "cattrs"
        vars(self).update(vars(Dialect.LAX), **state)

    def _is_explicitly_set(self, option: str) -> bool:
        """Return whether the user set the `*_as` field `option`, even to its default."""
        return option in _CHOICES and not isinstance(getattr(self, option), _DefaultChoice)


Dialect.LAX = Dialect()
Dialect.STRICT = Dialect(coercion="strict")
Dialect.TEXT = Dialect(coercion="text")
Dialect.CATTRS = Dialect(
    coercion="cast",
    bytes_as=_make_default_choice("bytes_as", "base85"),
    immutable_abstracts=True,
    _policies="cattrs",
)
