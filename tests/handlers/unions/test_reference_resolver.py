"""Generated unions, compared with an unoptimized reference resolver."""

import json
import random as random_module
from functools import reduce
from operator import or_
from typing import Literal, get_args, get_origin

import pytest
from typing_extensions import is_typeddict

from structura import explain
from structura._engine import resolver

from ...support import make_exact_key
from . import generators
from .support import get_outcome

SEEDS = range(8)
UNIONS_PER_SEED = 25
REJECTED = "rejected"


def try_structure(converter, data, tp):
    try:
        return make_exact_key(converter.structure(data, tp))
    except Exception:
        return REJECTED


class ReferenceResolver:
    """An unoptimized implementation of the selection rules in `docs/reference/unions.md`."""

    def __init__(self, omit_if_default):
        self.omit_if_default = omit_if_default
        self.lax = generators.make_converter(codegen="never")
        self.rank_converters = [
            generators.make_converter(
                codegen="never", strict=strict, forbid_extra_keys=forbid_extra_keys
            )
            for strict in (True, False)
            for forbid_extra_keys in (True, False)
        ]

    def accepts(self, data, tp):
        return try_structure(self.lax, data, tp) != REJECTED

    def get_rank(self, member, data):
        is_exact_and_lossless, is_exact, is_lax_lossless, _ = (
            try_structure(c, data, member.type) != REJECTED for c in self.rank_converters
        )
        tags = count_tags(member, data)
        has_tag = tags or any(count_tags(member.item, item) for item in get_items(member, data))
        is_lossless = is_lax_lossless or is_exact_and_lossless
        return -tags, not (is_exact or tags), not is_lossless, not has_tag, not is_exact

    def is_eliminated(self, candidate, members, data):
        if candidate.item is not None:
            return any(
                self.is_eliminated(candidate.item, [other.item], item)
                for other in members
                if other.item and get_origin(other.type) is get_origin(candidate.type)
                for item in get_items(candidate, data)
            )
        if candidate.fields is None or candidate.has_extras or not isinstance(data, dict):
            return False
        keys = candidate.fields.keys() & data.keys()
        if "_type" in data and any(member.is_tagged_union for member in members):
            return True
        models = [member for member in members if member.fields]
        if not keys:
            has_mapping = any(
                get_origin(member.type) is dict or member.has_hook for member in members
            )
            return bool(data) and (
                has_mapping or any(m.fields.keys() & data.keys() for m in models)
            )
        return any(
            other.fields.keys() & data.keys() > keys
            and other.required <= data.keys()
            and all(self.accepts(data[key], other.fields[key].type) for key in keys)
            and not (other.has_extras and count_tags(other, data) < count_tags(candidate, data))
            for other in models
        )

    def is_narrower(self, narrow, wide):
        additional_keys = wide.fields.keys() - narrow.fields.keys()
        is_always_emitted = (
            additional_keys & {*wide.required, *get_tag_keys(wide)} or not self.omit_if_default
        )
        return narrow.fields.keys() < wide.fields.keys() and is_always_emitted

    def break_tie(self, tied, viable_members, data):
        """Return the members that can be selected when the model members in `tied` rank equally."""
        if dicts := [m for m in tied if is_typeddict(m.model)]:
            changes = [count_changes(self.lax.structure(data, m.type), data) for m in dicts]
            return [m for m, count in zip(dicts, changes, strict=True) if count == min(changes)]
        if all(
            self.lax.structure(data, m.type) == self.lax.structure(data, tied[0].type) for m in tied
        ):
            return tied
        keeps_keys = not self.get_rank(tied[0], data)[2]
        min_undeclared_count = min(count_undeclared_keys(m, data) for m in tied)
        if keeps_keys:
            tied = [m for m in tied if count_undeclared_keys(m, data) == min_undeclared_count]
        for candidate in tied:
            others = [m for m in tied if m is not candidate]
            has_equal_counts = all(
                count_undeclared_keys(m, data) == count_undeclared_keys(candidate, data)
                for m in others
            )
            has_same_nesting = all((m.item is None) == (candidate.item is None) for m in others)
            is_narrower = all(
                self.is_narrower(candidate.item or candidate, m.item or m) for m in others
            )
            if has_equal_counts and has_same_nesting and is_narrower:
                return [candidate]
        is_coerced = self.get_rank(tied[0], data)[-1]
        mappings = [m for m in viable_members if get_origin(m.type) is dict and m not in tied]
        mappings = [m for m in mappings if is_coerced or not self.get_rank(m, data)[-1]]
        best = min((self.get_rank(m, data) for m in mappings), default=None)
        return [m for m in mappings if self.get_rank(m, data) == best]

    def get_allowed_results(self, members, data):
        """Return the permitted results: several only if the precedence table breaks the tie."""
        tag = data.get("_type") if isinstance(data, dict) else None
        if tag in ("Left", "Right") and generators.TAGGED in members:
            members = [generators.TAGGED]
        viable_members = [
            m
            for m in members
            if self.accepts(data, m.type) and not self.is_eliminated(m, members, data)
        ]
        ranks = [self.get_rank(member, data) for member in viable_members]
        if type(data) in (int, float) and any(
            strip_annotated(m.type) in (type(data), float) for m in members
        ):
            viable_members = [
                member for member, rank in zip(viable_members, ranks, strict=True) if not rank[1]
            ]
            ranks = [rank for rank in ranks if not rank[1]]
        best = [m for m, rank in zip(viable_members, ranks, strict=True) if rank == min(ranks)]
        tied = [m for m in best if m.model and (data or m.item is None)]
        if len(tied) > 1:
            best = self.break_tie(tied, viable_members, data)
        return [try_structure(self.lax, data, member.type) for member in best] or [REJECTED]


