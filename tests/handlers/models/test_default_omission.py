"""`omit_if_default` omits a value only if structuring restores exactly that value."""

from dataclasses import dataclass, field, make_dataclass
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from enum import Enum
from typing import Any

import pytest

from structura.preconf.json import make_converter

SETTINGS = {"region": "eu"}
NOON = datetime(2024, 1, 1, 12, tzinfo=timezone.utc)


class Level(Enum):
    LOW = 1


@dataclass(frozen=True)
class Note:
    text: str = field(default="", compare=False)


@dataclass
class Location:
    region: str = field(default_factory=lambda: SETTINGS["region"])


@pytest.fixture(params=["unstructure", "dumpb"])
def is_omitted(request, codegen):
    """Return a function that tells whether `value` is omitted from a field with `arguments`."""
    converter = make_converter(codegen=codegen, omit_if_default=True)

    def check_omitted(value, **arguments):
        instance = make_dataclass("Model", [("item", Any, field(**arguments))])(value)
        results = [getattr(converter, request.param)(instance) for _ in range(2)]
        assert results[0] == results[1]
        return results[0] in ({}, b"{}")

    check_omitted.converter = converter
    return check_omitted


@pytest.mark.parametrize(
    ("default", "identical", "equal"),
    [
        (Decimal(0), Decimal("0"), Decimal("0.00")),
        (0, 0, Decimal(0)),
        (1, 1, 1.0),
        (0, 0, False),
        (0.0, float("0"), -0.0),
        ((1, 2), tuple(range(1, 3)), (True, 2)),
        (frozenset([1]), frozenset({1}), frozenset([1.0])),
        (NOON, NOON.replace(), NOON.astimezone(timezone(timedelta(hours=1)))),
        (Note(), Note(), Note("checked")),
    ],
)
def test_equal_but_distinguishable_value_is_written(is_omitted, default, identical, equal):
    assert is_omitted(identical, default=default)
    assert not is_omitted(equal, default=default)


@pytest.mark.parametrize(
    "factory",
    [
        list,
        Note,
        lambda: ["a", 1],
        lambda: {"limit": Decimal("1.5"), "level": Level.LOW},
        lambda: Note("a"),
        lambda: [[] for _ in SETTINGS],
    ],
)
def test_collection_or_model_from_constant_factory_is_omitted(is_omitted, factory):
    assert is_omitted(factory(), default_factory=factory)


@pytest.mark.parametrize(
    "factory",
    [
        lambda: 5,
        lambda: SETTINGS["region"],
        lambda: [SETTINGS["region"]],
        lambda: Note(SETTINGS["region"]),
        lambda: [datetime.now(timezone.utc).year],
        SETTINGS.copy,
        Location,
    ],
)
def test_scalar_or_value_from_impure_factory_is_written(is_omitted, factory):
    assert not is_omitted(factory(), default_factory=factory)


def test_array_is_compared_by_items_shape_and_dtype(is_omitted):
    numpy = pytest.importorskip("numpy")
    is_omitted.converter.register_unstructure_hook(numpy.ndarray, numpy.ndarray.tolist)
    values = [numpy.zeros(2), numpy.ones(2), numpy.zeros((1, 2)), numpy.zeros(2, dtype=int)]
    results = [is_omitted(value, default_factory=lambda: numpy.zeros(2)) for value in values]
    assert results == [True, False, False, False]
    assert not is_omitted(numpy.zeros(2), default=0)
    assert not is_omitted(numpy.zeros(2), default_factory=list)


def test_column_default_of_mapped_dataclass_is_omitted_and_in_schema(converter_factory):
    orm = pytest.importorskip("sqlalchemy.orm")

    class Base(orm.MappedAsDataclass, orm.DeclarativeBase):
        pass

    class Article(Base):
        __tablename__ = "article"
        id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
        state: orm.Mapped[str] = orm.mapped_column(default="new")
        summary: orm.Mapped[str | None] = orm.mapped_column(default=None)

    converter = converter_factory(omit_if_default=True)
    assert converter.unstructure(Article(1)) == {"id": 1}
    assert converter.unstructure(Article(1, "old")) == {"id": 1, "state": "old"}
    assert converter.json_schema(Article)["properties"]["state"]["default"] == "new"
