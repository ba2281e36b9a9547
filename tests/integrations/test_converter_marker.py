"""`Annotated[T, converter]` in pydantic and FastAPI."""

import json
import subprocess
import sys
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace
from typing import Annotated, Literal, TypedDict

import pytest

from structura import UNSET, After, Converter, Invalid, Recover, override
from structura.constraints import IsGreaterThan, IsShorterThanOrEqual
from structura.types import SecretStr

pydantic = pytest.importorskip("pydantic")
fastapi = pytest.importorskip("fastapi")
TestClient = pytest.importorskip("fastapi.testclient").TestClient
validate = pytest.importorskip("openapi_spec_validator").validate


class OutageError(Exception):
    pass


@dataclass
class Card:
    method: Literal["card"]
    token: Annotated[SecretStr, override(only="structure")]
    pin: int = field(default=0, repr=False)


@dataclass
class Invoice:
    method: Literal["invoice"]
    due_on: date


@dataclass
class Order:
    item_count: Annotated[int, IsGreaterThan(0)]
    payment: Card | Invoice
    order_id: Annotated[int, override(only="unstructure")] = 0

    def __post_init__(self):
        if self.item_count == 13:
            raise Invalid("is unlucky", field="item_count", code="luck", instead=12)
        if self.item_count == 500:
            raise OutageError("the database is down")


@dataclass
class Directory:
    directory_name: str
    children: list["Directory"] = field(default_factory=list)


CARD = {"method": "card", "token": "hunter2"}
ORDER = {"itemCount": 2, "payment": CARD}
ORDER_RESPONSE = {"itemCount": 2, "payment": {"method": "card", "pin": 0}, "orderId": 0}
DIRECTORY = {"directoryName": "a", "children": [{"directoryName": "b", "children": []}]}


def get_error_types(error):
    """Return the `type` of each entry of a `ValidationError`, which is the problem's code."""
    return [entry["type"] for entry in error.errors()]


@pytest.fixture
def api_converter(converter_factory):
    return converter_factory(naming="camel")


@pytest.fixture
def client(api_converter):
    class Envelope(pydantic.BaseModel):
        sent_by: str
        order: Annotated[Order, api_converter]

    app = fastapi.FastAPI()
    for name, tp in {
        "order": Annotated[Order, api_converter],
        "orders": Annotated[list[Order], api_converter],
        "each": list[Annotated[Order, api_converter]],
        "either": Annotated[Order | Directory, api_converter],
        "or": Annotated[Order, api_converter] | Annotated[Directory, api_converter],
        "directory": Annotated[Directory, api_converter],
        "envelope": Envelope,
    }.items():

        def echo(body: Annotated[tp, fastapi.Body()]) -> tp:
            return body

        app.post(f"/{name}", operation_id=name)(echo)
    return TestClient(app)


@pytest.mark.parametrize(
    ("path", "body", "expected"),
    [
        ("/order", ORDER, ORDER_RESPONSE),
        ("/orders", [ORDER], [ORDER_RESPONSE]),
        ("/each", [ORDER], [ORDER_RESPONSE]),
        ("/either", ORDER, ORDER_RESPONSE),
        ("/either", DIRECTORY, DIRECTORY),
        ("/or", ORDER, ORDER_RESPONSE),
        ("/or", DIRECTORY, DIRECTORY),
        ("/directory", DIRECTORY, DIRECTORY),
        ("/envelope", {"sent_by": "a", "order": ORDER}, {"sent_by": "a", "order": ORDER_RESPONSE}),
    ],
)
def test_converter_structures_request_and_unstructures_response(client, path, body, expected):
    response = client.post(path, json=body)
    assert (response.status_code, response.json()) == (200, expected)


def test_422_response_lists_all_problems_and_redacts_secrets(client):
    invalid_order = {"itemCount": 0, "payment": CARD | {"pin": "hunter2"}}
    response = client.post("/each", json=[ORDER, invalid_order, {"payment": CARD}])
    assert response.status_code == 422
    assert [(item["loc"], item["type"], item.get("ctx")) for item in response.json()["detail"]] == [
        (["body", 1, "itemCount"], "constraint", {"gt": 0}),
        (["body", 1, "payment", "pin"], "value", None),
        (["body", 2, "itemCount"], "missing", None),
    ]
    assert "hunter2" not in response.text


