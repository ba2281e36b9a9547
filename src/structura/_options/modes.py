"""Modes: named changes to a converter's options, which the library applies internally."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum, auto
from functools import partial
from typing import Any

from attr import evolve

from .options import FormatSpec, Options, UnstructureStrategy


class Mode(IntEnum):
    """A named change to the options, which `MODES` defines."""

    CONFIG = auto()
    CSV = auto()
    SOURCE_TEXT = auto()
    LAZY_SOURCE_TEXT = auto()
    UNTYPED_SCALARS = auto()
    JSON_DOCUMENT = auto()
    PYDANTIC = auto()
    REQUEST = auto()
    PARAMETERS = auto()
    RESPONSE = auto()
    JSON_VALUE = auto()
    MAPPING_KEY = auto()
    STRICT = auto()
    SECRET = auto()
    UNVALIDATED = auto()
    DETERMINISTIC = auto()
    DEFERRED_MARKERS = auto()
    HASHABLE = auto()
    SORTED_JSON = auto()
    SINGLE_PASS = auto()


#: A `Mode`, or the `BaseModel` subclass whose nested types are being converted.
AnyMode = Mode | type


def _evolve_dialect(options: Options, **changes: Any) -> Options:
    return evolve(options, dialect=evolve(options.dialect, **changes))


def _evolve_format_spec(options: Options, **changes: Any) -> Options:
    return evolve(options, format_spec=evolve(options.format_spec, **changes))


def _apply_config_mode(options: Options) -> Options:
    format_spec = FormatSpec(
        has_source_text=True, has_untyped_scalars=True, has_matched_keys=True, is_layered=True
    )
    return _evolve_dialect(
        evolve(options, format_spec=format_spec), coercion="text", _policies="default"
    )


def _apply_csv_mode(options: Options) -> Options:
    # The reader removes blank cells, so an empty string that reaches a handler is a value.
    options = _evolve_format_spec(options, has_source_text=True, has_matched_keys=True)
    return _evolve_dialect(options, coercion="text", empty_is_absent=False, _policies="default")


def _apply_strict_mode(options: Options, **changes: Any) -> Options:
    # The default for `bytes_as` follows the coercion, but must not change here.
    representations = {
        "bytes_as": str(options.dialect.bytes_as),
        **options.format_spec.representations,
    }
    return _evolve_dialect(
        _evolve_format_spec(options, representations=representations), coercion="strict", **changes
    )


def _apply_key_mode(options: Options) -> Options:
    text_representations = {
        option: representation
        for option, representation in options.format_spec.representations.items()
        if representation != "raw"
    }
    return _evolve_dialect(
        _evolve_format_spec(
            options, representations=text_representations, native_types={}, lossy_adapters={}
        ),
        native=(),
    )


def _apply_json_document_mode(options: Options) -> Options:
    format_spec = FormatSpec("JSON", has_text_keys=True)
    return _evolve_dialect(evolve(options, format_spec=format_spec), native=())


def _apply_pydantic_mode(options: Options) -> Options:
    if options.input_errors is not None:
        return options
    return evolve(options, input_errors=(ValueError, TypeError, AssertionError))


def _apply_request_mode(options: Options) -> Options:
    options = evolve(_apply_pydantic_mode(options), drops_undeclared_keys=True)
    return _evolve_dialect(options, accept_nan=False)


def _apply_response_mode(options: Options) -> Options:
    options = _evolve_format_spec(options, name=options.format_spec.name or "JSON", has_nan=False)
    subclass_fields: Any = "keep" if options.subclass_fields == "keep" else "drop"
    return evolve(
        options, drops_undeclared_keys=True, is_response=True, subclass_fields=subclass_fields
    )


def apply_base_model_mode(model: type, options: Options) -> Options:
    """Return `options` adjusted for the types nested in `model`, a `BaseModel` subclass."""
    return evolve(
        options,
        base_model=model,
        naming=None,
        use_alias=False,
        type_overrides={},
        unstruct_strat=UnstructureStrategy.AS_DICT,
        forbid_extra_keys=False,
    )


def _apply_deterministic_mode(options: Options) -> Options:
    return evolve(options, unstruct_collection_overrides={}, order=options.order or "deterministic")


#: The modes that apply to a whole document, not just to a subtree.
DOCUMENT_MODES: dict[Mode, Callable[[Options], Options]] = {
    # For the tree that `config.load` has merged.
    Mode.CONFIG: _apply_config_mode,
    # For a JSON body, whichever format the converter has.
    Mode.JSON_DOCUMENT: _apply_json_document_mode,
    # For the rows of a CSV file.
    Mode.CSV: _apply_csv_mode,
    # For a document whose parser preserves the source text of numbers.
    Mode.SOURCE_TEXT: partial(_evolve_format_spec, has_source_text=True),
    # The same, but a float's source text is looked up only when a handler needs it.
    Mode.LAZY_SOURCE_TEXT: partial(
        _evolve_format_spec, has_source_text=True, has_lazy_source_text=True
    ),
    # The same, but a number can also be structured as a string, as in YAML.
    Mode.UNTYPED_SCALARS: partial(
        _evolve_format_spec, has_source_text=True, has_untyped_scalars=True
    ),
    # For structura's markers, when pydantic applies them.
    Mode.PYDANTIC: _apply_pydantic_mode,
    # For the input of a FastAPI route, and of `Annotated[T, converter]` in pydantic.
    Mode.REQUEST: _apply_request_mode,
    # For a route's query string, form, headers or cookies.
    Mode.PARAMETERS: partial(_evolve_dialect, coercion="text"),
    # For the output of a FastAPI route, and of `Annotated[T, converter]` in pydantic.
    Mode.RESPONSE: _apply_response_mode,
}
#: The function that applies each mode to the options. Combined modes apply in this order.
MODES = DOCUMENT_MODES | {
    # For the contents of a `JsonValue`.
    Mode.JSON_VALUE: lambda options: _apply_strict_mode(
        evolve(options, json=True), accept_nan=False
    ),
    # For a mapping's keys, in a format whose keys are text.
    Mode.MAPPING_KEY: _apply_key_mode,
    # For a union that tests whether a scalar matches a member without coercion.
    Mode.STRICT: _apply_strict_mode,
    # For a `repr=False` field whose errors do not propagate through its model: those of a lazy
    # iterator, and those passed to `Recover`.
    Mode.SECRET: lambda options: evolve(options, secret=True),
    # For the fields of a pydantic dataclass, as far as its constructor validates them.
    Mode.UNVALIDATED: lambda options: evolve(options, unvalidated=True),
    # For such a field whose constraints and functions the constructor applies too.
    Mode.DEFERRED_MARKERS: lambda options: evolve(options, defers_markers=True),
    # For a set's item or a mapping's key.
    Mode.HASHABLE: lambda options: evolve(options, hashable=True),
    # For the accelerator's implementation of `sort_keys`.
    Mode.SORTED_JSON: lambda options: evolve(options, order="sorted", sorts_json_keys=True),
    # For the accelerator's writer in place of a JSON library. It bails out at NaN by itself.
    Mode.SINGLE_PASS: lambda options: _evolve_format_spec(options, native_types={}, has_nan=True),
    # For a default in a schema, which must be deterministic.
    Mode.DETERMINISTIC: _apply_deterministic_mode,
}
