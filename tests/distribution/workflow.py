"""Check that cibuildwheel lists wheels for exactly the Pythons that a workflow tests."""

import subprocess
import sys
from pathlib import Path

import yaml

FAMILIES = {"linux": ["manylinux", "musllinux"], "macos": ["macosx"], "windows": ["win"]}


def main(path):
    jobs = yaml.safe_load(Path(path).read_text(encoding="utf-8"))["jobs"]
    pythons = jobs["tests"]["strategy"]["matrix"]["python"]
    runners = jobs["wheels"]["strategy"]["matrix"]["include"]
    assert {runner["platform"] for runner in runners} == set(FAMILIES), runners
    for runner in runners:
        platform, arch = runner["platform"], runner["arch"]
        options = ["--print-build-identifiers", "--platform", platform, "--archs", arch]
        command = [sys.executable, "-m", "cibuildwheel", *options]
        listed = set(subprocess.check_output(command, text=True).split())
        expected = {
            f"cp{python.replace('.', '')}-{family}_{arch.lower()}"
            for python in pythons
            for family in FAMILIES[platform]
        }
        assert listed == expected, f"missing: {expected - listed}; not tested: {listed - expected}"
        print(f"{runner['os']}:", *sorted(listed))


if __name__ == "__main__":
    main(*sys.argv[1:])
