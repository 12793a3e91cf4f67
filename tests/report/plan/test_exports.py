"""Plans, exported and printed."""

# ruff: noqa: E501
import csv
import io
import json

import pytest

from hvrp_client import InputError, Plan, read_plan, write_plan
from hvrp_client.formats.instances.arrays import instance_from_arrays
from hvrp_client.report.plan.exports.document import plan_document
from hvrp_client.report.plan.exports.geojson import geojson
from hvrp_client.report.plan.exports.legs import LEG_COLUMNS, legs_csv
from hvrp_client.report.plan.printing import plan_text, rounds_text
from hvrp_worker.problem.rules import evaluate
from tests.examples import PAPER, load
from tests.formats.samples import CVRP, TOML, read, write
from tests.report.plan.night import NIGHT, NIGHT_PLAN, WITHOUT_TWO

PLAN = Plan((("D", "C1", "E1", "D"), ("D", "C2", "D")))
EVALUATION = evaluate(NIGHT, NIGHT_PLAN)
PRINTED = """\
Round 1, electric, from N at 22:30: 160.00 km, 5:45 h, slack 0:00 h, load 4, cost 42.00
  Stop  Kind      Distance  Window               Arrive       Wait  Start      Leave       Slack  Demand     Battery  Tank    kWh  Price   Paid   Cost
  N     depot               from 22:00                                         22:30      0:00 h                 60%
  A     customer     40.00  by 23:30             23:30                         23:45      0:00 h       2         40%                             12.00
  E     charger      20.00                       00:15 +1d                     01:15 +1d  1:15 h          30% to 70%        20.00   0.50  10.00  13.00
  B     customer     20.00  02:00 +1d-03:00 +1d  01:45 +1d  0:15 h  02:00 +1d  02:15 +1d  1:15 h       2         60%                              5.00
  N     depot        80.00  from 22:00           04:15 +1d                                                       20%                             12.00

Round 2, diesel, from S at 06:00: 40.00 km, 1:15 h, load 2, cost 12.00
  Stop  Kind      Distance  Window               Arrive       Wait  Start      Leave       Slack  Demand     Battery  Tank    kWh  Price   Paid   Cost
  S     depot               from 06:00                                         06:00                                  100%
  b     customer     20.00                       06:30                         06:45                   2               95%                        6.00
  S     depot        20.00  from 06:00           07:15                                                                 90%                        6.00

Total: 2 rounds, 200.00 km, 7:00 h, load 6, cost 54.00
  On battery: 160.00 km, 40.00 kWh, cost 8.00
  On fuel: 40.00 km, 4.00 units of fuel, cost 8.00
  Cost by cause: battery 8.00, fuel 8.00, station prices 6.00, distance 4.00, time 23.00, fixed 5.00
  Vehicle   Depot    Used  Customers  Distance  Duration   Cost
  electric  N      1 of 2          2    160.00    5:45 h  42.00
  diesel    any         1          1     40.00    1:15 h  12.00
  spare     any    0 of 1          0      0.00    0:00 h   0.00
  Site    kWh  Most vehicles  Most kW
  E     20.00              1       20
Little slack: a delay of over 5 minutes can miss a window in round 1. To plan with room, add margin_minutes = 15 to the instance.
"""


@pytest.fixture
def hybrid(tmp_path):
    return read(tmp_path, TOML)


@pytest.fixture
def cvrp(tmp_path):
    return read(tmp_path, CVRP)


def csv_rows(instance, evaluation):
    return list(csv.DictReader(io.StringIO(legs_csv(instance, evaluation).decode("utf-8-sig"))))


def picked(figures, expected):
    return {key: figures[key] for key in expected}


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
        "  Stop  Kind      Distance  Arrive  Leave  Demand     Battery  Tank    kWh  Price  Paid  Cost",
        "  D     depot                       00:00                100%  100%",
        "  C1    customer     30.00  00:45   01:15       2          0%   90%                      4.00",
        "  E1    charger      10.00  01:30   01:45          0% to 100%   80%  10.00   0.20  2.00  2.00",
        "  D     depot        15.00  02:08                         25%   80%                      1.50",
        "",
        "Total: 1 round, 55.00 mi, 2:08 h, load 2, cost 7.50",
        "  On battery: 35.00 mi, 17.50 kWh, cost 3.50",
        "  On fuel: 20.00 mi, 1.00 units of fuel, cost 4.00",
        "  Cost by cause: battery 3.50, fuel 4.00",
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


