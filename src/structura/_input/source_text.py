"""Parsed scalars that retain their source text.

`1.10` in a YAML file is 1.1 for a `float` field and "1.10" for a `str` field. The parser does not
know the target type, so it returns both and the handler chooses.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from types import MemberDescriptorType, ModuleType
from typing import Any

from .trees import PRIMITIVE_CLASSES, iterate_entries, walk_values

#: YAML 1.1's boolean literals, which a `bool` field accepts in YAML 1.2 too.
YAML_BOOLS = {"true": True, "yes": True, "on": True, "y": True}
YAML_BOOLS |= {"false": False, "no": False, "off": False, "n": False}
#: The maximum depth to which a hook's result is searched for source scalars. Its references may
#: reach every object in the program.
_MAX_OBJECT_DEPTH = 4


class SourceScalar:
    """A scalar's source `text`, and the `plain` value to use when there is no target type."""

    text: str
    plain: Any
    #: If not empty, the reason that `text` must not be parsed as a number.
    ambiguity_message = ""

    def __str__(self) -> str:
        return self.text

    def __reduce__(self) -> tuple[Any, ...]:
        return strip_source_text, (self.plain,)


class SourceInt(SourceScalar, int):
    """An integer whose source text differs from its `repr`, such as `0x1F` or `007`."""

    __repr__ = int.__repr__


class SourceFloat(SourceScalar, float):
    """A float whose source text differs from its `repr`, such as `1.10` or `1e3`."""


class SourceString(SourceScalar, str):
    """A string with a second interpretation: a YAML boolean or key, or an empty value."""


_SOURCE_NUMBER_CLASSES = {int: SourceInt, float: SourceFloat}


def make_source_number(text: str, value: Any) -> Any:
    """Return `value`, wrapped as a `SourceScalar` only if its `repr` differs from `text`."""
    if repr(value) == text:
        return value
    scalar = _SOURCE_NUMBER_CLASSES[type(value)](value)
    scalar.text, scalar.plain = text, value
    return scalar


def parse_float(text: str) -> Any:
    """Parse `text` as a float, retaining its source text. A hook for JSON and TOML parsers."""
    return make_source_number(text, float(text))


def parse_json_float(text: str) -> Any:
    """Like `parse_float`, and faster, for `text` that has the syntax of a JSON number."""
    # With at most 15 digits and no padding, the text is the float's `repr`, which is slow.
    is_repr = len(text) < 16 and text[-1] != "0" and "e" not in text and "E" not in text
    return float(text) if is_repr and "0.0000" not in text else parse_float(text)


def make_source_string(text: str, value: Any) -> SourceString:
    """Return a `SourceString` for `text` whose plain value is `value`."""
    scalar = SourceString(text)
    scalar.text, scalar.plain = text, value
    return scalar


#: An empty value in a format that has no null: None for an optional type, otherwise "".
BLANK = make_source_string("", "")


class MappingWithOriginal(dict[Any, Any]):
    """A dict of a user-defined mapping's items, with source scalars. `original` is the mapping."""

    def __init__(self, items: dict[Any, Any], original: Any) -> None:
        super().__init__(items)
        self.original = original


_SOURCE_CLASSES = SourceScalar, MappingWithOriginal
#: The containers that `strip_source_text` rebuilds.
_REBUILT_CLASSES = frozenset((dict, list, tuple, set, frozenset))


def strip_source_text(value: Any, should_keep: Callable[[SourceScalar], bool] | None = None) -> Any:
    """Return the tree `value` with each source scalar replaced by its plain value.

    Scalars for which `should_keep` returns True are not replaced.
    """
    cls = type(value)
    if cls in PRIMITIVE_CLASSES:
        return value
    if cls is list:
        return [
            item if type(item) in PRIMITIVE_CLASSES else strip_source_text(item, should_keep)
            for item in value
        ]
    if cls is dict:
        mapping = {}
        for key, item in value.items():
            key = key if type(key) is str else strip_source_text(key, should_keep)
            mapping[key] = (
                item if type(item) in PRIMITIVE_CLASSES else strip_source_text(item, should_keep)
            )
        if len(mapping) != len(value):
            raise ValueError("two keys of a mapping parse to the same value")
        return mapping
    if isinstance(value, SourceScalar):
        return value if should_keep and should_keep(value) else value.plain
    if cls is MappingWithOriginal:
        return value.original
    if cls in (tuple, set, frozenset) and has_source_scalars(value):
        return cls([strip_source_text(item, should_keep) for item in value])
    return value


