"""Under `Dialect.CATTRS`, a subclass's methods are called where cattrs 26.2 calls them."""

import pickle
from collections import Counter, defaultdict
from typing import Any, Final, Literal, NamedTuple, Protocol

import attrs
import pytest

from structura import BaseConverter, Converter, Dialect, UnstructureStrategy, override
from structura.errors import StructureHandlerNotFoundError
from structura.gen import make_dict_structure_fn
from structura.preconf.json import JsonConverter

from .models import Book, Suit

AS_TUPLE = UnstructureStrategy.AS_TUPLE
TUPLE_METHODS = "structure_attrs_fromtuple", "unstructure_attrs_astuple"
BOOK_DATA = {"pages": 1, "title": ""}


@attrs.define
class Disc:
    tracks: int


class Point(NamedTuple):
    x: int


class Readable(Protocol):
    pages: int


class MarkingConverter(Converter):
    def gen_unstructure_optional(self, cl):
        return lambda _: "marked"


def make_spy_converter(base, *methods, dialect=Dialect.CATTRS, **options):
    """Return a converter that overrides `methods`, and the list that records their calls."""
    calls = []

    def make_recording_method(name):
        def method(self, *args, **kwargs):
            calls.append((name, *args, *kwargs.values()))
            return getattr(base, name)(self, *args, **kwargs)

        return method

    cls = type("Spy", (base,), {name: make_recording_method(name) for name in methods})
    return cls(dialect=dialect, **options), calls


@pytest.mark.parametrize(
    ("base", "options", "data", "structure_method", "unstructure_method"),
    [
        (BaseConverter, {}, BOOK_DATA, "structure_attrs_fromdict", "unstructure_attrs_asdict"),
        (BaseConverter, {"unstruct_strat": AS_TUPLE}, (1, ""), *TUPLE_METHODS),
        (Converter, {"unstruct_strat": AS_TUPLE}, (1, ""), *TUPLE_METHODS),
        (
            Converter,
            {},
            BOOK_DATA,
            "gen_structure_attrs_fromdict",
            "gen_unstructure_attrs_fromdict",
        ),
    ],
)
def test_base_class_and_strategy_determine_model_methods(
    base, options, data, structure_method, unstructure_method
):
    converter, calls = make_spy_converter(
        base, *(name for name in dir(base) if "_attrs_" in name), **options
    )
    assert converter.structure([data], list[Book]) == [Book(1)]
    assert converter.unstructure([Book(1)]) == [data]
    assert [call[0] for call in calls] == [structure_method, unstructure_method]


def test_copy_calls_method_of_new_strategy():
    converter, calls = make_spy_converter(Converter, "unstructure_attrs_astuple")
    assert converter.unstructure(Book(1)) == BOOK_DATA
    assert converter.copy(unstruct_strat=AS_TUPLE).unstructure(Book(1)) == (1, "")
    assert calls == [("unstructure_attrs_astuple", Book(1))]


@pytest.mark.parametrize(
    ("tp", "value", "expected"),
    [
        (Any, Book(1), BOOK_DATA),
        (Final, Book(1), BOOK_DATA),
        (Readable, Book(1), BOOK_DATA),
        (Literal[Suit.HEARTS], Suit.HEARTS, "h"),
    ],
)
def test_unstructure_override_receives_runtime_typed_values(codegen, tp, value, expected):
    converter, calls = make_spy_converter(Converter, "unstructure", codegen=codegen)
    assert Converter.unstructure(converter, [value], list[tp]) == [expected]
    assert calls == [("unstructure", value)]


def test_unstructure_override_receives_only_untyped_fields(codegen):
    cls = attrs.make_class("Loose", {"typed": attrs.field(type=int), "untyped": attrs.field()})
    converter, calls = make_spy_converter(Converter, "unstructure", codegen=codegen)
    plain = object()
    assert converter.unstructure(cls(1, plain)) == {"typed": 1, "untyped": plain}
    assert calls == [("unstructure", cls(1, plain)), ("unstructure", plain)]


def test_structure_override_receives_selected_union_member(codegen):
    converter, calls = make_spy_converter(Converter, "structure", codegen=codegen)
    hook = make_dict_structure_fn(Disc, converter, tracks=override(rename="songs"))
    converter.register_structure_hook(Disc, hook)
    data = [{"songs": 2}, None, BOOK_DATA]
    assert converter.structure(data, list[Book | Disc | None]) == [Disc(2), None, Book(1)]
    assert calls[1:] == [("structure", {"songs": 2}, Disc), ("structure", BOOK_DATA, Book)]


