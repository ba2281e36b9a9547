"""Hooks, constraints, and the settings that change a model's layout."""

from .base import Option, Workload, get_peers_except, make_word, sample_fields
from .models import ORDERS, SMALL, make_point


class Money:
    """A class that no library converts without a hook."""

    def __init__(self, cents):
        self.cents = cents

    def get_cents(self):
        return self.cents


OFFER = "@model\nclass Offer(Base):\n    sku: str\n    price: Money\n    shipping: Money\n"


def make_offer(rng, _):
    return {"sku": make_word(rng), "price": rng.randrange(10**4), "shipping": rng.randrange(999)}


STOCK = """
@model
class Stock(Base):
    sku: Annotated[str, min_length(1), max_length(12)]
    count: Annotated[int, at_least(0), at_most(999)]
    weight: Annotated[float, at_least(0)]
"""


def make_stock(rng, _):
    return {"sku": make_word(rng), "count": rng.randrange(999), "weight": rng.random()}


def set_excessive_count(record):
    return {**record, "count": 1000}


SERVER = """
@model
class Server(Base):
    host: Annotated[str, input_alias("hostname")]
    port: Annotated[int, input_alias("listen")]
    secure: bool
"""


def make_server(rng, index):
    host, port = rng.choice(["host", "hostname"]), rng.choice(["port", "listen"])
    return {host: make_word(rng), port: index, "secure": rng.random() < 0.5}


MARKER = f"""{SMALL}
@model
class Marker(Base):
    name: str
    place: Annotated[Point, flatten]
"""


def make_marker(rng, index):
    return {"name": make_word(rng), **make_point(rng, index)}


SERVICE = """
@model
class Service(Base):
    name: str
    port: int
    labels: Annotated[dict[str, str], extras]
"""


def make_service(rng, index):
    labels = {key: make_word(rng) for key in ("team", "zone", "stage", "owner")}
    return {"name": make_word(rng), "port": index, **sample_fields(rng, 2, labels)}


DEFAULTS = """
@model
class Job(Base):
    name: str
    queue: str = "main"
    retries: int = 0
    weight: float = 1.0
    urgent: bool = False
    note: Optional[str] = None
"""
NONES = """
@model
class Job(Base):
    name: str
    queue: Optional[str] = None
    retries: Optional[int] = None
    weight: Optional[float] = None
    urgent: Optional[bool] = None
    note: Optional[str] = None
"""


def make_job(rng, index):
    rest = {"queue": make_word(rng), "retries": index + 1, "weight": rng.random(), "urgent": True}
    return {"name": make_word(rng), **sample_fields(rng, 2, {**rest, "note": make_word(rng)})}


def add_unknown_key(record):
    return {**record, "unknown": 1}


ALL = (
    Workload("user hooks", OFFER, "list[Offer]", make_offer, 500, option=Option.HOOKS),
    Workload(
        "constraints",
        STOCK,
        "list[Stock]",
        make_stock,
        500,
        option=Option.CONSTRAINTS,
        unsupported_by=("mashumaro", "adaptix"),
        corrupt=set_excessive_count,
    ),
    Workload(
        "aliases",
        SERVER,
        "list[Server]",
        make_server,
        500,
        option=Option.ALIASES,
        unsupported_by=get_peers_except("pydantic", "mashumaro"),
    ),
    Workload(
        "flatten",
        MARKER,
        "list[Marker]",
        make_marker,
        500,
        unsupported_by=get_peers_except("serpyco-rs"),
    ),
    Workload(
        "extras",
        SERVICE,
        "list[Service]",
        make_service,
        500,
        option=Option.EXTRAS,
        unsupported_by=get_peers_except("adaptix", "serpyco-rs"),
    ),
    Workload(
        "omit_if_default",
        DEFAULTS,
        "list[Job]",
        make_job,
        500,
        option=Option.OMIT_DEFAULTS,
        unsupported_by=("serpyco-rs",),
    ),
    Workload("omit_none", NONES, "list[Job]", make_job, 500, option=Option.OMIT_NONE),
    ORDERS._replace(
        name="forbid_extra_keys",
        option=Option.FORBID_EXTRA_KEYS,
        unsupported_by=("serpyco-rs",),
        corrupt=add_unknown_key,
    ),
)
