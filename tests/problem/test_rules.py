import math

import pytest

from hvrp_client import InputError, Plan, instance_from_arrays
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.rules import evaluate
from tests.examples import PAPER, load

BATTERY = {"range": 10, "price": 1, "consumption": 1, "refill_minutes": 30}
TANK = {"range": 20, "price": 3, "consumption": 1}


def road(**vehicle):
    """Along one line: the depot at 0, a charger at 12, fuel at 13 and a customer at 14."""
    return instance_from_arrays(
        ids=["D", "E", "F", "C"],
        kinds=["depot", "charger", "fuel", "customer"],
        coordinates=[(0, 0), (12, 0), (13, 0), (14, 0)],
        demands=[0, 0, 0, 5],
        service_minutes=[6, 0, 0, 12],
        vehicle={"battery": BATTERY, "tank": TANK, "speed": 10} | vehicle,
    )


def drive(instance, *rounds):
    return evaluate(instance, Plan(tuple(tuple(stops.split()) for stops in rounds)))


def test_the_cheaper_energy_goes_first_and_a_charger_fills_only_the_battery():
    legs = drive(road(), "D E C D").rounds[0].legs
    assert [(leg.battery_distance, leg.fuel_distance) for leg in legs] == [(10, 2), (2, 0), (8, 6)]
    assert [leg.tank_left for leg in legs] == [18, 18, 12]


def test_fuel_goes_first_when_it_is_cheaper_and_the_battery_on_a_tie():
    cheaper = drive(road(tank=TANK | {"price": 0.5}), "D C D").rounds[0].legs[0]
    tied = drive(road(tank=TANK | {"price": 1}), "D C D").rounds[0].legs[0]
    assert (cheaper.fuel_distance, tied.fuel_distance) == (14, 4)


def test_time_counts_the_depot_once_and_a_refill():
    assert drive(road(), "D E C D").rounds[0].hours == pytest.approx(2.8 + 0.1 + 0.5 + 0.2)


@pytest.mark.parametrize(
    ("vehicle", "rounds", "message"),
    [
        ({"tank": TANK | {"range": 17}}, ["D C D"], "round 1, leg 2: C to D is 14, and the range"),
        ({"max_round_hours": 3}, ["D C D"], "round 1: it takes 3.1 h, and the limit is 3 h"),
        ({"capacity": 4}, ["D C D"], "round 1: its demand is 5, and the capacity is 4"),
        ({}, ["D C D", "D C D"], "round 2, leg 1: C was visited already"),
        ({}, ["D E D"], "C is not visited"),
        ({}, ["D C"], "round 1: it must start and end at the depot"),
        ({}, ["D C X D"], 'round 1, leg 2: "X" is not a node'),
    ],
)
def test_each_broken_rule_is_named_with_its_place(vehicle, rounds, message):
    (violation,) = drive(road(**vehicle), *rounds).violations
    assert str(violation).startswith(message)


def test_a_limit_may_be_met_exactly():
    assert drive(road(tank=TANK | {"range": 18}, max_round_hours=3.1, capacity=5), "D C D").feasible


@pytest.mark.parametrize(
    ("rounds", "cost"),
    [
        (["0 C8 C5 C9 C12 C11 C7 Es2 0", "0 C10 C6 0"], 59.1194),
        (["0 C7 C11 C12 C9 C5 C8 Es2 0", "0 C6 0", "0 C10 0"], 45.9738),
    ],
)
def test_the_papers_plans(rounds, cost):
    evaluation = drive(load(PAPER), *rounds)
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(cost, abs=1e-4)


def test_an_instance_keeps_its_digest_through_json():
    instance = instance_from_arrays(distances=[[0, 1, math.inf], [2, 0, 3], [4, 5, 0]])
    assert Instance.model_validate_json(instance.model_dump_json()).digest == instance.digest


@pytest.mark.parametrize("number", [math.nan, -1, 1e300])
def test_absurd_distances_are_refused(number):
    with pytest.raises(InputError, match="distance"):
        instance_from_arrays(distances=[[0, number], [1, 0]])
