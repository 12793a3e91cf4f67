"""Trips, breaks, pairs, zones, plugs and CO2, in every view."""

import csv
import io
import json
import re
from itertools import pairwise

import openpyxl
import pytest

from hvrp_client import Plan, check, read_plan
from hvrp_client.analysis.plots import plot_levels, plot_map, plot_timeline
from hvrp_client.report.plan.charts.sites import site_chart
from hvrp_client.report.plan.charts.spans import spans
from hvrp_client.report.plan.energies import battery_advice
from hvrp_client.report.plan.exports.document import plan_document
from hvrp_client.report.plan.exports.geojson import geojson
from hvrp_client.report.plan.files import plan_file
from hvrp_client.report.plan.printing import plan_text, rounds_text
from hvrp_client.report.plan.section import plan_section
from hvrp_client.report.plan.sheets import sheets
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate
from tests.examples import DAYS, ROOT, load
from tests.report.plan.shift import SHIFT, SHIFT_PLAN

EXAMPLES = [*DAYS[:4], *sorted((ROOT / "tests/instances/shift-small").glob("*.toml"))]
EVALUATION = evaluate(SHIFT, SHIFT_PLAN)
CONFLICT = "D has 1 socket, and rounds 1 and 2 charge there at once, 10:40-11:04."


def csv_rows(instance, evaluation):
    content = plan_file(instance, evaluation, ".csv").decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(content)))


def picked(figures, expected):
    return {key: figures[key] for key in expected}


def traces(figure):
    return {trace.name: trace for trace in figure.data}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_views_of_every_rule_account_for_the_whole_cost_and_time(path):
    instance = load(path)
    evaluation = evaluate(instance, read_plan(path.with_suffix(".plan.json"), instance))
    document, rows = plan_document(instance, evaluation), csv_rows(instance, evaluation)
    totals, causes = document["totals"], [name for name in rows[0] if name.endswith("_cost")]
    skipped = totals["costs"]["skipped"]
    assert [
        totals["cost"],
        sum(totals["costs"].values()),
        skipped + sum(kind["cost"] for kind in document["fleet"]),
        skipped + sum(leg["cost"] for driven in document["rounds"] for leg in driven["legs"]),
        sum(float(row["cost"]) for row in rows),
        sum(float(row[cause] or 0) for row in rows for cause in causes),
    ] == pytest.approx([evaluation.cost] * 6, abs=1e-4)
    assert (
        check(instance, json.loads(json.dumps(document, allow_nan=False))).cost == evaluation.cost
    )
    for driven, sheet in zip(evaluation.rounds, sheets(instance, evaluation), strict=True):
        found = spans(instance, driven)
        assert all(first.end == pytest.approx(then.start) for first, then in pairwise(found))
        assert found[0].start == driven.departure
        assert found[-1].end == pytest.approx(driven.departure + driven.hours)
        tasks = [task for stop in sheet.stops for task in stop.tasks]
        assert sum(task.startswith("Break") for task in tasks) == len(driven.breaks)


def test_a_sheet_has_each_trip_break_pair_and_change_of_energy():
    hybrid, electric = sheets(SHIFT, EVALUATION)
    assert [stop.tasks for stop in hybrid.stops] == [
        [
            "Trip 1: load 100 kg, 1 pallet from 08:00, for A.",
            "Drive on the battery.",
            "Hold the battery once it is down to 40%, and drive on fuel.",
            "Switch to the battery at the zone.",
        ],
        [],
        [
            "Plug in on arriving, and charge to 100%: 10.00 kWh.",
            "Break 10:10-10:40 while charging.",
            "Unload the pickups: 5 kg.",
            "Trip 2: load 10 kg from 10:40, for C.",
        ],
        ["Collect 30 kg for C."],
        ["Hand over 30 kg from B."],
        [],
    ]
    expected = {"Driver": "Sam", "Departs": "08:30", "Ends at": "Home", "Slack": "0:40 h"}
    assert picked(hybrid.facts, expected) == expected
    assert hybrid.rows[0]["Leave"] == hybrid.facts["Departs"]
    assert hybrid.rows[1]["Window"] == "06:00-07:00,\n09:00-10:00"  # Without the margin.
    assert (electric.facts["Ends at"], electric.rows[-1]["No."]) == ("Q", "3")


def test_a_driver_on_fuel_is_told_to_go_round_a_zone_on_the_way():
    instance = SHIFT.with_changes(zones=[{"x": 40, "y": 0, "radius": 5}])
    told = plan_text(instance, evaluate(instance, SHIFT_PLAN))
    # To A it has the battery, and no other leg comes that far.
    assert re.findall("Go round .*", told) == ["Go round the zone on the way to D."]


def test_a_hybrid_on_dearer_power_is_told_to_leave_the_battery_at_the_zones_edge():
    hybrid = SHIFT.vehicles[0]
    dear = hybrid.with_changes(battery=hybrid.battery.with_changes(price=5))
    instance = SHIFT.with_changes(vehicles=(dear, SHIFT.vehicles[1]))
    assert list(battery_advice(instance, evaluate(instance, SHIFT_PLAN).rounds[0])) == [
        (0, "Hold the battery at 100%, and drive on fuel."),
        (0, "Switch to the battery at the zone."),
        (1, "Hold the battery on leaving the zone, and drive on fuel."),
    ]


