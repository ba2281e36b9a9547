"""Reading the sources, merging them, and structuring the result once."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, overload

from .._engine.hooks import run_handler_with_error_boundary
from .._errors.collector import is_programming_error, make_error_group
from .._errors.details import (
    BaseExceptionGroup,
    ErrorDetails,
    attach_details,
    infer_details,
    raise_error_without_context,
)
from .._errors.formatting import escape_control_characters
from .._global import global_converter
from .._handlers.base import ABSENT, Handler
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.sensitivity import SOURCE_SECRETS
from .._input.patches import Patch
from .._merge.dispatch import apply_patch
from .._options.direction import Direction
from .._options.modes import Mode
from .._redaction.exceptions import redact_programming_error
from .._redaction.invalid import redact_invalid_errors
from .._redaction.provenance import (
    find_source_secrets,
    redact_error_tree,
    redact_secrets,
)
from ..converters import BaseConverter
from ..errors import NestingError, SourceError, StructureHandlerNotFoundError
from ._arguments import Args, find_unused_keys
from ._files import File
from ._key_matching import KeyMatcher, get_key_matcher
from ._layers import Diagnostics, Layer, UnresolvedValue, make_source_error
from ._merge import LayerMerger, Provenance, SourceValue
from ._report import attach_locations, make_unknown_key_errors, make_unresolved_errors
from ._sources import Env, LoadContext, MappingSource, Secrets

if TYPE_CHECKING:
    from typing_extensions import TypeForm

T = TypeVar("T")
Source = str | os.PathLike[str] | File | Env | Secrets | Args | Mapping[str, Any]
_Source = File | Env | Secrets | Args | MappingSource


class LoadResult(NamedTuple):
    """The structured settings, with the data needed to find the source of each value."""

    settings: Any
    matcher: KeyMatcher
    provenance: Provenance


@overload
def load(
    cl: type[T],
    *sources: Source,
    converter: BaseConverter | None = None,
    ignore_unknown_keys: bool = False,
) -> T: ...
@overload
def load(
    cl: TypeForm[T],
    *sources: Source,
    converter: BaseConverter | None = None,
    ignore_unknown_keys: bool = False,
) -> T: ...
@overload
def load(
    cl: Any,
    *sources: Source,
    converter: BaseConverter | None = None,
    ignore_unknown_keys: bool = False,
) -> Any: ...
def load(
    cl: Any,
    *sources: Source,
    converter: BaseConverter | None = None,
    ignore_unknown_keys: bool = False,
) -> Any:
    """Merge `sources` and structure the result as `cl`. Later sources take precedence.

    Args:
        cl: The type of the settings.
        sources: `File`, `Env`, `Secrets`, `Args`, and mappings with values of any type. A path
            is shorthand for a `File`.
        converter: The converter whose hooks, naming and other options apply; by default the
            global converter.
        ignore_unknown_keys: Skip a key that resembles a field's key, and a file that has none
            of the model's keys. By default they are errors. An unknown key in `Args` always is.

    Returns:
        The settings.

    Raises:
        SourceError: A source cannot be read or parsed, or exceeds a limit.
        NestingError: A source is nested too deeply.
        BaseValidationError: Some values are invalid. Each error has its source location.
        TypeError: A source has an unsupported type.
        ImportError: A file's format needs an extra that is not installed.
    """
    return load_with_provenance(
        cl, sources, converter or global_converter, ignore_unknown_keys
    ).settings


def load_with_provenance(
    cl: Any, sources: Sequence[Source], converter: BaseConverter, ignore_unknown_keys: bool
) -> LoadResult:
    """Load `sources` like `load`, and return the settings with their provenance."""
    handler = (
        converter._engine_state.get_resolver(Direction.STRUCTURE)
        .get_mode_resolver(Mode.CONFIG)
        .get_validated_handler(cl)
    )
    matcher, diagnostics = get_key_matcher(handler), Diagnostics()
    provenance = _merge_layers_with_error_boundary(matcher, sources, diagnostics)
    unknown_keys = [
        key for key in diagnostics.unknown_keys if not (ignore_unknown_keys and key.is_ignorable)
    ]
    for key in unknown_keys:
        if not key.is_error:
            message = escape_control_characters(f"{key.location}: {key.reason}")
            warnings.warn(message, stacklevel=3)  # the caller of `load`
    key_errors = make_unknown_key_errors(
        handler, provenance, [key for key in unknown_keys if key.is_error]
    )
    errors = make_unresolved_errors(handler, provenance) if diagnostics.has_unresolved else []
    if not errors:
        settings, errors = _structure_settings(handler, cl, converter, provenance)
        if not errors:
            unused_keys = list(find_unused_keys(matcher, settings, diagnostics.argument_keys))
            key_errors += make_unknown_key_errors(handler, provenance, unused_keys)
    if not (errors or key_errors):
        return LoadResult(settings, matcher, provenance)
    if not converter.detailed_validation:
        raise_error_without_context([*key_errors, *errors][0])
    if errors and isinstance(errors[0], BaseExceptionGroup) and not key_errors:
        raise_error_without_context(errors[0])
    # Only an exception group includes the errors' locations in its message.
    raise_error_without_context(make_error_group(key_errors + errors, cl))


def _structure_settings(
    handler: Handler, cl: Any, converter: BaseConverter, provenance: Provenance
) -> tuple[Any, list[Exception]]:
    """Structure `provenance.value` as `cl`. Return `(settings, [])` or `(None, [error])`."""
    tree = provenance.value
    if type(tree) is Patch and type(handler) is DictModelHandler and tree.base is None:
        tree = dict(tree)  # the field handlers apply the nested patches
    secrets, outer_secrets = find_source_secrets(provenance), SOURCE_SECRETS.get()
    try:
        SOURCE_SECRETS.set(secrets)
        if type(tree) is Patch:
            return run_handler_with_error_boundary(
                handler, tree, partial(apply_patch, handler, ABSENT)
            ), []
        return converter._structure_document(tree, cl, Mode.CONFIG), []
    except Exception as exc:
        if isinstance(exc, NestingError | StructureHandlerNotFoundError):
            raise
        error = exc
    finally:
        SOURCE_SECRETS.set(outer_secrets)
    if is_programming_error(error, handler.options):
        is_public = redact_secrets(error, provenance) is error
        raise error if is_public else redact_programming_error(error)
    attach_locations(error, provenance)
    return None, [redact_invalid_errors(redact_error_tree(error, provenance), secrets)]


def _merge_layers_with_error_boundary(
    matcher: KeyMatcher, sources: Sequence[Source], diagnostics: Diagnostics
) -> Provenance:
    try:
        return _merge_sources(
            matcher,
            [_normalize_source(source, position) for position, source in enumerate(sources, 1)],
            diagnostics,
        )
    except NestingError:
        raise
    except RecursionError:
        raise_error_without_context(NestingError())
    except SourceError as exc:
        location = f"{exc.file}:{exc.line}" if exc.line else exc.file
        details = ErrorDetails(infer_details(exc).code, reason=exc.message)
        raise_error_without_context(attach_details(exc, details.replace(locations=(location,))))


def _normalize_source(source: Any, position: int) -> _Source:
    if isinstance(source, str | os.PathLike):
        return File(source)
    if isinstance(source, Mapping):
        return MappingSource(source, position)
    if not isinstance(source, File | Env | Secrets | Args):
        class_name = type(source).__name__
        hint = "; pass vars() of it" if class_name == "Namespace" else ""
        raise TypeError(
            f"a source is a path, File, Env, Secrets, Args or a mapping, not {class_name}{hint}"
        )
    return source


def _merge_sources(
    matcher: KeyMatcher, sources: Sequence[_Source], diagnostics: Diagnostics
) -> Provenance:
    context = LoadContext(
        matcher, [item._naming_scheme for item in sources if isinstance(item, Env)], diagnostics
    )
    layers = [layer for source in sources for layer in source._iterate_layers(context)]
    if not layers:
        layers.append(Layer({}, sources[-1]._get_location if sources else lambda _: ""))
    if matcher.is_section and not matcher.has_hook:
        for layer in layers:
            _check_layer_is_mapping(matcher, layer)
    source_values = [
        SourceValue(item.tree, item, (), item.suggest_location is not None, item.dotted_depth)
        for item in layers
    ]
    return LayerMerger(matcher, diagnostics).merge_values(matcher, source_values)


def _check_layer_is_mapping(matcher: KeyMatcher, layer: Layer) -> None:
    is_model = any(model.is_model_instance(layer.tree) for model in matcher.models)
    if not (is_model or isinstance(layer.tree, dict | UnresolvedValue)):
        actual = "a list" if type(layer.tree) is list else "a single value"
        raise make_source_error(f"expected keys and values, got {actual}", layer.locate(()))
