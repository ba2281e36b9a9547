"""A sentinel in a union marks an absent key, as `UNSET` does."""

import builtins
import subprocess
import sys
from dataclasses import dataclass, make_dataclass
from typing import Annotated, Any, Final, TypedDict, TypeVar, Union

import pytest
from annotated_types import Gt
from typing_extensions import Sentinel, TypeAliasType

from structura import (
    UNSET,
    UnsetType,
    config,
    explain,
    override,
)
from structura.preconf.json import make_converter

from ..support import catch_error, expect_error, get_paths_and_codes

T = TypeVar("T")
ABSENT = Sentinel("ABSENT")
DELETED = Sentinel("DELETED")


@pytest.fixture(params=["typing_extensions", "builtins", "pydantic"])
def missing(request):
    if request.param == "typing_extensions":
        return ABSENT
    is_builtin = request.param == "builtins"
    module = builtins if is_builtin else pytest.importorskip("pydantic_core")
    if not hasattr(module, "sentinel" if is_builtin else "MISSING"):
        pytest.skip(f"this version of {request.param} has no sentinel")
    return module.sentinel("MISSING") if is_builtin else module.MISSING


def create_alias(member):
    return TypeAliasType("Maybe", Union[T, member], type_params=(T,))


TYPE_FACTORIES = {
    "union": lambda member: int | member,
    "optional": lambda member: int | None | member,
    "several members": lambda member: int | list[int] | member,
    "annotated union": lambda member: Annotated[int | member, Gt(0)],
    "annotated member": lambda member: Annotated[int | member, Gt(0)] | None,
    "final": lambda member: Final[int | member],
    "alias": lambda member: create_alias(member)[int],
    "alias of an alias": lambda member: TypeAliasType("Count", create_alias(member)[int]),
    "annotated alias": lambda member: Annotated[create_alias(member)[int], Gt(0)],
}


def create_patch_class(tp, default):
    return make_dataclass("Patch", [("count", tp, default), ("name", str, "")])


@pytest.mark.parametrize("form", TYPE_FACTORIES)
def test_field_with_sentinel_default_is_absent_in_every_operation(converter, missing, form):
    patch_class = create_patch_class(TYPE_FACTORIES[form](missing), missing)
    assert converter.structure({"count": "1"}, patch_class).count == 1
    assert converter.structure({}, patch_class | int).count is missing
    assert converter.unstructure(patch_class()) == {"name": ""}
    assert converter.unstructure(patch_class(1), patch_class | int) == {"count": 1, "name": ""}
    assert converter.update(patch_class(), {"name": "a"}).count is missing
    assert converter.update(patch_class(), {"count": "2"}).count == 2
    assert config.load(patch_class, {"name": "a"}, converter=converter).count is missing
    assert config.load(patch_class, {"count": "3"}, converter=converter).count == 3
    assert get_paths_and_codes(converter, {"count": "x"}, patch_class) == [(("count",), "value")]


@pytest.mark.parametrize("form", TYPE_FACTORIES)
@pytest.mark.parametrize("options", [{}, {"mode": "unstructure"}, {"closed": True}])
def test_sentinel_field_schema_equals_unset_field_schema(converter, missing, form, options):
    factory = TYPE_FACTORIES[form]
    schema = converter.json_schema(create_patch_class(factory(missing), missing), **options)
    expected = converter.json_schema(create_patch_class(factory(UnsetType), UNSET), **options)
    assert schema == expected
    assert "'not'" not in repr(schema)
    assert "default" not in schema["properties"]["count"]


def test_json_converter_omits_sentinel_field(codegen, missing):
    converter, patch_class = (
        make_converter(codegen=codegen),
        create_patch_class(int | missing, missing),
    )
    assert converter.dumps(patch_class()) == '{"name": ""}'
    assert converter.loads("{}", patch_class).count is missing


def test_sentinel_value_in_typed_dict_is_omitted(converter, missing):
    class Patch(TypedDict, total=False):
        count: create_alias(missing)[int]

    assert converter.unstructure({"count": missing}, Patch) == {}


def test_override_on_other_member_applies_to_field(converter, missing):
    patch_class = create_patch_class(Annotated[int, override(rename="n")] | missing, missing)
    assert converter.structure({"n": 1}, patch_class).count == 1


def test_sentinel_outside_field_structures_as_itself_and_fails_to_unstructure(converter, missing):
    assert converter.structure(["1", missing], list[int | missing]) == [1, missing]
    assert get_paths_and_codes(converter, [DELETED], list[missing]) == [((0,), "type")]
    assert converter.json_schema(list[int | missing])["items"] == {"type": "integer"}
    expected = catch_error(converter.unstructure, [UNSET], list[int | UnsetType])
    for tp in (list[int | missing], list[Any]):
        error = catch_error(converter.unstructure, [missing], tp)
        assert type(error) is type(expected)
        assert explain(error)[0].code == explain(expected)[0].code == "value"
        assert f"{missing!r} represents an absent key" in str(error)


@pytest.mark.parametrize("default", [0, ABSENT])
def test_non_default_sentinel_fails_to_unstructure(converter, default):
    patch_class = create_patch_class(int | DELETED | ABSENT, default)
    with expect_error(ValueError, "value", match="represents an absent key"):
        converter.unstructure(patch_class(DELETED))
    assert converter.structure(converter.unstructure(patch_class()), patch_class).count is default


def test_hook_for_alias_receives_sentinel_of_required_field(converter):
    alias = TypeAliasType("Count", int | ABSENT)
    converter.register_unstructure_hook(alias, lambda count: None if count is ABSENT else count)

    @dataclass
    class Patch:
        count: alias

    assert converter.unstructure(Patch(ABSENT)) == {"count": None}


@pytest.mark.parametrize("kind", ["BaseModel", "dataclass"])
def test_pydantic_missing_is_absent_in_every_operation(converter, kind):
    pydantic = pytest.importorskip("pydantic", minversion="2.12")
    missing = sys.modules["pydantic_core"].MISSING

    class Patch(pydantic.BaseModel if kind == "BaseModel" else object):
        count: int | missing = missing
        name: str = ""

    patch_class = Patch if kind == "BaseModel" else pydantic.dataclasses.dataclass(Patch)
    assert converter.structure({"count": "1"}, patch_class | int).count == 1
    assert converter.structure({}, patch_class | int).count is missing
    assert converter.unstructure(patch_class()) == {"name": ""}
    assert converter.update(patch_class(), {"name": "a"}).count is missing
    assert config.load(patch_class, {"count": "3"}, converter=converter).count == 3
    assert config.load(patch_class, {"name": "a"}, converter=converter).count is missing
    assert converter.json_schema(patch_class)["properties"]["count"]["type"] == "integer"


def test_sentinel_field_does_not_import_pydantic():
    script = """
import dataclasses, sys, structura, typing_extensions
ABSENT = typing_extensions.Sentinel("ABSENT")
Patch = dataclasses.make_dataclass("Patch", [("count", int | ABSENT, ABSENT)])
print(structura.unstructure(Patch()), [name for name in sys.modules if name.startswith("pydantic")])
"""
    command = [sys.executable, "-c", script]
    assert subprocess.check_output(command, text=True).strip() == "{} []"
