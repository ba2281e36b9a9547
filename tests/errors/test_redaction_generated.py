"""No error exposes a secret that is nested in a randomly generated type."""

import random as random_module
from typing import Annotated

import pytest
from typing_extensions import TypeAliasType, TypedDict

from structura import BaseValidationError, override
from structura.constraints import Constraint, IsShorterThanOrEqual
from structura.strategies import configure_tagged_union
from structura.types import SecretStr

from .support import (
    SECRET,
    format_exposed_text,
    format_unredacted,
    make_hooked_type,
    make_model,
    make_secret_model,
    raise_with_value,
)


class LeakingConstraint(Constraint):
    check = staticmethod(raise_with_value)


def wrap_in_tagged_union(converter, tp, data):
    first, second = make_model([("x", tp)]), make_model([])
    configure_tagged_union(first | second, converter)
    return first | second, {"x": data, "_type": first.__name__}


def raise_group_with_value(value, _):
    raise BaseValidationError(format_unredacted(value), [KeyError(format_unredacted(value))], int)


def make_type_failing_in_except_block(converter, tp):
    def hook(value, _):
        try:
            raise_with_value(value)
        except ValueError:
            return converter.structure([{"n": "x"}], list[make_model([("n", int)])])

    return make_hooked_type(converter, tp, hook)


#: Pairs of a type and a valid or invalid input that contains a secret.
SECRET_CASES = [
    (SecretStr, SECRET),
    (SecretStr, [SECRET]),
    (Annotated[SecretStr, IsShorterThanOrEqual(2)], SECRET),
    (dict[SecretStr, int], {SECRET: "x"}),
    (make_secret_model(str), {"token": SECRET}),
    (make_secret_model(int), {"token": SECRET}),
    (make_secret_model(dict[str, int]), {"token": {SECRET: 1}}),
    (make_secret_model(dict[str, int]), {"token": {SECRET: "x"}}),
    (make_secret_model(Annotated[dict[str, int], override(extras=True)]), {SECRET: "x"}),
    (make_secret_model(Annotated[make_model([("n", int)]), override(flatten=True)]), {"n": SECRET}),
    (make_secret_model(Annotated[int, override(rename="t", aliases=["u"])]), {"u": SECRET}),
]

#: Each takes a converter, a type and its input, and returns an enclosing type and input.
WRAPPERS = [
    lambda c, tp, data: (list[tp], [data]),
    lambda c, tp, data: (set[tp], [data, None]),
    lambda c, tp, data: (tuple[tp, int], [data]),
    lambda c, tp, data: (tuple[int, tp], ["x", data]),
    lambda c, tp, data: (dict[str, tp], {"k": data}),
    lambda c, tp, data: (dict[str, tp], [data]),
    lambda c, tp, data: (TypeAliasType("Alias", tp), data),
    lambda c, tp, data: (list[tp] | None, [data]),
    lambda c, tp, data: (list[tp] | list[float], [data]),
    lambda c, tp, data: (
        make_model([("x", tp)]) | make_model([("x", float), ("y", int)]),
        {"x": data, "y": 1},
    ),
    lambda c, tp, data: (TypedDict("Typed", {"x": tp, "n": int}), {"x": data, "n": "x"}),
    lambda c, tp, data: (make_model([("x", tp), ("n", int)]), {"x": data}),
    lambda c, tp, data: (
        make_model([("x", tp)], namespace={"__post_init__": raise_with_value}),
        {"x": data},
    ),
    lambda c, tp, data: (Annotated[list[tp], LeakingConstraint()], [data]),
    lambda c, tp, data: (make_hooked_type(c, tp, raise_with_value), data),
    lambda c, tp, data: (make_hooked_type(c, tp, raise_group_with_value), data),
    lambda c, tp, data: (make_hooked_type(c, tp, lambda value, _: c.structure(value, tp)), data),
    lambda c, tp, data: (
        make_hooked_type(c, tp, lambda value, _: c.structure([value], set[int])),
        data,
    ),
    lambda c, tp, data: (make_type_failing_in_except_block(c, tp), data),
    wrap_in_tagged_union,
]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("detailed", [True, False])
def test_structure_errors_never_expose_secret_for_generated_types(
    converter_factory, seed, detailed
):
    random, error_count = random_module.Random(seed), 0
    for _ in range(100):
        converter = converter_factory(detailed_validation=detailed)
        tp, data = random.choice(SECRET_CASES)
        for wrap in random.choices(WRAPPERS, k=random.randint(0, 3)):
            tp, data = wrap(converter, tp, data)
        try:
            converter.structure(data, tp)
        except Exception as error:
            error_count += 1
            assert "hunter" not in format_exposed_text(error), (tp, data)
    assert error_count > 60
