import math

import pytest
from hypothesis import given, settings

from hvrp_client import InputError, check, instance_from_arrays, solve
from hvrp_client.solving.reachable import reach_of
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.runs.annealing import anneal
from tests import naive, naive_days
from tests.tiny_days import tiny_days


@settings(max_examples=150)
@given(naive.tiny_instances(roads=("straight",)))
def test_the_unreachable_are_those_without_a_round_of_their_own(instance):
    names = [customer.id for customer in instance.customers]
    least = naive.round_costs(instance)
    expected = [name for name in names if least((name,)) == math.inf]
    assert list(reach_of(instance).lost) == expected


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
    assert list(reach_of(instance).lost) == ["C"]
    assert cause in reach_of(instance).lost["C"][0]


ONE_WAY_RING = [
    [0 if a == b else 1 if b == (a + 1) % 5 else math.inf for b in range(5)] for a in range(5)
]


def test_a_customer_is_reachable_by_way_of_others():
    instance = instance_from_arrays(distances=ONE_WAY_RING)
    assert not reach_of(instance).lost
    assert anneal(instance, Settings(iterations=5000)).cost == 5


def test_what_company_would_mend_is_no_reason():
    instance = instance_from_arrays(
        distances=ONE_WAY_RING, demands=[0, 1, 9, 1, 1], vehicle={"capacity": 5}
    )
    assert reach_of(instance).lost == {"2": ("2 has a demand of 9, and the capacity is 5",)}


@settings(max_examples=100)
@given(tiny_days(customers=(1, 3), counts=(None, None, 0)))
def test_under_a_days_rules_no_round_serves_the_lost_and_each_has_a_reason(instance):
    lost, doubtful = reach_of(instance)
    rounds = [group for group, _ in naive_days.best_rounds(instance)]
    assert not any(name in group for name in lost for group in rounds)
    assert {*lost, *doubtful} == {one.id for one in instance.customers if {one.id} not in rounds}
    for name, reasons in lost.items():
        assert reasons
        assert all(reason.startswith(name) for reason in reasons)


BATTERY = {"range": 100, "consumption": 0.2, "price": 0.5}


@pytest.mark.parametrize(
    ("changes", "reasons"),
    [
        (
            {"earliest": [8, None, None], "latest": [None, None, 9]},
            ["C: its shortest round arrives at 09:20, and its latest time is 09:00"],
        ),
        (
            {"earliest": [8, None, 17], "latest": [18, None, None]},
            [
                "C: its shortest round cannot stop at C before 17:00, so it is back at D at 18:20, "
                "which closes at 18:00"
            ],
        ),
        (
            {
                "earliest": [8, None, None],
                "latest": [None, 7, None],
                "battery": BATTERY | {"range": 95},
            },
            ["C: its shortest round reaches E at 09:30, which closes at 07:00"],
        ),
        (
            {"power": 2},
            ["C: its shortest round takes 8.667 h, and the limit is 8 h"],
        ),
        (
            {"battery": BATTERY | {"start": 0.5}},
            [
                "C is 10 from the nearest station, but no chain of stations takes the vehicle "
                "there and back: the full range is 100, and the vehicle sets out with a range of 50"
            ],
        ),
        (
            {"battery": None, "tank": BATTERY | {"range": 200, "start": 0.5}},
            [
                "C is 80 from the depot (160 there and back), "
                "and the vehicle sets out with a range of 100"
            ],
        ),
    ],
)
def test_a_days_rules_are_explained_as_a_dispatcher_would(changes, reasons):
    energies = {key: changes[key] for key in ("battery", "tank") if key in changes}
    instance = instance_from_arrays(
        ids=["D", "E", "C"],
        kinds=["depot", "charger", "customer"],
        coordinates=[(0, 0), (70, 0), (80, 0)],
        vehicle={"speed": 60, "max_round_hours": 8, "battery": BATTERY} | energies,
        **{key: value for key, value in changes.items() if key not in energies},
    )
    assert list(reach_of(instance).lost["C"]) == reasons


def test_each_kind_of_vehicle_has_its_own_reasons():
    fleet = [
        {"name": "bike", "capacity": 2},
        {"name": "van", "battery": BATTERY},
        {"name": "lorry", "count": 0},
    ]
    instance = instance_from_arrays(coordinates=[(0, 0), (60, 0)], demands=3, vehicles=fleet)
    assert reach_of(instance).lost["1"] == (
        "1 has a demand of 3, and the capacity is 2 (bike)",
        "1 is 60 from the depot (120 there and back), and the full range is 100 (van)",
    )


def test_a_customer_behind_a_dead_end_is_named_and_can_be_skipped():
    roads = [[0, 5, math.inf], [5, 0, 5], [math.inf, 5, 0]]
    instance = instance_from_arrays(ids=["D", "A", "B"], distances=roads)
    with pytest.raises(InputError, match="B is at a dead end") as refusal:
        solve(instance)
    assert "budget" not in str(refusal.value)
    found = solve(instance, iterations=100, skip_unreachable=True)
    assert (found.plan.rounds, found.plan.unserved, found.cost) == ((("D", "A", "D"),), ("B",), 10)


def test_every_reason_travels_with_the_plan():
    instance = instance_from_arrays(
        ids=["D", "ok", "heavy", "far", "slow", "both"],
        coordinates=[(0, 0), (10, 0), (0, 10), (-80, 0), (0, -10), (0, 90)],
        demands=[0, 3, 11, 1, 1, 12],
        service_minutes=[0, 10, 10, 10, 300, 10],
        vehicle={"speed": 50, "max_round_hours": 4, "capacity": 10, "battery": BATTERY},
    )
    found = solve(instance, iterations=100, skip_unreachable=True)
    expected = {
        "heavy": ("heavy has a demand of 11, and the capacity is 10",),
        "far": ("far is 80 from the depot (160 there and back), and the full range is 100",),
        "slow": ("slow: its shortest round takes 5.4 h, and the limit is 4 h",),
        "both": (
            "both has a demand of 12, and the capacity is 10",
            "both is 90 from the depot (180 there and back), and the full range is 100",
        ),
    }
    assert found.evaluation.reasons == check(instance, found.plan).reasons == expected
