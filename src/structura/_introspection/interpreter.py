"""An abstract interpreter of bytecode, whose values are the attributes that they depend on.

It follows every branch until no value changes. An instruction that it does not know combines its
operands, which `dis.stack_effect` counts, so most changes to the instruction set do not affect it.
"""

from __future__ import annotations

import dis
import inspect
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, reduce
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from .bytecode import POST_INIT_NAMES, resolve_names
from .control_flow import JUMP_OPERATIONS, RETURN_OPERATIONS, ControlFlowGraph, get_stack_effect

_SETTER_NAMES = frozenset(("setattr", "__setattr__", "force_setattr"))
_MUTATOR_NAMES = frozenset(("pop", "popitem", "popleft", "setdefault"))
_INITIALIZER_NAMES = frozenset(("__init__", "__attrs_init__", *POST_INIT_NAMES))
#: The prefixes of the instructions that at most discard values.
_INERT_OPERATIONS = (
    *JUMP_OPERATIONS,
    *("NOP", "RESUME", "EXTENDED_ARG", "NOT_TAKEN", "KW_NAMES", "PRECALL", "MAKE_CELL"),
    *("COPY_FREE_VARS", "POP_", "END_FOR", "SETUP_FINALLY", "DELETE_FAST", "RERAISE"),
)
_ROTATION_COUNTS = {"ROT_TWO": 2, "ROT_THREE": 3, "ROT_FOUR": 4}
_DUPLICATION_INDEXES = {"DUP_TOP": [1], "DUP_TOP_TWO": [2, 2]}
#: A pseudo-attribute among the sources of a value that was computed from the whole instance.
_WHOLE_INSTANCE = ""
#: The number of calls that are followed for one class. Any further call counts as opaque.
_MAX_CALL_COUNT = 200


class Statement(NamedTuple):
    """The attributes that one statement assigns, and those that it or an enclosing test reads."""

    targets: frozenset[str]
    sources: frozenset[str]
    #: Whether it may change a source in place.
    has_side_effect: bool = False


class Value(NamedTuple):
    """What is known about a variable or an item on the stack."""

    sources: frozenset[str] = frozenset()
    #: "instance", its "method" or its "dict"; a "constant" string; a call's "null"; or unknown.
    kind: str = ""
    #: The constant, or the name of the global variable or attribute that was loaded last.
    name: str = ""
    #: The local variable from which the value was loaded.
    variable: str = ""

    def add_sources(self, sources: frozenset[str]) -> Value:
        """Return a copy that also depends on `sources`."""
        return self._replace(sources=self.sources | sources)


INSTANCE, _NULL = Value(kind="instance"), Value(kind="null")


def _join_values(left: Value, right: Value) -> Value:
    """Return the value for either of two paths. It is the instance if that is possible."""
    if left[1:] == right[1:] or left.kind == "instance":
        return left.add_sources(right.sources)
    return Value(left.sources | right.sources, "instance" if right.kind == "instance" else "")


class _Frame(NamedTuple):
    """The state before one instruction."""

    stack: list[Value]
    variables: dict[str, Value]
    #: The sources of each test that decides whether the instruction runs, by the test's index.
    tests: dict[int, Value]

    def join_frame(self, other: _Frame) -> _Frame:
        """Return the state for either of two paths."""

        def join_items(left: dict[Any, Value], right: dict[Any, Value]) -> dict[Any, Value]:
            return right | {key: _join_values(v, right.get(key, v)) for key, v in left.items()}

        stack = [*map(_join_values, self.stack, other.stack), *self.stack[len(other.stack) :]]
        return _Frame(
            stack, join_items(self.variables, other.variables), join_items(self.tests, other.tests)
        )

    def pop_values(self, count: int) -> list[Value]:
        """Remove the last `count` values from the stack, and return them in their order."""
        return [self.stack.pop() if self.stack else Value() for _ in range(count)][::-1]


def _collect_sources(values: Iterable[Value]) -> frozenset[str]:
    return frozenset[str]().union(*(value.sources for value in values))


