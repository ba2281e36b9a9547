"""A converter and its hooks can be pickled and sent to another process."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import Annotated

from structura import Converter, Dialect, IterableValidationError, explain, override
from structura.gen import make_dict_structure_fn
from structura.strategies import (
    configure_tagged_union,
    configure_union_passthrough,
    include_subclasses,
    use_class_methods,
)

from ..support import catch_error, get_class_and_codes


@dataclass
class Job:
    due_on: date


@dataclass
class Retry(Job):
    count: Annotated[int, ["unhashable"]]


def structure_ordinal(value, _):
    return date.fromordinal(value)


DATA = [{"due": 1, "count": 2, "_type": "Retry"}] * 300


def make_used_converter(codegen):
    converter = Converter(naming="camel", codegen=codegen, dialect=Dialect(bytes_as="base85"))
    converter.register_structure_hook(date, structure_ordinal)
    converter.register_structure_hook(
        Job, make_dict_structure_fn(Job, converter, due_on=override(rename="due"))
    )
    converter.configure(Job, forbid_extra_keys=True)
    include_subclasses(Job, converter, union_strategy=configure_tagged_union)
    configure_union_passthrough(int | str, converter)
    use_class_methods(converter, "load", "dump")
    converter.structure(DATA, list[Job])
    return converter


def test_used_converter_and_its_hooks_are_picklable(codegen):
    converter = make_used_converter(codegen)
    copy = pickle.loads(pickle.dumps(converter))
    assert copy.structure(DATA, list[Job]) == [Retry(date.min, 2)] * 300
    copy.register_structure_hook(date, lambda *_: None)
    assert copy.structure(DATA[0], Job) == Retry(None, 2)
    assert pickle.loads(pickle.dumps(converter.get_structure_hook(Job)))(DATA[0]) == Retry(
        date.min, 2
    )


def test_tagged_union_without_default_requires_tag_after_pickling(converter):
    configure_tagged_union(Job | Retry, converter)
    copy = pickle.loads(pickle.dumps(converter))
    error = catch_error(copy.structure, {}, Job | Retry)
    assert get_class_and_codes(error) == (KeyError, ["missing"])
    assert explain(error)[0].path == ("_type",)


def test_results_and_errors_are_identical_in_spawned_process():
    converter, invalid = make_used_converter("auto"), [{"due": "x", "z": 1, "_type": "Retry"}]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(converter.structure, DATA, list[Job]).result()[0] == Retry(date.min, 2)
        error = pool.submit(converter.structure, invalid, list[Job]).exception()
    assert explain(error) == explain(catch_error(converter.structure, invalid, list[Job]))
    assert get_class_and_codes(error) == (IterableValidationError, ["type", "missing", "extra"])
