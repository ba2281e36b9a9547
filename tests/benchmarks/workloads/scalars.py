"""Scalars whose unstructured form has a different type."""

from base64 import b64encode
from uuid import UUID

from .base import Workload, get_peers_except, make_word, make_words

PAYMENT = """
@model
class Payment(Base):
    id: UUID
    payer: UUID
    amount: Decimal
    fee: Decimal
    booked_on: date
    made_at: datetime
"""


def make_payment(rng, _):
    day = f"2024-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
    return {
        **{key: str(UUID(int=rng.getrandbits(128), version=4)) for key in ("id", "payer")},
        **{key: f"{rng.uniform(0, 999):.2f}" for key in ("amount", "fee")},
        "booked_on": day,
        "made_at": f"{day}T{rng.randrange(24):02}:{rng.randrange(60):02}:00+00:00",
    }


TICKET = """
class State(Enum):
    NEW = "new"
    ACTIVE = "active"
    DONE = "done"

class Priority(IntEnum):
    LOW = 1
    NORMAL = 2
    HIGH = 3

@model
class Ticket(Base):
    state: State
    priority: Priority
    channel: Literal["mail", "phone", "web"]
    tier: Literal[1, 2, 3]
"""


def make_ticket(rng, _):
    return {
        "state": rng.choice(["new", "active", "done"]),
        "priority": rng.randint(1, 3),
        "channel": rng.choice(["mail", "phone", "web"]),
        "tier": rng.randint(1, 3),
    }


UPLOAD = "@model\nclass Upload(Base):\n    name: str\n    digest: Bytes\n    content: Bytes\n"


def make_upload(rng, _):
    digest, content = (b64encode(rng.randbytes(size)).decode() for size in (32, 200))
    return {"name": make_word(rng), "digest": digest, "content": content}


TASK = "@model\nclass Task(Base):\n    name: str\n    timeout: timedelta\n    every: timedelta\n"


def make_task(rng, _):
    every = f"P{rng.randint(1, 30)}DT{rng.randint(1, 86399)}S"
    return {"name": make_word(rng), "timeout": f"PT{rng.randint(1, 600)}S", "every": every}


COPY = "@model\nclass Copy(Base):\n    source: Path\n    target: Path\n    size: int\n"


def make_copy(rng, index):
    return {
        "source": "/".join(make_words(rng, 4)),
        "target": "/".join(make_words(rng, 4)),
        "size": index,
    }


PAYMENTS = Workload("UUIDs, decimals and dates", PAYMENT, "list[Payment]", make_payment)
ALL = (
    PAYMENTS,
    Workload("enums and literals", TICKET, "list[Ticket]", make_ticket, 500),
    Workload(
        "bytes",
        UPLOAD,
        "list[Upload]",
        make_upload,
        unsupported_by=("serpyco-rs",),
        is_output_library_specific=True,
    ),
    Workload(
        "timedelta",
        TASK,
        "list[Task]",
        make_task,
        unsupported_by=get_peers_except("cattrs", "pydantic", "msgspec"),
        is_output_library_specific=True,
    ),
    Workload("paths", COPY, "list[Copy]", make_copy, unsupported_by=("msgspec", "serpyco-rs")),
)
