# ruff: noqa: E501
import csv
import io
import json

import pytest

from hvrp_client.formats.instances.arrays import instance_from_arrays
from hvrp_client.formats.plans.exports import legs_csv, plan_document
from hvrp_client.formats.plans.geojson import geojson
from hvrp_client.formats.plans.printing import plan_text, rounds_text
from hvrp_client.formats.plans.reading import read_plan
from hvrp_client.formats.plans.solutions import vrplib_solution
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from tests.formats.samples import CVRP, TOML, read, write

PLAN = Plan((("D", "C1", "E1", "D"), ("D", "C2", "D")))


@pytest.fixture
def hybrid(tmp_path):
    return read(tmp_path, TOML)


@pytest.fixture
def cvrp(tmp_path):
    return read(tmp_path, CVRP)


def test_the_document_has_legs_and_totals_and_reads_back(tmp_path, hybrid):
    document = plan_document(hybrid, evaluate(hybrid, PLAN))
    assert (document["format"], document["cost"], document["unserved"]) == (1, 9.5, [])
    expected = {"distance": 75, "battery_used": 27.5, "fuel_used": 1, "hours": 2.625, "load": 5}
    assert {key: document["totals"][key] for key in expected} == pytest.approx(expected)
    leg = document["rounds"][0]["legs"][0]
    assert (leg["to"], leg["arrival_hours"], leg["tank_left"], leg["cost"]) == ("C1", 0.75, 90, 4)
    saved = write(tmp_path / "plan", json.dumps(document).encode("utf-16"))
    assert read_plan(saved, hybrid) == PLAN


def test_an_unlimited_range_and_a_broken_plan_still_export(cvrp):
    evaluation = evaluate(cvrp, Plan((("1", "2", "1"), ("1", "?", "1"), ())))
    document = json.loads(json.dumps(plan_document(cvrp, evaluation), allow_nan=False))
    assert document["rounds"][0]["legs"][0]["tank_left"] is None
    assert not document["feasible"]
    assert "Round 2 cannot be driven: 1 ? 1" in plan_text(cvrp, evaluation)


def test_a_plan_written_by_hand_may_be_plain(tmp_path, cvrp):
    path = write(tmp_path / "plan", '{"Rounds": [[1, 2, 9, 1]]}')
    assert read_plan(path, cvrp) == Plan((("1", "2", "9", "1"),))


def test_a_solution_numbers_customers_from_one(tmp_path, cvrp):
    plan = read_plan(write(tmp_path / "sol", "Route #1: 2\nroute 2 : 0 1 0\nCost 12"), cvrp)
    assert plan.rounds == (("1", "3", "1"), ("1", "2", "1"))
    assert vrplib_solution(cvrp, evaluate(cvrp, plan)) == "Route #1: 2\nRoute #2: 1\nCost 12\n"


def test_a_solution_keeps_its_stations(tmp_path, hybrid):
    text = vrplib_solution(hybrid, evaluate(hybrid, PLAN))
    assert read_plan(write(tmp_path / "sol", text), hybrid) == PLAN


def test_a_solution_that_skips_a_customer_fits_the_whole_instance(tmp_path, hybrid):
    smaller, plan = hybrid.without(["C1"]), Plan((("D", "E1", "C2", "D"),), ("C1",))
    path = write(tmp_path / "sol", vrplib_solution(smaller, evaluate(smaller, plan)))
    assert read_plan(path, hybrid) == read_plan(path, smaller) == plan


def test_an_unknown_number_is_left_for_the_rules(tmp_path, cvrp):
    plan = read_plan(write(tmp_path / "sol", "Route #1: 3"), cvrp)
    assert '"number 3" is not a node' in str(evaluate(cvrp, plan).violations[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2, "rounds": []}', "its format is 2"),
        ('{"cost": 1}', 'no list of "rounds"'),
        ('{"rounds": [{"stops": "D C1 D"}]}', 'round 1: "stops" must be a list'),
        ('{"rounds": [["D", null]]}', "is not an id"),
        ('{"rounds": [], "rounds": []}', "given twice"),
        ('{\n"rounds": [', "line 2: this is not valid JSON"),
        ("Route #1: 1 two", 'line 1: a stop is "two"'),
        ("Route #1: 1\n2 3", "line 2: .* is not a route"),
        (TOML, "this is not a plan"),
    ],
    ids=range(9),
)
def test_bad_plans_are_refused(tmp_path, hybrid, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(write(tmp_path / "plan", text), hybrid)


def test_the_csv_has_a_row_for_each_leg(hybrid):
    text = legs_csv(hybrid, evaluate(hybrid, PLAN)).decode("utf-8-sig")
    rows = [(r["round"], r["to"], float(r["cost"])) for r in csv.DictReader(io.StringIO(text))]
    assert rows == [("1", "C1", 4), ("1", "E1", 2), ("1", "D", 1.5), ("2", "C2", 1), ("2", "D", 1)]


def test_geojson_puts_longitude_first(hybrid, cvrp):
    _, line, _, customer, *_ = geojson(hybrid, evaluate(hybrid, PLAN))["features"]
    assert line["geometry"]["coordinates"] == [[-77.4, 37.5], [-77.2, 37.9], [-77.4, 37.5]]
    assert (customer["properties"]["id"], customer["properties"]["round"]) == ("C1", 1)
    with pytest.raises(InputError, match="needs lat and lon"):
        geojson(cvrp, evaluate(cvrp, Plan(())))


def test_geojson_cuts_a_round_at_the_180th_meridian():
    fiji = instance_from_arrays(lat=[-16, -17], lon=[179.5, -179.5], distance_unit="km")
    line = geojson(fiji, evaluate(fiji, Plan((("0", "1", "0"),))))["features"][0]["geometry"]
    assert line["coordinates"][0] == [[179.5, -16], [180, -16.5]]
    assert len(line["coordinates"]) == 3


def test_the_printed_plan(hybrid):
    smaller = hybrid.without(["C2"])
    evaluation = evaluate(smaller, Plan(PLAN.rounds[:1]))
    assert plan_text(smaller, evaluation).splitlines() == [
        "Round 1, from D: 55.00 mi, 2:08 h, load 2, cost 7.50",
        "  Stop  Kind      Distance  Arrival  Battery left  Tank left  Battery cost  Fuel cost  Cost",
        "  C1    customer     30.00     0:45          0.00      90.00          2.00       2.00  4.00",
        "  E1    charger      10.00     1:30          0.00      80.00          0.00       2.00  2.00",
        "  D     depot        15.00     2:08          5.00      80.00          1.50       0.00  1.50",
        "",
        "Total: 1 round, 55.00 mi, 2:08 h, load 2, cost 7.50",
        "  On battery: 35.00 mi, 17.50 kWh, cost 3.50",
        "  On fuel: 20.00 mi, 1.00 units of fuel, cost 4.00",
        "Unserved: C2",
    ]
    assert rounds_text(smaller, evaluation).splitlines() == [
        "Round 1: D C1 E1 D  (55.00 mi, 2:08 h, load 2, cost 7.50)",
        "Unserved: C2",
    ]


def test_printing_leaves_out_what_does_not_apply_and_escapes_names():
    instance = instance_from_arrays(ids=["D", "\x1b[2J"], coordinates=[(0, 0), (3, 4)])
    evaluation = evaluate(instance, Plan((("D", "\x1b[2J", "D"),)))
    text = plan_text(instance, evaluation)
    assert text.splitlines()[1].split() == ["Stop", "Kind", "Distance", "Cost"]
    assert "\x1b" not in text + rounds_text(instance, evaluation)
