"""Warm starts under a day's rules."""

import pytest

from hvrp_client import check, solve
from hvrp_client.formats.plans.reading import read_plan
from tests.examples import DAYS, load


@pytest.mark.parametrize("path", DAYS, ids=lambda path: path.stem)
def test_the_search_takes_up_a_start_with_its_vehicles_and_amounts(path):
    start = read_plan(path.with_suffix(".plan.json"), load(path))
    found, cost = solve(load(path), iterations=1, start=start), check(load(path), start).cost
    assert found.run.trace["current"][0] == pytest.approx(cost)
    assert found.cost <= cost + 1e-9
