"""First use and registration, preempted by a thread, an interrupt, a signal or a fork."""

import gc
import inspect
import json
import os
import signal
import subprocess
import sys
import threading
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Literal, NewType

import pytest

from structura import StructureHandlerNotFoundError
from structura._engine.hooks import ACTIVE_RESOLVER
from structura._input.union_memo import get_current_memo
from structura.preconf.json import make_converter

Name = NewType("Name", str)


@dataclass
class Count:
    value: int = 0


@dataclass
class Label:
    value: str = ""
    width: int = 0


@dataclass
class Cat:
    kind: Literal["cat"]
    name: Name


@dataclass
class Share:
    ratio: Fraction


SCENARIOS = {
    "factory": ('{"kind": "cat", "name": "tom"}', Cat, Cat("cat", "TOM")),
    "model-union": (
        '[{"value": 1}, {"value": "a", "width": 1}]',
        list[Count | Label],
        [Count(1), Label("a", 1)],
    ),
    "list-union": ('[["1"]]', list[list[int]] | list[list[float]], [[1]]),
}
each_scenario = pytest.mark.parametrize(
    ("document", "target", "expected"), SCENARIOS.values(), ids=SCENARIOS
)


def make_converter_with_factory(codegen="never"):
    converter = make_converter(codegen=codegen)
    converter.register_structure_hook_factory(
        lambda tp: tp is Name, lambda _: lambda value, _: value.upper()
    )
    return converter


def is_library_frame(frame):
    return frame.f_globals.get("__name__", "").startswith("structura.")


def run_with_interrupt(function, target_site, visited_sites):
    """Raise `KeyboardInterrupt` at `target_site`, and record each site where a signal is handled.

    CPython runs signal handlers on entry to a function and after a call of C code.
    """

    def profile(frame, event, _):
        is_generator = frame.f_code.co_flags & inspect.CO_GENERATOR
        if event in ("call", "c_return") and not is_generator:
            site = event, frame.f_code, frame.f_lasti
            visited_sites[site] = None
            if site == target_site:
                raise KeyboardInterrupt

    gc.disable()  # a collection runs weak references' callbacks, which swallow an exception
    try:
        sys.setprofile(profile)
        function()
    except KeyboardInterrupt:
        pass
    finally:
        sys.setprofile(None)
        gc.enable()


def iterate_interrupted_converters(action, codegen="never"):
    """Yield a new converter for each site in `action`, after interrupting `action` there."""
    sites = {}
    for _ in range(2):  # the first run completes the lazy imports
        sites.clear()
        converter = make_converter_with_factory(codegen)
        run_with_interrupt(lambda converter=converter: action(converter), None, sites)
    assert len(sites) > 10
    for site in sites:
        converter = make_converter_with_factory(codegen)
        run_with_interrupt(lambda converter=converter: action(converter), site, {})
        yield converter


@each_scenario
def test_converter_is_usable_after_interrupt_during_first_use(document, target, expected):
    for converter in iterate_interrupted_converters(lambda each: each.loads(document, target)):
        assert get_current_memo() is None
        assert ACTIVE_RESOLVER.get() is None or ACTIVE_RESOLVER.get().resolver is None
        assert converter.loads(document, target) == expected
        with pytest.raises(StructureHandlerNotFoundError, match="range"):  # still checked eagerly
            converter.structure([], list[range])


def test_interrupted_registration_applies_to_all_types_or_none():
    def convert_and_register(converter):
        converter.structure([1], list[int])
        converter.register_structure_hook(int, lambda value, _: -value)

    results = set()
    for converter in iterate_interrupted_converters(convert_and_register):
        [cached], (fresh,) = (
            converter.structure([1], list[int]),
            converter.structure([1], tuple[int]),
        )
        results.add((cached, fresh))
    assert results == {(1, 1), (-1, -1)}


