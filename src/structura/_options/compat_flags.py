"""Compatibility flags: the differences between dialects that `Dialect`'s fields do not cover.

Handlers test a flag that names a behaviour. Only this module maps dialects to flags.
"""

from typing import NamedTuple


class CompatFlags(NamedTuple):
    """The flags of one dialect. All are off by default."""

    #: Any iterable is converted as a sequence, even a string or a mapping; a bare `dict` accepts
    #: pairs; a named tuple is structured item by item like any other sequence; and a model accepts
    #: any object that supports `in` and `[]`.
    accepts_any_iterable: bool = False
    #: A sequence with too many items is truncated.
    drops_extra_items: bool = False
    #: Of two equal keys, fields or tags, the last one takes effect, with no error.
    last_key_wins: bool = False
    #: Choices and defaults are compared by `==` alone, so `True` matches `1`. An enum member is not
    #: structured from its name.
    matches_by_equality: bool = False
    #: Dates, bytes, enum values and tags are unstructured unchanged, unless the format specifies a
    #: representation.
    passes_scalars_through: bool = False
    #: A set is unstructured to a set, except by a format's converter.
    unstructures_sets_as_sets: bool = False
    #: A model is unstructured by its runtime class, and a collection keeps its class.
    unstructures_by_runtime_class: bool = False
    #: A model that is unstructured to a tuple, or by its runtime class, includes its `init=False`
    #: fields.
    includes_non_init_fields: bool = False
    #: An `init=False` field that is structured may be absent, even if it has no default.
    init_false_is_optional: bool = False
    #: `omit_if_default` omits a single-value `Literal` like any other field.
    omits_tags: bool = False
    #: A tagged union leaves its tag in the member's input. Under `include_subclasses`, a class
    #: with no subclasses accepts any tag.
    keeps_tag_in_input: bool = False
    #: Class hooks are looked up as by `functools.singledispatch`: one for `int` applies to `bool`,
    #: one for `Box` does not apply to `Box[int]`, and one generated for a model builds only that
    #: model.
    dispatches_by_mro: bool = False
    #: Fallback factories and attrs converters receive the scalars that are not primitives.
    passes_scalars_to_fallbacks: bool = False
    #: The `gen` functions and `*_attrs_*` methods ignore most of the converter's settings, and
    #: `dict_factory` is used only by a converter that unstructures by runtime class.
    factories_ignore_settings: bool = False
    #: pydantic models and numpy scalars require a hook, and a value whose declared type has none is
    #: unstructured unchanged.
    ignores_third_party_types: bool = False
    #: `None` as a type means `Any`.
    none_means_any: bool = False
    #: A union's members are resolved only when a value needs them, and its models are distinguished
    #: by their required keys.
    disambiguates_by_required_keys: bool = False
    #: A value in a union is unstructured by its runtime class, regardless of the members.
    unstructures_unions_by_class: bool = False
    #: Keys that can be omitted come last in the output.
    omittable_keys_last: bool = False
    #: A value of the wrong type is unstructured without a round-trip check, and any value that
    #: equals the result of its default factory can be omitted.
    skips_unstructure_checks: bool = False
    #: Errors have the classes that plain Python code would raise: a `KeyError` anywhere is a
    #: missing field, and so is an unknown tag. `str` of a group is one line, with no input in it.
    raises_plain_errors: bool = False
    #: Every exception from user code is an input error, unless `input_errors` is set.
    collects_all_exceptions: bool = False
    #: The converter calls every public method that a subclass overrides, not only the hook factory
    #: methods.
    calls_overridden_methods: bool = False
    #: A TypedDict's keys keep the input order, even with a format or `forbid_extra_keys`.
    typed_dicts_keep_order: bool = False
    #: A format's library is called without checks, using `FormatSpec.unchecked_spec`.
    skips_format_checks: bool = False


_DEFAULT_FLAGS = CompatFlags()
_CATTRS_FLAGS = CompatFlags(
    accepts_any_iterable=True,
    drops_extra_items=True,
    last_key_wins=True,
    matches_by_equality=True,
    passes_scalars_through=True,
    unstructures_sets_as_sets=True,
    includes_non_init_fields=True,
    init_false_is_optional=True,
    omits_tags=True,
    keeps_tag_in_input=True,
    dispatches_by_mro=True,
    passes_scalars_to_fallbacks=True,
    factories_ignore_settings=True,
    ignores_third_party_types=True,
    none_means_any=True,
    disambiguates_by_required_keys=True,
    unstructures_unions_by_class=True,
    omittable_keys_last=True,
    skips_unstructure_checks=True,
    raises_plain_errors=True,
    collects_all_exceptions=True,
    calls_overridden_methods=True,
    typed_dicts_keep_order=True,
    skips_format_checks=True,
)
#: The flags for a `Converter` and for a `BaseConverter`, by the name in `Dialect._policies`.
COMPAT_FLAGS_BY_NAME = {
    "default": (_DEFAULT_FLAGS, _DEFAULT_FLAGS),
    "cattrs": (_CATTRS_FLAGS, _CATTRS_FLAGS._replace(unstructures_by_runtime_class=True)),
}
