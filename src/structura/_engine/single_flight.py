"""A cache that calls a hook factory once per type, with no shared lock held during the call."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from threading import Lock, get_ident
from typing import Any

#: How long a thread waits for another that is running the same factory. After the timeout it calls
#: the factory itself, since the other thread may be blocked on a lock that this one holds.
_FACTORY_TIMEOUT_SECONDS = 5.0
#: Shorter, as an importing thread holds the module's import lock, which factories often need.
_IMPORT_TIMEOUT_SECONDS = 0.1


class CircularDependencyError(Exception):
    """The hook is being created by this thread, or by a thread that is waiting for this one."""


class _FactoryCall:
    """The state of one call of a hook factory, for which other threads can wait."""

    def __init__(self) -> None:
        self.thread_id = get_ident()
        self.is_done = False
        #: Held until the call ends. Unlike setting an `Event`, releasing a lock is atomic.
        self.lock = Lock()
        self.lock.acquire()
        #: The first hook that was created, under the key "hook".
        self.results: dict[str, Any] = {}
        #: Whether the factory itself made a registration.
        self.has_registered_hook = False


class SingleFlightCache:
    """The hooks that factories have created since the last registration."""

    def __init__(self) -> None:
        self._calls: dict[Any, _FactoryCall] = {}
        self._awaited_calls: dict[int, _FactoryCall] = {}

    def get_or_make_hook(self, key: Any, make_hook: Callable[[], Any]) -> Any:
        """Return the hook for `key`. Call `make_hook` unless a call is finished or in progress."""
        while True:
            new_call = _FactoryCall()
            try:
                call = self._calls.setdefault(key, new_call)
                if call is new_call or not (call.results or self._wait_for_call(call)):
                    call.results.setdefault("hook", make_hook())
            finally:
                new_call.is_done = True
                new_call.lock.release()
            if call.results:
                return call.results["hook"]
            if self._calls.get(key) is call:  # it raised, so the factory is called again
                self._calls.pop(key, None)

    def _wait_for_call(self, call: _FactoryCall) -> bool:
        """Wait for `call` to end. Return False on timeout, and raise if waiting would deadlock."""
        if call.is_done:
            return True
        thread_id = get_ident()
        try:
            self._awaited_calls[thread_id] = call
            blocking_call: _FactoryCall | None = call
            for _ in range(len(self._awaited_calls) + 1):
                if blocking_call is None or blocking_call.is_done:
                    break
                if blocking_call.thread_id == thread_id:
                    raise CircularDependencyError
                blocking_call = self._awaited_calls.get(blocking_call.thread_id)
            timeout = _IMPORT_TIMEOUT_SECONDS if _is_importing() else _FACTORY_TIMEOUT_SECONDS
            if call.lock.acquire(timeout=timeout):
                call.lock.release()
            return call.is_done
        finally:
            del self._awaited_calls[thread_id]

    def discard_other_threads(self) -> None:
        """Mark the calls of other threads as done, since they do not exist in a forked child."""
        for call in self._calls.values():
            call.is_done |= call.thread_id != get_ident()

    def clear_cache(self) -> None:
        """Discard the cached hooks after a registration.

        The call of a factory that made the registration is kept, as repeating it would loop
        forever.
        """
        calls = self._calls.copy()
        running_calls = [c for c in calls.values() if c.thread_id == get_ident() and not c.is_done]
        for call in running_calls:
            call.has_registered_hook = True
        self._calls = {
            key: call for key, call in calls.items() if running_calls and call.has_registered_hook
        }


def _is_importing() -> bool:
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") != "importlib":
        frame = frame.f_back
    return frame is not None
