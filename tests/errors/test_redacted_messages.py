"""The message of an exception from user code is redacted if it can contain a secret."""

import dataclasses
import json
import pickle
import re
from collections import namedtuple
from types import SimpleNamespace
from typing import Annotated, Generic

import attrs
import pytest

from structura import (
    After,
    ClassValidationError,
    Dialect,
    IterableValidationError,
    explain,
    override,
    transform_error,
)
from structura._errors.details import ExceptionGroup
from structura.constraints import IsShorterThanOrEqual
from structura.types import SecretStr

from ..support import catch_error
from .support import (
    PASSWORD,
    REDACTED_MESSAGE,
    SECRET,
    T,
    catch_expected_error,
    expect_problem_lines,
    format_error_with_traceback,
    format_exposed_text,
    make_attrs_secret_model,
    make_failing_model,
    make_hooked_type,
    make_model,
    make_secret_field,
    make_secret_model,
    raise_with_secret_cause,
    raise_with_value,
)


@pytest.mark.parametrize(
    ("secret", "message", "is_redacted"),
    [
        ("abcdefgh", "it has CDEF in it", True),
        ("abcdefgh", "it has cde in it", False),
        ("abcdefgh", "it ends in efgh", True),
        ("zq", "it is zq", True),
        ("zq", "it is z", False),
        ("a\nb\nc", repr("a\nb\nc"), True),
    ],
)
def test_constructor_message_sharing_four_characters_with_secret_is_redacted(
    converter, secret, message, is_redacted
):
    def raise_error(_):
        raise ValueError(message)

    cls = make_model([("token", SecretStr)], namespace={"__post_init__": raise_error})
    assert (
        "hidden"
        in expect_problem_lines(ClassValidationError, ["value"], converter, {"token": secret}, cls)[
            0
        ]
    ) == is_redacted


def test_message_is_compared_only_with_secrets_of_same_instance(converter):
    def raise_error(self):
        if self.token == SecretStr("zq"):
            raise ValueError("the port is taken")

    cls = make_model([("token", SecretStr)], namespace={"__post_init__": raise_error})
    data = [{"token": "zq"}, {"token": "taken"}]
    assert expect_problem_lines(IterableValidationError, ["value"], converter, data, list[cls]) == [
        "$[0]: the port is taken"
    ]


@pytest.mark.parametrize("hook", [None, lambda value, _: value[::-1]])
def test_decoded_secret_redacts_any_message(converter, hook):
    tp = bytes if hook is None else make_hooked_type(converter, str, hook)
    field = attrs.field(type=tp, repr=False, validator=lambda _, __, value: raise_with_value(value))
    error = catch_expected_error(
        ClassValidationError,
        ["value"],
        converter.structure,
        {"token": "aHVudGVyMiE="},
        attrs.make_class("C", {"token": field}),
    )
    assert "bad:" not in format_exposed_text(error)


def test_generic_hook_message_is_redacted_only_for_secret_argument(converter):
    class Vault(Generic[T]):
        pass

    converter.register_structure_hook(Vault, raise_with_value)
    assert "hunter" not in format_exposed_text(
        catch_expected_error(ValueError, ["value"], converter.structure, SECRET, Vault[SecretStr])
    )
    assert "hunter" in format_exposed_text(
        catch_expected_error(ValueError, ["value"], converter.structure, SECRET, Vault[str])
    )


@dataclasses.dataclass
class Card:
    pin: str = dataclasses.field(repr=False)


@pytest.mark.parametrize("input_class", [Card, SimpleNamespace, namedtuple("Row", "pin")])
def test_secret_from_object_attribute_is_redacted(converter_factory, input_class):
    @dataclasses.dataclass
    class Purse:
        card: Card

        def __post_init__(self):
            raise ValueError(f"{self.card.pin} is too short")

    error = catch_expected_error(
        ClassValidationError,
        ["value"],
        converter_factory(from_attributes=True).structure,
        {"card": input_class(pin=SECRET)},
        Purse,
    )
    assert SECRET not in format_exposed_text(error)


