"""Restoration of the parts of a value that a patch does not mention, after user code has run.

A constructor, a hook or a validator gets the whole value, and may transform again what it has
transformed before. So if its result differs from the stored value in a part that is not mentioned,
it runs once more without the patch. That *baseline* tells why the part differs:

| The baseline's part | The part is | Result |
| --- | --- | --- |
| equals the stored one | derived from the patch | The new value is taken. |
| equals the new one | transformed again, or reset | The stored value is restored. |
| differs on every run | generated, like an id | The stored value is restored. |

`InitializerFlow` adds what no run shows: that a salted hash depends on a changed field, or that a
derived field or a check has read a value that had to be restored. The last is an error.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import product
from typing import Any

from .._errors.collector import DeclarationError, suppress_input_errors
from .._handlers.base import ABSENT
from .._handlers.equality import are_indistinguishable
from .._introspection.data_flow import InitializerFlow, get_initializer_flow
from .._introspection.models import get_field_names
from .._options.options import Options
from .._scalars import find_scalar_spec
from .parts import SharedFields, get_parts, replace_parts

#: The parts that a patch mentions, by field name or key. The value is `None` for a part that the
#: patch replaces, and the nested mentions for one into which it merges.
Mentions = dict[Any, Any]

_FAILED = object()


def make_conflict_error(cls: type, names: Iterable[Any], consequence: str) -> DeclarationError:
    """Return the error for an update of `cls` that can keep `names` only with `consequence`."""
    labels = ", ".join(sorted(map(str, names))) if get_field_names(cls) else "the other items"
    return DeclarationError(
        f"cannot update {cls.__name__} and keep {labels}: {consequence}; include {labels} in the "
        "patch, or convert input with Before or After on the field instead"
    )


class ValueRestorer:
    """Restores the parts of one result. `run_baseline` runs the user code without the patch."""

    def __init__(
        self, run_baseline: Callable[[], Any], options: Options, accepts_unverified: bool = True
    ) -> None:
        """`accepts_unverified` allows a part that follows the patch, but that no run reproduces."""
        self._accepts_unverified = accepts_unverified
        self._run_baseline, self._options = run_baseline, options
        self._baselines: list[Any] = []
        self._roots: tuple[Any, ...] = ()
        #: The path of each difference that was accepted because the baseline raised.
        self.unexplained_paths: list[tuple[Any, ...]] = []

    def _is_same(self, left: Any, right: Any) -> bool:
        """Compare two parts. A reference back to the whole value does not make them differ."""
        if left is right:
            return True
        root_ids = [id(root) for root in (*self._roots, *self._baselines) if root is not _FAILED]
        return are_indistinguishable(left, right, dict.fromkeys(product(root_ids, root_ids), ()))

    def _get_baseline(self, path: tuple[Any, ...], run_index: int = 0) -> Any:
        if run_index == len(self._baselines):
            self._baselines.append(_FAILED)
            with suppress_input_errors(self._options):
                self._baselines[run_index] = self._run_baseline()
        value = self._baselines[run_index]
        for name in () if value is _FAILED else path:
            value = (get_parts(value) or {}).get(name, ABSENT)
        return value

    def restore_parts(
        self,
        stored: Any,
        result: Any,
        mentions: Mentions,
        in_place: bool = False,
        path: tuple[Any, ...] = (),
    ) -> Any:
        """Return `result`, with each part of `stored` that the patch has no reason to change."""
        old_parts, new_parts, cls = get_parts(stored), get_parts(result), type(result)
        is_mapping = isinstance(stored, Mapping) and isinstance(result, Mapping)
        is_comparable = is_mapping or type(stored) in (cls, SharedFields)
        if result is stored or old_parts is None or new_parts is None or not is_comparable:
            return result
        self._roots = self._roots or (stored, result)
        nested = {}
        for name in old_parts.keys() & new_parts.keys() & mentions.keys():
            if mentions[name] is not None:
                part = self.restore_parts(
                    old_parts[name], new_parts[name], mentions[name], path=(*path, name)
                )
                nested.update({name: part} if part is not new_parts[name] else {})
        names = old_parts.keys() | new_parts.keys() if is_mapping else old_parts.keys()
        differing_names = [
            name
            for name in names - mentions.keys()
            if (old_part := old_parts.get(name, ABSENT)) is not new_parts.get(name, ABSENT)
            and not self._is_same(old_part, new_parts.get(name, ABSENT))
            and (is_mapping or name in new_parts or name in get_field_names(cls))
        ]
        restored_names: Collection[Any] = ()
        if differing_names:
            changed_names = {
                name
                for name in mentions
                if not self._is_same(old_parts.get(name, _FAILED), new_parts.get(name, ABSENT))
            }
            restored_names = self._select_restored(
                cls, old_parts, new_parts, differing_names, changed_names, path
            )
        parts = nested | {name: old_parts.get(name, ABSENT) for name in restored_names}
        return replace_parts(result, parts, in_place) if parts else result

    def _select_restored(
        self,
        cls: type,
        old_parts: Mapping[Any, Any],
        new_parts: Mapping[Any, Any],
        differing_names: list[Any],
        changed_names: set[Any],
        path: tuple[Any, ...],
    ) -> set[Any]:
        """Return those of `differing_names` to restore. Raise if that leaves a value stale."""
        flow, field_names = get_initializer_flow(cls), get_field_names(cls)
        restored, ambiguous = set(), []
        for name in differing_names:
            part_path, sources = (*path, name), flow.sources.get(name, frozenset())
            inputs = flow.input_only_names & sources
            is_derived = name not in sources and not sources.isdisjoint(changed_names)
            if is_derived and (not inputs or inputs & changed_names):
                continue
            baseline = self._get_baseline(part_path)
            if self._is_same(baseline, old_parts.get(name, ABSENT)):
                continue
            if is_derived:
                raise make_conflict_error(cls, inputs, f"{name} is computed from it")
            if baseline is _FAILED and name not in flow.names:
                self.unexplained_paths.append(part_path)
                continue
            is_undeclared = bool(field_names) and name not in field_names
            is_repeated = baseline is _FAILED or self._is_same(
                baseline, new_parts.get(name, ABSENT)
            )
            if is_undeclared and not (inputs or sources & set(differing_names)):
                # Such an attribute may be a cache or refer to the instance. It is kept only if it
                # is a generated or computed scalar.
                is_constant = is_repeated and name in flow.stored and not sources
                if is_constant or not find_scalar_spec(type(old_parts[name])):
                    continue
            is_stable = not is_repeated and self._is_same(
                baseline, self._get_baseline(part_path, 1)
            )
            if is_stable and not sources & changed_names:
                ambiguous.append(name)
            else:
                restored.add(name)
        if ambiguous and (restored or not self._accepts_unverified):
            raise make_conflict_error(
                cls, restored or ambiguous, "other values are computed from it"
            )
        _reject_stale_reads(cls, flow, restored, changed_names)
        return restored

    def explain_failure(self, stored: Any, cls: type, mentions: Collection[str]) -> None:
        """Raise if the constructor of `cls` failed on a value of `stored`, and not on the patch."""
        flow, old_parts = get_initializer_flow(cls), get_parts(stored) or {}
        unmentioned = (name for name in get_field_names(cls) if name not in mentions)
        transformed = {n for n in unmentioned if n in flow.sources.get(n, ()) and n in old_parts}
        inputs = flow.input_only_names.difference(mentions) & flow.names
        if not (transformed or inputs):
            return
        if self._get_baseline(()) is _FAILED:
            reason = "its constructor fails on the stored values"
            raise make_conflict_error(cls, transformed | inputs, reason)
        restored = {
            n for n in transformed if not self._is_same(self._get_baseline((n,)), old_parts[n])
        }
        _reject_stale_reads(cls, flow, restored, set(mentions))


def _reject_stale_reads(
    cls: type, flow: InitializerFlow, restored: set[Any], changed_names: set[Any]
) -> None:
    """Raise if an initializer combined a changed field with the wrong value of a `restored` one."""
    for name, sources in flow.sources.items():
        if sources & changed_names and sources & restored:
            reason = f"its constructor would change it again, and computes {name} from it"
            raise make_conflict_error(cls, sources & restored, reason)
    transformed = {name for name in restored if name in flow.sources.get(name, ())}
    for sources in flow.checks:
        if sources & changed_names and sources & transformed:
            reason = "its constructor would change it again, and checks it against a changed field"
            raise make_conflict_error(cls, sources & transformed, reason)
