"""What mypy and pyright must infer for users' calls. It is checked, never run."""

# A line that ignores an error must have one.
# pyright: reportUnnecessaryTypeIgnoreComment=true

from dataclasses import dataclass
from typing import Any, Literal, NewType, TypedDict

from typing_extensions import assert_type

import structura
from structura import Converter, Dialect, Problem, explain, structure
from structura.config import Env, load
from structura.gen import make_dict_structure_fn, make_dict_unstructure_fn, override
from structura.preconf import bson, cbor2, msgpack, msgspec, orjson, pyyaml, tomlkit, tomllib, ujson
from structura.preconf.json import JsonConverter, make_converter

UserId = NewType("UserId", int)


@dataclass
class User:
    name: str


class Row(TypedDict):
    count: int


converter = Converter(dialect=Dialect.TEXT, naming="camel")

assert_type(structure({}, User), User)
assert_type(structure({}, Row), Row)
assert_type(structure(1, UserId), UserId)
assert_type(structure([], list[User]), list[User])
assert_type(converter.structure({}, dict[str, tuple[int, ...]]), dict[str, tuple[int, ...]])
structure(None, User | None)
structure("a", Literal["a"])
assert_type(structura.unstructure(User("a")), Any)

assert_type(converter.copy(strict=True), Converter)
assert_type(converter.forbid_extra_keys, bool)
assert_type(make_dict_structure_fn(User, converter, name=override(rename="n"))({}), User)
assert_type(make_dict_unstructure_fn(User, converter)(User("a")), dict[str, Any])
assert_type(structura.gen.make_dict_structure_fn(User, converter)({}), User)
assert_type(make_converter().copy(), JsonConverter)
assert_type(make_converter().loads("{}", User), User)
assert_type(make_converter(naming="camel").loads(b"[]", list[User], strict=False), list[User])
assert_type(make_converter().loads(data="{}", cl=Row), Row)
make_converter().loads("null", User | None)
make_converter().loads('"a"', Literal["a"])
assert_type(bson.make_converter().loads(b"", User), User)
assert_type(cbor2.make_converter().loads(b"", User), User)
assert_type(msgpack.make_converter().loads(b"", User, raw=False), User)
assert_type(msgspec.make_converter().loads(b"", User), User)
assert_type(orjson.make_converter().loads(b"", User), User)
assert_type(pyyaml.make_converter().loads("", User), User)
pyyaml.make_converter().loads("", User | None)
assert_type(tomlkit.make_converter().loads("", User), User)
assert_type(tomllib.make_converter().loads("", User), User)
assert_type(ujson.make_converter().loads("", User), User)
assert_type(next(make_converter().loads_lines("", User)), User)
assert_type(orjson.make_converter().dumpb(1), bytes)
make_converter().loads(1, User)  # type: ignore[call-overload]
make_converter(naming="snake")  # type: ignore[arg-type]
orjson.make_converter(omit_nones=True)  # type: ignore[call-arg]
orjson.make_converter().loads(b"", User, strict=False)  # type: ignore[call-overload]
assert_type(load(User, "user.yaml", Env(prefix="APP_")), User)
assert_type(load(User | None, "user.yaml"), User | None)
assert_type(converter.update(User("a"), {"name": "b"}), User)
assert_type(explain(ValueError()), list[Problem])


@converter.register_structure_hook
def read_user(value: Any, _: Any) -> User:
    return User(value)


assert_type(read_user("a", User), User)
converter.register_structure_hook(User | None, read_user)
