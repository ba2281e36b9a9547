"""Environment variables select the pure or the accelerated build."""

import os

import pytest

import structura

from .support import run_python


def test_structura_pure_disables_accelerator():
    code = "import structura; print(structura.accelerated)"
    assert run_python(code, STRUCTURA_PURE="1") == "False"


@pytest.mark.skipif("STRUCTURA_BUILD" not in os.environ, reason="STRUCTURA_BUILD is not set")
def test_accelerator_presence_matches_structura_build():
    assert structura.accelerated == (os.environ["STRUCTURA_BUILD"] == "required")
