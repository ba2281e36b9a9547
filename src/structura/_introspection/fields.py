"""`Model` and `Field`: the common representation of every kind of model class."""

import sys
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple, TypedDict

from .._cached_attribute import cached_attribute
from .._options.modes import AnyMode
from .._options.overrides import EMPTY_OVERRIDE, AttributeOverride
from . import typeinfo
from .resolve import Scope, get_declared_annotations, is_resolved, resolve_type
from .sentinels import NOTHING

Scopes = Mapping[type, Scope]

#: A value of `omit_if_default` for msgspec's rule: omit only the default object itself, or an empty
#: `list`, `set` or `dict` if that is the default.
BY_IDENTITY: Any = "by identity"
#: In `Field.input_keys`: the key that the converter derives from the field's name.
DEFAULT_KEY = object()


class _ZeroArgumentFactory(partial[Any]):
    """Adapts a zero-argument default factory to the signature of `Field.factory`."""


class Field(NamedTuple):
    """One field of a model."""

    name: str
    #: The resolved annotation, or `None` if there is none.
    type: Any
    #: The name of the constructor parameter, or `None` if there is none.
    parameter: str | None
    required: bool = True
    default: Any = NOTHING
    #: Takes the instance and returns the default.
    factory: Callable[[Any], Any] | None = None
    #: The converter that the constructor applies. Takes the value and the instance.
    converter: Callable[[Any, Any], Any] | None = None
    #: The key declared through the model's library, if it differs from `name`.
    key: str | None = None
    #: The key to use with `use_alias`.
    alias: str | None = None
    #: The input keys declared through the model's library, in lookup order, if not just `key`.
    input_keys: tuple[Any, ...] = ()
    #: Whether the field is excluded from `repr`, and therefore redacted in errors.
    secret: bool = False
    #: Whether the field takes part in the equality of instances.
    is_compared: bool = True
    #: Whether this field in particular is declared unchangeable, so that a patch cannot set it.
    is_frozen: bool = False
    #: Whether it is a constructor parameter that the instance does not store.
    input_only: bool = False
    #: Whether it always equals `default` and is not stored on the instance, like a tag.
    constant: bool = False
    #: Whether the default must be passed explicitly, because the constructor does not have it.
    needs_explicit_default: bool = False
    #: The settings declared through the model's library. The user's overrides take precedence.
    override: AttributeOverride = EMPTY_OVERRIDE
    #: Whether a validator of the model's library receives the input before it is structured.
    takes_raw_input: bool = False
    #: Whether the constructor applies structura's constraints and functions, as pydantic's does.
    defers_markers: bool = False
    #: Whether its input is JSON text that the model's library parses, as for pydantic's `Json`.
    takes_json_text: bool = False
    #: Takes the instance and returns the value to unstructure, instead of an attribute.
    getter: Callable[[Any], Any] | None = None
    #: Takes the value and returns whether to omit it from the output.
    omit_when: Callable[[Any], bool] | None = None
    #: The value of `dataclasses.field(doc=...)`, from Python 3.14.
    description: str | None = None

    @property
    def has_default(self) -> bool:
        """Whether the field has a default value or a default factory."""
        return self.default is not NOTHING or self.factory is not None

    @property
    def zero_argument_factory(self) -> Any:
        """The declared default factory if it takes no argument, otherwise `None`."""
        return self.factory.args[0] if isinstance(self.factory, _ZeroArgumentFactory) else None

    @property
    def has_derived_default(self) -> bool:
        """Whether the default factory computes its result from the instance's other fields."""
        return self.factory is not None and self.zero_argument_factory is None

    @property
    def empty_collection_class(self) -> Any:
        """The default factory if it is a built-in collection class, otherwise `None`."""
        factory = self.zero_argument_factory
        return factory if factory in (list, dict, set, frozenset, tuple) else None

    def get_default(self, instance: Any) -> Any:
        """Return the field's default for `instance`, or `NOTHING`."""
        return self.factory(instance) if self.factory else self.default


class SettingsLayer(TypedDict, total=False):
    """The settings of a model that `configure`, a `gen` function or the model's library sets.

    Pickles store these dicts, so the keys must not change. `ModelSettings` is the merged result.
    """

    omit_if_default: bool
    forbid_extra_keys: bool
    type_overrides: Mapping[Any, AttributeOverride]
    prefer_attrib_converters: bool
    detailed_validation: bool
    use_alias: bool
    naming: str | Callable[[str], str] | None
    omit_none: bool
    from_attributes: bool
    subclass_fields: str
    as_list: bool
    as_tuple: bool
    fields: Mapping[str, AttributeOverride]
    include_init_false: bool
    container: Callable[[Any], Any] | None
    #: The attrs attributes that replace the model's fields, and the values of their type variables.
    attrs: tuple[tuple[Any, ...], dict[str, Any]]


