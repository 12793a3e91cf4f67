"""Pins `swap` to Alsumairat and Alrefaei (2021)."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings

from hvrp_client import InputError, solve
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.annealing import Annealing, anneal
from tests import naive
from tests.examples import DAYS, PAPER, load
from tests.tiny_days import tiny_day, tiny_days

TABLE_3 = [0.55, 15.89, 18.78, 23.05, 28.44, 36.17, 44.59, 51.38, 61.45, 61.88, 76.09, 94.58]
CASES = [
    {"schedule": "constant", "temperature": 1.0},
    {"schedule": "constant", "temperature": 5.0},
    {"schedule": "constant", "temperature": 10.0},
    {"schedule": "geometric", "temperature": 20.0, "cooling": 0.8},
]
# From an independent implementation: the rule, its replications, and each case's mean and spread.
MEANS = [
    ({"patience": 5}, 4000, [(76.2, 9.1), (77.3, 9.4), (78.2, 9.6), (78.5, 10.0)]),
    ({"iterations": 70}, 4000, [(62.2, 6.6), (62.2, 6.2), (63.4, 6.0), (62.4, 6.5)]),
    ({"iterations": 100}, 4000, [(60.4, 6.2), (60.0, 5.6), (61.6, 5.5), (61.1, 6.4)]),
    ({"iterations": 1000}, 1000, [(55.5, 4.8), (51.8, 1.5), (53.2, 2.2), (59.6, 5.9)]),
]
NO_ITERATIONS = Settings(method="swap", iterations=0)


def cost_of_order(prepared, order):
    depot = prepared.instance.depot.id
    run = Annealing(prepared, NO_ITERATIONS, 0, start=Plan(((depot, *order, depot),)))
    run.advance()
    return run.best_cost


def test_the_first_plan_is_table_3():
    outcome = anneal(load(PAPER), NO_ITERATIONS)
    assert [" ".join(stops) for stops in outcome.plan.rounds] == [
        "0 C6 C9 C5 C8 Fs1 C10 C7 C12 Es2 0",
        "0 C11 0",
    ]
    legs = [leg for driven in evaluate(load(PAPER), outcome.plan).rounds for leg in driven.legs]
    assert np.cumsum([leg.cost for leg in legs]) == pytest.approx(TABLE_3, abs=0.02)
    assert outcome.cost == pytest.approx(94.5825, abs=1e-4)


def test_the_best_of_all_orders():
    prepared = Prepared(load(PAPER))
    customers = [customer.id for customer in load(PAPER).customers]
    costs = [cost_of_order(prepared, order) for order in itertools.permutations(customers)]
    # Without the rules' tolerance, rounding turns exact ties the other way and gives 38,517.
    assert sum(cost < math.inf for cost in costs) == 38_513
    assert min(costs) == pytest.approx(50.3812, abs=1e-4)


@pytest.mark.parametrize(("rule", "replications", "figures"), MEANS)
def test_mean_costs_within_sampling_error(rule, replications, figures):
    prepared, runs = Prepared(load(PAPER)), 2000
    for case, (mean, spread) in zip(CASES, figures, strict=True):
        chosen, costs = Settings(method="swap", **case, **rule), []
        for seed in range(runs):
            run = Annealing(prepared, chosen, seed)
            while not run.advance():
                pass
            costs.append(run.best_cost)
        error = spread * math.sqrt(1 / runs + 1 / replications)
        assert np.mean(costs) == pytest.approx(mean, abs=3.5 * error + 0.05)
        assert np.std(costs) == pytest.approx(spread, rel=0.15)


@settings(max_examples=150)
@given(naive.tiny_instances(most_customers=6, roads=("straight", "whole", "uneven")))
def test_decoding_agrees_with_the_steps_written_out(instance):
    order = [customer.id for customer in instance.customers]
    assert cost_of_order(Prepared(instance), order) == pytest.approx(
        naive.swap_cost(instance, order)
    )


@settings(max_examples=100)
@given(tiny_days(customers=(1, 6), kinds=(1, 1), depots=(1, 1)))
def test_under_a_days_rules_it_fills_up_and_knows_its_true_cost(instance):
    run = Annealing(Prepared(instance), Settings(method="swap", iterations=100), 0)
    run.advance(seconds=100)
    if run.best_cost < math.inf:
        outcome = run.outcome()
        assert not outcome.plan.charge_to
        assert run.best_cost == pytest.approx(evaluate(instance, outcome.plan).cost, abs=1e-6)


def test_it_keeps_windows_by_opening_rounds():
    (path,) = (path for path in DAYS if path.stem == "windows-0")
    assert solve(path, method="swap", iterations=500).evaluation.feasible


@pytest.mark.parametrize(
    ("vehicles", "rule"), [([{"name": "a"}, {"name": "b"}], "kinds of vehicle"), ([{}], "depots")]
)
def test_it_refuses_by_name_what_its_steps_cannot_choose(vehicles, rule):
    fleet = [vehicle | {"speed": 50} for vehicle in vehicles]
    instance = tiny_day(0, depots=(2, 2)).with_changes(vehicle=None, vehicles=fleet)
    with pytest.raises(InputError, match=f"several {rule}.* Use ruin-recreate"):
        solve(instance, method="swap")


def test_it_pays_for_its_stops():
    paper = load(PAPER)
    battery = paper.vehicle.battery.with_changes(stop_cost=0.25)
    instance = paper.with_changes(vehicle=paper.vehicle.with_changes(battery=battery))
    run = Annealing(Prepared(instance), Settings(method="swap", iterations=500), 0)
    run.advance(seconds=100)
    outcome = run.outcome()
    assert run.best_cost == pytest.approx(outcome.cost)
    assert outcome.cost > evaluate(paper, outcome.plan).cost
