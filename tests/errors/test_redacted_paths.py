"""Secret keys are redacted in a problem's path, and other segments are not."""

import pytest

from structura import ClassValidationError, IterableValidationError
from structura.types import SecretStr

from ..support import get_paths_and_codes
from .support import (
    REDACTED_MESSAGE,
    SECRET,
    catch_expected_error,
    expect_problem_lines,
    format_exposed_text,
    make_failing_model,
    make_hooked_type,
    make_model,
    make_secret_field,
    make_secret_model,
)


@pytest.mark.parametrize("detailed", [True, False])
def test_keys_inside_secret_are_redacted_in_path(converter_factory, detailed):
    converter = converter_factory(detailed_validation=detailed)
    tp = dict[str, make_secret_model(list[dict[str, int]])]
    data = {"db": {"token": [{}, {SECRET: "x"}]}}
    assert get_paths_and_codes(converter, data, tp) == [(("db", "token", 1, "<hidden>"), "value")]
    assert get_paths_and_codes(converter, {SECRET: "x"}, dict[SecretStr, int]) == [
        (("<hidden>",), "value")
    ]


@pytest.mark.parametrize("detailed", [True, False])
def test_problem_keeps_path_when_message_is_redacted(converter_factory, detailed):
    cls = make_failing_model([("token", SecretStr)], ValueError(SECRET))
    lines = expect_problem_lines(
        IterableValidationError if detailed else ValueError,
        ["value"],
        converter_factory(detailed_validation=detailed),
        {"db": {"token": SECRET}},
        dict[str, cls],
    )
    assert lines == [f"$.db: {REDACTED_MESSAGE}"]


@pytest.mark.parametrize("detailed", [True, False])
def test_secret_used_as_key_by_hook_is_redacted_in_path(converter_factory, detailed):
    converter = converter_factory(detailed_validation=detailed)
    login = make_model([("token", SecretStr)])

    def make_type_with_key(key):
        def hook(value, _):
            return converter.structure({key or value["token"]: "x"}, dict[str, int])

        return make_hooked_type(converter, login, hook)

    data = {"token": SECRET}
    assert get_paths_and_codes(converter, data, make_type_with_key(None)) == [
        (("<hidden>",), "value")
    ]
    assert "hunter" not in format_exposed_text(
        catch_expected_error(
            IterableValidationError if detailed else ValueError,
            ["value"],
            converter.structure,
            data,
            make_type_with_key(None),
        )
    )
    assert get_paths_and_codes(converter, data, make_type_with_key("port")) == [
        (("port",), "value")
    ]


def test_key_from_hook_is_redacted_when_secret_is_decoded(converter):
    def hook(value, _):
        return converter.structure({value["token"][::-1]: "x"}, dict[str, int])

    tp = make_hooked_type(converter, make_secret_model(bytes), hook)
    assert get_paths_and_codes(converter, {"token": SECRET}, tp) == [(("<hidden>",), "value")]


def test_path_into_secret_list_is_kept(converter):
    cls = make_model([("port", int), make_secret_field("pins", list[int])])
    data = {"port": "x", "pins": [SECRET]}
    assert get_paths_and_codes(converter, data, cls) == [
        (("port",), "value"),
        (("pins", 0), "value"),
    ]


def test_secret_key_does_not_redact_sibling_problem(converter):
    cls = make_model([("port", int), ("keys", dict[SecretStr, int])])
    assert expect_problem_lines(
        ClassValidationError,
        ["value", "value"],
        converter,
        {"port": "x", "keys": {SECRET: "y"}},
        cls,
    )[0] == ('$.port: expected an integer, got "x"')
