"""Unquoted `Annotated` metadata that uses an undefined name, from Python 3.14."""

from dataclasses import dataclass
from typing import Annotated, TypedDict

import pytest
from annotated_types import Gt
from typing_extensions import Doc as RuntimeDoc

from structura import BaseValidationError, Converter, StructureHandlerNotFoundError, explain

from ..support import needs_3_14

pytestmark = needs_3_14


def test_undefined_metadata_class_raises_unless_in_namespace():
    @dataclass
    class Order:
        count: Annotated[int, Doc("count")]  # noqa: F821

    with pytest.raises(StructureHandlerNotFoundError, match="'Doc' is not defined"):
        Converter().structure({"count": 1}, Order)
    assert Converter(namespace={"Doc": RuntimeDoc}).structure({"count": 1}, Order) == Order(1)


def make_dataclass_model():
    @dataclass
    class Order:
        count: Annotated[int, Gt(LIMIT)]  # noqa: F821

    return Order


def make_typed_dict_model():
    class Order(TypedDict):
        count: Annotated[int, Gt(LIMIT + 0)] | None  # noqa: F821

    return Order


def make_pydantic_field_model():
    pydantic = pytest.importorskip("pydantic")

    @dataclass
    class Order:
        count: Annotated[int, pydantic.Field(gt=LIMIT)]  # noqa: F821

    return Order


@pytest.mark.parametrize(
    "make_model", [make_dataclass_model, make_typed_dict_model, make_pydantic_field_model]
)
def test_undefined_metadata_argument_raises_unless_in_namespace(make_model):
    model = make_model()
    with pytest.raises(StructureHandlerNotFoundError, match="'LIMIT' is not defined"):
        Converter().structure({"count": 1}, model)
    for limit in (5, 7):
        converter = Converter(namespace={"LIMIT": limit})
        order = converter.structure({"count": limit + 1}, model)
        assert converter.unstructure(order, model) == {"count": limit + 1}
        with pytest.raises(BaseValidationError) as caught:
            converter.structure({"count": limit}, model)
        assert [(problem.path, problem.code) for problem in explain(caught.value)] == [
            (("count",), "constraint")
        ]
