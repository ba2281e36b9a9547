"""Tagged unions whose content is nested under the tag, or beside it."""

import copy
import pickle
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, NamedTuple

import pytest

from structura import After, Converter, explain, override
from structura.config import Args, Env, load
from structura.errors import BaseValidationError
from structura.preconf.json import make_converter
from structura.strategies import configure_tagged_union, include_subclasses
from tests.support import catch_error, expect_problems, get_paths_and_codes


@dataclass(frozen=True)
class Deposit:
    amount: int
    note: str = ""


@dataclass
class Withdrawal:
    amount: int = 0
    pin: int = field(default=0, repr=False)
    limits: list[int] = field(default_factory=list)


@dataclass
class Close:
    pass


@dataclass
class Shape:
    name: str = ""


@dataclass
class Circle(Shape):
    radius: int = 1


Event = Deposit | Withdrawal | Close | int | list[str]


@dataclass
class Account:
    last: Event = Deposit(1, "first")


class Form(NamedTuple):
    arguments: dict[str, Any]

    def wrap_content(self, tag, content):
        return {"t": tag, "c": content} if self.arguments["tag_name"] else {tag: content}

    def make_unit(self, tag):
        return {"t": tag} if self.arguments["tag_name"] else tag

    def get_content_key(self, tag):
        return self.arguments.get("content_name", tag)


EXTERNAL, ADJACENT = Form({"tag_name": None}), Form({"tag_name": "t", "content_name": "c"})


@pytest.fixture(params=[EXTERNAL, ADJACENT], ids=["external", "adjacent"])
def form(request):
    return request.param


@pytest.fixture
def tagged(converter, form):
    configure_tagged_union(Event, converter, **form.arguments)
    return converter


def make_validator(converter, tp, **options):
    jsonschema = pytest.importorskip("jsonschema")
    return jsonschema.Draft202012Validator(converter.json_schema(tp, **options))


def test_each_member_round_trips(tagged, form):
    events = [Deposit(5), Close(), 7, ["a"], None]
    expected = [
        form.wrap_content("Deposit", {"amount": 5, "note": ""}),
        form.make_unit("Close"),
        form.wrap_content("int", 7),
        form.wrap_content("list", ["a"]),
        None,
    ]
    for _ in range(2):
        assert repr(tagged.unstructure(events, list[Event | None])) == repr(expected)
        assert tagged.structure(expected, list[Event | None]) == events
    for options in ({}, {"mode": "structure"}, {"mode": "unstructure"}, {"closed": True}):
        validator = make_validator(tagged, Account, **options)
        assert all(validator.is_valid({"last": data}) for data in expected[:-1])
        assert not validator.is_valid({"last": form.wrap_content("Deposit", 7)})
        assert not validator.is_valid({"last": form.wrap_content("Other", 7)})


@pytest.mark.parametrize(
    "name", ["json", "orjson", "msgspec", "msgpack", "cbor2", "pyyaml", "tomlkit", "bson"]
)
@pytest.mark.parametrize("codegen", ["never", "always"])
def test_each_format_round_trips(name, form, codegen):
    pytest.importorskip("yaml" if name == "pyyaml" else name)
    converter = pytest.importorskip(f"structura.preconf.{name}").make_converter(codegen=codegen)
    configure_tagged_union(Event, converter, **form.arguments)
    for event in (Deposit(5), Withdrawal(1, 2, [3]), Close(), 7, ["a"]):
        assert converter.loads(converter.dumps(Account(event)), Account) == Account(event)


@pytest.mark.parametrize("content", [{}, None])
def test_unit_member_accepts_empty_content(tagged, form, content):
    assert tagged.structure(form.wrap_content("Close", content), Event) == Close()


