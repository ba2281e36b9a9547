"""The source builder for a generated function: its variables, constants and error handling."""

from __future__ import annotations

import linecache
import weakref
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from types import NoneType
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._handlers.base import Handler, walk_handlers
from ..._introspection.constructors import is_safe_identifier
from ..ir.builder import find_none_case, get_identity_classes, remove_identity_case
from ..ir.nodes import IDENTITY, Function, Node

#: Emits the statements for a node, which convert the named variable in place.
Emitter = Callable[["SourceBuilder", Any, str], None]

_BUILTIN_NAMES = {cls: cls.__name__ for cls in (bool, int, float, str, list, tuple, dict)}
_COMPOUND_KEYWORDS = ("if ", "for ", "while ")
#: Up to this many class comparisons are faster than a set lookup.
_MAX_CLASS_TEST_COUNT = 3


class SourceBuilder:
    """Accumulates and compiles the source of one function."""

    def __init__(self, root: Handler, emitters: Mapping[type, Emitter]) -> None:
        self.root = root
        self._emitters = emitters
        self._lines: list[str] = []
        self._indent = 0
        self._constants: dict[int, tuple[str, Any]] = {}
        self._variable_count = 0
        self._is_in_loop = False
        self._flags: dict[str, str] = {}
        #: The variable that collects errors at each depth, and the current depth.
        self.error_variables: list[str] = []
        self.depth = 0

    @cached_attribute
    def _has_hooks(self) -> bool:
        return any(handler.calls_user_code for handler in walk_handlers(self.root))

    def emit_line(self, text: str) -> None:
        """Emit `text` as one line at the current indentation."""
        self._lines.append("    " * self._indent + text + "\n")

    @contextmanager
    def emit_block(self, header: str) -> Iterator[None]:
        """Open an indented block under `header`. An empty block gets `pass`."""
        self.emit_line(f"{header}:")
        self._indent += 1
        line_count = len(self._lines)
        yield
        if len(self._lines) == line_count:
            self.emit_line("pass")
        self._indent -= 1
        # A `try` on a line of its own costs an instruction, which Python keeps for tracing.
        if header == "try" and len(self._lines) == line_count + 1:
            statement = self._lines[-1].strip()
            if not statement.startswith(_COMPOUND_KEYWORDS):
                del self._lines[-2:]
                self.emit_line(f"try: {statement}")

    def emit_block_if(self, is_needed: bool, header: str) -> AbstractContextManager[None]:
        """Open a block under `header` if `is_needed`. Otherwise emit the body unindented."""
        return self.emit_block(header) if is_needed else nullcontext()

    def emit_except(self, statement: str) -> None:
        """Emit an `except Exception` clause that runs `statement`, with the exception as `exc`."""
        self.emit_line(f"except Exception as exc: {statement}")

    @contextmanager
    def emit_error_callback(self, function: Function | None, *variables: str) -> Iterator[None]:
        """Open a block that calls `function(exc, *variables)`, if given, before re-raising."""
        with self.emit_block_if(function is not None, "try"):
            yield
        if function is not None:
            self.emit_except(
                f"{self.bind_constant(function)}({', '.join(['exc', *variables])}); raise"
            )

    @contextmanager
    def emit_loop(self, header: str) -> Iterator[None]:
        """Open a loop under `header`, in which `format_cached_test` can cache tests."""
        was_in_loop, self._is_in_loop = self._is_in_loop, True
        with self.emit_block(header):
            yield
        self._is_in_loop = was_in_loop

    def format_cached_test(self, test: str) -> str:
        """Return `test`, wrapped so that a loop stops evaluating `test` once it is true.

        Nothing is cached if user code runs, since that could change the result.
        """
        if not self._is_in_loop or self._has_hooks:
            return test
        flag = self._flags.setdefault(test, f"ok{len(self._flags)}")
        return f"{flag} or ({flag} := {test})"

    def allocate_variable(self) -> str:
        """Return the name of an unused local variable."""
        self._variable_count += 1
        return f"v{self._variable_count}"

    def bind_constant(self, value: Any) -> str:
        """Return an expression that evaluates to `value`. User text never becomes code."""
        if value is None or type(value) in (str, bool):
            return repr(value)
        if type(value) is type and value in _BUILTIN_NAMES:
            return _BUILTIN_NAMES[value]
        return self._constants.setdefault(id(value), (f"c{len(self._constants)}", value))[0]

    def format_class_test(self, variable: str, classes: Collection[type]) -> str:
        """Return a test that the exact class of `variable` is in `classes`."""
        if len(classes) > _MAX_CLASS_TEST_COUNT:
            return f"type({variable}) in {self.bind_constant(frozenset(classes))}"
        return " or ".join(self._format_exact_class_test(variable, cls) for cls in classes)

    def _format_exact_class_test(self, variable: str, cls: type) -> str:
        if cls is NoneType:
            return f"{variable} is None"
        return f"type({variable}) is {self.bind_constant(cls)}"

    def emit_unless_class(self, variable: str, cls: type) -> AbstractContextManager[None]:
        """Open a block that runs if the exact class of `variable` is not `cls`."""
        return self._emit_unless(self._format_exact_class_test(variable, cls))

    @contextmanager
    def _emit_unless(self, test: str) -> Iterator[None]:
        """Open a block that runs if `test` fails, or always if `test` is empty.

        The test is not negated, so that a typical value passes every test in the function. That
        improves the CPU's branch prediction in the interpreter.
        """
        if test:
            self.emit_line(f"if {test}: pass")
        with self.emit_block_if(bool(test), "else"):
            yield

    def format_identity_test(self, node: Node, variable: str) -> str:
        """Return a test that is true only if `node` leaves `variable` unchanged, or else ""."""
        if find_none_case(node):
            return f"{variable} is not None"
        classes = get_identity_classes(node)
        return self.format_class_test(variable, classes) if classes else ""

    def emit_unless_identity(self, node: Node, variable: str) -> AbstractContextManager[None]:
        """Open a block that runs unless `format_identity_test` passes."""
        return self._emit_unless(self.format_identity_test(node, variable))

    def format_build_call(self, build: Any, expression: str) -> str:
        """Return `expression` wrapped in a call of `build`, unless `build` is None or `list`."""
        return expression if build in (None, list) else f"{self.bind_constant(build)}({expression})"

    def format_display(self, build: Any, items: Sequence[str]) -> str:
        """Return an expression for a container of `items`, as `build` would create it."""
        item_list = "".join(f"{item}, " for item in items)
        return (
            f"({item_list})" if build is tuple else self.format_build_call(build, f"[{item_list}]")
        )

    def format_attribute(self, variable: str, name: str) -> str:
        """Return an expression for the attribute `name` of `variable`."""
        if is_safe_identifier(name):
            return f"{variable}.{name}"
        return f"getattr({variable}, {self.bind_constant(name)})"

    def emit_node(self, node: Node, variable: str) -> None:
        """Emit the statements for `node`, which convert `variable` in place."""
        saved_count = self._variable_count
        self._emitters[type(node)](self, node, variable)
        self._variable_count = saved_count

    def compile_function(self, node: Node, title: str) -> Callable[[Any], Any]:
        """Generate and compile the function for the root `node`. Tracebacks show `title`."""
        with self.emit_block("def convert(v0)"):
            self.emit_node(node, "v0")
            self.emit_line("return v0")
        namespace: dict[str, Any] = dict(self._constants.values())
        if initially_none := [*self.error_variables, *self._flags.values()]:
            self._lines.insert(1, f"    {' = '.join(initially_none)} = None\n")
        # The address keeps the name unique for as long as the function lives.
        filename = f"<structura {ascii(title[:80])[1:-1]} at {id(namespace):#x}>"
        exec(compile("".join(self._lines), filename, "exec"), namespace)
        function: Callable[[Any], Any] = namespace["convert"]
        linecache.cache[filename] = 0, None, self._lines, filename
        weakref.finalize(function, linecache.cache.pop, filename, None).atexit = False
        return function


