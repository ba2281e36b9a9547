"""The converters of `structura.compat`."""

import inspect
import pickle
from collections import OrderedDict
from collections.abc import Sequence
from importlib import import_module

import attrs
import pytest

import structura
from structura import Dialect, compat
from structura.compat.preconf import json

from ..errors.support import catch_expected_error

FORMATS = "bson cbor2 json msgpack msgspec orjson pyyaml tomlkit tomllib ujson".split()
LIBRARIES = {"pyyaml": "yaml", "tomllib": "tomli_w"}


@attrs.define
class Blob:
    data: bytes


@pytest.mark.parametrize("name", ["BaseConverter", "Converter", "GenConverter"])
def test_compat_converter_and_its_copies_use_cattrs_defaults(name):
    converter = getattr(compat, name)()
    assert isinstance(converter, getattr(structura, name))
    assert isinstance(converter, compat.BaseConverter)
    for each in (converter, converter.copy(), pickle.loads(pickle.dumps(converter))):
        assert type(each) is type(converter)
        assert each.structure(["false"], Sequence[bool]) == (True,)
        assert each.unstructure(Blob(b"abc")) == {"data": b"abc"}


@pytest.mark.parametrize(
    "make_converter", [compat.BaseConverter, compat.Converter, json.make_converter]
)
def test_converter_forwards_constructor_arguments(make_converter):
    assert make_converter(dict, compat.UnstructureStrategy.AS_TUPLE).structure([b""], Blob) == Blob(
        b""
    )
    assert make_converter(dialect=Dialect.LAX).structure("false", bool) is False


def test_signature_has_cattrs_dialect_as_default():
    parameters = inspect.signature(compat.Converter).parameters
    assert list(parameters) == list(inspect.signature(structura.Converter).parameters)
    assert parameters["dialect"].default is Dialect.CATTRS


def test_global_converter_is_separate_from_structura():
    class Marker:
        pass

    compat.register_unstructure_hook(Marker, lambda _: "marker")
    marker = Marker()
    assert compat.unstructure([marker, {1}]) == ["marker", {1}]
    assert structura.unstructure([marker, {1}]) == [marker, [1]]


@pytest.mark.parametrize("name", FORMATS)
def test_format_converter_matches_preconf_with_cattrs_dialect(name):
    pytest.importorskip(LIBRARIES.get(name, name))
    module = import_module(f"structura.compat.preconf.{name}")
    native_converter = import_module(f"structura.preconf.{name}").make_converter(
        dialect=Dialect.CATTRS
    )
    converter = pickle.loads(pickle.dumps(module.make_converter))()
    assert isinstance(converter, type(native_converter))
    assert isinstance(converter, compat.Converter)
    document = converter.dumps(Blob(b"abc"))
    assert document == native_converter.dumps(Blob(b"abc"))
    assert converter.loads(document, Blob) == Blob(b"abc")


def test_format_class_passes_bytes_through_until_configured():
    converter = json.JsonConverter()
    assert converter.unstructure(b"abc") == b"abc"
    assert converter.loads(converter.dumps([1]), list[str]) == ["1"]
    json.configure_converter(converter)
    assert converter.dumps(b"abc") == '"VPaz"'


def test_compat_converter_exposes_private_cattrs_attributes():
    converter = compat.Converter(OrderedDict, unstruct_collection_overrides={set: list})
    converter.prefer_attrib_converters = True
    assert converter._prefer_attrib_converters is True
    assert converter._dict_factory is OrderedDict
    assert converter._unstruct_collection_overrides == {set: list}
    assert converter._structure_func.dispatch(list[int])(["1"], list[int]) == [1]
    assert converter._unstructure_func.dispatch(Blob)(Blob(b"")) == {"data": b""}


def test_model_accepts_object_with_only_getitem_and_contains(codegen):
    class Lookup:
        def __contains__(self, key):
            return key == "data"

        def __getitem__(self, key):
            return b"a"

    assert compat.Converter(codegen=codegen).structure([Lookup()], list[Blob]) == [Blob(b"a")]
    catch_expected_error(TypeError, ["type"], structura.Converter().structure, Lookup(), Blob)


def test_init_false_field_is_optional_with_include_init_false(codegen):
    @attrs.define
    class Square:
        side: int
        area: int = attrs.field(init=False)

        def __attrs_post_init__(self):
            self.area = self.side**2

    converter = compat.Converter(codegen=codegen)
    hook = compat.gen.make_dict_structure_fn(Square, converter, _cattrs_include_init_false=True)
    assert [hook({"side": 3} | extra, Square).area for extra in ({}, {"area": "1"})] == [9, 1]


def test_compat_converter_supports_private_cattrs_methods():
    converter, hooks = compat.Converter(), {int: lambda *_: 0}
    converter.register_structure_hook_func(lambda tp: tp == set[int], lambda *_: "hooked")
    assert converter._structure_set(["1"], set[int]) == {1}
    assert type(converter._structure_frozenset(["1"], frozenset[int])) is frozenset
    assert converter._structure_tuple(["1", 2], tuple[int, str]) == (1, "2")
    assert converter._structure_call("4", int) == 4
    fields = {"a": attrs.field(type=int), "b": attrs.field(type=slice, converter=slice)}
    attributes = attrs.fields(attrs.make_class("Row", fields | {"c": attrs.field()}))
    assert [converter._structure_attribute(each, "4") for each in attributes] == [4, "4", "4"]
    converter.register_structure_hook_factory(hooks.__contains__, hooks.get)
    assert converter.structure("1", int) == 0
    hooks.clear()
    converter._structure_func.clear_cache()
    assert converter.structure("1", int) == 1
    with pytest.raises(TypeError, match="is not a type"):
        converter.structure([], [Blob])