def get_tag_keys(member):
    return [key for key, each in (member.fields or {}).items() if get_origin(each.type) is Literal]


def count_tags(member, data):
    return sum(key in data for key in get_tag_keys(member)) if isinstance(data, dict) else 0


def count_changes(result, data):
    if isinstance(data, dict) and type(result) is dict:
        return sum(count_changes(result[key], item) for key, item in data.items())
    if isinstance(data, list) and type(result) is list:
        return sum(map(count_changes, result, data))
    return make_exact_key(result) != make_exact_key(data)


def get_items(member, data):
    if member.item is None or not isinstance(data, list | dict):
        return []
    return data.values() if isinstance(data, dict) else data


def count_undeclared_keys(member, data):
    if member.item is not None:
        return sum(count_undeclared_keys(member.item, item) for item in get_items(member, data))
    return len(data.keys() - member.fields.keys())


def strip_annotated(tp):
    return get_args(tp)[0] if hasattr(tp, "__metadata__") else tp


def make_union(members):
    return reduce(or_, (member.type for member in members))


def generate_cases(seed):
    """Yield the generator, the members, sample values, and valid and mutated inputs per union."""
    random, converter = random_module.Random(seed), generators.make_converter()
    for _ in range(UNIONS_PER_SEED):
        members = generators.generate_members(random)
        values = [(member, member.make_value(random)) for member in members * 2]
        unstructured = [converter.unstructure(value, member.type) for member, value in values]
        inputs = unstructured + [generators.mutate_input(random, data) for data in unstructured * 2]
        yield random, members, [value for _, value in values], inputs


@pytest.mark.parametrize("seed", SEEDS)
def test_structure_matches_reference_regardless_of_member_order_and_call_history(seed):
    omit_if_default = seed % 4 == 0
    oracle = ReferenceResolver(omit_if_default)
    reused_converter = generators.make_converter(codegen="always", omit_if_default=omit_if_default)
    for random, members, _, inputs in generate_cases(seed):
        new_converter = generators.make_converter(codegen="never", omit_if_default=omit_if_default)
        shuffled = make_union(random.sample(members, len(members)))
        for data in inputs:
            outcome = try_structure(new_converter, data, make_union(members))
            assert outcome in oracle.get_allowed_results(members, data), (members, data)
            assert try_structure(reused_converter, data, shuffled) == outcome, (members, data)


