"""Seeded properties of `update`, over generated models whose user code is not idempotent."""

import random
from copy import deepcopy
from dataclasses import make_dataclass
from functools import reduce
from itertools import count
from typing import Annotated, NamedTuple, TypedDict

import attrs
import pytest

from structura import After, Before, Converter
from structura.gen import make_dict_structure_fn

pydantic = pytest.importorskip("pydantic")
msgspec = pytest.importorskip("msgspec")

NAMES = "first", "second", "third"
_serial_numbers = count(1)


def scale_amount(amount):
    return amount * 100


def make_post_init(scaled_names):
    """Return a post-init that scales `scaled_names`, derives `label` and generates `serial`."""
    assignments = [f"{name!r}, scale_amount(self.{name})" for name in scaled_names]
    assignments += ['"label", self.title.upper()', '"serial", next(_serial_numbers)']
    lines = [f"    object.__setattr__(self, {arguments})" for arguments in assignments]
    namespace = {}
    exec("\n".join(["def post_init(self):", *lines, "    return self"]), globals(), namespace)
    return namespace["post_init"]


def annotate_fields(types, scaled_names, marker):
    return types | dict.fromkeys(scaled_names, Annotated[int, marker])


def make_post_init_dataclass(types, scaled_names, _, **options):
    fields = [*types.items(), ("label", str, ""), ("serial", int, 0)]
    namespace = {"__post_init__": make_post_init(scaled_names)}
    return make_dataclass("Model", fields, namespace=namespace, **options)


def make_attrs_class(types, scaled_names, _):
    fields = {
        name: attrs.field(type=tp, converter=scale_amount if name in scaled_names else None)
        for name, tp in types.items()
    }
    fields |= {
        "label": attrs.field(type=str, default=""),
        "serial": attrs.field(type=int, default=0),
    }
    body = {"__attrs_post_init__": make_post_init(())}
    return attrs.make_class("Model", fields, class_body=body, slots=True)


def make_struct(types, scaled_names, _):
    def scale_fields(self):
        for name in scaled_names:
            setattr(self, name, scale_amount(getattr(self, name)))

    return msgspec.defstruct(
        "Model", list(types.items()), namespace={"__post_init__": scale_fields}
    )


def make_base_model(types, scaled_names, _):
    types = annotate_fields(types, scaled_names, pydantic.AfterValidator(scale_amount))
    return pydantic.create_model("Model", **{name: (tp, ...) for name, tp in types.items()})


def make_validated_base_model(types, scaled_names, _):
    validator = pydantic.model_validator(mode="after")(make_post_init(scaled_names))
    fields = {name: (tp, ...) for name, tp in types.items()} | {
        "label": (str, ""),
        "serial": (int, 0),
    }
    return pydantic.create_model("Model", __validators__={"finish": validator}, **fields)


def make_hooked_dataclass(types, scaled_names, converter):
    cls = make_dataclass("Model", list(types.items()))
    structure_fields = make_dict_structure_fn(cls, converter)

    def structure_model(data, _):
        return structure_fields(
            data | {name: scale_amount(data[name]) for name in scaled_names}, cls
        )

    converter.register_structure_hook(cls, structure_model)
    return cls


#: Each takes the types by field name, the fields to scale on input, and the converter.
FACTORIES = {
    "dataclass": make_post_init_dataclass,
    "frozen dataclass": lambda *args: make_post_init_dataclass(*args, frozen=True, slots=True),
    "attrs": make_attrs_class,
    "Struct": make_struct,
    "NamedTuple": lambda types, names, _: NamedTuple(
        "Model", list(annotate_fields(types, names, After(scale_amount)).items())
    ),
    "TypedDict": lambda types, names, _: TypedDict(
        "Model", annotate_fields(types, names, Before(scale_amount))
    ),
    "hook": make_hooked_dataclass,
    "BaseModel": make_base_model,
    "BaseModel with a model validator": make_validated_base_model,
    "pydantic dataclass": lambda *args: pydantic.dataclasses.dataclass(
        make_post_init_dataclass(*args)
    ),
}
#: pydantic does not call a converter's hooks, and has no schema for these.
FOREIGN_KINDS = "attrs", "Struct", "hook", "NamedTuple", "TypedDict"


class Shape(NamedTuple):
    """A generated model, a patch of all its fields, its input, and its scaled paths."""

    cls: type
    data: dict
    input_data: dict | list
    scaled_paths: set


def generate_shape(rng, kind, converter, has_child):
    scaled_names = rng.sample(NAMES, rng.randint(1, 3))
    types = {"title": str, "counts": dict[str, int]} | dict.fromkeys(NAMES, int)
    data = {"title": "old", "counts": {"a": 1, "b": 2}} | dict.fromkeys(NAMES, 1)
    input_data = dict(data)
    scaled_paths = {(name,) for name in scaled_names}
    if has_child:
        is_pydantic = "BaseModel" in kind or "pydantic" in kind
        kinds = [name for name in FACTORIES if not (is_pydantic and name in FOREIGN_KINDS)]
        child = generate_shape(rng, rng.choice(kinds), converter, False)
        is_keyed = rng.random() < 0.4
        types["child"] = (
            dict[str, child.cls] if is_keyed else rng.choice([child.cls, child.cls | None])
        )
        for target, item in (data, child.data), (input_data, child.input_data):
            target["child"] = {"a": item, "b": item} if is_keyed else item
        prefixes = [("child", "a"), ("child", "b")] if is_keyed else [("child",)]
        scaled_paths |= {prefix + path for prefix in prefixes for path in child.scaled_paths}
    input_data = list(input_data.values()) if kind == "NamedTuple" else input_data
    return Shape(FACTORIES[kind](types, scaled_names, converter), data, input_data, scaled_paths)


def generate_patch(rng, data):
    if not isinstance(data, dict):
        return rng.choice(["old", "new"]) if isinstance(data, str) else rng.randint(1, 9)
    return {key: generate_patch(rng, item) for key, item in data.items() if rng.random() < 0.45}


def flatten_value(value, path=()):
    """Return the scalars in `value` by path."""
    if isinstance(value, int | str):
        return {path: value}
    names = "title", "counts", "child", "label", "serial", *NAMES
    parts = (
        value
        if isinstance(value, dict)
        else {n: getattr(value, n) for n in names if hasattr(value, n)}
    )
    return reduce(
        dict.__or__, (flatten_value(item, (*path, key)) for key, item in parts.items()), {}
    )


def compute_expected(before, patch, scaled_paths):
    expected = dict(before)
    for path, item in flatten_value(patch).items():
        expected[path] = scale_amount(item) if path in scaled_paths else item
        if path[-1] == "title" and (label_path := (*path[:-1], "label")) in expected:
            expected[label_path] = item.upper()
    return expected


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", FACTORIES)
def test_update_changes_only_mentioned_and_derived_fields(kind, seed):
    rng, converter = random.Random(f"{kind} {seed}"), Converter()
    cls, data, input_data, scaled_paths = generate_shape(rng, kind, converter, has_child=seed > 0)
    original = converter.structure(deepcopy(input_data), cls)
    before = flatten_value(original)
    for patch in [{}, *(generate_patch(rng, data) for _ in range(8))]:
        expected = compute_expected(before, patch, scaled_paths)
        once = converter.update(original, patch, cls)
        assert flatten_value(once) == expected, patch
        assert flatten_value(converter.update(once, patch, cls)) == expected, patch
        assert flatten_value(original) == before, patch
