"""Conversion of attrs classes, dataclasses and named tuples."""

import collections
import copy
import dataclasses
import types
from dataclasses import InitVar, dataclass
from datetime import date
from decimal import Decimal
from typing import ClassVar, Final, NamedTuple

import attrs
import pytest

from structura import (
    BaseConverter,
    ClassValidationError,
    Dialect,
    IterableValidationError,
    UnstructureStrategy,
    override,
)
from structura.gen import make_dict_structure_fn

from ...support import (
    assert_problems,
    catch_error,
    expect_problems,
    get_paths_and_codes,
    get_problem_lines,
    make_exact_key,
)


@attrs.define
class Account:
    _secret: int
    name: str = attrs.field(alias="title", default="x")
    tags: list[str] = attrs.Factory(list)
    size: int = attrs.Factory(lambda self: len(self.name), takes_self=True)
    limit: Final[int] = attrs.field(kw_only=True, default=1)
    cache: int = attrs.field(init=False, default=0)
    kind: ClassVar[str] = "account"


@dataclass(frozen=True, slots=True)
class Point:
    x: int = 0
    y: int = dataclasses.field(default=0, kw_only=True)


class Span(NamedTuple):
    start: date
    days: int = 1


def test_attrs_class_converts_only_init_fields(converter):
    account = converter.structure(
        {"_secret": "1", "name": "abc", "limit": "5", "cache": 9}, Account
    )
    assert account == Account(1, "abc", [], 3, limit=5)
    unstructured = {"_secret": 1, "name": "abc", "tags": [], "size": 3, "limit": 5}
    assert converter.unstructure(account) == unstructured


def test_use_alias_uses_attrs_aliases_as_keys(converter_factory):
    converter = converter_factory(use_alias=True)
    account = converter.structure({"secret": 1, "title": "t"}, Account)
    assert account == Account(1, "t")
    assert list(converter.unstructure(account))[:2] == ["secret", "title"]


def test_default_factory_runs_per_instance(converter):
    first, second = converter.structure([{"_secret": 1}] * 2, list[Account])
    assert first.tags is not second.tags


@pytest.mark.parametrize("value", [[], "", None, 0])
def test_model_with_only_defaults_rejects_non_mapping(converter, value):
    with expect_problems(TypeError, ((), "type"), match="expected a mapping for Point, got"):
        converter.structure(value, Point)


def test_model_instance_is_returned_unchanged(converter):
    point, span = Point(1), Span(date.min)
    assert converter.structure([point], list[Point])[0] is point
    assert converter.structure(span, Span) is span


def test_non_dict_mapping_is_structured_without_mutation(converter):
    source = collections.defaultdict(int, x="1")
    assert converter.structure(source, Point) == Point(1)
    assert source == {"x": "1"}
    assert converter.structure(types.MappingProxyType({"y": 2}), Point) == Point(y=2)

    class Headers(collections.UserDict):
        def __contains__(self, key):
            return key.upper() in self.data

        def __getitem__(self, key):
            return self.data[key.upper()]

    assert converter.structure(Headers(X=3), Point) == Point(3)


def test_init_var_is_input_only_and_class_var_is_ignored(converter):
    @dataclass
    class Scaled:
        value: int
        factor: InitVar[int]
        unit: "ClassVar[str]" = "m"
        offset: "InitVar[int]" = 0
        note: InitVar = None

        def __post_init__(self, factor, offset, note):
            self.value = self.value * factor + offset

    scaled = converter.structure({"value": 2, "factor": "3", "offset": "1", "note": []}, Scaled)
    assert converter.unstructure(scaled) == {"value": 7}


def test_untyped_field_passes_through_and_unstructures_by_runtime_class(converter):
    untyped_class = attrs.make_class("Untyped", ["a"])
    assert converter.structure({"a": [1]}, untyped_class).a == [1]
    assert converter.unstructure(untyped_class(Point())) == {"a": {"x": 0, "y": 0}}


def test_non_init_field_is_assigned_with_omit_false(converter):
    @attrs.frozen
    class Frozen:
        a: int = attrs.field(init=False, default=0)

    hook = make_dict_structure_fn(Frozen, converter, a=override(omit=False))
    assert (hook({"a": "2"}).a, hook({}).a) == (2, 0)


def test_custom_init_and_metaclass_call_are_invoked(converter):
    @dataclass(init=False)
    class Swapped:
        a: int
        b: int = 5

        def __init__(self, b=7, a=None):
            self.a, self.b = a, b

    @dataclass(init=False)
    class KeywordsOnly:
        a: int = 1

        def __init__(self, **kwargs):
            self.kwargs = kwargs

    class Counting(type):
        calls = 0

        def __call__(cls, *args, **kwargs):
            Counting.calls += 1
            return super().__call__(*args, **kwargs)

    @dataclass
    class Counted(metaclass=Counting):
        a: int

    assert vars(converter.structure({"a": 1}, Swapped)) == {"a": 1, "b": 7}
    assert converter.structure({}, KeywordsOnly).kwargs == {}
    assert converter.structure({"a": "1"}, Counted).a == Counting.calls == 1


def test_attrs_validator_error_keeps_its_message(converter):
    @attrs.define
    class Port:
        number: int = attrs.field(validator=attrs.validators.in_([80, 443]))

    error = catch_error(converter.structure, [{"number": 1}], list[Port])
    assert_problems(error, IterableValidationError, ((0,), "value"))
    assert isinstance(error.exceptions[0], ClassValidationError)
    assert get_problem_lines(converter, {"number": 1}, Port) == [
        "$: 'number' must be in [80, 443] (got 1)"
    ]


