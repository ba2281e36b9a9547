"""Secrets that are not at the error's position in the input, and secrets in an `Invalid`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from threading import Lock
from typing import Annotated

import attrs
import pytest

from structura import After, Invalid, Recover, config, explain

from ..support import catch_error
from .support import SECRET, format_exposed_text, make_hooked_type, make_model, make_secret_model


def raise_value_error(text):
    raise ValueError(f"rejected {text}")


def raise_invalid(text):
    raise Invalid(f"rejected {text}", code="weak", actual=text, least=8)


def raise_outage(text):
    raise ConnectionError(f"rejected {text}")


def assert_hidden(error):
    assert "hidden" in str(error)
    assert "hunter" not in format_exposed_text(error)


@pytest.mark.parametrize("raise_error", [raise_value_error, raise_invalid, raise_outage])
class TestDefaultSecret:
    @pytest.mark.parametrize(
        "options",
        [
            {"default": SECRET},
            {"default": SECRET, "init": False},
            {"default_factory": lambda: SECRET},
        ],
    )
    def test_post_init_message_is_hidden(self, converter, raise_error, options):
        model = make_model(
            [("token", str, field(repr=False, **options))],
            namespace={"__post_init__": lambda self: raise_error(self.token)},
        )
        assert_hidden(catch_error(converter.structure, [{}], list[model]))

    def test_attrs_converter_message_is_hidden(self, converter, raise_error):
        token = attrs.field(default=SECRET, repr=False, converter=raise_error)
        assert_hidden(catch_error(converter.structure, {}, attrs.make_class("A", {"token": token})))

    @pytest.mark.parametrize("data", [{}, {"token": SECRET}])
    def test_pydantic_validator_message_is_hidden(self, converter, raise_error, data):
        pydantic = pytest.importorskip("pydantic")

        class Login(pydantic.BaseModel):
            token: str = pydantic.Field(SECRET, repr=False)

            @pydantic.model_validator(mode="after")
            def check_token(self):
                raise_error(self.token)

        assert_hidden(catch_error(converter.structure, data, Login))


def test_message_is_shown_if_hidden_default_is_not_data(converter):
    @dataclass
    class Job:
        lock: object = field(default_factory=Lock, repr=False)

        def __post_init__(self):
            raise ValueError("the object is locked")

    assert explain(catch_error(converter.structure, {}, Job))[0].message == "the object is locked"


@pytest.mark.parametrize(("tp", "text"), [(str, SECRET), (bytes, "enE3aHVudGVyMg==")])
def test_invalid_that_quotes_secret_keeps_code_and_other_params(converter, tp, text):
    model = make_secret_model(Annotated[tp, After(raise_invalid)])
    error = catch_error(converter.structure, {"token": text}, model)
    assert_hidden(error)
    (problem,) = explain(error)
    assert (problem.code, problem.params) == ("weak", {"actual": "<hidden>", "least": 8})


@pytest.mark.parametrize("password", ["", "s", "password1"])
def test_invalid_that_only_resembles_secret_is_shown(converter, password):
    def reject_password(_):
        raise Invalid("password is too short")

    model = make_secret_model(Annotated[str, After(reject_password)])
    (problem,) = explain(catch_error(converter.structure, {"token": password}, model))
    assert problem.message == "password is too short"


def test_invalid_that_quotes_current_secret_is_hidden_in_update(converter):
    @dataclass
    class Login:
        token: str = field(repr=False)
        port: int = 0

        def __post_init__(self):
            if self.port:
                raise_invalid(self.token)

    assert_hidden(catch_error(converter.update, Login(SECRET), {"port": 1}))


def make_error_returning_type(tp):
    return Annotated[tp, Recover(lambda error, _: error)]


def test_recover_error_hides_value_of_enclosing_secret_field(converter):
    card = make_model([("pin", make_error_returning_type(int))])
    wallet = converter.structure({"token": [{"pin": SECRET}]}, make_secret_model(list[card] | None))
    assert_hidden(wallet.token[0].pin)


def test_recover_error_hides_only_values_from_secrets_directory(converter, tmp_path):
    for name in "pins", "token":
        tmp_path.joinpath(name).write_text(f"1,{SECRET}")
    model = make_model(
        [
            ("pins", list[make_error_returning_type(int)]),
            ("token", make_error_returning_type(Annotated[str, After(raise_invalid)])),
            ("port", make_error_returning_type(int)),
        ]
    )
    settings = config.load(model, {"port": "80a"}, config.Secrets(tmp_path), converter=converter)
    assert_hidden(settings.pins[1])
    assert_hidden(settings.token)
    assert "80a" in explain(settings.port)[0].message


def test_recover_error_hides_secret_that_hook_passes_to_converter(converter):
    card = make_model([("pin", make_error_returning_type(int))])
    hooked_card = make_hooked_type(converter, card, lambda data, _: converter.structure(data, card))
    wallet = converter.structure({"token": {"pin": SECRET}}, make_secret_model(hooked_card))
    assert_hidden(wallet.token.pin)


def test_lazy_iterator_error_hides_value_from_secrets_directory(converter, tmp_path):
    tmp_path.joinpath("pins").write_text(SECRET)
    model = make_model([("pins", Iterator[int])])
    settings = config.load(model, config.Secrets(tmp_path), converter=converter)
    assert_hidden(catch_error(next, settings.pins))
