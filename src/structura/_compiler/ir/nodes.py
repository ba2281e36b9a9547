"""The IR nodes. Each maps one value to one result, and has no conversion rule or error message.

The handlers supply the functions in the nodes' fields:

- `fallback(value)` converts a value that the node has not modified.
- `on_error(exc, value)` annotates `exc`, or raises another exception.
- `record_error(errors, exc, location)` raises, or returns the errors collected so far.
  `errors` is None at first. The node continues with its other children, and finally raises
  `errors.make_group()`.
- `build(container)` converts the node's list or dict to the result. None leaves it unchanged.

The accelerator identifies a node by its class name, and reads its fields by position.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

from ..._constraints.base import Comparison
from ..._handlers.base import ABSENT, Handler
from ..._scalars.base import FastPath

Function = Callable[..., Any]


class Identity(NamedTuple):
    """Returns the value unchanged."""


IDENTITY = Identity()


class RunHandler(NamedTuple):
    """Calls `handler.run`, looked up on each call because compiling the handler replaces it."""

    handler: Handler


class CallFunction(NamedTuple):
    """Returns `function(value, *arguments)`."""

    function: Function
    arguments: tuple[Any, ...] = ()
    on_error: Function | None = None
    #: The name of the accelerator's native implementation of `function`, if it has one.
    intrinsic: str = ""


class TryFastPath(NamedTuple):
    """Runs `fast_path`, or `fallback` if `fast_path` fails a condition or raises `DATA_ERRORS`."""

    fast_path: FastPath
    fallback: Function
    #: `accept_error(exc, value)` returns whether to re-raise `exc` instead of calling `fallback`.
    accept_error: Function | None = None


class TableLookup(NamedTuple):
    """Returns `table[value]` for a primitive, or calls `fallback` if the key is missing."""

    table: dict[Any, Any]
    fallback: Function


class GetAttribute(NamedTuple):
    """Returns the value's attribute `name`."""

    name: str


class CheckConstraints(NamedTuple):
    """Returns the value unchanged, after calling `enforce` if `comparisons` is empty or fails."""

    comparisons: tuple[Comparison, ...]
    enforce: Function


class Pure(NamedTuple):
    """Marks `node` as running no user code. Used only in the IR for the JSON reader."""

    node: Node


class Compose(NamedTuple):
    """Passes the result of `first` to `second`."""

    first: Node
    second: Node


class TypeSwitch(NamedTuple):
    """Dispatches on the value's exact class. A proxy matches no case and goes to the handler."""

    cases: tuple[tuple[tuple[type, ...], Node], ...]
    default: Node


class TagSwitch(NamedTuple):
    """Dispatches on a dict's value for `key`, if that value's exact class is `cls`."""

    key: Any
    cls: type
    cases: tuple[tuple[Any, Node], ...]
    default: Node


class KeySwitch(NamedTuple):
    """Dispatches on a dict's keys. Each case is `(present_keys, absent_keys, node)`."""

    cases: tuple[tuple[tuple[Any, ...], tuple[Any, ...], Node], ...]
    default: Node


class SequenceLoop(NamedTuple):
    """Converts a collection's items into a list."""

    item: Node
    build: Function | None
    #: Receives the collection and the index as the error's location.
    record_error: Function


class MappingLoop(NamedTuple):
    """Converts a dict's keys and values into a new dict."""

    key: Node
    value: Node
    build: Function | None
    #: Whether a key is converted before its value.
    key_first: bool
    #: Called with a key that duplicates an earlier one after conversion. Always raises.
    on_duplicate_key: Function | None
    #: Both receive the key as the error's location.
    record_key_error: Function
    record_value_error: Function
    #: If the declared keys need no conversion, a dict with any other key may be passed to this.
    fallback: Function | None


class RecordInput(NamedTuple):
    """One input value of a `Record` or a `FixedSequence`."""

    node: Node
    #: Receives the dict or list as the location. A missing required key is a `KeyError`.
    record_error: Function
    #: How the value is taken from a dict:
    #: - "key": the value for the first of `keys` that is present.
    #: - "tag": the same, for a value that is known to equal `default`.
    #: - "whole": the dict itself.
    #: - "rest": the dict without `keys`.
    #: - "call": the result of `getter`, which may be `ABSENT`.
    source: Literal["key", "tag", "whole", "rest", "call"] = "key"
    keys: tuple[Any, ...] = ()
    required: bool = True
    #: Used, without conversion, when the input is absent. `ABSENT` omits the input instead.
    default: Any = ABSENT
    getter: Function | None = None


