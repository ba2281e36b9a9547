"""The `Workload` definition, and helpers that generate records."""

import json
import random
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple


class Option(Enum):
    """A feature that a workload requires beyond its types. Each adapter configures it."""

    ALIASES = auto()
    #: A model is a list of its fields.
    AS_LIST = auto()
    CAMEL = auto()
    CONSTRAINTS = auto()
    EXTRAS = auto()
    FORBID_EXTRA_KEYS = auto()
    HOOKS = auto()
    #: The types have `Iterable` fields, which pydantic validates only as they are consumed.
    LAZY_ITERABLES = auto()
    LITERAL_TAGS = auto()
    LSPROTOCOL = auto()
    OMIT_DEFAULTS = auto()
    OMIT_NONE = auto()
    #: Union tags are not fields of the members, in the libraries that support that.
    OUTER_TAGS = auto()
    #: The union members are JSON scalar classes.
    PLAIN_UNIONS = auto()
    #: The input is text, and needs coercion.
    TEXT = auto()
    #: A mapping's keys are text, and need coercion.
    TEXT_KEYS = auto()
    #: A field that is absent from the input is unstructured with its default.
    WRITE_DEFAULTS = auto()


class Workload(NamedTuple):
    name: str
    #: Source text, so that every library gets its own classes. See `libraries/schemas.py`.
    schema: str
    #: The type to convert, as an expression in the schema's names.
    target: str
    #: Generates one record from a random number generator and the record's index.
    make_record: Callable[[random.Random, int], Any]
    count: int = 200
    #: The decorator for `@model`: a key of `MODEL_DECORATORS` in `libraries/schemas.py`.
    kind: str = "dataclass"
    option: Option | None = None
    #: The libraries that do not support this workload.
    unsupported_by: tuple[str, ...] = ()
    #: Combines the records into the input.
    combine_records: Callable[[list], Any] = list
    #: Each record is converted by a call of its own.
    per_call: bool = False
    #: Returns an invalid copy of a record, which every library must reject.
    corrupt: Callable[[Any], Any] | None = None
    #: Time the rejection of invalid records instead of conversion.
    times_rejection: bool = False
    #: The output format differs between libraries, so it is compared after a round trip.
    is_output_library_specific: bool = False

    def exclude_libraries(self, *libraries):
        return self._replace(unsupported_by=self.unsupported_by + libraries)

    def as_attrs(self, name, kind="attrs"):
        return self._replace(name=name, kind=kind).exclude_libraries("mashumaro", "pydantic")

    def make_records(self):
        rng = random.Random(0)
        return [self.make_record(rng, index) for index in range(self.count)]

    def encode(self, records):
        return json.dumps(self.combine_records(records), ensure_ascii=False).encode()

    def make_data(self):
        """Return the input as parsed JSON, so that its keys are not the interned field names."""
        return json.loads(self.encode(self.make_records()))

    def make_invalid_data(self):
        return json.loads(self.encode([self.corrupt(record) for record in self.make_records()]))


PEERS = ("cattrs", "mashumaro", "adaptix", "pydantic", "msgspec", "serpyco-rs")


def get_peers_except(*supported):
    return tuple(name for name in PEERS if name not in supported)


def make_word(rng):
    return "".join(rng.choices("abcdefghijklmnop", k=rng.randint(3, 9)))


def make_words(rng, max_count):
    return [make_word(rng) for _ in range(rng.randint(1, max_count))]


def sample_fields(rng, count, fields):
    """Return `count` random entries of `fields`, in their original order."""
    selected = rng.sample(list(fields), count)
    return {name: value for name, value in fields.items() if name in selected}


def to_camel_case(name):
    first, *rest = name.split("_")
    return first + "".join(part.title() for part in rest)
