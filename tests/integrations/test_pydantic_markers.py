"""pydantic's types and markers produce the same results as in pydantic, in every model class."""

import dataclasses
import json
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, TypeVar, get_origin
from uuid import NAMESPACE_DNS, UUID, uuid3, uuid5

import pytest
from typing_extensions import TypedDict

from structura import After, ClassValidationError, Converter, Dialect, explain, override
from structura.config import Env, load
from structura.preconf.json import make_converter

from ..support import assert_problems, catch_error, expect_problems, get_paths_and_codes

pydantic = pytest.importorskip("pydantic")
jsonschema = pytest.importorskip("jsonschema")
pytest.importorskip("email_validator")
Field, StringConstraints = pydantic.Field, pydantic.StringConstraints
REJECTED = object()
T = TypeVar("T")
INPUTS = [
    *(
        None,
        True,
        0,
        7,
        -3,
        1.5,
        [],
        [1, 2],
        ["a"],
        {"a": 1},
        " ",
        "1",
        "yes",
        " Ab ",
        "[1]",
        "1.25",
    ),
    *("YWJj", "a@b.co", "Ann <a@b.co>", "https://a.b/c", "postgres://u@h/d", "redis://h", "2KiB"),
    *("10.0.0.1", "10.0.0.0/8", "2001-02-03", "2999-02-03T04:05:06Z", "2001-02-03T04:05:06"),
    *("4000000000000002", "math.pi", __file__, str(Path(__file__).parent), "a\n"),
    *(str(UUID(int=1, version=n)) for n in (1, 4)),
    *(str(make(NAMESPACE_DNS, "a")) for make in (uuid3, uuid5)),
]


def require_even(number):
    if number % 2:
        raise ValueError("odd")
    return number


def validate_or_zero(value, handler):
    try:
        return handler(value)
    except pydantic.ValidationError:
        return 0


def iterate_public_types():
    """Yield pydantic's public types, except numeric bounds, which structura checks itself."""
    for name in pydantic.__all__:
        module = pydantic._dynamic_imports.get(name, ("", ""))[1]
        tp = getattr(pydantic, name) if module in (".types", ".networks") else None
        if get_origin(tp) is Annotated and not name.endswith(("tiveInt", "tiveFloat", "Omit")):
            yield pytest.param(tp, id=name)
        elif isinstance(tp, type) and not dataclasses.is_dataclass(tp) and name != "Secret":
            has_schema = hasattr(tp, "__get_pydantic_core_schema__")
            if has_schema and name not in ("UrlConstraints", "StrictBytes"):
                yield pytest.param(tp, id=name)


ANNOTATED_TYPES = [
    Annotated[int, pydantic.AfterValidator(require_even), Field(gt=0)],
    Annotated[list[str], pydantic.BeforeValidator(lambda v: v.split() if type(v) is str else v)],
    Annotated[int, pydantic.WrapValidator(validate_or_zero)],
    Annotated[str, pydantic.PlainValidator(repr)],
    Annotated[int, pydantic.PlainSerializer(str, return_type=str)],
    Annotated[int, pydantic.WrapSerializer(lambda v, handler: handler(v) + 1, return_type=int)],
    Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, max_length=2)],
    Annotated[str, StringConstraints(pattern=r"^\p{L}+$")],
    Annotated[str, StringConstraints(pattern=re.compile("^ a", re.IGNORECASE))],
    Annotated[str | None, Field(pattern="^a$")],
    Annotated[str, Field(coerce_numbers_to_str=True)],
    Annotated[Decimal, Field(max_digits=2, decimal_places=1)],
    Annotated[int | str, Field(union_mode="left_to_right")],
    Annotated[list[int], Field(strict=True)],
    Annotated[int, pydantic.WithJsonSchema({"type": "integer", "examples": [1]})],
    Annotated[pydantic.AnyUrl, pydantic.UrlConstraints(allowed_schemes=["redis"])],
    pydantic.Json[list[int]],
    pydantic.JsonValue,
    pydantic.Secret[int],
    list[pydantic.StrictInt],
    dict[str, pydantic.StrictInt],
]


def try_call(function, *args):
    try:
        return function(*args)
    except Exception:
        return REJECTED


def make_model_classes(tp):
    yield dataclasses.make_dataclass("Plain", [("v", tp)])
    yield pydantic.dataclasses.dataclass(
        dataclasses.make_dataclass("PydanticDataclass", [("v", tp)])
    )
    yield pydantic.create_model("Model", v=(tp, ...))
    yield TypedDict("Keys", {"v": tp})


