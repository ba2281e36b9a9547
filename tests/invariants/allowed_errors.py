"""The only combinations that may raise, each with the text that must name the cause."""

import re

#: The enclosing types whose contents pydantic reads and writes.
BASE_MODELS = frozenset(("BaseModel", "RootModel"))
PYDANTIC_CLASSES = BASE_MODELS | {"pydantic_dataclass"}
#: The enclosing types whose values are hashable if their contents are.
HASHABLE_ENCLOSURES = frozenset(
    "attrs NamedTuple NewType alias tuple frozenset optional unset scalar_union Before After "
    "Recover converter BeforeValidator AfterValidator WrapValidator WrapSerializer".split()
)


def get_enclosed_rows(combination, enclosures, boundary="converter"):
    """Return the rows inside one of `enclosures`, down to a `boundary`."""
    rows, is_enclosed = set(), False
    for row in (*combination.layers, combination.leaf):
        if is_enclosed:
            rows.add(row)
        is_enclosed = row in enclosures or (is_enclosed and row != boundary)
    return rows


def iterate_allowed_messages(combination):
    """Yield a pattern for the message of each error that `combination` may raise."""
    if combination.leaf == "infinity" and combination.format in ("orjson", "msgspec"):
        yield "has no NaN or infinity"
    if combination.leaf == "infinity" and "converter" in combination.layers:
        yield "has no NaN or infinity|it is not finite"
    if combination.format == "msgpack" and "datetime" in get_enclosed_rows(
        combination, {"WrapSerializer", "converter"}, None
    ):
        yield "Unable to serialize unknown type: .*Timestamp"
    if get_enclosed_rows(combination, {"frozenset"}, None) & {"array"} or (
        get_enclosed_rows(combination, {"frozenset"}, None) - {combination.leaf}
    ).difference(HASHABLE_ENCLOSURES):
        yield "unhashable type"
    if get_enclosed_rows(combination, PYDANTIC_CLASSES) & {"attrs", "Struct", "array"}:
        yield "Unable to generate pydantic-core schema"
    rows = get_enclosed_rows(combination, BASE_MODELS)
    if rows & {"unset", "flatten", "only"}:
        yield "pydantic cannot apply (UNSET|override)"
    if combination.leaf == "SecretStr" and "converter" in rows:  # written as a response is
        yield "it is the mask that replaces a secret"
    if rows & {"subclasses", "internal_tag", "external_tag", "adjacent_tag"}:
        yield "pydantic cannot apply (include_subclasses|the tags)"


def is_allowed_error(combination, error):
    """Return whether `combination` may raise `error`."""
    return any(re.search(pattern, str(error)) for pattern in iterate_allowed_messages(combination))
