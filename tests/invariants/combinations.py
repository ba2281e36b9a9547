"""The matrix's dimensions, and the sample of its combinations that a test run checks."""

import itertools
import random
from importlib import import_module
from typing import NamedTuple

from structura import Converter

from .enclosures import ENCLOSURES, MODEL_KINDS
from .leaves import LEAVES

#: The modules of `structura.preconf`, and "plain" for `structure` and `unstructure`.
FORMATS = (
    *("plain", "json", "orjson", "ujson", "msgspec", "msgpack", "cbor2", "bson"),
    *("pyyaml", "tomllib", "tomlkit", "csv"),
)
#: The `codegen` of each tier. "generated" runs without the accelerator.
TIERS = {"interpreted": "never", "generated": "always", "accelerated": "always"}
OPTIONS = {
    "default": {},
    "deterministic": {"order": "deterministic"},
    "sorted": {"order": "sorted"},
    "omit_if_default": {"omit_if_default": True},
    "forbid_extra_keys": {"forbid_extra_keys": True},
}


class Combination(NamedTuple):
    """One row of each dimension. The type is `kind[outer[inner[leaf]]]`."""

    kind: str
    outer: str
    inner: str
    leaf: str
    format: str
    tier: str
    options: str

    @property
    def layers(self):
        """The names of the enclosing types, the outermost first."""
        return self[:3]

    def make_converter(self):
        """Return a new converter with this format, tier and options."""
        options = OPTIONS[self.options] | {"codegen": TIERS[self.tier]}
        if self.format == "plain":
            return Converter(**options)
        return import_module(f"structura.preconf.{self.format}").make_converter(**options)


DIMENSIONS = [
    list(rows) for rows in (MODEL_KINDS, ENCLOSURES, ENCLOSURES, LEAVES, FORMATS, TIERS, OPTIONS)
]


def iterate_all_combinations(outer):
    """Yield every combination that has the row `outer`."""
    kinds, _, *others = DIMENSIONS
    return itertools.starmap(Combination, itertools.product(kinds, [outer], *others))


def sample_combinations(seed):
    """Return a combination for each pair of enclosing types, covering every other pair of rows."""
    generator = random.Random(seed)
    enclosure_pairs = list(itertools.product(ENCLOSURES, repeat=2))
    generator.shuffle(enclosure_pairs)
    covered_pairs, sample = set(), []
    for outer, inner in enclosure_pairs:
        rows = {1: outer, 2: inner}
        for index in (3, 4, 0, 6, 5):  # the largest dimension first
            candidates = generator.sample(DIMENSIONS[index], len(DIMENSIONS[index]))
            pairs = {row: {(index, row, *other) for other in rows.items()} for row in candidates}
            rows[index] = max(
                candidates, key=lambda row, pairs=pairs: len(pairs[row] - covered_pairs)
            )
            covered_pairs |= pairs[rows[index]]
        sample.append(Combination(*(rows[index] for index in sorted(rows))))
    return sample
