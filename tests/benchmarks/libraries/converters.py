"""Setup shared by structura and cattrs, which have the same API."""

import dataclasses
import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec

from ..workloads.base import Option, to_camel_case
from ..workloads.options import Money
from .schemas import define_type, remove_tag_fields


def rename_to_camel(package, converter):
    def make_renaming_hook(make, cls):
        names = (field.name for field in dataclasses.fields(cls))
        return make(cls, converter, **{n: package.override(rename=to_camel_case(n)) for n in names})

    for register, make in (
        (converter.register_structure_hook_factory, package.gen.make_dict_structure_fn),
        (converter.register_unstructure_hook_factory, package.gen.make_dict_unstructure_fn),
    ):
        register(dataclasses.is_dataclass, lambda cls, make=make: make_renaming_hook(make, cls))


def add_money_hooks(_, converter):
    converter.register_structure_hook(Money, lambda cents, _: Money(cents))
    converter.register_unstructure_hook(Money, Money.get_cents)


def add_lsprotocol_hooks(package, converter):
    """Register lsprotocol's hooks from a copy of its module that imports `package` as cattrs."""
    spec = find_spec("lsprotocol._hooks")
    hooks = module_from_spec(spec)
    original_module = import_module("cattrs")
    sys.modules["cattrs"] = package
    try:
        spec.loader.exec_module(hooks)
    finally:
        sys.modules["cattrs"] = original_module
    hooks.register_hooks(converter)


_HOOKS = {
    Option.CAMEL: rename_to_camel,
    Option.HOOKS: add_money_hooks,
    Option.LSPROTOCOL: add_lsprotocol_hooks,
}


def prepare_type(package, converter, workload, **bindings):
    """Register the hooks and strategies for `workload`, and return the target type."""
    strategies = import_module(f"{package.__name__}.strategies")

    def include_subclasses(parent, *_):
        strategies.include_subclasses(parent, converter)
        return parent

    def configure_tags(union):
        strategies.configure_tagged_union(
            union, converter, tag_name="type", tag_generator=lambda cls: cls.__name__.lower()
        )
        return union

    if workload.option in _HOOKS:
        _HOOKS[workload.option](package, converter)
    if workload.option is Option.OUTER_TAGS:
        return define_type(remove_tag_fields(workload), tagged=configure_tags, **bindings)
    return define_type(workload, family=include_subclasses, **bindings)


def make_functions(converter, workload, tp):
    structure, unstructure = converter.structure, converter.unstructure
    if workload.per_call and workload.option is not Option.LAZY_ITERABLES:
        return (lambda data: structure(data, tp)), (lambda value: unstructure(value))
    return (lambda data: structure(data, tp)), (lambda value: unstructure(value, tp))


def make_json_converter(package, parser):
    return import_module(f"{package.__name__}.preconf.{parser}").make_converter()


def make_json_functions(converter, parser, tp):
    loads, dumps = converter.loads, converter.dumps
    if hasattr(converter, "dumpb"):
        dumps = converter.dumpb
    elif parser == "json":  # its `dumps` returns str
        return (lambda data: loads(data, tp)), (lambda value: dumps(value, tp).encode())
    return (lambda data: loads(data, tp)), (lambda value: dumps(value, tp))
