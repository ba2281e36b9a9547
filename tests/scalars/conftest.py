"""Fixtures that convert a scalar as a list item, since only a parent's compiled code inlines it."""

from importlib import import_module

import attrs
import pytest

from structura import Dialect, explain

from .support import assert_raises


@pytest.fixture
def make_converter(converter_factory):
    def make_converter(dialect=Dialect.LAX, **fields):
        return converter_factory(dialect=attrs.evolve(dialect, **fields), detailed_validation=False)

    return make_converter


@pytest.fixture
def make_format_converter(codegen):
    def make_format_converter(name, **options):
        if name not in ("json", "pyyaml"):
            pytest.importorskip(name)
        module = import_module(f"structura.preconf.{name}")
        return module.make_converter(codegen=codegen, detailed_validation=False, **options)

    return make_format_converter


@pytest.fixture
def structure_item(make_converter):
    def structure_item(value, tp, dialect=Dialect.LAX, **fields):
        return make_converter(dialect, **fields).structure([value], list[tp])[0]

    return structure_item


@pytest.fixture
def unstructure_item(make_converter):
    def unstructure_item(value, tp, dialect=Dialect.LAX, **fields):
        return make_converter(dialect, **fields).unstructure([value], list[tp])[0]

    return unstructure_item


@pytest.fixture
def assert_rejected(structure_item):
    def assert_rejected(error, value, tp, dialect=Dialect.LAX, **fields):
        """Assert that structuring `value` raises `error`. Return "ClassName: message"."""
        exc = assert_raises(error, structure_item, value, tp, dialect, **fields)
        [problem] = explain(exc)
        [base_class] = [cls for cls in (ValueError, TypeError) if isinstance(exc, cls)]
        return f"{base_class.__name__}: {problem.message}"

    return assert_rejected