class Interpreter:
    """Collects the statements of functions that run on an instance of `cls`, and their callees."""

    def __init__(self, cls: type) -> None:
        self.cls = cls
        self.statements: set[Statement] = set()
        self.read_names: set[str] = set()
        self.escapes = self.has_dynamic_stores = False
        #: The running model validator, which returns the instance only to pydantic.
        self.validator_code: CodeType | None = None
        self.resolve_names = cache(resolve_names)
        self._active_functions: set[FunctionType] = set()
        self._results: dict[Any, frozenset[str]] = {}

    def add_statement(
        self, targets: Iterable[str], sources: frozenset[str], has_side_effect: bool = False
    ) -> None:
        """Record that `targets` are computed from `sources`."""
        statement = Statement(frozenset(targets), sources - {_WHOLE_INSTANCE}, has_side_effect)
        self.statements.add(statement)

    def combine_values(self, values: Sequence[Value]) -> Value:
        """Return the result of an opaque operation on `values`."""
        escapes = any(value.kind in ("instance", "method") for value in values)
        self.escapes |= escapes
        return Value(_collect_sources(values).union([_WHOLE_INSTANCE] if escapes else ()))

    def call_function(
        self, function: FunctionType, arguments: Sequence[Value], tests: frozenset[str], rest: Value
    ) -> Value:
        """Return the result of `function`. `rest` is the value of the remaining parameters."""
        key, code = (function, *arguments, tests, rest), function.__code__
        if key not in self._results:
            if function in self._active_functions or len(self._results) > _MAX_CALL_COUNT:
                return self.combine_values([*arguments, rest])
            named_count = code.co_argcount
            if not code.co_flags & inspect.CO_VARARGS:  # the arguments may be keyword-only
                named_count += code.co_kwonlyargcount
            surplus = self.combine_values([*arguments[named_count:], rest])
            flags = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
            count = code.co_argcount + code.co_kwonlyargcount + flags.bit_count()
            variables = dict.fromkeys(code.co_varnames[:count], surplus)
            variables.update(zip(code.co_varnames[:named_count], arguments, strict=False))
            self._active_functions.add(function)
            self._results[key] = _Execution(self, function, code).run_code(variables, tests)
            self._active_functions.remove(function)
        return Value(self._results[key])

    def find_methods(self, name: str, accessor: str | None) -> list[FunctionType]:
        """Return the methods named `name`, or the `accessor` functions of that property."""
        members = [vars(base)[name] for base in self.cls.__mro__ if name in vars(base)]
        if accessor:
            members = [
                member.func
                if isinstance(member, cached_property) and accessor == "fget"
                else getattr(member, accessor, None)
                for member in members
            ]
        return [inspect.unwrap(member) for member in members if isinstance(member, FunctionType)]


