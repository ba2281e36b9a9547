"""The fast path that binds a field without special features."""

import dataclasses
import itertools
from datetime import date
from enum import Enum
from typing import Annotated, Any, Final, List, Optional

import pytest

from structura import UNSET, Converter, Dialect, UnsetType, override
from structura._handlers.models import binder
from structura._options.direction import Direction


class Colour(Enum):
    RED = "red"


TYPES = [
    *(int, date, Colour, Any, list[int], List[int], int | None, Optional[date], int | str),
    *(
        int | UnsetType,
        Final,
        Annotated[int, override(rename="b")],
        list[Annotated[int, []]] | None,
    ),
]
FIELDS = [
    *({}, {"default": None}, {"default": 1}, {"default": UNSET}, {"default_factory": list}),
    *({"repr": False}, {"init": False, "default": 1}),
]
OPTIONS = [
    *({}, {"naming": "upper"}, {"omit_none": True}, {"omit_if_default": True}),
    *({"type_overrides": {int: override(rename="c")}}, {"dialect": Dialect.CATTRS}),
]


def get_bindings(cls, options, direction):
    handler = Converter(**options)._engine_state.get_resolver(direction).get_handler(cls)
    return [
        binding._replace(
            handler=(type(binding.handler), binding.handler.type),
            skip_condition=bool(binding.skip_condition),
        )[1:]
        for binding in handler.bindings
    ]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("direction", list(Direction))
def test_simple_binding_fast_path_matches_general_binding(options, direction, monkeypatch):
    pairs = enumerate(itertools.product(TYPES, FIELDS))
    fields = [(f"a{index}", tp, dataclasses.field(**field)) for index, (tp, field) in pairs]
    cls = dataclasses.make_dataclass("Model", fields, kw_only=True)
    fast_path_bindings = get_bindings(cls, options, direction)
    monkeypatch.setattr(binder, "_make_simple_binding", lambda *_: None)
    assert fast_path_bindings == get_bindings(cls, options, direction)