class Model(NamedTuple):
    """The description of a class with fields, independent of the library that defines it."""

    cls: type
    fields: tuple[Field, ...]
    #: Whether instances are plain dicts.
    is_dict: bool = False
    #: Whether instances are tuples.
    is_tuple: bool = False
    #: The value type of undeclared keys, or `NOTHING` if they are not kept.
    extra_items_type: Any = NOTHING
    #: Whether surplus items are dropped when the model is structured from a list.
    ignores_extra_items: bool = False
    #: Layout settings that the class itself declares, named as in `configure`.
    settings: SettingsLayer = {}
    #: The number of leading fields that are positional-only constructor parameters.
    positional_only_count: int = 0
    #: Called instead of `cls` to build an instance, with arguments named by `Field.parameter`.
    constructor: Callable[..., Any] | None = None
    #: Unstructures a whole instance, if the model's library must do that.
    serializer: Callable[[Any], Any] | None = None
    #: For a pydantic class: the input paths that pydantic searches, by field name.
    paths: Mapping[str, Sequence[list[Any]]] = {}
    #: The modes in which the fields are structured.
    modes: tuple[AnyMode, ...] = ()
    #: Whether a validator of the class receives the whole input before the fields are read.
    takes_raw_input: bool = False
    #: The reason why the model cannot be structured or unstructured; empty if it can.
    structure_error: str = ""
    unstructure_error: str = ""
    #: Whether errors must not show any of the input.
    hides_input: bool = False

    def add_explicit_defaults(self, arguments: dict[str, Any]) -> None:
        """Add to `arguments` the defaults that the constructor lacks. Mutable ones are copied."""
        preceding_fields = SimpleNamespace()
        for field in self.fields:
            name = field.parameter
            if field.needs_explicit_default and name and name not in arguments:
                default = field.get_default(preceding_fields)
                is_mutable = field.factory is None and not _is_hashable(default)
                arguments[name] = deepcopy(default) if is_mutable else default
            if name in arguments or field.default is not NOTHING:
                setattr(preceding_fields, field.name, arguments.get(name or "", field.default))

    def call_function(self, function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
        """Call `function` with `arguments`, passing the positional-only fields by position."""
        if not self.positional_only_count:
            return function(**arguments)
        positional = [
            arguments.pop(f.name, f.default) for f in self.fields[: self.positional_only_count]
        ]
        return function(*positional, **arguments)


def _is_hashable(value: Any) -> bool:
    return typeinfo.make_cache_key(value) is value


def adapt_zero_argument_factory(factory: Callable[[], Any]) -> Callable[[Any], Any]:
    """Adapt the zero-argument `factory` to the signature of `Field.factory`."""
    return _ZeroArgumentFactory(_call_factory, factory)


def _call_factory(factory: Callable[[], Any], _: Any) -> Any:
    return factory()


def _has_stale_forward_ref(declared: Any) -> bool:
    """Return whether `declared` was evaluated before all of its names were defined.

    Such a name is a `ForwardRef` with an owner. It can be inside any object, as in `Annotated[int,
    Gt(LIMIT)]`, so the `repr` is searched.
    """
    text = repr(declared)
    return "ForwardRef(" in text and ", owner=" in text


class AnnotationResolver:
    """Resolves each annotation of a class in the scope of the base that declares it."""

    def __init__(self, cls: type, scopes: Scopes) -> None:
        self._scopes = scopes
        self._cls = cls

    @cached_attribute
    def owners(self) -> dict[str, tuple[type, Any]]:
        """The declaring class and the annotation, by attribute name."""
        return {
            name: (base, annotation)
            for base in self._cls.__mro__[-2::-1]
            for name, annotation in get_declared_annotations(base).items()
        }

    def resolve_field_type(self, name: str, declared: Any = None) -> Any:
        """Return the resolved type of the field `name`: `declared`, or else its annotation."""
        if is_resolved(declared):
            return declared
        if sys.version_info >= (3, 14) and name in self.owners and _has_stale_forward_ref(declared):
            declared = None
        owner, annotation = self.owners.get(name, (object, NOTHING))
        if declared is None and annotation is NOTHING:
            return None
        scope = self._scopes.get(owner) or self._scopes[self._cls]
        return resolve_type(annotation if declared is None else declared, scope)
