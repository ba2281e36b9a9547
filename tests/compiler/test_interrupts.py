"""`KeyboardInterrupt` stops a conversion in every tier."""

import _thread
import gc
import signal
import sys
import threading
from typing import Any

import pytest

from .models import Hooked, HookedModel, make_hooked_data


def test_keyboard_interrupt_in_hook_propagates(converter):
    def hook(value, _):
        raise KeyboardInterrupt

    converter.register_structure_hook(Hooked, hook)
    with pytest.raises(KeyboardInterrupt):
        converter.structure([make_hooked_data()], list[HookedModel])


@pytest.mark.parametrize("item", [int, Any])
def test_keyboard_interrupt_stops_long_conversion(converter, item):
    # The conversion would take hours in little memory, and calls no hook that handles signals.
    data, tp = [[[0] * 1000] * 1000] * 10**6, list[frozenset[frozenset[item]]]
    converter.structure([[[0]]], tp)  # completes the lazy imports before the interrupt
    timer = threading.Timer(0.05, _thread.interrupt_main)
    # a shell can ignore SIGINT
    previous_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()  # Python discards an interrupt that is raised in a finalizer
    tracer = sys.gettrace()
    sys.settrace(None)  # an interrupt in coverage's tracer leaves its lock held
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            converter.structure(data, tp)
    finally:
        sys.settrace(tracer)
        gc.enable()
        timer.join()
        signal.signal(signal.SIGINT, previous_handler)
