"""Warm starts under a day's rules."""

import random

import pytest
from hypothesis import assume, given, settings

from hvrp_client import Plan, check, instance_from_arrays, solve
from hvrp_client.formats.plans.reading import read_plan
from hvrp_worker.problem.plan import PlannedRound
from tests import naive_days
from tests.examples import DAYS, load
from tests.tiny_days import tiny_days


@pytest.mark.parametrize("path", DAYS, ids=lambda path: path.stem)
def test_the_search_takes_up_a_start_with_its_vehicles_and_amounts(path):
    start = read_plan(path.with_suffix(".plan.json"), load(path))
    found, cost = solve(load(path), iterations=1, start=start), check(load(path), start).cost
    assert found.run.trace["current"][0] == pytest.approx(cost)
    assert found.cost <= cost + 1e-9


def test_a_start_that_serves_optional_customers_gives_way_to_a_cheaper_plan():
    instance = instance_from_arrays(coordinates=[(0, 0), (50, 0), (0, 5)], skip_cost=[None, 2, 20])
    found = solve(instance, iterations=50, start=Plan((("0", "1", "2", "0"),)))
    assert (found.cost, found.plan.unserved) == (12, ("1",))


def jumbled(instance):
    """Rounds that lack some customers, and heed no limit and no count."""
    draw = random.Random(instance.name)
    stops = [node.id for node in (*instance.customers[1:], *instance.stations)]
    draw.shuffle(stops)
    for first in range(0, len(stops), 3):
        vehicle = draw.choice(instance.fleet)
        depot = draw.choice(instance.depots_of(vehicle)).id
        visits = (depot, *stops[first : first + 3], depot)
        shares = tuple(draw.random() if stop.startswith("E") else None for stop in visits)
        yield PlannedRound(visits, vehicle.name, shares)


@settings(max_examples=30)
@given(tiny_days(customers=(3, 7), roads=("straight",)))
def test_a_start_that_breaks_the_rules_is_mended(instance):
    assume(naive_days.serves_anyone_alone(instance))
    start = Plan.of(jumbled(instance))
    found = solve(instance, iterations=1500, start=start, skip_unreachable=True)
    assert not check(instance, found).violations
    again = solve(instance, iterations=10, start=found.plan, skip_unreachable=True)
    assert (len(again.plan.unserved), again.cost) <= (len(found.plan.unserved), found.cost + 1e-6)
