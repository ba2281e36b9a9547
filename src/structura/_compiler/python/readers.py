"""Code generation for the readers that copy an object or a row to a dict, for a compiled model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..._errors.formatting import format_type
from ..._handlers.base import ABSENT, Handler
from ..._handlers.models.inputs import AttributeReader
from .source import SourceBuilder


def _emit_attribute_reader(src: SourceBuilder, reader: AttributeReader, var: str) -> None:
    data_class = reader.data_class
    src.emit_line(
        "data = {}" if data_class is dict else f"data = {src.bind_constant(data_class)}()"
    )
    src.emit_line("errors = None")
    for name, key, unset, binding in reader.steps:
        target = f"data[{src.bind_constant(key)}]"
        with src.emit_block("try"):
            src.emit_line(f"{target} = {src.format_attribute(var, name)}")
            if unset is not ABSENT:
                src.emit_line(f"if {target} is {src.bind_constant(unset)}: del {target}")
        record_error = src.bind_constant(reader.record_error)
        src.emit_except(
            f"errors = {record_error}(errors, exc, {var}, data, {src.bind_constant(binding)})"
        )
    src.emit_line("if errors is None and data: return data")
    src.emit_line(f"{var} = {src.bind_constant(reader.finish_data)}({var}, data, errors)")


def _emit_row_reader(src: SourceBuilder, keys: Sequence[Any], var: str) -> None:
    items = {src.allocate_variable(): src.bind_constant(key) for key in keys}
    src.emit_line(f"[{', '.join(items)}] = {var}")
    src.emit_line(f"{var} = {{{', '.join(f'{key}: {item}' for item, key in items.items())}}}")


def compile_reader(handler: Handler, spec: AttributeReader | list[Any]) -> Callable[[Any], Any]:
    """Return a generated reader for `spec`: an `AttributeReader`, or the keys of a row's items."""
    src = SourceBuilder(handler, {AttributeReader: _emit_attribute_reader, list: _emit_row_reader})
    return src.compile_function(spec, f"read {format_type(handler.type)}")  # type: ignore[arg-type]
