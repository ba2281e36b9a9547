"""A cached schema is indistinguishable from a new one."""

import gc
import weakref
from dataclasses import dataclass

from structura import Converter


@dataclass
class Tag:
    name: str


@dataclass
class Post:
    tags: list[Tag]


def test_changing_returned_schema_does_not_change_next_one():
    converter = Converter()
    schema = converter.json_schema(Post)
    schema["required"].clear()
    schema["$defs"]["Tag"]["properties"].clear()
    assert converter.json_schema(Post) == Converter().json_schema(Post) != schema


def test_registration_changes_next_schema():
    converter = Converter()
    converter.json_schema(Post)
    converter.configure(Tag, naming="upper")
    assert converter.json_schema(Post)["$defs"]["Tag"]["required"] == ["NAME"]
    converter.register_json_schema(Tag, {"type": "string"})
    assert converter.json_schema(Post)["properties"]["tags"]["items"] == {"type": "string"}


def test_equal_types_and_other_options_get_their_own_schemas():
    converter = Converter()
    for tp in (list[int | str], list[str | int], Post):
        for options in ({}, {"inline": True}, {"ref_template": "{name}.json"}):
            assert converter.json_schema(tp, **options) == Converter().json_schema(tp, **options)


def test_cached_schema_does_not_keep_function_alive():
    def search(query: str):
        return query

    converter, reference = Converter(), weakref.ref(search)
    assert converter.json_schema(search) == converter.json_schema(search)
    del search
    gc.collect()
    assert reference() is None