@pytest.mark.parametrize("tp", [*iterate_public_types(), *ANNOTATED_TYPES])
def test_conversion_result_matches_pydantic_for_public_and_annotated_types(converter_factory, tp):
    if tp is pydantic.StrictBytes:
        tp = Annotated[int, pydantic.Strict()]  # structura decodes bytes as base64
    converter, adapter = converter_factory(), pydantic.TypeAdapter(tp)
    expected = [try_call(adapter.validate_python, item) for item in INPUTS]
    # A converter rejects the short numbers that pydantic reads as a time near 1970.
    expected = [
        REJECTED if item != 0 and getattr(value, "year", None) in (1969, 1970) else value
        for item, value in zip(INPUTS, expected, strict=True)
    ]

    def return_argument(v):
        return v

    return_argument.__annotations__ = {"v": tp}
    assert [try_call(converter.call, return_argument, {"v": item}) for item in INPUTS] == expected
    assert [try_call(converter.structure, item, tp) for item in INPUTS] == expected
    for cls in make_model_classes(tp):
        for raw_value, value in zip(INPUTS, expected, strict=True):
            instance = try_call(converter.structure, {"v": raw_value}, cls)
            assert (
                instance["v"] if type(instance) is dict else getattr(instance, "v", instance)
            ) == value
            dumped = try_call(lambda v=value: adapter.dump_python(v, mode="json", round_trip=True))
            if value is not REJECTED and dumped is not REJECTED:
                assert converter.unstructure(instance, cls) == {"v": dumped}


@pytest.mark.parametrize(
    "tp",
    ANNOTATED_TYPES[:3]
    + ANNOTATED_TYPES[4:11]
    + ANNOTATED_TYPES[12:15]
    + [pydantic.EmailStr, pydantic.Base64Str],
)
@pytest.mark.parametrize(
    ("mode", "pydantic_mode"), [("structure", "validation"), ("unstructure", "serialization")]
)
def test_schema_matches_pydantic_for_annotated_types_in_each_mode(tp, mode, pydantic_mode):
    schema, expected = Converter().json_schema(tp, mode=mode), pydantic.TypeAdapter(tp)
    del schema["$schema"]
    assert schema == expected.json_schema(mode=pydantic_mode)


@dataclass
class Line:
    unit_count: int


class Money:
    def __init__(self, cents):
        self.cents = cents


@pytest.mark.parametrize("decorator", [dataclass, pydantic.dataclasses.dataclass])
def test_validators_run_once_and_converter_settings_apply_in_nested_dataclasses(
    converter_factory, decorator
):
    calls = []
    recording_validator = pydantic.AfterValidator(lambda value: calls.append(value) or value)

    class Keys(TypedDict):
        size: Annotated[int, recording_validator]

    @dataclass
    class Part:
        size: Annotated[int, recording_validator]

    @decorator
    class Order:
        order_lines: Annotated[list[Line], Field(min_length=1), recording_validator]
        sizes: list[Annotated[int, recording_validator]]
        due: Annotated[date, recording_validator]
        keys: Keys
        part: Part

    converter = converter_factory(naming="camel")
    converter.register_structure_hook(date, lambda text, _: date.fromordinal(int(text)))
    converter.register_unstructure_hook(date, lambda day: str(day.toordinal()))
    data = {"orderLines": [{"unitCount": 1}], "sizes": [2], "due": "3"}
    data |= {"keys": {"size": 4}, "part": {"size": 5}}
    order = converter.structure(data, Order)
    assert sorted(calls, key=repr) == [2, 4, 5, [Line(1)], date(1, 1, 3)]
    assert converter.unstructure(order) == data
    invalid_data = data | {"orderLines": [{"unitCount": "x"}, {}]}
    assert get_paths_and_codes(converter, invalid_data, Order) == [
        (("orderLines", 0, "unitCount"), "value"),
        (("orderLines", 1, "unitCount"), "missing"),
    ]
    assert get_paths_and_codes(converter, data | {"orderLines": []}, Order) == [
        (("orderLines",), "constraint")
    ]


