"""`input_errors` distinguishes invalid input from programming errors."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, NewType

import pytest
from annotated_types import Predicate

from structura import (
    After,
    Before,
    ClassValidationError,
    Converter,
    Dialect,
    ForbiddenExtraKeysError,
    Invalid,
    Recover,
    StructureHandlerNotFoundError,
    config,
)
from structura._errors.details import ExceptionGroup
from structura.preconf.json import make_converter

from ..support import catch_error, get_paths_and_codes
from .support import catch_expected_error

UserId = NewType("UserId", int)


class OutageError(Exception):
    pass


@dataclass
class Post:
    author: UserId
    likes: int = 0


@dataclass
class Repost:
    author: UserId
    source: str = ""


@dataclass
class FailingModel:
    count: int

    def __post_init__(self):
        raise OutageError("down")


def _raise_lookup_error(value, _=None):
    raise {0: ValueError("no such user"), 1: OutageError("down"), 2: Invalid("banned")}[value]


@pytest.fixture(params=[None, (ValueError, TypeError)], ids=["default", "explicit"])
def selective_converter(codegen, request):
    converter = make_converter(input_errors=request.param, codegen=codegen)
    converter.register_structure_hook(UserId, _raise_lookup_error)
    return converter


@pytest.mark.parametrize(
    ("tp", "value"),
    [
        (UserId, 1),
        (list[Post], [{"author": 0}, {"author": 1, "likes": "x"}]),
        (dict[str, tuple[int, UserId]], {"a": [0, 1]}),
        (Post | Repost, {"author": 1}),
        (UserId | str, 1),
        (Post | None, {"author": 1}),
        (FailingModel, {"count": 1}),
        (Annotated[int, After(_raise_lookup_error)], 1),
        (Annotated[Post, Recover(lambda *_: None)], {"author": 1}),
    ],
)
@pytest.mark.parametrize("wrap_errors", [False, True])
def test_unlisted_exception_propagates_unchanged(selective_converter, tp, value, wrap_errors):
    selective_converter.wrap_errors = wrap_errors
    text = selective_converter.dumps(value)
    for error in (
        catch_error(selective_converter.structure, value, tp),
        catch_error(selective_converter.loads, text, tp),
    ):
        assert (type(error), error.args, vars(error)) == (OutageError, ("down",), {})


def test_unlisted_exception_propagates_from_update_loads_lines_and_config_load(selective_converter):
    with pytest.raises(OutageError):
        selective_converter.update(Post(5), {"author": 1})
    with pytest.raises(OutageError):
        next(selective_converter.loads_lines('{"author": 1}', Post))
    with pytest.raises(OutageError):
        config.load(Post, {"author": 1}, converter=selective_converter)


def test_problems_are_collected_for_built_in_errors_and_exceptions_in_input_errors(
    selective_converter,
):
    problems = get_paths_and_codes(selective_converter, [{"author": 0}, {"likes": "x"}], list[Post])
    assert problems == [
        ((0, "author"), "value"),
        ((1, "author"), "missing"),
        ((1, "likes"), "value"),
    ]


def test_invalid_and_syntax_errors_are_collected_with_empty_input_errors(selective_converter):
    selective_converter = selective_converter.copy(input_errors=(), wrap_errors=True)
    assert get_paths_and_codes(selective_converter, {"author": 2}, Post) == [(("author",), "value")]
    catch_expected_error(ClassValidationError, ["value"], selective_converter.loads, "{", Post)


@pytest.mark.parametrize("options", [{"input_errors": Exception}, {"dialect": Dialect.CATTRS}])
def test_any_exception_is_collected_if_requested(converter_factory, options):
    problems = get_paths_and_codes(converter_factory(**options), [{"count": 1}], list[FailingModel])
    assert problems == [((0,), "value")]


def make_raising_type(error):
    def raise_error(_):
        raise error

    return Annotated[int, After(raise_error)]


@pytest.mark.parametrize(
    "error",
    [
        KeyError("a"),
        ZeroDivisionError(),
        AttributeError(),
        AssertionError(),
        ForbiddenExtraKeysError("", Post, {"a"}),
        ExceptionGroup("", [ExceptionGroup("", [ValueError()])]),
    ],
    ids=repr,
)
def test_default_input_error_is_collected(converter, error):
    assert get_paths_and_codes(converter, [1], list[make_raising_type(error)]) == [((0,), "value")]


@pytest.mark.parametrize(
    "error",
    [
        StopIteration(),
        ExceptionGroup("", [ValueError(), ExceptionGroup("", [OutageError()])]),
        ClassValidationError("", [ValueError(), OutageError()], Post),
    ],
    ids=repr,
)
def test_exception_with_unlisted_leaf_propagates_from_collections(converter, error):
    tp = make_raising_type(error)
    for value, outer_type in (
        ([1], set[tp]),
        ([1], tuple[tp, ...]),
        ([1], list[tp] | list[str]),
        ({1: 1}, dict[tp, int]),
    ):
        assert catch_error(converter.structure, value, outer_type) is error


def raise_outage(*_):
    raise OutageError("down")


@dataclass
class Session:
    token: str = field(default_factory=raise_outage)


class LazyRow:
    author = property(raise_outage)


@pytest.mark.parametrize(
    ("tp", "make_value"),
    [
        (Session, dict),
        (Post, LazyRow),
        (list[int], lambda: map(raise_outage, [1])),
        (Annotated[int, Before(raise_outage)], int),
        (Annotated[int, Predicate(raise_outage)], int),
    ],
)
def test_outage_in_user_code_does_not_select_another_union_member(
    converter_factory, tp, make_value
):
    with pytest.raises(OutageError):
        converter_factory(from_attributes=True).structure(
            [make_value()], list[tp | list[str] | dict[str, int] | float]
        )


def test_outage_in_default_factory_propagates_only_if_load_needs_default(converter):
    @dataclass
    class Settings:
        session: Session = field(default_factory=raise_outage)

    @dataclass
    class Quotas:
        limits: dict[str, int] = field(default_factory=raise_outage)

    with pytest.raises(OutageError):
        config.load(Settings, {"session": {"token": "a"}}, converter=converter)
    assert config.load(Quotas, {"limits": {"a": 1}}, converter=converter) == Quotas({"a": 1})


def test_outage_collected_by_nested_converter_propagates(converter):
    nested_converter = Converter(input_errors=Exception)

    @dataclass
    class Outer:
        def __post_init__(self):
            nested_converter.structure([{"count": 1}], list[FailingModel])

    with pytest.raises(OutageError):
        converter.structure({}, Outer)


def test_syntax_error_of_nested_converter_is_collected(converter):
    pytest.importorskip("yaml")
    from structura.preconf import pyyaml

    tp = Annotated[Post, Before(lambda text: pyyaml.make_converter().loads(text, dict))]
    assert get_paths_and_codes(converter, ["a: ["], list[tp]) == [((0,), "value")]


def test_outage_inside_parser_is_not_wrapped():
    with pytest.raises(OutageError):
        make_converter(wrap_errors=True).loads("[1]", list[int], parse_int=raise_outage)


def test_unlisted_exception_is_redacted(selective_converter, tmp_path):
    def raise_with_prefix(text):
        raise OutageError(f"cannot store {text[:5]}")

    @dataclass
    class Login:
        password: Annotated[str, After(raise_with_prefix)] = field(repr=False)

    tmp_path.joinpath("password").write_text("hunter2")
    undeclared = dict[str, Annotated[str, After(raise_with_prefix)]]
    for error in (
        catch_error(selective_converter.structure, {"password": "hunter2"}, Login),
        catch_error(
            lambda: config.load(undeclared, config.Secrets(tmp_path), converter=selective_converter)
        ),
    ):
        assert isinstance(error, OutageError)
        assert "hunte" not in repr(error) + repr(error.__context__)


class Unsupported:
    pass


@dataclass
class UnsupportedOwner:
    kind: Literal["owner"]
    part: Unsupported | None = None


@pytest.mark.parametrize(
    "tp",
    [
        UnsupportedOwner,
        UnsupportedOwner | Post,
        Annotated[UnsupportedOwner, Recover(lambda *_: None)],
    ],
)
def test_missing_hook_error_is_not_collected(converter_factory, tp):
    with pytest.raises(StructureHandlerNotFoundError, match=r"UnsupportedOwner\.part"):
        converter_factory(wrap_errors=True).structure([{"kind": "owner", "part": 1}], list[tp])


def test_input_errors_accepts_only_exception_classes():
    assert Converter(input_errors=ValueError).input_errors == (ValueError,)
    with pytest.raises(TypeError, match="must be exception classes"):
        Converter(input_errors=("ValueError",))


@dataclass
class Login:
    user: UserId = field(repr=False)


def test_redacted_exception_propagates_when_not_in_input_errors(selective_converter):
    wrapper = NewType("wrapper", object)
    selective_converter.register_structure_hook(
        wrapper, lambda value, _: selective_converter.structure(value, Login)
    )
    for convert in (
        lambda: list(selective_converter.loads_lines('{"user": 1}', Login)),
        lambda: selective_converter.structure(
            {"user": 1}, Annotated[wrapper, Recover(lambda *_: None)]
        ),
    ):
        error = catch_error(convert)
        assert type(error) is OutageError
        assert "hidden" in str(error)


def test_stop_iteration_from_hook_raises_runtime_error_in_loads_lines(selective_converter):
    tp = Annotated[int, After(lambda number: next(each for each in (1, 2) if each == number))]
    with pytest.raises(RuntimeError, match="a hook raised StopIteration"):
        list(selective_converter.loads_lines("1\n3\n2", tp))


@pytest.mark.parametrize("cls", [set, frozenset, set[tuple]])
@pytest.mark.parametrize("input_errors", [(ValueError,), ()])
def test_unhashable_set_item_is_input_error(codegen, cls, input_errors):
    converter = Converter(input_errors=input_errors, codegen=codegen)
    assert get_paths_and_codes(converter, {"a": [[[1]]]}, dict[str, cls]) == [(("a",), "type")]
