"""First use and registration from several threads, mostly with a forced interleaving."""

import importlib
import sys
import types
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from threading import Barrier, Event, Thread, current_thread
from typing import Annotated, NewType

import pytest

from structura import Converter, override
from structura._engine import single_flight
from structura.config import Env, load

#: Only a failing test reaches this timeout.
TIMEOUT_SECONDS = 10


class Pause:
    """Blocks the thread named "slow" at its first call, until `finish` releases it."""

    def __init__(self):
        self.reached, self.released = Event(), Event()

    def __call__(self):
        if current_thread().name == "slow" and not self.reached.is_set():
            self.reached.set()
            assert self.released.wait(TIMEOUT_SECONDS)

    def start(self, function, *args):
        self.results = []
        self.thread = start_thread(lambda: self.results.append(function(*args)), "slow")
        assert self.reached.wait(TIMEOUT_SECONDS)

    def finish(self):
        self.released.set()
        join_threads(self.thread)
        return self.results[0]


def start_thread(function, name=None):
    thread = Thread(target=function, name=name, daemon=True)
    thread.start()
    return thread


def join_threads(*threads):
    for thread in threads:
        thread.join(TIMEOUT_SECONDS)
        assert not thread.is_alive()


@dataclass
class Site:
    port: int
    labels: Annotated[dict[str, str], override(extras=True)] = field(default_factory=dict)


def make_pausing_converter(pause_site, pause):
    """Return a converter that calls `pause` in the user callback that `pause_site` names."""

    def pause_and_return(result):
        pause()
        return result

    converter = Converter(naming=pause_and_return if pause_site == "naming" else None)
    if pause_site == "predicate":
        converter.register_structure_hook_func(lambda _: pause_and_return(False), int)
    if pause_site == "factory":
        converter.register_structure_hook_factory(
            lambda tp: tp is int, lambda _: pause_and_return(lambda v, _: v)
        )
    return converter


@pytest.mark.parametrize("pause_site", ["naming", "predicate"])
def test_racing_first_uses_return_equal_results(pause_site):
    pause, data = Pause(), {"port": 1, "team": "web"}
    converter = make_pausing_converter(pause_site, pause)
    pause.start(converter.structure, data, Site)
    results = [converter.structure(data, Site), pause.finish(), converter.structure(data, Site)]
    assert results == [Site(1, {"team": "web"})] * 3


@pytest.mark.parametrize("pause_site", ["naming", "predicate", "factory"])
@pytest.mark.parametrize("method_name", ["structure", "json_schema", "configure"])
def test_user_code_runs_outside_every_lock(pause_site, method_name):
    pause = Pause()
    converter = make_pausing_converter(pause_site, pause)
    converter.register_json_schema(int, True)
    pause.start(
        getattr(converter, method_name),
        *([{"port": 1}] if method_name == "structure" else []),
        Site,
    )
    join_threads(start_thread(lambda: converter.register_structure_hook(range, int)))
    assert converter.structure("1.5", float) == 1.5
    pause.finish()


def test_handler_built_before_registration_is_not_cached():
    pause = Pause()
    converter = make_pausing_converter("naming", pause)
    pause.start(converter.structure, {"port": 1}, Site)
    converter.register_structure_hook(Site, lambda *_: "new")
    assert pause.finish() == Site(1)
    assert converter.structure({"port": 1}, Site) == "new"


def test_factory_is_called_once_for_racing_threads():
    converter, pause, calls = Converter(), Pause(), []
    converter.register_structure_hook_factory(
        lambda tp: tp is range, lambda tp: calls.append(tp) or pause() or (lambda *_: "result")
    )
    pause.start(converter.structure, 1, range)
    results = []
    other = start_thread(lambda: results.append(converter.structure([1], list[range])))
    other.join(0.05)
    assert pause.finish() == "result"
    join_threads(other)
    assert (results, calls) == ([["result"]], [range])


