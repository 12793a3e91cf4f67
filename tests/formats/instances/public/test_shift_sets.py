"""The sets with reloads, prizes, allowed vehicles, pickups and pairs, in small files of our own."""

import math

import pytest

from hvrp_client import InputError, read_instance, read_plan
from hvrp_client.formats.instances.objectives import objective_of
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate

COMMON = """EDGE_WEIGHT_TYPE: EUC_2D
DIMENSION: 3
VEHICLES: 2
CAPACITY: 10
NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1
DEMAND_SECTION\n1 0\n2 6\n3 7
TIME_WINDOW_SECTION\n1 0 100\n2 0 50\n3 0 50
"""
DEPOT = "DEPOT_SECTION\n1\nEOF\n"
TRIPS = (
    f"TYPE: MTVRPTWR\n{COMMON}RELEASE_TIME_SECTION\n1 0\n2 0\n3 20\n"
    f"VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n{DEPOT}"
)
PRIZES = f"TYPE: PCVRPTW\n{COMMON}PRIZE_SECTION\n1 0\n2 8\n3 0\n{DEPOT}"
SITES = f"TYPE: SDVRPTW\n{COMMON}VEHICLES_ALLOWED_CLIENTS_SECTION\n1 3\n2 2 3\nEOF\n"
PAIRS = "2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 4 -6 0 50 2 2 0\n2 3 0 6 0 50 2 0 1\n"
PICKUPS = """TYPE : EVRP-TW-SPD
DIMENSION : 3
VEHICLES : 1
DISPATCHINGCOST : 100
UNITCOST : 2
CAPACITY : 10
ELECTRIC_POWER : 4
CONSUMPTION_RATE : 0.5
RECHARGING_RATE : 3
NODE_SECTION
ID,type,x,y,delivery,pickup,ready_time,due_date,service_time
0,d,0,0,0,0,0,99,0\n1,c,6,0,2,9,0,50,1\n2,f,7,0,0,0,0,99,0
DISTANCETIME_SECTION
ID,from_node,to_node,distance,spend_tm
0,0,1,6,3\n1,0,2,7,4\n2,1,0,6,3\n3,1,2,1,1\n4,2,0,7,4\n5,2,1,1,1
DEPOT_SECTION
0
"""


def read(tmp_path, text):
    (tmp_path / "day.txt").write_text(text)
    return read_instance(tmp_path / "day.txt")


def driven(tmp_path, text, routes):
    instance = read(tmp_path, text)
    (tmp_path / "day.sol").write_text(routes)
    return evaluate(instance, read_plan(tmp_path / "day.sol", instance))


def test_a_zero_within_a_route_is_a_reload_that_waits_for_its_goods(tmp_path):
    evaluation = driven(tmp_path, TRIPS, "Route #1: 1 0 2")
    (only,) = evaluation.rounds
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(10 + 2 * 1.4)
    assert (only.vehicle.reloads, only.vehicle.count, only.stays[2].begins) == (math.inf, 2, 20)


def test_a_prize_is_a_skip_cost_and_none_means_required(tmp_path):
    assert driven(tmp_path, PRIZES, "Route #1: 2").cost == pytest.approx(2.8 + 8)
    assert not driven(tmp_path, PRIZES, "Route #1: 1").feasible


def test_a_vehicle_serves_only_the_nodes_of_its_row(tmp_path):
    allowed = driven(tmp_path, SITES, "Route #1: 2\nRoute #2: 1")
    assert allowed.feasible
    assert allowed.cost == pytest.approx(10 + 2 * math.sqrt(2))
    assert not driven(tmp_path, SITES, "Route #1: 1\nRoute #2: 2").feasible


def test_li_and_lim_have_pairs_and_put_the_fewest_rounds_first(tmp_path):
    evaluation = driven(tmp_path, PAIRS, "Route #1: 2 1")
    assert evaluation.feasible
    assert [stay.load for stay in evaluation.rounds[0].stays] == [0, 6, 0, 0]
    assert objective_of(read(tmp_path, PAIRS)).score(evaluation.cost, 1) == (1, 12)
    assert not driven(tmp_path, PAIRS, "Route #1: 1 2").feasible


def test_pickups_with_charging_cost_their_rounds_and_distance(tmp_path):
    evaluation = evaluate(read(tmp_path, PICKUPS), Plan((tuple("0120"),)))
    assert evaluation.feasible
    assert (evaluation.cost, evaluation.rounds[0].load) == (100 + 2 * 14, 9)
    assert evaluation.rounds[0].hours == pytest.approx(3 + 1 + 1 + 3.5 * 3 + 4)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (TRIPS, "2 1\nDEPOT", "2 3\nDEPOT", "reloads only at the depot that it left"),
        (SITES, "2 2 3", "2 3", "no row of VEHICLES_ALLOWED_CLIENTS_SECTION has node 2"),
        (PAIRS, "-6", "-5", "line 3: nodes 1 and 2 must name each other, with opposite loads"),
        (PAIRS, "2 2 0", "2 7 0", "line 3: node 1 is paired with 7, which is missing"),
        (PICKUPS, "\n5,2,1,1,1", "", "the pair from 2 to 1 is missing"),
        (PICKUPS, "UNITCOST : 2\n", "", "UNITCOST is missing"),
    ],
    ids=range(6),
)
def test_faults_are_named(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.replace(old, new))
