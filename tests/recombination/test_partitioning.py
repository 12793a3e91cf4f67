import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import Plan, instance_from_arrays, solve
from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate, evaluate_round
from hvrp_worker.recombination.partitioning import recombine
from tests import naive_days
from tests.examples import ROOT

NAMES = "123456"
POINTS = st.lists(st.tuples(st.integers(-50, 50), st.integers(-50, 50)), min_size=7, max_size=7)
ORDERS = st.lists(
    st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True), max_size=12
)
SOLOS = tuple(("0", name, "0") for name in NAMES)


@settings(max_examples=60)
@given(POINTS, ORDERS, st.booleans())
def test_the_best_partition_of_the_pool_is_found(points, orders, repeatable):
    instance = instance_from_arrays(coordinates=points)
    rounds = [("0", *order, "0") for order in orders]
    pool = [
        PooledRound(evaluate_round(instance, PlannedRound(stops))[0].cost, 1.0, stops)
        for stops in rounds
    ]
    plans = (
        Plan((*chosen, *(solo for solo in SOLOS if not any(solo[1] in s for s in chosen))))
        for count in range(4)
        for chosen in itertools.combinations(rounds, count)
    )
    best = min(check.cost for plan in plans if (check := evaluate(instance, plan)).feasible)
    assert recombine(instance, Plan(SOLOS), pool, 20, repeatable).cost == pytest.approx(best)


@settings(max_examples=30)
@given(POINTS, ORDERS, st.lists(st.integers(1, 2), min_size=2, max_size=2))
def test_the_counts_are_kept_and_serving_more_comes_first(points, orders, counts):
    fleet = [
        {"name": "lean", "count": counts[0], "cost_per_distance": 1},
        {"name": "heavy", "count": counts[1], "cost_per_distance": 9, "fixed_cost": 500},
    ]
    instance = instance_from_arrays(coordinates=points, vehicles=fleet)
    instance = instance.with_changes(serve_most=True)
    pool, costs = [], {}
    for order, kind in itertools.product([*orders, *NAMES], ("lean", "heavy")):
        planned, key = PlannedRound(("0", *order, "0"), kind), (frozenset(order), kind)
        pool.append(PooledRound(naive_days.cost_of(instance, planned), 1.0, *planned))
        costs[key] = min(costs.get(key, math.inf), pool[-1].cost)
    found = recombine(instance, Plan(SOLOS[:1], tuple(NAMES[1:]), ("lean",)), pool, 20, True)
    assert evaluate(instance, found.plan).feasible
    best = naive_days.best_partition(instance, costs)
    assert (len(found.plan.unserved), found.cost) == pytest.approx(best)


def test_a_pool_that_lies_cannot_spoil_the_plan():
    instance = instance_from_arrays(
        coordinates=[(n, 1) for n in range(7)], demands=1, vehicle={"capacity": 2}
    )
    overloaded = PooledRound(0.1, 0.1, ("0", *NAMES, "0"))
    assert recombine(instance, Plan(SOLOS), [overloaded], seconds=5).plan == Plan(SOLOS)


def test_several_short_runs_together_beat_the_best_of_them():
    instance = ROOT / "configs/instances/hybrid-100-2.toml"
    mixed = solve(instance, iterations=1500, workers=8)
    plain = solve(instance, iterations=1500, workers=8, recombine=False)
    assert mixed.run.cost == plain.cost
    assert mixed.recombined
    assert mixed.evaluation.feasible
    assert mixed.cost < plain.cost
