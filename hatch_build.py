"""Builds the accelerator into a wheel, where there is a compiler.

`STRUCTURA_BUILD` is "pure" to leave it out, or "required" to fail if it cannot be built.
"""

import os
import shutil
import sys
import sysconfig
import tempfile
from contextlib import suppress
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCE_DIRECTORY = Path("src/structura/_compiler/native")


def compile_accelerator(root: Path, target: Path) -> Path:
    """Compile the accelerator with setuptools into `target`, and return the library's path."""
    from setuptools import Distribution, Extension

    is_supported = sys.implementation.name == "cpython" and sys.platform != "emscripten"
    if not is_supported or sysconfig.get_config_var("Py_GIL_DISABLED"):
        raise RuntimeError("it is for native CPython with the GIL")
    sources = sorted(map(str, (root / SOURCE_DIRECTORY).glob("*.c")))

    def build_extension(flags: list[str]) -> Path:
        link_flags = [] if sys.platform == "win32" else flags  # MSVC's linker has other options
        extension = Extension(
            "_executor", sources, extra_compile_args=flags, extra_link_args=link_flags
        )
        command = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
        command.build_lib = command.build_temp = str(target)
        command.ensure_finalized()
        command.run()
        return Path(command.get_ext_fullpath("_executor"))

    if sys.platform == "win32":
        return build_extension(["/std:c11"])
    required_flags = ["-std=gnu11", "-fvisibility=hidden"]
    with suppress(Exception):  # optional flags: a few percent faster, where supported
        return build_extension([*required_flags, "-flto", "-fno-plt"])
    return build_extension(required_flags)


class AcceleratorHook(BuildHookInterface):
    """Adds the library to the wheel, or to the source directory for an editable install."""

    def initialize(self, version, build_data):
        mode = os.environ.get("STRUCTURA_BUILD", "")
        if mode not in ("", "pure", "required"):
            raise ValueError(f'STRUCTURA_BUILD must be "pure" or "required", not {mode!r}')
        self.temp_directory = tempfile.TemporaryDirectory()
        if mode == "pure":
            return
        try:
            library = compile_accelerator(Path(self.root), Path(self.temp_directory.name))
        except Exception as exc:
            if mode == "required":
                raise
            self.app.display_warning(f"structura is built without its accelerator: {exc}")
            return
        if version == "editable":
            installed = Path(self.root, SOURCE_DIRECTORY, library.name)
            installed.unlink(missing_ok=True)  # a running process may have it loaded
            shutil.copy(library, installed)
        else:
            build_data["force_include"][str(library)] = f"structura/_compiler/native/{library.name}"
            build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version, build_data, artifact_path):
        self.temp_directory.cleanup()
