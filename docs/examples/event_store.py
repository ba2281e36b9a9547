"""Append events to a JSON Lines file, and replay them."""

import tempfile
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from structura.preconf.json import make_converter
from structura.strategies import configure_tagged_union


@dataclass
class Opened:
    owners: set[str]


@dataclass
class Deposited:
    amount: Decimal


@dataclass
class Frozen:
    pass


Event = Opened | Deposited | Frozen
converter = make_converter(order="deterministic")
configure_tagged_union(Event, converter, tag_name=None)


def append_events(path, events):
    with path.open("a+b") as file:
        file.seek(max(file.tell() - 1, 0))
        if file.read(1) not in (b"", b"\n"):  # end a line that a crash cut short
            file.write(b"\n")
        file.writelines(converter.dumps_lines(events, Event))


def report_line(error, line):
    print(f"skipped {line.decode().strip()!r}")


def compute_balance(path):
    with path.open("rb") as file:
        events = converter.loads_lines(file, Event, on_error=report_line)
        return sum(event.amount for event in events if isinstance(event, Deposited))


with tempfile.TemporaryDirectory() as directory:
    log = Path(directory, "account.jsonl")
    append_events(log, [Opened({"bob", "ann"}), Deposited(Decimal("12.50")), Frozen()])
    print(log.read_text(), end="")
    with log.open("ab") as file:
        file.write(b'{"Deposited":{"amo')  # as a crash would leave it
    append_events(log, [Deposited(Decimal(3))])
    print("balance", compute_balance(log))