@each_scenario
def test_concurrent_first_use_accepts_valid_input(document, target, expected):
    def convert_with_preemption(target_site, visited_sites):
        converter, offsets, results, threads = make_converter_with_factory(), {}, [], []

        def convert():
            results.append(converter.loads(document, target))

        def trace(frame, event, _):
            if not is_library_frame(frame):
                return None
            if event == "line" and frame.f_lasti <= offsets.get(frame, -1):  # a backward jump
                site = frame.f_code, frame.f_lasti
                if site == target_site and site not in visited_sites:
                    threads.append(threading.Thread(target=convert))
                    threads[0].start()
                    threads[0].join(timeout=0.1)  # it may be waiting for this thread
                visited_sites[site] = None
            offsets[frame] = frame.f_lasti
            return trace

        previous_tracer = sys.gettrace()
        sys.settrace(trace)
        try:
            convert()
        finally:
            sys.settrace(previous_tracer)
        for thread in threads:
            thread.join()
        return results

    make_converter_with_factory().loads(document, target)  # completes the lazy imports
    sites = {}
    convert_with_preemption(None, sites)
    outcomes = [convert_with_preemption(site, {}) for site in sites]
    assert [expected] * 2 in outcomes
    assert all(results in ([expected], [expected] * 2) for results in outcomes)


@pytest.mark.parametrize("target", [list[Share], list[Share | Label], list[dict[str, Fraction]]])
def test_hot_loads_propagates_exception_raised_inside_scalar_parser(target, codegen):
    """The profiler raises where a signal handler would: in Python code that the library calls."""
    converter = make_converter(codegen=codegen)
    document = json.dumps([{"ratio": "1/3"}] * 3)
    converter.loads(document, target)

    def raise_timeout(frame, event, _):
        if event == "call" and frame.f_globals.get("__name__") == "fractions":
            raise TimeoutError

    with pytest.raises(TimeoutError):
        try:
            sys.setprofile(raise_timeout)
            converter.loads(document, target)
        finally:
            sys.setprofile(None)


def test_fast_path_exception_other_than_data_error_is_not_retried(converter_factory):
    converter, call_indexes = converter_factory(), count()
    converter.structure(["aGk="], list[bytes])

    def raise_timeout(frame, event, _):
        if event == "call" and "base64" in frame.f_code.co_name and next(call_indexes) == 0:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        try:
            sys.setprofile(raise_timeout)
            converter.structure(["aGk="], list[bytes])
        finally:
            sys.setprofile(None)


FORK_SCRIPT = """
import os, signal, sys, threading
from structura import Converter
from structura._engine import single_flight

single_flight._FACTORY_TIMEOUT_SECONDS = 60
converter, statuses = Converter(), []
Converter().structure([1], list[int])
converter.register_structure_hook_factory(lambda tp: tp is range, lambda _: lambda n, _: range(n))

def convert_in_child():
    results = []
    # A new thread may get the id of a thread of the parent process.
    thread = threading.Thread(target=lambda: results.append(converter.structure([1], list[range])))
    thread.start()
    thread.join()
    converter.register_structure_hook(slice, int)
    return results == [converter.structure([1], list[range])] == [[range(1)]]

def fork_and_convert():
    process_id = os.fork()
    if process_id == 0:
        signal.alarm(10)
        os._exit(not convert_in_child())
    statuses.append(os.waitpid(process_id, 0)[1])

def fork_in_another_thread(frame, event, _):
    is_engine = frame.f_globals["__name__"].startswith(("structura._engine", "__main__"))
    if event == "call" and is_engine and not any(statuses):
        thread = threading.Thread(target=fork_and_convert)
        thread.start()
        thread.join()

sys.setprofile(fork_in_another_thread)
converter.register_structure_hook(complex, int)
converter.structure(1, range)
sys.setprofile(None)
print(len(statuses) > 10, any(statuses))
"""


@pytest.mark.skipif(not hasattr(signal, "alarm") or not hasattr(os, "fork"), reason="needs fork")
def test_child_forked_during_registration_or_first_use_can_convert():
    command = [sys.executable, "-c", FORK_SCRIPT]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert result.stdout.split() == ["True", "False"]