def is_documented_exception(value, restored):
    """Return whether the manual permits `value` to round-trip as another member."""
    if isinstance(value, list) and isinstance(restored, list):
        return all(
            a == b or is_documented_exception(a, b) for a, b in zip(value, restored, strict=True)
        )
    is_converted_to_str = isinstance(restored, str) and not isinstance(value, str)
    return (
        is_converted_to_str
        or type(value) is dict
        or type(restored) is dict
        or hasattr(value, "rest")
    )


def is_documented_tag_overlap(converter, members, value, restored):
    """Return whether the two classes differ in tag count and have the same `kind` value."""
    tags = (
        count_tags(m, {"kind": 0, "mode": 0})
        for m in members
        if m.type in (type(value), type(restored))
    )
    return len(set(tags)) > 1 and converter.unstructure(restored).get("kind") == value.kind


def is_documented_ambiguity(converter, members, value, data):
    """Return whether another model accepts `data` and has the same keys as `data` or `value`."""
    for member in members:
        if member.model and try_structure(converter, data, member.type) != REJECTED:
            other = converter.structure(data, member.type)
            unstructured = converter.unstructure(other, member.type)
            full_key_trees = [
                get_key_tree(generators.make_converter().unstructure(each))
                for each in (value, other)
            ]
            if other != value and (
                get_key_tree(unstructured) == get_key_tree(data)
                or full_key_trees[0] == full_key_trees[1]
            ):
                return True
    return False


def get_key_tree(data):
    if isinstance(data, list):
        return list(map(get_key_tree, data))
    return (
        {key: get_key_tree(item) for key, item in data.items()} if isinstance(data, dict) else None
    )


@pytest.mark.parametrize("omit_if_default", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_generated_value_round_trips_or_raises_ambiguity_error(seed, omit_if_default):
    converter, equal_count = generators.make_converter(omit_if_default=omit_if_default), 0
    for random, members, values, _ in generate_cases(seed):
        union, shuffled = make_union(members), make_union(random.sample(members, len(members)))
        for value in values:
            try:
                text = json.dumps(converter.unstructure(value, union))
            except ValueError as error:
                assert "equally well" in str(error)
                assert [problem.code for problem in explain(error)] == ["value"]
                continue
            new_converter = generators.make_converter(omit_if_default=omit_if_default)
            assert json.dumps(new_converter.unstructure(value, shuffled)) == text
            try:
                restored = converter.structure(json.loads(text), union)
            except ValueError as error:
                assert "equally well" in str(error)
                assert {problem.code for problem in explain(error)} == {"union"}
                is_mapping = type(value) is dict or hasattr(value, "rest")
                assert is_mapping or is_documented_ambiguity(
                    converter, members, value, json.loads(text)
                )
                continue
            if restored != value and not is_documented_exception(value, restored):
                assert is_documented_tag_overlap(converter, members, value, restored), (
                    members,
                    value,
                    restored,
                )
            equal_count += restored == value
    assert equal_count > 3 * UNIONS_PER_SEED


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_outcome_is_unchanged_across_compile_threshold(seed, monkeypatch):
    monkeypatch.setitem(resolver._COMPILE_THRESHOLDS, "auto", 9)
    interpreted, adaptive = (
        generators.make_converter(codegen=codegen) for codegen in ("never", "auto")
    )
    for _, members, values, inputs in generate_cases(seed):
        for tp in (make_union(members), list[make_union(members)]):
            wrap = (lambda item: [item]) if get_origin(tp) is list else (lambda item: item)
            for data in map(wrap, inputs):
                assert get_outcome(adaptive.structure, data, tp) == get_outcome(
                    interpreted.structure, data, tp
                )
            for value in map(wrap, values * 3):
                assert get_outcome(adaptive.unstructure, value, tp) == get_outcome(
                    interpreted.unstructure, value, tp
                )
