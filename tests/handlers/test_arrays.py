"""numpy arrays, from and to nested lists."""

import json
import pickle
import subprocess
import sys
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import pytest

from structura import Converter, Dialect, explain
from structura.config import Env, load
from structura.errors import BaseValidationError
from structura.preconf.json import make_converter
from tests.support import catch_error, expect_problems, get_paths_and_codes

np = pytest.importorskip("numpy")
NDArray = pytest.importorskip("numpy.typing").NDArray

Points = np.ndarray[tuple[int, Literal[3]], np.dtype[np.float32]]
Scalar = np.ndarray[tuple[()], np.dtype[np.int16]]


@dataclass
class Layer:
    weights: NDArray[np.float32] = field(default_factory=lambda: np.ones((2, 2), np.float32))
    key: NDArray[np.uint8] | None = field(default=None, repr=False)


def assert_same_array(actual, expected):
    assert (type(actual), actual.dtype, actual.shape) == (
        np.ndarray,
        expected.dtype,
        expected.shape,
    )
    np.testing.assert_array_equal(actual, expected)


ROUND_TRIPS = [
    (NDArray[np.float32], np.array([[0.1, 2], [3, -4e30]], np.float32)),
    (NDArray[np.float16], np.array([0.1], np.float16)),
    (NDArray[np.int8], np.array([[[-128], [127]]], np.int8)),
    (NDArray[np.uint64], np.array([2**64 - 1], np.uint64)),
    (NDArray[np.bool_], np.array([True, False])),
    (NDArray[np.str_], np.array(["a", "1", ""])),
    (NDArray[np.bytes_], np.array([b"a", b"\xff"])),
    (NDArray[np.complex64], np.array([1 + 2j], np.complex64)),
    (NDArray[np.datetime64], np.array(["2026-03-04"], "datetime64[D]")),
    (NDArray[np.datetime64], np.array(["2026-03-04T00:00"], "datetime64[us]")),
    (NDArray[np.timedelta64], np.array([5], "timedelta64[us]")),
    (NDArray[np.object_], np.array([1, "a", None], object)),
    (NDArray[np.float64], np.zeros((2, 0))),
    (NDArray[np.floating], np.array([1.0])),
    (NDArray[np.integer], np.array([2**63], np.uint64)),
    (NDArray[np.number], np.array([1, 2])),
    (NDArray[Any], np.array([True])),
    (NDArray, np.array(["1"])),
    (np.ndarray, np.array([1.0, 2.0])),
    (Points, np.zeros((0, 3), np.float32)),
    (Scalar, np.array(7, np.int16)),
]


@pytest.mark.parametrize(("tp", "array"), ROUND_TRIPS)
@pytest.mark.parametrize("codegen", ["never", "always"])
@pytest.mark.parametrize("strict", [False, True])
def test_array_round_trips_through_json_with_its_dtype(tp, array, codegen, strict):
    converter = make_converter(codegen=codegen, strict=strict)
    for _ in range(2):
        assert_same_array(converter.loads(converter.dumps(array, tp), tp), array)


@pytest.mark.parametrize(("tp", "array"), ROUND_TRIPS)
@pytest.mark.parametrize("mode", [None, "structure", "unstructure"])
def test_schema_accepts_output_and_rejects_a_mapping(tp, array, mode):
    jsonschema = pytest.importorskip("jsonschema")
    converter = Converter()
    validator = jsonschema.Draft202012Validator(converter.json_schema(tp, mode=mode))
    assert validator.is_valid(converter.unstructure(array, tp))
    assert not validator.is_valid({})


@pytest.mark.parametrize("options", [{}, {"closed": True}, {"partial": True}])
def test_schema_of_a_field_has_the_range_of_the_dtype(options):
    jsonschema = pytest.importorskip("jsonschema")
    validator = jsonschema.Draft202012Validator(Converter().json_schema(Layer, **options))
    assert validator.is_valid({"weights": [[1.5]], "key": [255]})
    assert not validator.is_valid({"weights": [[1.5]], "key": [256]})


