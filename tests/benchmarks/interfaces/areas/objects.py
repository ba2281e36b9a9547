"""Inputs that are not dicts of typed values: forms, query strings, objects and database rows."""

import sqlite3
from collections import namedtuple
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from functools import partial
from types import SimpleNamespace
from urllib.parse import parse_qs, urlencode

import msgspec
import pydantic
from sqlalchemy import ForeignKey, create_engine, select
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column, relationship
from starlette.datastructures import QueryParams

from structura import Converter, Dialect

from ..orders import Line, Order, make_input, make_order_data
from ..rows import Row


@dataclass
class Search:
    query: str
    page: int = 1
    exact: bool = False
    since: date | None = None
    tag: list[str] = field(default_factory=list)
    id: list[int] = field(default_factory=list)


class Base(DeclarativeBase):
    pass


class LineEntity(Base):
    __tablename__ = "line"
    id: Mapped[int] = mapped_column(primary_key=True)
    order_id: Mapped[int] = mapped_column(ForeignKey("order.id"))
    sku: Mapped[str]
    quantity: Mapped[int]
    price: Mapped[float]


class OrderEntity(Base):
    __tablename__ = "order"
    id: Mapped[int] = mapped_column(primary_key=True)
    customer: Mapped[str]
    placed: Mapped[date]
    paid: Mapped[bool]
    note: Mapped[str | None]
    lines: Mapped[list[LineEntity]] = relationship(lazy="selectin")


def iterate_form_rows(count):
    """Yield the rows for forms. The peers need a dict, which the caller makes as frameworks do."""
    fields = {"query": "tea", "page": 2, "exact": "true", "since": "2026-03-01"}
    text = urlencode(fields | {"tag": ["green", "loose"], "id": range(count + 1)}, doseq=True)
    structure = Converter(dialect=Dialect(coercion="text", empty_is_absent=True)).structure
    validate, list_keys = pydantic.TypeAdapter(Search).validate_python, {"tag", "id"}
    form, lists = QueryParams(text), parse_qs(text)
    for name, value, make_dict in (
        (
            "Starlette's multi-dict",
            form,
            lambda: {k: form.getlist(k) if k in list_keys else v for k, v in form.items()},
        ),
        ("parse_qs", lists, lambda: {k: v if k in list_keys else v[-1] for k, v in lists.items()}),
    ):
        jobs = {
            "structura": partial(structure, value, Search),
            "pydantic": lambda make_dict=make_dict: validate(make_dict()),
            "msgspec": lambda make_dict=make_dict: msgspec.convert(
                make_dict(), Search, strict=False
            ),
        }
        yield Row("forms", name, jobs)

    def make_text_record(index):
        return {"sku": f"sku-{index}", "quantity": str(index), "price": f"{index}.25"}

    data, tp = make_input(make_text_record, Line, count)
    jobs = {
        "structura": partial(Converter(dialect=Dialect(coercion="text")).structure, data, tp),
        "pydantic": partial(pydantic.TypeAdapter(tp).validate_python, data),
        "msgspec": partial(msgspec.convert, data, tp, strict=False),
    }
    yield Row("forms", "text coercion", jobs)


def make_base_model(cls, **overrides):
    """Return a `BaseModel` with the fields of `cls`. pydantic reads no object into a dataclass."""
    types = cls.__annotations__ | overrides
    return pydantic.create_model(cls.__name__, **{name: (tp, ...) for name, tp in types.items()})


def make_attribute_jobs(values, cls, model):
    value, tp, model = (
        (values[0], cls, model) if len(values) == 1 else (values, list[cls], list[model])
    )
    validate = pydantic.TypeAdapter(model).validate_python
    return {
        "structura": partial(Converter(from_attributes=True).structure, value, tp),
        "pydantic": partial(validate, value, from_attributes=True),
        "msgspec": partial(msgspec.convert, value, tp, from_attributes=True),
    }


def make_order_object(order_class, line_class, index):
    data = make_order_data(index)
    lines = [line_class(**line) for line in data["lines"]]
    return order_class(**data | {"placed": date.fromisoformat(data["placed"]), "lines": lines})


def iterate_object_rows(count):
    line_model = make_base_model(Line)
    order_model = make_base_model(Order, lines=list[line_model])
    cls = make_dataclass("Stored", Order.__annotations__)
    objects = [make_order_object(cls, SimpleNamespace, index) for index in range(count)]
    yield Row("objects", "from_attributes", make_attribute_jobs(objects, Order, order_model))

    engine = create_engine("sqlite://")
    Base.metadata.create_all(engine)
    with Session(engine) as session:
        session.add_all(make_order_object(OrderEntity, LineEntity, i) for i in range(count))
        session.commit()
        entities = session.scalars(select(OrderEntity)).all()
        statement = select(LineEntity.sku, LineEntity.quantity, LineEntity.price).limit(count)
        rows = session.execute(statement).all()
        cursor = session.connection().connection.driver_connection.cursor()
        cursor.row_factory = sqlite3.Row
        sqlite_rows = cursor.execute("select * from line limit ?", (count,)).fetchall()
    engine.dispose()
    yield Row("objects", "SQLAlchemy's objects", make_attribute_jobs(entities, Order, order_model))
    yield Row("objects", "SQLAlchemy's rows", make_attribute_jobs(rows, Line, line_model))
    tuples = list(map(namedtuple("Row", Line.__annotations__)._make, rows))
    jobs = make_attribute_jobs(tuples, Line, line_model)
    del jobs["msgspec"]  # it reads no tuple by its attributes
    yield Row("objects", "named tuples", jobs)
    validate = pydantic.TypeAdapter(list[Line]).validate_python
    jobs = {
        "structura": partial(Converter().structure, sqlite_rows, list[Line]),
        "pydantic": lambda: validate(list(map(dict, sqlite_rows))),
        "msgspec": lambda: msgspec.convert(list(map(dict, sqlite_rows)), list[Line]),
    }
    yield Row("objects", "sqlite's rows", jobs)


def iterate_rows(count):
    yield from iterate_form_rows(count)
    yield from iterate_object_rows(count)
