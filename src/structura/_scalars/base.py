"""`ScalarSpec`, which defines how a scalar type converts, and helpers for its parsers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._input.categories import TEXT, ScalarParseError
from ..dialect import Dialect

#: Translates encoded text to its shape, which many values share. 5 is valid in any clock field.
DIGITS_TO_FIVES = bytes.maketrans(b"0123456789", b"5" * 10)


class ParseTarget(NamedTuple):
    """The class, type arguments and options that a parser converts for."""

    cls: Any
    args: tuple[Any, ...]
    dialect: Dialect
    #: The name of the representation that the dialect or the format selects.
    representation_name: str
    #: Whether an input float may have been rounded from a number with more digits.
    has_rounded_floats: bool = False


#: Parsers by input category. Each returns a target instance, or a value for `ScalarSpec.build`.
Parsers = Mapping[str, Callable[[Any, ParseTarget], Any]]


class FastPath(NamedTuple):
    """An optimized conversion for one exact class, equivalent to the spec whenever it succeeds.

    Compiled code calls it, and falls back to the handler if it raises or a condition is false.
    """

    input_class: type
    #: If this is a base of the target class, the target class is called instead.
    function: Callable[[Any], Any]
    #: The name of the accelerator's native implementation, which includes the conditions.
    intrinsic: str = ""
    #: The intrinsic's constants, which `precondition` refers to as `{0}`, `{1}`, ...
    constants: tuple[Any, ...] = ()
    #: A Python expression that tests the input `{v}`. A condition requires an `intrinsic`.
    precondition: str = ""
    #: A Python expression that tests the result `{v}`.
    postcondition: str = ""
    #: Whether it is also valid under strict coercion.
    is_strict: bool = True


class Representation(NamedTuple):
    """One serialized form of a scalar type."""

    #: None leaves the value unchanged.
    serializer: Callable[[Any], Any] | None
    #: The parsers for strict coercion. The first category is the one that `serializer` produces.
    parsers: Parsers
    schema: Mapping[str, Any]
    structure_fast_paths: tuple[FastPath, ...] = ()
    #: Faster equivalents of `serializer`. They have no conditions, and raise the same errors.
    unstructure_fast_paths: tuple[FastPath, ...] = ()
    #: Replaces `serializer` if the dialect is lossy.
    lossy_serializer: Callable[[Any], Any] | None = None
    #: The attributes that differ if the dialect's `decimal_separator` is a comma.
    decimal_comma_changes: Mapping[str, Any] = {}
    #: For less common input under lax or text coercion, after any other fast path for its class.
    lax_fast_paths: tuple[FastPath, ...] = ()


def _call_constructor(cls: Any, value: Any) -> Any:
    return cls(value)


class ScalarSpec(NamedTuple):
    """The conversion rules for one scalar type."""

    classes: tuple[type, ...]
    #: The type's description in error messages, such as "an integer".
    expected_description: str
    #: The type's order among a union's members. The lowest rank is tried first.
    rank: int
    #: The representations, by the value of `dialect_option`. The first is the default.
    representations: Mapping[str, Representation]
    #: The `Dialect` field that selects the representation.
    dialect_option: str = ""
    #: The parsers that lax coercion adds or overrides.
    lax_parsers: Parsers = {}
    #: The parsers that "text" coercion uses instead of the lax ones.
    text_parsers: Parsers = {}
    #: `build(cls, value)` converts a parser's result to the target class, often a subclass.
    build: Callable[[Any, Any], Any] = _call_constructor
    #: The concrete class to build for each abstract type.
    concrete_classes: Mapping[Any, type] = {}
    #: If not empty, the classes whose instances the serializers accept.
    serializable_classes: tuple[type, ...] = ()
    #: Whether the constructor's own exception is raised for a value that it rejects.
    uses_constructor_errors: bool = False
    #: Whether "cast" coercion calls the constructor.
    supports_cast: bool = False
    #: Whether the constructor expands an exponent of any size into digits.
    expands_exponent: bool = False
    #: Whether the digit limit is checked first, as the constructor is quadratic for an `int`.
    limits_integer_digits: bool = False
    #: Whether this spec applies even where attrs converters or fallback hooks take precedence for
    #: other scalars.
    is_basic: bool = False
    #: Whether the parsers receive a number's source text, when it is available.
    uses_source_text: bool = False
    #: Whether its text can be a numeral, to which the dialect's `decimal_separator` applies.
    has_numerals: bool = False
    #: Returns whether a value is finite. None if the type has no non-finite values.
    is_finite: Callable[[Any], bool] | None = None
    #: The parser for an instance of the type itself, if that must be copied or validated.
    instance_parser: Callable[[Any, ParseTarget], Any] | None = None
    is_secret: bool = False


def make_text_representation(
    parse: Callable[[Any, ParseTarget], Any],
    serialize: Callable[[Any], Any] = str,
    *structure_fast_paths: FastPath,
    unstructure_fast_paths: tuple[FastPath, ...] = (),
    **schema: Any,
) -> Representation:
    """Return a `Representation` as a string. `schema` has additional JSON Schema keywords."""
    return Representation(
        serialize,
        {TEXT: parse},
        {"type": "string", **schema},
        structure_fast_paths,
        unstructure_fast_paths,
    )


def construct_target(value: Any, target: ParseTarget) -> Any:
    """Return `target.cls(value)`."""
    return target.cls(value)


def return_value_unchanged(value: Any, _: ParseTarget) -> Any:
    """Return `value` unchanged, for `ScalarSpec.build` to convert."""
    return value


def convert_bool_to_int(value: bool, target: ParseTarget) -> int:
    """Return the boolean `value` as 0 or 1. Raise unless `target.dialect` sets `bool_is_int`."""
    if not target.dialect.bool_is_int:
        raise ScalarParseError("a boolean is not a number", code="type")
    return int(value)


def require_lossy_option(target: ParseTarget, reason: str) -> None:
    """Raise `ScalarParseError(reason)` unless the dialect of `target` is lossy."""
    if not target.dialect.lossy:
        raise ScalarParseError(reason)