@pytest.mark.parametrize(
    ("tp", "data", "expected"),
    [
        (NDArray[np.int64], [[1, 2], [3]], [((1,), "value")]),
        (NDArray[np.int64], [[1, 2], 3], [((1,), "type")]),
        (NDArray[np.int64], [1, [2]], [((1,), "type")]),
        (NDArray[np.int8], [[1, 128], [-129, 0]], [((0, 1), "value"), ((1, 0), "value")]),
        (NDArray[np.uint8], [0, -1], [((1,), "value")]),
        (NDArray[np.int64], [2**63], [((0,), "value")]),
        (NDArray[np.int32], [1, 2.5], [((1,), "value")]),
        (NDArray[np.int8], np.array([1, 300]), [((1,), "value")]),
        (NDArray[np.float32], [1.0, 1e39], [((1,), "value")]),
        (NDArray[np.float64], [10**400], [((0,), "value")]),
        (NDArray[np.float64], [1.0, None, "x"], [((1,), "type"), ((2,), "value")]),
        (NDArray[np.float64], np.ma.array([1.0, 2.0], mask=[0, 1]), [((1,), "value")]),
        (NDArray[np.float64], 1.0, [((), "type")]),
        (NDArray[np.float64], {1.0}, [((), "type")]),
        (NDArray[np.str_], ["a\0"], [((0,), "value")]),
        (NDArray[np.str_], ["a" * 10**5] + [""] * 10**3, [((), "limit")]),
        (NDArray[np.datetime64], ["2026-03-04T10:00+02:00"], [((0,), "value")]),
        (np.ndarray, [1, 2.5, None], [((2,), "type")]),
        (np.ndarray, [1, 2**70], [((1,), "value")]),
        (Points, [[1, 2]], [((0,), "value")]),
        (Points, [1, 2, 3], [((0,), "type"), ((1,), "type"), ((2,), "type")]),
    ],
)
def test_invalid_input_is_reported_at_its_item(converter, tp, data, expected):
    assert get_paths_and_codes(converter, data, tp) == expected


def test_circular_list_exceeds_the_dimension_limit(converter):
    rows = []
    rows += [[rows, rows], [rows, rows]]
    assert get_paths_and_codes(converter, [rows], NDArray[np.int8]) == [((0,) * 32, "limit")]


@pytest.mark.parametrize(
    ("tp", "array", "message"),
    [
        (NDArray[np.float64], np.zeros((0, 3)), "cannot keep the shape"),
        (NDArray[np.float64], np.array(1.0), r"declare the shape tuple\[\(\)\]"),
        (Points, np.zeros((1, 2), np.float32), "does not match"),
        (NDArray[np.float32], np.array([0.1]), "array of float64 would not"),
        (NDArray[np.float64], np.array([2**53 + 1]), "array of int64 would not"),
        (NDArray[np.int8], np.array([300]), "array of int64 would not"),
        (np.ndarray, np.array([1j]), "array of complex128 would not"),
        (np.ndarray, np.zeros(1, [("x", "i4")]), "would not"),
        (NDArray[np.datetime64], np.array([1], "datetime64[ns]"), "cannot hold"),
        (NDArray[np.datetime64], np.array(["NaT"], "datetime64[s]"), "missing value"),
        (NDArray[np.float64], np.ma.array([1.0, 2.0], mask=[0, 1]), "masked"),
        (NDArray[np.float64], [1.0], "a numpy array"),
    ],
)
def test_array_that_would_not_round_trip_is_rejected(converter, tp, array, message):
    with pytest.raises(ValueError, match=message):
        converter.unstructure(array, tp)


def test_array_of_another_dtype_is_written_as_the_declared_one(converter):
    assert repr(converter.unstructure(np.array([1.0]), NDArray[np.int8])) == "[1]"


def test_array_under_any_is_written_whatever_its_shape(converter):
    value = {"a": np.array(1.5), "b": np.zeros((0, 3)), "c": np.ma.array([1])}
    assert converter.unstructure(value, dict[str, Any]) == {"a": 1.5, "b": [], "c": [1]}


def test_input_array_is_copied(converter):
    array = np.array([1.0])
    assert not np.shares_memory(converter.structure(array, NDArray[np.float64]), array)


def test_nan_is_null_applies_to_items():
    converter, array = Converter(dialect=Dialect(nan_is_null=True)), np.array([1.0, np.nan])
    assert converter.unstructure(array, NDArray[np.float64]) == [1.0, None]
    assert_same_array(converter.structure([1, None], np.ndarray), array)


def test_nan_in_a_format_without_it_has_the_path_of_its_item():
    pytest.importorskip("orjson")
    converter = pytest.importorskip("structura.preconf.orjson").make_converter()
    error = catch_error(converter.dumps, Layer(np.array([[1, np.nan]], np.float32)))
    assert [problem.path for problem in explain(error)] == [("weights", 0, 1)]


@pytest.mark.parametrize("name", ["bson", "cbor2", "msgpack", "msgspec", "pyyaml", "tomlkit"])
def test_array_round_trips_in_each_format(name):
    converter = pytest.importorskip(f"structura.preconf.{name}").make_converter()
    layer = Layer(np.array([[0.1, 2]], np.float32), np.array([7], np.uint8))
    result = converter.loads(converter.dumps(layer), Layer)
    assert_same_array(result.weights, layer.weights)
    assert_same_array(result.key, layer.key)


