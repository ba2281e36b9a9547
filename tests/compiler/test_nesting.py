"""Deep data, deep types and cycles do not crash a compiled handler."""

import sys
from datetime import datetime

import pytest

from structura import Converter, NestingError

from ..support import catch_error, get_class_and_codes
from .models import TreeNode
from .support import needs_accelerator, run_python

DEEP_INPUT_SCRIPT = """
import sys, threading
from structura import Converter, NestingError
from tests.compiler.models import TreeNode

def make_nested_data(depth):
    data = None
    for _ in range(depth):
        data = {"left": data}
    return data

def try_round_trip(data):
    try:
        converter.unstructure(converter.structure(data, TreeNode))
    except NestingError:
        return "too deep"
    return "done"

converter, cycle, results = Converter(codegen="always"), {}, []
cycle["left"] = cycle
inputs = [make_nested_data(5), make_nested_data(int(sys.argv[2])), cycle]
try_round_trip(inputs[0])
sys.setrecursionlimit(max(1000, 2 * int(sys.argv[2])))
threading.stack_size(int(sys.argv[1]))
thread = threading.Thread(target=lambda: results.extend(map(try_round_trip, inputs)))
thread.start()
thread.join()
print(results, flush=True)
import os; os._exit(0)  # skips deallocation of the deep dict, which is not under test
"""


@needs_accelerator
@pytest.mark.parametrize(("stack", "depth"), [(1 << 17, 400), (1 << 23, 30_000)])
def test_deep_input_on_small_stack_converts_or_raises_nesting_error(stack, depth):
    # From 3.11 the Python fallback needs no C stack. Earlier versions raise `NestingError`.
    expected = "done" if sys.version_info >= (3, 11) else "too deep"
    assert run_python(DEEP_INPUT_SCRIPT, stack, depth) == str(["done", expected, "too deep"])


def test_unstructuring_cyclic_instance_raises_nesting_error(converter):
    value = TreeNode()
    value.left = value
    assert get_class_and_codes(catch_error(converter.unstructure, value)) == (
        NestingError,
        ["limit"],
    )


@pytest.mark.parametrize("wrap", [lambda tp: dict[str, tp], lambda tp: list[tp | None]])
@pytest.mark.usefixtures("without_accelerator")
def test_deep_type_compiles_to_bounded_bytecode(wrap):
    tp, converter = datetime, Converter(codegen="always")
    for _ in range(14):
        tp = wrap(tp)
    converter.structure(tp.__origin__(), tp)
    assert len(converter._structure_cache[tp].__code__.co_code) < 20_000
