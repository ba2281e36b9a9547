"""A field with `omit=True` needs no resolvable type."""

import pytest

from structura import config, explain, override
from structura.errors import StructureHandlerNotFoundError
from structura.gen import make_dict_structure_fn, make_dict_unstructure_fn

from ..support import create_module, needs_3_12, needs_3_14

SOURCE = """
import os
from dataclasses import dataclass
from typing import Annotated, TypedDict

import attrs
from structura import override

OMIT = override(omit=True)
{aliases}

@{decorator}
class Job:
    count: int
    handle: {annotation} = None

class Row(TypedDict, total=False):
    count: int
    handle: {annotation}

def run_job(count: int, handle: {annotation} = None):
    return count, handle
"""
ALIASES = """
type Omitted[T] = Annotated[T, OMIT]
type Handle = Annotated[database.Pool[int] | None, OMIT]
"""
OMITTED_ANNOTATIONS = [
    "Annotated[Pool, override(omit=True)]",
    "Annotated[database.Pool[int] | None, OMIT, Marker(1)]",
    "Annotated[Pool, OMIT] | None",
    "Annotated[os.Pool, OMIT]",
    "Annotated[os.getcwd | None, OMIT]",
    "Annotated[list[Pool], OMIT]",
]
DATA = {"count": "1", "handle": "ignored"}


def create_case_module(annotation, decorator="dataclass", aliases=""):
    return create_module(SOURCE.format(annotation=annotation, decorator=decorator, aliases=aliases))


def assert_handle_is_omitted(converter, job_class):
    assert converter.structure(DATA, job_class) == job_class(1)
    assert converter.structure(DATA, job_class | int) == job_class(1)
    assert converter.unstructure(job_class(1, "open")) == {"count": 1}
    assert converter.update(job_class(0, "open"), DATA) == job_class(1, "open")
    assert list(converter.json_schema(job_class)["properties"]) == ["count"]
    assert config.load(job_class, {"count": "1"}, converter=converter) == job_class(1)


@pytest.mark.parametrize("decorator", ["dataclass", "attrs.define"])
@pytest.mark.parametrize("quote", [repr, pytest.param(str, marks=needs_3_14)])
@pytest.mark.parametrize("annotation", OMITTED_ANNOTATIONS)
def test_unresolvable_field_with_omit_in_annotated_is_omitted(
    converter, annotation, quote, decorator
):
    module = create_case_module(quote(annotation), decorator)
    assert_handle_is_omitted(converter, module.Job)
    assert converter.structure({"count": "1"}, module.Row) == {"count": 1}
    assert converter.call(module.run_job, DATA) == (1, None)


@pytest.mark.parametrize(
    "annotation",
    [
        "Annotated['Pool', OMIT]",
        pytest.param("Handle", marks=needs_3_12),
        pytest.param("'Omitted[Pool]'", marks=needs_3_12),
    ],
)
def test_unresolvable_field_with_omit_in_alias_or_outside_string_is_omitted(converter, annotation):
    aliases = "" if annotation.startswith("Annotated") else ALIASES
    assert_handle_is_omitted(converter, create_case_module(annotation, aliases=aliases).Job)


def test_unresolvable_field_with_omit_in_configure_is_omitted(converter):
    job_class = create_case_module("'Pool'").Job
    converter.configure(job_class, fields={"handle": override(omit=True)})
    assert_handle_is_omitted(converter, job_class)


def test_unresolvable_field_with_omit_in_generated_hooks_is_omitted(converter):
    job_class, omit = create_case_module("'Pool'").Job, override(omit=True)
    structure_hook = make_dict_structure_fn(job_class, converter, handle=omit)
    unstructure_hook = make_dict_unstructure_fn(job_class, converter, handle=omit)
    converter.register_structure_hook(job_class, structure_hook)
    converter.register_unstructure_hook(job_class, unstructure_hook)
    assert_handle_is_omitted(converter, job_class)


@pytest.mark.parametrize(
    "annotation", ["Annotated[Pool, override(rename='pool')]", "list[Annotated[Pool, OMIT]]"]
)
def test_unresolvable_field_that_is_not_omitted_raises(converter, annotation):
    with pytest.raises(StructureHandlerNotFoundError, match="'Pool' is not defined") as caught:
        converter.structure(DATA, create_case_module(repr(annotation)).Job)
    assert [problem.code for problem in explain(caught.value)] == ["value"]
