"""Whole documents of the kinds that JSON libraries are usually compared on."""

from .base import Workload, make_word

_SCRIPTS = ("abcdefghijklmnop", "абвгдежзиклмнопр", "あいうえおかきくけこ日本語東京", "àéîõüçñ")


def _make_text(rng, count):
    letters = rng.choice(_SCRIPTS)
    return " ".join("".join(rng.choices(letters, k=rng.randint(2, 8))) for _ in range(count))


def _make_post(rng, index):
    author = {"name": _make_text(rng, 2), "handle": make_word(rng), "about": _make_text(rng, 15)}
    text = f'{_make_text(rng, 12)}\n"{_make_text(rng, 12)}"'
    return {"id": index, "text": text, "link": f"/posts/{make_word(rng)}/{index}", "author": author}


def _make_show(rng, index):
    def make_number():
        return rng.randrange(10**9)

    seats = [{"area": make_number(), "blocks": [make_number(), make_number()]} for _ in range(5)]
    prices = [{"amount": rng.randrange(10**5), "category": make_number()} for _ in range(4)]
    return {"id": index, "start": make_number() * 1000, "prices": prices, "seats": seats}


def _make_polygon(rng, _):
    return {"points": [[rng.uniform(-180, 180), rng.uniform(-90, 90)] for _ in range(100)]}


def _make_message(rng, index):
    return {"id": index, "method": make_word(rng), "user": make_word(rng), "ok": True, "took": 0.25}


_POSTS = """
@model
class Author(Base):
    name: str
    handle: str
    about: str

@model
class Post(Base):
    id: int
    text: str
    link: str
    author: Author
"""
_SHOWS = """
@model
class Price(Base):
    amount: int
    category: int

@model
class Seats(Base):
    area: int
    blocks: list[int]

@model
class Show(Base):
    id: int
    start: int
    prices: list[Price]
    seats: list[Seats]
"""
_POLYGONS = """
@model
class Outline(Base):
    points: list[tuple[float, float]]
"""
_MESSAGE = """
@model
class Message(Base):
    id: int
    method: str
    user: str
    ok: bool
    took: float
"""
_DOCUMENTS = (
    Workload("mostly text", _POSTS, "list[Post]", _make_post, 600),
    Workload("records of integers", _SHOWS, "list[Show]", _make_show, 900),
    Workload("floats of 17 digits", _POLYGONS, "list[Outline]", _make_polygon, 90),
    Workload("one small message", _MESSAGE, "Message", _make_message, 500, per_call=True),
)
ALL = (
    *_DOCUMENTS,
    *(row._replace(name=f"{row.name}, slots", kind="slots dataclass") for row in _DOCUMENTS),
)
