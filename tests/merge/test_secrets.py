"""Errors from `update` redact the secrets in the current value."""

from dataclasses import dataclass, field, replace
from typing import Annotated

import pytest

from structura import ClassValidationError, explain, override
from structura.types import SecretStr

from ..support import catch_error
from .support import Address


@dataclass
class Db:
    port: int
    password: str = field(repr=False)


def test_programming_error_redacts_unchanged_secret(converter_factory):
    @dataclass
    class Login:
        user: str
        password: str = field(repr=False)

        def __post_init__(self):
            if self.user == "b":
                raise OSError(f"no login with {self.password}")

    error = catch_error(
        converter_factory(input_errors=ValueError).update, Login("a", "hunter2"), {"user": "b"}
    )
    assert isinstance(error, OSError)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "hunter2" not in repr(error)


def test_error_redacts_secret_declared_only_in_subclass(converter):
    @dataclass(frozen=True)
    class Safe(Address):
        code: str = field(default="", repr=False)

        def __post_init__(self):
            if self.floor < 0:
                raise ValueError(f"negative floor for {self.code}")

    error = catch_error(converter.update, Safe("a", code="hunter2"), {"floor": -1}, Address)
    assert isinstance(error, ClassValidationError)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "hunter2" not in f"{error!r} {error}"


def test_error_redacts_unchanged_secret_str(converter):
    @dataclass
    class Login:
        name: str
        password: SecretStr

        def __post_init__(self):
            if self.name == "root":
                raise ValueError(f"no root with {self.password.get_secret_value()}")

    login = Login("a", SecretStr("hunter2"))
    error = catch_error(converter.update, login, {"name": "root"})
    assert isinstance(error, ClassValidationError)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "hunter2" not in str(error)
    assert replace(login, name="b") == converter.update(login, {"name": "b"})


@pytest.mark.parametrize(
    ("setting", "data"),
    [
        (override(), {"db": {"port": -1}}),
        (override(flatten=True), {"port": -1}),
        (override(path=("all", "db")), {"all": {"db": {"port": -1}}}),
    ],
)
@pytest.mark.parametrize("input_errors", [None, (KeyError,)])
def test_error_redacts_unchanged_secret_in_patched_nested_model(
    converter_factory, setting, data, input_errors
):
    @dataclass
    class App:
        db: Annotated[Db, setting]

        def __post_init__(self):
            if self.db.port < 0:
                raise ValueError(f"cannot log in with {self.db.password}")

    error = catch_error(
        converter_factory(input_errors=input_errors).update, App(Db(1, "hunter2")), data
    )
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "hidden" in str(error)
    assert "hunter2" not in repr(error)
    assert (type(error) is ValueError) == bool(input_errors)
