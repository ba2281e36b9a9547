"""`dataclasses.field(doc=...)` as a field's description."""

from dataclasses import dataclass, field
from typing import Annotated

import pytest

from structura import override

from ..support import needs_3_14

pytestmark = needs_3_14


@pytest.mark.parametrize("options", [{}, {"closed": True}, {"partial": True}])
def test_field_doc_overrides_docstring_entry(converter, options):
    @dataclass
    class Base:
        """A product.

        Attributes:
            name: From the docstring.
            price: In cents.
        """

        name: Annotated[str, override(rename="title")] = field(doc="The display name.")
        price: int = field()

    @dataclass
    class Product(Base):
        pass

    properties = converter.json_schema(Product, **options)["properties"]
    descriptions = {key: schema["description"] for key, schema in properties.items()}
    assert descriptions == {"title": "The display name.", "price": "In cents."}


def test_annotated_description_overrides_field_doc(converter):
    pydantic = pytest.importorskip("pydantic")

    @dataclass
    class Product:
        name: Annotated[str, pydantic.Field(description="Annotated.")] = field(doc="Doc.")

    assert converter.json_schema(Product)["properties"]["name"]["description"] == "Annotated."


def test_field_doc_is_kept_inside_union_and_base_model(converter):
    pydantic = pytest.importorskip("pydantic", minversion="2.12")

    @dataclass
    class Product:
        name: str = field(doc="The display name.")

    class Order(pydantic.BaseModel):
        product: Product

    for tp in (Product | int, Order):
        properties = converter.json_schema(tp)["$defs"]["Product"]["properties"]
        assert properties["name"]["description"] == "The display name."
