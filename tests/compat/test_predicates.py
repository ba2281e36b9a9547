"""Each predicate matches exactly the samples that cattrs 26.2's does."""

import dataclasses
import enum
import typing
from collections import Counter, abc, defaultdict, deque
from typing import Annotated, Any, Final, Generic, Literal, NewType, Protocol, TypedDict, TypeVar

import attrs
import pytest
from typing_extensions import NotRequired, Required, TypeAliasType

from structura.compat import _compat, cols, literals, preconf, typealiases

T = TypeVar("T")


@attrs.define
class Box(Generic[T]):
    item: T


class Sized(Protocol):
    size: int


SAMPLES = {
    "int": int,
    "Box": Box,
    "Box[int]": Box[int],
    "Row": dataclasses.make_dataclass("Row", ["cell"]),
    "Keys": TypedDict("Keys", {"key": int}),
    "Sized": Sized,
    "Plain": (Plain := enum.Enum("Plain", "A")),
    "Number": enum.IntEnum("Number", "A"),
    "Alias": TypeAliasType("Alias", int),
    "Id": NewType("Id", int),
    "int?": int | None,
    "int|str?": typing.Union[int, str, None],
    "Literal[1]": Literal[1],
    "Literal[A]": Literal[Plain.A],
    "Annotated": Annotated[list[int], 1],
    "Final": Final,
    "Final[int]": Final[int],
    "Required": Required[int],
    "list": list,
    "deque[int]": deque[int],
    "Sequence": abc.Sequence,
    "Sequence[int]": abc.Sequence[int],
    "tuple": tuple,
    "tuple[...]": tuple[int, ...],
    "Tuple[...]": typing.Tuple[int, ...],
    "tuple[int]": tuple[int],
    "Set": abc.Set,
    "Set[int]": abc.Set[int],
    "frozenset": frozenset,
    "Counter[str]": Counter[str],
    "defaultdict": defaultdict,
    "DefaultDict": typing.DefaultDict,
}
MATCHES = [
    (_compat.has, "Box Row"),
    (_compat.has_with_generic, "Box Box[int] Row"),
    (_compat.is_generic_attrs, "Box[int]"),
    (_compat.is_typeddict, "Keys"),
    (_compat.is_protocol, "Sized"),
    (_compat.is_optional, "int?"),
    (_compat.is_union_type, "int? int|str?"),
    (_compat.is_literal, "Literal[1] Literal[A]"),
    (_compat.is_annotated, "Annotated"),
    (_compat.is_bare_final, "Final"),
    (_compat.is_deque, "deque[int]"),
    (_compat.is_tuple, "tuple tuple[...] Tuple[...] tuple[int]"),
    (_compat.is_hetero_tuple, "tuple[int]"),
    (_compat.is_counter, "Counter[str]"),
    (_compat.is_mapping, "Keys Counter[str] defaultdict DefaultDict"),
    (cols.is_sequence, "list deque[int] Sequence[int] tuple tuple[...] Tuple[...]"),
    (cols.is_mutable_sequence, "list deque[int] Tuple[...]"),
    (cols.is_set, "Set[int]"),
    (cols.is_any_set, "Set[int] frozenset"),
    (cols.is_defaultdict, "DefaultDict"),
    (literals.is_literal_containing_enums, "Literal[A]"),
    (preconf.is_primitive_enum, "Number"),
    (lambda tp: preconf.is_primitive_enum(tp, include_bare_enums=True), "Plain Number"),
    (typealiases.is_type_alias, "Alias"),
]


@pytest.mark.parametrize(("predicate", "expected"), MATCHES)
def test_predicate_matches_same_types_as_cattrs(predicate, expected):
    assert [name for name, tp in SAMPLES.items() if predicate(tp)] == expected.split()


@pytest.mark.parametrize(
    ("tp", "is_bare", "is_generic"),
    [
        (int, True, False),
        (typing.List, True, False),
        (Box, True, True),
        (Box[int], False, True),
        (list[int], False, True),
        (Literal[1], False, True),
    ],
)
def test_is_bare_and_is_generic_classify_types(tp, is_bare, is_generic):
    assert (_compat.is_bare(tp), _compat.is_generic(tp)) == (is_bare, is_generic)


def test_is_subclass_returns_false_for_non_class():
    assert [_compat.is_subclass(each, int) for each in (bool, str, 1)] == [True, False, False]


def test_base_getters_unwrap_final_newtype_and_not_required():
    assert [_compat.get_final_base(tp) for tp in (Final[int], Final, int)] == [int, Any, None]
    assert [_compat.get_newtype_base(tp) for tp in (SAMPLES["Id"], int)] == [int, None]
    for tp in (Required[int], NotRequired[int], Annotated[NotRequired[int], 1]):
        assert _compat.get_notrequired_base(tp) is int
    assert _compat.get_notrequired_base(int) is attrs.NOTHING
