"""Schema definitions and references. Names are assigned once all definitions are known."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from .fragments import Schema

_MAX_NAME_LENGTH = 80


@dataclass(eq=False)
class SchemaDefinition:
    """A schema that other schemas reference."""

    #: The preferred name.
    name: str
    #: Appended to `name` if another definition has the same preferred name.
    suffix: str = ""
    #: Whether pydantic generated it, in which case another model can import a duplicate.
    is_imported: bool = False
    body: Schema = field(default_factory=dict)
    #: For a model represented as a list, the schema of the mapping that `update` also accepts.
    mapping_schema: Schema | None = None

    def __post_init__(self) -> None:
        self.name = (
            re.sub(r"[^A-Za-z0-9_]+", "_", self.name)[:_MAX_NAME_LENGTH].strip("_") or "Type"
        )


@dataclass(frozen=True)
class SchemaPointer:
    """A placeholder for a `$ref` string, used until the definitions are named."""

    target: SchemaDefinition
    #: The JSON pointer to a subschema of `target`.
    subpath: str = ""

    def __repr__(self) -> str:
        return f"<{id(self.target)}{self.subpath}>"  # schemas are compared by their `repr`


def make_reference(definition: SchemaDefinition) -> Schema:
    """Return a `$ref` schema that points to `definition`."""
    return {"$ref": SchemaPointer(definition)}


def iterate_pointers(value: Any) -> Iterator[SchemaPointer]:
    """Yield each `SchemaPointer` in `value`, at any depth and in any order."""
    pending = [value]
    while pending:
        value = pending.pop()
        if type(value) is str:
            continue
        if type(value) is SchemaPointer:
            yield value
        elif isinstance(value, list):
            pending += value
        elif isinstance(value, (dict, Mapping)):
            pending += value.values()


def _replace_pointers(value: Any, format_pointer: Callable[[SchemaPointer], str]) -> Any:
    """Return a copy of `value` with each pointer replaced by `format_pointer(pointer)`."""
    if type(value) is str:
        return value
    if type(value) is SchemaPointer:
        return format_pointer(value)
    if isinstance(value, (dict, Mapping)):
        return {key: _replace_pointers(item, format_pointer) for key, item in value.items()}
    return (
        [_replace_pointers(item, format_pointer) for item in value]
        if isinstance(value, list | tuple)
        else value
    )


class DefinitionTable:
    """The definitions of one schema generation, by key, in order of first use."""

    def __init__(self) -> None:
        self.by_key: dict[Any, SchemaDefinition] = {}
        #: The definition that was inlined into the root. Its name stays reserved.
        self._root_definition: SchemaDefinition | None = None

    def add_definition(self, key: Any, definition: SchemaDefinition) -> SchemaDefinition:
        """Store `definition` under `key` and return it. Its body can be set later."""
        self.by_key[key] = definition
        return definition

    def remove_unreachable_definitions(self, roots: list[Schema]) -> None:
        """Remove the definitions that are not reachable from `roots`."""
        reachable = _find_reachable_definitions(roots, set())
        self.by_key = {
            key: definition for key, definition in self.by_key.items() if definition in reachable
        }

    def inline_root(self, root: Schema, even_if_shared: bool) -> Schema:
        """Return `root` with its top-level `$ref` replaced by the target's body.

        If a definition references that target too, inline it only if `even_if_shared` is true.
        """
        pointer = root.get("$ref")
        if not isinstance(pointer, SchemaPointer):
            return root
        target = pointer.target
        bodies = [item.body for item in self._get_required_definitions([root])]
        is_shared = any(item.target is target for item in iterate_pointers(bodies))
        if is_shared and not even_if_shared:
            return root
        if not is_shared:
            self._root_definition = target
        return target.body | {keyword: v for keyword, v in root.items() if keyword != "$ref"}

    def inline_definitions(self, root: Schema) -> Schema:
        """Return `root` with its references inlined, and remove the unused definitions.

        A definition is retained if it is recursive, or if a pointer targets one of its subschemas.
        """
        reachable = _find_reachable_definitions([root], set())
        pointers = [*iterate_pointers([root, *(definition.body for definition in reachable)])]
        retained = {
            definition
            for definition in reachable
            if definition in _find_reachable_definitions([definition.body], set())
        }
        retained.update(pointer.target for pointer in pointers if pointer.subpath)

        def expand_references(value: Any) -> Any:
            if not isinstance(value, dict):
                return list(map(expand_references, value)) if isinstance(value, list) else value
            pointer = value.get("$ref")
            # A discriminator's mapping consists of references, so inlining drops it.
            has_discriminator_mapping = "oneOf" in value and any(
                iterate_pointers(value.get("discriminator"))
            )
            expanded = {
                k: expand_references(v)
                for k, v in value.items()
                if k != "discriminator" or not has_discriminator_mapping
            }
            if not isinstance(pointer, SchemaPointer) or pointer.target in retained:
                return expanded
            del expanded["$ref"]
            body = expand_references(pointer.target.body)
            conflicts = (expanded.keys() & body.keys()) - {"title", "description", "default"}
            return {"allOf": [body, expanded]} if conflicts else body | expanded

        result: Schema = expand_references(root)
        bodies = {definition: expand_references(definition.body) for definition in retained}
        for definition, body in bodies.items():
            definition.body = body
        self.remove_unreachable_definitions([result])
        return result

    def resolve_references(
        self, roots: list[Schema], template: str
    ) -> tuple[list[Schema], dict[str, Schema]]:
        """Return `roots` and the definitions by name, with pointers formatted by `template`."""
        required_definitions = self._get_required_definitions(roots)
        representatives = _deduplicate_definitions(required_definitions)
        names = _assign_names(
            definition
            for definition in required_definitions
            if representatives[definition] is definition
        )

        def format_pointer(pointer: SchemaPointer) -> str:
            return (
                template.replace("{name}", names[representatives[pointer.target]]) + pointer.subpath
            )

        bodies = {
            name: definition.body
            for definition, name in names.items()
            if definition is not self._root_definition
        }
        return _replace_pointers(roots, format_pointer), _replace_pointers(
            dict(sorted(bodies.items())), format_pointer
        )

    def _get_required_definitions(self, roots: list[Schema]) -> list[SchemaDefinition]:
        """Return all non-imported definitions, and those reachable from them or from `roots`."""
        reachable = {
            definition for definition in self.by_key.values() if not definition.is_imported
        }
        if len(reachable) < len(self.by_key):
            reachable = _find_reachable_definitions(roots, reachable)
        return [definition for definition in self.by_key.values() if definition in reachable]


def _find_reachable_definitions(
    roots: list[Schema], reachable: set[SchemaDefinition]
) -> set[SchemaDefinition]:
    """Add every definition reachable from `roots` or `reachable` to `reachable`, and return it."""
    pending = [*roots, *(definition.body for definition in reachable)]
    while pending:
        discovered = {pointer.target for pointer in iterate_pointers(pending.pop())} - reachable
        reachable |= discovered
        pending += [definition.body for definition in discovered]
    return reachable


def _deduplicate_definitions(
    definitions: list[SchemaDefinition],
) -> dict[SchemaDefinition, SchemaDefinition]:
    """Map each of `definitions` to itself or, if imported, to the first of equal name and body.

    References can be cyclic, so this uses partition refinement: definitions with the same name
    start in one group, and groups are split by body until a fixed point is reached.
    """
    by_name: dict[str, SchemaDefinition] = {}
    representatives = {
        d: by_name.setdefault(d.name, d) if d.is_imported else d for d in definitions
    }
    while True:
        first_by_content: dict[Any, SchemaDefinition] = {}
        refined = dict(representatives)
        for definition in (definition for definition in definitions if definition.is_imported):
            body = _replace_pointers(
                definition.body,
                lambda pointer: f"{id(representatives[pointer.target])}{pointer.subpath}",
            )
            refined[definition] = first_by_content.setdefault(
                (representatives[definition], json.dumps(body, default=repr)), definition
            )
        if refined == representatives:
            return representatives
        representatives.update(refined)


def _assign_names(definitions: Iterable[SchemaDefinition]) -> dict[SchemaDefinition, str]:
    definitions = list(definitions)
    name_counts = Counter(definition.name for definition in definitions)
    names: dict[str, SchemaDefinition] = {}
    for definition in definitions:
        base = (
            definition.name + definition.suffix
            if name_counts[definition.name] > 1
            else definition.name
        )
        name, count = base, 1
        while name in names:
            count += 1
            name = f"{base}_{count}"
        names[name] = definition
    return {definition: name for name, definition in names.items()}
