"""Models with many optional fields, which a compiled handler fills from a template."""

import copy
import dataclasses
import pickle
from dataclasses import make_dataclass
from datetime import date

import pytest

from structura import Converter

from .support import get_outcome

DATACLASS_OPTIONS = [{}, {"frozen": True}, {"slots": True}, {"kw_only": True}]
INPUTS = [
    {"id": 1},
    {"id": 1, "f3": 3, "f20": None},
    {"f20": 5, "id": 1},
    {"id": "1", "f3": "3"},
    {"id": 1, "f3": True},
    {"id": 1, "day": "2024-01-15"},
    {"id": 1, "tags": ["a"]},
    {"id": 1, "unknown": 1},
    {"id": 1, **{f"f{index}": index for index in range(25)}},
    {"f3": 3},
    {"f9": "x", "f2": "y"},
    {},
]


def make_sparse_class(**options):
    fields = [("id", int), *((f"f{index}", int | None, None) for index in range(25))]
    fields += [
        ("day", date, date.min),
        ("tags", list[str], dataclasses.field(default_factory=list)),
    ]
    return make_dataclass("Sparse", fields, **options)


@pytest.mark.parametrize("forbid_extra_keys", [False, True])
@pytest.mark.parametrize("options", DATACLASS_OPTIONS, ids=str)
def test_tiers_structure_sparse_model_identically(options, forbid_extra_keys):
    cls = make_sparse_class(**options)
    interpreted, compiled = (
        Converter(codegen=t, forbid_extra_keys=forbid_extra_keys) for t in ("never", "always")
    )
    for data in INPUTS:
        assert get_outcome(compiled.structure, data, cls) == get_outcome(
            interpreted.structure, data, cls
        )


@pytest.mark.parametrize("options", DATACLASS_OPTIONS[:2], ids=str)
def test_instance_from_template_equals_constructed_instance(converter, options, monkeypatch):
    cls = make_sparse_class(**options)
    cls.__module__ = __name__
    monkeypatch.setitem(globals(), "Sparse", cls)
    first, second = converter.structure([{"f3": 3, "id": 1}, {"id": 2}], list[cls])
    assert list(vars(first).items()) == list(vars(cls(1, f3=3)).items())
    assert pickle.loads(pickle.dumps(first)) == copy.copy(first) == first
    assert second == cls(2)
    assert first.tags is not second.tags


def test_replaced_constructor_receives_only_input_keys(converter):
    cls, calls = make_sparse_class(), []
    converter.structure({"id": 1}, cls)
    cls.__init__ = lambda self, **kwargs: calls.append(kwargs)
    converter.structure({"id": 1, "f7": 7}, cls)
    assert calls == [{"id": 1, "f7": 7}]
