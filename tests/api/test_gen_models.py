"""The model hook factories of `structura.gen`."""

import dataclasses
import functools
import pickle
from typing import Annotated, Generic, TypeVar

import attrs
import pytest

from structura import ClassValidationError, UnstructureStrategy, explain, override
from structura.gen import (
    AttributeOverride,
    make_dict_structure_fn,
    make_dict_structure_fn_from_attrs,
    make_dict_unstructure_fn,
    make_dict_unstructure_fn_from_attrs,
    typeddicts,
)

from ..errors.support import catch_expected_error
from ..support import catch_error, create_module
from .models import Account, Book, Hand, Suit

T = TypeVar("T")


@attrs.define
class Box(Generic[T]):
    item: T


@pytest.fixture(params=["_cattrs_", "_structura_"])
def prefixed_keywords(request):
    """A function that adds each supported prefix to the names of settings."""
    return lambda **settings: {request.param + name: value for name, value in settings.items()}


def test_gen_hooks_rename_and_omit_fields_with_override(converter):
    fields = {"pages": override(rename="length"), "title": override(omit=True)}
    structure = make_dict_structure_fn(Book, converter, **fields)
    assert structure({"length": "3", "title": "a"}) == structure({"length": 3}, Book) == Book(3)
    assert make_dict_unstructure_fn(Book, converter, **fields)(Book(3, "a")) == {"length": 3}


def test_gen_hooks_convert_field_with_hooks_from_its_override(converter):
    pages = override(struct_hook=lambda value, tp: tp(value, 16), unstruct_hook=hex)
    assert make_dict_structure_fn(Book, converter, pages=pages)({"pages": "ff"}) == Book(255)
    assert make_dict_unstructure_fn(Book, converter, pages=pages)(Book(255))["pages"] == "0xff"


def test_forbid_extra_keys_keyword_overrides_converter_option(converter_factory, prefixed_keywords):
    data = {"pages": 1, "isbn": 2}
    for hook in (
        make_dict_structure_fn(
            Book, converter_factory(), **prefixed_keywords(forbid_extra_keys=True)
        ),
        make_dict_structure_fn(Book, converter_factory(forbid_extra_keys=True)),
    ):
        assert catch_expected_error(ClassValidationError, ["extra"], hook, data).exceptions[
            0
        ].extra_fields == {"isbn"}
    allow_keywords = prefixed_keywords(forbid_extra_keys=False)
    assert make_dict_structure_fn(
        Book, converter_factory(forbid_extra_keys=True), **allow_keywords
    )(data) == Book(1)


def test_detailed_validation_keyword_overrides_converter_option(
    converter_factory, prefixed_keywords
):
    def get_error_class(converter, **keywords):
        exc = catch_error(make_dict_structure_fn(Book, converter, **keywords), {"pages": "x"})
        assert [problem.code for problem in explain(exc)] == ["value"]
        return type(exc)

    assert get_error_class(converter_factory()) is ClassValidationError
    assert (
        get_error_class(converter_factory(), **prefixed_keywords(detailed_validation=False))
        is ValueError
    )
    configured_converter = converter_factory(detailed_validation=False)
    assert get_error_class(configured_converter) is ValueError
    assert (
        get_error_class(configured_converter, **prefixed_keywords(detailed_validation=True))
        is ClassValidationError
    )


def test_omit_if_default_comes_from_keyword_converter_or_override(
    converter_factory, prefixed_keywords
):
    def unstructure_book(converter, **keywords):
        return make_dict_unstructure_fn(Book, converter, **keywords)(Book(1))

    assert unstructure_book(converter_factory(), **prefixed_keywords(omit_if_default=True)) == {
        "pages": 1
    }
    configured_converter = converter_factory(omit_if_default=True)
    assert unstructure_book(configured_converter) == {"pages": 1}
    assert unstructure_book(configured_converter, title=override(omit_if_default=False)) == {
        "pages": 1,
        "title": "",
    }


def test_use_alias_and_include_init_false_select_keys(converter, prefixed_keywords):
    keywords = prefixed_keywords(use_alias=True, include_init_false=True, use_linecache=False)
    data = {"key": 1, "years": 2, "visits": 3}
    account = make_dict_structure_fn(Account, converter, **keywords)(data)
    assert attrs.astuple(account) == (1, 2, 3)
    assert make_dict_unstructure_fn(Account, converter, **keywords)(account) == data
    account.visits = 0
    assert make_dict_unstructure_fn(Account, converter)(account) == {"_key": 1, "age": 2}


def test_attrs_converter_receives_raw_value_with_prefer_attrib_converters(
    converter, prefixed_keywords
):
    @attrs.define
    class Twice:
        value: int = attrs.field(converter=lambda value: value * 2)

    assert make_dict_structure_fn(Twice, converter)({"value": "3"}).value == 6
    raw_value_hook = make_dict_structure_fn(
        Twice, converter, **prefixed_keywords(prefer_attrib_converters=True)
    )
    assert raw_value_hook({"value": "3"}).value == "33"