def test_422_response_keeps_code_and_parameters_when_invalid_exception_is_raised(client):
    (problem,) = client.post("/order", json=ORDER | {"itemCount": 13}).json()["detail"]
    assert (problem["loc"], problem["type"]) == (["body", "itemCount"], "luck")
    assert (problem["msg"], problem["ctx"]) == ("is unlucky", {"instead": 12})


def test_programming_error_propagates_instead_of_422(client):
    with pytest.raises(OutageError, match="the database is down"):
        client.post("/order", json=ORDER | {"itemCount": 500})


def test_openapi_has_schema_per_direction(client):
    document = client.get("/openapi.json").json()
    validate(document)
    schemas = document["components"]["schemas"]
    assert list(schemas["Order-Input"]["properties"]) == ["itemCount", "payment"]
    assert list(schemas["Order-Output"]["properties"]) == ["itemCount", "payment", "orderId"]
    assert "token" in schemas["Card-Input"]["properties"]
    assert "token" not in schemas["Card-Output"]["properties"]
    assert schemas["Order-Input"]["properties"]["itemCount"]["exclusiveMinimum"] == 0
    assert not [name for name in schemas if "structura" in name or "__" in name]


def test_type_adapter_does_not_convert_already_structured_value(api_converter):
    adapter = pydantic.TypeAdapter(Annotated[list[Directory], api_converter])
    directories = [Directory("a")]
    assert adapter.validate_python(directories)[0] is directories[0]


def test_structured_value_is_checked_against_annotated_constraints(api_converter):
    adapter = pydantic.TypeAdapter(
        Annotated[list[Directory], IsShorterThanOrEqual(1), api_converter]
    )
    with pytest.raises(pydantic.ValidationError, match="length") as caught:
        adapter.validate_python([Directory("a"), Directory("b")])
    assert get_error_types(caught.value) == ["constraint"]


@pytest.mark.parametrize("other", [int, list[int], list[Directory]])
def test_pydantic_union_serializes_value_with_matching_member(api_converter, other):
    adapter = pydantic.TypeAdapter(
        Annotated[other, api_converter] | Annotated[list[Order], api_converter]
    )
    assert adapter.dump_python(adapter.validate_python([ORDER])) == [ORDER_RESPONSE]


def test_value_of_other_type_is_unstructured_or_rejected_by_converter(api_converter):
    adapter = pydantic.TypeAdapter(Annotated[list[Order], api_converter])
    orders = adapter.validate_python([ORDER])
    assert adapter.dump_python(tuple(orders)) == [ORDER_RESPONSE]
    for other in None, Directory("a"):
        with pytest.raises(ValueError, match=r"\$\[1]: "):
            adapter.dump_python([*orders, other])


def test_programming_error_that_pydantic_would_catch_raises_runtime_error(converter_factory):
    def raise_assertion_error(_):
        raise AssertionError

    adapter = pydantic.TypeAdapter(
        Annotated[int, After(raise_assertion_error), converter_factory(input_errors=TypeError)]
    )
    with pytest.raises(RuntimeError, match="structuring int failed") as caught:
        adapter.validate_python(1)
    assert isinstance(caught.value.__cause__, AssertionError)


def test_recover_cannot_omit_item_of_pydantic_list(api_converter):
    adapter = pydantic.TypeAdapter(list[Annotated[int, Recover(lambda *_: UNSET), api_converter]])
    with pytest.raises(TypeError, match="only inside"):
        adapter.validate_python(["x"])


def test_braces_in_input_are_not_interpolated_in_message(api_converter):
    with pytest.raises(pydantic.ValidationError, match=r'got "\{choices}"') as caught:
        pydantic.TypeAdapter(Annotated[Literal["a"], api_converter]).validate_python("{choices}")
    assert get_error_types(caught.value) == ["value"]