def test_union_selects_the_array_by_its_items(converter):
    tp = NDArray[np.int64] | NDArray[np.float64] | str
    for array in (np.array([[1, 2]]), np.array([[1.0, 2.0]])):
        assert_same_array(converter.structure(converter.unstructure(array, tp), tp), array)
    assert converter.structure("auto", tp) == "auto"


def test_hook_for_ndarray_takes_precedence(converter):
    converter.register_structure_hook(np.ndarray, lambda value, _: ("read", value))
    converter.register_unstructure_hook(np.ndarray, lambda _: "written")
    assert converter.structure("x", NDArray[np.int8]) == ("read", "x")
    assert converter.unstructure(Layer())["weights"] == "written"


def test_secret_array_is_not_quoted(converter):
    error = catch_error(converter.structure, {"key": [1, 31337]}, Layer)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "31337" not in str(error) + repr(error)


def test_update_replaces_the_array(converter):
    result = converter.update(Layer(), {"weights": [3]})
    assert_same_array(result.weights, np.array([3], np.float32))


def test_load_reads_text_and_sets_one_item():
    result = load(Layer, Env("A", {"A_WEIGHTS__1__0": "5", "A_KEY": "1,2"}))
    assert_same_array(result.weights, np.array([[1, 1], [5, 1]], np.float32))
    assert_same_array(result.key, np.array([1, 2], np.uint8))
    with expect_problems(BaseValidationError, (("key", 1), "value")):
        load(Layer, Env("A", {"A_KEY": "1,256"}))


@pytest.mark.parametrize(("text", "dtype"), [("1,2", "int64"), ("1.0,2", "float64"), ("a", "U1")])
def test_dtype_is_inferred_from_text(text, dtype):
    assert Converter(dialect=Dialect.TEXT).structure(text, np.ndarray).dtype == dtype


def test_pydantic_classes_convert_arrays(converter):
    pydantic = pytest.importorskip("pydantic")

    class Model(pydantic.BaseModel):
        weights: Annotated[NDArray[np.int8], converter]

    @pydantic.dataclasses.dataclass(config={"arbitrary_types_allowed": True})
    class Record:
        weights: np.ndarray

    assert json.loads(Model(weights=[1]).model_dump_json()) == {"weights": [1]}
    for cls in (Model, Record):
        value = converter.structure({"weights": [1]}, cls)
        assert type(value.weights) is np.ndarray
        assert converter.unstructure(value) == {"weights": [1]}


def test_hook_and_error_pickle(converter):
    hook = pickle.loads(pickle.dumps(converter.get_structure_hook(Layer)))
    assert hook({"weights": [1]}, Layer).weights.dtype == np.float32
    error = pickle.loads(pickle.dumps(catch_error(hook, {"weights": [None]}, Layer)))
    assert [problem.path for problem in explain(error)] == [("weights", 0)]


def test_numpy_is_not_imported():
    code = (
        "import sys, structura; structura.Converter().json_schema(list[int] | str);"
        "print('numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("codegen", ["never", "always"])
@pytest.mark.parametrize("document", ["[[1.5], [1e39]]", "[[1.5], [1e400]]", "[[1.5], []]"])
def test_loads_reports_an_invalid_row(codegen, document):
    error = catch_error(make_converter(codegen=codegen).loads, document, NDArray[np.float32])
    assert [(problem.path[0], problem.code) for problem in explain(error)] == [(1, "value")]


@pytest.mark.parametrize("codegen", ["never", "always"])
def test_loads_keeps_the_digits_of_an_integer_written_as_a_float(codegen):
    array = make_converter(codegen=codegen).loads("[9007199254740993.0]", NDArray[np.int64])
    assert array.tolist() == [9007199254740993]


def test_native_array_is_passed_through():
    orjson = pytest.importorskip("orjson")
    make_orjson_converter = pytest.importorskip("structura.preconf.orjson").make_converter
    converter, layer = make_orjson_converter(dialect=Dialect(native={np.ndarray})), Layer()
    assert converter.unstructure(layer)["weights"] is layer.weights
    document = converter.dumps(layer, option=orjson.OPT_SERIALIZE_NUMPY)
    assert document == b'{"weights":[[1.0,1.0],[1.0,1.0]],"key":null}'


@pytest.mark.parametrize("data", [[0.5, 2**53 + 1], np.array([0, -(2**53) - 1])])
def test_integer_that_a_float_would_round_is_an_error(converter, data):
    with expect_problems(BaseValidationError, ((1,), "value"), match="lossy"):
        converter.structure(data, NDArray[np.float64])
