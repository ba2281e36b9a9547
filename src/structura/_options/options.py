"""The options that, together with the registered hooks, determine a converter's handlers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, Literal

from attr import define, evolve, fields_dict, frozen

from .._input.patches import CONFIG_POLICY, UPDATE_POLICY, MergePolicy
from ..dialect import Dialect
from ..fns import identity, raise_error
from .compat_flags import COMPAT_FLAGS_BY_NAME, CompatFlags
from .overrides import AttributeOverride

Naming = Literal["camel", "pascal", "kebab", "upper"] | Callable[[str], str] | None
Codegen = Literal["auto", "always", "never"]
Order = Literal["deterministic", "sorted"]
SubclassFields = Literal["error", "drop", "keep"]


def _capitalize_word(word: str) -> str:
    return word[:1].upper() + word[1:]


_NAMING_CONVENTIONS: dict[str, Callable[[list[str]], str]] = {
    "camel": lambda words: words[0] + "".join(map(_capitalize_word, words[1:])),
    "pascal": lambda words: "".join(map(_capitalize_word, words)),
    "kebab": "-".join,
    "upper": lambda words: "_".join(words).upper(),
}


def check_naming(naming: Any) -> None:
    """Raise `ValueError` unless `naming` is `None`, a callable or a convention's name."""
    if naming is not None and not callable(naming) and naming not in _NAMING_CONVENTIONS:
        raise ValueError(
            f"naming must be a function or one of {tuple(_NAMING_CONVENTIONS)}, not {naming!r}"
        )


def check_choice(option: str, value: Any, literal: Any) -> None:
    """Raise `ValueError` unless `value`, the argument for `option`, is a value of `literal`."""
    if value not in literal.__args__:
        raise ValueError(f"{option} must be one of {literal.__args__}, not {value!r}")


def apply_naming(name: str, naming: str | Callable[[str], str] | None) -> str:
    """Return the key for the field `name` under `naming`.

    A built-in convention keeps leading underscores and drops a trailing one (`from_`).
    """
    if naming is None:
        return name
    if callable(naming):
        return naming(name)
    words = [word for word in name.split("_") if word]
    return (
        name[: len(name) - len(name.lstrip("_"))] + _NAMING_CONVENTIONS[naming](words)
        if words
        else name
    )


class UnstructureStrategy(Enum):
    """Whether attrs classes and dataclasses are unstructured to dicts or to tuples."""

    AS_DICT = "asdict"
    AS_TUPLE = "astuple"


@frozen(slots=False, eq=False, repr=False, match_args=False)
class FormatSpec:
    """The capabilities and limits of a format or a source, which apply on top of the dialect."""

    #: The format's name, for messages; empty for plain Python data.
    name: str = ""
    #: The representation for each `*_as` option of the dialect that the user has not set.
    representations: Mapping[str, str] = {}
    #: The classes that the format supports natively. Each maps to a function that returns the value
    #: to pass to the library, or `None` if the format cannot represent it without loss.
    native_types: Mapping[type, Callable[[Any], Any]] = {}
    #: The native classes that are never written in another form, nor are their subclasses. Their
    #: functions raise for a loss, and each class maps to the function for a lossy dialect.
    lossy_adapters: Mapping[type, Callable[[Any], Any]] = {}
    #: The format library's own classes, each with a function that returns the standard value.
    library_type_adapters: Mapping[type, Callable[[Any], Any]] = {}
    #: Converts the format library's own objects to plain values, where the type is `Any`.
    unwrap: Callable[[Any], Any] | None = None
    #: Whether its keys are always text.
    has_text_keys: bool = False
    #: Whether it has a null.
    has_null: bool = True
    #: Whether it has NaN and the infinities.
    has_nan: bool = True
    #: Whether its parser rounds a number that has a point or an exponent, and discards its text.
    rounds_numbers: bool = False
    #: Whether its library omits a field whose name starts with an underscore from a dataclass.
    omits_private_fields: bool = False
    #: Whether the parser preserves the source text of scalars.
    has_source_text: bool = False
    #: Whether the parser returns plain floats, whose source text is in `SOURCE_FLOAT_INDEX`.
    has_lazy_source_text: bool = False
    #: Whether a number in the input can also be structured as a string, as in YAML.
    has_untyped_scalars: bool = False
    #: Whether the source has already matched its keys to the models' spellings.
    has_matched_keys: bool = False
    #: Whether the input is a merged configuration. A field's default is then the lowest layer, an
    #: absent optional field is `None`, and an absent section is empty.
    is_layered: bool = False
    #: The spec to use instead when `CompatFlags.skips_format_checks` is set, if it differs.
    unchecked_spec: FormatSpec | None = None

    @property
    def merge_policy(self) -> MergePolicy:
        """The policy for merging partial data of this format into a structured value."""
        return CONFIG_POLICY if self.is_layered else UPDATE_POLICY


