import math

import pytest
from hypothesis import given, settings

from hvrp_client.generating.days import generate_instance
from hvrp_client.solving.reachable import reach_of
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.building import is_limited
from hvrp_worker.driving.planner.batches import Request, care, plan_rounds
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.runs.annealing import Annealing, NoPlanError, anneal
from tests import naive
from tests.examples import OPTIMA, load


@settings(max_examples=300)
@given(naive.tiny_instances().filter(is_limited))
def test_the_stop_planner_agrees_with_a_naive_search(instance):
    instance = instance.with_changes(vehicle=instance.vehicle.with_changes(capacity=None))
    prepared, order = Prepared(instance), [customer.id for customer in instance.customers]
    request = Request(0, [prepared.numbering.numbers[name] for name in order])
    (found,) = plan_rounds(prepared, [request], care())
    cost = found.cost if found else math.inf
    assert cost == pytest.approx(naive.round_costs(instance)(tuple(order)), rel=1e-7)


@settings(max_examples=200)
@given(naive.tiny_instances())
def test_ruin_recreate_agrees_with_a_naive_search(instance):
    optimum = naive.optimum(instance)
    if optimum == math.inf:
        with pytest.raises(NoPlanError):
            anneal(instance, Settings(iterations=200))
    else:
        assert not reach_of(instance).lost
        found = anneal(instance, Settings(iterations=20_000, target=optimum * (1 + 1e-9)))
        assert found.cost == pytest.approx(optimum, rel=1e-7)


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
