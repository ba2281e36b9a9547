"""Tags, documents and merge keys."""

from datetime import datetime, timezone
from typing import Annotated, Any

import pytest

from structura import override
from structura.config import File, load
from structura.types import SecretStr

from .support import (
    Db,
    Settings,
    catch_source_error,
    get_error_lines,
    get_error_locations,
    make_model,
    write_file,
)


@pytest.mark.parametrize(("tp", "is_shown"), [(str, True), (SecretStr, False)])
@pytest.mark.parametrize("input_errors", [(ValueError,), ()])
def test_unexpected_exception_in_tag_function_propagates(
    converter_factory, tp, is_shown, input_errors
):
    def fetch_secret(name):
        raise ConnectionError(f"cannot fetch {name}")

    source = File(write_file("a.yaml", "v: !vault hunter2"), tags={"!vault": fetch_secret})
    with pytest.raises(ConnectionError) as caught:
        load(make_model(v=tp), source, converter=converter_factory(input_errors=input_errors))
    assert ("hunter2" in str(caught.value)) == is_shown


def test_tag_function_receives_plain_value_once():
    tag_inputs = []

    def record_value(value):
        tag_inputs.append(value)
        return {"Port": 2}

    text = "db: &a !A 007\nreplicas: [*a, !A [1.10, {b: ~}], !!b {c: !A d}]\nother: !A e"
    source = File(write_file("a.yaml", text), tags={"!A": record_value, "!!b": record_value})
    assert load(Settings, source) == Settings(db=Db(port=2), replicas=[Db(port=2)] * 3)
    assert tag_inputs == ["007", [1.1, {"b": None}], "d", {"c": {"Port": 2}}]
    assert type(tag_inputs[1][0]) is float
    assert (
        load(Db, File("a.yaml", tags={"!A": lambda _: {"x": {"port": 3}}}, section="db.x")).port
        == 3
    )


def test_tag_function_input_is_expanded_and_result_is_not():
    options = {"tags": {"!A": lambda text: text + "${B}"}, "expand": {"A": "a"}}
    assert load(Db, File(write_file("a.yaml", "host: !A ${A}"), **options)).host == "a${B}"
    assert (
        "C is not set"
        in get_error_lines(
            Db, File(write_file("a.yaml", "host: !A ${C}"), **options), codes=["value"]
        )[0]
    )


def test_tag_function_error_is_reported_with_its_line():
    source = File(write_file("a.yaml", "\nhost: !ENV HOST"), tags={"!ENV": {}.__getitem__})
    assert get_error_lines(Db, source, codes=["value"]) == [
        "a.yaml:2: $.host: the function for !ENV failed: KeyError: 'HOST'"
    ]
    assert "HOST" not in get_error_lines(make_model(host=SecretStr), source, codes=["value"])[0]


def test_unknown_tag_error_suggests_quoting_and_tags_argument():
    exc = catch_source_error(Db, write_file("a.yaml", "\nhost: !ENV HOST"))
    assert exc.line == 2
    assert "quote it" in str(exc)
    assert "tags=" in str(exc)


def test_document_argument_selects_from_multi_document_file():
    source = write_file("a.yaml", "---\n---\nport: !A 1\n---\nport: 2\n---\nport: x\n---\n")
    assert load(Db, File(source, document=1)).port == 2
    assert get_error_locations(Db, File(source, document=-1), codes=["value"]) == ["a.yaml:7"]
    assert "there is no document 3" in str(catch_source_error(Db, File(source, document=3)))
    assert load(Db, File(source, document=3, optional=True)) == Db()
    assert "document=" in str(catch_source_error(Db, source))
    assert load(Db, write_file("a.yaml", "---\nport: 2\n---\n")).port == 2


@pytest.mark.parametrize(
    "text",
    [
        "{<<: {size: 1}, SIZE: 2}",
        "{<<: {size: 1}, limit: 2}",
        "{<<: [{Size: 2}, {size: 1}]}",
        "{<<: {<<: {size: 1}, Size: 2}}",
        "{<<: {size: !A 1}, Size: 2}",
    ],
)
def test_nearest_merge_key_value_overrides_equivalent_keys(text):
    cls = make_model(size=Annotated[int, override(aliases=["limit"])])
    assert load(cls, write_file("a.yaml", text)).size == 2


@pytest.mark.parametrize(
    "text",
    ["{<<: {db.port: 1, db.host: a}, db: {port: 2}}", "{<<: {db: {port: 1, host: a}}, db.port: 2}"],
)
def test_explicit_key_overrides_merged_key_when_either_is_path(text):
    assert load(Settings, File(write_file("a.yaml", f"x: {text}"), section="x")).db == Db("a", 2)


def test_dict_keeps_case_variants_with_merged_keys_first():
    assert list(load(dict[str, Any], write_file("a.yaml", "{A: 1, <<: {a: 2}}"))) == ["a", "A"]


def test_tagged_nodes_are_structured_by_field_type():
    cls = make_model(at=datetime, zips=set[str], db=Db)
    text = "At: 2031-5-17 2:00:00 Z\nzips: !!set {007}\ndb: !!omap [Port: 2]"
    at = datetime(2031, 5, 17, 2, tzinfo=timezone.utc)
    assert load(cls, write_file("a.yaml", text)) == cls(at=at, zips={"007"}, db=Db(port=2))
