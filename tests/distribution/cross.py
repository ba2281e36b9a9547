"""Compile the accelerator for other systems, with the clang and the C headers that `ziglang` has.

Nothing is linked or run. Python's headers are those of this interpreter, on Linux. Only their
`pyconfig.h` depends on the system, and a short one that is defined here replaces it.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from os import cpu_count
from pathlib import Path
from typing import NamedTuple

SOURCE_DIRECTORY = Path(__file__).parents[2] / "src/structura/_compiler/native"
SOURCES = sorted(SOURCE_DIRECTORY.glob("*.c"))
WARNINGS = ["-Wall", "-Wextra", "-Wshorten-64-to-32", "-Werror"]

_COMMON = """
#define SIZEOF_INT __SIZEOF_INT__
#define SIZEOF_LONG __SIZEOF_LONG__
#define SIZEOF_LONG_LONG __SIZEOF_LONG_LONG__
#define SIZEOF_SIZE_T __SIZEOF_SIZE_T__
#define SIZEOF_VOID_P __SIZEOF_POINTER__
#define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__
#define ALIGNOF_LONG __SIZEOF_LONG__
#define ALIGNOF_SIZE_T __SIZEOF_SIZE_T__
#define HAVE_ERRNO_H 1
#define HAVE_STDDEF_H 1
#define HAVE_SYS_TYPES_H 1
#define HAVE_WCHAR_H 1
"""
POSIX = f"""{_COMMON}
#define _GNU_SOURCE 1
#define _DARWIN_C_SOURCE 1
#define HAVE_PTHREAD_H 1
#define HAVE_SSIZE_T 1
#define HAVE_SYS_TIME_H 1
#define HAVE_UNISTD_H 1
"""
WINDOWS = f"""{_COMMON}
#define MS_WINDOWS 1
#define MS_WIN32 1
#define NT_THREADS 1
#define HAVE_DECLSPEC_DLL 1
#define Py_ENABLE_SHARED 1
#define HAVE_PY_SSIZE_T 1
typedef __PTRDIFF_TYPE__ Py_ssize_t;
#define PY_SSIZE_T_MAX __PTRDIFF_MAX__
"""


class Target(NamedTuple):
    triple: str
    config: str
    is_like_msvc: bool = False


TARGETS = {
    "windows-x86_64": Target("x86_64-windows-gnu", WINDOWS),
    "windows-arm64": Target("aarch64-windows-gnu", WINDOWS),
    "windows-x86": Target("x86-windows-gnu", WINDOWS),
    "windows-like-msvc": Target("x86_64-windows-gnu", WINDOWS, is_like_msvc=True),
    "macos-x86_64": Target("x86_64-macos", POSIX),
    "macos-arm64": Target("aarch64-macos", POSIX),
    "musl-x86_64": Target("x86_64-linux-musl", POSIX),
    "musl-arm64": Target("aarch64-linux-musl", POSIX),
}


def make_msvc_flags(source, build_path):
    """Return flags that select the MSVC branches and reject the GNU C extensions."""
    text = "".join(
        path.read_text(encoding="utf-8") for path in [source, *SOURCE_DIRECTORY.glob("*.h")]
    )
    extensions = re.findall(r"\b(?:__builtin_\w+|__int128\w*|__(?:attribute|typeof|asm)__)\b", text)
    poison = build_path / f"{source.stem}-poison.h"
    poison.write_text(f"#pragma GCC poison {' '.join(sorted(set(extensions)))}\n", encoding="ascii")
    return [
        *("-std=c11", "-fms-extensions", "-Wgnu", "-Wvla", "-Wpointer-arith", "-Wc23-extensions"),
        *(["-DNEEDS_WINDOWS_H"] if "<windows.h>" in text else []),
        *("-include", Path(__file__).with_name("like_msvc.h"), "-include", poison),
    ]


def compile_file(target, build_path, source):
    """Compile `source` for `target`, and return the error output, or "" on success."""
    command = [
        *(sys.executable, "-m", "ziglang", "cc", "-target", target.triple, "-O1", *WARNINGS),
        *(make_msvc_flags(source, build_path) if target.is_like_msvc else ["-std=gnu11"]),
        *("-isystem", build_path / "include", "-c", source),
        *("-o", build_path / f"{source.stem}.o"),
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    return f"{source.name} failed:\n{result.stderr}" if result.returncode else ""


def main(names):
    assert SOURCES
    failed = []
    with tempfile.TemporaryDirectory() as directory, ThreadPoolExecutor(cpu_count()) as pool:
        build_path = Path(directory)
        shutil.copytree(sysconfig.get_path("include"), build_path / "include")
        for name in names or TARGETS:
            (build_path / "include/pyconfig.h").write_text(TARGETS[name].config, encoding="ascii")
            errors = "".join(pool.map(partial(compile_file, TARGETS[name], build_path), SOURCES))
            print(f"{name}:", errors or f"{len(SOURCES)} files compiled", flush=True)
            failed += [name] * bool(errors)
    return f"It does not compile for {', '.join(failed)}." if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