def test_secret_with_unresolvable_annotation_is_redacted(converter):
    cls = dataclasses.make_dataclass("Login", [("token", "unimported.SecretStr")])
    converter.register_structure_hook(cls, lambda data, _: int(data["token"]))
    assert SECRET not in format_exposed_text(
        catch_expected_error(ValueError, ["value"], converter.structure, {"token": SECRET}, cls)
    )


@dataclasses.dataclass
class Photo:
    title: str = ""
    pin: str = dataclasses.field(default="", repr=False)


class CodedError(Exception):
    def __init__(self, code, detail):
        self.code, self.detail = code, detail

    def __str__(self):
        return f"{self.code:d}: {self.detail}"


class PlainError(Exception):
    pass


@pytest.mark.parametrize(
    "make_error",
    [
        PlainError,
        lambda text: CodedError(1, text),
        lambda text: OSError(2, text, text),
        lambda text: UnicodeDecodeError("ascii", text.encode(), 0, 1, text),
        lambda text: json.JSONDecodeError(text, text, 0),
        lambda text: ExceptionGroup(text, [KeyError(text)]),
    ],
)
@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.CATTRS])
def test_redaction_preserves_class_of_hook_exception_that_contains_secret(
    converter_factory, dialect, make_error
):
    def raise_error(data, _):
        raise make_error(f"refused {data}")

    converter, cls = converter_factory(dialect=dialect), type(make_error(""))
    converter.register_structure_hook(Photo, raise_error)
    for data in ({"pin": SECRET}, {"moved": SECRET}, SECRET):
        error = catch_error(converter.structure, data, Photo)
        assert type(error) is cls or type(error).__bases__ == (CodedError,)
        assert SECRET not in f"{error} {error!r} {vars(error)} {explain(error)}"
        assert [problem.code for problem in explain(error)] == ["value"]
        loaded = pickle.loads(pickle.dumps(error))
        assert isinstance(loaded, cls)
        assert SECRET.encode() not in pickle.dumps(loaded)
    for data in (None, {}, {"title": "mine", "pin": None}):
        assert "refused" in str(
            catch_expected_error(cls, ["value"], converter.structure, data, Photo)
        )


def make_chained_error(attribute, inner):
    error = ValueError("refused")
    setattr(error, attribute, inner)
    return error


class GroupError(ValueError):
    exceptions = (ValueError(SECRET),)


class SecretInStrError(ValueError):
    def __str__(self):
        return SECRET


class SecretInArgsError(ValueError):
    def __str__(self):
        return "refused"


@pytest.mark.parametrize(
    "make_error",
    [
        lambda: make_chained_error("__cause__", ValueError(SECRET)),
        lambda: make_chained_error("__context__", ValueError(SECRET)),
        lambda: make_chained_error(
            "__cause__", make_chained_error("__cause__", ValueError(SECRET))
        ),
        lambda: make_chained_error("__notes__", [SECRET]),
        lambda: GroupError("refused"),
        lambda: SecretInStrError("refused"),
        lambda: SecretInArgsError("." * 500 + SECRET + "." * 500),
    ],
    ids=["cause", "context", "cause of a cause", "note", "group", "str", "long argument"],
)
def test_secret_is_found_in_any_exception_attribute(converter, make_error):
    error = make_error()
    lines = expect_problem_lines(
        ClassValidationError,
        ["value"],
        converter,
        {"token": SECRET},
        make_failing_model([("token", SecretStr)], error),
    )
    assert lines == [f"$: {REDACTED_MESSAGE}".replace("ValueError", type(error).__name__)]


