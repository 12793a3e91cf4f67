"""Plans with vehicles, charges and times: read, written, exported and printed."""

import csv
import io
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import InputError, Plan, check, read_plan, write_plan
from hvrp_client.formats.plans import reading
from hvrp_client.formats.plans.exports import LEG_COLUMNS, legs_csv, plan_document
from hvrp_client.formats.plans.geojson import geojson
from hvrp_client.formats.plans.printing import plan_text, rounds_text
from hvrp_worker.problem.rules import evaluate
from tests.cli.command import hvrp
from tests.examples import DAYS, PAPER, load
from tests.formats.plans.night import NIGHT, NIGHT_PLAN, WITHOUT_TWO

every_day = pytest.mark.parametrize("day", DAYS, ids=lambda day: day.stem)
EVALUATION = evaluate(NIGHT, NIGHT_PLAN)
PRINTED = """\
Round 1, electric, from N at 22:30: 160.00 km, 5:45 h, load 4, cost 42.00
  Stop  Kind      Distance  Window               Arrive     Wait  Start      Leave      Demand     Battery  Tank    kWh  Price   Paid
  N     depot               from 22:00                                       22:30                     60%
  A     customer     40.00  by 23:30             23:30                       23:45           2         40%
  E     charger      20.00                       00:15 +1d                   01:15 +1d          30% to 70%        20.00   0.50  10.00
  B     customer     20.00  02:00 +1d-03:00 +1d  01:45 +1d  0:15  02:00 +1d  02:15 +1d       2         60%
  N     depot        80.00  from 22:00           04:15 +1d                                             20%

Round 2, diesel, from S at 06:00: 40.00 km, 1:15 h, load 2, cost 12.00
  Stop  Kind      Distance  Window               Arrive     Wait  Start      Leave      Demand     Battery  Tank    kWh  Price   Paid
  S     depot               from 06:00                                       06:00                          100%
  b     customer     20.00                       06:30                       06:45           2               95%
  S     depot        20.00  from 06:00           07:15                                                       90%

Total: 2 rounds, 200.00 km, 7:00 h, load 6, cost 54.00
  On battery: 160.00 km, 40.00 kWh, cost 8.00
  On fuel: 40.00 km, 4.00 units of fuel, cost 8.00
  Cost by cause: battery 8.00, fuel 8.00, station prices 6.00, distance 4.00, time 23.00, fixed 5.00
  Vehicle   Depot    Used  Customers  Distance  Duration   Cost
  electric  N      1 of 2          2    160.00      5:45  42.00
  diesel    any         1          1     40.00      1:15  12.00
  spare     any    0 of 1          0      0.00      0:00   0.00
"""  # noqa: E501


def csv_rows(instance, evaluation):
    return list(csv.DictReader(io.StringIO(legs_csv(instance, evaluation).decode("utf-8-sig"))))


def picked(figures, expected):
    return {key: figures[key] for key in expected}


@every_day
def test_each_small_days_plan_checks_to_its_stated_cost(day, tmp_path):
    plan, again = day.with_suffix(".plan.json"), tmp_path / "again.json"
    result = hvrp("check", day, plan, "--json", "--out", again)
    document = json.loads(result.stdout)
    assert result.exit_code == 0
    assert document["cost"] == pytest.approx(json.loads(plan.read_text())["cost"], abs=1e-4)
    assert check(day, again).cost == document["cost"]


@every_day
def test_legs_causes_and_kinds_each_add_up_to_the_cost(day):
    instance = load(day)
    evaluation = check(instance, day.with_suffix(".plan.json"))
    document = plan_document(instance, evaluation)
    rows = csv_rows(instance, evaluation)
    causes = [column for column in rows[0] if column.endswith("_cost")]
    assert [
        sum(document["totals"]["costs"].values()),
        sum(kind["cost"] for kind in document["fleet"]),
        sum(leg["cost"] for driven in document["rounds"] for leg in driven["legs"]),
        sum(float(row[cause] or 0) for row in rows for cause in causes),
    ] == pytest.approx([evaluation.cost] * 4, abs=1e-4)


@settings(max_examples=25)
@given(share=st.floats(0, 1))
def test_any_charge_reads_back_to_the_last_bit(tmp_path_factory, share):
    first, second = NIGHT_PLAN.planned_rounds
    plan = Plan.of([first._replace(charge_to=(None, None, share, None, None)), second])
    path = tmp_path_factory.getbasetemp() / "plan.json"
    write_plan(path, NIGHT, plan)
    assert read_plan(path, NIGHT) == plan


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('"vehicle": ["van"]', '"vehicle" must be the name of one kind'),
        ('"charge_to": 0.8', '"charge_to" must be a list with an entry for each stop'),
        ('"charge_to": [null, "80%", null]', 'entry 2 of "charge_to" is "80%"'),
        ('"charge_to": [null, NaN, null]', 'entry 2 of "charge_to" is "nan"'),
        ('"charge_to": [true, null, null]', 'entry 1 of "charge_to"'),
    ],
)
def test_a_bad_vehicle_or_charge_is_refused_with_its_round(tmp_path, keys, message):
    (path := tmp_path / "plan").write_text(f'{{"rounds": [[], {{"stops": ["N"], {keys}}}]}}')
    with pytest.raises(InputError, match=f"round 2: {message}"):
        read_plan(path, NIGHT)


def test_a_misspelt_key_is_named_once(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(reading.log, "handlers", [caplog.handler])
    monkeypatch.setattr(reading.log, "propagate", False)
    rounds = [{"stops": ["N"], "chargeTo": [None], "driver": "x"}] * 2
    (path := tmp_path / "plan").write_text(json.dumps({"rounds": rounds}))
    read_plan(path, NIGHT)
    assert caplog.messages == [f'{path}: "chargeto" is not read. Did you mean "charge_to"?']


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
    assert "26-27" in text
    leg = plan_document(instance, evaluation)["rounds"][0]["legs"][0]
    assert (leg["arrives"], leg["arrives_clock"], leg["waiting_minutes"]) == (23.5, None, None)


def test_an_instance_without_the_rules_of_a_day_has_no_columns_for_them():
    instance = load(PAPER)
    evaluation = evaluate(instance, Plan((("0", "C11", "0"),)))
    assert tuple(csv_rows(instance, evaluation)[0]) == LEG_COLUMNS
    legs = plan_document(instance, evaluation)["rounds"][0]["legs"]
    assert set(legs[0]) == set(LEG_COLUMNS) - {"round", "leg"}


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
