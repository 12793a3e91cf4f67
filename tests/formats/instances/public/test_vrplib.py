import math

import numpy as np
import pytest

from hvrp_client import Plan, check, solve
from hvrp_worker.problem.errors import InputError
from tests.formats.instances.public.samples import EXPLICIT, HFVRP, MDVRPTW, VRPTW
from tests.formats.samples import CVRP, read

ROOT_2 = math.sqrt(2)
ALONE = Plan((("1", "3", "1"),))


def test_the_reported_explicit_file_costs_16(tmp_path):
    assert solve(read(tmp_path, EXPLICIT), iterations=200).cost == 16


LAYOUTS = {
    "FULL_MATRIX": "9999 1 2 3\n1 9999 4 5\n2 4 9999 6\n3 5 6 9999",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_COL": "1 2 3\n4 5\n6",
    "LOWER_ROW": "1\n2 4\n3 5 6",
    "UPPER_COL": "1 2\n4 3\n5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_DIAG_COL": "0 1. 0 2 4e0 0 3.0 5 6 0",
}


def explicit(layout, weights):
    text = EXPLICIT.replace("LOWER_ROW", layout).replace("4\n7 5", weights)
    return text.replace("DIMENSION : 3", "DIMENSION : 4").replace("3 1\n", "4 2\n3 1\n")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(tmp_path, layout):
    instance = read(tmp_path, explicit(layout, LAYOUTS[layout]))
    assert instance.matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert [node.demand for node in instance.nodes] == [0, 1, 1, 2]


def test_a_full_matrix_may_be_one_way_and_have_positions_to_draw(tmp_path):
    text = explicit("FULL_MATRIX", " ".join(map(str, range(16))))
    shown = "DISPLAY_DATA_SECTION\n1 0 0\n2 0 9\n3 9 9\n4 9 0\nEOF"
    instance = read(tmp_path, text.replace("EOF", shown))
    assert (instance.matrix[0, 1], instance.matrix[1, 0]) == (1, 4)
    assert np.array_equal(instance.coordinates[1], [0, 9])


@pytest.mark.parametrize(("kind", "leg"), [("EUC_2D", 1), ("EXACT_2D", ROOT_2), ("CEIL_2D", 2)])
def test_the_weight_type_sets_the_rounding(tmp_path, kind, leg):
    assert check(read(tmp_path, CVRP.replace("EUC_2D", kind)), ALONE).cost == 2 * leg


@pytest.mark.parametrize(("limit", "kept"), [(12, True), (11.9, False), (0, True)])
def test_distance_limits_the_length_with_the_service(tmp_path, limit, kept):
    instance = read(tmp_path, f"DISTANCE : {limit}\nSERVICE_TIME : 10\n{CVRP}")
    evaluation = check(instance, ALONE)
    assert (evaluation.cost, evaluation.rounds[0].hours, instance.clock_times) == (2, 12, False)
    assert kept != any("it takes 12," in str(rule) for rule in evaluation.violations)


def test_a_cvrp_has_any_number_of_rounds_whatever_it_says(tmp_path):
    assert read(tmp_path, f"VEHICLES : 1\n{CVRP}") == read(tmp_path, CVRP)


def test_a_depot_given_by_its_position_is_node_0(tmp_path):
    text = CVRP.replace("DIMENSION : 3", "DIMENSION : 4").replace("1\n-1", "-3.0 -4.0\n-1")
    instance = read(tmp_path, text)
    assert (instance.depot.id, instance.depot.x, len(instance.customers)) == ("0", -3, 3)


@pytest.mark.parametrize("kind", ["VRPTW", "CVRPTW"])
def test_vrptw_cuts_distances_and_drives_them_as_times(tmp_path, kind):
    instance = read(tmp_path, VRPTW.replace(": VRPTW", f": {kind}"))
    evaluation = check(instance, Plan((("1", "2", "3", "1"),)))
    assert evaluation.feasible and evaluation.cost == pytest.approx(5 + 1.4 + 3.6)
    assert [stay.begins for stay in evaluation.rounds[0].stays] == pytest.approx([10, 15, 30, 43.6])
    assert instance.vehicle.count == 2
    (late,) = check(instance, Plan((("1", "3", "2", "1"),))).violations
    assert "reached at 41.4, and its latest time is 15" in str(late)


