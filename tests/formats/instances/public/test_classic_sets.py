import math

import pytest

from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from tests.formats.samples import ANDELMIN, CVRP, ERDOGAN, EVRP, read

MILES_IN_A_DEGREE = 4182.44949 * math.pi / 180


def test_cvrp_costs_its_rounded_distance(tmp_path):
    instance = read(tmp_path, CVRP)
    assert (instance.name, instance.vehicle.capacity) == ("sample", 10)
    assert [node.demand for node in instance.nodes] == [0, 6, 7]
    assert evaluate(instance, Plan((("1", "2", "1"), ("1", "3", "1")))).cost == 12


@pytest.mark.parametrize("dimension", [3, 4])
def test_evrp_has_a_battery_and_unrounded_distances_in_both_dialects(tmp_path, dimension):
    instance = read(tmp_path, EVRP.replace("DIMENSION: 3", f"DIMENSION: {dimension}"))
    assert [node.kind for node in instance.nodes] == ["depot", "customer", "customer", "charger"]
    assert (instance.vehicle.battery.range, instance.vehicle.tank) == (10, None)
    assert evaluate(instance, Plan((("1", "3", "1"),))).cost == pytest.approx(2 * math.sqrt(2))


def test_erdogan_follows_the_sets_conventions(tmp_path):
    instance = read(tmp_path, ERDOGAN)
    vehicle = instance.vehicle
    assert (vehicle.tank.range, vehicle.max_round_hours, vehicle.battery) == (200, 10, None)
    assert [vehicle.hours_at(node) for node in instance.nodes] == [0.25, 0.25, 0.5]
    driven = evaluate(instance, Plan((("D", "C1", "D"),))).rounds[0]
    assert driven.cost == pytest.approx(2 * MILES_IN_A_DEGREE)
    assert driven.hours == pytest.approx(0.75 + driven.cost / 45)


def test_erdogan_columns_follow_the_header(tmp_path):
    swapped = ERDOGAN.replace("Longitude\tLatitude", "Latitude\tLongitude")
    assert read(tmp_path, swapped).depot.lat == -77


@pytest.mark.parametrize("text", [ANDELMIN, ANDELMIN.replace("  2  c  -85.0  38.0\n", "")])
def test_andelmin_leaves_out_infeasible_customers_listed_or_not(tmp_path, text):
    instance = read(tmp_path, text)
    vehicle = instance.vehicle
    assert (list(instance.index), instance.left_out) == (["d0", "f0", "c1"], ("c2",))
    assert (vehicle.tank.range, vehicle.speed, vehicle.max_round_hours) == (250, 45, 10)
    assert [vehicle.hours_at(node) * 60 for node in instance.nodes] == [15, 10, 20]


@pytest.mark.parametrize("text", [CVRP, EVRP, ERDOGAN, ANDELMIN], ids=range(4))
def test_marks_line_ends_spacing_and_case_change_nothing(tmp_path, text):
    clean = read(tmp_path, text)
    assert read(tmp_path, text.replace("\n", " \t\r\n\r\n").encode("utf-16")) == clean
    assert read(tmp_path, text.replace("\n", "\r").replace(" ", "\t").encode("utf-8-sig")) == clean
    assert read(tmp_path, text.upper()) == clean
    assert read(tmp_path, text.lower()).vehicle == clean.vehicle


def test_a_header_may_follow_a_section(tmp_path):
    moved = CVRP.replace("CAPACITY : 10\n", "").replace("DEMAND", "CAPACITY 10\nDEMAND")
    assert read(tmp_path, moved) == read(tmp_path, CVRP)


REFUSALS = [
    (CVRP, "EOF", "TIME_WINDOW_SECTION\n1 0 9", "node 2 is not in TIME_WINDOW_SECTION"),
    (CVRP, ": CVRP", ": VRPTW", "TIME_WINDOW_SECTION is missing"),
    (CVRP, "EOF", "BACKHAUL_SECTION", "line 17: backhauls"),
    (CVRP, "EOF", "TOLL_SECTION", '"TOLL_SECTION" is not supported'),
    (CVRP, "EUC_2D", "GEO", 'EDGE_WEIGHT_TYPE "GEO" is not supported'),
    (CVRP, "3 1 1\n", "", "DIMENSION is 3, but NODE_COORD_SECTION has 2"),
    (CVRP, "3 1 1", "2 1 1", "line 9: node 2 is repeated"),
    (CVRP, "3 7\n", "", "node 3 is not in DEMAND_SECTION"),
    (CVRP, "3 1 1", "3 nan 1", 'x is "nan"'),
    (CVRP, "3 7", "3 -7", "line 13, demand: should be greater"),
    (CVRP, "CAPACITY : 10\n", "", "CAPACITY is missing"),
    (EVRP, "1.20", "0", "must be above 0"),
    (EVRP, "STATIONS: 1", "STATIONS: 2", "lists 1"),
    (ERDOGAN, "Latitude", "Latitude ReadyTime DueDate", "the columns must be"),
    (ERDOGAN, "TL TourLength /10/\n", "", "tour length is missing"),
    (ERDOGAN, "m numVeh", "g refuelling rate", "not supported"),
    (ANDELMIN, "  1  c  -77.0  38.0\n", "  1  c  -77.0\n", "line 4: expected 4 values"),
    (ANDELMIN, "small   2", "small   5", "announces 5 customers"),
]


@pytest.mark.parametrize(("text", "old", "new", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_what_is_broken_or_not_modelled_is_refused_by_name(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.replace(old, new))
