"""A model field's default is the lowest layer."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, TypedDict

import attrs
import pytest

from structura import After, Before, override
from structura.config import load
from structura.strategies import configure_tagged_union

from .support import (
    Db,
    get_error_lines,
    make_env,
    make_model,
)


def make_field(factory):
    return field(default_factory=factory)


def test_variable_overrides_one_field_of_default(converter):
    for tp in (Db, Db | None):
        loaded = load(
            make_model(db=(tp, make_field(lambda: Db("a")))),
            make_env(DB__PORT="2"),
            converter=converter,
        )
        assert loaded.db == Db("a", 2)


def test_outer_default_overrides_inner_default():
    inner = make_model(db=(Db, make_field(lambda: Db("inner"))), tags=(list[str], make_field(list)))
    outer = make_model(app=(inner, make_field(lambda: inner(db=Db("outer"), tags=["a"]))))
    assert load(outer, make_env(APP__DB__PORT="2")).app == inner(db=Db("outer", 2), tags=["a"])
    assert load(outer, make_env(APP__TAGS__1="b")).app == inner(db=Db("outer"), tags=["a", "b"])


def test_partial_input_merges_into_field_default_inside_collections():
    site = make_model(db=(Db, make_field(lambda: Db("a"))), spare=Db)
    expected = site(db=Db("a", 2), spare=Db())
    assert load(dict[str, list[site]], {"eu": [{"db": {"port": 2}}]}) == {"eu": [expected]}


def test_dict_default_is_replaced_not_merged():
    cls = make_model(limits=(dict[str, int], make_field(lambda: {"a": 1})))
    assert load(cls, make_env(LIMITS__B="2")).limits == {"b": 2}


def test_typed_dict_default_is_merged():
    class Pair(TypedDict):
        a: int
        b: int

    cls = make_model(pair=(Pair, make_field(lambda: {"a": 1, "b": 2, "c": 3})))
    assert load(cls, make_env(PAIR__B="4")).pair == {"a": 1, "b": 4, "c": 3}


def test_flattened_default_is_merged():
    cls = make_model(db=(Annotated[Db, override(flatten=True)], make_field(lambda: Db("a"))))
    assert load(cls, make_env(PORT="2")).db == Db("a", 2)
    assert load(cls, make_env()).db == Db("a")


def test_section_is_optional_if_all_fields_have_defaults(converter):
    inner = make_model(db=Db, note=str | None)
    assert load(make_model(app=inner), converter=converter).app == inner(db=Db(), note=None)
    assert load(make_model(db=Db | None)).db is None
    assert (
        "$.app: required key is missing"
        in get_error_lines(make_model(app=make_model(name=str)), codes=["missing"])[0]
    )


def test_derived_fields_of_default_are_recomputed_when_source_overrides_field():
    @attrs.define
    class Server:
        port: int = 1
        url: str = ""
        tags: list[str] = attrs.field(default="a b", converter=lambda text: text.split())

        def __attrs_post_init__(self):
            self.url = self.url or f":{self.port}"

    for factory in (Server, lambda: Server()):
        assert load(
            make_model(web=(Server, make_field(factory))), make_env(WEB__PORT="2")
        ).web == Server(2)


def test_structure_hook_skips_values_retained_from_default(converter):
    converter.register_structure_hook(float, lambda minutes, _: float(minutes) * 60)
    job = make_model(name=str, wait=float | None, pauses=dict[str, list[float]])
    cls = make_model(job=(job, make_field(lambda: job(name="a", wait=60.0, pauses={"x": [120.0]}))))
    loaded = load(cls, make_env(JOB__NAME="b"), converter=converter)
    assert loaded.job == job(name="b", wait=60.0, pauses={"x": [120.0]})


def test_default_is_ignored_if_factory_raises():
    login = make_model(name=str)
    cls = make_model(login=(login, make_field(lambda: login())))
    assert load(cls, make_env(LOGIN__NAME="a")).login == login(name="a")


@dataclass
class Disk:
    path: str
    sync: bool = False


@dataclass
class Memory:
    size: int
    sync: bool = False


@dataclass
class NamedDisk(Disk):
    kind: Literal["disk"] = "disk"


@dataclass
class NamedMemory(Memory):
    kind: Literal["memory"] = "memory"


@pytest.mark.parametrize(
    ("disk", "memory", "tag"),
    [
        (Disk, Memory, {}),
        (NamedDisk, NamedMemory, {"kind": "memory"}),
        (Disk, Memory, {"_type": "Memory"}),
    ],
)
def test_union_default_is_merged_only_into_same_member(converter_factory, disk, memory, tag):
    converter = converter_factory(forbid_extra_keys=True)
    if "_type" in tag:
        configure_tagged_union(disk | memory, converter)
    cls = make_model(cache=(disk | memory, make_field(lambda: disk("/a"))))
    assert load(cls, make_env(CACHE__SYNC="on"), converter=converter).cache == disk("/a", True)
    assert load(cls, {"cache": {"size": 2, **tag}}, converter=converter).cache == memory(2)


def test_validators_skip_values_retained_from_default(converter):
    log = make_model(
        level=Annotated[str, Before(str.upper)], size=Annotated[int, After(abs)], file=str
    )
    sizes = list[Annotated[int, After(lambda size: size * 2)]]
    cls = make_model(
        log=(log, make_field(lambda: log(level="a", size=-1, file=""))), sizes=(sizes, (1, 1))
    )
    loaded = load(cls, make_env(LOG__FILE="b", SIZES__1="2"), converter=converter)
    assert (loaded.log, loaded.sizes) == (log(level="a", size=-1, file="b"), [1, 4])


def test_default_keeps_subclass_and_unstructure_only_fields(converter):
    @dataclass
    class TlsDb(Db):
        ca: Annotated[str, override(only="unstructure")] = ""

    default = TlsDb("replica", ca="ca.pem")
    cls = make_model(
        db=(Db, make_field(lambda: default)), all=(list[Db], make_field(lambda: [default]))
    )
    loaded = load(cls, make_env(DB__PORT="3", ALL__0__PORT="3"), converter=converter)
    assert loaded.db == loaded.all[0] == TlsDb("replica", 3, ca="ca.pem")
    sources = {"a": [default]}, make_env(A__0__PORT="3")
    assert load(dict[str, list[Db]], *sources, converter=converter) == {"a": loaded.all}


def test_hook_receives_default_merged_as_plain_data(converter):
    hook_inputs = []
    app = make_model(
        db=(Db, make_field(lambda: Db("a"))), tags=(list[str], make_field(lambda: ["x"]))
    )
    converter.register_structure_hook(app, lambda data, _: hook_inputs.append(data))
    load(make_model(app=app), make_env(APP__DB__PORT="2", APP__TAGS__1="y"), converter=converter)
    assert hook_inputs == [{"db": {"host": "a", "port": "2", "max_size": 0}, "tags": ["x", "y"]}]


def test_before_validator_receives_fields_of_default():
    uppercase_host = Before(lambda data: {**data, "host": data["host"].upper()})
    settings = make_model(db=(Annotated[Db, uppercase_host], make_field(lambda: Db("a", 5))))
    assert load(settings, make_env(DB__PORT="8")).db == Db("A", 8)


def test_before_validator_does_not_transform_unmentioned_default():
    def append_item(data):
        data["added"].append("2")
        return data

    numbers = list[Annotated[int, After(lambda number: number * 10)]]
    inner = make_model(kept=numbers, added=list[int], name=str)
    default = make_field(lambda: inner(kept=[1], added=[1], name=""))
    loaded = load(
        make_model(part=(Annotated[inner, Before(append_item)], default)), make_env(PART__NAME="a")
    )
    assert loaded.part == inner(kept=[1], added=[1], name="a")


def test_dict_default_does_not_select_union_member():
    settings = make_model(db=(Db | dict[str, str], make_field(lambda: {"a": "b"})))
    assert load(settings, {"db": {"host": "h"}}).db == Db("h")


@pytest.mark.parametrize(
    ("tp", "field_override", "value"),
    [
        (Db, override(flatten=True), Db("replica", 2)),
        (dict[str, str], override(extras=True), {"zone": "b"}),
        (int, override(path=("limits", "most")), 7),
    ],
)
def test_hook_receives_default_under_overridden_keys(converter, tp, field_override, value):
    pool = make_model(part=(Annotated[tp, field_override], make_field(tp)), size=(int, 1))
    converter.register_structure_hook(pool, converter.structure_attrs_fromdict)
    settings = make_model(pool=(pool, make_field(lambda: pool(part=value))))
    assert load(settings, make_env(POOL__SIZE="3"), converter=converter).pool == pool(
        part=value, size=3
    )


def test_hook_receives_alias_of_flattened_field_instead_of_default(converter):
    link = make_model(host=(Annotated[str, override(aliases=["server"])], "old"))
    pool = make_model(link=(Annotated[link, override(flatten=True)], make_field(link)))
    converter.register_structure_hook(pool, converter.structure_attrs_fromdict)
    settings = make_model(pool=(pool, make_field(lambda: pool(link=link(host="replica")))))
    assert load(settings, {"pool": {"server": "new"}}, converter=converter).pool.link.host == "new"


def test_source_is_merged_into_default_computed_from_other_fields(converter):
    @attrs.define
    class Service:
        zone: str = "eu"
        db: Db = attrs.Factory(lambda self: Db(f"db.{self.zone}"), takes_self=True)

    settings = make_model(main=Service, spare=(Service, make_field(lambda: Service("us"))))
    variables = make_env(MAIN__ZONE="ap", MAIN__DB__PORT="2", SPARE__DB__PORT="3")
    loaded = load(settings, variables, converter=converter)
    assert (loaded.main.db, loaded.spare.db) == (Db("db.ap", 2), Db("db.us", 3))
    assert "$.db.port" in get_error_lines(Service, {"db": {"port": "x"}}, codes=["value"])[0]


def test_default_is_not_transformed_again_by_constructor_or_hook(converter):
    @dataclass
    class Timer:
        name: str
        delay: int

        def __post_init__(self):
            self.delay *= 1000

    hooked = make_model(name=str, delay=int)
    converter.register_structure_hook(
        hooked, lambda d, _: hooked(name=d["name"], delay=d["delay"] * 1000)
    )
    settings = make_model(
        first=(Timer, make_field(lambda: Timer("a", 5))),
        second=(hooked, make_field(lambda: hooked(name="a", delay=5000))),
    )
    loaded = load(settings, make_env(FIRST__NAME="b", SECOND__NAME="b"), converter=converter)
    assert vars(loaded.first) == vars(loaded.second) == {"name": "b", "delay": 5000}
