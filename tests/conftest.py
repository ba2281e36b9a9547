import gc
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

import structura._compiler.ir  # noqa: F401 - until this import, handlers are compiled later
from structura import Converter
from structura._engine.resolver import HandlerResolver

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Exclude the imported modules and collected tests from every later garbage collection."""
    gc.collect()
    gc.freeze()


@pytest.fixture(params=[pytest.param("never", marks=pytest.mark.uncompiled), "always"])
def codegen(request):
    """Parametrize over the tiers: interpreted, and compiled."""
    return request.param


@pytest.fixture
def converter_factory(codegen):
    """Return a `Converter` factory with `codegen` set to the current tier."""
    return partial(Converter, codegen=codegen)


@pytest.fixture(autouse=True)
def compile_errors(monkeypatch):
    """Fail the test on a compile error, which the interpreted fallback would otherwise hide."""
    errors, compile_handler = [], HandlerResolver.compile_handler

    def compile_and_record(resolver, handler):
        try:
            return compile_handler(resolver, handler)
        except RecursionError:
            raise
        except Exception as exc:
            errors.append(exc)
            raise

    monkeypatch.setattr(HandlerResolver, "compile_handler", compile_and_record)
    yield errors
    if errors:
        raise errors[0]


@pytest.fixture
def without_accelerator(monkeypatch):
    monkeypatch.setattr("structura._compiler.native.is_enabled", False)


@pytest.fixture
def converter(converter_factory):
    return converter_factory()