def test_attrs_converter_input_depends_on_field_type_and_hooks(converter_factory):
    @attrs.define
    class Converted:
        number: int = attrs.field(converter=repr)
        price: Decimal = attrs.field(converter=repr)
        day: date | None = attrs.field(converter=repr)
        unknown: list[range] = attrs.field(converter=repr)

    data = {"number": "1", "price": "2", "day": "3", "unknown": "4"}
    assert attrs.astuple(converter_factory().structure(data, Converted)) == (
        "1",
        "'2'",
        "'3'",
        "'4'",
    )
    assert (
        converter_factory(prefer_attrib_converters=True).structure(data, Converted).number == "'1'"
    )
    hook_converter = converter_factory()
    hook_converter.register_structure_hook(Decimal, lambda value, _: int(value))
    assert hook_converter.structure(data, Converted).price == "2"


def test_named_tuple_converts_by_position(converter):
    assert make_exact_key(converter.structure(["2024-01-15"], Span)) == make_exact_key(
        Span(date(2024, 1, 15), 1)
    )
    assert make_exact_key(converter.unstructure(Span(date(2024, 1, 15)))) == make_exact_key(
        ("2024-01-15", 1)
    )
    with expect_problems(IterableValidationError, ((), "value")):
        converter.structure([], Span)
    assert get_problem_lines(converter, [], Span) == ["$: expected 1 to 2 items, got 0"]
    assert get_paths_and_codes(converter, ["x", "y"], Span) == [((0,), "value"), ((1,), "value")]
    with expect_problems(TypeError, ((), "type")):
        converter.structure({"days": 1}, Span)
    assert get_problem_lines(converter, {"days": 1}, Span) == [
        "$: expected a list for Span, got a mapping"
    ]
    plain = collections.namedtuple("Plain", "a b", defaults=[2])
    assert make_exact_key(converter.structure(iter(["x"]), plain)) == make_exact_key(plain("x", 2))


def test_as_tuple_strategy_converts_models_by_position(converter_factory):
    converter = converter_factory(unstruct_strat=UnstructureStrategy.AS_TUPLE)
    assert make_exact_key(converter.unstructure([Point(1, y=2)])) == make_exact_key([(1, 2)])
    assert converter.structure(["1", 2], Point) == Point(1, y=2)
    assert converter.unstructure_attrs_asdict(Point()) == {"x": 0, "y": 0}
    assert converter.structure_attrs_fromdict({"x": 1}, Point) == Point(1)
    assert converter_factory().unstructure_attrs_astuple(Point()) == (0, 0)
    assert converter_factory().structure_attrs_fromtuple((1,), Point) == Point(1)


def test_model_unstructures_to_class_given_as_dict_factory(converter_factory):
    unstructured = converter_factory(dict_factory=collections.OrderedDict).unstructure(Point())
    assert make_exact_key(unstructured) == make_exact_key(collections.OrderedDict(x=0, y=0))


def test_model_with_300_fields_round_trips(converter):
    names = [f"field_{index}" for index in range(300)]
    wide = dataclasses.make_dataclass("Wide", [(name, date) for name in names])
    data = dict.fromkeys(names, "2024-01-15")
    assert make_exact_key(
        converter.unstructure(converter.structure([data], list[wide]))
    ) == make_exact_key([data])


def test_pydantic_dataclass_applies_field_defaults_and_constraints(converter):
    pydantic = pytest.importorskip("pydantic")

    @pydantic.dataclasses.dataclass
    class Item:
        count: int = pydantic.Field(gt=0, alias="Count")
        tags: list[date] = pydantic.Field(default_factory=list)
        name: str = pydantic.Field(default="x")

    item = converter.structure({"count": "1"}, Item)
    assert converter.unstructure(item) == {"count": 1, "tags": [], "name": "x"}
    assert get_paths_and_codes(converter, {}, Item) == [(("count",), "missing")]
    with expect_problems(ClassValidationError, (("count",), "constraint"), match="greater than 0"):
        converter.structure({"count": 0}, Item)


def test_bare_final_uses_class_of_default(converter):
    @dataclass
    class Fixed:
        size: Final = 5

    assert converter.structure({"size": "3"}, Fixed).size == 3


def test_cattrs_base_converter_uses_runtime_class_and_raises_ungrouped_error():
    @dataclass(frozen=True)
    class Point3D(Point):
        z: int = dataclasses.field(init=False, default=3)

    converter = BaseConverter(dialect=Dialect.CATTRS)
    assert converter.unstructure([Point3D(), Point()], list[Point]) == [
        {"x": 0, "y": 0, "z": 3},
        {"x": 0, "y": 0},
    ]
    error = catch_error(converter.structure, {"x": "a"}, Point)
    assert type(error) is ValueError
    assert_problems(error, ValueError, (("x",), "value"))


def test_builtin_hook_exposes_field_overrides_from_type_overrides(converter_factory):
    hook = converter_factory(type_overrides={date: override(rename="from")}).get_structure_hook(
        Span
    )
    assert hook.overrides == {"start": override(rename="from")}


def test_copied_missing_sentinel_leaves_field_required(converter):
    @dataclass
    class Unpickled:
        a: int

    [field] = dataclasses.fields(Unpickled)
    field.default = field.default_factory = copy.copy(dataclasses.MISSING)
    assert get_paths_and_codes(converter, {}, Unpickled) == [(("a",), "missing")]
