"""Read a page from a server that has gained a key, a state, a kind of event and a bad record."""

from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import Annotated, Literal

from structura import UNSET, Dialect, Recover, explain, override
from structura.preconf.json import make_converter


class State(Enum):
    OPEN = "open"
    UNKNOWN = "unknown"


@dataclass
class Comment:
    kind: Literal["comment"]
    author: Annotated[str, override(path=("user", "login"))]
    sent_at: datetime


@dataclass
class Change:
    kind: Literal["change"]
    state: Annotated[State, Recover(lambda error, raw: State.UNKNOWN)]


def skip(error, raw):
    print("skipped:", *explain(error))
    return UNSET


Event = Annotated[Comment | Change, Recover(skip)]

page = b"""[
    {"kind": "comment", "user": {"login": "ann", "id": 7}, "sent_at": 1773489600000},
    {"kind": "change", "state": "archived"},
    {"kind": "reaction", "emoji": "+1"},
    {"kind": "comment", "user": {}, "sent_at": 1773489600000}
]"""
converter = make_converter(dialect=Dialect(datetime_as="timestamp_ms"))
print(*converter.loads(page, list[Event]), sep="\n")
