"""The stop planner under zones, plugs, breaks and stop costs, beside trying every few stations."""

import math

from benchmarks.fuzz.days import random_day
from benchmarks.fuzz.reference import ways_to_drive
from hvrp_worker.driving.planner.orders import plan_round
from hvrp_worker.driving.planner.polishing import polished
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate_round

RULES = ("zones", "plug", "breaks", "stop_cost", "windows")


def cost_of(instance, planned):
    driven, broken = evaluate_round(instance, planned)
    return math.inf if broken else driven.cost


def costs(seed):
    """The planner's and the reference's, for each kind of vehicle with a battery."""
    instance = random_day(seed, RULES, (1, 3), share=0.7)
    order, prepared = tuple(one.id for one in instance.customers), Prepared(instance)
    for vehicle in (one for one in instance.available_fleet if one.battery):
        slow = min(cost_of(instance, way) for way in ways_to_drive(instance, vehicle, order, 1))
        quick = math.inf
        if found := plan_round(prepared, order, vehicle.name):
            assert math.isclose(found[1], cost_of(instance, found[0]), rel_tol=1e-6, abs_tol=1e-6)
            quick = cost_of(instance, polished(prepared, Plan.of([found[0]])).planned_rounds[0])
        yield quick, slow


def test_it_is_never_dearer():
    pairs = [(seed, *pair) for seed in (*range(30), 71, 397) for pair in costs(seed)]
    assert [one for one in pairs if one[1] > one[2] + 1e-6 * abs(one[2])] == []
    assert sum(slow < math.inf for _, _, slow in pairs) > 10
