import math

import pytest
from hypothesis import given, settings

from hvrp_client import instance_from_arrays
from hvrp_client.formats.instances.generate import generate_instance
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.runs.annealing import Annealing, NoPlanError, anneal
from hvrp_worker.runs.prepared import Prepared
from hvrp_worker.runs.reach import explain, unreachable
from tests import naive
from tests.examples import OPTIMA, load


@settings(max_examples=300)
@given(naive.tiny_instances())
def test_the_stop_planner_agrees_with_a_naive_search(instance):
    instance = instance.with_changes(vehicle=instance.vehicle.with_changes(capacity=None))
    prepared, order = Prepared(instance), [customer.id for customer in instance.customers]
    cost, _ = prepared.plan_stops([prepared.numbering.numbers[name] for name in order])
    assert cost == pytest.approx(naive.best_round(instance, order), rel=1e-7)


@settings(max_examples=200)
@given(naive.tiny_instances())
def test_ruin_recreate_agrees_with_a_naive_search(instance):
    optimum = naive.optimum(instance)
    if optimum == math.inf:
        with pytest.raises(NoPlanError):
            anneal(instance, Settings(iterations=200))
    else:
        assert not unreachable(Prepared(instance))
        found = anneal(instance, Settings(iterations=20_000, target=optimum * (1 + 1e-9)))
        assert found.cost == pytest.approx(optimum, rel=1e-7)


@settings(max_examples=150)
@given(naive.tiny_instances(roads=("straight",)))
def test_the_unreachable_are_those_without_a_round_of_their_own(instance):
    names = [customer.id for customer in instance.customers]
    expected = [name for name in names if naive.best_round(instance, [name]) == math.inf]
    assert unreachable(Prepared(instance)) == expected


@pytest.mark.parametrize("path", OPTIMA, ids=lambda path: path.stem)
def test_known_optima_are_found_with_every_seed(path):
    budget = Settings(iterations=50_000, target=OPTIMA[path] + 1e-4)
    costs = [anneal(load(path), budget, seed).cost for seed in range(10)]
    assert costs == pytest.approx([OPTIMA[path]] * 10, abs=1e-4)


def test_pooled_rounds_keep_the_rules_and_have_their_true_costs():
    instance = generate_instance(60, seed=3)
    run = Annealing(Prepared(instance), Settings(iterations=5000), 0, pool_size=300)
    while not run.advance():
        pass
    pool = run.outcome().pool
    assert 50 < len(pool) <= 300
    for pooled in pool:
        driven, broken = evaluate_round(instance, pooled.planned)
        assert not broken
        assert pooled.cost == pytest.approx(driven.cost)


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [
        ({"capacity": 2}, "C has a demand of 3, and the capacity is 2"),
        (
            {"speed": 50, "max_round_hours": 11},
            "its shortest round takes 12 h, and the limit is 11 h",
        ),
        (
            {"tank": {"range": 171.5, "price": 1, "economy": 1}},
            "C is 212 mi from the nearest station (424 mi there and back), "
            "and the full range is 171.5 mi",
        ),
    ],
)
def test_an_unreachable_customer_is_explained_with_numbers(vehicle, cause):
    instance = instance_from_arrays(
        ids=["D", "F", "C"],
        kinds=["depot", "fuel", "customer"],
        coordinates=[(0, 0), (88, 0), (300, 0)],
        demands=[0, 0, 3],
        vehicle=vehicle,
        distance_unit="mi",
    )
    assert unreachable(Prepared(instance)) == ["C"]
    assert cause in explain(Prepared(instance), "C")


def test_a_customer_is_reachable_by_way_of_others():
    one_way_ring = [
        [0 if a == b else 1 if b == (a + 1) % 5 else math.inf for b in range(5)] for a in range(5)
    ]
    instance = instance_from_arrays(distances=one_way_ring)
    assert not unreachable(Prepared(instance))
    assert anneal(instance, Settings(iterations=5000)).cost == 5
