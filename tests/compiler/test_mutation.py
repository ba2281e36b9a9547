"""Compiled handlers are safe when user code mutates the input, a class or the converter."""

import gc
import threading
from contextlib import suppress
from dataclasses import make_dataclass
from typing import TypedDict

import pytest

import structura
from structura import ClassValidationError, Converter

from ..support import catch_error, get_class_and_codes
from .models import Hooked, HookedDict, HookedModel, make_hooked_data
from .support import get_outcome, needs_accelerator

CONTAINERS = [
    (list[Hooked], lambda: [[1], [2], [3]]),
    (dict[str, Hooked], make_hooked_data),
    (dict[Hooked, Hooked], make_hooked_data),
]
MODELS = [
    (HookedModel, make_hooked_data),
    (HookedDict, make_hooked_data),
    (tuple[Hooked, Hooked], lambda: [[1], [2]]),
]


def grow_container(container):
    if type(container) is dict:
        container.update({str(index): [index] for index in range(100)})
    elif len(container) < 100:
        container.extend([index] for index in range(100))


def convert_with_mutating_hook(codegen, tp, data, mutate, should_fail, direction="structure"):
    def hook(value, _=None):
        mutate(data)
        gc.collect(0)
        return int("x") if should_fail else str(value)

    converter = Converter(codegen=codegen)
    getattr(converter, f"register_{direction}_hook")(Hooked, hook)
    return get_outcome(getattr(converter, direction), data, tp)


each_mutation = pytest.mark.parametrize(
    "mutate", [lambda container: container.clear(), grow_container]
)


@each_mutation
@pytest.mark.parametrize("direction", ["structure", "unstructure"])
@pytest.mark.parametrize("should_fail", [False, True])
@pytest.mark.parametrize(("tp", "make_data"), CONTAINERS)
def test_tiers_agree_when_hook_mutates_collection(tp, make_data, mutate, should_fail, direction):
    interpreted, compiled = (
        convert_with_mutating_hook(t, tp, make_data(), mutate, should_fail, direction)
        for t in ("never", "always")
    )
    assert compiled == interpreted


@each_mutation
@pytest.mark.parametrize(("tp", "make_data"), [CONTAINERS[0], *MODELS])
def test_hook_error_is_reported_after_hook_mutates_input(tp, make_data, mutate):
    (error_class, *_), problems, _ = convert_with_mutating_hook(
        "always", tp, make_data(), mutate, True
    )
    assert issubclass(error_class, structura.BaseValidationError)
    _, code, message = problems[0]
    assert code == "value"
    assert "invalid literal" in message


def swap_key(data):
    if "b" in data:
        data["z"] = data.pop("b")


@pytest.mark.parametrize("mutate", [swap_key, lambda data: data.update(b=None)])
@pytest.mark.parametrize("direction", ["structure", "unstructure"])
@pytest.mark.parametrize(
    "tp",
    [dict[str, Hooked | None], TypedDict("Some", {"a": Hooked, "b": Hooked | None}, total=False)],
)
def test_no_value_escapes_conversion_when_hook_mutates_dict(converter, tp, direction, mutate):
    data = {"a": Hooked(), "b": Hooked()}
    getattr(converter, f"register_{direction}_hook")(Hooked, lambda *_: mutate(data) or "done")
    assert getattr(converter, direction)(data, tp).get("b") in ("done", None)


def test_no_value_escapes_conversion_when_thread_clears_dict(converter):
    converter.structure({"a": "1"}, dict[str, int])
    data = dict.fromkeys(map(str, range(600_000)), "0" * 60)
    timer = threading.Timer(0.01, data.clear)
    timer.start()
    with suppress(RuntimeError):
        assert str not in set(map(type, converter.structure(data, dict[str, int]).values()))
    timer.join()


@needs_accelerator
@pytest.mark.parametrize(("tp", "make_data"), MODELS)
def test_model_retains_inputs_removed_by_hook(tp, make_data):
    assert "'[2]'" in str(
        convert_with_mutating_hook("always", tp, make_data(), lambda data: data.clear(), False)
    )


def test_key_comparison_that_clears_dict_reports_missing_keys():
    class Key:
        def __hash__(self):
            return hash("b")

        def __eq__(self, other):
            data.clear()
            return False

    data = {}
    data[Key()] = 1
    data |= {"a": [1], "c": [3]}
    converter = Converter(codegen="always")
    converter.register_structure_hook(Hooked, lambda value, _: value)
    error = catch_error(converter.structure, data, HookedDict | None)
    assert type(error) is ClassValidationError
    assert {problem.code for problem in structura.explain(error)} == {"missing"}
    assert data == {}


def test_hook_can_iterate_all_gc_tracked_sequences(converter):
    def hook(value, _):
        lists = [each for each in gc.get_objects(0) if type(each) in (list, tuple)]
        return sum(len([*each]) for each in lists) and value

    converter.register_structure_hook(Hooked, hook)
    assert converter.structure([[1, 2]] * 3, list[tuple[Hooked, Hooked]]) == [(1, 2)] * 3


def test_hook_can_register_hook_and_reenter_converter(converter):
    def hook(value, _):
        converter.register_structure_hook(Hooked, hook)
        gc.collect(1)
        return converter.structure(value, list[Hooked]) if type(value) is list else value

    converter.register_structure_hook(Hooked, hook)
    assert converter.structure([[1, [2]], 3], list[Hooked]) == [[1, [2]], 3]


def test_unset_slot_raises_attribute_error(converter):
    value = HookedModel(1, 2, [])
    del value.b
    assert get_class_and_codes(catch_error(converter.unstructure, value)) == (
        AttributeError,
        ["value"],
    )


def test_slot_replaced_by_property_is_read_through_property(converter):
    cls = make_dataclass("Slotted", [("a", int)], slots=True)
    value = cls(1)
    assert converter.unstructure(value) == {"a": 1}
    cls.a = property(lambda self: 2)
    assert converter.unstructure(value) == {"a": 2}


def test_unstructure_sees_instance_mutated_by_hook(converter):
    other = type("Other", (), {"__slots__": ("a", "b", "c")})
    value = HookedModel([1], [2], [3])

    def hook(item):
        value.__class__, value.a, value.c = other, None, [4]
        return item

    converter.register_unstructure_hook(Hooked, hook)
    assert converter.unstructure(value) == {"a": [1], "b": [2], "c": [4]}
