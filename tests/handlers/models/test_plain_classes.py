"""Classes that declare no fields."""

from datetime import date
from typing import Generic, TypeVar

import pytest

from structura import ClassValidationError, Dialect, StructureHandlerNotFoundError

from ...support import expect_problems, get_problem_lines
from .support import DAY, ISO, Author, Book

T = TypeVar("T")


class Plain(Generic[T]):
    def __init__(self, first_day: "date", /, items: list[T], *, size: int = 1, note=None, **kwargs):
        self.first_day, self.items, self.size, self.note = first_day, items, size, note


def test_configured_plain_class_converts_by_init_parameters(converter):
    with pytest.raises(StructureHandlerNotFoundError, match="Unsupported type"):
        converter.structure({}, Plain)
    converter.configure(Plain, naming="camel", omit_if_default=True)
    plain = converter.structure({"firstDay": ISO, "items": [ISO], "note": [1]}, Plain[date])
    assert vars(plain) == {"first_day": DAY, "items": [DAY], "size": 1, "note": [1]}
    assert converter.unstructure(plain) == {"firstDay": ISO, "items": [ISO], "note": [1]}
    with expect_problems(ClassValidationError, (("firstDay",), "missing")):
        converter.structure({"items": []}, Plain | Book)
    assert get_problem_lines(converter, {"items": []}, Plain | Book) == [
        "$.firstDay: required key is missing"
    ]


def test_plain_subclass_uses_own_init_parameters(converter):
    class Base:
        def __init__(self, a: int):
            self.a = a

    class Sub(Base):
        def __init__(self, a: int, b: date):
            self.a, self.b = a, b

    converter.configure(Base)
    assert converter.unstructure(converter.structure({"a": "1", "b": ISO}, Sub)) == {
        "a": 1,
        "b": ISO,
    }
    with pytest.raises(TypeError, match="annotated __init__"):
        converter.configure(type("Bare", (), {"__init__": lambda self, a: None}))


def test_unsupported_declared_type_unstructures_by_runtime_class(converter_factory):
    class Mapped(Generic[T]):
        pass

    unknown = Mapped()
    assert converter_factory().unstructure([DAY, unknown], list[Mapped[date]]) == [ISO, unknown]
    assert converter_factory(dialect=Dialect.CATTRS).unstructure(
        Author("a"), Mapped[Author]
    ) == Author("a")
