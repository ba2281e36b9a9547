"""The invariants for users, on combinations of features."""

import itertools
import os

import pytest

for library in "numpy pydantic msgspec orjson ujson msgpack cbor2 bson yaml tomlkit".split():
    pytest.importorskip(library)

from .allowed_errors import is_allowed_error, iterate_allowed_messages  # noqa: E402
from .checks import ArgumentSubject, assert_no_leak, check_combination  # noqa: E402
from .combinations import DIMENSIONS, Combination, iterate_all_combinations, sample_combinations  # noqa: E402
from .enclosures import ENCLOSURES, MODEL_KINDS  # noqa: E402

#: The number of seeded samples, or "all" for the whole matrix.
MATRIX_SIZE = os.environ.get("STRUCTURA_MATRIX", "1")


@pytest.fixture(scope="module")
def sample():
    seeds = range(1 if MATRIX_SIZE == "all" else int(MATRIX_SIZE))
    return [combination for seed in seeds for combination in sample_combinations(seed)]


@pytest.mark.parametrize("outer", ENCLOSURES)
def test_combination_keeps_the_invariants_or_raises_its_allowed_error(outer, sample):
    combinations = (
        iterate_all_combinations(outer)
        if MATRIX_SIZE == "all"
        else (combination for combination in sample if combination.outer == outer)
    )
    failures, success_count = [], 0
    for combination in combinations:
        try:
            check_combination(combination)
            success_count += 1
        except Exception as error:
            if isinstance(error, AssertionError) or not is_allowed_error(combination, error):
                failures.append(f"{combination}: {error!r}")
            else:
                assert_no_leak(error)
    assert not failures, "\n".join(failures[:20])
    assert success_count


def test_sample_has_every_pair_of_rows(sample):
    for first, second in itertools.combinations(range(len(DIMENSIONS)), 2):
        pairs = {(combination[first], combination[second]) for combination in sample}
        assert pairs == set(itertools.product(DIMENSIONS[first], DIMENSIONS[second]))


def test_every_row_is_in_a_combination_that_must_not_raise(sample):
    required = [item for item in sample if not any(iterate_allowed_messages(item))]
    assert len(required) > 0.85 * len(sample)
    for index, rows in enumerate(DIMENSIONS):
        assert {combination[index] for combination in required} == set(rows)


@pytest.mark.parametrize(
    "rows",
    [
        ("BaseModel", "WrapSerializer", "converter", "bytes"),
        ("BaseModel", "converter", "converter", "bytes"),
        ("BaseModel", "converter", "TypedDict", "After"),
        ("pydantic_dataclass", "converter", "list", "AfterValidator"),
        ("pydantic_dataclass", "list", "converter", "AfterValidator"),
        ("pydantic_dataclass", "converter", "unset", "AfterValidator"),
    ],
)
def test_converter_marker_beside_pydantic_keeps_the_invariants(rows):
    check_combination(Combination(*rows, "json", "interpreted", "default"))


@pytest.mark.parametrize("kind", MODEL_KINDS)
@pytest.mark.parametrize(
    "leaf", ["datetime", "Decimal", "constraint", "After", "SecretStr", "outage"]
)
def test_command_line_keeps_the_invariants(kind, leaf):
    for outer, inner in ("dataclass", "list"), ("dict", "BaseModel"), ("optional", "TypedDict"):
        subject = ArgumentSubject(
            Combination(kind, outer, inner, leaf, "plain", "interpreted", "default")
        )
        subject.check_round_trip()
        subject.check_rejection()
