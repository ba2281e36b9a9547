"""Turn SQLAlchemy's objects and rows into the data for a response."""

import json
from dataclasses import dataclass
from datetime import date

from sqlalchemy import ForeignKey, create_engine, func, select
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column, relationship

from structura import Converter


class Base(DeclarativeBase):
    pass


class Author(Base):
    __tablename__ = "authors"
    id: Mapped[int] = mapped_column(primary_key=True)
    full_name: Mapped[str]
    password_hash: Mapped[str]
    books: Mapped[list["Book"]] = relationship()


class Book(Base):
    __tablename__ = "books"
    id: Mapped[int] = mapped_column(primary_key=True)
    author_id: Mapped[int] = mapped_column(ForeignKey("authors.id"))
    title: Mapped[str]
    published_on: Mapped[date]


@dataclass
class BookOut:
    title: str
    published_on: date


@dataclass
class AuthorOut:
    full_name: str
    books: list[BookOut]


@dataclass
class Tally:
    full_name: str
    book_count: int


converter = Converter(from_attributes=True, naming="camel")

engine = create_engine("sqlite://")
Base.metadata.create_all(engine)
with Session(engine) as session:
    emma = Book(title="Emma", published_on=date(1815, 12, 23))
    session.add(Author(full_name="Jane Austen", password_hash="x", books=[emma]))

    authors = converter.structure(session.scalars(select(Author)), list[AuthorOut])
    print(json.dumps(converter.unstructure(authors)))

    query = select(Author.full_name, func.count().label("book_count")).join(Book)
    tallies = converter.structure(session.execute(query.group_by(Author.id)), list[Tally])
    print(json.dumps(converter.unstructure(tallies)))
engine.dispose()
