from typing import Literal

import pytest

from structura import Dialect, StructuraError

from ..support import make_exact_key
from .catalogue import Colour, Level
from .support import VALUE_ERROR, ErrorSpec, assert_raises

MIXED_LITERAL = Literal[2, "a", False, None, b"a", Colour.RED]


@pytest.mark.parametrize(
    ("value", "unstructured"),
    [(2, 2), ("a", "a"), (False, False), (None, None), (b"a", "YQ=="), (Colour.RED, "red")],
)
def test_each_value_of_mixed_literal_round_trips(
    value, unstructured, structure_item, unstructure_item
):
    assert make_exact_key(unstructure_item(value, MIXED_LITERAL)) == make_exact_key(unstructured)
    for input_value in (unstructured, value):
        assert make_exact_key(
            structure_item(input_value, MIXED_LITERAL, Dialect.STRICT)
        ) == make_exact_key(value)


@pytest.mark.parametrize("value", [0, 2.0, "2", "A", "green", Colour.GREEN, "Yg==", [2]])
def test_lax_mode_does_not_coerce_to_literal(value, assert_rejected):
    assert assert_rejected(VALUE_ERROR, value, MIXED_LITERAL).startswith(
        'ValueError: expected one of 2, "a", False, None,'
    )


def test_literal_distinguishes_true_from_one(structure_item, assert_rejected):
    assert assert_rejected(VALUE_ERROR, True, Literal[1]) == "ValueError: expected 1, got True"
    assert make_exact_key(
        [structure_item(v, Literal[1, True]) for v in (1, True)]
    ) == make_exact_key([1, True])


def test_enum_literal_follows_enum_coercion(structure_item):
    assert structure_item("2", Literal[Level.HIGH]) is Level.HIGH
    assert structure_item("HIGH", Literal[Level.HIGH], Dialect.STRICT, enum_as="name") is Level.HIGH


def test_enum_literal_uses_hook_registered_for_enum(converter):
    converter.register_structure_hook(Colour, lambda value, _: Colour(value[::-1]))
    assert converter.structure(["der"], list[Literal[Colour.RED]]) == [Colour.RED]


@pytest.mark.parametrize(("text", "value"), [("2", 2), (" a ", "a"), ("off", False), ("", None)])
def test_text_coercion_parses_literal_value(text, value, structure_item):
    assert make_exact_key(
        structure_item(text, Literal[2, "a", False, None], Dialect.TEXT)
    ) == make_exact_key(value)


def test_text_coercion_parses_literal_in_union(structure_item):
    assert structure_item("2", Literal[2] | list[int], Dialect.TEXT) == 2


def test_literal_mismatch_raises_structura_error_with_suggestion(structure_item, assert_rejected):
    assert_raises(ErrorSpec(StructuraError, "value"), structure_item, 3, Literal[1])
    assert assert_rejected(VALUE_ERROR, "inof", Literal["info", "debug"]).endswith(
        'did you mean "info"?'
    )


def test_cattrs_dialect_matches_literal_by_equality(structure_item):
    assert structure_item(True, Literal[1], Dialect.CATTRS) is True
    assert (
        type(
            assert_raises(
                ErrorSpec(StructuraError, "value"), structure_item, 3, Literal[1], Dialect.CATTRS
            )
        )
        is StructuraError
    )
