"""Install the package with its accelerator and run pytest, unless no extension can be built here.

The probe compiles an empty module, so an error in the accelerator's source still fails the run.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from hatch_build import SOURCE_DIRECTORY, compile_accelerator

EMPTY_MODULE = "#include <Python.h>\nPyMODINIT_FUNC PyInit__executor(void) { return NULL; }\n"


def main(arguments):
    with tempfile.TemporaryDirectory() as temp_directory:
        (directory := Path(temp_directory, SOURCE_DIRECTORY)).mkdir(parents=True)
        (directory / "empty.c").write_text(EMPTY_MODULE, encoding="ascii")
        try:
            compile_accelerator(Path(temp_directory), Path(temp_directory, "built"))
        except Exception as exc:
            print(f"SKIPPED: the accelerator is not tested, as it cannot be built here: {exc}")
            return 0
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-build-isolation",
        ".",
    ]
    return subprocess.call(install) or subprocess.call([sys.executable, "-m", "pytest", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
