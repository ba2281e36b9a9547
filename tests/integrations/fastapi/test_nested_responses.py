"""Models inside untyped values and iterators, and `BaseModel`s inside models."""

from dataclasses import dataclass
from types import MappingProxyType, SimpleNamespace
from typing import Annotated, Any, Generic, TypeVar

import pytest
from fastapi.exceptions import ResponseValidationError
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from pydantic import BaseModel

from .models import Account

T = TypeVar("T")


@dataclass
class User:
    user_name: str
    login_count: int = 0


@dataclass
class Page(Generic[T]):
    items: list[T]


class Tag(BaseModel):
    label: str


@pytest.mark.parametrize("options", [{}, {"response_class": JSONResponse}])
@pytest.mark.parametrize("option, name", [("include", "user_name"), ("exclude", "login_count")])
def test_selection_applies_to_model_in_untyped_response(app, client, options, option, name):
    selection = {f"response_model_{option}": {"users": {"__all__": {name}}}}
    app.get("/nested", response_model=dict[str, Any], **selection, **options)(
        lambda: {"users": [User("ann")]}
    )
    selection = {f"response_model_{option}": {name}}
    app.get("/root", response_model=Any, **selection, **options)(lambda: User("ann"))
    assert client.get("/nested").json() == {"users": [{"userName": "ann"}]}
    assert client.get("/root").json() == {"userName": "ann"}


@pytest.mark.parametrize("container", [SimpleNamespace, lambda **items: MappingProxyType(items)])
def test_model_in_other_object_omits_write_only_field(app, client, container):
    app.get("/")(lambda: container(owner=Account("ann", password="hunter2")))
    assert client.get("/").json() == {"owner": {"userName": "ann", "accountId": 0, "apiKey": None}}


@pytest.mark.parametrize("has_marker", [False, True])
def test_exclude_applies_to_iterator_of_union(api, app, client, has_marker):
    tp = list[User | Account]
    if has_marker:
        tp, app.router.route_class = Annotated[tp, api], APIRoute
    app.get("/", response_model=tp, response_model_exclude={"__all__": {"login_count"}})(
        lambda: iter([User("ann")])
    )
    assert client.get("/").json() == [{"userName": "ann"}]


def test_exclude_in_nested_iterator_applies_or_raises(app, client):
    exclude = {"items": {"__all__": {"login_count"}}}
    for path, tp in (("/model", Page[User]), ("/union", Page[User | Account])):
        app.get(path, response_model=tp, response_model_exclude=exclude)(
            lambda: Page(iter([User("ann")]))
        )
    assert client.get("/model").json() == {"items": [{"userName": "ann"}]}
    with pytest.raises(ResponseValidationError, match="use a list"):
        client.get("/union")


def test_base_model_in_model_is_read_from_dict_or_object(app, client):
    items = [{"label": "a", "cost": 1}, SimpleNamespace(label="b", cost=2)]
    app.get("/", response_model=Page[Tag])(lambda: Page(items))
    assert client.get("/").json() == {"items": [{"label": "a"}, {"label": "b"}]}
    items.append({"cost": "hunter2"})
    with pytest.raises(ResponseValidationError, match="expected Tag") as caught:
        client.get("/")
    assert "hunter2" not in str(caught.value)