def test_errors_have_the_whole_path(tagged, form):
    data = [form.wrap_content("Deposit", {"amount": "x"}), form.make_unit("Deposit")]
    key = form.get_content_key("Deposit")
    assert get_paths_and_codes(tagged, data, list[Event]) == [
        ((0, key, "amount"), "value"),
        ((1, key), "missing"),
    ]
    error = catch_error(tagged.unstructure, [Withdrawal(1, 4321, "x")], list[Event])
    assert explain(error)[0].path == (0, form.get_content_key("Withdrawal"), "limits")


def test_unknown_tag_has_a_suggestion(tagged, form):
    [problem] = explain(catch_error(tagged.structure, form.wrap_content("Depost", {}), Event))
    assert problem.code == "union"
    assert 'did you mean "Deposit"' in problem.message


@pytest.mark.parametrize(
    ("data", "expected"),
    [({"int": 1, "list": []}, [(("list",), "extra")]), ({}, [((), "union")]), (5, [((), "type")])],
)
def test_external_tag_must_be_the_only_key(converter, data, expected):
    configure_tagged_union(Event, converter, tag_name=None)
    assert get_paths_and_codes(converter, data, Event) == expected


def test_key_beside_adjacent_tag_follows_forbid_extra_keys(converter):
    configure_tagged_union(Event, converter, **ADJACENT.arguments)
    data = {"t": "int", "c": 1, "x": 2}
    assert converter.structure(data, Event) == 1
    strict = converter.copy(forbid_extra_keys=True)
    assert get_paths_and_codes(strict, data, Event) == [(("x",), "extra")]


@pytest.mark.parametrize("tag", ["Withdrawal", "Withdrawl"])
def test_secret_in_the_content_is_not_quoted(tagged, form, tag):
    error = catch_error(tagged.structure, form.wrap_content(tag, {"pin": "hunter2"}), Event)
    assert "hunter2" not in f"{error} {error!r} {explain(error)}"


def test_update_merges_into_the_content_or_changes_the_member(tagged, form):
    def update_event(data):
        return tagged.update(Account(), {"last": data}).last

    untagged = {"c": {"amount": 2}} if form is ADJACENT else {"amount": 2}
    assert update_event(form.wrap_content("Deposit", {"amount": 2})) == Deposit(2, "first")
    assert update_event(untagged) == Deposit(2, "first")
    assert update_event({}) == Deposit(1, "first")
    assert update_event(form.wrap_content("Withdrawal", {"pin": 3})) == Withdrawal(0, 3)
    assert update_event(form.make_unit("Close")) == Close()
    with expect_problems(
        BaseValidationError, (("last", form.get_content_key("Deposit"), "amount"), "value")
    ):
        update_event(form.wrap_content("Deposit", {"amount": "x"}))
    assert explain(catch_error(update_event, form.wrap_content("Depost", {})))[0].code == "union"
    validator = make_validator(tagged, Account, partial=True)
    assert validator.is_valid({"last": form.wrap_content("Deposit", {"note": "x"})})


@pytest.mark.parametrize(
    ("patch", "is_valid"),
    [
        ({"note": "x"}, True),
        ({"amount": []}, False),
        ({"Depost": {"amount": 1}}, False),
        ({"Deposit": {"amount": 1}, "note": "x"}, False),
    ],
)
def test_partial_schema_agrees_with_update_on_a_patch_without_its_tag(converter, patch, is_valid):
    configure_tagged_union(Event, converter, tag_name=None)
    assert make_validator(converter, Account, partial=True).is_valid({"last": patch}) == is_valid
    assert not make_validator(converter, Account).is_valid({"last": patch})
    if is_valid:
        assert converter.update(Account(), {"last": patch}) == Account(Deposit(1, "x"))
    else:
        with pytest.raises(BaseValidationError):
            converter.update(Account(), {"last": patch})


