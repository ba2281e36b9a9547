# Tests the package and builds its wheels. It publishes nothing: they stay with the run.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.10", "3.11", "3.12", "3.13", "3.14", "3.15"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          allow-prereleases: true
      - run: python -m pip install -c constraints.txt tox
      # Unlike `accelerated`, `py` fails where the accelerator cannot be built.
      - run: python -m tox run -e py,pure -- -q

  free-threaded:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14t"
      - run: python -m pip install -c constraints.txt tox
      - run: python -m tox run -e py314t --skip-missing-interpreters false -- -q

  latest:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - run: python -m pip install tox
      - run: python -m tox run -e latest --skip-missing-interpreters false

  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install -c constraints.txt tox
      - run: python -m tox run -e lint,workflow,dist,docs
      - uses: actions/upload-artifact@v7
        with:
          name: source-and-pure-wheel
          path: |
            dist/*.tar.gz
            dist/*-none-any.whl
          if-no-files-found: error

  wheels:
    strategy:
      fail-fast: false
      matrix:
        # `platform` and `arch` are the runner's own. `pyproject.toml` has the other settings.
        include:
          - { os: ubuntu-latest, platform: linux, arch: x86_64 }
          - { os: ubuntu-24.04-arm, platform: linux, arch: aarch64 }
          - { os: macos-15-intel, platform: macos, arch: x86_64 }
          - { os: macos-latest, platform: macos, arch: arm64 }
          - { os: windows-latest, platform: windows, arch: AMD64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install -c constraints.txt cibuildwheel
      - run: python -m cibuildwheel --platform ${{ matrix.platform }} --archs ${{ matrix.arch }}
      - uses: actions/upload-artifact@v7
        with:
          name: wheels-${{ matrix.platform }}-${{ matrix.arch }}
          path: wheelhouse/*.whl
          if-no-files-found: error
