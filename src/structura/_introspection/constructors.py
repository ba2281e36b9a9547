"""Static analysis of a model's constructor, to prove that its calls can be optimized.

The analysis relies on private names in generated code. If such a name changes, the proof fails and
the constructor is called normally.
"""

from __future__ import annotations

import dataclasses
import inspect
import keyword
import sys
from collections import namedtuple
from collections.abc import Sequence
from types import CodeType, FunctionType, GetSetDescriptorType, MemberDescriptorType
from typing import Any, Literal, NamedTuple

from .fields import Field, Model
from .sentinels import NOTHING

REQUIRED: Any = object()

#: The names that a store-only generated `__init__` may use, besides its fields and factories.
_ALLOWED_NAMES = {"__setattr__", "__dict__", "_cached_setattr_get", "NOTHING"}
_SAMPLE_DATACLASS = dataclasses.make_dataclass(
    "_", [("x", list, dataclasses.field(default_factory=list))]
)
#: The default that `dataclasses` sets for a parameter with a factory. attrs uses `NOTHING`.
_FACTORY_SENTINEL = inspect.signature(_SAMPLE_DATACLASS).parameters["x"].default
_TUPLE_FIELD = type(namedtuple("_", "x").x)  # type: ignore[attr-defined]


class ConstructorParameter(NamedTuple):
    """One parameter of a constructor."""

    name: str
    positional: bool
    #: The parameter's default value, or `REQUIRED`.
    default: Any
    #: For a store-only constructor: the attribute name, its slot descriptor and the default
    #: factory.
    store: tuple[Any, ...] = ()


class ConstructorSpec(NamedTuple):
    """The single Python function, `__init__` or `__new__`, that constructs a class's instances.

    Passing a parameter's default explicitly is equivalent to omitting the argument.
    """

    method: Any
    parameters: list[ConstructorParameter]
    effect: Literal["call", "init", "store", "freeze", "tuple"]

    def is_equivalent(self, other: ConstructorSpec) -> bool:
        """Return whether `other`, another analysis of the same class, has the same result."""
        stores = ([p.store[:2] for p in constructor.parameters] for constructor in (self, other))
        is_same = self.method is other.method and self.effect == other.effect
        return is_same and next(stores) == next(stores)


def is_safe_identifier(name: Any) -> bool:
    """Return whether `name` is safe in generated code as an attribute or a keyword argument."""
    is_identifier = type(name) is str and name.isascii() and name.isidentifier()
    return is_identifier and not keyword.iskeyword(name) and not name.startswith("__")


def analyze_constructor(model: Model) -> ConstructorSpec | None:
    """Return the constructor spec of `model`, or `None` if it cannot be analyzed.

    That is the case for a metaclass `__call__`, both `__new__` and `__init__`, variadic or
    positional-only parameters, and compiled code.
    """
    cls: Any = model.cls
    has_init = cls.__new__ is object.__new__
    if type(cls).__call__ is not type.__call__ or not (has_init or cls.__init__ is object.__init__):
        return None
    method = cls.__init__ if has_init else cls.__new__
    parameters = _get_parameters(method)
    if parameters is None:
        return None
    if not has_init:
        method_globals = method.__globals__  # `namedtuple` creates separate globals for it
        is_standard = (
            method_globals.get("_tuple_new") is tuple.__new__ and "__file__" not in method_globals
        )
        is_standard = is_standard and method_globals.get("__name__", "").startswith("namedtuple_")
        return ConstructorSpec(
            method, parameters, "tuple" if is_standard and model.is_tuple else "call"
        )
    is_python_function = type(_get_class_attribute(cls, "__init__")) is FunctionType
    if not is_python_function or cls.__getattribute__ is not object.__getattribute__:
        return ConstructorSpec(method, parameters, "call")
    stores = _find_attribute_stores(model, method, parameters)
    if stores is None:
        return ConstructorSpec(method, parameters, "init")
    return ConstructorSpec(
        method, stores, "store" if cls.__setattr__ is object.__setattr__ else "freeze"
    )


def _get_parameters(function: Any) -> list[ConstructorParameter] | None:
    variadic_flags = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
    if not isinstance(function, FunctionType) or function.__code__.co_flags & variadic_flags:
        return None
    code = function.__code__
    if code.co_posonlyargcount > 1:
        return None
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    positional = names[: code.co_argcount]
    defaults = dict(zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False))
    defaults.update(function.__kwdefaults__ or {})
    return [ConstructorParameter(n, n in positional, defaults.get(n, REQUIRED)) for n in names[1:]]