def test_load_merges_into_the_content_or_changes_the_member(tagged, form):
    def load_event(*sources):
        return load(Account, *sources, converter=tagged).last

    key = form.get_content_key("Deposit")
    assert load_event(Env("A", {f"A_LAST__{key.upper()}__AMOUNT": "2"})) == Deposit(2, "first")
    earlier = {"last": form.wrap_content("Withdrawal", {"limits": [1]})}
    argument = f"last.{form.get_content_key('Withdrawal')}.limits.1=2"
    assert load_event(earlier, Args([argument])) == Withdrawal(limits=[1, 2])
    assert load_event(earlier, {"last": form.wrap_content("int", "3")}) == 3
    assert (
        load_event(earlier, Args(["last.t=Close" if form is ADJACENT else "last=Close"])) == Close()
    )
    with expect_problems(BaseValidationError, (("last", key, "pin"), "extra")):
        load_event(Args([f"last.{key}.pin=1"]))


def test_default_member_gets_the_content_of_an_unknown_tag(converter, form):
    configure_tagged_union(Event, converter, default=Deposit, **form.arguments)
    validator = make_validator(converter, Event)
    for data in (form.wrap_content("Credit", {"amount": 1}), {"amount": 1}):
        assert converter.structure(data, Event) == Deposit(1)
        assert validator.is_valid(data)


def test_default_mapping_keeps_an_unknown_member(converter, form):
    configure_tagged_union(Event, converter, default=dict[str, Any], **form.arguments)
    data = form.wrap_content("Credit", {"amount": 1})
    assert converter.unstructure(converter.structure(data, Event), Event) == data
    with pytest.raises(ValueError, match="would not be structured as itself"):
        converter.unstructure(form.wrap_content("int", 1), Event)


def test_default_unit_member_replaces_an_unknown_member(converter, form):
    configure_tagged_union(Event, converter, default=Close, **form.arguments)
    for data in (form.make_unit("Credit"), form.wrap_content("Credit", [1])):
        assert converter.structure(data, Event) == Close()


@pytest.mark.parametrize("tp", [Deposit | Withdrawal, Deposit | Withdrawal | float, Event | float])
def test_subset_and_superset_keep_the_tags(tagged, form, tp):
    data = tagged.unstructure(Withdrawal(), tp)
    assert data == form.wrap_content("Withdrawal", {"amount": 0, "pin": 0, "limits": []})
    assert tagged.structure(data, tp) == Withdrawal()
    assert get_paths_and_codes(tagged, form.wrap_content("Other", {}), tp)[0][1] in (
        "union",
        "type",
    )
    invalid = form.wrap_content("Deposit", {"amount": "x"})
    path = (form.get_content_key("Deposit"), "amount")
    assert get_paths_and_codes(tagged, invalid, tp) == [(path, "value")]


def test_subclasses_are_tagged(converter, form):
    strategy = partial(configure_tagged_union, **form.arguments)
    include_subclasses(Shape, converter, [Circle], union_strategy=strategy)
    data = form.wrap_content("Circle", {"name": "", "radius": 2})
    for tp in (Shape, Circle):
        assert converter.unstructure(Circle(radius=2), tp) == data
        assert converter.structure(data, tp) == Circle(radius=2)
    assert converter.structure({"radius": 2}, Circle) == Circle(radius=2)
    assert get_paths_and_codes(converter, form.wrap_content("Shape", {}), Circle)[0][1] == "union"


def test_flattened_union_round_trips(converter, form):
    @dataclass
    class Entry:
        number: int
        event: Annotated[Deposit | Withdrawal, override(flatten=True)]

    configure_tagged_union(Deposit | Withdrawal, converter, **form.arguments)
    data = {"number": 1, **form.wrap_content("Deposit", {"amount": 2, "note": ""})}
    assert converter.unstructure(Entry(1, Deposit(2))) == data
    assert converter.structure(data, Entry) == Entry(1, Deposit(2))
    assert make_validator(converter, Entry).is_valid(data)


