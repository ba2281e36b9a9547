"""Converting the variables that match a field into layers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from .._errors.formatting import format_value
from ._key_matching import KeyMatcher, NearMiss
from ._layers import (
    Diagnostics,
    Layer,
    Locate,
    Path,
    UnknownKey,
    format_variable_name,
    make_key_conflict_error,
    make_source_error,
)
from ._names import AmbiguousNameError, NamingScheme, ResolvedName, UnknownNameError, resolve_name


class SourceVariable(NamedTuple):
    """A variable such as `DB__PORT`. Its value is read only if its name matches a field."""

    name: str
    location: str
    #: Returns the value, given the matcher of the target field.
    read_value: Callable[[KeyMatcher], Any]


class VariableSet(NamedTuple):
    """The variables of one source, and the rules for resolving their names."""

    entries: Sequence[SourceVariable]
    #: Tried in order; the first scheme that resolves a name is used.
    naming_schemes: Sequence[NamingScheme]
    #: Returns the location that would define a path in this source.
    suggest_location: Locate
    #: Names are checked more strictly in a file, since the environment is shared with other
    #: programs.
    in_file: bool = False
    is_secret: bool = False
    #: The names that another program is known to have set. They are not checked for typos.
    foreign_names: Collection[str] = ()


class _VariableMatch(NamedTuple):
    """A variable whose name resolves to a field."""

    variable: SourceVariable
    is_unprefixed: bool
    resolved_name: ResolvedName

    @property
    def rank(self) -> tuple[bool, bool, str]:
        """The sort key among one field's variables: prefixed first, aliases last, then by name."""
        segments, path, _ = self.resolved_name
        is_alias = "__".join(map(str, segments)).upper() != format_variable_name(path)
        return self.is_unprefixed, is_alias, self.variable.name

    def read_value(self) -> Any:
        """Return the variable's value for the matched field."""
        return self.variable.read_value(self.resolved_name.matcher)


class _VariableNearMiss(NamedTuple):
    """A variable that sets no field, but resembles one."""

    variable: SourceVariable
    is_unprefixed: bool
    near_miss: NearMiss


def iterate_variable_layers(
    variables: VariableSet, root: KeyMatcher, diagnostics: Diagnostics
) -> Iterator[Layer]:
    """Yield a layer for each of `variables` that matches a path under `root`.

    Prefixed variables come last and so take precedence. Within each group, deeper paths come last.
    """
    results = [_match_variable(item, variables, root) for item in variables.entries]
    matches = [result for result in results if isinstance(result, _VariableMatch)]
    near_misses = [result for result in results if isinstance(result, _VariableNearMiss)]
    match_by_path: dict[Path, _VariableMatch] = {}
    for match in sorted(matches, key=lambda item: (item.is_unprefixed, item.variable.name)):
        existing = match_by_path.setdefault(match.resolved_name.path, match)
        if existing is not match:
            match_by_path[match.resolved_name.path] = _select_preferred_match(
                existing, match, variables.in_file
            )
    for match in sorted(
        match_by_path.values(), key=lambda m: (not m.is_unprefixed, len(m.resolved_name.segments))
    ):
        segments, path, matcher = match.resolved_name
        tree = match.read_value()
        if match.is_unprefixed and len(path) == 1 and _is_unrelated_text(matcher, tree):
            near_miss = NearMiss("the field takes keys, not a single value", path)
            near_misses.append(_VariableNearMiss(match.variable, True, near_miss))
            del match_by_path[path]
            continue
        for segment in reversed(segments):
            tree = {segment: tree}
        locate = partial(_get_fixed_location, match.variable.location)
        yield Layer(tree, locate, variables.suggest_location, variables.is_secret)
    _record_near_misses(near_misses, variables, match_by_path, diagnostics)


def _is_unrelated_text(matcher: KeyMatcher, value: Any) -> bool:
    """Return whether `value` is text that cannot set a model, such as `USER=root` for `user`."""
    is_model = matcher.is_section and matcher.fields and not matcher.has_custom_input
    is_text = isinstance(value, str) and not value.lstrip().startswith(("{", "["))
    return bool(is_model and is_text and not matcher.can_structure(value))


def _record_near_misses(
    near_misses: list[_VariableNearMiss],
    variables: VariableSet,
    matched_paths: Collection[Path],
    diagnostics: Diagnostics,
) -> None:
    """Record `near_misses` in `diagnostics`, as errors unless they may be another program's."""
    set_paths = {path[: n + 1] for path in matched_paths for n in range(len(path))}
    for variable, is_unprefixed, (hint, path, is_misspelled) in near_misses:
        if variable.name in variables.foreign_names or (path in set_paths and not is_misspelled):
            continue
        is_error = not is_unprefixed or (
            is_misspelled and (variables.in_file or variables.is_secret)
        )
        reason = f"{format_value(variable.name)} sets no field; {hint}"
        diagnostics.unknown_keys.append(UnknownKey((), reason, variable.location, is_error))


def _select_preferred_match(
    existing: _VariableMatch, candidate: _VariableMatch, in_file: bool
) -> _VariableMatch:
    """Return whichever of `existing` and `candidate`, matches for one path, has the lower `rank`.

    If `in_file` is true, raise if their values differ, unless only one has a prefix.
    """
    first, second = sorted((existing, candidate), key=lambda match: match.rank)
    if (
        in_file
        and first.is_unprefixed == second.is_unprefixed
        and first.read_value() != second.read_value()
    ):
        raise make_key_conflict_error(
            first.variable.name, second.variable.name, second.variable.location
        )
    return first


def _get_fixed_location(location: str, _: Sequence[Any]) -> str:
    return location


def _match_variable(
    variable: SourceVariable, variables: VariableSet, root: KeyMatcher
) -> _VariableMatch | _VariableNearMiss | None:
    result = None
    # Without a prefix, most environment variables belong to other programs.
    reads_all_names = variables.in_file or (variables.is_secret and not root.extra_handlers)
    for naming in variables.naming_schemes:
        name = naming.strip_prefix(variable.name)
        if name is None:
            continue
        is_shared = not (naming.prefix or reads_all_names)
        try:
            resolved_name = resolve_name(name, naming.delimiter, root, is_shared)
        except UnknownNameError as exc:
            if result is None and exc.near_miss:
                result = _VariableNearMiss(variable, not naming.prefix, exc.near_miss)
        except AmbiguousNameError as exc:
            paths = " and ".join(
                format_value(".".join(map(str, grouping)).lower()) for grouping in exc.args
            )
            message = (
                f"{variable.name} matches both {paths}; nest with another delimiter, such as __"
            )
            raise make_source_error(message, variable.location) from None
        else:
            return _VariableMatch(variable, not naming.prefix, resolved_name)
    return result