def _find_attribute_stores(
    model: Model, init: Any, parameters: list[ConstructorParameter]
) -> list[ConstructorParameter] | None:
    """Return `parameters` with `store` set, or `None` unless `init` is generated and store-only."""
    cls: Any = model.cls
    fields = model.fields
    if [f.parameter for f in fields] != [p.name for p in parameters]:
        return None
    if not (has_generated_init(cls, init) and _uses_only_allowed_names(init, fields)) or hasattr(
        cls, "__del__"
    ):
        return None
    if cls.__setattr__ is not object.__setattr__ and not _is_frozen(cls, init):
        return None
    stores, has_dict = [], type(_get_class_attribute(cls, "__dict__")) is GetSetDescriptorType
    for field, parameter in zip(fields, parameters, strict=True):
        attribute, slot = (
            _get_class_attribute(cls, field.name),
            get_slot_descriptor(cls, field.name),
        )
        is_data_descriptor = hasattr(type(attribute), "__set__") or hasattr(
            type(attribute), "__delete__"
        )
        has_sentinel_default = (
            parameter.default is _FACTORY_SENTINEL or parameter.default is NOTHING
        )
        factory = (
            field.zero_argument_factory
            if has_sentinel_default and _has_factory(init, field)
            else None
        )
        if (is_data_descriptor and not slot) or field.input_only:
            return None
        if (has_sentinel_default or field.factory) and not factory:
            return None
        if not is_safe_identifier(field.name) or not (slot or has_dict):
            return None
        stores.append(parameter._replace(store=(sys.intern(field.name), slot, factory)))
    return stores


def _has_factory(init: Any, field: Field) -> bool:
    """Return whether the generated `init` uses the factory that `field` currently declares."""
    cells = (cell.cell_contents for cell in init.__closure__ or ())
    closure_values = dict(zip(init.__code__.co_freevars, cells, strict=True))
    factory = init.__globals__.get(f"__attr_factory_{field.name}")
    factory = closure_values.get(
        f"__dataclass_dflt_{field.name}__", closure_values.get(f"_dflt_{field.name}", factory)
    )
    return factory is field.zero_argument_factory


def has_generated_init(cls: Any, init: Any) -> bool:
    """Return whether `dataclasses` or attrs generated `init` for the current fields of `cls`."""
    owner, code = next(base for base in cls.__mro__ if "__init__" in vars(base)), init.__code__
    if init.__qualname__.split(".")[-2:] != [owner.__name__, "__init__"]:
        return False
    if code.co_filename.startswith("<attrs generated"):
        return vars(owner).get("__attrs_attrs__") is getattr(cls, "__attrs_attrs__", ())
    if vars(owner).get("__dataclass_fields__") is not getattr(cls, "__dataclass_fields__", ()):
        return False
    return is_generated_init(code)


def is_generated_init(code: CodeType) -> bool:
    """Return whether `code` is that of an `__init__` that `dataclasses` or attrs generated."""
    if code.co_filename.startswith("<attrs generated"):
        return True
    if hasattr(code, "co_qualname"):
        return bool(code.co_qualname == "__create_fn__.<locals>.__init__")
    is_nested = bool(code.co_flags & inspect.CO_NESTED)
    return is_nested and (code.co_filename, code.co_firstlineno) == ("<string>", 2)


def _uses_only_allowed_names(init: Any, fields: Sequence[Field]) -> bool:
    """Return whether `init` references no validator, converter, post-init hook or hash cache."""
    code = init.__code__
    used_names = {
        *code.co_names,
        *(constant for constant in code.co_consts if type(constant) is str),
    }
    field_names = {name for f in fields for name in (f.name, f"__attr_factory_{f.name}")}
    return used_names <= field_names | _ALLOWED_NAMES


def _is_frozen(cls: Any, init: Any) -> bool:
    """Return whether the generated `init` bypasses `cls.__setattr__` for every field."""
    if init.__code__.co_filename.startswith("<attrs generated"):
        return getattr(cls.__setattr__, "__name__", "") == "_frozen_setattrs"
    return "__setattr__" in init.__code__.co_names


def _get_class_attribute(cls: Any, name: Any) -> Any:
    return next((vars(base)[name] for base in cls.__mro__ if name in vars(base)), None)


def get_slot_descriptor(cls: Any, name: str | None) -> Any:
    """Return the descriptor of the attribute `name` of `cls` if it is a slot, otherwise `None`."""
    attribute = _get_class_attribute(cls, name)
    return attribute if type(attribute) is MemberDescriptorType else None


def has_tuple_fields(cls: Any, names: Sequence[str]) -> bool:
    """Return whether the attributes `names` of a `cls` instance are its tuple items, in order."""
    if not issubclass(cls, tuple) or list(getattr(cls, "_fields", ())) != list(names):
        return False
    methods = "__iter__", "__len__", "__add__"
    is_standard = all(getattr(cls, name) is getattr(tuple, name) for name in methods)
    return is_standard and all(
        type(_get_class_attribute(cls, name)) is _TUPLE_FIELD for name in names
    )