@pytest.mark.parametrize(
    ("tp", "data"),
    [
        (SecretStr, SecretStr(SECRET)),
        (tuple[SecretStr, int], [SECRET, 1]),
        (tuple[int, SecretStr], [1, SECRET]),
        (tuple[SecretStr, ...], ["zq", SECRET]),
        (list[SecretStr | None], [None, SECRET, None]),
        (dict[SecretStr, int], {SECRET: 1}),
        (dict[str, SecretStr], {"port": SECRET}),
        (make_secret_model(dict[str, str]), {"token": {SECRET: "zq"}}),
        (make_secret_model(dict[str, str]), {"token": {"zq": SECRET}}),
        (make_secret_model(list[str]), {"token": [SECRET]}),
        (Annotated[make_model([("pin", SecretStr)]), override(flatten=True)], {"pin": SECRET}),
        (Annotated[dict[str, SecretStr], override(extras=True)], {"pin": SECRET}),
    ],
)
def test_only_secret_parts_of_input_cause_message_redaction(converter, tp, data):
    is_inlined = isinstance(data, dict) and "pin" in data
    data = {"name": "port", **(data if is_inlined else {"x": data})}
    for message, expected in [(SECRET, REDACTED_MESSAGE), ("a bad port name", "a bad port name")]:
        cls = make_failing_model([("name", str), ("x", tp)], ValueError(message))
        assert expect_problem_lines(ClassValidationError, ["value"], converter, data, cls) == [
            f"$: {expected}"
        ]


def test_transformed_secret_redacts_any_message(converter):
    tp = Annotated[str, After(lambda text: text[::-1])]
    cls = make_model(
        [make_secret_field("token", tp)], namespace={"__post_init__": raise_with_value}
    )
    assert expect_problem_lines(
        ClassValidationError, ["value"], converter, {"token": SECRET}, cls
    ) == [f"$: {REDACTED_MESSAGE}"]


def test_secret_with_failing_str_redacts_any_message(converter):
    class Unprintable:
        def __str__(self):
            raise RuntimeError

    cls = make_failing_model([make_secret_field("token", object)], ValueError("refused"))
    assert expect_problem_lines(
        ClassValidationError, ["value"], converter, {"token": Unprintable()}, cls
    ) == [f"$: {REDACTED_MESSAGE}"]


def test_secret_scan_does_not_consume_iterator(converter):
    items = iter(["zq"])
    cls = make_failing_model([make_secret_field("token", object)], ValueError("refused"))
    assert expect_problem_lines(
        ClassValidationError, ["value"], converter, {"token": items}, cls
    ) == [f"$: {REDACTED_MESSAGE}"]
    assert list(items) == ["zq"]


def test_secret_scan_terminates_on_cyclic_exception_chain(converter):
    error = ValueError("refused")
    error.__cause__ = make_chained_error("__cause__", error)
    cls = make_failing_model([("token", SecretStr)], error)
    assert expect_problem_lines(
        ClassValidationError, ["value"], converter, {"token": SECRET}, cls
    ) == ["$: refused"]


def test_hook_message_is_redacted_when_sibling_annotation_is_unresolved(converter):
    cls = make_model([("token", SecretStr), ("other", "Undefined")])
    converter.register_structure_hook(cls, raise_with_value)
    assert expect_problem_lines(ValueError, ["value"], converter, {"token": SECRET}, cls) == [
        f"$: {REDACTED_MESSAGE}"
    ]


def test_redacted_key_error_keeps_class_without_detailed_validation(converter_factory):
    cls = make_failing_model([("token", SecretStr)], KeyError(SECRET))
    error = catch_expected_error(
        KeyError,
        ["value"],
        converter_factory(detailed_validation=False).structure,
        {"token": SECRET},
        cls,
    )
    assert transform_error(error) == [
        "unknown error (KeyError (its message is hidden, as it may quote a secret)) @ $"
    ]


def test_redaction_drops_external_message_and_keeps_built_in_message(converter):
    [line] = expect_problem_lines(
        ClassValidationError,
        ["value"],
        converter,
        {"token": f"(?P<{SECRET}!>)"},
        make_secret_model(re.Pattern),
    )
    assert line == "$.token: expected a regular expression, got a hidden value"
    short = Annotated[SecretStr, IsShorterThanOrEqual(2)]
    [line] = expect_problem_lines(ValueError, ["constraint"], converter, SECRET, short)
    assert "2" in line
    assert "message is hidden" not in line


