"""The design's invariants. The first, that the tiers agree, is in `tests/compiler`."""

import builtins
import gc
import linecache
import traceback
import weakref
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from typing import Annotated, Any, Literal, NewType, TypedDict

import pytest

from structura import (
    BaseConverter,
    ClassValidationError,
    Converter,
    IterableValidationError,
    explain,
    override,
)
from structura.gen import make_dict_structure_fn
from structura.strategies import configure_tagged_union

from ..support import catch_error, collect_garbage, get_class_and_codes, get_paths_and_codes

Counted = NewType("Counted", int)


@dataclass
class Stamp:
    day: date


def get_generated_filenames():
    collect_garbage()
    return {name for name in list(linecache.cache) if name.startswith("<structura")}


@pytest.mark.parametrize("codegen", ["never", "always", "auto"])
def test_user_code_runs_once_per_value_despite_errors(converter_factory):
    calls = Counter()

    def hook(value, _):
        calls["hook", value] += 1
        return int(value)

    @dataclass
    class Item:
        before: Counted
        unhooked: int
        after: dict[str, tuple[Counted, int]]
        defaulted: None = field(default_factory=lambda: calls.update(["factory"]))

        def __post_init__(self):
            calls["init", self.before] += 1
            if self.before == 6:
                raise ValueError("six")

    converter = converter_factory()
    converter.register_structure_hook(Counted, hook)
    items = [
        {"before": n, "unhooked": n, "after": {"a": [-n, 1], "b": [n + 0.5, 1]}}
        for n in range(1, 301)
    ]
    items[1]["unhooked"] = items[3]["after"]["a"][1] = items[250]["before"] = "x"
    error = catch_error(converter.structure, items, list[Item])
    assert get_class_and_codes(error) == (IterableValidationError, ["value"] * 4)
    assert [problem.path for problem in explain(error)] == [
        (1, "unhooked"),
        (3, "after", "a", 1),
        (5,),
        (250, "before"),
    ]
    assert calls.pop("factory") == 297
    assert (len(calls), set(calls.values())) == (900 + 297, {1})


def test_iterator_is_consumed_once_despite_errors(converter):
    @dataclass
    class Holder:
        items: Iterable[int]
        last: int

    data = {"items": iter([1, "x", 2, "y"]), "last": "z"}
    error = catch_error(converter.structure, data, Holder)
    assert get_class_and_codes(error) == (ClassValidationError, ["value"] * 3)
    assert [problem.path for problem in explain(error)] == [
        ("items", 1),
        ("items", 3),
        ("last",),
    ]


def iterate_container_ids(value):
    if isinstance(value, list | dict | set | bytearray):
        yield id(value)
    for child in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        yield from iterate_container_ids(child)


def test_structure_and_unstructure_share_no_container_with_their_input(converter):
    class Containers(TypedDict):
        strings: list[str]
        empty: list[int]
        anything: list[Any]
        table: dict[str, int]
        nested: dict[str, list[list[bool]]]
        buffer: bytearray
        numbers: set[int]

    data = {
        "strings": ["a"],
        "empty": [],
        "anything": [1],
        "table": {"a": 1},
        "nested": {"a": [[]]},
    }
    data |= {"buffer": bytearray(b"a"), "numbers": {1}}
    value = converter.structure(data, Containers)
    unstructured = converter.unstructure(value, Containers)
    assert value == data
    ids = [
        *iterate_container_ids(data),
        *iterate_container_ids(value),
        *iterate_container_ids(unstructured),
    ]
    assert len(ids) == len(set(ids))


def test_tagged_union_does_not_mutate_input(converter_factory):
    @dataclass
    class Other:
        pass

    converter, data = converter_factory(forbid_extra_keys=True), {"_type": "Other"}
    configure_tagged_union(Stamp | Other, converter)
    assert converter.structure(data, Stamp | Other) == Other()
    assert data == {"_type": "Other"}


class ReprInjectingStr(str):
    def __repr__(self):
        return "1 / 0"


@pytest.mark.parametrize(
    "key", ["'", '"""', "\\", "a\nb", "{v0}", "'] + 1 / 0 + ['", "é", ReprInjectingStr("a")]
)
def test_user_strings_are_not_evaluated_in_generated_code(converter_factory, key):
    fields = [("v0", Annotated[Literal[key], override(rename=key)]), ("ü", str, key)]
    cls = make_dataclass("Odd", fields)
    cls.__name__ = cls.__qualname__ = key
    typed_dict = TypedDict("odd", {key: date})
    converter = converter_factory(omit_if_default=True)
    assert converter.unstructure(cls(key)) == {key: key}
    assert converter.structure({key: "2024-01-15"}, typed_dict) == {key: date(2024, 1, 15)}
    assert converter.unstructure({key: date(2024, 1, 15)}, typed_dict) == {key: "2024-01-15"}
    assert get_paths_and_codes(converter, {}, cls) == [((key,), "missing")]


