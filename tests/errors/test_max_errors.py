"""`max_errors` limits the number of collected problems."""

import pytest

from ..support import get_paths_and_codes
from .support import Server


@pytest.mark.parametrize("limit", [1, 4, 5, 11])
def test_max_errors_limits_total_across_containers(converter_factory, limit):
    problems = get_paths_and_codes(
        converter_factory(max_errors=limit), [["x"] * 4] * 3, list[list[int]]
    )
    assert problems == [(divmod(index, 4), "value") for index in range(limit)] + [((), "limit")]


def test_limit_problem_is_added_only_above_max_errors(converter_factory):
    assert (
        len(get_paths_and_codes(converter_factory(max_errors=12), [["x"] * 4] * 3, list[list[int]]))
        == 12
    )
    data = {"listen_port": 1, **dict.fromkeys("abcd")}
    codes = [
        code
        for _, code in get_paths_and_codes(
            converter_factory(max_errors=2, forbid_extra_keys=True), data, Server
        )
    ]
    assert codes == ["extra", "extra", "limit"]
