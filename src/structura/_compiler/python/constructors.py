"""Code generation for `BuildInstance`."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Sequence
from typing import Any

from ..ir.nodes import BuildInstance, ConstructorArgument
from .source import SourceBuilder


def emit_construction(
    src: SourceBuilder, builder: BuildInstance, var: str, values: Sequence[str], template_var: str
) -> None:
    """Emit code that assigns `var` an instance built from `values`, or from `template_var`."""
    arguments = [
        (
            argument,
            src.bind_constant(argument.default)
            if argument.input_index < 0
            else values[argument.input_index],
        )
        for argument in builder.arguments
    ]
    cls = src.bind_constant(builder.cls)
    expressions = [value for _, value in arguments]
    first_keyword = len(expressions) - len(builder.keywords)
    for index, name in enumerate(builder.keywords, first_keyword):
        expressions[index] = f"{name}={expressions[index]}"
    argument_list = ", ".join(expressions)
    # Calling a class goes through C and back, except from Python 3.13 for a class without slots.
    is_call_fast = sys.version_info >= (3, 13) and "__slots__" not in vars(builder.cls)
    can_fail = (
        builder.effect in ("call", "init")
        or any(argument.factory for argument in builder.arguments)
        or inspect.isabstract(builder.cls)
    )
    on_error = builder.on_error if can_fail else None
    with (
        src.emit_block(f"if {src.format_cached_test(_format_constructor_guard(src, builder))}"),
        src.emit_error_callback(on_error, var),
    ):
        if template_var:
            _emit_template_instance(src, builder, var, template_var)
        elif builder.effect == "call" or (is_call_fast and builder.effect in ("init", "store")):
            src.emit_line(f"{var} = {cls}({argument_list})")
        elif builder.effect == "init":
            src.emit_line(f"t = {src.bind_constant(object.__new__)}({cls})")
            src.emit_line(f"t.__init__({argument_list})")
            src.emit_line(f"{var} = t")
        else:
            _emit_direct_stores(
                src,
                builder,
                var,
                [
                    (argument, _format_stored_value(src, argument, expression))
                    for argument, expression in arguments
                ],
            )
    with src.emit_block("else"), src.emit_error_callback(builder.on_error, var):
        src.emit_line(
            f"{var} = {src.bind_constant(builder.fallback)}"
            f"({var}, {src.format_display(tuple, values)})"
        )


def _format_constructor_guard(src: SourceBuilder, builder: BuildInstance) -> str:
    """Return a test that `builder`'s constructor and its defaults are unchanged since lowering."""
    method, tests = src.bind_constant(builder.method), []
    if builder.effect != "call":
        name = "__new__" if builder.effect == "tuple" else "__init__"
        tests.append(f"{src.bind_constant(builder.cls)}.{name} is {method}")
    if builder.defaults is not None:
        tests.append(f"{method}.__defaults__ is {src.bind_constant(builder.defaults)}")
    if builder.keyword_defaults is not None:
        tests.append(f"{method}.__kwdefaults__ == {src.bind_constant(builder.keyword_defaults)}")
    return " and ".join(tests) or "True"


def _emit_template_instance(
    src: SourceBuilder, builder: BuildInstance, var: str, template_var: str
) -> None:
    """Emit code that creates an instance with `template_var` as its `__dict__`."""
    for argument in builder.arguments:
        if argument.factory:
            item = f"{template_var}[{src.bind_constant(argument.attribute)}]"
            src.emit_line(f"{item} = {_format_stored_value(src, argument, item)}")
    src.emit_line(f"{var} = {src.bind_constant(object.__new__)}({src.bind_constant(builder.cls)})")
    if builder.effect == "store":
        src.emit_line(f"{var}.__dict__ = {template_var}")
    else:
        src.emit_line(f"{src.bind_constant(object.__setattr__)}({var}, '__dict__', {template_var})")


def _format_stored_value(src: SourceBuilder, argument: ConstructorArgument, value: str) -> str:
    if argument.factory is None:
        return value
    factory_call = f"{src.bind_constant(argument.factory)}()"
    return f"({factory_call} if {value} is {src.bind_constant(argument.default)} else {value})"


def _emit_direct_stores(
    src: SourceBuilder,
    builder: BuildInstance,
    var: str,
    arguments: list[tuple[ConstructorArgument, str]],
) -> None:
    """Emit code that creates an instance and stores `arguments`, bypassing the constructor."""
    cls = src.bind_constant(builder.cls)
    if builder.effect == "tuple":
        items = src.format_display(tuple, [value for _, value in arguments])
        src.emit_line(f"{var} = {src.bind_constant(tuple.__new__)}({cls}, {items})")
        return
    mutable_class = _make_mutable_class(builder) if builder.effect == "freeze" else None
    if mutable_class is None:
        src.emit_line(f"t = {src.bind_constant(object.__new__)}({cls})")
    else:
        src.emit_line(f"t = {src.bind_constant(mutable_class)}()")
    can_assign = builder.effect == "store" or mutable_class is not None
    if not (can_assign or all(argument.slot_descriptor for argument in builder.arguments)):
        src.emit_line("d = t.__dict__")
    for argument, value in arguments:
        if can_assign:
            src.emit_line(f"{src.format_attribute('t', argument.attribute)} = {value}")
        elif argument.slot_descriptor:
            src.emit_line(f"{src.bind_constant(argument.slot_descriptor.__set__)}(t, {value})")
        else:
            src.emit_line(f"d[{src.bind_constant(argument.attribute)}] = {value}")
    if mutable_class is not None:
        src.emit_line(f"t.__class__ = {cls}")
    src.emit_line(f"{var} = t")


def _make_mutable_class(builder: BuildInstance) -> Any:
    """Return a mutable class with the slots of the frozen `builder.cls`.

    Return None if `__class__` cannot be reassigned between the two classes. Initializing an
    instance of the mutable class takes a third of the time of bypassing `__setattr__`.
    """
    has_slots = all(
        argument.slot_descriptor and argument.slot_descriptor.__name__ == argument.attribute
        for argument in builder.arguments
    )
    if not has_slots or inspect.isabstract(builder.cls):
        return None
    try:
        mutable_class = type("Unfrozen", (), {"__slots__": vars(builder.cls)["__slots__"]})
        mutable_class().__class__ = builder.cls
    except (KeyError, TypeError):
        return None
    return mutable_class