def test_base_models_are_members_and_parents(converter, form):
    pydantic = pytest.importorskip("pydantic")

    class Rename(pydantic.BaseModel):
        name: str

    configure_tagged_union(Rename | Deposit, converter, **form.arguments)

    class Parent(pydantic.BaseModel):
        event: Annotated[Rename | Deposit, converter]

    data = {"event": form.wrap_content("Rename", {"name": "a"})}
    assert converter.unstructure(converter.structure(data, Parent)) == data
    problems = get_paths_and_codes(converter, form.wrap_content("Rename", {}), Rename | Deposit)
    assert problems == [((form.get_content_key("Rename"), "name"), "missing")]


def test_sorted_order_applies_to_the_tag_and_content(converter):
    converter = converter.copy(order="sorted")
    configure_tagged_union(Event, converter, **ADJACENT.arguments)
    assert list(converter.unstructure(Deposit(1), Event)) == ["c", "t"]


def test_converter_and_error_pickle(tagged, form):
    restored = pickle.loads(pickle.dumps(tagged))
    assert restored.unstructure(7, Event) == form.wrap_content("int", 7)
    error = catch_error(restored.structure, form.wrap_content("int", "x"), Event)
    assert explain(pickle.loads(pickle.dumps(error)))[0].path == (form.get_content_key("int"),)


@pytest.mark.parametrize("tag_name", [None, "c"])
def test_content_name_that_conflicts_with_tag_name_is_a_value_error(tag_name):
    with pytest.raises(ValueError, match="needs another key"):
        configure_tagged_union(Event, Converter(), tag_name=tag_name, content_name="c")


def test_external_tag_that_is_not_a_string_is_a_type_error(converter):
    configure_tagged_union(Deposit | Close, converter, id, tag_name=None)
    with pytest.raises(TypeError, match="must be a string"):
        converter.unstructure(Close(), Deposit | Close)


@pytest.mark.parametrize(
    "document",
    [
        "{}",
        '{"int": 1, "list": []}',
        '{"int": "x", "list": []}',
        '{"Close": null}',
        '{"Deposit": {"amount": 1.5}}',
        '{"t": "int"}',
        '{"c": 1, "t": "int", "x": 2}',
        '{"t": "int", "c": 1, "t": "list"}',
    ],
)
def test_compiled_loads_agrees_with_the_handlers(form, document):
    def load_document(codegen):
        converter = make_converter(codegen=codegen)
        configure_tagged_union(Event, converter, **form.arguments)
        try:
            return converter.loads(f"[{document}]", list[Event])
        except BaseValidationError as error:
            return repr(error), explain(error)

    assert load_document("always") == load_document("never")


@pytest.mark.parametrize("user_code", ["hook", "after"])
def test_update_through_user_code_merges_into_the_content(tagged, form, user_code):
    @dataclass
    class Ledger:
        last: Event

    tp = Annotated[Ledger, After(copy.deepcopy)] if user_code == "after" else Ledger
    if user_code == "hook":
        tagged.register_structure_hook(
            Ledger, lambda data, _: Ledger(tagged.structure(data["last"], Event))
        )
    untagged = {"c": {"amount": 2}} if form is ADJACENT else {"amount": 2}
    for data, expected in [
        (form.wrap_content("Deposit", {"amount": 2}), Deposit(2, "first")),
        (untagged, Deposit(2, "first")),
        (form.wrap_content("Withdrawal", {"pin": 3}), Withdrawal(0, 3)),
    ]:
        assert tagged.update(Ledger(Deposit(1, "first")), {"last": data}, tp) == Ledger(expected)


def test_update_to_another_subclass_keeps_the_inherited_fields(converter, form):
    configure_tagged_union(Shape | Circle, converter, **form.arguments)
    data = form.wrap_content("Circle", {"radius": 2})
    assert converter.update(Shape("a"), data, Shape | Circle) == Circle("a", 2)


@pytest.mark.parametrize("tp", [Event | str, Deposit | Close | str])
def test_unit_member_and_its_name_both_round_trip_in_a_union_with_text(tagged, tp):
    for value in (Close(), "Close"):
        assert tagged.structure(tagged.unstructure(value, tp), tp) == value