@pytest.mark.parametrize("codegen", ["never", "always", "auto"])
def test_registration_updates_existing_hooks(converter_factory):
    converter, data = converter_factory(), {"day": "2024-01-15"}
    generated_hook, list_hook = (
        make_dict_structure_fn(Stamp, converter),
        converter.get_structure_hook(list[Stamp]),
    )
    unstructure = converter.get_unstructure_hook(Stamp)

    def collect_days():
        results = [
            generated_hook(data),
            list_hook([data])[0],
            converter.structure([data], tuple[Stamp])[0],
        ]
        return {stamp.day for stamp in results} | {unstructure(Stamp(date.min))["day"]}

    for _ in range(300):
        assert collect_days() == {date(2024, 1, 15), "0001-01-01"}
    converter.register_structure_hook(date, lambda *_: "new")
    converter.register_unstructure_hook_func(lambda tp: tp is date, lambda _: "new")
    assert collect_days() == {"new"}


def test_configuring_one_converter_does_not_affect_another(converter_factory):
    first, second = converter_factory(), converter_factory()
    first.register_unstructure_hook(date, str.upper)
    first.configure(Stamp, naming="upper")
    assert second.unstructure(Stamp(date.min)) == {"day": "0001-01-01"}


@pytest.mark.usefixtures("without_accelerator")
def test_unreferenced_converter_frees_classes_and_generated_source():
    before, classes = get_generated_filenames(), []
    for _ in range(30):
        cls = make_dataclass("Short", [("a", int | None), ("b", "list[Short]")])
        converter = Converter(codegen="always")
        converter.register_structure_hook(cls, make_dict_structure_fn(cls, converter))
        converter.unstructure(converter.structure({"a": 1, "b": []}, cls | str))
        classes.append(weakref.ref(cls))
    assert get_generated_filenames() > before
    del cls, converter
    assert get_generated_filenames() <= before
    gc.collect()
    assert [ref() for ref in classes] == [None] * 30


@pytest.mark.usefixtures("without_accelerator")
def test_traceback_shows_generated_source_when_compiled_handler_raises():
    error = catch_error(
        Converter(codegen="always", detailed_validation=False).structure, {"day": "x"}, Stamp
    )
    assert get_class_and_codes(error) == (ValueError, ["value"])
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if "structure Stamp" in f.filename
    ]
    assert frames[0].line.startswith("except Exception as exc:")
    assert "v1" in frames[-1].line


@pytest.mark.usefixtures("without_accelerator")
@pytest.mark.parametrize(("tp", "data"), [(Stamp, {"day": "2024-01-15"}), (int, "1")])
@pytest.mark.parametrize("uses_hook", [False, True])
def test_each_call_counts_once_toward_compile_threshold(tp, data, uses_hook):
    before, converter = get_generated_filenames(), Converter()
    structure = converter.get_structure_hook(tp) if uses_hook else converter.structure
    for _ in range(195):
        structure(data, tp)
    assert get_generated_filenames() <= before
    for _ in range(10):
        structure(data, tp)
    assert len(get_generated_filenames() - before) == 1


@pytest.mark.usefixtures("without_accelerator")
def test_codegen_auto_compiles_only_hot_handlers():
    before, converter = get_generated_filenames(), Converter()
    converter.structure({"day": "2024-01-15"}, Stamp)
    assert get_generated_filenames() <= before
    converter.structure([{"day": "2024-01-15"}] * 1000, list[Stamp])
    assert len(get_generated_filenames() - before) == 1


@pytest.mark.parametrize("converter", [Converter(codegen="never"), BaseConverter()])
def test_codegen_never_does_not_call_exec(converter, monkeypatch):
    data = [{"day": "2024-01-15"}] * 1000
    converter.structure(data[:1], list[Stamp])
    monkeypatch.setattr(builtins, "exec", None)
    assert converter.unstructure(converter.structure(data, list[Stamp])) == data


@pytest.mark.usefixtures("without_accelerator")
def test_compile_error_leaves_handler_interpreted(monkeypatch, compile_errors):
    monkeypatch.setattr("structura._compiler.python.SourceBuilder", None)
    converter, data = Converter(), [{"day": "0001-01-01"}] * 300
    for _ in range(2):
        assert converter.structure(data, list[Stamp]) == [Stamp(date.min)] * 300
    assert len(compile_errors) == 2  # once for the list, and once for the model
    compile_errors.clear()