def test_lkhs_copy_of_a_vrptw_is_the_same_instance(tmp_path):
    assert read(tmp_path, VRPTW.replace("EUC_2D", "FLOOR_2D\nSCALE : 10")) == read(tmp_path, VRPTW)


def test_equal_vehicles_are_one_kind_named_by_the_first(tmp_path):
    instance = read(tmp_path, HFVRP)
    assert [(kind.name, kind.count, kind.capacity) for kind in instance.fleet] == [
        ("1", 2, 6),
        ("3", 2, 9),
    ]
    evaluation = check(instance, Plan((("1", "2", "1"), ("1", "3", "1")), vehicles=("1", "3")))
    assert evaluation.feasible and evaluation.cost == pytest.approx(420 + 10 * ROOT_2)


def test_vehicles_belong_to_their_depots(tmp_path):
    instance = read(tmp_path, MDVRPTW)
    kinds = [(kind.name, kind.count, kind.depot, kind.max_round_hours) for kind in instance.fleet]
    assert kinds == [("1", 2, "1", 30), ("3", 1, "2", 30)]
    evaluation = check(instance, Plan((("1", "3", "1"), ("2", "4", "2"))))
    assert evaluation.feasible and evaluation.cost == pytest.approx(10 + 2 * ROOT_2)
    assert evaluation.rounds[1].hours == 30


REFUSALS = [
    (EXPLICIT, "7 5", "7", "line 7: EDGE_WEIGHT_SECTION has 2 numbers, and LOWER_ROW needs 3"),
    (EXPLICIT, "7 5", "7 5x", 'line 9: a weight is "5x"'),
    (EXPLICIT, "7 5", "7 -5", 'from "2" to "3" is -5'),
    (EXPLICIT, "7 5", "7 1e12", "must be from 0 to"),
    (EXPLICIT, "3 1\n", "3 x\n", "line 13: demand is"),
    (EXPLICIT, "LOWER_ROW", "FUNCTION", "need one of these formats"),
    (EXPLICIT, "EXPLICIT", "EUC_2D", "Make it EXPLICIT"),
    (CVRP, "EUC_2D", "EXPLICIT", "EDGE_WEIGHT_SECTION is missing"),
    (CVRP, "EUC_2D", "FLOOR_2D", "line 4: FLOOR_2D at a SCALE of 1 is not supported"),
    (VRPTW, "3 30 40", "3 50 40", "line 19: the window ends at 40, before it begins at 50"),
    (VRPTW, "SERVICE_TIME : 10", "SERVICE_TIME : -1", "line 6: the service time is -1"),
    (VRPTW, "EOF", "DISTANCE : 90", "DISTANCE is not supported beside time windows"),
    (VRPTW, "VEHICLES : 2", "VEHICLES : 0", "count of 0"),
    (HFVRP, "4\t9\n", "", "CAPACITY_SECTION has 3 rows, and needs one for each vehicle"),
    (HFVRP, "VEHICLES: 4", "VEHICLES: 4000000000", "needs one for each vehicle"),
    (HFVRP, "4\t9\n", "4\t0\n", "line 18: CAPACITY is 0"),
    (HFVRP, "EOF", "CAPACITY: 5", "gives CAPACITY too"),
    (MDVRPTW, "3 2\nDEPOT", "3 4\nDEPOT", 'vehicle "3": its depot "4" is not a depot'),
    (MDVRPTW, "4 20\n", "", "node 4 is not in SERVICE_TIME_SECTION"),
]


@pytest.mark.parametrize(("text", "old", "new", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_faults_are_named_with_their_place(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.replace(old, new))