def raise_unsupported_type(cl: Any) -> Any:
    """Raise for the type `cl`. This is the default `structure_fallback_factory`."""
    raise_error(None, cl)


def make_identity_hook(_: Any) -> Any:
    """Return `identity`. This is the default `unstructure_fallback_factory`."""
    return identity


@define(slots=False, init=False, eq=False, repr=False, match_args=False)
class ModelOptions:
    """The options of a converter that are also settings of each model."""

    omit_if_default: bool = False
    forbid_extra_keys: bool = False
    type_overrides: Mapping[Any, AttributeOverride] = {}
    prefer_attrib_converters: bool = False
    detailed_validation: bool = True
    use_alias: bool = False
    naming: Naming = None
    omit_none: bool = False
    namespace: Mapping[str, Any] | None = None
    from_attributes: bool = False
    subclass_fields: SubclassFields = "error"


@define(slots=False, init=False, eq=False, repr=False, match_args=False)
class PublicOptions(ModelOptions):
    """The options that a converter takes as arguments and exposes as attributes."""

    dict_factory: Callable[[], Any] = dict
    unstruct_strat: UnstructureStrategy = UnstructureStrategy.AS_DICT
    unstruct_collection_overrides: Mapping[Any, Callable[..., Any]] = {}
    unstructure_fallback_factory: Callable[[Any], Any] = make_identity_hook
    structure_fallback_factory: Callable[[Any], Any] = raise_unsupported_type
    dialect: Dialect = Dialect.LAX
    max_errors: int = 1000
    codegen: Codegen = "auto"
    wrap_errors: bool = False
    input_errors: tuple[type[Exception], ...] | None = None
    order: Order | None = None


@frozen(slots=False, eq=False, repr=False, match_args=False)
class Options(PublicOptions):
    """A converter's arguments, and the internal options that a format or a mode sets."""

    format_spec: FormatSpec = FormatSpec()
    #: Whether this is a `BaseConverter`, which never compiles and has its own `CompatFlags`.
    base: bool = False
    #: Whether the whole input is a secret.
    secret: bool = False
    #: Whether the input must be a JSON tree, whose only sequences are lists and tuples.
    json: bool = False
    #: Whether pydantic's markers and classes are validated by a pydantic dataclass's constructor
    #: instead.
    unvalidated: bool = False
    #: Whether that constructor also applies structura's constraints and functions.
    defers_markers: bool = False
    #: Whether abstract collections are built as hashable classes, for a set's item or a key.
    hashable: bool = False
    #: Whether a TypedDict's undeclared keys are dropped, unless it declares `extra_items`.
    drops_undeclared_keys: bool = False
    #: Whether the output is sent to a client. Secrets are masked, a record can stand for a model,
    #: and a value of the wrong type is coerced or rejected, never unstructured by its class.
    is_response: bool = False
    #: Whether the handlers are used only to write JSON in one pass, with every object's keys
    #: sorted. Their IR falls back for any value that may have unsorted keys.
    sorts_json_keys: bool = False
    #: The `BaseModel` whose nested types the handlers describe. Registered hooks do not apply.
    base_model: type | None = None

    @property
    def strict(self) -> bool:
        """Whether coercion is disabled."""
        return self.dialect.coercion == "strict"

    @property
    def is_form_input(self) -> bool:
        """Whether the input is all strings, as in a web form, with no source text from a parser."""
        return self.dialect.coercion == "text" and not self.format_spec.has_source_text

    @property
    def parses_typed_text(self) -> bool:
        """Whether the dialect has rules for text that people type, which pydantic lacks."""
        dialect = self.dialect
        return dialect.coercion == "text" or bool(dialect.date_order or dialect.decimal_separator)

    @property
    def treats_blank_as_absent(self) -> bool:
        """Whether the dialect treats a key with an empty or null value as absent."""
        return self.dialect.empty_is_absent or self.dialect.null_is_absent

    @property
    def compat_flags(self) -> CompatFlags:
        """The compatibility flags of the dialect."""
        return COMPAT_FLAGS_BY_NAME[self.dialect._policies][self.base]

    def get_effective_options(self) -> Options:
        """Return these options, with `unchecked_spec` as the format if the dialect skips checks."""
        if self.format_spec.unchecked_spec and self.compat_flags.skips_format_checks:
            return evolve(self, format_spec=self.format_spec.unchecked_spec)
        return self

    def get_representation(self, option: str) -> str:
        """Return the effective value of the `*_as` field `option`, or "" if there is no choice."""
        dialect_value = getattr(self.dialect, option, "")
        return (
            dialect_value
            if self.dialect._is_explicitly_set(option)
            else self.format_spec.representations.get(option, dialect_value)
        )


PUBLIC_OPTIONS = tuple(fields_dict(PublicOptions))
