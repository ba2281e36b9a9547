"""What a new process imports, and when it imports the compiler."""

import subprocess
import sys

import pytest

SCRIPT = """
import sys
from dataclasses import make_dataclass
from structura import Converter

codegen, type_name, call_count = sys.argv[1:]
Point = make_dataclass("Point", [("x", int)])
tp, data, expected = (Point, {"x": 1}, Point(1)) if type_name == "Point" else (int, "1", 1)
converter = Converter(codegen=codegen)
for _ in range(int(call_count)):
    assert converter.structure(data, tp) == expected
print(*sys.modules)
"""


def get_imported_modules(codegen, type_name, call_count):
    command = [sys.executable, "-c", SCRIPT, codegen, type_name, str(call_count)]
    return set(subprocess.check_output(command, text=True, timeout=60).split())


@pytest.mark.parametrize("type_name", ["Point", "int"])
def test_compiler_is_imported_after_2000_calls(type_name):
    assert "structura._compiler.ir" not in get_imported_modules("auto", type_name, 1990)
    assert "structura._compiler.ir" in get_imported_modules("auto", type_name, 2010)


def test_compiling_plain_model_imports_no_unused_feature():
    modules = get_imported_modules("always", "Point", 1)
    assert "structura._compiler.ir" in modules
    assert not modules & {"structura.types", "structura._merge", "structura._constraints.markers"}
