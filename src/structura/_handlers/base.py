"""The base class of handlers, and the interface of the resolver that creates them."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, wraps
from operator import methodcaller
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, TypeVar

from .._cached_attribute import cached_attribute
from .._errors.collector import CollectorConfig, ErrorGroupSpec, make_unstructure_error
from .._errors.details import ErrorDetails, make_error
from .._errors.formatting import format_class_mismatch, format_type
from .._input.categories import PRIMITIVES, ScalarParseError
from .._input.patches import MergePolicy
from .._input.proxies import convert_to_builtin_scalar, unwrap_proxy
from .._input.source_text import SOURCE_FLOAT_INDEX
from .._introspection.fields import Model, SettingsLayer
from .._introspection.generics import exceeds_max_type_depth
from .._introspection.sentinels import ABSENT as ABSENT
from .._options.direction import Direction
from .._options.modes import AnyMode
from .._options.options import Options
from ..errors import IterableValidationError, StructuraError
from .non_finite import reject_non_finite_floats

if TYPE_CHECKING:
    from typing_extensions import Self

T = TypeVar("T")

NEVER = float("inf")

#: Path segments for `Handler.get_children_at`: any key that is not a field's, and any index.
ANY_KEY, ANY_INDEX = object(), object()

#: The size limit of a per-handler cache, so that dynamically created classes do not accumulate.
MAX_CACHE_SIZE = 256
#: Only shorter input keys are cached, so that a cache retains little of any input.
MAX_CACHED_KEY_LENGTH = 100
_ChildGetter = Callable[["Handler"], Iterable["Handler"]]
_get_children: _ChildGetter = methodcaller("get_children")


class ResolverProtocol(Protocol):
    """Creates and caches the handlers for one direction and one set of options."""

    direction: Direction
    is_structuring: bool
    options: Options
    #: The number of calls or items after which a handler is compiled.
    compile_threshold: float

    def get_handler(self, tp: Any) -> Handler:
        """Return the handler for `tp`: the registered hook's, or else the built-in one."""

    def get_direct_handler(self, tp: Any) -> Handler:
        """Like `get_handler`, but never call a converter subclass's `get_structure_hook`."""

    def get_previous_handler(
        self, tp: Any, earlier_registry: Any, excluded_types: Iterable[Any]
    ) -> Handler:
        """Return `tp`'s handler, ignoring the hooks for `excluded_types` that are newer than
        `earlier_registry`.
        """

    def find_hook_target(self, tp: Any) -> Any:
        """Return the type or predicate of the registration that applies to `tp`, if any."""

    def get_validated_handler(self, tp: Any) -> Handler:
        """Return the handler for `tp`, after validating it and all of its descendants."""

    def validate_handler(self, handler: Handler) -> bool:
        """Raise if `handler` is invalid. Return False if a hook factory has yet to finish it."""

    def get_builtin_handler(self, tp: Any, settings: SettingsLayer | None = None) -> Handler | None:
        """Return the built-in handler for `tp` with `settings`, even if `tp` has a hook."""

    def get_model(self, tp: Any) -> Model:
        """Return the description of the model class `tp`."""

    def is_configured(self, tp: Any) -> bool:
        """Return whether `configure` was called for `tp` or for one of its bases."""

    def get_class_settings(self, cls: type) -> Sequence[SettingsLayer]:
        """Return the settings from `configure` for `cls` and its bases, in reverse MRO order."""

    def get_registered_unions(self) -> list[Any]:
        """Return the unions that have a registered hook, the largest first."""

    def get_mode_resolver(self, *modes: AnyMode) -> ResolverProtocol:
        """Return the resolver with the same hooks, and with `modes` added to the current ones."""

    @property
    def document_resolver(self) -> ResolverProtocol:
        """The resolver with only those current modes that apply to a whole document."""

    def find_metadata_resolver(self, metadata: Iterable[Any]) -> ResolverProtocol | None:
        """Return the equivalent resolver of the first converter in `metadata`, if there is one."""

    def call_hook_in_context(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call `function`, whose nested calls of the converter then use `document_resolver`."""

    @property
    def structure_resolver(self) -> ResolverProtocol:
        """A resolver for structuring, with the same hooks as this resolver."""

    @property
    def unstructure_resolver(self) -> ResolverProtocol:
        """The resolver for unstructuring to the same document format as this resolver's."""

    def unstructure_any(self, value: Any) -> Any:
        """Unstructure `value` by its runtime class."""

    def get_compile_delay(self) -> float:
        """Return how many calls or items after `compile_threshold` a handler stays uncompiled."""

    def compile_handler(self, handler: Handler) -> Callable[[Any], Any]:
        """Return the compiled function for `handler`."""

    def program(self, handler: Handler) -> Any:
        """Return the accelerator's program for `handler`, or `None` if it has no IR."""


class ChildSpec(NamedTuple):
    """The declared handler for the value at one key or index of an input."""

    handler: Handler
    #: Whether the value is a field with `repr=False`.
    is_secret: bool = False
    #: The handler for the key, if the key is data and not a field name.
    key_handler: Handler | None = None
    #: Whether the key is also a secret.
    is_key_secret: bool = False
    #: Whether the type does not declare this key, although the value may reach `handler`. For
    #: example, a hook may pass a field under its Python name.
    is_undeclared: bool = False


class UndeclaredChildrenError(StructuraError, TypeError):
    """A handler class does not declare its children, and an operation requires them."""


class InputSpec:
    """The inputs that a handler accepts. A wrapper shares the specification of its child.

    Each attribute is computed on first use, since it may depend on a recursive type's children.
    """

    #: The input categories that are accepted without coercion.
    strict_categories: frozenset[str] = frozenset()
    #: For an enum or a `Literal`, the result for each pair of input class and input.
    choices: Mapping[tuple[type, Any], Any] = {}
    #: The accepted keys, if the input is a mapping with known keys.
    keys: frozenset[Any] | None = None

    def __init__(self, handler: Handler) -> None:
        self.handler = handler

    @cached_attribute
    def lax_categories(self) -> frozenset[str]:
        """The input categories that are accepted under the handler's dialect."""
        return self.strict_categories

    @cached_attribute
    def description(self) -> str:
        """The phrase for the input in an error message, such as "an integer"."""
        return format_type(self.handler.type)

    def accepts_text_exactly(self, text: str) -> bool:
        """Return whether `text` is accepted without coercion. No hook is run."""
        return (str, text) in self.choices


class Handler:
    """Converts one type, in the direction of its resolver.

    Construction is cheap: every attribute that needs other handlers is computed on first use, which
    is also what makes recursive types work.

    A subclass implements `structure`, `unstructure` and `get_children`. It declares its children
    with `get_children_at`, or by deriving from `LeafHandler` or `WrapperHandler`. Otherwise all of
    its input is treated as secret, and any operation that needs the children raises.
    """

    #: The classes of its structured values.
    classes: tuple[type, ...] = ()
    #: Its priority among a union's members; the lowest is tried first.
    rank = 90
    #: An input of exactly this class is returned unchanged; `object` means every class.
    passthrough_class: type | None = None
    #: The values of the `Literal`, if its type is one.
    literal_values: tuple[Any, ...] = ()
    #: The handler that it wraps, which defines the shape of its input.
    wrapped_handler: Handler | None = None
    #: Whether unstructuring returns the value unchanged.
    is_identity = False
    #: Whether it calls a user's hook, which may accept and return anything.
    is_hook = False
    #: Whether it calls a hook, a `Before`, `After` or `Recover` function, or pydantic's validators.
    calls_user_code = False
    #: Whether a union may score an input by the annotation, although `is_hook` is true.
    input_matches_annotation = False
    #: Whether its data is a single value with no children.
    is_leaf = False
    #: Whether its result may not resemble its input, as with Base64.
    decodes_input = False
    #: Whether its type is a class with fields.
    is_model = False
    #: Whether it is a tagged or an untagged union.
    is_union = False
    #: Whether it is any union, including an optional or a passthrough union.
    has_members = False
    #: Whether it splits text at a declared separator.
    has_separator = False
    #: Whether it may return `UNSET`, for which its parent omits the item or the field.
    can_return_unset = False
    #: Whether it and all of its descendants have passed validation.
    is_validated = False
    input_spec_class: ClassVar[builtins.type[InputSpec]] = InputSpec
    _call_count = 0

    def __init__(self, tp: Any, resolver: ResolverProtocol) -> None:
        self.type = tp
        self.resolver = resolver
        self.options = resolver.options
        self.calls_until_compile = resolver.compile_threshold
        #: Converts a value: `structure` or `unstructure` at first, and then the compiled function.
        self.run: Callable[[Any], Any] = (
            self.structure if resolver.is_structuring else self.unstructure
        )
        #: Callbacks that receive the new `run` when it changes.
        self.run_listeners: list[Callable[[Any], None]] = []

    # Converting

    def structure(self, value: Any) -> Any:
        """Return the typed object for the input `value`."""
        raise NotImplementedError

    def unstructure(self, value: Any) -> Any:
        """Return the plain data for the typed object `value`."""
        raise NotImplementedError

    def merge_data(self, current_value: Any, data: Any, policy: MergePolicy) -> Any:
        """Return `current_value` with `data` merged in. Only pydantic's handlers define it."""
        raise NotImplementedError

    def check_definition(self) -> None:
        """Raise if the type's declaration or configuration is invalid."""

    def compile_handler_if_hot(self, item_count: float = 1) -> bool:
        """Subtract `item_count` from `calls_until_compile`, and compile if the handler is hot.

        Return True if this call replaced `run`.
        """
        self.calls_until_compile -= item_count
        if self.calls_until_compile > 0 or (
            self.calls_until_compile > -self.resolver.get_compile_delay()
        ):
            return False
        self.calls_until_compile = NEVER
        try:
            run = self.resolver.compile_handler(self)
        except RecursionError:  # the stack is nearly exhausted, so a later call retries
            self.calls_until_compile = self.resolver.compile_threshold
            return False
        except Exception:  # compilation resolves children that no value may ever need
            self.log_compile_failure()
            return False
        except BaseException:  # after a `KeyboardInterrupt`, a later call retries
            self.calls_until_compile = self.resolver.compile_threshold
            raise
        self.run = run
        for listener in list(self.run_listeners):
            listener(run)
        return True

    def log_compile_failure(self) -> None:
        """Log the current exception at debug level."""
        import logging

        logger = logging.getLogger("structura")
        logger.debug("%r has no fast path, as compiling it failed", self.type, exc_info=True)

    @cached_attribute
    def program(self) -> Any:
        """This handler's accelerator program, which also reads and writes JSON; or `None`."""
        return self.resolver.program(self)

    def count_call(self) -> None:
        """Count a top-level call. Only these make a leaf hot, since its parents inline it."""
        self._call_count += 1
        excess_count = self._call_count - self.resolver.compile_threshold
        if excess_count >= 0 and excess_count >= self.resolver.get_compile_delay():
            self.compile_handler_if_hot(self._call_count)

    def run_and_count_call(self, value: Any) -> Any:
        """Count a top-level call, and convert `value`."""
        if self.calls_until_compile < NEVER:
            self.count_call()
        return self.run(value)

    # Children

    def get_children(self) -> Sequence[Handler]:
        """Return the handlers that this one runs."""
        return ()

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        """Return the children for `path_segment`, a mapping key or a sequence index."""
        raise make_undeclared_children_error(self)

    @property
    def declares_children(self) -> bool:
        """Whether this handler's class implements `get_children_at`."""
        return type(self).get_children_at is not Handler.get_children_at

    @property
    def resolved_handler(self) -> Handler:
        """The handler that remains after resolving any aliases and forward references."""
        return self

    @property
    def unwrapped_handler(self) -> Handler:
        """The innermost handler, without aliases, forward references, constraints or hooks."""
        return self

    @property
    def top_level_handler(self) -> Handler:
        """The handler to use if the caller passed this handler's type for the top-level value."""
        return self

    @property
    def untyped_value_handler(self) -> Handler:
        """The handler to use for an instance of this handler's class that is declared as `Any`."""
        return self

    def get_union_members(self) -> Sequence[Handler]:
        """Return the members that this handler contributes to an enclosing union."""
        return (self,)

    def copy_with_attributes(self, **changes: Any) -> Self:
        """Return an uncompiled copy with `changes` applied and no cached attributes."""
        cls: type = type(self)
        cached_names = _get_cached_attribute_names(cls)
        copy = object.__new__(type(self))
        attributes = vars(self).copy()  # another thread may add a cached attribute
        vars(copy).update({k: v for k, v in attributes.items() if k not in cached_names}, **changes)
        Handler.__init__(copy, self.type, self.resolver)
        copy.options, copy.is_validated = changes.get("options", self.options), False
        return copy

    @property
    def exceeds_max_type_depth(self) -> bool:
        """Whether this handler's type is a generic nested too deeply for a traversal to enter."""
        return exceeds_max_type_depth(self.type)

    @cached_attribute
    def cache(self) -> dict[Any, Any]:
        """The results of the `cache_per_handler` functions."""
        return {}

    # Input

    @cached_attribute
    def input_spec(self) -> InputSpec:
        """The specification of the inputs that this handler accepts."""
        return self.input_spec_class(self)

    def select_delegate(self, value: Any) -> tuple[Handler, Any] | None:
        """Return the handler that `value` is delegated to and that handler's input, or `None`."""
        return None

    def accepts_class(self, cls: type) -> bool:
        """Return whether this handler may accept instances of `cls`, in any input category."""
        return False

    def unwrap_scalar(self, value: Any) -> Any:
        """Return the scalar in `value`: a proxy, a numpy scalar or a form's one-item list."""
        cls = type(value)
        if cls is float and self.options.format_spec.has_lazy_source_text:
            return SOURCE_FLOAT_INDEX.get().find_source_float(value)
        if cls in PRIMITIVES:
            return value
        if cls is list:
            return unwrap_form_list(value) if self.options.is_form_input else value
        try:
            return convert_to_builtin_scalar(unwrap_proxy(value))
        except ScalarParseError as exc:
            reason = str(exc)
        raise self.make_input_error(value, "value", reason=reason)

    # Structured values

    def includes_class(self, cls: type) -> bool:
        """Return whether instances of `cls` are values of this handler's type."""
        return issubclass(cls, self.classes)

    @cached_attribute
    def rejects_none(self) -> bool:
        """Whether unstructuring `None` is an error, since structuring would not accept it."""
        is_unchecked = self.is_hook or self.options.compat_flags.skips_unstructure_checks
        return not (is_unchecked or self.includes_value(None))

    def check_output_value(self, value: Any) -> None:
        """Raise for a `value` that contradicts this handler's type, and would become a null."""
        if value is None and self.rejects_none:
            reason = format_class_mismatch(self.input_spec.description, value)
            raise make_unstructure_error(f"{reason}; add `| None` to the type to allow it")
        if type(value) is float and not self.options.format_spec.has_nan:
            reject_non_finite_floats(value, self.options.format_spec)

    def includes_value(self, value: Any) -> bool:
        """Return whether the structured `value` has this handler's type, ignoring nested values."""
        return self.includes_class(value.__class__)

    # Secrets

    @property
    def is_secret(self) -> bool:
        """Whether all of this handler's input is secret."""
        return not self.declares_children

    @property
    def has_secret_field(self) -> bool:
        """Whether this handler's type is a model that has a field with `repr=False`."""
        return False

    # Errors

    def get_input_path(self, field_path: tuple[Any, ...], data: Any) -> tuple[Any, ...]:
        """Return the key path in `data` for `field_path`, a tuple of field names and indexes."""
        if self.wrapped_handler is not None:
            return self.wrapped_handler.get_input_path(field_path, data)
        children = (
            self.get_children_at(field_path[0]) if field_path and self.declares_children else ()
        )
        if not children:
            return field_path
        return field_path[0], *children[0].handler.get_input_path(
            field_path[1:], get_item_or_none(data, field_path[0])
        )

    def make_input_error(
        self, value: Any, code: str = "type", reason: str = "", **changes: Any
    ) -> Exception:
        """Return the error for the rejected input `value`, with the error `code` and `reason`.

        `changes` replace attributes of the error's `ErrorDetails`.
        """
        details = self.make_error_details(value, code, reason)
        cls = TypeError if code == "type" else ValueError
        return make_error(cls, details.replace(**changes) if changes else details)

    def make_error_details(self, value: Any, code: str, reason: str = "") -> ErrorDetails:
        """Return the `ErrorDetails` for the rejected input `value`, with `code` and `reason`."""
        # A message shows a float's source text. A constraint checks a result, which has none.
        if type(value) is float and code != "constraint":
            value = self.unwrap_scalar(value)
        return ErrorDetails(code, self.input_spec.description, reason, self.type, value)

    def get_error_group_spec(self) -> ErrorGroupSpec:
        """Return the exception class, message and target type of this handler's error groups."""
        return IterableValidationError, f"While structuring {self.type!r}", self.type

    @cached_attribute
    def collector_config(self) -> CollectorConfig:
        """The configuration of the `Collector` for this handler's errors."""
        options = self.options
        group = (
            self.get_error_group_spec() if options.detailed_validation else (None, "", self.type)
        )
        return group, options.max_errors, options.compat_flags.raises_plain_errors, options


@cache
def _get_cached_attribute_names(cls: type) -> frozenset[str]:
    members = (member for base in cls.__mro__ for member in vars(base).items())
    return frozenset(name for name, value in members if isinstance(value, cached_attribute))


def make_undeclared_children_error(handler: Handler) -> UndeclaredChildrenError:
    """Return the error for a `handler` whose class does not declare its children."""
    name = f"{type(handler).__name__}, the handler for {format_type(handler.type)}"
    reason = f"{name}, does not declare its children"
    return make_error(UndeclaredChildrenError, ErrorDetails("type", reason=reason))


class LeafHandler(Handler):
    """A handler for a type whose data is a single value, with no items or fields."""

    is_leaf = True

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        return ()


def unwrap_form_list(items: list[Any]) -> Any:
    """Return the only item of `items` if it is text, as from `parse_qs`, or else `items`."""
    return items[0] if len(items) == 1 and type(items[0]) is str else items


def get_item_or_none(data: Any, path_segment: Any) -> Any:
    """Return `data[path_segment]` if `data` is a dict, list or tuple with that item, or `None`."""
    with suppress(LookupError, TypeError):
        return data[path_segment] if isinstance(data, dict | list | tuple) else None
    return None


def dispatch_on_handler_class(handler: Handler, rules: Mapping[type, T]) -> T | None:
    """Return the entry of `rules` for the class of `handler`, or for its nearest base."""
    return next((rules[cls] for cls in type(handler).__mro__ if cls in rules), None)


def cache_per_handler(function: Callable[..., T]) -> Callable[..., T]:
    """Cache the results of `function` on the handler that is its first argument."""

    @wraps(function)
    def get_cached_result(handler: Handler, *arguments: Any) -> T:
        cache, key = handler.cache, (function, arguments)
        result: T = cache.get(key, ABSENT)
        if result is ABSENT:
            if len(cache) > MAX_CACHE_SIZE:
                cache.clear()
            result = cache.setdefault(key, function(handler, *arguments))
        return result

    return get_cached_result


def get_declared_children(handler: Handler) -> Sequence[Handler]:
    """Return the children that `handler`'s type declares, even if the type has a hook."""
    return handler.get_children() if handler.wrapped_handler is None else (handler.wrapped_handler,)


def get_same_input_children(handler: Handler) -> Sequence[Handler]:
    """Return the children of a wrapper or a union, which receive the same input as `handler`."""
    return get_declared_children(handler) if handler.wrapped_handler or handler.has_members else ()


def get_non_model_children(handler: Handler) -> Sequence[Handler]:
    """Return the children of `handler`, or no children if its type is a model."""
    return () if handler.is_model else handler.get_children()


def walk_handlers(
    root: Handler,
    get_children: _ChildGetter = _get_children,
    get_children_at_max_depth: _ChildGetter = lambda _: (),
) -> Iterator[Handler]:
    """Yield `root` and each handler that is reachable through `get_children`, once.

    For a handler that exceeds the maximum type depth, call `get_children_at_max_depth` instead.
    """
    seen = {root}
    pending = [root]
    while pending:
        handler = pending.pop()
        yield handler
        children = (
            get_children_at_max_depth(handler)
            if handler.exceeds_max_type_depth
            else get_children(handler)
        )
        unseen_children = {child: None for child in children if child not in seen}
        seen.update(unseen_children)
        pending += reversed(unseen_children)
