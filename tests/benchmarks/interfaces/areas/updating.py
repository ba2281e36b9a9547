"""`update`, beside pydantic's dump, merge and validate."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import attrs
import pydantic

from structura import Converter

from ..rows import Row


@dataclass
class User:
    id: int
    name: str
    email: str
    age: int
    active: bool
    scores: dict[str, int]
    tags: list[str]


@dataclass
class SluggedUser(User):
    slug: str = ""

    def __post_init__(self):
        self.slug = self.name.lower()


@attrs.define
class ConvertedUser:
    id: int
    name: str
    email: str = attrs.field(converter=str.lower)
    age: int = attrs.field(validator=attrs.validators.gt(0))
    active: bool
    scores: dict[str, int]
    tags: list[str]


class UserModel(pydantic.BaseModel):
    id: int
    name: str
    email: str
    age: int
    active: bool
    scores: dict[str, int]
    tags: list[str]


class SluggedUserModel(UserModel):
    slug: str = ""

    @pydantic.model_validator(mode="after")
    def derive_slug(self):
        self.slug = self.name.lower()
        return self


class ConvertedUserModel(UserModel):
    email: Annotated[str, pydantic.AfterValidator(lambda text: text.lower())]
    age: int = pydantic.Field(gt=0)


#: The class that structura updates, and the equivalent for pydantic.
CLASSES = {
    "dataclass": (User, UserModel),
    "derived field": (SluggedUser, SluggedUserModel),
    "attrs converter": (ConvertedUser, ConvertedUserModel),
    "BaseModel": (UserModel, UserModel),
    "BaseModel with a model validator": (SluggedUserModel, SluggedUserModel),
}


def merge_fields(model, patch):
    return type(model).model_validate(model.model_dump() | patch)


def merge_scores(model, patch):
    data = model.model_dump()
    data["scores"] |= patch["scores"]
    return type(model).model_validate(data)


def get_field_values(user):
    return {name: getattr(user, name, None) for name in SluggedUserModel.model_fields}


def iterate_rows(count):
    scores = {f"game{index}": index for index in range(count + 1)}
    fields = {"id": 1, "name": "Ann", "email": "ann@example.com", "age": 30, "active": True}
    fields |= {"scores": scores, "tags": list(scores)}
    patches = {
        "two fields": ({"name": "Bo", "age": 31}, merge_fields),
        "nested dict": ({"scores": {"game0": 5}}, merge_scores),
    }
    for class_label, (cls, model_class) in CLASSES.items():
        for patch_label, (patch, merge) in patches.items():
            jobs = {
                "structura": partial(Converter().update, cls(**fields), patch),
                "pydantic": partial(merge, model_class(**fields), patch),
            }
            yield Row("update", f"{patch_label}, {class_label}", jobs, get_field_values)