def test_the_map_and_the_levels_keep_the_battery_for_the_zone():
    plan = Plan.of([PlannedRound(("D", "A", "Home"), "hybrid")])
    figure = plot_map(SHIFT, plan, by="energy")
    assert traces(figure)["On fuel"].x == (30, 40, None, 40, -10, None)
    assert [shape.name for shape in figure.layout.shapes] == ["Zone: no fuel"]
    battery = traces(plot_levels(SHIFT, plan))["Battery (range 50 km)"]
    corners = [(0, 1), (30, 0.4), (40, 0.4), (50, 0.2), (60, 0), (110, 0)]
    assert list(zip(battery.x, battery.y, strict=True))[:-1] == corners


def test_the_timeline_has_trips_breaks_and_charging_beside_them():
    drawn = traces(plot_timeline(SHIFT, SHIFT_PLAN))
    assert drawn["Loading"].text == ("Trip 1", "Trip 2") * 2
    assert drawn["Loading"].hovertext[0].endswith("Trip 1: 100 kg, 1 pallet")
    assert drawn["Break"].hovertext == ("Round 1<br>Break 10:10-10:40 while charging at D",)
    assert drawn["Plugged in"].x == (1, 0.4)
    assert "Late" not in drawn


def test_a_socket_conflict_is_told_wherever_the_plan_is_shown():
    assert EVALUATION.feasible
    assert CONFLICT in plan_text(SHIFT, EVALUATION)
    assert CONFLICT in rounds_text(SHIFT, EVALUATION)
    assert CONFLICT in plan_section(SHIFT, EVALUATION).warnings
    assert [sheet.warnings for sheet in sheets(SHIFT, EVALUATION)] == [[CONFLICT]] * 2
    assert plan_document(SHIFT, EVALUATION)["notices"] == [CONFLICT]
    told = [row["to"] for row in csv_rows(SHIFT, EVALUATION) if row["socket_conflicts"] == CONFLICT]
    assert told == ["D", "D"]
    vehicles, kilowatts, _ = site_chart(SHIFT, EVALUATION.sites[0], (8, 13))["data"]
    assert (vehicles["y"], kilowatts["y"]) == ([0, 1, 2, 1, 0, 0], [0, 10, 20, 10, 0, 0])


def test_the_json_has_co2_sites_trips_and_breaks():
    document = plan_document(SHIFT, EVALUATION)
    totals, hybrid = document["totals"], document["rounds"][0]
    assert (hybrid["co2"], totals["co2"]) == pytest.approx((10 + 14, 10 + 14 + 10.5))
    assert "cost 27.10, CO2 34.5 kg" in plan_text(SHIFT, EVALUATION)
    assert picked(totals["costs"], ("stops", "skipped")) == {"stops": 2, "skipped": 7}
    expected = {"id": "D", "kwh": 14, "most_vehicles": 2, "most_kw": 20}
    assert picked(totals["sites"][0], expected) == pytest.approx(expected)
    assert totals["sites"][0]["conflicts"][0]["rounds"] == [1, 2]
    assert [trip["load"]["kg"] for trip in hybrid["trips"]] == [100, 10]
    expected = {"begins_clock": "10:10", "where": "charging", "id": "D"}
    assert picked(hybrid["breaks"][0], expected) == expected
    expected = {"earliest": 9, "latest": 10, "slack_minutes": 40, "zone_distance": 10}
    assert picked(hybrid["legs"][0], expected) == pytest.approx(expected)
    assert picked(document["unserved_reasons"][0], ("skip_cost", "name")) == {
        "skip_cost": 7,
        "name": "Far farm",
    }


def test_the_csv_has_a_column_for_each_measure():
    to_a, reload, to_b, to_c, *_, skipped = csv_rows(SHIFT, EVALUATION)
    assert (to_a["demand_kg"], to_a["demand_pallets"], to_a["driver"]) == ("100.0", "1.0", "Sam")
    assert (reload["breaks"], reload["charged_kwh"]) == ("10:10-10:40 while charging at D", "10.0")
    assert (to_b["trip"], to_b["pickup_to"], to_b["Gate"]) == ("2", "C", "007")
    assert to_c["on_board_kg"] == "40.0"
    assert (skipped["name"], skipped["cost"]) == ("Far farm", "7.0")


def test_geojson_has_the_zones_and_each_sites_use():
    nodes = [n.with_changes(x=None, y=None, lat=0.0, lon=n.x / 111.2) for n in SHIFT.nodes]
    instance = SHIFT.with_changes(nodes=nodes, zones=[{"lat": 0, "lon": 0.45, "radius": 10}])
    *others, zone = geojson(instance, evaluate(instance, SHIFT_PLAN))["features"]
    (ring,) = zone["geometry"]["coordinates"]
    assert ring[0] == ring[-1] == pytest.approx([0.54, 0], abs=1e-3)
    assert others[2]["properties"]["site"]["conflicts"][0]["rounds"] == [1, 2]


def test_the_workbook_has_an_overview_and_a_sheet_for_each_round():
    book = openpyxl.load_workbook(io.BytesIO(plan_file(SHIFT, EVALUATION, ".xlsx")))
    assert book.sheetnames == ["Overview", "Round 1", "Round 2"]
    overview = [cell for row in book["Overview"].values for cell in row]
    assert {CONFLICT, 27.1, "Sam", "O (Far farm)"} <= set(overview)
    headings, *rows = [row for row in book["Round 1"].values if row[1]]
    _, bakery, _, sender, *_ = (dict(zip(headings, row, strict=True)) for row in rows)
    expected = {"Stop": "A", "Phone": "+49 (0)30 1234", "Distance": 50, "Battery": 0.2}
    assert picked(bakery, expected) == expected
    assert (sender["Gate"], sender["To do"]) == ("007", "Collect 30 kg for C.")
