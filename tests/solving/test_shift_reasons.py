"""Why nobody can serve a customer under the rules of a whole shift, and when somebody can."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fuzz.days import random_day
from benchmarks.fuzz.reference import best_rounds
from hvrp_client import InputError, Plan, check, solve
from hvrp_client.solving.reachable import reach_of
from tests.problem.test_shift_rules import BATTERY, CENTRE, road

AT_D = {"depot": "D"}
LUNCH = {"breaks": [{"minutes": 60, "earliest": 1, "latest": 2}]}
LONG_BREAK = {"breaks": [{"minutes": 600, "earliest": 4, "latest": 4}]}


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_no_round_serves_a_customer_who_is_called_unreachable(seed):
    instance = random_day(seed, customers=(2, 2), share=0.4)
    lost = reach_of(instance).lost
    assert not lost or not any(group & lost.keys() for group, _ in best_rounds(instance))
    assert all(why and all(one.startswith(name) for one in why) for name, why in lost.items())


@pytest.mark.parametrize(
    ("vehicle", "changes", "reason"),
    [
        ({"capacity": {"kg": 9, "m3": 1}}, {"C": {"pickup": {"m3": 2}}}, "pickup of 2 m3"),
        ({"max_distance": 50}, {}, "is 60 long, and max_distance is 50"),
        ({"latest": 5}, {}, "ends at 06:00, and the vehicle's shift ends at 05:00"),
        ({"earliest": 2}, {"C": {"latest": 4}}, "waits for a shift at 02:00, so it arrives at 05"),
        ({}, {"C": {"ready": 2, "latest": 4}}, "cannot be loaded before 02:00, so it arrives"),
        ({}, {"C": {"latest": 3}, "whole": {"margin_minutes": 6}}, "less the margin, is 02:54"),
        (LUNCH | {"latest": 6.5}, {}, "with a break, ends at 07:00"),
        ({}, {"whole": {"zones": CENTRE}}, "is in a zone, and the vehicle has no battery"),
        ({"max_customers": 1}, {"B": {"to": "C"}}, "one of 2 paired, and max_customers is 1"),
        ({}, {"C": {"to": "A"}, "A": {"latest": 2}}, "reaches A at 05:00, which closes at 02:00"),
        ({"open": True, "battery": BATTERY | {"range": 25}}, {}, "30 from the depot, and the full"),
        (LONG_BREAK, {"C": {"earliest": 6, "latest": 6.5}}, "because of the driver's break"),
    ],
    ids=range(12),
)
def test_the_rule_that_binds_is_named(vehicle, changes, reason):
    assert reason in " ".join(reach_of(road(AT_D | vehicle, **changes)).lost["C"])


def test_another_customers_plug_brings_one_within_reach():
    instance = road(AT_D | {"battery": BATTERY | {"range": 50}}, B={"plug": 11})
    assert reach_of(instance) == ({}, ["C"])
    assert solve(instance, iterations=300).plan.unserved == ()


def test_an_optional_customer_out_of_reach_is_skipped_at_its_cost_and_with_the_reason():
    instance = road(AT_D | {"max_distance": 50}, C={"skip_cost": 7})
    found = solve(instance, iterations=100)
    assert (found.cost, found.plan.unserved) == (47, ("C",))
    for reasons in (found.evaluation.reasons, check(instance, found.plan).reasons):
        assert ("skip_cost of 7" in reasons["C"][0], "max_distance" in reasons["C"][1]) == (
            True,
            True,
        )


def test_a_fleet_too_small_is_told_of_reloads_and_of_the_vehicles_that_a_skill_needs():
    orders = {name: {"demand": 1, "skills": ["lift"]} for name in "ABC"}
    fleet = [{"name": "lorry", "skills": ["lift"], "count": 1, "capacity": 2}, {"name": "van"}]
    instance = road(whole={"vehicle": None, "vehicles": fleet}, **orders)
    with pytest.raises(InputError, match=r'call for "lorry", the demand is 3.*With reloads = 1'):
        solve(instance)
    lorry, van = instance.fleet
    assert solve(
        instance.with_changes(vehicles=[lorry.with_changes(reloads=1), van]), iterations=100
    )


@pytest.mark.parametrize(
    ("vehicle", "changes", "reason"),
    [
        ({"capacity": 2}, {}, "demand is 3, and the capacity is 2. With reloads = 1, one more"),
        ({"capacity": 2, "latest": 9}, {}, "demand is 3, and the capacity is 2$"),
        ({"max_customers": 2}, {}, "it has 3 customers, and max_customers is 2$"),
        ({}, {"A": {"latest": 1}, "C": {"ready": 2}}, "With reloads = 1, one more trip"),
        ({}, {}, "It fits after [AB], which a larger budget"),
    ],
    ids=range(5),
)
def test_one_who_is_crowded_out_is_told_the_rule_and_if_a_reload_would_do(vehicle, changes, reason):
    orders = {name: {"demand": 1} | changes.get(name, {}) for name in "ABC"}
    instance = road(AT_D | {"count": 1} | vehicle, **orders)
    found = check(instance, Plan((("D", "A", "B", "D"),), ("C",)))
    assert re.search(reason, found.reasons["C"][0])
