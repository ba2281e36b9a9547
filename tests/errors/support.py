"""Assertions, models and type factories for the tests of errors."""

import dataclasses
import itertools
import pickle
import traceback
from dataclasses import dataclass, field
from typing import Literal, NewType, TypeVar

import attrs

from structura import explain, transform_error
from structura.types import SecretStr

from ..support import catch_error

T = TypeVar("T")
SECRET = "zq7hunter2"
_class_ids = itertools.count()
REDACTED_MESSAGE = "ValueError (its message is hidden, as it may quote a secret)"
PASSWORD = "hunter2!"


def catch_expected_error(error_class, codes, function, *args):
    """Return the exception from `function(*args)`, asserting its exact class and problem codes."""
    error = catch_error(function, *args)
    actual = type(error), [problem.code for problem in explain(error)]
    assert actual == (error_class, codes), actual
    return error


def expect_problem_lines(error_class, codes, converter, value, tp):
    """Return the problems from structuring `value` as text, asserting class and codes."""
    error = catch_expected_error(error_class, codes, converter.structure, value, tp)
    return [str(problem) for problem in explain(error)]


def format_exposed_text(error):
    """Return in lower case all text reachable from `error`, including its pickle."""
    texts = ["".join(traceback.format_exception(error, limit=0))]
    texts += [repr(explain(error)), repr(transform_error(error)), repr(pickle.dumps(error))]
    pending = [error]
    while pending:
        exc = pending.pop()
        texts += [
            repr(exc),
            repr(vars(exc)),
            repr([vars(n) for n in vars(exc).get("__notes__", ())]),
        ]
        pending += filter(None, [exc.__cause__, exc.__context__, *getattr(exc, "exceptions", ())])
    return " ".join(texts).lower()


def format_unredacted(value):
    """Return `value` as text, with every secret in it unredacted."""
    if isinstance(value, SecretStr):
        return value.get_secret_value()
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.items())
    return str(
        [format_unredacted(item) for item in value]
        if isinstance(value, list | tuple | set)
        else value
    )


def raise_with_value(value, *_):
    raise ValueError(f"bad: {format_unredacted(value)}")


def make_model(fields, **options):
    return dataclasses.make_dataclass(f"Model{next(_class_ids)}", fields, eq=False, **options)


def make_secret_model(tp):
    """Return a dataclass with one `repr=False` field, `token`, of type `tp`."""
    return make_model([("token", tp, dataclasses.field(repr=False))])


def make_hooked_type(converter, tp, hook):
    """Return a `NewType` of `tp` that `converter` structures with `hook`."""
    new_type = NewType(f"Hooked{next(_class_ids)}", tp)
    converter.register_structure_hook(new_type, hook)
    return new_type


def make_failing_model(fields, error):
    """Return a dataclass with `fields` whose constructor raises `error`."""

    def raise_error(_):
        raise error

    return make_model(fields, namespace={"__post_init__": raise_error})


def make_secret_field(name, tp):
    return name, tp, dataclasses.field(repr=False)


@dataclass
class Server:
    listen_port: int
    mode: Literal["fast", "safe"] = "safe"


@dataclass
class Fleet:
    servers: list[Server]
    limits: dict[str, float] = field(default_factory=dict)


INVALID_FLEET = {
    "servers": [{"listenPort": "80a"}, {"listenPrt": 1, "mode": "fsat"}],
    "limits": {"a b": None},
}


def format_error_with_traceback(error):
    """Return the traceback, the problems and the attributes of `error` and its linked errors."""
    texts = [
        "".join(traceback.format_exception(error)),
        repr(explain(error)),
        repr(transform_error(error)),
    ]
    pending = [error]
    while pending:
        exc = pending.pop()
        texts += [repr(exc), repr(vars(exc))]
        pending += filter(None, [exc.__cause__, exc.__context__, *getattr(exc, "exceptions", ())])
    return " ".join(texts)


def make_attrs_secret_model(tp, **field_options):
    """Return an attrs class with one `repr=False` field, `token`, of type `tp`."""
    return attrs.make_class("Login", {"token": attrs.field(type=tp, repr=False, **field_options)})


def raise_with_secret_cause(_, __, value):
    raise ValueError("refused") from KeyError(str(value).upper())