def test_factory_is_called_once_across_modes(converter):
    custom_type, calls = NewType("custom_type", int), []
    converter.register_structure_hook_factory(
        lambda tp: tp is custom_type, lambda tp: calls.append(tp) or (lambda value, _: int(value))
    )
    assert converter.structure(["1"], list[custom_type] | list[float]) == [1]
    assert load(dict[str, custom_type], Env(environ={"N": "1"}), converter=converter) == {"n": 1}
    assert calls == [custom_type]


def test_mutually_dependent_factories_do_not_deadlock(monkeypatch):
    monkeypatch.setattr(single_flight, "_FACTORY_TIMEOUT_SECONDS", 2 * TIMEOUT_SECONDS)
    converter, entered = Converter(), {range: Event(), slice: Event()}

    def factory(tp):
        other = slice if tp is range else range
        entered[tp].set()
        assert entered[other].wait(TIMEOUT_SECONDS)
        hook = converter.get_structure_hook(other)
        return lambda depth, _: [tp, *hook(depth - 1, other)] if depth else []

    converter.register_structure_hook_factory(lambda tp: tp in entered, factory)
    join_threads(*[start_thread(lambda tp=tp: converter.get_structure_hook(tp)) for tp in entered])
    assert converter.structure(3, range) == [range, slice, range]


@pytest.mark.parametrize("type_name", ["int", "range"])
def test_factory_importing_module_that_converts_does_not_deadlock(type_name, tmp_path, monkeypatch):
    monkeypatch.setattr(single_flight, "_FACTORY_TIMEOUT_SECONDS", 2 * TIMEOUT_SECONDS)
    converter = Converter()
    shared = types.SimpleNamespace(converter=converter, importing=Event(), in_factory=Event())
    monkeypatch.setitem(sys.modules, "shared_with_plugin", shared)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / f"plugin_{type_name}.py").write_text(
        "import shared_with_plugin as shared\n"
        "def hook(value, _): return value\n"
        f"shared.importing.set(); shared.in_factory.wait({TIMEOUT_SECONDS})\n"
        f"DEFAULT = shared.converter.structure([1], list[{type_name}])\n"
    )

    def factory(_):
        shared.in_factory.set()
        return importlib.import_module(f"plugin_{type_name}").hook

    converter.register_structure_hook_factory(lambda tp: tp is range, factory)
    importer = start_thread(lambda: importlib.import_module(f"plugin_{type_name}"))
    assert shared.importing.wait(TIMEOUT_SECONDS)
    join_threads(importer, start_thread(lambda: converter.structure(1, range)))
    assert sys.modules.pop(f"plugin_{type_name}").DEFAULT == [1]


@dataclass
class Job:
    due_on: date


@dataclass
class Retry(Job):
    count: Annotated[int, ["unhashable"]]


@pytest.fixture
def _short_switch_interval():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.usefixtures("_short_switch_interval")
@pytest.mark.parametrize("codegen", ["never", "always", "auto"])
def test_concurrent_first_use_compilation_and_registration_return_correct_results(
    converter_factory,
):
    converter, barrier = converter_factory(), Barrier(8)
    shared = make_dataclass(
        "Shared", [("jobs", list[Job | Retry]), ("more", "Shared | None", None)]
    )
    data = {"jobs": [{"due_on": "2024-01-15", "count": 1}] * 30, "more": {"jobs": [], "more": None}}

    def convert_and_register(number):
        thread_class = make_dataclass(f"Own{number}", [("shared", shared)])
        barrier.wait()
        for iteration in range(12):
            assert converter.unstructure(converter.structure(data, shared)) == data
            if iteration % 4 == number % 4:
                converter.register_structure_hook(
                    thread_class, lambda *_, iteration=iteration: iteration
                )
                assert converter.structure([None], list[thread_class]) == [iteration]

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(convert_and_register, range(8)))