class Record(NamedTuple):
    """Converts the `inputs` of a dict, and passes the results to `builder`."""

    inputs: tuple[RecordInput, ...]
    builder: Builder
    fallback: Function
    #: A dict with any other key goes to `make_extra_keys_error` if set, or else to `fallback`.
    allowed_keys: frozenset[Any] | None = None
    #: Takes the collected errors and the dict. Returns a group that also reports the extra keys.
    make_extra_keys_error: Function | None = None


class FixedSequence(NamedTuple):
    """Converts a list or tuple with one item per input, and passes the results to `builder`."""

    inputs: tuple[RecordInput, ...]
    builder: Builder
    fallback: Function


class BuildList(NamedTuple):
    """Builds a list of the converted values."""

    build: Function | None


class CopyDict(NamedTuple):
    """Copies the input dict, replacing each input with its converted value."""


class BuildDict(NamedTuple):
    """Builds a dict that maps `names` to the converted values."""

    names: tuple[Any, ...]
    build: Function | None = None
    #: Receives the input dict or list as `value`.
    on_error: Function | None = None


class ConstructorArgument(NamedTuple):
    """One argument of a constructor."""

    #: The index of the argument's input, or -1 if the default is always passed.
    input_index: int
    default: Any
    #: The attribute that stores the argument, and its descriptor if the attribute is a slot.
    attribute: str = ""
    slot_descriptor: Any = None
    #: Creates the value to store when the argument is `default`.
    factory: Function | None = None


class BuildInstance(NamedTuple):
    """Builds an instance of `cls`."""

    cls: Any
    arguments: tuple[ConstructorArgument, ...]
    #: The names of the trailing keyword-only arguments.
    keywords: tuple[str, ...]
    #: Receives the input dict or list as `value`.
    on_error: Function
    #: What calling `cls` does:
    #: - "call": unknown, so the class must be called.
    #: - "init": runs `method` on an uninitialized instance.
    #: - "store": only stores the arguments in attributes.
    #: - "freeze": the same, bypassing `__setattr__`.
    #: - "tuple": builds a tuple of the arguments.
    effect: Literal["call", "init", "store", "freeze", "tuple"]
    #: The class's `__init__`, or a tuple's `__new__`.
    method: Function
    #: Returns whether this node is still valid after `cls` has been modified.
    is_current: Callable[[], bool]
    #: Takes the input dict or list and the values, and builds the instance if the node is stale.
    fallback: Function
    #: `method.__defaults__`, and a copy of `method.__kwdefaults__`. The node is stale while the
    #: method's defaults differ from these.
    defaults: tuple[Any, ...] | None
    keyword_defaults: dict[str, Any] | None


class OmitCondition(NamedTuple):
    """The condition under which a `FieldOutput` is omitted."""

    #: Values to omit, compared by identity.
    sentinels: tuple[Any, ...]
    #: A value that equals this default is omitted. `ABSENT` disables the comparison.
    default: Any = ABSENT
    #: Whether the value must also have exactly the class of `default`.
    requires_same_class: bool = False
    #: `predicate(value, instance)` returns whether to omit a value. If there is a `default`, it is
    #: called only for a value that equals the default, and must run no user code.
    predicate: Function | None = None


class FieldOutput(NamedTuple):
    """One output value of an `UnstructureFields`."""

    #: `ABSENT` inlines the value's own keys in the result, either through `merge`, or because
    #: `node` is an `UnstructureFields` that stores them directly.
    key: Any
    #: The attribute to get. If None, the value is `constant`.
    attribute: str | None
    node: Node
    #: Receives only the exception.
    on_error: Function
    constant: Any = None
    omit: OmitCondition | None = None
    #: `merge(value, unstructured, instance, result)` adds the value's keys to `result`.
    merge: Function | None = None
    #: The model's own keys. A non-empty dict that has none of them is inlined without `merge`.
    reserved_keys: frozenset[Any] | None = None
    #: The descriptor of the attribute, if it is a slot.
    slot_descriptor: Any = None


class UnstructureFields(NamedTuple):
    """Unstructures an object's attributes into a dict or a list."""

    cls: type
    outputs: tuple[FieldOutput, ...]
    build: Function | None
    #: Receives any exception raised by attribute access.
    on_error: Function
    #: Whether to build a list instead of a dict, ignoring the outputs' keys.
    is_list: bool = False
    #: Receives a value whose class is not exactly `cls`, before its attributes are read. May raise.
    check_class: Function | None = None


Builder: TypeAlias = BuildList | CopyDict | BuildDict | BuildInstance
_LeafNode: TypeAlias = (
    Identity
    | RunHandler
    | CallFunction
    | TryFastPath
    | TableLookup
    | GetAttribute
    | CheckConstraints
)
Node: TypeAlias = (
    _LeafNode
    | Pure
    | Compose
    | TypeSwitch
    | TagSwitch
    | KeySwitch
    | SequenceLoop
    | MappingLoop
    | Record
    | FixedSequence
    | UnstructureFields
)