def test_an_unknown_vehicle_stays_in_the_written_plan(tmp_path):
    plan = Plan((("N", "A", "N"),), vehicles=("7",))
    write_plan(path := tmp_path / "plan.json", NIGHT, plan)
    assert read_plan(path, NIGHT) == plan
    assert "Round 1 cannot be driven" in plan_text(NIGHT, evaluate(NIGHT, plan))


def test_the_json_has_each_stops_times_and_what_was_bought():
    document = plan_document(NIGHT, EVALUATION)
    driven = document["rounds"][0]
    expected = {"vehicle": "electric", "depot": "N", "departure": 22.5, "departure_clock": "22:30"}
    assert picked(driven, expected) == expected
    _, charger, customer, _ = driven["legs"]
    expected = {"arrives": 24.25, "charged_kwh": 20, "charged_to": 0.7, "price": 0.5, "paid": 10}
    assert picked(charger, expected) == pytest.approx(expected)
    expected = {"arrives_clock": "01:45 +1d", "waiting_minutes": 15, "leaves": 26.25, "paid": None}
    assert picked(customer, expected) == expected
    used = [(kind["vehicle"], kind["used"], kind["count"]) for kind in document["fleet"]]
    assert used == [("electric", 1, 2), ("diesel", 1, None), ("spare", 0, 1)]


def test_the_csv_names_the_vehicle_and_the_times():
    expected = {
        "to": "E",
        "vehicle": "electric",
        "depot": "N",
        "departure_clock": "22:30",
        "leaves_clock": "01:15 +1d",
        "charged_kwh": "20.0",
        "paid": "10.0",
    }
    assert picked(csv_rows(NIGHT, EVALUATION)[1], expected) == expected


def test_geojson_lists_the_visits_of_a_station():
    features = geojson(NIGHT, EVALUATION)["features"]
    points = {one["properties"].get("id"): one["properties"] for one in features}
    assert features[1]["properties"]["vehicle"] == "diesel"
    assert (points["B"]["begins_clock"], points["B"]["vehicle"]) == ("02:00 +1d", "electric")
    assert [(visit["round"], visit["paid"]) for visit in points["E"]["visits"]] == [(1, 10)]


def test_the_printed_day():
    assert plan_text(NIGHT, EVALUATION).splitlines() == PRINTED.splitlines()
    assert "N A E B N  (electric, at 22:30, " in rounds_text(NIGHT, EVALUATION)


def test_a_files_own_unit_of_time_is_not_shown_as_a_clock():
    instance = NIGHT.with_changes(clock_times=False)
    evaluation = evaluate(instance, NIGHT_PLAN)
    text = plan_text(instance, evaluation)
    assert "from N at 22.50: 160.00 km, duration 5.75" in text
    assert "26.00-27.00" in text
    leg = plan_document(instance, evaluation)["rounds"][0]["legs"][0]
    assert (leg["arrives"], leg["arrives_clock"], leg["waiting_minutes"]) == (23.5, None, None)


def test_every_plan_has_the_same_keys_and_columns():
    plain = load(PAPER), evaluate(load(PAPER), Plan((("0", "C11", "0"),)))
    for instance, evaluation in (plain, (NIGHT, EVALUATION)):
        assert tuple(csv_rows(instance, evaluation)[0])[: len(LEG_COLUMNS)] == LEG_COLUMNS
        leg = plan_document(instance, evaluation)["rounds"][0]["legs"][0]
        of_round = {"round", "leg", "vehicle", "depot", "departure", "departure_clock"}
        assert set(leg) >= set(LEG_COLUMNS) - of_round


def test_every_reason_reaches_every_export(tmp_path):
    instance, plan, reasons = WITHOUT_TWO
    evaluation = evaluate(instance, plan)
    document = plan_document(instance, evaluation)
    assert {one["id"]: tuple(one["reasons"]) for one in document["unserved_reasons"]} == reasons
    rows = [row for row in csv_rows(instance, evaluation) if row["kind"] == "unserved"]
    assert {row["to"]: tuple(row["reasons"].split("; ")) for row in rows} == reasons
    points = geojson(instance, evaluation)["features"][-2:]
    assert {p["properties"]["id"]: tuple(p["properties"]["reasons"]) for p in points} == reasons
    assert points[0]["geometry"]["coordinates"] == [10.5, 50.3]
    lines = plan_text(instance, evaluation).splitlines()
    assert lines[-4:] == ["Unserved: B, b", *(f"  {why}" for why in (*reasons["B"], *reasons["b"]))]
    write_plan(path := tmp_path / "plan.json", instance, plan)
    assert read_plan(path, instance) == plan