def test_default_dialect_skips_overridden_conversion_methods():
    methods = "structure", "unstructure", "unstructure_attrs_asdict", "structure_attrs_fromdict"
    converter, calls = make_spy_converter(BaseConverter, *methods, dialect=Dialect.LAX)
    assert converter.unstructure([Book(1)]) == [BOOK_DATA]
    assert converter.structure(BOOK_DATA, Book | Disc) == Book(1)
    assert [call[0] for call in calls] == ["unstructure", "structure"]


@pytest.mark.parametrize(
    ("base", "dialect", "arguments", "expected"),
    [
        (Converter, Dialect.CATTRS, (frozenset,), frozenset({1})),
        (JsonConverter, Dialect.CATTRS, (list,), [1]),
        (Converter, Dialect.LAX, (), [1]),
    ],
)
def test_iterable_factory_override_receives_target_class_for_set(
    base, dialect, arguments, expected
):
    converter, calls = make_spy_converter(base, "gen_unstructure_iterable", dialect=dialect)
    assert converter.unstructure(frozenset({1}), frozenset[int]) == expected
    assert calls == [("gen_unstructure_iterable", frozenset[int], *arguments)]


def test_named_tuple_uses_hetero_tuple_factory_override():
    converter, calls = make_spy_converter(Converter, "gen_structure_hetero_tuple")
    assert converter.structure(["1"], Point).x == 1
    assert calls == [("gen_structure_hetero_tuple", tuple[int])]


@pytest.mark.parametrize("tp", [Counter[str], defaultdict[str, int]])
@pytest.mark.parametrize(("dialect", "call_count"), [(Dialect.CATTRS, 0), (Dialect.LAX, 1)])
def test_cattrs_dialect_skips_mapping_factory_for_counter_and_defaultdict(tp, dialect, call_count):
    converter, calls = make_spy_converter(Converter, "gen_structure_mapping", dialect=dialect)
    assert converter.structure({"a": "1"}, tp) == {"a": 1}
    assert len(calls) == call_count


def test_registered_hook_precedes_factory_override_after_pickling():
    converter = MarkingConverter()
    converter.register_unstructure_hook(int | None, str)
    converter = pickle.loads(pickle.dumps(converter))
    assert converter.unstructure((1, 1), tuple[int | None, float | None]) == ("1", "marked")


@attrs.define
class Tree:
    size: int
    branches: "list[Tree]" = attrs.Factory(list)


class DoublingConverter(Converter):
    """Doubles each `int` that is nested in another type, and wraps every other hook."""

    def get_structure_hook(self, type, cache_result=True):
        if type is range:
            return lambda value, _: range(value)
        hook = super().get_structure_hook(type, cache_result)
        return lambda value, cl: hook(value, cl) * 2 if type is int else hook(value, cl)

    def get_unstructure_hook(self, type, cache_result=True):
        hook = super().get_unstructure_hook(type, cache_result)
        return lambda value: hook(value) * 2 if type is int else hook(value)


def test_get_hook_overrides_apply_to_nested_types(codegen):
    converter = DoublingConverter(dialect=Dialect.CATTRS, codegen=codegen)
    data = {"size": 1, "branches": [{"size": 2, "branches": []}]}
    doubled = {"size": 2, "branches": [{"size": 4, "branches": []}]}
    for each in (converter, converter.copy(), pickle.loads(pickle.dumps(converter))):
        assert each.structure(data, Tree) == Tree(2, [Tree(4)])
        assert each.unstructure(Tree(1, [Tree(2)])) == doubled
        assert each.structure([2], list[range]) == [range(2)]
        assert each.structure(1, int) == each.unstructure(1) == 1
    assert converter.copy(dialect=Dialect.LAX).structure([1], list[int]) == [1]


def test_delegating_get_structure_hook_override_preserves_results(codegen):
    converter, calls = make_spy_converter(Converter, "get_structure_hook", codegen=codegen)
    data = [{"size": 1, "branches": [{"size": 2}]}, {"tracks": 1}]
    assert converter.structure(data, list[Tree | Disc]) == [Tree(1, [Tree(2)]), Disc(1)]
    assert {call[1] for call in calls} == {Tree | Disc, Tree, Disc, int, list[Tree]}
    with pytest.raises(StructureHandlerNotFoundError, match="range"):
        converter.structure([], list[range])
