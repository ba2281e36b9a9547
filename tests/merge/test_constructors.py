"""`update` with constructors that transform, generate or check values."""

import uuid
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from typing import NamedTuple

import attrs
import pytest

from structura import ClassValidationError
from tests.support import expect_problems


def hash_with_salt(text):
    return f"{uuid.uuid4().hex}:{text}"


def test_attrs_converter_runs_only_for_mentioned_field(converter):
    @attrs.frozen
    class Line:
        cents: int = attrs.field(converter=lambda dollars: dollars * 100)
        count: int = attrs.field(validator=attrs.validators.gt(0))
        total: int = attrs.field(init=False)

        def __attrs_post_init__(self):
            object.__setattr__(self, "total", self.cents * self.count)

    line = Line(3, 1)
    assert converter.update(line, {"count": 2}) == Line(3, 2)
    assert converter.update(line, {"cents": 300}) == Line(300, 1)
    with expect_problems(ClassValidationError, ((), "value"), match="count"):
        converter.update(line, {"count": 0})


def test_attrs_converter_does_not_transform_unmentioned_items(converter):
    @attrs.define
    class Menu:
        prices: dict[str, int] = attrs.field(converter=lambda d: {k: v * 100 for k, v in d.items()})

    assert converter.update(Menu({"a": 1, "b": 2}), {"prices": {"b": 200}}) == Menu(
        {"a": 1, "b": 200}
    )


def test_salted_hash_follows_its_source_and_generated_id_is_kept(converter):
    @dataclass
    class User:
        name: str
        password: InitVar[str] = ""
        digest: str = field(init=False)
        user_id: uuid.UUID = field(init=False)

        def __post_init__(self, password):
            if not self.name:
                raise ValueError("no name")
            self.user_id = uuid.uuid4()
            self._token = uuid.uuid4().hex
            self.digest = hash_with_salt(password)

    user = User("ann", "old")
    assert vars(converter.update(user, {"name": "bo"})) == vars(user) | {"name": "bo"}
    changed = converter.update(user, {"password": "new"})
    assert changed.digest.endswith(":new")
    assert vars(changed) == vars(user) | {"digest": changed.digest}


@dataclass
class Invoice:
    cents: int
    count: int = 1
    minimum: int = 0
    note: str = ""
    total: int = field(init=False)

    def __post_init__(self):
        self.cents *= 100
        self.note = self.note.strip()
        self.compute_total()
        if self.cents < self.minimum:
            raise ValueError("below the minimum")

    def compute_total(self):
        self.total = self.cents * self.count


def test_transformed_field_and_its_derivative_are_kept_or_recomputed(converter):
    assert converter.update(Invoice(3, 2), {"note": " a "}) == Invoice(3, 2, note="a")
    assert converter.update(Invoice(3, 2), {"cents": 300}) == Invoice(300, 2)
    assert converter.update(Invoice(3), {"cents": 4, "count": 2}) == Invoice(4, 2)


@pytest.mark.parametrize("patch", [{"count": 2}, {"minimum": 500}, {"minimum": 50000}])
def test_derivation_or_check_that_needs_transformed_field_raises(converter, patch):
    with pytest.raises(TypeError, match="cannot update Invoice and keep cents"):
        converter.update(Invoice(3), patch)


def test_constructor_that_rejects_stored_value_raises_and_names_field(converter):
    @dataclass
    class Post:
        title: str
        tags: list[str]
        views: int = 0

        def __post_init__(self):
            self.title = self.title.strip()
            self.tags = self.tags.split()

    assert converter.update(Post("a", "x y"), {"views": 1}) == Post("a", "x y", 1)
    with pytest.raises(TypeError, match="cannot update Post and keep tags"):
        converter.update(Post("a", "x y"), {"title": "b"})


def test_post_init_that_mutates_fields_leaves_original_unchanged(converter):
    @dataclass
    class Item:
        price: int
        order: object = field(default=None, compare=False, repr=False)

    @dataclass
    class Order:
        name: str
        tags: list[str]
        items: list[Item]

        def __post_init__(self):
            assert self.name
            self.tags.append("new")
            for item in self.items:
                item.order = self

    order = Order("a", [], [Item(1)])
    updated = converter.update(order, {"name": "b"})
    assert (order.tags, updated.tags, updated.items) == (["new"], ["new"], [Item(1)])
    assert order.items[0].order is order
    assert updated.items[0].order is updated


def test_caches_are_not_carried_over(converter):
    @dataclass
    class Square:
        side: int

        def __post_init__(self):
            self._perimeter = None

        @cached_property
        def area(self):
            return self.side**2

    square = Square(2)
    square._perimeter = square.area * 2
    updated = converter.update(square, {"side": 3})
    assert (updated.area, updated._perimeter) == (9, None)


def test_descriptor_runs_only_for_mentioned_field(converter):
    class Doubled:
        def __set_name__(self, _, name):
            self.name = f"_{name}"

        def __get__(self, instance, _):
            return 0 if instance is None else getattr(instance, self.name)

        def __set__(self, instance, value):
            setattr(instance, self.name, value * 2)

    @dataclass
    class Pair:
        left: int = Doubled()
        right: int = Doubled()

    assert converter.update(Pair(1, 2), {"right": 4}) == Pair(1, 4)


def test_custom_constructors_keep_unmentioned_fields(converter):
    class Plain:
        def __init__(self, name: str, cents: int):
            self.name, self.slug = name, name.lower()
            self.cents = cents * 100

    class Point(NamedTuple("Fields", [("name", str), ("cents", int)])):
        def __new__(cls, name, cents):
            return super().__new__(cls, name, cents * 100)

    msgspec = pytest.importorskip("msgspec")

    class Record(msgspec.Struct, frozen=True):
        name: str
        cents: int

        def __post_init__(self):
            msgspec.structs.force_setattr(self, "cents", self.cents * 100)

    converter.configure(Plain)
    assert vars(converter.update(Plain("A", 3), {"name": "B"})) == vars(Plain("B", 3))
    for cls in (Point, Record):
        assert converter.update(cls("A", 3), {"name": "B"}) == cls("B", 3)


def test_relationship_stays_with_original_and_is_in_copy(converter):
    sqlalchemy = pytest.importorskip("sqlalchemy")
    orm = pytest.importorskip("sqlalchemy.orm")

    class Base(orm.MappedAsDataclass, orm.DeclarativeBase, eq=False):
        pass

    class Player(Base):
        __tablename__ = "player"
        id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
        team_id: orm.Mapped[int] = orm.mapped_column(sqlalchemy.ForeignKey("team.id"), default=None)

    class Team(Base):
        __tablename__ = "team"
        id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
        name: orm.Mapped[str]
        code: orm.Mapped[str]
        players: orm.Mapped[list[Player]] = orm.relationship(default_factory=list, backref="team")

        @orm.validates("code")
        def add_prefix(self, _, code):
            return f"t-{code}"

    engine = sqlalchemy.create_engine("sqlite://")
    Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add(team := Team(1, "a", "x", [Player(1)]))
        session.commit()
        players = list(team.players)
        updated = converter.update(team, {"name": "b"})
        assert (updated.name, updated.code, updated.players) == ("b", "t-x", players)
        assert (team.name, team.players, players[0].team) == ("a", players, team)
        assert not (session.dirty or session.new)
    engine.dispose()
