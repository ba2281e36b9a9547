"""Typical models: nested, wide, tagged and recursive."""

from datetime import datetime, timedelta, timezone

from .base import Option, Workload, make_word, to_camel_case

NESTED = """
class Status(Enum):
    OPEN = "open"
    PAID = "paid"
    SHIPPED = "shipped"

@model
class Address(Base):
    street_name: str
    city: str
    zip_code: str
    country: str

@model
class Customer(Base):
    customer_id: int
    full_name: str
    email: Optional[str]
    home_address: Address

@model
class Line(Base):
    sku: str
    quantity: int
    unit_price: float
    tags: list[str]

@model
class Order(Base):
    order_id: int
    status: Status
    created_at: datetime
    due_on: Optional[date]
    customer: Customer
    lines: list[Line]
    is_gift: bool
    note: Optional[str]
"""


def make_order(rng, index):
    created_at = datetime(2024, 1, 1, tzinfo=timezone.utc) + timedelta(seconds=rng.randrange(10**7))
    address = {key: make_word(rng) for key in ("street_name", "city", "zip_code", "country")}
    return {
        "order_id": index,
        "status": rng.choice(["open", "paid", "shipped"]),
        "created_at": created_at.isoformat(),
        "due_on": rng.choice([None, created_at.date().isoformat()]),
        "customer": {
            "customer_id": rng.randrange(10**6),
            "full_name": make_word(rng),
            "email": rng.choice([None, make_word(rng)]),
            "home_address": address,
        },
        "lines": [
            {
                "sku": make_word(rng),
                "quantity": rng.randint(1, 9),
                "unit_price": rng.randrange(10**4) / 100 + 0.01,
                "tags": [make_word(rng) for _ in range(rng.randint(0, 3))],
            }
            for _ in range(rng.randint(1, 5))
        ],
        "is_gift": rng.random() < 0.1,
        "note": rng.choice([None, make_word(rng)]),
    }


def convert_keys_to_camel(value):
    if isinstance(value, dict):
        return {to_camel_case(key): convert_keys_to_camel(item) for key, item in value.items()}
    return [convert_keys_to_camel(item) for item in value] if isinstance(value, list) else value


COLUMNS = ("int", "str", "float", "bool", "Optional[str]") * 6
WIDE = "@model\nclass Row(Base):\n" + "".join(f"    f{i}: {t}\n" for i, t in enumerate(COLUMNS))


def make_wide_row(rng, _):
    values = []
    for _ in range(6):
        values += [rng.randrange(999), make_word(rng), rng.random(), rng.random() < 0.5]
        values.append(rng.choice([None, make_word(rng)]))
    return {f"f{index}": value for index, value in enumerate(values)}


EVENT_FIELDS = {
    "click": {"x": int, "y": int, "target": str},
    "key": {"code": str, "repeat": bool},
    "scroll": {"delta": float, "pane": str},
    "login": {"user": str, "attempts": int, "remember": bool},
    "purchase": {"sku": str, "amount": float, "count": int},
}
EVENTS = "".join(
    f"@model\nclass {tag.title()}(Base):\n    at: int\n"
    + "".join(f"    {name}: {cls.__name__}\n" for name, cls in fields.items())
    + f"    type: Literal[{tag!r}] = {tag!r}\n"
    for tag, fields in EVENT_FIELDS.items()
)
EVENTS += "Event = tagged(Union[Click, Key, Scroll, Login, Purchase])\n"


def make_event(rng, index):
    tag = rng.choice(list(EVENT_FIELDS))
    samples = {
        int: rng.randrange(999),
        str: make_word(rng),
        bool: rng.random() < 0.5,
        float: rng.random(),
    }
    return {"at": index, **{k: samples[cls] for k, cls in EVENT_FIELDS[tag].items()}, "type": tag}


TREE = """
@model
class Node(Base):
    name: str
    size: int
    children: "list[Node]"
"""


def make_tree(rng, _, depth=4):
    children = [make_tree(rng, 0, depth - 1) for _ in range(rng.randint(1, 4) if depth else 0)]
    return {"name": make_word(rng), "size": rng.randrange(999), "children": children}


TEXT = """
@model
class Reading(Base):
    sensor: int
    sequence: int
    day: date
    low: float
    high: float
    mean: float
    samples: int
    valid: bool
"""


def make_text_row(rng, index):
    numbers = {name: str(round(rng.random() * 50, 2)) for name in ("low", "high", "mean")}
    return {
        "sensor": str(rng.randrange(99)),
        "sequence": str(index),
        "day": f"2024-03-{rng.randint(1, 28):02}",
        **numbers,
        "samples": str(rng.randrange(999)),
        # Always true, as `bool("false")` is too, so that the peers that cast agree.
        "valid": "true",
    }


SMALL = "@model\nclass Point(Base):\n    x: int\n    y: int\n    label: str\n"


def make_point(rng, index):
    return {"x": index, "y": rng.randrange(999), "label": make_word(rng)}


def make_camel_order(rng, index):
    return convert_keys_to_camel(make_order(rng, index))


ORDERS = Workload("nested", NESTED, "list[Order]", make_order)
POINTS = Workload("small calls", SMALL, "Point", make_point, 1000, per_call=True)
_wide = Workload("wide", WIDE, "list[Row]", make_wide_row)
_events = Workload("events", EVENTS, "list[Event]", make_event, 500, option=Option.LITERAL_TAGS)
_tree = Workload("tree", TREE, "list[Node]", make_tree, 20)

#: The eight workloads whose mean is reported separately.
CORE_WORKLOADS = (
    ORDERS,
    _wide,
    _events,
    _tree,
    ORDERS.as_attrs("nested, attrs"),
    _wide.as_attrs("wide, attrs"),
    _events.as_attrs("events, attrs").exclude_libraries("msgspec"),  # its tags need a Struct
    _tree.as_attrs("tree, attrs"),
)
ALL = (
    *CORE_WORKLOADS,
    ORDERS._replace(name="TypedDicts", kind="TypedDict"),
    ORDERS._replace(name="camelCase", make_record=make_camel_order, option=Option.CAMEL),
    Workload(
        "text rows",
        TEXT,
        "list[Reading]",
        make_text_row,
        500,
        option=Option.TEXT,
        unsupported_by=("serpyco-rs",),
    ),
    POINTS,
)
