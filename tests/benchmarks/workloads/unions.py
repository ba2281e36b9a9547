"""Unions, one workload per method of selecting a member."""

from .base import Option, Workload, make_word
from .models import EVENTS, make_event

EDITS = """
@model
class Insert(Base):
    text: str
    position: int

@model
class Replace(Base):
    text: str
    start: int
    end: int
"""


def make_edit(rng, index):
    position = rng.choice([{"position": index}, {"start": index, "end": index + 3}])
    return {"text": make_word(rng), **position}


REQUEST = """
@model
class Request(Base):
    id: int | str
    method: str
    token: int | str
"""


def make_request(rng, index):
    identifiers = {key: rng.choice([index, make_word(rng)]) for key in ("id", "token")}
    return {**identifiers, "method": make_word(rng)}


SHAPES = """
@model
class Shape(Base):
    colour: str
    layer: int

@model
class Circle(Shape):
    radius: float

@model
class Rectangle(Shape):
    width: float
    height: float

AnyShape = family(Shape, Circle, Rectangle)
"""


def make_shape(rng, index):
    sizes = rng.choice([(), ("radius",), ("width", "height")])
    return {"colour": make_word(rng), "layer": index, **{name: rng.random() for name in sizes}}


ALL = (
    Workload(
        "union by keys", EDITS, "list[Insert | Replace]", make_edit, unsupported_by=("msgspec",)
    ),
    Workload("int | str", REQUEST, "list[Request]", make_request, 500, option=Option.PLAIN_UNIONS),
    Workload(
        "include_subclasses", SHAPES, "list[AnyShape]", make_shape, unsupported_by=("msgspec",)
    ),
    Workload(
        "configure_tagged_union", EVENTS, "list[Event]", make_event, 500, option=Option.OUTER_TAGS
    ),
)
