"""The hooks of `structura.fns`."""

import pytest

from structura import StructureHandlerNotFoundError
from structura.fns import identity, raise_error

from .models import Book


def test_identity_returns_same_object_when_registered_as_unstructure_hook(converter):
    book = Book(1)
    converter.register_unstructure_hook(Book, identity)
    assert converter.unstructure([book], list[Book])[0] is book


def test_raise_error_raises_handler_not_found_when_registered_as_structure_hook(converter):
    converter.register_structure_hook(Book, raise_error)
    with pytest.raises(StructureHandlerNotFoundError, match="Book") as caught:
        converter.structure({"pages": 1}, Book)
    assert caught.value.type_ is Book
