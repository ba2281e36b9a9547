"""`update` runs a simple model validator once, and keeps what the patch does not mention."""

from typing import Annotated

import pytest
from pydantic import AfterValidator, BaseModel, model_validator

from structura import ClassValidationError
from tests.support import expect_problems


@pytest.fixture
def article_class():
    class Article(BaseModel):
        title: str
        first_page: int = 1
        last_page: int = 9
        slug: str = ""

        @model_validator(mode="after")
        def check_pages(self):
            if self.first_page > self.last_page:
                raise ValueError("first_page is after last_page")
            return self

        @model_validator(mode="after")
        def derive_slug(self):
            self.slug = self.title.lower()
            return self

    return Article


def test_derived_field_follows_its_source(converter, article_class):
    article = article_class(title="Tea")
    assert converter.update(article, {"title": "Milk"}) == article_class(title="Milk")
    assert article.slug == "tea"


def test_stored_value_of_derived_field_is_kept_if_its_source_is_unchanged(converter, article_class):
    article = article_class(title="Tea")
    article.slug = "custom"
    assert converter.update(article, {"last_page": 5}).slug == "custom"


def test_failed_check_is_the_model_problem(converter, article_class):
    with expect_problems(ClassValidationError, ((), "value"), match="is after last_page"):
        converter.update(article_class(title="Tea"), {"first_page": 10})


def test_exception_that_is_no_input_error_propagates(converter):
    class Job(BaseModel):
        attempts: int

        @model_validator(mode="after")
        def check_attempts(self):
            if self.attempts > 1:
                raise ConnectionError("the queue is unreachable")
            return self

    with pytest.raises(ConnectionError, match="unreachable"):
        converter.update(Job(attempts=1), {"attempts": 2})


def test_validator_that_reassigns_a_field_runs_once_for_a_patch(converter):
    titles = []

    class Post(BaseModel):
        title: Annotated[str, AfterValidator(lambda title: titles.append(title) or title)]
        tags: list[str]

        @model_validator(mode="after")
        def sort_tags(self):
            self.tags = sorted(self.tags)
            if not self.title:
                raise ValueError("title is empty")
            return self

    post = Post(title="Tea", tags=["b", "a"])
    assert vars(converter.update(post, {"title": "Milk"})) == {"title": "Milk", "tags": ["a", "b"]}
    with expect_problems(ClassValidationError, ((), "value"), match="title is empty"):
        converter.update(post, {"title": ""})
    assert titles == ["Tea", "Milk", ""]
