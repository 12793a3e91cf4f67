"""The rules of time, charging and fleets, with figures worked by hand."""

import numpy as np
import pytest
from hypothesis import given, settings

from hvrp_client import Plan, check, instance_from_arrays
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate, evaluate_round
from tests.examples import DAY_REFERENCES, DAYS
from tests.tiny_days import tiny_days

BATTERY = {"range": 100, "consumption": 0.5, "price": 0.2, "power": [[0, 50], [0.8, 10]]}
VAN = {"speed": 30, "battery": BATTERY}


def road(vehicle=VAN, **columns):
    """Along one line: the depot at 0, a charger at 30 and a customer at 60."""
    return instance_from_arrays(
        ids=["D", "E", "C"],
        kinds=["depot", "charger", "customer"],
        coordinates=[(0, 0), (30, 0), (60, 0)],
        vehicle=vehicle,
        **columns,
    )


def drive(instance, share):
    return evaluate(
        instance, Plan.of([PlannedRound(tuple("DECD"), None, (None, share, None, None))])
    )


@pytest.mark.parametrize("path", DAYS, ids=lambda path: path.stem)
def test_the_reference_plans_cost_what_they_should(path):
    evaluation = check(path, path.with_suffix(".plan.json"))
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(DAY_REFERENCES[path.stem], abs=1e-4)


def test_charging_takes_the_lower_power_and_the_stations_price():
    instance = road(VAN | {"cost_per_hour": 10, "fixed_cost": 7}, power=25, price=[None, 0.5, None])
    (driven,) = drive(instance, 0.9).rounds
    assert driven.stays[1].bought == pytest.approx(10)
    assert driven.hours == pytest.approx(4 + 5 / 25 + 5 / 10)
    costs = {"energy": 12, "stations": 3, "distance": 0, "time": 47, "fixed": 7, "stops": 0}
    assert driven.costs == pytest.approx(costs)


@pytest.mark.parametrize(
    ("instance", "share", "cause"),
    [
        (road(), 0.89, "C to D is 60, and the range left is 59"),
        (road(VAN | {"battery": BATTERY | {"reserve": 0.15}}), None, "the range left is 55"),
        (road(VAN | {"battery": BATTERY | {"start": 0.29}}), None, "the range left is 29"),
        (road(VAN | {"battery": BATTERY | {"always_full": True}}), 0.9, "always charged full"),
        (road(earliest=[8, None, None], latest=[None, None, 11]), None, "C is reached at 11:06"),
        (road(earliest=[8, None, 12], latest=[13, None, None]), 0.9, "D is reached at 14:00"),
    ],
)
def test_each_broken_rule_is_named(instance, share, cause):
    (violation,) = drive(instance, share).violations
    assert cause in violation.cause


@settings(max_examples=100)
@given(tiny_days(kinds=(1, 1), depots=(1, 1), drives=("unlimited",), roads=("straight",)))
def test_a_round_leaves_at_the_first_time_that_makes_it_shortest(instance):
    vehicle = instance.vehicle.with_changes(capacity=None, max_round_hours=None)
    instance = instance.with_changes(vehicle=vehicle)
    customers = sorted(instance.customers, key=lambda node: node.latest or 24)
    nodes = [instance.depot, *customers, instance.depot]
    driven, broken = evaluate_round(instance, PlannedRound(tuple(node.id for node in nodes)))
    step = 1 / 256
    clock = departures = np.arange(instance.depot.earliest or 0, 24, step)
    for node, leg in zip(nodes, [*driven.legs, None], strict=True):
        clock = np.maximum(clock, node.earliest or 0)
        clock = np.where(clock > (node.latest or np.inf), np.inf, clock)
        clock += node.service_minutes / 60 + leg.distance / vehicle.speed if leg else 0
    hours = clock - departures
    assert bool(broken) == (hours.min() == np.inf)
    if not broken:
        assert hours.min() - step <= driven.hours <= hours.min() + 1e-9
        first = departures[hours <= hours.min() + 1e-9][0]
        assert driven.departure == pytest.approx(first, abs=step)