def test_pydantic_markers_apply_to_results_of_hooks_and_models(converter_factory):
    converter = converter_factory(naming="camel")
    converter.register_structure_hook(Money, lambda cents, _: Money(int(cents)))
    doubled = pydantic.AfterValidator(lambda money: money.cents * 2)
    assert converter.structure("4", Annotated[Money, doubled]) == 8
    assert converter.structure("x", Annotated[Money, pydantic.WrapValidator(validate_or_zero)]) == 0
    wrapped = Annotated[Line, pydantic.BeforeValidator(lambda n: {"unitCount": n})]
    assert converter.structure(2, wrapped) == Line(2)
    with expect_problems(ClassValidationError, (("unitCount",), "type")):
        converter.structure({"unitCount": "1"}, Annotated[Line, Field(strict=True)])
    listed = Annotated[Line, pydantic.WrapSerializer(lambda v, handler: [handler(v)])]
    assert converter.unstructure(Line(1), listed) == [{"unitCount": 1}]
    checked = Annotated[list[Line], Field(max_length=1), pydantic.AfterValidator(list)]
    schema = converter.json_schema(checked)
    assert (schema["maxItems"], list(schema["$defs"]["Line"]["properties"])) == (1, ["unitCount"])


def test_hook_for_annotated_type_replaces_marker_conversions(converter):
    converter.register_structure_hook(pydantic.Base64Str, lambda text, _: text)
    assert converter.structure("YWJj", pydantic.Base64Str) == "YWJj"
    code = Annotated[str, override(struct_hook=lambda text, _: text * 2), Field(pattern="^aa$")]
    assert converter.structure("a", code) == "aa"
    assert get_paths_and_codes(converter, "b", code) == [((), "constraint")]


class Suit(Enum):
    HEARTS = "h"


def test_dialect_and_bytes_representation_apply_inside_validators(converter_factory):
    identity = pydantic.AfterValidator(lambda value: value)
    by_name = converter_factory(dialect=Dialect(enum_as="name", datetime_as="timestamp"))
    rows = [
        (by_name, Suit, "HEARTS"),
        (by_name, datetime, 0.0),
        (converter_factory(), bytes, "/w=="),
    ]
    for converter, tp, data in rows:
        value = converter.structure(data, Annotated[tp, identity])
        assert value == converter.structure(data, tp)
        assert converter.unstructure(value, Annotated[tp, identity]) == data
        jsonschema.validate(data, converter.json_schema(Annotated[tp, identity]))
    assert converter_factory().structure("/w==", pydantic.StrictBytes) == b"\xff"
    assert get_paths_and_codes(converter_factory(strict=True), "2", Annotated[int, identity]) == [
        ((), "type")
    ]


@pytest.mark.parametrize("cls", [*make_model_classes(Annotated[date, pydantic.Strict()])])
def test_strict_date_accepts_own_output_and_rejects_number(converter, cls):
    value = converter.structure({"v": "2001-02-03"}, cls)
    assert converter.unstructure(value, cls) == {"v": "2001-02-03"}
    with expect_problems(ClassValidationError, (("v",), "type")):
        converter.structure({"v": 0}, cls)


def test_discriminator_selects_dataclass_member(converter_factory):
    @dataclass
    class Other:
        unit_count: int

    members = Annotated[Line, pydantic.Tag("few")] | Annotated[Other, pydantic.Tag("many")]
    by_size = pydantic.Discriminator(lambda data: "many" if data["unitCount"] > 9 else "few")
    result = converter_factory(naming="camel").structure(
        {"unitCount": 10}, Annotated[members, by_size]
    )
    assert result == Other(10)
    kinds = [dataclasses.make_dataclass(n, [("kind", Literal[n])]) for n in "ab"]
    tagged = Annotated[kinds[0] | kinds[1], Field(discriminator="kind")]
    assert converter_factory().unstructure(
        converter_factory().structure({"kind": "b"}, tagged), tagged
    ) == {"kind": "b"}


def test_markers_apply_in_config_load_and_json_loads(converter_factory, tmp_path):
    @dataclass
    class Settings:
        url: pydantic.AnyUrl
        pin: pydantic.SecretStr
        version: Annotated[str, StringConstraints(strip_whitespace=True)]
        ports: Annotated[list[int], pydantic.BeforeValidator(lambda text: text.split())]
        wait: Annotated[timedelta, pydantic.AfterValidator(abs), After(lambda t: t * 2)]

    (path := tmp_path / "a.yaml").write_text("pin: 0123\nversion: 1.10\nports: 1 2\nwait: -5m")
    result = load(Settings, path, Env(environ={"URL": "redis://h"}), converter=converter_factory())
    assert (result.pin.get_secret_value(), result.version, result.ports) == ("0123", "1.10", [1, 2])
    assert (result.url.host, result.wait) == ("h", timedelta(minutes=10))
    price = make_converter().loads("1.10", Annotated[Decimal, Field(max_digits=3)])
    assert str(price) == "1.10"


def test_lookahead_pattern_falls_back_to_re(converter):
    tp = Annotated[str, StringConstraints(pattern="^(?!a)")]
    assert converter.structure("b", tp) == "b"
    assert get_paths_and_codes(converter, "a", tp) == [((), "constraint")]