class _Execution:
    """One call of `code`, which is the body of `function` or is nested in it."""

    def __init__(self, interpreter: Interpreter, function: FunctionType, code: CodeType) -> None:
        self._interpreter, self._function, self._code = interpreter, function, code
        self._graph = ControlFlowGraph(code)
        self._result = frozenset[str]()
        self._frame = _Frame([], {}, {})
        self._tests = frozenset[str]()

    def run_code(self, variables: dict[str, Value], tests: frozenset[str]) -> frozenset[str]:
        """Return the sources of the result. `tests` are those of the caller's enclosing tests."""
        graph, frames, pending = self._graph, {0: _Frame([], variables, {})}, {0}
        while pending:
            pending.remove(index := min(pending))
            before = frames[index]
            active = {i: v for i, v in before.tests.items() if not graph.is_postdominator(index, i)}
            self._frame = frame = _Frame(before.stack.copy(), before.variables.copy(), active)
            self._tests = tests | _collect_sources(active.values())
            self._execute_instruction(index)
            edges = graph.edges[index]
            if len(edges) > 1:
                is_jump = edges[1].unwound_depth is None
                active[index] = Value(_collect_sources((before if is_jump else frame).stack[-1:]))
            for edge in edges:
                base = frame.stack[: edge.unwound_depth]
                depth = edge.unwound_depth if edge.unwound_depth is not None else len(before.stack)
                stack = [*base, *before.stack[len(base) :], *[Value()] * 8]
                after = frame._replace(stack=stack[: max(0, depth + edge.stack_effect)])
                known = frames.get(edge.index)
                frames[edge.index] = known.join_frame(after) if known else after
                if frames[edge.index] != known:
                    pending.add(edge.index)
        return self._result

    def _execute_instruction(self, index: int) -> None:
        """Apply the instruction at `index`. `run_code` discards any values that it only pops."""
        instruction, frame, interpreter = (
            self._graph.instructions[index],
            self._frame,
            self._interpreter,
        )
        name, argument, stack = instruction.opname, instruction.argval, frame.stack
        effect = get_stack_effect(instruction)
        if name == "POP_TOP" and self._graph.instructions[index - 1].opname.startswith("CALL"):
            self._record_mutation(frame.pop_values(1)[0], [])
        elif name.startswith(_INERT_OPERATIONS):
            return
        elif name.startswith(("LOAD_", "STORE_")) and ("FAST" in name or "DEREF" in name):
            self._access_variables(name, argument)
        elif name in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
            count = 3 if name == "LOAD_SUPER_ATTR" else 1
            value = self._load_attribute(frame.pop_values(count)[-1], argument)
            stack += [value, _NULL][: count + effect]
        elif name == "PUSH_NULL" or (
            name.startswith(("LOAD_", "BUILD_")) and effect > 0 and name != "LOAD_SPECIAL"
        ):
            stack += [_NULL if name == "PUSH_NULL" else self._load_value(instruction), _NULL][
                :effect
            ]
        elif name.startswith(("STORE_", "DELETE_")):
            self._store_item(name, argument, frame.pop_values(-effect))
        elif name.startswith("CALL") and "INTRINSIC" not in name:
            operands = [v for v in frame.pop_values(1 - effect) if v.kind != "null"] or [Value()]
            preceding = self._graph.instructions[index - 2 : index]
            has_keywords = any(item.opname == "KW_NAMES" for item in preceding)
            is_positional = not (has_keywords or name.endswith(("_KW", "_EX")))
            stack.append(self._call_value(operands[0], operands[1:], is_positional))
        elif name in (*RETURN_OPERATIONS, "YIELD_VALUE"):
            is_used = "VALUE" in name and self._code is not interpreter.validator_code
            self._result |= interpreter.combine_values(stack[-1:] if is_used else []).sources
            self._result |= self._tests if self._has_result(index) else frozenset()
        elif name == "RAISE_VARARGS":
            interpreter.add_statement((), self._tests)
        elif not self._rearrange_stack(name, argument):
            self._combine_operands(instruction, effect)

    def _has_result(self, index: int) -> bool:
        """Return whether the instruction at `index` returns anything but the constant `None`."""
        instructions = self._graph.instructions
        source = instructions[index - (instructions[index].opname != "RETURN_CONST")]
        return not ("CONST" in source.opname and source.argval is None)

    def _rearrange_stack(self, name: str, argument: Any) -> bool:
        """Apply the instruction `name` if it only copies or reorders values."""
        stack = self._frame.stack
        if name in ("SWAP", "ROT_N", *_ROTATION_COUNTS):
            first, *others, last = self._frame.pop_values(_ROTATION_COUNTS.get(name, argument))
            stack += [last, *others, first] if name == "SWAP" else [last, first, *others]
        elif name in ("COPY", *_DUPLICATION_INDEXES):
            for depth in _DUPLICATION_INDEXES.get(name, [argument]):
                stack.append(stack[-depth] if depth <= len(stack) else Value())
        else:
            return False
        return True

    def _combine_operands(self, instruction: dis.Instruction, effect: int) -> None:
        name, frame = instruction.opname, self._frame
        is_accumulation = name in ("LIST_APPEND", "SET_ADD", "MAP_ADD")
        operands = frame.pop_values(-effect if is_accumulation else max(1, 1 - effect))
        result = self._interpreter.combine_values(operands).add_sources(self._tests)
        if is_accumulation:
            container, *others = frame.pop_values(instruction.argval)
            frame.stack.extend([container.add_sources(result.sources), *others])
            return
        if name.startswith("INPLACE_") or (name == "BINARY_OP" and "=" in instruction.argrepr):
            self._interpreter.add_statement((), operands[0].sources, has_side_effect=True)
        frame.stack.extend([result] * (len(operands) + effect))

    def _access_variables(self, name: str, argument: Any) -> None:
        frame = self._frame
        verbs = [word for word in name.split("_") if word in ("LOAD", "STORE")]
        for verb, variable in zip(verbs, argument if len(verbs) > 1 else [argument], strict=True):
            if verb == "STORE":
                frame.variables[variable] = frame.pop_values(1)[0].add_sources(self._tests)
                continue
            # `LOAD_FAST` of a cell only builds a closure.
            is_cell = "FAST" in name and variable in (
                *self._code.co_cellvars,
                *self._code.co_freevars,
            )
            value = Value() if is_cell else frame.variables.get(variable, Value(name=variable))
            frame.stack.append(value._replace(variable=variable).add_sources(self._tests))

    def _load_value(self, instruction: dis.Instruction) -> Value:
        argument = instruction.argval
        if isinstance(argument, CodeType):  # a comprehension, a lambda or a nested function
            variables = self._frame.variables
            closure = {name: variables[name] for name in argument.co_freevars if name in variables}
            execution = _Execution(self._interpreter, self._function, argument)
            return Value(execution.run_code(closure, self._tests) | self._tests)
        kind = "constant" if "CONST" in instruction.opname else ""
        return (
            Value(self._tests, kind, argument) if isinstance(argument, str) else Value(self._tests)
        )

    def _load_attribute(self, owner: Value, name: str) -> Value:
        interpreter = self._interpreter
        if owner.kind != "instance":
            interpreter.has_dynamic_stores |= owner.kind == "dict"
            return Value(owner.sources, "", name, owner.variable)
        interpreter.escapes |= name in ("__dict__", "__getattribute__")
        if name == "__dict__":
            return Value(owner.sources, "dict")
        if name in _SETTER_NAMES | _INITIALIZER_NAMES or interpreter.find_methods(name, None):
            return Value(owner.sources, "method", name)
        interpreter.read_names.add(name)
        result = self._call_functions(interpreter.find_methods(name, "fget"), [INSTANCE])
        return result.add_sources(owner.sources | {name})

    def _store_item(self, operation: str, name: Any, operands: list[Value]) -> None:
        """Record the assignment or deletion of an attribute, an item or a global variable."""
        values = operands[:1] if operation.startswith("STORE_") else []
        owner, *keys = operands[len(values) :] or [Value()]
        if owner.kind == "instance" and operation.endswith("_ATTR"):
            self._store_attribute(Value(kind="constant", name=name), values)
        elif owner.kind == "dict" and keys:
            self._store_attribute(keys[0], values)
        else:
            self._record_mutation(
                self._interpreter.combine_values([owner])._replace(variable=owner.variable),
                values + keys,
            )

    def _store_attribute(self, name: Value, values: list[Value]) -> None:
        interpreter = self._interpreter
        if name.kind != "constant":
            interpreter.has_dynamic_stores = interpreter.escapes = True
            return
        sources = interpreter.combine_values(values).sources | self._tests
        interpreter.add_statement([name.name], sources)
        self._call_functions(interpreter.find_methods(name.name, "fset"), [INSTANCE, *values])

    def _record_mutation(self, owner: Value, operands: list[Value]) -> None:
        sources = self._interpreter.combine_values([owner, *operands]).sources
        self._interpreter.add_statement((), sources, has_side_effect=True)
        if owner.variable in (variables := self._frame.variables):
            variables[owner.variable] = variables[owner.variable].add_sources(sources)

    def _call_value(self, callee: Value, arguments: list[Value], is_positional: bool) -> Value:
        interpreter, name = self._interpreter, callee.name
        if name in _INITIALIZER_NAMES:  # a base's initializer is analyzed by itself
            return Value()
        if name == "super" and self._code.co_argcount:
            return self._frame.variables.get(self._code.co_varnames[0], Value())
        arguments = [INSTANCE, *arguments] if callee.kind == "method" else arguments
        if arguments and arguments[0].kind == "instance":
            if name in _SETTER_NAMES and len(arguments) == 3:
                self._store_attribute(arguments[1], arguments[2:])
                return Value()
            if name == "vars":
                return self._load_attribute(INSTANCE, "__dict__")
        has_instance = any(v.kind == "instance" or _WHOLE_INSTANCE in v.sources for v in arguments)
        functions = interpreter.find_methods(name, None) if callee.kind == "method" else []
        if functions := functions or (self._find_helpers(name) if has_instance else []):
            if is_positional:
                return self._call_functions(functions, arguments)
            # The instance is taken to be the first of the unpacked or named arguments.
            rest = interpreter.combine_values(arguments[callee.kind == "method" :])
            return self._call_functions(functions, [INSTANCE], rest)
        result = interpreter.combine_values([callee, *arguments])._replace(variable=callee.variable)
        if name in _MUTATOR_NAMES:
            self._record_mutation(result, [])
        return result

    def _find_helpers(self, name: str) -> list[FunctionType]:
        """Return the functions that `name` may refer to. A library's calls are not followed."""
        modules = {base.__module__ for base in self._interpreter.cls.__mro__}
        is_followed = self._function.__module__ in modules or name in self._code.co_freevars
        resolve = self._interpreter.resolve_names
        values = resolve(self._function).get(name, ()) if is_followed else ()
        return [inspect.unwrap(value) for value in values if isinstance(value, FunctionType)]

    def _call_functions(
        self, functions: list[FunctionType], arguments: list[Value], rest: Value | None = None
    ) -> Value:
        call_function = self._interpreter.call_function
        results = (call_function(f, arguments, self._tests, rest or Value()) for f in functions)
        return reduce(_join_values, results, Value())
