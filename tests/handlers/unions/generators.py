"""Random generators of union members, their values and their inputs."""

import dataclasses
import enum
import itertools
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal, NamedTuple

from typing_extensions import NotRequired, TypedDict

from structura import Converter, override
from structura.constraints import IsGreaterThan, IsShorterThanOrEqual
from structura.strategies import configure_tagged_union

DAY = date(2024, 1, 15)
KEYS = "abcd"
ARBITRARY_VALUES = [0, 7, -1, 1.5, "7", "x", "red", "v1.2", "2024-01-15", True, None, [], ["7"], {}]
_class_ids = itertools.count()


class MemberSpec(NamedTuple):
    type: Any
    #: Returns a value of `type`. Takes a `random.Random`.
    make_value: Callable
    #: For a model: the member for each key, and the required keys.
    fields: dict | None = None
    required: frozenset = frozenset()
    has_extras: bool = False
    #: The model class: `type` itself, or the item type of a collection.
    model: Any = None
    has_hook: bool = False
    is_tagged_union: bool = False
    #: For a collection of models, the member for its items.
    item: Any = None


class Colour(enum.Enum):
    RED = "red"


@dataclasses.dataclass
class Version:
    major: int
    minor: int


@dataclasses.dataclass
class Left:
    a: int


@dataclasses.dataclass
class Right:
    a: int


def structure_version(text, _):
    return Version(*map(int, text[1:].split("."))) if text[0] == "v" else Version()


def make_converter(**options):
    converter = Converter(**options)
    converter.register_structure_hook(Version, structure_version)
    converter.register_unstructure_hook(
        Version, lambda version: f"v{version.major}.{version.minor}"
    )
    configure_tagged_union(Left | Right, converter)
    return converter


def _make_choice_member(tp, *values, **attributes):
    return MemberSpec(tp, lambda random: random.choice(values), **attributes)


FIELD_TYPES = [
    _make_choice_member(int, 0, 7),
    _make_choice_member(str, "x", "7"),
    _make_choice_member(float, 1.5, 7),
    _make_choice_member(date, DAY),
]
SCALARS = [
    *FIELD_TYPES,
    _make_choice_member(Colour, Colour.RED),
    _make_choice_member(Annotated[int, IsGreaterThan(0)], 7),
    _make_choice_member(Annotated[str, IsShorterThanOrEqual(1)], "x"),
    _make_choice_member(Version, Version(1, 10), has_hook=True),
]
TAGGED = _make_choice_member(Left | Right, Left(1), Right(1), is_tagged_union=True)


def generate_model(random, base=None):
    """Return a dataclass or TypedDict with keys from `KEYS`, or a subclass of `base`."""
    name = f"Model{next(_class_ids)}"
    inherited = base.fields if base else {}
    keys = [key for key in random.sample(KEYS, random.randint(1, 3)) if key not in inherited]
    own_fields = {key: random.choice(FIELD_TYPES) for key in keys}
    if "kind" not in inherited and random.random() < 0.3:
        tag = random.choice(["one", "two"])
        own_fields["kind"] = random.choice(
            [_make_choice_member(Literal[tag], tag)] * 4 + [_make_choice_member(str, "other")]
        )
    if "kind" in own_fields and random.random() < 0.3:
        own_fields["mode"] = _make_choice_member(Literal["on"], "on")
    required = frozenset(key for key in own_fields if random.random() < (0.4 if base else 0.75))
    fields = {**inherited, **own_fields}
    has_extras = False
    if base is None and random.random() < 0.25:
        types = {k: m.type if k in required else NotRequired[m.type] for k, m in own_fields.items()}
        cls = TypedDict(name, types)
    else:
        specs = [
            (key, m.type, *([] if key in required else [m.make_value(random)]))
            for key, m in own_fields.items()
        ]
        has_extras = base.has_extras if base else random.random() < 0.15
        if has_extras and not base:
            extras = Annotated[dict[str, Any], override(extras=True)]
            specs.append(("rest", extras, dataclasses.field(default_factory=dict)))
        cls = dataclasses.make_dataclass(
            name, specs, bases=(base.type,) if base else (), kw_only=True
        )

    def make_value(random):
        return cls(**{key: member.make_value(random) for key, member in fields.items()})

    required |= base.required if base else frozenset()
    return MemberSpec(cls, make_value, fields, required, has_extras, cls)


def generate_similar_model(random, other):
    """Return a model with the keys of `other`, and at most one different field type."""
    name, fields = f"Similar{next(_class_ids)}", dict(other.fields)
    if random.random() < 0.5:
        fields[random.choice(list(fields))] = random.choice(FIELD_TYPES)
    types = {key: member.type for key, member in fields.items()}
    if random.random() < 0.7:
        cls = TypedDict(name, types)
    else:
        cls = dataclasses.make_dataclass(name, types.items())

    def make_value(random):
        return cls(**{key: member.make_value(random) for key, member in fields.items()})

    return MemberSpec(cls, make_value, fields, frozenset(fields), model=cls)


def generate_extras_model(random):
    """Return a model whose only field collects extra keys."""
    extras = Annotated[dict[str, Any], override(extras=True)]
    cls = dataclasses.make_dataclass(f"Extras{next(_class_ids)}", [("rest", extras)])
    return MemberSpec(cls, lambda r: cls({r.choice("az"): 7}), {}, has_extras=True, model=cls)


MAPPING = _make_choice_member(dict[str, Any], {"a": 7}, {"z": "x"}, {"a": 0, "kind": "one"})


def generate_collection(random, item):
    def make_items(random):
        return [item.make_value(random) for _ in range(random.randint(0, 2))]

    attributes = {"model": item.model, "item": item if item.model else None}
    if random.random() < 0.7:
        return MemberSpec(list[item.type], make_items, **attributes)
    return MemberSpec(
        dict[str, item.type], lambda r: dict(zip(KEYS, make_items(r), strict=False)), **attributes
    )


def generate_members(random):
    """Return two to four members, mostly models."""
    members = []
    while len(members) < random.randint(2, 4):
        sample = random.random()
        bases = [m for m in members if m.fields and dataclasses.is_dataclass(m.type)]
        models = [m for m in members if m.fields]
        if sample < 0.2 and bases:
            member = generate_model(random, random.choice(bases))
        elif sample < 0.3 and models:
            member = generate_similar_model(random, random.choice(models))
        elif 0.3 < sample < 0.38:
            member = random.choice([generate_extras_model(random), MAPPING])
        elif sample < 0.62:
            member = generate_model(random)
        elif sample < 0.8:
            member = generate_collection(
                random, random.choice([generate_model(random), *FIELD_TYPES[:2]])
            )
        else:
            member = random.choice([*SCALARS, TAGGED, TAGGED])
        if member.type not in [each.type for each in members]:
            members.append(member)
    return members


def mutate_input(random, data):
    """Return a copy of `data` with one random mutation."""
    sample = random.random()
    if isinstance(data, list) and data and sample < 0.9:
        return [*data[:-1], mutate_input(random, data[-1])]
    if not isinstance(data, dict) or sample > 0.95:
        return random.choice(ARBITRARY_VALUES)
    key = random.choice([*data, *KEYS, "kind", "z"])
    if sample < 0.25:
        return {k: item for k, item in data.items() if k != key}
    if key in data and sample < 0.6:
        return {**data, key: str(data[key]) if sample < 0.4 else mutate_input(random, data[key])}
    return {**data, key: random.choice([*ARBITRARY_VALUES, "one", "two"])}
