"""Input that goes straight to pydantic's validator gives the same outcome as prepared input."""

import json
from datetime import date
from typing import Annotated

import pytest

from structura import Dialect
from structura.integrations._pydantic.handlers import PydanticHandler
from structura.preconf.json import make_converter

from ..compiler.support import get_outcome

pydantic = pytest.importorskip("pydantic")
KEEP = pydantic.AfterValidator(lambda value: value)


class Item(pydantic.BaseModel):
    count: int = pydantic.Field(0, alias="itemCount", gt=-1)
    name: str = ""
    sizes: list[float] = []


class Overriding(Item):
    @classmethod
    def model_validate(cls, obj, **options):
        return super().model_validate(obj, **options).model_copy(update={"name": "overridden"})


class Login(pydantic.BaseModel):
    name: pydantic.SecretStr


TYPES = [
    *(Item, Overriding, Login, pydantic.HttpUrl, pydantic.SecretStr, pydantic.StrictInt),
    *(Annotated[tp, KEEP] for tp in (int, str, float | None, str | None, bool, date)),
    Annotated[int, pydantic.BeforeValidator(len)],
]
DOCUMENTS = """1 1.10 2.5 NaN true null "" "7" "null" "2024-01-15" "https://example.com/"
"**********" [1] {} {"itemCount":-1} {"itemCount":"7","name":""} {"name":1.10} {"name":"**********"}
{"name":null} {"sizes":[1.10,"x"]} {"sizes":[2.5]}""".split()


def get_outcomes(tp, dialect):
    converter = make_converter(dialect=dialect)
    return [
        (
            repr(get_outcome(lambda text: repr(converter.loads(text, tp)), text)),
            repr(get_outcome(lambda data: repr(converter.structure(data, tp)), json.loads(text))),
        )
        for text in DOCUMENTS
    ]


@pytest.mark.parametrize("tp", TYPES)
@pytest.mark.parametrize(
    "dialect",
    [Dialect.LAX, Dialect.TEXT, Dialect(nan_is_null=True), Dialect(empty_is_absent=True)],
)
def test_direct_validation_matches_general_path(tp, dialect, monkeypatch):
    actual = get_outcomes(tp, dialect)
    monkeypatch.setattr(
        PydanticHandler,
        "structure",
        lambda self, value: self.validate_input(value, self.prepare_input, self._validator),
    )
    assert actual == get_outcomes(tp, dialect)
