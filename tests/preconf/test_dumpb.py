"""`dumpb` of every JSON converter."""

import json
import math
from typing import Any

import pytest

from structura import explain

from ..support import catch_error
from .support import (
    READING,
    READING_JSON,
    Reading,
)


def test_dumpb_returns_compact_utf8_by_default(make_json_converter):
    assert make_json_converter().dumpb([READING], list[Reading]) == f"[{READING_JSON}]".encode()


@pytest.mark.parametrize("number", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("tp", [dict[str, list[float]], Any])
def test_dumpb_rejects_non_finite_float(make_json_converter, number, tp):
    error = catch_error(make_json_converter().dumpb, {"levels": [1.0, number]}, tp)
    assert isinstance(error, ValueError)
    assert [(problem.path, problem.code) for problem in explain(error)] == [
        (("levels", 1), "value")
    ]


@pytest.mark.parametrize("name", ["json", "ujson"])
def test_dumpb_escapes_lone_surrogate(name):
    pytest.importorskip(name)
    data = pytest.importorskip(f"structura.preconf.{name}").make_converter().dumpb("\\\ud800é")
    assert json.loads(data.decode()) == "\\\ud800é"
