"""Unions under each strategy."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, Optional, Union

import pytest

from structura import NoSchemaError, override
from structura.constraints import IsGreaterThan
from structura.gen import make_dict_unstructure_fn
from structura.strategies import (
    configure_tagged_union,
    configure_union_passthrough,
    include_subclasses,
    use_class_methods,
)

from .support import assert_agreement, get_checked_schema


@dataclass
class Cat:
    lives: int


@dataclass
class Dog:
    friends: "list[Cat | Dog]" = field(default_factory=list)


@dataclass
class Lion(Cat):
    mane: bool


@pytest.fixture(params=[False, True])
def converter(converter_factory, request):
    return converter_factory(forbid_extra_keys=request.param)


def test_recursive_tagged_union_schema_matches_converter(converter):
    configure_tagged_union(Cat | Dog, converter)
    assert_agreement(
        converter,
        Union[Cat, Dog, int, None],
        values=[Dog([Cat(1), Dog()]), 1, None],
        invalid=[{"lives": 1}, {"_type": "Cat"}, {"_type": "Dog", "friends": [{"_type": "Eel"}]}],
    )


def test_default_member_accepts_missing_or_unknown_tag(converter):
    configure_tagged_union(Cat | Dog, converter, default=Cat)
    valid = [{"lives": 1}, {"_type": "Eel", "lives": 1}]
    assert_agreement(
        converter, Cat | Dog, valid=valid, invalid=[{}, {"_type": "Dog", "lives": 1, "friends": 1}]
    )


def test_tag_field_with_default_is_required(converter):
    @dataclass
    class Eel:
        kind: Literal["Eel"] = "Eel"

    configure_tagged_union(Optional[Eel], converter, tag_name="kind")
    assert_agreement(converter, Optional[Eel], values=[Eel(), None], invalid=[{}, {"kind": "Cat"}])


def test_tagged_mapping_member_validates_values(converter):
    tp = Union[Cat, dict[str, int]]
    configure_tagged_union(tp, converter)
    assert_agreement(converter, tp, values=[{"a": 1}], invalid=[{"_type": "dict", "a": ""}])


def test_tagged_member_uses_registered_schema(converter):
    converter.register_structure_hook(Cat, lambda data, _: Cat(**data))
    converter.register_json_schema(
        Cat, get_checked_schema(converter.__class__(forbid_extra_keys=True), Cat)
    )
    configure_tagged_union(Cat | Dog, converter)
    assert_agreement(
        converter, Cat | Dog, values=[Cat(1)], invalid=[{"_type": "Cat", "lives": 1, "z": 1}]
    )


def test_tagged_member_schema_accepts_both_layouts_when_unstructure_hook_renames_field(converter):
    hook = make_dict_unstructure_fn(Cat, converter, lives=override(rename="n"))
    converter.register_unstructure_hook(Cat, hook)
    configure_tagged_union(Cat | Dog, converter)
    assert_agreement(converter, Cat | Dog, values=[Cat(1)], valid=[{"_type": "Cat", "lives": 1}])


def test_tagged_member_schema_accepts_subclasses_with_include_subclasses(converter):
    include_subclasses(Cat, converter)
    configure_tagged_union(Cat | Dog, converter)
    assert_agreement(
        converter, Cat | Dog, values=[Cat(1), Lion(1, True)], invalid=[{"_type": "Cat"}]
    )


@pytest.mark.parametrize("strategy", [None, configure_tagged_union])
def test_schema_with_include_subclasses_accepts_same_inputs_as_structure(converter, strategy):
    include_subclasses(Cat, converter, union_strategy=strategy)
    assert_agreement(
        converter, list[Cat], values=[[Cat(1), Lion(1, True)]], invalid=[[{"mane": True}]]
    )
    assert_agreement(
        converter, Lion, values=[Lion(1, True)], valid=[{"lives": 1, "mane": True}], invalid=[{}]
    )


def test_hook_registered_before_include_subclasses_requires_schema(converter):
    converter.register_unstructure_hook(Cat, str)
    include_subclasses(Cat, converter)
    with pytest.raises(NoSchemaError, match="register_json_schema"):
        converter.json_schema(Cat)


def test_passthrough_union_schema_matches_converter(converter):
    configure_union_passthrough(Union[int, str, None], converter)
    assert_agreement(
        converter, Union[int, Literal["a"], Cat], values=[1, "a", Cat(1)], invalid=["b", None, {}]
    )
    assert_agreement(converter, Annotated[int | str, IsGreaterThan(0)], valid=[1, ""], invalid=[0])


def test_class_methods_require_registered_schema(converter):
    @dataclass
    class Word:
        text: str

        def to_text(self):
            return self.text

    use_class_methods(converter, None, "to_text")
    with pytest.raises(NoSchemaError, match="register_json_schema"):
        converter.json_schema(Word)
    converter.register_json_schema(Word, {"type": "string"})
    assert_agreement(converter, list[Word], values=[[Word("a")]])
