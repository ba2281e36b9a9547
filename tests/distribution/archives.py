"""Build the sdist and two wheels from it, then check and smoke-test each archive.

Requires Linux and a C compiler. If all pass, they are copied to the directory in the argument.
"""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import venv
import zipfile
from pathlib import Path

from packaging.metadata import Metadata
from packaging.utils import parse_sdist_filename, parse_wheel_filename

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src/structura"
REPORT_SCRIPT = "import structura as s; print(s.__version__, s.accelerated, s.__file__, sep='\\n')"


def run_command(*command, cwd, **variables):
    """Return the stdout of `command`, run without inherited `STRUCTURA_*` or `PYTHONPATH`."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("STRUCTURA_") and name != "PYTHONPATH"
    }
    result = subprocess.run(
        command, cwd=cwd, env=inherited | variables, capture_output=True, text=True
    )
    assert result.returncode == 0, f"{command} failed:\n{result.stdout}{result.stderr}"
    return result.stdout


def build_archive(directory, *command, **variables):
    """Run `python -m *command directory`, and return the one archive that it writes there."""
    run_command(sys.executable, "-m", *command, directory, cwd=directory.parent, **variables)
    [archive] = directory.iterdir()
    return archive


def find_source_files(*patterns):
    return {
        path.relative_to(PACKAGE.parent).as_posix()
        for pattern in patterns
        for path in PACKAGE.rglob(pattern)
    }


def check_sdist(sdist):
    """Check the file list of `sdist`, and return its metadata."""
    root_name = sdist.name.removesuffix(".tar.gz")
    with tarfile.open(sdist) as archive:
        names = {name.removeprefix(f"{root_name}/") for name in archive.getnames()}
        metadata = Metadata.from_email(archive.extractfile(f"{root_name}/PKG-INFO").read())
    sources = {name.removeprefix("src/") for name in names if name.startswith("src/")}
    expected_sources = find_source_files("*.py", "*.pyi", "py.typed", "*.c", "*.h")
    assert sources == expected_sources, sources ^ expected_sources
    assert parse_sdist_filename(sdist.name) == ("structura", metadata.version)
    assert metadata.requires_python and metadata.requires_dist and metadata.description
    return metadata


def check_wheel(wheel, expected, is_accelerated):
    """Check the tags and file list of `wheel`, and that its metadata equals `expected`."""
    _, version, _, tags = parse_wheel_filename(wheel.name)
    info = f"structura-{version}.dist-info/"
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if not name.endswith("/")}
        metadata = Metadata.from_email(archive.read(f"{info}METADATA"))
    for field in ("name", "version", "requires_python", "requires_dist", "provides_extra"):
        assert getattr(metadata, field) == getattr(expected, field), field
    libraries = {
        name for name in names if name.startswith("structura/_compiler/native/_executor.cpython")
    }
    sources = {name for name in names - libraries if not name.startswith(info)}
    expected_sources = find_source_files("*.py", "*.pyi", "py.typed")
    assert sources == expected_sources, sources ^ expected_sources
    assert len(libraries) == is_accelerated, libraries
    if is_accelerated:
        assert all(tag.platform.startswith("manylinux") for tag in tags), tags
    else:
        assert {str(tag) for tag in tags} == {"py3-none-any"}, tags


def smoke_test_archive(archive, version, is_accelerated, **variables):
    """Install `archive` in a new virtual environment, and return the quick start's output."""
    with tempfile.TemporaryDirectory() as directory:
        venv.create(directory, symlinks=True)
        python = Path(directory, "bin/python")
        # A wheel in pip's cache could have been built with other environment variables.
        pip = [sys.executable, "-m", "pip", "--python", python, "install", "--no-cache-dir"]
        run_command(*pip, archive, cwd=directory, **variables)
        *reported, file = run_command(python, "-c", REPORT_SCRIPT, cwd=directory).splitlines()
        assert reported == [str(version), str(is_accelerated)], reported
        assert Path(file).resolve().is_relative_to(Path(directory).resolve()), file
        version_output = run_command(Path(directory, "bin/structura"), "--version", cwd=directory)
        assert version_output == f"structura {version}\n", version_output
        script = shutil.copy(ROOT / "docs/examples/quickstart.py", directory)
        output = run_command(python, "-W", "error", script, cwd=directory)
    print(f"{archive.name}: installed and ran, with accelerated = {is_accelerated}", flush=True)
    return output


def main(destination):
    with tempfile.TemporaryDirectory() as directory:
        temp_directory = Path(directory)
        sdist = build_archive(temp_directory / "sdist", "build", "--sdist", ROOT, "--outdir")
        metadata = check_sdist(sdist)
        run_command(
            sys.executable,
            "-m",
            "tarfile",
            "--extract",
            sdist,
            temp_directory / "source",
            cwd=temp_directory,
        )
        [source] = (temp_directory / "source").iterdir()
        build = ("build", "--wheel", source, "--outdir")
        pure = build_archive(temp_directory / "pure", *build, STRUCTURA_BUILD="pure")
        linux = build_archive(temp_directory / "linux", *build, STRUCTURA_BUILD="required")
        manylinux = build_archive(
            temp_directory / "manylinux", "auditwheel", "repair", linux, "--wheel-dir"
        )
        check_wheel(pure, metadata, is_accelerated=False)
        check_wheel(manylinux, metadata, is_accelerated=True)
        archives = [sdist, pure, manylinux]
        run_command(
            sys.executable, "-m", "twine", "check", "--strict", *archives, cwd=temp_directory
        )
        outputs = {
            smoke_test_archive(sdist, metadata.version, False, CC="false"),  # simulates no compiler
            smoke_test_archive(sdist, metadata.version, True),
            smoke_test_archive(pure, metadata.version, False),
            smoke_test_archive(manylinux, metadata.version, True),
        }
        assert len(outputs) == 1 and all(outputs), outputs
        Path(destination).mkdir(parents=True, exist_ok=True)
        for archive in archives:
            print("wrote", shutil.copy(archive, destination))


if __name__ == "__main__":
    main(*sys.argv[1:])