def test_markers_apply_whether_declared_before_or_after_converter(api_converter):
    adapter = pydantic.TypeAdapter(
        Annotated[int, IsGreaterThan(0), api_converter, After(lambda n: n * 2)]
    )
    assert adapter.validate_json("2") == 4
    assert adapter.json_schema() == {"type": "integer", "exclusiveMinimum": 0}
    with pytest.raises(pydantic.ValidationError, match="greater than 0") as caught:
        adapter.validate_python(0)
    assert get_error_types(caught.value) == ["constraint"]


def test_type_adapter_dumps_scalar_in_converter_representation(api_converter):
    adapter = pydantic.TypeAdapter(Annotated[timedelta, api_converter])
    assert json.loads(adapter.dump_json(timedelta(days=400))) == "P400D"


def test_converter_in_annotated_metadata_does_not_affect_structure(api_converter):
    assert Converter().structure("1", Annotated[int, api_converter]) == 1


def test_converter_in_annotated_metadata_does_not_import_pydantic():
    code = "import sys, typing, structura; c = structura.Converter(); "
    code += "c.structure(1, typing.Annotated[int, c]); sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("tp", "body", "expected"),
    [
        (dict[str, Decimal], {"tea": 50000}, {"tea": Decimal(500)}),
        (dict[Decimal, int], {"50000": 1}, {Decimal(500): 1}),
    ],
)
def test_scalar_from_hook_is_not_structured_again(tp, body, expected):
    api_converter, app = Converter(), fastapi.FastAPI()
    api_converter.register_structure_hook(Decimal, lambda cents, _: Decimal(cents) / 100)
    api_converter.register_unstructure_hook(Decimal, lambda amount: int(amount * 100))

    @app.post("/")
    def echo(payload: Annotated[tp, api_converter]) -> Annotated[tp, api_converter]:
        assert payload == expected
        return payload

    assert TestClient(app).post("/", json=body).json() == body


class Profile(TypedDict):
    user_name: str


@dataclass
class Account:
    user_name: str
    api_key: SecretStr | None = None
    account_id: Annotated[int, override(only="unstructure")] = 0
    ratio: float = 0.0


def get_response_body(tp, value, **options):
    app = fastapi.FastAPI()
    app.get("/", response_model=tp, **options)(lambda: value)
    return TestClient(app).get("/").json()


def test_undeclared_typed_dict_keys_are_dropped_in_both_directions(api_converter):
    tp = Annotated[Profile, api_converter]
    assert pydantic.TypeAdapter(tp).validate_python({"userName": "a", "x": 1}) == {"user_name": "a"}
    assert get_response_body(tp, {"user_name": "a", "password_hash": "x"}) == {"userName": "a"}


@pytest.mark.parametrize("record_class", [Account, dict, SimpleNamespace])
def test_response_reads_field_names_and_masks_secret(api_converter, record_class):
    record = record_class(user_name="a", api_key=SecretStr("hunter2"), account_id=7)
    body = get_response_body(Annotated[list[Account], api_converter], [record])
    assert body == [{"userName": "a", "apiKey": "**********", "accountId": 7, "ratio": 0.0}]


def test_response_with_infinity_is_an_error(api_converter):
    with pytest.raises(ValueError, match="no NaN or infinity"):
        get_response_body(Annotated[Account, api_converter], Account("a", ratio=float("inf")))


def test_response_does_not_run_after_function(api_converter):
    tp = Annotated[list[Annotated[int, After(lambda value: value * 100)]], api_converter]
    assert get_response_body(tp, [2]) == [2]


def test_include_and_exclude_options_apply_by_field_name(api_converter):
    tp = Annotated[Account, api_converter]
    options = {"response_model_exclude": {"account_id"}, "response_model_exclude_none": True}
    assert get_response_body(tp, Account("a"), **options) == {"userName": "a", "ratio": 0.0}
    envelope = pydantic.create_model("Envelope", account=(tp, ...))(account=Account("a"))
    assert envelope.model_dump(include={"account": {"user_name"}}) == {"account": {"userName": "a"}}


def test_pydantic_union_does_not_serialize_other_model_as_record(api_converter):
    other = pydantic.create_model("Other", user_name=(str, ...))
    adapter = pydantic.TypeAdapter(Annotated[Account, api_converter] | other)
    assert adapter.dump_python(other(user_name="a")) == {"user_name": "a"}
