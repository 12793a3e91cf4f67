"""Whole runs under a day's rules."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hvrp_client import check, instance_from_arrays, solve
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.ruin_recreate.parameters import REFILLING_DAY, Parameters
from hvrp_worker.methods.ruin_recreate.preparing import parameters_for
from hvrp_worker.runs.annealing import Annealing, NoPlanError, anneal
from tests import naive_days
from tests.examples import DAY_REFERENCES, DAYS, ROOT, load
from tests.methods.test_odd_days import HYBRID, day
from tests.tiny_days import tiny_day, tiny_days


def finds_optimum(instance):
    absent, optimum = naive_days.optimum(instance)
    if absent:
        with pytest.raises(NoPlanError, match="It found no place for C"):
            anneal(instance, Settings(iterations=600))
        return True
    enough = optimum + 1e-6
    try:
        return (
            anneal(instance, Settings(iterations=10_000, target=max(enough, 1e-9))).cost <= enough
        )
    except NoPlanError:
        return False


@settings(max_examples=80)
@given(tiny_days(roads=("straight",), priced=False))
def test_a_run_finds_the_optimum_or_says_that_there_is_no_plan(instance):
    assert finds_optimum(instance)


def test_with_short_cuts_and_free_stations_it_seldom_misses():
    """Insertion cannot foresee all that a chain of stations saves."""
    missed = [seed for seed in range(100) if not finds_optimum(tiny_day(seed))]
    assert len(missed) <= 2


@pytest.mark.parametrize("path", DAYS, ids=lambda path: path.stem)
def test_the_references_are_met_with_every_seed(path):
    enough = DAY_REFERENCES[path.stem] + 1e-4
    budget = Settings(iterations=10_000, target=enough)
    assert max(anneal(load(path), budget, seed).cost for seed in range(10)) <= enough


@settings(max_examples=60)
@given(tiny_days(customers=(5, 12)))
def test_pooled_rounds_keep_the_rules_and_have_their_true_costs(instance):
    instance = instance.with_changes(serve_most=True)
    run = Annealing(Prepared(instance), Settings(iterations=600), 0, pool_size=100)
    run.advance(seconds=100)
    for pooled in run.outcome().pool if run.best_cost < math.inf else ():
        assert pooled.cost == pytest.approx(naive_days.cost_of(instance, pooled.planned), abs=1e-6)


@settings(max_examples=50)
@given(tiny_days(customers=(5, 12), drives=("hybrid", "battery")), st.integers(1, 3))
def test_no_plan_stops_or_charges_needlessly(instance, workers):
    assume(naive_days.serves_anyone_alone(instance))
    found = solve(instance, iterations=600, workers=workers, skip_unreachable=True)
    assert not check(instance, found).violations
    assert not naive_days.needless_stops(instance, found.plan)
    assert not naive_days.needless_charges(instance, found.plan)


def test_a_full_battery_is_not_charged_in_the_yard():
    instance = instance_from_arrays(
        ids=["D", "Yard", "A", "B"],
        kinds=["depot", "charger", "customer", "customer"],
        coordinates=[(0, 0), (0, 0), (10, 0), (10, 10)],
        vehicle={
            "speed": 60,
            "max_round_hours": 8,
            "battery": {"range": 100, "consumption": 0.2, "price": 0.5, "refill_minutes": 30},
        },
    )
    for seed in range(5):
        (driven,) = solve(instance, iterations=200, seed=seed).evaluation.rounds
        assert len(driven.legs) == 3
        assert (driven.cost, driven.hours * 60) == pytest.approx((3.414, 34.142), abs=1e-3)


@pytest.mark.parametrize(
    ("windows", "fixed_cost", "is_refilling_day"),
    [(True, 0, True), (False, 0, False), (True, 1e6, False)],
)
def test_a_day_of_windows_and_stations_has_defaults_of_its_own(
    windows, fixed_cost, is_refilling_day
):
    instance = day(HYBRID | {"fixed_cost": fixed_cost}, customer={"latest": 9} if windows else {})
    defaults = REFILLING_DAY if is_refilling_day else Parameters()
    assert parameters_for(Prepared(instance), Settings()) == defaults
    chosen = parameters_for(Prepared(instance), Settings(feasible_share=0.3))
    assert chosen == defaults._replace(feasible_share=0.3)


def test_the_customer_with_a_deadline_comes_first():
    found = solve(ROOT / "tests/instances/reported/deadline-silent/instance.toml", iterations=200)
    assert (found.plan.rounds, found.cost) == ((("D", "B", "C", "A", "D"),), 40)


def test_charging_up_to_both_a_window_and_the_limit_on_hours_breaks_neither():
    found = solve(tiny_day(111), iterations=2000)
    assert found.evaluation.rounds[0].hours == pytest.approx(3)