def test_inapplicable_marker_raises_with_its_name(converter):
    with pytest.raises(TypeError, match=r"pydantic cannot convert .*Discriminator"):
        converter.structure(1, Annotated[int, pydantic.Discriminator("kind")])


def test_marker_errors_are_redacted_for_secret_fields(converter):
    def reject_value(value):
        raise ValueError(f"bad {value}")

    @dataclass
    class Login:
        word: Annotated[str, pydantic.AfterValidator(reject_value), Field(repr=False)]
        key: Annotated[pydantic.SecretStr, Field(min_length=20)]

    error = catch_error(converter.structure, {"word": "hunter2", "key": "hunter3"}, Login)
    assert_problems(error, ClassValidationError, (("word",), "value"), (("key",), "constraint"))
    assert "hunter" not in repr(explain(error)) + repr(error)


def test_cattrs_dialect_applies_constraints_but_not_validators(converter_factory):
    converter = converter_factory(dialect=Dialect.CATTRS)
    assert converter.structure(3, Annotated[int, pydantic.AfterValidator(require_even)]) == 3
    assert get_paths_and_codes(converter, "b", Annotated[str, Field(pattern="a")]) == [
        ((), "constraint")
    ]


def test_class_with_core_schema_method_converts_through_pydantic(converter):
    class Code:
        @classmethod
        def __get_pydantic_core_schema__(cls, _, handler):
            return handler(Annotated[int, pydantic.AfterValidator(require_even)])

    assert converter.structure("2", Code) == 2
    assert json.dumps(converter.json_schema(Code | None, mode="structure")["anyOf"][0]) == (
        '{"type": "integer"}'
    )
    assert converter.structure([None], list[Annotated[Any, pydantic.SkipValidation]]) == [None]


@dataclass
class Account:
    pass_word: Annotated[str, Field(exclude=True)]
    user_name: str = ""


@pytest.mark.parametrize(
    ("tp", "value"),
    [
        (dict[str, Any], {"a": Account("hunter2"), "b": b"\xff"}),
        (dict[int | None, Literal[Suit.HEARTS]], {None: Suit.HEARTS, 1: Suit.HEARTS}),
        (list[date | datetime], [datetime(2020, 1, 1)]),
        (
            tuple[Decimal, timedelta, re.Pattern],
            (Decimal(1), timedelta(400), re.compile("a", re.I)),
        ),
    ],
)
def test_validator_does_not_change_representation(tp, value):
    converter = make_converter(naming="camel")
    checked = Annotated[tp, pydantic.AfterValidator(lambda value: value)]
    document = converter.dumps(value, tp)
    assert converter.dumps(value, checked) == document
    assert converter.loads(document, checked) == converter.loads(document, tp)


def test_value_validated_by_pydantic_is_validated_once(converter):
    incremented = Annotated[int, pydantic.AfterValidator(lambda number: number + 1)]
    pydantic_class = pydantic.dataclasses.dataclass(
        dataclasses.make_dataclass("PydanticDataclass", [("v", incremented)])
    )

    @pydantic.dataclasses.dataclass
    class Box(Generic[T]):
        v: T

    @pydantic.validate_call
    def make_instance(v: incremented):
        return pydantic_class(v - 1)

    for target in (
        make_instance,
        pydantic_class,
        pydantic.create_model("Model", v=(incremented, ...)),
    ):
        assert converter.call(target, {"v": 1}).v == 2
    for cls in (type("Subclass", (pydantic_class,), {}), Box[incremented]):
        assert converter.structure({"v": 1}, cls).v == 2
    assert get_paths_and_codes(converter, {"v": "a"}, Box[pydantic.EmailStr]) == [(("v",), "value")]


def test_third_party_objects_are_classified_before_validation(converter):
    numpy, polars = pytest.importorskip("numpy"), pytest.importorskip("polars")
    identity = pydantic.AfterValidator(lambda value: value)
    rejected_cases = [
        (pydantic.FiniteFloat, numpy.complex128(1j), "type"),
        (Annotated[float, identity], numpy.ma.masked, "value"),
        (Annotated[list[list[int]], identity], polars.DataFrame({"a": [1], "b": [2]}), "type"),
    ]
    for tp, value, code in rejected_cases:
        for cls in make_model_classes(tp):
            with expect_problems(ClassValidationError, (("v",), code)):
                converter.structure({"v": value}, cls)
    assert converter.structure(numpy.int64(1), pydantic.StrictInt) == 1
