import itertools
import math

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import Plan, instance_from_arrays, solve
from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate, evaluate_round
from hvrp_worker.recombination.allowance import LEAST_SECONDS
from hvrp_worker.recombination.partitioning import recombine, rounds_of
from tests import naive_days
from tests.examples import ROOT

NAMES = "123456"
POINTS = st.lists(st.tuples(st.integers(-50, 50), st.integers(-50, 50)), min_size=7, max_size=7)
ORDERS = st.lists(
    st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True), max_size=12
)
SOLOS = tuple(("0", name, "0") for name in NAMES)


@settings(max_examples=25)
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


@settings(max_examples=25)
@given(POINTS, ORDERS, st.lists(st.none() | st.integers(0, 150), min_size=6, max_size=6))
def test_an_optional_customer_is_left_out_where_that_is_cheaper(points, orders, prices):
    instance = instance_from_arrays(coordinates=points)
    depot, *customers = instance.nodes
    priced = (one.with_changes(skip_cost=p) for one, p in zip(customers, prices, strict=True))
    instance = instance.with_changes(nodes=(depot, *priced))
    needed = tuple(solo for solo, price in zip(SOLOS, prices, strict=True) if price is None)
    rounds = [("0", *order, "0") for order in orders]
    plans = (
        Plan((*chosen, *(solo for solo in needed if not any(solo[1] in s for s in chosen))))
        for count in range(4)
        for chosen in itertools.combinations(rounds, count)
    )
    best = min(check.cost for plan in plans if (check := evaluate(instance, plan)).feasible)
    found = recombine(instance, Plan(needed), rounds_of(instance, [Plan(tuple(rounds))]), 20, True)
    assert found.cost == pytest.approx(best)
    assert found.cost == evaluate(instance, found.plan).cost


def test_a_round_under_way_stays_although_another_van_is_cheaper():
    instance = instance_from_arrays(
        coordinates=[(0, 0), (5, 0), (0, 5), (1, 5)],
        vehicles=[{"name": "out", "speed": 9, "fixed_cost": 99}, {"name": "idle", "speed": 9}],
    )
    out = instance.fleet[0].with_changes(count=1, under_way={"stops": ["0"], "departure": 8})
    instance = instance.with_changes(vehicles=(out, instance.fleet[1]))
    given = Plan(SOLOS[:3], vehicles=("out", "idle", "idle"))
    other = Plan((SOLOS[0], ("0", "2", "3", "0")), vehicles=("idle", "idle"))
    found = recombine(instance, given, rounds_of(instance, [other]), 20, True).plan
    assert (found.rounds, found.vehicles) == (other.rounds, ("out", "idle"))


def test_a_repeatable_search_takes_no_more_steps_than_it_is_allowed(monkeypatch):
    """Random rounds are the hardest to partition."""
    generator, steps, run = np.random.default_rng(0), [], highspy.Highs.run
    instance = instance_from_arrays(coordinates=generator.uniform(0, 100, (101, 2)))
    ids = [customer.id for customer in instance.customers]
    rounds = tuple(
        ("0", *generator.choice(ids, 4, replace=False).tolist(), "0") for _ in range(600)
    )

    def counted(solver):
        solver.cbMipInterrupt.subscribe(steps.append)
        return run(solver)

    monkeypatch.setattr(highspy.Highs, "run", counted)
    solos, pool = Plan(tuple(("0", name, "0") for name in ids)), rounds_of(instance, [Plan(rounds)])
    first, again = (recombine(instance, solos, pool, 0.15, True) for _ in range(2))
    assert first == again
    assert 0 < len(steps) <= 2 * 0.15 / LEAST_SECONDS["root"]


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
