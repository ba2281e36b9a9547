"""pydantic classes in `update` and `config.load`."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated

import pytest
from typing_extensions import TypeAliasType, TypedDict

from structura import ClassValidationError, explain, override
from structura.config import Env, load

from ..support import assert_problems, catch_error, expect_problems

pydantic = pytest.importorskip("pydantic")
Field = pydantic.Field
Doubled = Annotated[int, pydantic.AfterValidator(lambda number: number * 2)]


class Stay(pydantic.BaseModel, frozen=True, extra="allow"):
    start: Doubled = Field(alias="from")
    end: int
    note: pydantic.Base64Str = ""
    prices: dict[int, date] = {}
    next: "Stay | None" = None
    _seen: int = 0

    @pydantic.model_validator(mode="after")
    def check_order(self):
        if self.end < self.start:
            raise ValueError("it ends before it starts")
        return self


def test_update_validates_changed_fields_and_then_model(converter):
    inner = {"from": 1, "end": 2, "note": "WVdKag==", "prices": {1: "2001-01-01", 2: "2002-01-01"}}
    stay = Stay.model_validate(inner | {"next": inner, "x": 1})
    stay._seen, before = 5, stay.model_dump()
    data = {"from": "10", "end": 30, "y": 2, "next": {"prices": {"1": None, "3": "2003-01-01"}}}
    updated = converter.update(stay, data)
    assert (updated.start, updated.note, updated._seen, updated.x, updated.y) == (
        20,
        "YWJj",
        5,
        1,
        2,
    )
    assert (updated.next.start, list(updated.next.prices)) == (2, [2, 3])
    assert stay.model_dump() == before
    with expect_problems(ClassValidationError, ((), "value"), match="ends before"):
        converter.update(stay, {"end": 0})
    error = catch_error(converter.update, stay, {"next": {"from": "x"}})
    assert_problems(error, ClassValidationError, (("next", "from"), "value"))


def test_update_preserves_subclass_and_ignores_its_fields(converter):
    base = pydantic.create_model("Base", name=(str, ...), day=(date, Field(date.min, strict=True)))
    admin = pydantic.create_model("Admin", level=(int, ...), __base__=base)
    data = {"day": "2001-01-01", "level": 9}
    updated = converter.update(admin(name="a", level=1), data, base)
    assert updated == admin(name="a", level=1, day=date(2001, 1, 1))
    assert "required" not in converter.json_schema(base, partial=True)
    root = pydantic.RootModel[dict[str, int]]
    assert converter.update(root({"a": 1}), {"b": "2"}) == root({"a": 1, "b": 2})


def test_update_validates_and_copies_sqlmodel_table_row(converter):
    sqlmodel = pytest.importorskip("sqlmodel")

    class Row(sqlmodel.SQLModel, registry=pytest.importorskip("sqlalchemy.orm").registry()):
        pass

    class Team(Row, table=True):
        id: int = sqlmodel.Field(primary_key=True)
        name: str

    team = Team(id=1, name="a")
    updated = converter.update(team, {"id": "2"})
    assert (updated.id, updated.name, team.id) == (2, "a", 1)
    with expect_problems(ClassValidationError, (("id",), "value")):
        converter.update(team, {"id": "x"})

    engine = sqlmodel.create_engine("sqlite://")
    Team.__table__.create(engine)
    with sqlmodel.Session(engine) as session:
        session.add(team)
        session.commit()  # Expires the row's attributes.
        assert converter.update(team, {"name": "b"}).id == 1
    engine.dispose()


@pytest.mark.parametrize("decorator", [dataclass, pydantic.dataclasses.dataclass])
def test_update_does_not_revalidate_unchanged_dataclass_fields(converter_factory, decorator):
    @decorator
    class Note:
        body: pydantic.Base64Str
        body_size: Doubled

        def __post_init__(self):
            assert self.body_size < 100

    converter = converter_factory(naming="camel")
    note = converter.structure({"body": "WVdKag==", "bodySize": 1}, Note)
    assert vars(converter.update(note, {"bodySize": "2"})) == {"body": "YWJj", "body_size": 4}
    with expect_problems(ClassValidationError, (("bodySize",), "value")):
        converter.update(note, {"bodySize": "x"})
    with expect_problems(ClassValidationError, ((), "value"), match="100"):
        converter.update(note, {"bodySize": 50})


def test_load_merges_variables_into_model_defaults(converter):
    class Db(pydantic.BaseModel):
        host: str = "localhost"
        port: Doubled = 1

    class Settings(pydantic.BaseModel):
        db: Db = Db(host="replica", port=2)
        spare: Db
        replicas: list[Db] = [Db(host="a", port=2)]
        admins: list[str] = ["root", "ops"]
        paths: Annotated[set[str], override(separator=":")] = set()
        limits: dict[str, int] = {"a": 1}
        wait: timedelta
        note: str | None

    variables = {"DB__HOST": "b", "REPLICAS__0__HOST": "c", "ADMINS__1": "me", "PATHS": "a,b:c"}
    variables |= {"LIMITS__B": "0x10", "WAIT": "5m"}
    assert load(Settings, Env(environ=variables), converter=converter).model_dump() == {
        "db": {"host": "b", "port": 4},
        "spare": {"host": "localhost", "port": 1},
        "replicas": [{"host": "c", "port": 4}],
        "admins": ["root", "me"],
        "paths": {"a,b", "c"},
        "limits": {"b": 16},
        "wait": timedelta(minutes=5),
        "note": None,
    }
    error = catch_error(load, Settings, Env(environ=variables | {"DB__PORT": "x"}))
    assert_problems(error, ClassValidationError, (("db", "port"), "value"))
    assert [(problem.path, problem.location) for problem in explain(error)] == [
        (("db", "port"), "DB__PORT")
    ]


class Db(pydantic.BaseModel):
    host: str = "local"
    port: int = 1


def load_with_default(default, **variables):
    settings = pydantic.create_model("Settings", part=(type(default), default))
    return load(settings, Env("A_", {f"A_PART__{k}": v for k, v in variables.items()})).part


def test_update_cross_validates_unchanged_field(converter):
    class Span(pydantic.BaseModel):
        low: int
        high: Doubled

        @pydantic.field_validator("high")
        @classmethod
        def check_above_low(cls, high, info):
            assert high > info.data["low"]
            return high

    assert converter.update(Span(low=1, high=2), {"low": 3}).high == 4
    assert converter.update(Span(low=1, high=2), {"high": 3}).high == 6
    (problem,) = explain(catch_error(converter.update, Span(low=1, high=2), {"low": 5}))
    assert problem.code == "value"


def test_load_recomputes_derived_fields_of_default():
    class ByValidator(Db):
        url: str = ""

        @pydantic.model_validator(mode="after")
        def derive_url(self):
            self.url = self.url or self.host
            return self

    class ByConstructor(Db):
        url: str = ""

        def __init__(self, **data):
            super().__init__(**data)
            self.url = self.host

    assert load_with_default(ByValidator(), HOST="far").url == "far"
    assert load_with_default(ByValidator(url="mine"), HOST="far").url == "mine"
    assert load_with_default(ByConstructor(host="near"), HOST="far").url == "far"


def test_update_does_not_cross_validate_default(converter):
    class Event(pydantic.BaseModel):
        start: int = 1
        end: int | None = None

        @pydantic.field_validator("end")
        @classmethod
        def check_after_start(cls, end, info):
            assert end > info.data["start"]
            return end

    assert converter.update(Event(), {"start": 2}) == Event(start=2)
    with expect_problems(ClassValidationError, (("start",), "value")):
        converter.update(Event(end=9), {"start": "x"})


def test_update_of_model_with_custom_init_accepts_name_or_alias(converter):
    class User(pydantic.BaseModel, populate_by_name=True):
        user_name: str = Field(alias="userName")

        def __init__(self, **data):
            super().__init__(**data)

    for key in "user_name", "userName":
        assert converter.update(User(userName="a"), {key: "b"}).user_name == "b"


def test_model_before_validator_receives_raw_data_before_merge(converter):
    class Site(pydantic.BaseModel):
        visits: Doubled = 0
        hosts: list[str] = []
        db: Db = Db(port=5)
        hits: dict[str, int] = {"a": 1}

        @pydantic.model_validator(mode="before")
        @classmethod
        def split_hosts(cls, data):
            assert type(data.get("db", {})) is dict
            return data | {"hosts": data["hosts"].split(";")} if "hosts" in data else data

    site = load(Site, Env("A_", {"A_HOSTS": "a,b;c", "A_DB__HOST": "far", "A_VISITS": "1"}))
    assert (site.hosts, site.db) == (["a,b", "c"], Db(host="far", port=5))
    updated = converter.update(site, {"db": {"port": 6}, "hits": {"b": 2}})
    assert updated.hits == {"a": 1, "b": 2}
    assert (updated.visits, updated.hosts, updated.db) == (2, site.hosts, Db(host="far", port=6))


def test_field_before_validator_receives_mapping(converter):
    class Site(pydantic.BaseModel):
        db: Db = Db(port=5)

        @pydantic.field_validator("db", mode="before")
        @classmethod
        def uppercase_host(cls, data):
            return {**data, "host": data["host"].upper()}

    assert converter.update(Site(), {"db": {"host": "far"}}).db == Db(host="FAR", port=5)


def test_update_and_load_report_all_problems_in_nested_defaults(converter):
    class Pair(pydantic.BaseModel):
        one: Db = Db()
        two: Db = Db()
        size: int = 0

    data = {"one": {"port": "x"}, "two": {"port": "x"}, "size": "x"}
    for error in catch_error(converter.update, Pair(), data), catch_error(load, Pair, data):
        assert_problems(
            error,
            ClassValidationError,
            (("one", "port"), "value"),
            (("two", "port"), "value"),
            (("size",), "value"),
        )


def test_update_does_not_mutate_original_with_model_post_init(converter):
    class Logged(Db):
        _ports: list = pydantic.PrivateAttr(default_factory=list)

        def model_post_init(self, _):
            self._ports.append(self.port)

    original = Logged()
    assert (converter.update(original, {"port": 2})._ports, original._ports) == ([1, 2], [1])


@dataclass
class Flat:
    floor_number: int = 0
    door_number: int = 0


@dataclass
class RenamedFlat:
    floor_number: int = 0
    door_number: Annotated[int, override(rename="door")] = 0


def test_dataclass_in_model_uses_pydantic_keys(converter_factory):
    home = pydantic.create_model("Home", flat=(Flat, ...))
    converter, updated = converter_factory(naming="camel"), home(flat=Flat(3, 4))
    converter.register_structure_hook(int, lambda *_: -1)
    data = {"flat": {"floor_number": 3, "door_number": 4}}
    assert converter.structure(data, home) == updated
    assert converter.update(home(flat=Flat()), data) == updated
    variables = Env("A_", {"A_FLAT__FLOOR_NUMBER": "3", "A_FLAT__DOOR_NUMBER": "4"})
    assert load(home, variables, converter=converter) == updated


@pytest.mark.parametrize("naming", [None, "camel"])
def test_alias_generator_applies_to_nested_dataclass(converter_factory, naming):
    class Home(pydantic.BaseModel, alias_generator=str.upper, extra="forbid"):
        flat: Flat

    converter = converter_factory(naming=naming)
    home = converter.structure({"FLAT": {"FLOOR_NUMBER": 3}}, Home)
    assert converter.update(home, {"FLAT": {"DOOR_NUMBER": 4}}).flat == Flat(3, 4)
    assert load(Home, Env("A_", {"A_FLAT__FLOOR_NUMBER": "3"}), converter=converter) == home
    [problem] = explain(catch_error(converter.update, home, {"FLAT": {"door": 4}}))
    assert (problem.path, problem.code) == (("FLAT", "door"), "extra")


def test_load_passes_arbitrary_class_instance_to_pydantic(converter):
    class Money:
        pass

    class Wallet(pydantic.BaseModel, arbitrary_types_allowed=True):
        cash: Money

    cash = Money()
    assert load(Wallet, {"cash": cash}, converter=converter).cash is cash


def test_update_merges_into_root_of_root_model(converter):
    root = pydantic.RootModel[Flat](Flat(1, 2))
    assert converter.update(root, {"floor_number": 3}).root == Flat(3, 2)


def test_converter_in_field_metadata_applies_to_variable_and_typed_dict(
    converter_factory, converter
):
    field_converter = converter_factory(naming="camel")
    field_converter.register_structure_hook(
        date, lambda text, _: date.fromisoformat(text).replace(day=1)
    )

    class Cabin(TypedDict):
        bed_count: int

    class Booking(pydantic.BaseModel):
        month: Annotated[date, field_converter]
        cabin: Annotated[Cabin, field_converter]

    booking = load(Booking, Env("A_", {"A_MONTH": "2024-05-17", "A_CABIN__BED_COUNT": "1"}))
    assert (booking.month, booking.cabin) == (date(2024, 5, 1), {"bed_count": 1})
    assert converter.update(booking, {"cabin": {"bedCount": 2}}).cabin == {"bed_count": 2}


def test_converter_in_field_metadata_determines_nested_keys_in_update_and_load(
    converter_factory, converter
):
    home = pydantic.create_model(
        "Home", flat=(Annotated[RenamedFlat, converter_factory(naming="camel")], ...)
    )
    updated = home(flat=RenamedFlat(3, 4))
    assert (
        converter.update(home(flat=RenamedFlat()), {"flat": {"floorNumber": 3, "door": 4}})
        == updated
    )
    assert load(home, Env("A_", {"A_FLAT__FLOOR_NUMBER": "3", "A_FLAT__DOOR": "4"})) == updated


def test_mapping_for_pydantic_type_is_passed_to_pydantic(converter):
    @dataclass
    class Page:
        notes: pydantic.JsonValue
        url: pydantic.HttpUrl
        size: Annotated[int, pydantic.BeforeValidator(lambda data: data["bytes"])] = 0

    page = converter.structure({"notes": {"a": 1}, "url": "http://a"}, Page)
    updated = converter.update(page, {"notes": {"b": 2}, "size": {"bytes": 5}})
    assert (updated.notes, updated.size) == ({"a": 1, "b": 2}, 5)
    [problem] = explain(catch_error(converter.update, page, {"url": {}}))
    assert (problem.path, problem.code) == (("url",), "type")


def test_dataclass_error_includes_full_path_for_field_with_path_override(converter):
    @pydantic.dataclasses.dataclass
    class Photo:
        size: Annotated[Doubled, override(path=("file", "size"))]

    data = {"file": {"size": "x"}}
    for call in ((converter.structure, data, Photo), (converter.update, Photo(1), data)):
        assert_problems(catch_error(*call), ClassValidationError, (("file", "size"), "value"))


def test_unchanged_items_and_nested_fields_are_not_validated_again(converter):
    class Keys(TypedDict):
        size: Doubled
        text: pydantic.Base64Str

    @dataclass
    class Blob:
        size: Doubled
        content: bytes

    class Upload(pydantic.BaseModel):
        texts: dict[str, dict[str, pydantic.Base64Str]] = Field(max_length=1)
        keys: Keys
        blob: Blob

    data = {"texts": {"a": {"x": "aGk="}}, "keys": {"size": 1, "text": "aGk="}}
    upload = Upload.model_validate(data | {"blob": {"size": 1, "content": ""}})
    patch = {"texts": {"a": {"y": "eW8="}}, "keys": {"size": 2}, "blob": {"content": "abcd"}}
    updated = converter.update(upload, patch)
    assert updated.texts == {"a": {"x": "hi", "y": "yo"}}
    assert (updated.keys, updated.blob) == ({"size": 4, "text": "hi"}, Blob(2, b"abcd"))
    assert {type(updated.texts), type(updated.texts["a"]), type(updated.keys)} == {dict}
    with expect_problems(ClassValidationError, (("texts",), "constraint")):
        converter.update(upload, {"texts": {"b": {}}})
    with expect_problems(ClassValidationError, (("blob", "size"), "value")):
        converter.update(upload, {"blob": {"size": "x"}})


def test_model_validators_do_not_transform_or_reset_unmentioned_fields(converter):
    class User(pydantic.BaseModel):
        first: str
        last: str
        full: str
        password: str
        tags: list[str]

        @pydantic.model_validator(mode="before")
        @classmethod
        def add_full_name(cls, data):
            return data | {"full": f"{data.get('first', '')} {data.get('last', '')}"}

        @pydantic.model_validator(mode="after")
        def hash_password(self):
            self.password = f"hash({self.password})"
            self.tags.append("new")
            return self

    user = User(first="a", last="b", password="p", tags=[])
    assert converter.update(user, {"first": "c"}) == User(
        first="c", last="b", password="p", tags=[]
    )
    assert user.tags == ["new"]


def test_custom_init_and_root_model_do_not_transform_unmentioned_values(converter):
    class Custom(pydantic.BaseModel):
        size: Doubled
        name: str

        def __init__(self, **data):
            super().__init__(**data)

    assert converter.update(Custom(size=1, name="a"), {"name": "b"}) == Custom(size=1, name="b")
    root = pydantic.RootModel[dict[str, Doubled]]
    assert converter.update(root({"a": 1}), {"b": 2}) == root({"a": 1, "b": 2})


def test_extras_are_merged(converter):
    stay = Stay.model_validate({"from": 0, "end": 1, "labels": {"a": 1}})
    assert converter.update(stay, {"labels": {"b": 2}}).labels == {"a": 1, "b": 2}


def test_marker_in_dataclass_does_not_transform_unmentioned_items(converter):
    scale = pydantic.AfterValidator(lambda items: {key: item * 2 for key, item in items.items()})

    @dataclass
    class Counts:
        items: Annotated[dict[str, int], scale]

    assert converter.update(Counts({"a": 2}), {"items": {"b": 2}}) == Counts({"a": 2, "b": 4})


def require_not_before_start(value, info):
    if value < info.data.get("start", 0):
        raise ValueError("it is before start")
    return value


NotBeforeStart = TypeAliasType(
    "NotBeforeStart", Annotated[int, pydantic.AfterValidator(require_not_before_start)]
)


class Schedule(pydantic.BaseModel):
    start: int
    pause: NotBeforeStart
    end: NotBeforeStart


@pytest.mark.parametrize(("patch", "path"), [({"end": 0}, ("end",)), ({"start": 6}, ())])
def test_update_runs_cross_field_validator_of_shared_type_alias(converter, patch, path):
    schedule = Schedule(start=1, pause=5, end=9)
    assert converter.update(schedule, {"start": 2}) == Schedule(start=2, pause=5, end=9)
    with expect_problems(ClassValidationError, (path, "value"), match="before start"):
        converter.update(schedule, patch)


def test_rejected_update_runs_field_validator_once(converter):
    calls = []

    class Order(pydantic.BaseModel):
        code: Annotated[int, pydantic.AfterValidator(lambda code: calls.append(code) or code)] = 0
        quantity: int = 0

    with expect_problems(ClassValidationError, (("quantity",), "value")):
        converter.update(Order(), {"code": 7, "quantity": "many"})
    assert calls == [7]
