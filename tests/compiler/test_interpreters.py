"""The accelerator in subinterpreters, after module unloading, and with an unknown stack size."""

import os
import shutil
import subprocess
import sys

import pytest

from .support import needs_accelerator, run_python

pytestmark = needs_accelerator

SUBINTERPRETERS_SCRIPT = '''
try:
    import _interpreters as interpreters
    create = lambda: interpreters.create("legacy")
except ImportError:
    import _xxsubinterpreters as interpreters
    create = lambda: interpreters.create(isolated=False)
code = """if True:
    from datetime import date
    from structura import Converter, accelerated
    days = Converter(codegen="always").structure(["2024-01-15"], list[date])
    print(accelerated, days == [date(2024, 1, 15)], flush=True)
"""
for _ in range(2):
    interpreter = create()
    interpreters.run_string(interpreter, code)
    interpreters.destroy(interpreter)
'''


@pytest.mark.skipif(sys.version_info < (3, 12), reason="`datetime` itself crashes before 3.12")
def test_dates_structure_in_successive_subinterpreters():
    assert run_python(SUBINTERPRETERS_SCRIPT, PYTHONMALLOC="debug").split() == ["True"] * 4


UNLOADED_MODULE_SCRIPT = """
import gc, sys
from datetime import date
from structura import Converter
from structura._compiler import native
converter = Converter(codegen="always")
converter.structure([], list[date])
del sys.modules["structura._compiler.native._executor"], native._executor
gc.collect()
print(*converter.structure(["2024-01-15"], list[date]))
"""


def test_program_runs_after_extension_module_is_unloaded():
    assert run_python(UNLOADED_MODULE_SCRIPT, PYTHONMALLOC="debug") == "2024-01-15"


CYCLE_SCRIPT = """
from dataclasses import make_dataclass
from structura import Converter, NestingError
for index in range(40):
    ring = make_dataclass(f"Ring{index}", [("next", f"Ring{(index + 1) % 40} | None")])
    ring.__module__, globals()[ring.__name__] = __name__, ring
cycle, converter = {}, Converter(codegen="always")
cycle["next"] = cycle
try:
    converter.structure(cycle, Ring0)
except NestingError:
    print(converter.structure({"next": None}, Ring0))
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs LD_PRELOAD")
def test_cycle_raises_nesting_error_when_stack_size_is_unknown(tmp_path):
    source, library = tmp_path / "unknown.c", tmp_path / "unknown.so"
    source.write_text("int pthread_getattr_np(void) { return 1; }")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    preloaded = f"{os.environ.get('LD_PRELOAD', '')} {library}"
    assert run_python(CYCLE_SCRIPT, LD_PRELOAD=preloaded) == "Ring0(next=None)"
