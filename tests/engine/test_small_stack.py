"""Nested data converts in a thread with a small stack."""

import subprocess
import sys

import pytest

SMALL_STACK_SCRIPT = """
import sys, threading
from dataclasses import dataclass
from structura import Converter

@dataclass
class Node:
    child: "Node | None" = None

def convert_nested_data():
    print(converter.unstructure(converter.structure(data, Node)) == data)

converter, data = Converter(codegen="always"), None
converter.unstructure(converter.structure({}, Node))
for _ in range(200):
    data = {"child": data}
threading.stack_size(int(sys.argv[1]) * 1024)
thread = threading.Thread(target=convert_nested_data)
thread.start()
thread.join()
"""


@pytest.mark.skipif(sys.version_info < (3, 11), reason="each Python call uses the C stack")
@pytest.mark.parametrize("stack_kibibytes", [128, 192, 256])
def test_depth_200_converts_on_small_stack(stack_kibibytes):
    command = [sys.executable, "-c", SMALL_STACK_SCRIPT, str(stack_kibibytes)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert (result.stdout.strip(), result.stderr) == ("True", "")
