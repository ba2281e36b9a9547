"""Conversion of the objects in pickles of format versions 1 and 2 to the current format."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from .names import find, get_stable_name, new

# The fields of the named tuples in 0.1.0.
_LEGACY_DETAILS_FIELDS = (
    "code noun reason expected value path near keys theirs withheld locations wording"
)
_LEGACY_FORMAT_FIELDS = (
    "name forms native foreign text_keys null nan tokens untyped absent_is_none unguarded"
)
_LEGACY_OPTIONS_FIELDS = """
    dict_factory unstruct_strat omit_if_default forbid_extra_keys type_overrides
    unstruct_collection_overrides prefer_attrib_converters detailed_validation
    unstructure_fallback_factory structure_fallback_factory use_alias dialect naming omit_none
    namespace max_errors codegen wire base
"""


class _LegacyRegistration:
    """A registration from 0.2.0. It has the attributes of a `Registration`, and is used as one."""


class _LegacyRecord(tuple[Any, ...]):
    """A named tuple from 0.1.0."""

    def __new__(cls, *values: Any) -> _LegacyRecord:
        return super().__new__(cls, values)


class _LegacyUnhashable(tuple[Any]):
    """Part of a type's cache key in 0.1.0. It unpickles as the current wrapper class."""

    def __new__(cls, value: Any) -> Any:
        return find("unhashable")(value)


def _get_record_fields(record: Any, names: str) -> dict[str, Any]:
    """Return the fields of `record`: a 0.1.0 tuple with the fields `names`, or a 0.2.0 object."""
    if isinstance(record, tuple):
        return dict(zip(names.split(), record, strict=False))
    return dict(vars(record))


def _make_legacy_details(*values: Any) -> Any:
    details = new("detail")
    details.__setstate__(_get_record_fields(values, _LEGACY_DETAILS_FIELDS))
    return details


def _call_method(name: str, tp: Any, converter: object) -> Any:
    """Call `converter`'s method `name` on `tp`. 0.1.0 used this factory for overridden methods."""
    return getattr(converter, name)(tp)


def _get_format_name(format_spec: Mapping[str, Any]) -> str | None:
    name: str = format_spec["name"]
    if name == "JSON":
        return (
            "ujson"
            if _get_record_fields(format_spec["unguarded"], _LEGACY_FORMAT_FIELDS)["native"]
            else "json"
        )
    if name == "TOML":
        return "tomlkit" if format_spec["foreign"] else "tomllib"
    modules = {
        "": None,
        "BSON": "bson",
        "CBOR": "cbor2",
        "MessagePack": "msgpack",
        "YAML": "pyyaml",
    }
    return modules.get(name, name)


def migrate_converter_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    """Return a converter's pickled `attributes` under their current names."""
    return {"_engine_state" if k == "_workshop" else k: value for k, value in attributes.items()}


def migrate_converter_state(pickled_state: dict[str, Any]) -> dict[str, Any]:
    """Return `pickled_state`, a converter's options and registrations, in the current format."""
    if "version" in pickled_state:
        return pickled_state
    options = _get_record_fields(pickled_state["options"], _LEGACY_OPTIONS_FIELDS)
    return {
        "converter": pickled_state["converter"],
        "identity": pickled_state.get("identity") or pickled_state["token"],
        "format": _get_format_name(_get_record_fields(options.pop("wire"), _LEGACY_FORMAT_FIELDS)),
        "options": options,
        "registrations": pickled_state["registries"],
        "layouts": pickled_state["layouts"],
        "schemas": pickled_state["schemas"].items(),
    }


def migrate_hook_slots(slots: dict[str, Any]) -> dict[str, Any]:
    """Return a built-in hook's pickled `slots` in the current format."""
    if "workshop" not in slots:
        return slots
    make_handler = slots["recipe"]
    if (
        isinstance(make_handler, partial)
        and get_stable_name(make_handler.func) == "subclasses plan"
    ):
        base, family, whole, earlier_registry = make_handler.args
        # Include the ancestors of `base`, so that a later hook for one of them can wrap this hook.
        classes = *family, *getattr(base, "__origin__", base).__mro__[1:]
        make_handler = partial(
            make_handler.func, base, find("inclusion")(classes, whole, earlier_registry)
        )
    return {**slots, "state": slots["workshop"], "make_plan": make_handler}
