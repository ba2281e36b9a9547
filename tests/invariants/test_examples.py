"""Combinations of features that the matrix's rows do not express."""

import enum
import threading
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from importlib import import_module
from typing import Annotated, Any, TypedDict
from zoneinfo import ZoneInfo

import pytest

from structura import After, ClassValidationError, Dialect, override
from structura.constraints import IsGreaterThan
from structura.strategies import include_subclasses
from structura.types import SecretStr
from tests.support import expect_error

pydantic = pytest.importorskip("pydantic")


def make_format_converter(name):
    pytest.importorskip({"pyyaml": "yaml"}.get(name, name))
    return import_module(f"structura.preconf.{name}").make_converter()


@dataclass
class Credentials:
    token: SecretStr


class PlainCredentials(TypedDict):
    token: str


class Event(pydantic.BaseModel):
    payload: Any = None
    start: datetime | None = None


def test_class_with_a_secret_wins_over_a_typed_dict(converter):
    result = converter.structure({"token": "abc"}, Credentials | PlainCredentials)
    assert result == Credentials(SecretStr("abc"))


def test_integer_that_a_float_rounds_goes_to_another_member(converter):
    assert converter.structure(2**53 + 1, float | Decimal) == Decimal(2**53 + 1)
    assert type(converter.structure(2**60, float | Decimal)) is float


def test_sets_of_duplicate_enums_are_not_a_tie(converter):
    first, second = (enum.Enum(name, {"ON": "on"}) for name in ("First", "Second"))
    assert converter.structure(["on"], set[first] | set[second]) == {first.ON}


@pytest.mark.parametrize("name", ["orjson", "ujson", "msgspec"])
def test_rounded_float_is_rejected_as_an_int(name):
    with expect_error(ValueError, "value", match="may have rounded it"):
        make_format_converter(name).loads("12345678901234567.0", int)


@pytest.mark.parametrize("name", ["json", "pyyaml"])
def test_overflowing_number_under_any_is_rejected(name):
    with expect_error(ValueError, "value", match="too large"):
        make_format_converter(name).loads("[1e999]", Any)


def test_parser_message_has_no_control_character():
    with pytest.raises(ValueError, match=r'Key "\\x1b" already exists'):
        make_format_converter("tomlkit").loads('"\\u001b" = 1\n"\\u001b" = 2', Any)


def test_zoned_time_under_any_in_a_base_model_is_rejected(converter):
    with expect_error(ValueError, "value", match="time zone"):
        converter.unstructure(Event(payload=[time(9, tzinfo=ZoneInfo("Europe/Paris"))]))


def test_base_model_rejects_surplus_cells_and_serial_dates_in_text(converter_factory):
    converter = converter_factory(dialect=Dialect.TEXT)
    with expect_error(ValueError, "extra", match="more cells"):
        converter.structure({"payload": "a", None: ["b"]}, Event)
    with expect_error(ClassValidationError, "value"):
        converter.structure({"start": "46096"}, Event)


def test_pydantic_alone_rejects_declarations_that_it_would_skip():
    @pydantic.dataclasses.dataclass
    class User:
        is_admin: Annotated[bool, override(only="unstructure")] = False

    assert User(True).is_admin
    with pytest.raises(TypeError, match="cannot apply override"):
        pydantic.TypeAdapter(User).validate_python({"is_admin": True})
    with pytest.raises(TypeError, match="put them after it"):
        pydantic.TypeAdapter(Annotated[int, IsGreaterThan(0), pydantic.PlainValidator(int)])


def test_update_merges_into_a_root_model_in_a_base_model(converter):
    counts = pydantic.RootModel[dict[str, int]]
    report = pydantic.create_model("Report", counts=(counts, ...))
    result = converter.update(report(counts={"a": 1}), {"counts": {"b": 2}})
    assert result.counts.root == {"a": 1, "b": 2}


def test_custom_union_strategy_rejects_a_late_subclass_and_reports_its_errors(converter):
    def configure_union(union, converter):
        converter.register_unstructure_hook(union, lambda value: type(value).__name__)
        converter.register_structure_hook(union, lambda value, _: int(value))

    base = dataclass(type("Base", (), {}))
    early = type("Early", (base,), {})
    include_subclasses(base, converter, (early,), configure_union)
    assert converter.unstructure(early(), base) == "Early"
    with expect_error(ValueError, "value", match="not among the included subclasses"):
        converter.unstructure(type("Late", (base,), {})(), base)
    with expect_error(ValueError, "value", match="invalid literal"):
        converter.structure("x", base)


def test_lock_and_field_that_a_subclass_computes_are_not_lost_state(converter):
    @dataclass
    class Job:
        total: int = field(init=False, default=0)
        lock: Any = field(init=False, default_factory=threading.Lock)

    @dataclass
    class CountedJob(Job):
        def __post_init__(self):
            self.total = 3

    assert converter.unstructure([Job(), CountedJob()], list[Job]) == [{}, {}]


def test_check_with_an_early_return_does_not_erase_the_value(converter):
    def check_name(name):
        if name is None:
            return name
        if not name:
            raise ValueError("the name is empty")

    with pytest.raises(TypeError, match="may or may not be meant to replace the value"):
        converter.structure("ann", Annotated[str | None, After(check_name)])
