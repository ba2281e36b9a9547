"""The handler for a scalar type in one dialect."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from enum import Enum
from typing import Any, NoReturn, cast

from ..._cached_attribute import cached_attribute
from ..._errors.collector import make_unstructure_error
from ..._errors.details import (
    DETAILS_ATTRIBUTE,
    ErrorDetails,
    attach_details,
    get_error_code,
    raise_error_without_context,
)
from ..._errors.formatting import format_class_mismatch, format_value, truncate_text
from ..._input import categories
from ..._input.categories import ScalarParseError
from ..._input.numerals import LocaleError, check_digits, check_exponent
from ..._input.proxies import is_array_scalar, unwrap_proxy
from ..._input.source_text import SourceFloat, SourceScalar, SourceString
from ..._scalars import find_scalar_spec
from ..._scalars.base import FastPath, ParseTarget, Representation, ScalarSpec
from ..._scalars.primitives import parse_yaml_bool
from ...errors import Invalid
from ...fns import identity
from ..base import Handler, InputSpec, LeafHandler, ResolverProtocol
from .scalar_serializers import make_serializer

#: The exceptions that parsers raise for invalid input. Any other comes from a subclass's code.
_INPUT_ERRORS = (ValueError, TypeError, ArithmeticError)
#: `int()` and `float()` accept these categories, so they raise no `TypeError` for them.
_CONVERTIBLE_CATEGORIES = (categories.TEXT, categories.FLOAT, categories.NUMBER)
#: A longer message from `int`, `float` or an enum quotes too much of the input.
MAX_BUILTIN_MESSAGE_LENGTH = 300
#: Input text up to this length keeps the message within that limit, even if fully escaped.
_MAX_QUOTED_LENGTH = 25


class _ScalarInputSpec(InputSpec):
    """The input specification of a scalar: the inputs that its parsers accept."""

    handler: ScalarHandler

    def __init__(self, handler: ScalarHandler) -> None:
        super().__init__(handler)
        self.description = handler.spec.expected_description
        self.strict_categories = frozenset(handler.representation.parsers)
        # A cast accepts any input, but a union passes it only the strict categories.
        self.lax_categories = (
            self.strict_categories if handler.uses_cast else frozenset(handler.parsers)
        )

    def accepts_text_exactly(self, text: str) -> bool:
        try:
            self.handler.representation.parsers[categories.TEXT](text, self.handler.target)
        except (KeyError, *_INPUT_ERRORS):
            return False
        return True


class ScalarHandler(LeafHandler):
    """Converts one scalar type, or a subclass of one."""

    input_spec_class = _ScalarInputSpec

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, spec: ScalarSpec, cls: Any, args: tuple[Any, ...]
    ):
        super().__init__(tp, resolver)
        options, dialect = self.options, self.options.dialect
        self.spec = spec
        self.classes = (cls,)
        self.cls = cls = spec.concrete_classes.get(cls, cls)
        representation_name = options.get_representation(spec.dialect_option)
        is_rounded = options.format_spec.rounds_numbers and not options.format_spec.has_source_text
        self.target = ParseTarget(cls, args, dialect, representation_name, is_rounded)
        self.representation: Representation = spec.representations.get(representation_name) or next(
            iter(spec.representations.values())
        )
        self.rank = spec.rank
        self.uses_cast = dialect.coercion == "cast" and spec.supports_cast
        self.parsers = dict(self.representation.parsers)
        if dialect.coercion != "strict":
            self.parsers |= spec.lax_parsers
        if dialect.coercion == "text":
            self.parsers |= spec.text_parsers
        self.has_numerals = spec.has_numerals or categories.FLOAT in self.representation.parsers
        separator = self.has_numerals and dialect.coercion != "cast" and dialect.decimal_separator
        self.has_decimal_comma = separator == ","
        if separator:
            from ..._scalars.decimal_separators import localize_parsers, localize_representation

            self.representation = localize_representation(self.representation, separator)
            self.parsers = dict(localize_parsers(self.parsers, separator))
        self.checks_finite = not dialect.accept_nan and spec.is_finite is not None
        self.passthrough_class = None if spec.instance_parser or self.checks_finite else cls
        self.is_primitive = spec.classes[0] in categories.PRIMITIVES
        self.parses_text = categories.TEXT in self.parsers and not self.uses_cast and cls is not str
        self._uses_constructor_errors = self.uses_cast or (
            spec.uses_constructor_errors and cls in spec.classes
        )
        if not resolver.is_structuring:
            self.serializer = make_serializer(
                cls, spec, self.representation, options, self._skips_serialization
            )
            self.is_identity = self.serializer is None

    @property
    def is_secret(self) -> bool:
        return self.spec.is_secret

    @cached_attribute
    def decodes_input(self) -> bool:
        return not (self.is_primitive or self.spec.is_secret)

    def includes_class(self, cls: type) -> bool:
        # Here a `bool` is not an `int`, a `datetime` is not a `date`, and an enum is neither.
        if not issubclass(cls, self.cls) or issubclass(cls, Enum):
            return False
        return self._has_same_representation(cls)

    def _has_same_representation(self, cls: type) -> bool:
        """Return whether the scalar subclass `cls` is secret or shares `spec.representations`."""
        spec = find_scalar_spec(cls)
        return spec is not None and (
            spec.representations is self.spec.representations or spec.is_secret
        )

    def structure(self, value: Any) -> Any:
        if type(value) is self.passthrough_class:
            return value
        if type(value) is str and self.parses_text:
            return self.structure_text(value)
        if not self.uses_cast:
            value = self.unwrap_scalar(value)
        try:
            return self._convert_input(unwrap_proxy(value) if self.uses_cast else value)
        except _INPUT_ERRORS as exc:
            self.handle_parse_error(exc, value)
            raise

    def structure_text(self, text: str) -> Any:
        """Structure `text`, an exact `str`. Requires `parses_text` to be true."""
        try:
            return self._finalize_result(self.parsers[categories.TEXT](text, self.target))
        except _INPUT_ERRORS as exc:
            self.handle_parse_error(exc, text)
            raise

    def handle_parse_error(self, exc: Exception, value: Any) -> None:
        """Attach details to `exc`, a parser's error for `value`, or raise a replacement error.

        An `Invalid`, or an exception that is not an input error, is left unchanged.
        """
        if isinstance(exc, LocaleError):
            params = {"dialect_field": exc.field_name}
            raise_error_without_context(
                self.make_input_error(value, exc.code, str(exc), params=params)
            )
        if isinstance(exc, ScalarParseError):
            raise_error_without_context(self.make_input_error(value, exc.code, str(exc)))
        if not isinstance(exc, _INPUT_ERRORS) or isinstance(exc, Invalid):
            return
        if isinstance(exc, ArithmeticError) and not self.uses_cast:
            raise_error_without_context(
                self.make_input_error(
                    value, "value", "it is out of range", is_external_message=True
                )
            )
        if not self._uses_constructor_errors:
            raise_error_without_context(
                self.make_input_error(
                    value,
                    get_error_code(exc),
                    truncate_text(str(exc), 120),
                    is_external_message=True,
                )
            )
        if len(str(exc)) > MAX_BUILTIN_MESSAGE_LENGTH and not self.uses_cast:
            raise_error_without_context(self.make_input_error(value, get_error_code(exc)))
        attach_details(exc, self.make_error_details(value, get_error_code(exc)))

    @property
    def shares_fast_path_errors(self) -> bool:
        """Whether `structure` and its fast path raise the same exception for invalid text."""
        is_lax = self.parses_text and self.parsers[categories.TEXT] is self.spec.lax_parsers.get(
            categories.TEXT
        )
        return self._uses_constructor_errors and is_lax

    def try_attach_error_details(self, exc: Exception, text: str) -> bool:
        """Attach details to `exc`, a fast path's error for `text`, and return True.

        Return False instead if `handle_parse_error` must process `exc`.
        """
        if type(exc) is not ValueError or len(text) > _MAX_QUOTED_LENGTH:
            return False
        exc.__dict__[DETAILS_ATTRIBUTE] = ErrorDetails(
            "value", self.input_spec.description, "", self.type, text
        )
        return True

    def _convert_input(self, value: Any) -> Any:
        format_spec = self.options.format_spec
        if format_spec.has_source_text or isinstance(value, SourceScalar):
            value = self._unwrap_source_scalar(value)
        elif type(value) in format_spec.library_type_adapters:
            value = format_spec.library_type_adapters[type(value)](value)
        spec, cls = self.spec, self.cls
        category = categories.classify_input(value)
        if (not self.is_primitive or type(value) is cls) and self._is_instance(value):
            result = spec.instance_parser(value, self.target) if spec.instance_parser else value
        elif self.uses_cast and category not in self._encoded_categories:
            if spec.expands_exponent and (
                category == categories.TEXT or hasattr(value, "adjusted")
            ):
                check_exponent(str(value))
            elif spec.limits_integer_digits and isinstance(value, int):
                check_digits(value)
            result = cls(value)
        elif category in self.parsers:
            # For a subclass such as an enum, `str()` can differ from the string's value.
            plain_value = str.__str__(value) if category == categories.TEXT else value
            result = self.parsers[category](plain_value, self.target)
        elif (
            spec.uses_constructor_errors
            and category == categories.OTHER
            and self._has_conversion_method(value)
        ):
            result = self.parsers[categories.NUMBER](value, self.target)
        else:
            if spec.uses_constructor_errors and category not in _CONVERTIBLE_CATEGORIES:
                spec.classes[0](value)  # raises Python's own TypeError, if it has one
            raise ScalarParseError(code="type")
        return self._finalize_result(result)

    def _finalize_result(self, result: Any) -> Any:
        if not isinstance(result, self.cls):
            result = self.spec.build(self.cls, result)
        if self.checks_finite and not self.spec.is_finite(result):  # type: ignore[misc]
            raise ScalarParseError("it is not finite")
        return result

    def _is_instance(self, value: Any) -> bool:
        cls = type(value)
        return cls is self.cls or (
            isinstance(value, self.spec.classes) and self._has_same_representation(cls)
        )

    def _has_conversion_method(self, value: Any) -> bool:
        methods = f"__{self.spec.classes[0].__name__}__", "__index__"
        return categories.NUMBER in self.parsers and any(hasattr(value, name) for name in methods)

    @cached_attribute
    def _encoded_categories(self) -> Collection[str]:
        """The input categories that are an encoding of this type, which a cast would not decode."""
        if self.spec.dialect_option == "bytes_as":
            return () if self._skips_serialization else (categories.TEXT,)
        return (
            ()
            if self.representation is next(iter(self.spec.representations.values()))
            else self.input_spec.strict_categories
        )

    def select_source_text(self, value: Any) -> str | None:
        """Return the source text of the parsed scalar `value` if this handler parses that text."""
        if (
            categories.TEXT not in self.input_spec.strict_categories
            and not self.spec.uses_source_text
        ):
            return None
        format_spec = self.options.format_spec
        # JSON scalars are typed, so a number's text is used only by a type that accepts floats.
        is_allowed = format_spec.has_untyped_scalars or (
            self.spec.uses_source_text and categories.FLOAT in self.parsers
        )
        if not is_allowed or categories.TEXT not in self.parsers:
            return None
        if isinstance(value, SourceScalar):
            return value.text
        return repr(value) if format_spec.has_source_text and type(value) in (int, float) else None

    def _unwrap_source_scalar(self, value: Any) -> Any:
        if self.spec.limits_integer_digits and type(value) is int:
            check_digits(value)
        text = self.select_source_text(value)
        if text and self.has_decimal_comma and isinstance(value, float):
            return text.replace(".", ",")  # a format's own numbers always have a decimal point
        if text is not None or not isinstance(value, SourceScalar):
            return value if text is None else text
        if value.ambiguity_message:
            raise ScalarParseError(value.ambiguity_message)
        if self.cls is bool and parse_yaml_bool(value) is not None:
            return parse_yaml_bool(value)
        # Number parsers need the source digits of a float.
        return value if isinstance(value, SourceFloat) else value.plain

    @cached_attribute
    def structure_fast_paths(self) -> tuple[FastPath, ...]:
        """The representation's structuring fast paths that are valid for this handler."""
        is_cast_to_bytes = (
            self.uses_cast
            and self.spec.dialect_option == "bytes_as"
            and not self._encoded_categories
        )
        fast_paths: Iterable[FastPath] = self.representation.structure_fast_paths
        if self.checks_finite and self.cls in self.spec.classes and not self.spec.instance_parser:
            fast_paths = filter(None, map(self._add_finite_check, fast_paths))
        elif self.passthrough_class not in self.spec.classes or is_cast_to_bytes:
            return ()
        return tuple(
            fast_path._replace(function=self.cls)
            if fast_path.function in self.cls.__mro__
            else fast_path
            for fast_path in fast_paths
            if (fast_path.is_strict or not self.options.strict)
            and not (
                fast_path.input_class is float and self.options.format_spec.has_lazy_source_text
            )
        )

    @property
    def lax_fast_paths(self) -> Sequence[FastPath]:
        """The representation's `lax_fast_paths` that are valid for this handler."""
        options = self.options
        is_lax = options.dialect.coercion in ("lax", "text") and not options.strict
        if not is_lax or self.has_decimal_comma or self.passthrough_class not in self.spec.classes:
            return ()
        return [
            fast_path
            for fast_path in self.representation.lax_fast_paths
            if not (fast_path.input_class is float and options.format_spec.has_lazy_source_text)
        ]

    def _add_finite_check(self, fast_path: FastPath) -> FastPath | None:
        """Return `fast_path` made to fail for NaN and the infinities, or `None` if it cannot be."""
        if fast_path.input_class is int:
            return fast_path
        convert, is_finite = fast_path.function, cast(Any, self.spec.is_finite)

        def convert_to_finite_number(value: Any) -> Any:
            if is_finite(number := convert(value)):
                return number
            raise ScalarParseError("it is not finite")

        return (
            None if fast_path.intrinsic else fast_path._replace(function=convert_to_finite_number)
        )

    @property
    def boolean_choices(self) -> dict[tuple[type, Any], bool]:
        """The boolean for each accepted number and unpadded string, by input class and value."""
        dialect = self.options.dialect
        if self.cls is not bool or self.options.strict:
            return {}
        strings = {} if self.uses_cast else dialect.bool_strings
        variants = (case(text) for text in strings for case in (str, str.title, str.upper))
        strings = {text: strings[text.lower()] for text in variants if text.lower() in strings}
        numbers = {0: False, 1: True} if self.uses_cast or dialect.bool_is_int else {}
        return {
            (type(raw_input), raw_input): value
            for raw_input, value in (*strings.items(), *numbers.items())
        }

    @property
    def unstructure_fast_paths(self) -> list[FastPath]:
        """The representation's unstructuring fast paths that are valid for this handler."""
        fast_paths = (
            self.representation.unstructure_fast_paths
            if self.serializer is self.representation.serializer
            else ()
        )
        return [
            fast_path for fast_path in fast_paths if issubclass(fast_path.input_class, self.cls)
        ]

    @property
    def is_native_to_format(self) -> bool:
        """Whether the format supports every instance of the exact class without conversion."""
        options = self.options
        is_native = (
            options.format_spec.native_types.get(self.cls) is identity and not self.spec.is_finite
        )
        return is_native and not options.dialect._is_explicitly_set(self.spec.dialect_option)

    @property
    def is_identity_if_finite(self) -> bool:
        """Whether this is a `float` handler that passes finite values through and checks others."""
        return self.cls is float and not self.is_identity

    @cached_attribute
    def _skips_serialization(self) -> bool:
        """Whether the compat flag `passes_scalars_through` applies to this type."""
        options, spec = self.options, self.spec
        has_explicit_representation = options.dialect._is_explicitly_set(spec.dialect_option)
        if has_explicit_representation or not options.compat_flags.passes_scalars_through:
            return False
        if spec.is_basic and spec.dialect_option == "":
            return self.representation.serializer is None
        return not options.format_spec.name and spec.classes[0].__module__ != "structura.types"

    def unstructure(self, value: Any) -> Any:
        if self.options.is_response and type(value) is not self.cls:
            value = self._coerce_response_value(value)
        if self.serializer is None:
            if value is None or type(value) is float:
                self.check_output_value(value)
            return value
        if type(value) is not self.cls:
            value = unwrap_proxy(value)
            if is_array_scalar(type(value)) or not self._can_serialize(value):
                return self._unstructure_other_class(value)
        try:
            return self.serializer(value)
        except ScalarParseError as exc:
            self.raise_unstructure_error(exc, value)

    def _coerce_response_value(self, value: Any) -> Any:
        """Return `value` as an instance of `cls`, such as a `float` for a database's `Decimal`."""
        with suppress(*_INPUT_ERRORS):
            return value if self._can_serialize(value) else self.structure(value)
        raise make_unstructure_error(
            f"expected {self.input_spec.description}, got {type(value).__name__}"
        )

    def _unstructure_other_class(self, value: Any) -> Any:
        unstructured = unstructure_value_with_round_trip_check(self, value)
        if is_array_scalar(type(value)):
            return unstructured
        if (
            isinstance(value, self.spec.classes)
            and not self.options.compat_flags.skips_unstructure_checks
        ):
            # For example, a `datetime` at midnight becomes its `date`.
            return self.unstructure(self.structure(unstructured))
        return unstructured

    def is_boolean_text(self, value: Any) -> bool:
        """Return whether this type is `bool` and `value` is unquoted "true" or "false" text.

        This applies only under text coercion, where the source has no boolean type.
        """
        if self.cls is not bool or self.options.dialect.coercion != "text":
            return False
        # In a parsed document a plain `str` was quoted, so it is intended as a string.
        is_unquoted = isinstance(
            value, SourceString if self.options.format_spec.has_source_text else str
        )
        return is_unquoted and value.lower() in ("true", "false")

    def accepts_class(self, cls: type) -> bool:
        return issubclass(cls, self.spec.classes) or (
            self.spec.uses_constructor_errors and categories.classify_class(cls) == categories.OTHER
        )

    def raise_unstructure_error(self, exc: Exception, value: Any) -> NoReturn:
        """Raise the error for `exc`, which the serializer raised for `value`."""
        if isinstance(exc, ScalarParseError):
            raise_error_without_context(
                make_unstructure_error(f"cannot unstructure {format_value(value)}: {exc}", value)
            )
        raise exc

    def _can_serialize(self, value: Any) -> bool:
        if self.spec.serializable_classes:
            return isinstance(value, self.spec.serializable_classes)
        is_abstract = self.cls not in self.classes
        return self._is_instance(value) or (is_abstract and isinstance(value, self.classes))


def unstructure_value_with_round_trip_check(handler: Handler, value: Any) -> Any:
    """Unstructure `value` by its runtime class. Raise if `handler` cannot structure the result."""
    unstructured = handler.resolver.unstructure_any(value)
    runtime_handler = handler.resolver.get_handler(value.__class__)
    is_unknown = runtime_handler.is_hook or (
        unstructured is value
        and runtime_handler.input_spec.strict_categories == categories.ALL_CATEGORIES
    )
    if is_unknown or handler.options.compat_flags.skips_unstructure_checks:
        return unstructured
    with suppress(ValueError, TypeError):
        handler.structure(unstructured)
        return unstructured
    mismatch = format_class_mismatch(handler.input_spec.description, value)
    raise make_unstructure_error(f"{mismatch}, which would not round-trip")
