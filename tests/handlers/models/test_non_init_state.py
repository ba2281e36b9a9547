"""Unstructuring `init=False` fields whose values structuring would not restore."""

from dataclasses import dataclass, field
from itertools import count
from typing import Annotated

import attrs
import pytest

from structura import Dialect, override
from tests.support import expect_error, expect_problems


@dataclass
class Task:
    name: str
    retries: int = field(default=0, init=False)
    log: list[str] = field(default_factory=list, init=False)
    owner: str = field(init=False)

    def __post_init__(self):
        self.name = self.name.strip()


def make_task(**attributes):
    task = Task("sync")
    vars(task).update(attributes)
    return task


def test_unchanged_fields_are_left_out(converter):
    assert converter.unstructure(make_task()) == {"name": "sync"}


@pytest.mark.parametrize(("name", "value"), [("retries", 2), ("log", ["a"]), ("owner", "ann")])
@pytest.mark.parametrize("as_list", [False, True])
def test_changed_field_raises_and_names_override(converter, name, value, as_list):
    converter.configure(Task, as_list=as_list)
    with expect_problems(ValueError, ((0,), "value"), match=f"Task.{name} has init=False.*omit"):
        converter.unstructure([make_task(**{name: value})], list[Task])


def test_factory_with_new_result_each_time_raises(converter):
    @attrs.define
    class Ticket:
        number: int = attrs.field(init=False, factory=count().__next__)

    with expect_error(ValueError, "value", match="Ticket.number"):
        converter.unstructure(Ticket())


@pytest.mark.parametrize(("omit", "extra"), [(True, {}), (False, {"retries": 2})])
def test_override_omits_or_includes_changed_field(converter, omit, extra):
    converter.configure(Task, fields={"retries": override(omit=omit)})
    assert converter.unstructure(make_task(retries=2)) == {"name": "sync"} | extra


def test_private_and_uncompared_fields_are_left_out(converter):
    @dataclass
    class Pool:
        _size: int = field(default=0, init=False)
        hits: int = field(default=0, init=False, compare=False)
        socket: Annotated[int, override(omit=True)] = field(default=0, init=False)

    pool = Pool()
    pool._size = pool.hits = pool.socket = 1
    assert converter.unstructure(pool) == {}


def test_computed_fields_are_left_out(converter):
    def set_label(box):
        object.__setattr__(box, "label", "box")

    @attrs.frozen
    class Box:
        side: int
        area: int = attrs.field(init=False, default=0)
        label: str = attrs.field(init=False)
        volume: int = attrs.field(init=False, default=attrs.Factory(lambda s: s.side**3, True))

        def __attrs_post_init__(self):
            self.set_area()
            set_label(self)

        def set_area(self):
            object.__setattr__(self, "area", self.side**2)

    assert converter.structure(converter.unstructure(Box(2)), Box) == Box(2)


def test_cattrs_dialect_leaves_out_changed_field(converter_factory):
    converter = converter_factory(dialect=Dialect.CATTRS)
    assert converter.unstructure(make_task(retries=2)) == {"name": "sync"}
