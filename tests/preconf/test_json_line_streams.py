"""`on_error` and `dumps_lines` for JSON Lines."""

from dataclasses import dataclass
from itertools import count, islice

import pytest

from structura import BaseValidationError, explain


@dataclass
class Event:
    id: int


@dataclass
class Click(Event):
    target: str = ""


def test_on_error_receives_each_bad_line_and_reading_continues(make_json_converter):
    lines = [b'{"id": 1}\n', b'{"id": "x"}\n', b"{oops\r\n", b'"\xff"\n', b'{"id": 2}']
    rejected = []

    def record_error(error, line):
        assert isinstance(error, BaseValidationError)
        rejected.append((explain(error)[0].location, line))

    values = make_json_converter().loads_lines(b"".join(lines), Event, on_error=record_error)
    assert list(values) == [Event(1), Event(2)]
    assert rejected == [(f"line {index + 1}", lines[index]) for index in (1, 2, 3)]


@pytest.mark.parametrize(
    ("raised", "expected"), [(OSError, OSError), (StopIteration, RuntimeError)]
)
def test_exception_in_on_error_propagates(make_json_converter, raised, expected):
    def fail(error, line):
        raise raised

    with pytest.raises(expected):
        list(make_json_converter().loads_lines("x", Event, on_error=fail))


def test_on_error_with_one_parameter_raises_before_reading(make_json_converter):
    with pytest.raises(TypeError, match=r"\(error, line\)"):
        make_json_converter().loads_lines("", Event, on_error=lambda error: None)


def test_dumps_lines_lazily_yields_terminated_bytes(make_json_converter):
    lines = make_json_converter().dumps_lines(Click(index, "a\nb") for index in count())
    assert list(islice(lines, 2)) == [b'{"id":%d,"target":"a\\nb"}\n' % index for index in (0, 1)]


def test_dumps_lines_applies_unstructure_as_to_each_value(make_json_converter):
    converter = make_json_converter(subclass_fields="drop")
    assert list(converter.dumps_lines([Click(1)], Event)) == [b'{"id":1}\n']


def test_dumps_lines_keeps_indented_raw_json_on_one_line():
    msgspec = pytest.importorskip("msgspec")
    from structura.preconf.msgspec import make_converter

    assert list(make_converter().dumps_lines([msgspec.Raw(b"[1,\n2]")])) == [b"[1, 2]\n"]
