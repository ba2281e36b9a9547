"""The other kinds of class, and of field."""

from .base import Option, Workload, make_word, make_words, sample_fields
from .models import ORDERS, SMALL, make_point

SPARSE = "@model\nclass Filter(Base):\n" + "".join(
    f"    f{index}: Optional[{name}] = None\n"
    for index, name in enumerate(("int", "str", "float") * 10)
)


def make_sparse_record(rng, _):
    values = [rng.randrange(999), make_word(rng), rng.random()] * 10
    return sample_fields(rng, 2, {f"f{index}": value for index, value in enumerate(values)})


BASKET = """
@model
class Basket(Base):
    owner: str
    skus: list[str] = field(default_factory=list)
    coupons: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
"""


def make_basket(rng, index):
    rest = {
        "skus": make_words(rng, 3),
        "coupons": make_words(rng, 2),
        "counts": {make_word(rng): index},
    }
    return {"owner": make_word(rng), **sample_fields(rng, 1, rest)}


ROUTE = f"""{SMALL}
@model
class Route(Base):
    name: str
    start: Optional[Point]
    stop: Optional[Point]
    end: Optional[Point]
"""


def make_route(rng, index):
    points = {key: rng.choice([None, make_point(rng, index)]) for key in ("start", "stop", "end")}
    return {"name": make_word(rng), **points}


PAGE = f"""{SMALL}
T = TypeVar("T")

@model
class Page(Generic[T]):
    number: int
    first: T
    rest: list[T]
"""


def make_page(rng, index):
    return {
        "number": index,
        "first": make_point(rng, 0),
        "rest": [make_point(rng, 1), make_point(rng, 2)],
    }


SAMPLE = """
class Sample(NamedTuple):
    sensor: str
    sequence: int
    value: float
    valid: bool
"""


def make_sample(rng, index):
    return [make_word(rng), index, rng.random(), rng.random() < 0.9]


PATCH = """
class Patch(Base, total=False):
    title: str
    body: str
    votes: int
    weight: float
    pinned: bool
    tags: list[str]
"""


def make_patch(rng, index):
    texts = {"title": make_word(rng), "body": make_word(rng), "tags": make_words(rng, 3)}
    return sample_fields(rng, 3, {**texts, "votes": index, "weight": rng.random(), "pinned": True})


POST_INIT = """
@model
class Span(Base):
    name: str
    start: int
    length: int

    def __post_init__(self):
        if self.length < 0:
            raise ValueError("the length is negative")
"""
VALIDATORS = """
@model
class Span(Base):
    name: str = attrs.field(validator=attrs.validators.min_len(1))
    start: int
    length: int = attrs.field(validator=attrs.validators.ge(0))
"""


def make_span(rng, index):
    return {"name": make_word(rng), "start": index, "length": rng.randrange(999)}


def set_negative_length(record):
    return {**record, "length": -1}


# serpyco-rs runs neither check.
_spans = Workload(
    "__post_init__",
    POST_INIT,
    "list[Span]",
    make_span,
    500,
    unsupported_by=("serpyco-rs",),
    corrupt=set_negative_length,
)

ALL = (
    ORDERS._replace(name="frozen dataclasses", kind="frozen dataclass"),
    ORDERS.as_attrs("attrs.frozen", "frozen attrs"),
    ORDERS._replace(name="slots dataclasses", kind="slots dataclass"),
    Workload(
        "30 optional fields",
        SPARSE,
        "list[Filter]",
        make_sparse_record,
        option=Option.WRITE_DEFAULTS,
    ),
    Workload("default factories", BASKET, "list[Basket]", make_basket, 500),
    Workload("optional models", ROUTE, "list[Route]", make_route),
    Workload("generics", PAGE, "list[Page[Point]]", make_page),
    Workload(
        "NamedTuples",
        SAMPLE,
        "list[Sample]",
        make_sample,
        500,
        option=Option.AS_LIST,
        unsupported_by=("serpyco-rs",),
    ),
    Workload(
        "non-total TypedDicts",
        PATCH,
        "list[Patch]",
        make_patch,
        500,
        kind="TypedDict",
        unsupported_by=("serpyco-rs",),
    ),
    _spans,
    _spans._replace(schema=VALIDATORS).as_attrs("attrs validators"),
)
