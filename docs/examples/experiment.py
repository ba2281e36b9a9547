"""Load an experiment's settings with command-line overrides, and record them."""

import hashlib
import sys
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from structura.config import Args, load
from structura.preconf.json import make_converter


@dataclass
class Adam:
    kind: Literal["adam"]
    rate: float = 0.01


@dataclass
class Sgd:
    kind: Literal["sgd"]
    rate: float = 0.1
    momentum: float = 0.9


@dataclass
class Experiment:
    optimizer: Adam | Sgd
    features: set[str]
    class_weights: NDArray[np.float32]
    seed: int = 7


# A path to a TOML or YAML file can take the place of this mapping.
PRESET = {"optimizer": {"kind": "adam"}, "features": ["income", "age"], "class_weights": [1, 2]}

experiment = load(Experiment, PRESET, Args(sys.argv[1:]))
record = make_converter(order="sorted").dumps(experiment)
print(record)
print("run", hashlib.sha256(record.encode()).hexdigest()[:8])
