"""The context that `load` sets ends when `load` returns."""

import asyncio

from structura import Converter, Dialect
from structura.config import load

from .support import (
    Db,
    make_model,
)


def test_load_context_does_not_leak_into_task_created_by_hook():
    converter, tasks = Converter(dialect=Dialect.TEXT), []

    async def assert_default_context():
        assert converter.structure("", str | None) is None  # inside `load`, the result is ""

    def start_task(*_):
        tasks.append(asyncio.create_task(assert_default_context()))

    async def load_and_await_task():
        converter.register_structure_hook(Db, start_task)
        load(make_model(db=Db), {"db": {}}, converter=converter)
        await tasks[0]

    asyncio.run(load_and_await_task())