def has_source_scalars(value: Any) -> bool:
    """Return whether `value` is a source scalar, or a built-in container with one at any depth."""
    if type(value) not in _REBUILT_CLASSES:
        return isinstance(value, _SOURCE_CLASSES)
    return any(
        isinstance(item, _SOURCE_CLASSES)
        for item in walk_values(value, container_classes=_REBUILT_CLASSES)
    )


def equals_plain_value(scalar: SourceScalar) -> bool:
    """Return whether `scalar` equals its plain value and is an instance of that value's class."""
    return not isinstance(scalar, SourceString) or scalar == scalar.plain


def get_plain_value(value: Any) -> Any:
    """Return the plain value of a source scalar, or else `value`. Containers are not searched."""
    return value.plain if isinstance(value, SourceScalar) else value


def get_source_text(value: Any) -> Any:
    """Return the source text of `value` if it is a source scalar, or else `value`."""
    return value.text if isinstance(value, SourceScalar) else value


def is_blank(text: str) -> bool:
    """Return whether the parser marked `text` as an empty or null value."""
    return type(text) is SourceString and (not text or text.plain is None)


class SourceFloatIndex:
    """Recovers the source text of a parsed tree's floats, by parsing the document again."""

    def __init__(self, tree: Any, parse_with_source_text: Callable[[], Any]) -> None:
        self._tree = tree
        self._parse = parse_with_source_text
        #: The source scalars by the `id` of each float in the tree. None until the first lookup.
        self.source_floats: dict[int, SourceScalar] | None = None

    def find_source_float(self, number: float) -> Any:
        """Return the source scalar for `number`, a float in the tree, or else `number`."""
        if self.source_floats is None:
            self.source_floats = _index_source_floats(self._tree, self._parse())
        return self.source_floats.get(id(number), number)


#: The index for the document that is being structured.
SOURCE_FLOAT_INDEX: ContextVar[SourceFloatIndex] = ContextVar("source_float_index")


def _index_source_floats(tree: Any, source_tree: Any) -> dict[int, SourceScalar]:
    """Return the source scalars in `source_tree`, by the `id` of the matching float in `tree`.

    The trees may differ, since a constructor can mutate a subtree that it receives as `Any`.
    """
    source_floats, pending = {}, [(tree, source_tree)]
    while pending:
        plain_node, source_node = pending.pop()
        if (
            isinstance(source_node, SourceScalar)
            and type(plain_node) is float
            and plain_node == source_node.plain
        ):
            source_floats[id(plain_node)] = source_node
        elif type(plain_node) is type(source_node) is dict:
            pending += [
                (plain_node[key], item) for key, item in source_node.items() if key in plain_node
            ]
        elif type(plain_node) is type(source_node) is list:
            pending += zip(plain_node, source_node, strict=False)
    return source_floats


def strip_attribute_source_text(value: Any, depth: int = _MAX_OBJECT_DEPTH) -> None:
    """Replace the source scalars that a hook stored in `value`'s attributes, to `depth` levels."""
    if not depth:
        return
    for _, item in iterate_entries(value):
        strip_attribute_source_text(item, depth - 1)
    if isinstance(value, type | ModuleType) or type(value).__module__ == "builtins":
        return
    attributes = dict(getattr(value, "__dict__", {}))
    slotted_classes = (cls for cls in type(value).__mro__ if "__slots__" in vars(cls))
    for cls in slotted_classes:
        for name, descriptor in vars(cls).items():
            if type(descriptor) is MemberDescriptorType:
                with suppress(AttributeError):  # the slot is unset
                    attributes[name] = descriptor.__get__(value)
    for name, item in attributes.items():
        with suppress(RecursionError):  # a cyclic list did not come from a parser
            if has_source_scalars(item):
                item = strip_source_text(item)
                object.__setattr__(value, name, item)  # the class may be frozen
        strip_attribute_source_text(item, depth - 1)
