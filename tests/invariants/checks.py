"""The four invariants, checked for one combination."""

import dataclasses
import json
import traceback
from collections import deque
from collections.abc import Mapping

import attrs
import msgspec
import pydantic
import pytest

from structura import explain
from structura.config import Args, load
from structura.types import SecretStr

from .enclosures import ENCLOSURES
from .leaves import CONTROL_SEQUENCE, LEAVES, SECRET, recorded_calls

UNPATCHED_KEYS = "label", "kind", "_type", "t"


def describe_value(value):
    """Return a comparison key that has the class and the exact content of each nested value."""
    if isinstance(value, Mapping):
        content = {key: describe_value(item) for key, item in value.items()}
    elif isinstance(value, list | tuple | deque | frozenset):
        content = [describe_value(item) for item in value]
    elif isinstance(value, msgspec.Struct):
        content = describe_value(msgspec.structs.asdict(value))
    elif isinstance(value, SecretStr):
        content = value.get_secret_value()
    elif attrs.has(type(value)):
        content = describe_value(attrs.asdict(value, recurse=False))
    elif dataclasses.is_dataclass(value) or isinstance(value, pydantic.BaseModel):
        content = describe_value(vars(value))
    else:
        content = str(value), getattr(value, "dtype", None)
    return type(value), content


def assert_no_leak(error):
    """Assert that no diagnostic for `error` has the secret or a control character."""
    problems = explain(error)
    text = "".join(traceback.format_exception(error, limit=0)) + repr(error)
    text += "".join(f"{problem} {problem!r}" for problem in problems)
    assert SECRET not in text, "a diagnostic has the secret"
    assert CONTROL_SEQUENCE not in text, "a diagnostic has a control character"


def make_patch(data):
    """Return `data` without its labels and tags, and whether all of it is merged.

    A list replaces the stored value, so it is left whole.
    """
    if not isinstance(data, dict):
        return data, not isinstance(data, list | tuple | set | frozenset)
    results = {key: make_patch(item) for key, item in data.items() if key not in UNPATCHED_KEYS}
    patch = {key: item for key, (item, _) in results.items()}
    return patch, all(is_merged for _, is_merged in results.values())


class Subject:
    """The type of a combination, with its converter."""

    def __init__(self, combination):
        self.format, self.leaf = combination.format, LEAVES[combination.leaf]
        self.converter = combination.make_converter()
        self.type, self.layers = self.leaf.type, []
        for name in reversed(combination.layers):
            self.layers.append(ENCLOSURES[name](self.type, self.converter))
            self.type = self.layers[-1].type

    def wrap_value(self, value, **fields):
        """Return the model that contains the leaf's `value`, and has `fields`."""
        for layer in self.layers[:-1]:
            value = layer.wrap_value(value)
        return self.layers[-1].wrap_value(value, **fields)

    def write_document(self, leaf_value):
        value = self.wrap_value(leaf_value)
        if self.format == "plain":
            return self.converter.unstructure(value, self.type)
        if self.format == "csv":
            return self.converter.dumps([value], list[self.type])
        # A mapping at the top level, because TOML and BSON require one.
        return self.converter.dumps({"root": value}, dict[str, self.type])

    def read_document(self, document):
        if self.format == "plain":
            return self.converter.structure(document, self.type)
        if self.format == "csv":
            (value,) = self.converter.loads(document, list[self.type])
            return value
        return self.converter.loads(document, dict[str, self.type])["root"]

    def assert_result(self, result, leaf_value, message, **fields):
        assert describe_value(result) == describe_value(self.wrap_value(leaf_value, **fields)), (
            f"{message}: {result!r}"
        )

    def transform_value(self, value):
        return self.leaf.transform(value) if self.leaf.transform else value

    def check_round_trip(self):
        """Invariants 1 and 2: what is written is read back, and each function runs once."""
        recorded_calls.clear()
        document = self.write_document(self.leaf.value)
        assert not (self.leaf.is_write_protected and SECRET in repr(document)), "wrote the password"
        assert not recorded_calls, "writing ran a validator"
        result = self.read_document(document)
        assert len(recorded_calls) == self.leaf.call_count, f"calls: {recorded_calls}"
        self.assert_result(result, self.transform_value(self.leaf.value), "the round trip differs")

    def check_rejection(self):
        """Invariants 2 and 4: a declaration rejects a value, and the error leaks nothing."""
        if self.leaf.invalid_value is None:
            return
        document = self.write_document(self.leaf.invalid_value)
        try:
            result = self.read_document(document)
        except Exception as caught:
            error = caught
        else:
            raise AssertionError(f"an invalid value is accepted: {result!r}")
        assert_no_leak(error)
        if self.leaf.outage_class:
            assert isinstance(error, self.leaf.outage_class), f"the outage is hidden: {error!r}"
        else:
            codes = {problem.code for problem in explain(error)}
            assert codes & {"constraint", "union"}, f"the cause is not named: {error}"

    def check_sibling_patch(self):
        """Invariant 3: a patch for another field leaves the leaf as it is."""
        original = self.wrap_value(self.leaf.value)
        result = self.converter.update(original, {"label": "patched"}, self.type)
        self.assert_result(result, self.leaf.value, "a sibling changed", label="patched")
        self.assert_result(original, self.leaf.value, "update changed its argument")

    def check_leaf_patch(self):
        """Invariant 3: a patch for the leaf changes no other field."""
        data = self.converter.unstructure(self.wrap_value(self.leaf.new_value), self.type)
        patch, is_merged = make_patch(data)
        expected = self.leaf.new_value
        if not (self.leaf.is_write_protected and is_merged):  # a merge keeps the stored password
            expected = self.transform_value(expected)
        result = self.converter.update(self.wrap_value(self.leaf.value), patch, self.type)
        self.assert_result(result, expected, "the patched value differs")


class ArgumentSubject(Subject):
    """A combination whose document is a command line, with one argument for each field."""

    def write_document(self, leaf_value):
        data = self.converter.unstructure(self.wrap_value(leaf_value), self.type)
        if not isinstance(data, dict):
            return [f"root={json.dumps(data)}"]
        return [
            f"--root.{key}={item if isinstance(item, str) else json.dumps(item)}"
            for key, item in data.items()
        ]

    def read_document(self, document):
        return load(dict[str, self.type], Args(document), converter=self.converter)["root"]


def check_combination(combination):
    """Raise `AssertionError` if `combination` violates an invariant. Propagate any other error."""
    with pytest.MonkeyPatch.context() as monkeypatch:
        if combination.tier == "generated":
            monkeypatch.setattr("structura._compiler.native.is_enabled", False)
        subject = Subject(combination)
        subject.check_round_trip()
        subject.check_rejection()
        subject.check_sibling_patch()
        subject.check_leaf_patch()
