"""Mappings, sets, tuples and lists."""

from .base import Option, Workload, make_word, make_words, sample_fields
from .models import SMALL, make_point


def make_indexed_point(rng, index):
    return index, make_point(rng, index)


CURRENCIES = ("aud", "cad", "chf", "eur", "gbp", "jpy", "sek", "usd")
CURRENCY = "class Currency(Enum):\n" + "".join(f"    {c.upper()} = {c!r}\n" for c in CURRENCIES)


def make_rates(rng, _):
    return sample_fields(rng, 5, {code: rng.random() for code in CURRENCIES})


def make_untyped_record(rng, index):
    return {
        "id": index,
        "name": make_word(rng),
        "score": rng.random(),
        "parent": None,
        "tags": make_words(rng, 3),
        "owner": {"name": make_word(rng), "active": rng.random() < 0.5},
    }


GROUP = """
@model
class Group(Base):
    name: str
    members: set[int]
    roles: frozenset[str]
"""


def make_group(rng, _):
    return {
        "name": make_word(rng),
        "members": rng.sample(range(999), 8),
        "roles": make_words(rng, 4),
    }


def make_pair(rng, _):
    return [rng.uniform(-90, 90), rng.uniform(-180, 180)]


def make_floats(rng, _):
    return [rng.random() for _ in range(50)]


ALL = (
    Workload(
        "dict[int, Model]",
        SMALL,
        "dict[int, Point]",
        make_indexed_point,
        500,
        option=Option.TEXT_KEYS,
        unsupported_by=("serpyco-rs",),
        combine_records=dict,
    ),
    Workload("dict[Enum, float]", CURRENCY, "list[dict[Currency, float]]", make_rates),
    Workload("dict[str, Any]", "", "list[dict[str, Any]]", make_untyped_record),
    Workload(
        "sets",
        GROUP,
        "list[Group]",
        make_group,
        unsupported_by=("serpyco-rs",),
        is_output_library_specific=True,
    ),
    Workload("list[tuple[float, float]]", "", "list[tuple[float, float]]", make_pair, 2000),
    Workload("lists of 50 floats", "", "list[list[float]]", make_floats),
)