class ErrorAccumulator:
    """The variable that collects one node's errors. No such variable exists for unstructuring.

    The nodes at one depth share a variable, which is None when the function starts. The `except`
    clause for a child resets the deeper variables, so that the success path never has to.
    """

    def __init__(self, src: SourceBuilder) -> None:
        self._src = src
        self._collects_errors = src.root.resolver.is_structuring
        self._depth = src.depth
        self._variable = f"e{src.depth}" if self._collects_errors else "None"
        if self._collects_errors and self._variable not in src.error_variables:
            src.error_variables.append(self._variable)

    @contextmanager
    def emit_error_capture(self, record_error: Function, *location: str) -> Iterator[None]:
        """Open a block whose exception is passed to `record_error`, with `location`."""
        src = self._src
        src.depth += 1
        with src.emit_block("try"):
            yield
        src.depth -= 1
        call = f"{src.bind_constant(record_error)}({', '.join([self._variable, 'exc', *location])})"
        statement = f"{self._variable} = {call}" if self._collects_errors else call
        nested_variables = src.error_variables[self._depth + 1 :]
        src.emit_except(
            f"{statement}; {' = '.join(nested_variables)} = None" if nested_variables else statement
        )

    def emit_node(self, node: Node, var: str, record_error: Function, *location: str) -> None:
        """Emit `node` for `var`, capturing errors unless the value passes through unchanged."""
        if node is not IDENTITY:
            with (
                self._src.emit_unless_identity(node, var),
                self.emit_error_capture(record_error, *location),
            ):
                self._src.emit_node(remove_identity_case(node), var)

    @contextmanager
    def emit_no_errors_guard(
        self, test: str = "", error_template: str = "{}.make_group()"
    ) -> Iterator[None]:
        """Open a block that runs if no error was recorded and `test` passes. Otherwise raise.

        `error_template` is the expression to raise, with `{}` for the collected errors.
        """
        if not self._collects_errors:
            yield
            return
        no_errors_test = f"{self._variable} is None"
        with self._src.emit_block(
            f"if {no_errors_test} and {test}" if test else f"if {no_errors_test}"
        ):
            yield
        self._src.emit_line(f"else: raise {error_template.format(self._variable)}")
