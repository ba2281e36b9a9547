"""Models and helpers shared by the `update` tests."""

from dataclasses import dataclass

from structura import explain

from ..support import catch_error


@dataclass(frozen=True)
class Address:
    town_name: str
    floor: int = 0


def get_update_problems(converter, *arguments):
    return [(each.path, each.code) for each in explain(catch_error(converter.update, *arguments))]