def test_gen_hook_inherits_naming_but_not_strategy(converter_factory):
    converter = converter_factory(naming="upper", unstruct_strat=UnstructureStrategy.AS_TUPLE)
    unstructure = make_dict_unstructure_fn(Book, converter, title=override(rename="name"))
    assert unstructure(Book(1)) == {"PAGES": 1, "name": ""}


def test_gen_hook_factory_handles_recursive_dataclass(converter):
    @dataclasses.dataclass
    class Tree:
        height: int
        children: "list[Tree]"

    @converter.register_structure_hook_factory(dataclasses.is_dataclass)
    def _(cl, converter):
        renames = {f.name: override(rename=f.name[0]) for f in dataclasses.fields(cl)}
        return make_dict_structure_fn(cl, converter, **renames)

    data = {"h": "2", "c": [{"h": 1, "c": []}]}
    assert converter.structure(data, Tree) == Tree(2, [Tree(1, [])])


def test_gen_hook_resolves_generic_argument(converter):
    assert make_dict_structure_fn(Box[Suit], converter)({"item": "h"}) == Box(Suit.HEARTS)


def test_gen_hook_resolves_field_types_and_hooks_lazily(converter):
    module = create_module("""
        import attrs

        @attrs.define
        class Early:
            late: "Late"
    """)
    structure = make_dict_structure_fn(module.Early, converter)
    module.Late = type("Late", (), {})
    converter.register_structure_hook(module.Late, lambda value, _: [value])
    assert structure({"late": 1}).late == [1]


def test_registered_gen_hook_pickles_with_converter(converter):
    hook = make_dict_structure_fn(Book, converter, pages=override(rename="n"))
    converter.register_structure_hook(Book, hook)
    assert pickle.loads(pickle.dumps(converter)).structure([{"n": 1}], list[Book]) == [Book(1)]


@pytest.mark.parametrize("make_hook", [make_dict_structure_fn, make_dict_unstructure_fn])
def test_gen_factory_rejects_non_model_and_non_override(converter, make_hook):
    with pytest.raises(TypeError, match="not an attrs class"):
        make_hook(int, converter)
    with pytest.raises(TypeError, match="pages must be an override"):
        make_hook(Book, converter, pages="length")


@pytest.mark.parametrize("make_hook", [make_dict_structure_fn, make_dict_unstructure_fn])
def test_overrides_attribute_merges_aliases_annotations_and_arguments(converter_factory, make_hook):
    @attrs.define
    class Row:
        plain: int
        _private: int
        marked: Annotated[int, "note", override(rename="m")]
        given: int

    hook = make_hook(
        Row, converter_factory(use_alias=True), marked=override(False), given=override(omit=True)
    )
    assert hook.overrides == {
        "_private": AttributeOverride(rename="private"),
        "marked": AttributeOverride(rename="m", omit_if_default=False),
        "given": AttributeOverride(omit=True),
    }


def test_union_uses_overrides_of_wrapped_hook(converter):
    @attrs.define
    class Film:
        pages: int

    structure, inputs = make_dict_structure_fn(Film, converter, pages=override(rename="reels")), []

    @functools.wraps(structure)
    def wrapper(value, tp):
        inputs.append(value)
        return structure(value, tp)

    converter.register_structure_hook(Film, wrapper)
    data = [{"reels": 1}, {"pages": 2}]
    assert converter.structure(data, list[Book | Film]) == [Film(1), Book(2)]
    assert inputs == [{"reels": 1}]


def test_from_attrs_factories_convert_plain_class(converter):
    class Crate:
        def __init__(self, item):
            self.item = item

    arguments = attrs.fields(Box), Crate, converter, {"T": Suit}
    crate = make_dict_structure_fn_from_attrs(*arguments, item=override(rename="i"))({"i": "h"})
    assert (type(crate), crate.item) == (Crate, Suit.HEARTS)
    assert make_dict_unstructure_fn_from_attrs(*arguments)(crate) == {"item": "h"}


def test_from_attrs_factories_convert_only_given_attributes(converter):
    arguments = attrs.fields(Book)[:1], Book, converter
    assert make_dict_structure_fn_from_attrs(*arguments)({"pages": 1, "title": "a"}) == Book(1)
    assert make_dict_unstructure_fn_from_attrs(*arguments)(Book(1, "a")) == {"pages": 1}


def test_typed_dict_factories_apply_rename_and_forbid_extra_keys(converter, prefixed_keywords):
    trump = override(rename="t")
    data, hand = {"t": "h", "other": 1}, {"trump": Suit.HEARTS, "other": 1}
    assert typeddicts.make_dict_structure_fn(Hand, converter, trump=trump)(data, Hand) == hand
    assert typeddicts.make_dict_unstructure_fn(Hand, converter, trump=trump)(hand) == data
    forbid_keywords = prefixed_keywords(forbid_extra_keys=True)
    structure = typeddicts.make_dict_structure_fn(Hand, converter, trump=trump, **forbid_keywords)
    assert catch_expected_error(ClassValidationError, ["extra"], structure, data).exceptions[
        0
    ].extra_fields == {"other"}