def test_hook_message_for_secret_model_is_always_redacted(converter):
    def raise_error(*_):
        raise ValueError("refused")

    tp = make_hooked_type(converter, make_model([("token", SecretStr)]), raise_error)
    assert expect_problem_lines(ValueError, ["value"], converter, {"token": SECRET}, tp) == [
        f"$: {REDACTED_MESSAGE}"
    ]


@pytest.mark.parametrize(
    ("fields", "data"),
    [
        ([("a", SecretStr), ("b", SecretStr)], {"a": SECRET, "b": "zz"}),
        ([("a", SecretStr), ("b", SecretStr)], {"a": "zz", "b": SECRET}),
        ([("a", dict[SecretStr, int])], {"a": {SECRET: 1, "zz": 2}}),
        ([("a", list[SecretStr])], {"a": ["zz", SECRET, "yy"]}),
    ],
)
def test_message_is_compared_with_every_secret_of_model(converter, fields, data):
    cls = make_failing_model(fields, ValueError(SECRET))
    assert expect_problem_lines(ClassValidationError, ["value"], converter, data, cls) == [
        f"$: {REDACTED_MESSAGE}"
    ]


def test_secret_is_found_in_context_of_cause(converter):
    error = make_chained_error("__cause__", ValueError("first"))
    error.__context__ = ValueError("second")
    error.__cause__.__context__ = ValueError(SECRET)
    cls = make_failing_model([("token", SecretStr)], error)
    assert expect_problem_lines(
        ClassValidationError, ["value"], converter, {"token": SECRET}, cls
    ) == [f"$: {REDACTED_MESSAGE}"]


@pytest.mark.parametrize(
    ("token", "message", "is_redacted"),
    [
        ("abcdefgh", "it has fgh in it", False),
        ("zq", "it is q", False),
        ("a\nb\nc", "it is a\nb\nc", True),
    ],
)
def test_secret_match_ignores_short_suffix_and_finds_unescaped_text(
    converter, token, message, is_redacted
):
    cls = make_failing_model([("token", SecretStr)], ValueError(message))
    assert (
        "hidden"
        in expect_problem_lines(ClassValidationError, ["value"], converter, {"token": token}, cls)[
            0
        ]
    ) == is_redacted


def test_message_is_redacted_when_secret_str_hook_raises(converter):
    converter.register_structure_hook(SecretStr, lambda value, _: int(value))
    assert PASSWORD not in format_error_with_traceback(
        catch_expected_error(ValueError, ["value"], converter.structure, PASSWORD, SecretStr)
    )


def test_message_without_secret_is_kept(converter):
    @attrs.define
    class Login:
        token: SecretStr
        port: int = attrs.field(validator=attrs.validators.gt(0))

    assert expect_problem_lines(
        ClassValidationError, ["value"], converter, {"token": PASSWORD, "port": 0}, Login
    ) == ["$: 'port' must be > 0: 0"]
    assert expect_problem_lines(
        ClassValidationError,
        ["value"],
        converter,
        {"token": PASSWORD},
        make_attrs_secret_model(int),
    ) == ["$.token: expected an integer, got a hidden value"]
    assert expect_problem_lines(
        ClassValidationError, ["missing"], converter, {}, make_attrs_secret_model(int)
    ) == ["$.token: required key is missing"]


def test_exception_group_from_secret_hook_is_redacted(converter):
    def raise_group(value, _):
        raise ExceptionGroup(value, [ValueError(value)])

    for hook, error_class in [
        (raise_group, ExceptionGroup),
        (lambda value, _: converter.structure([value], list[int]), IterableValidationError),
    ]:
        converter.register_structure_hook(SecretStr, hook)
        error = catch_expected_error(
            error_class, ["value"], converter.structure, PASSWORD, SecretStr
        )
        assert PASSWORD not in format_error_with_traceback(error)


def test_secret_scan_after_attrs_validator_does_not_consume_iterator(converter):
    items = iter([1])
    [line] = expect_problem_lines(
        ClassValidationError,
        ["value"],
        converter,
        {"token": items},
        make_attrs_secret_model(object, validator=raise_with_secret_cause),
    )
    assert "hidden" in line
    assert list(items) == [1]
