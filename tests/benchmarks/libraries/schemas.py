"""Execute a workload's schema with library-specific name bindings."""

import dataclasses
import itertools
import sys
import types
import typing

import attrs

from ..workloads.options import Money

MODEL_DECORATORS = {
    "dataclass": dataclasses.dataclass,
    "frozen dataclass": dataclasses.dataclass(frozen=True),
    "slots dataclass": dataclasses.dataclass(slots=True),
    "attrs": attrs.define,
    "frozen attrs": attrs.frozen,
    "TypedDict": lambda cls: cls,
}
_PRELUDE = """
from dataclasses import field
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum, IntEnum
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, NamedTuple, Optional, TypeVar, Union
from uuid import UUID

import attrs
"""
_module_indexes = itertools.count()


def make_union(parent, *children):
    union = children[0]
    for cls in (*children[1:], parent):
        union |= cls
    return union


def define_type(workload, typed_dict=typing.TypedDict, **bindings):
    """Execute the schema of `workload` in a new module, and return the target type.

    `bindings` overrides the default names. The markers for `Annotated` have no default: `at_least`,
    `at_most`, `min_length`, `max_length`, `input_alias`, `flatten` and `extras`.
    """
    module = types.ModuleType(f"benchmark_models_{next(_module_indexes)}")
    sys.modules[module.__name__] = module
    names = vars(module)
    exec(_PRELUDE, names)
    names.update(
        model=MODEL_DECORATORS[workload.kind],
        Base=typed_dict if workload.kind == "TypedDict" else object,
        tagged=lambda union: union,
        family=make_union,
        Bytes=bytes,
        Money=Money,
    )
    names.update(bindings)
    exec(workload.schema, names)
    return eval(workload.target, names)


def remove_tag_fields(workload):
    lines = [line for line in workload.schema.splitlines() if "type: Literal" not in line]
    return workload._replace(schema="\n".join(lines))
