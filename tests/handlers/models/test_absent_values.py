"""The dialect options `empty_is_absent`, `null_is_absent` and `nan_is_null`."""

from dataclasses import dataclass
from typing import Annotated, Any

import attrs

from structura import UNSET, Dialect, UnsetType, override

from ...support import expect_problems, get_paths_and_codes, make_exact_key
from .support import Person


@dataclass
class Settings:
    name: str
    size: Annotated[int, override(aliases=["length"])] = 1
    ratio: float = 0.5
    note: str | None = "none given"
    anything: Any = 0
    patch: int | UnsetType = UNSET


def test_empty_is_absent_ignores_empty_field_values(converter_factory):
    converter = converter_factory(dialect=attrs.evolve(Dialect.TEXT, empty_is_absent=True))
    data = {"name": "a", "size": "", "length": "3", "note": "", "ratio": [""]}
    assert converter.structure(data, Settings) == Settings("a", 3)
    assert data["size"] == ""
    assert get_paths_and_codes(converter, {"name": ""}, Settings) == [(("name",), "missing")]
    assert converter.structure({"a": ""}, dict[str, str]) == {"a": ""}


def test_empty_is_absent_excludes_empty_keys_from_union_selection(converter_factory):
    converter = converter_factory(dialect=Dialect(empty_is_absent=True))
    data = {"name": "a", "first": "", "last": ""}
    assert converter.structure(data, Settings | Person) == Settings("a")


def test_null_is_absent_applies_only_to_non_nullable_fields(converter_factory):
    converter = converter_factory(dialect=Dialect(null_is_absent=True))
    data = {"name": "a", "size": None, "note": None, "anything": None, "patch": None}
    assert converter.structure(data, Settings) == Settings("a", note=None, anything=None)
    assert get_paths_and_codes(converter, {"name": None}, Settings) == [(("name",), "missing")]


def test_nan_is_null_converts_nan_only_for_optional_or_non_float_types(converter_factory):
    nan = float("nan")
    converter = converter_factory(dialect=Dialect(nan_is_null=True, null_is_absent=True))
    assert converter.structure([nan, 1.5], list[float | None]) == [None, 1.5]
    settings = converter.structure({"name": "a", "size": nan, "ratio": nan, "note": nan}, Settings)
    assert make_exact_key(settings) == make_exact_key(Settings("a", 1, nan, None))
    with expect_problems(TypeError, ((), "type"), match="missing value"):
        converter_factory().structure(nan, str | None)
