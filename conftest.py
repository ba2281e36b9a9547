"""Runs every example in the README and the manual as a test.

A page's fenced blocks run in order, in one module and in an empty directory:

- `python` is executed, and `pycon` is a doctest;
- a block with `title="app.yaml"` is saved as that file, and a saved module can be imported;
- in `console`, each `$ structura ...` or `$ python script.py` line is run, and its output compared.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
import tempfile
import types
from pathlib import Path

import pytest

_FENCED_BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_DOCTEST_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def pytest_collect_file(parent, file_path):
    """Collect the pages, and the scripts in `docs/examples`."""
    if file_path.suffix == ".md" or (
        file_path.suffix == ".py" and "examples" in file_path.parts[-3:]
    ):
        return ExampleFile.from_parent(parent, path=file_path)
    return None


def _get_python_arguments(command):
    """Return the interpreter arguments for `command`. Script paths are relative to the root."""
    program, *arguments = shlex.split(command)
    if program == "python":
        # A library that an example uses may itself call something that is deprecated.
        warnings = ["-W", "error", "-W", "ignore::DeprecationWarning"]
        return [*warnings, Path(__file__).parent / arguments[0], *arguments[1:]]
    return ["-m", program, *arguments]


class ExampleFile(pytest.File):
    """A page or a script."""

    def collect(self):
        text = self.path.read_text(encoding="utf-8")
        if self.path.suffix == ".py":
            yield ScriptItem.from_parent(self, name="runs")
        elif any(
            block[1] in ("python", "pycon", "console") for block in _FENCED_BLOCK.finditer(text)
        ):
            yield PageItem.from_parent(self, name="examples")


class ScriptItem(pytest.Item):
    """A script that must succeed, and print something."""

    def runtest(self):
        result = subprocess.run([sys.executable, self.path], capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        assert result.stdout


class PageItem(pytest.Item):
    """The examples of one page."""

    def runtest(self):
        text = self.path.read_text(encoding="utf-8")
        module = types.ModuleType("example")
        with tempfile.TemporaryDirectory() as directory, pytest.MonkeyPatch.context() as patch:
            patch.chdir(directory)
            patch.syspath_prepend(directory)
            patch.setitem(sys.modules, module.__name__, module)
            for block in _FENCED_BLOCK.finditer(text):
                self._run_block(*block.groups(), text.count("\n", 0, block.start(3)), vars(module))
            for module_path in Path(directory).glob("*.py"):
                sys.modules.pop(module_path.stem, None)

    def _run_block(self, language, title, body, line, namespace):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile("\n" * line + body, self.path, "exec"), namespace)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(
                body, {}, self.path.name, str(self.path), line
            )
            test.globs, report = namespace, []
            doctest.DocTestRunner(optionflags=_DOCTEST_FLAGS).run(
                test, out=report.append, clear_globs=False
            )
            if report:
                pytest.fail("".join(report), pytrace=False)
        elif language == "console":
            for command, expected in re.findall(
                r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE
            ):
                arguments = [sys.executable, *_get_python_arguments(command)]
                result = subprocess.run(
                    arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
                )
                output = result.stdout.replace(os.sep, "/")
                assert doctest.OutputChecker().check_output(expected, output, _DOCTEST_FLAGS), (
                    output
                )
