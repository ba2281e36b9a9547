from functools import partial

import pytest

from .support import JSON_FORMATS, import_preconf


@pytest.fixture
def converter_factory(name, codegen):
    """The `make_converter` of the format `name`, in each tier."""
    return partial(import_preconf(name).make_converter, codegen=codegen)


@pytest.fixture(params=JSON_FORMATS)
def make_json_converter(request):
    """The `make_converter` of each JSON library."""
    return import_preconf(request.param).make_converter
