"""Fixtures for an application whose routes follow a converter."""

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from structura.integrations.fastapi import make_route_class


@pytest.fixture
def api(converter_factory):
    return converter_factory(naming="camel")


@pytest.fixture
def app(api):
    application = FastAPI()
    application.router.route_class = make_route_class(api)
    return application


@pytest.fixture
def client(app):
    return TestClient(app)
