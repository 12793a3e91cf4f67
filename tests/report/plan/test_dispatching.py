"""Names and addresses, links, slack, and a map that stays legible."""

import csv
import io
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import Plan, check
from hvrp_client.analysis.plots import plot_map
from hvrp_client.report.plan.charts.labels import short_names
from hvrp_client.report.plan.files import plan_file
from hvrp_client.report.plan.notices import plan_notices
from hvrp_client.report.plan.sheets import DIRECTIONS, Stop, sheets
from hvrp_worker.problem.nodes import Node
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate
from tests.report.plan.night import NIGHT, NIGHT_PLAN
from tests.report.plan.shift import SHIFT, SHIFT_PLAN

KEYS = ("name", "address", "phone", "note")


def stop(**keys):
    return Stop(Node(id="C", kind="customer", **keys), [])


@pytest.mark.parametrize("text", ["=1+1", "007", "@SUM(A1)", "#N/A", 'a,"b"\nc'])
def test_a_users_text_reaches_every_export_as_text(text):
    texts = dict.fromkeys(KEYS, text) | {"show": {"cost": text, "Distance": text}}
    electric, *others = NIGHT.vehicles
    instance = NIGHT.with_changes(
        nodes=[node.with_changes(**texts) for node in NIGHT.nodes],
        vehicles=(electric.with_changes(driver=text), *others),
    )
    evaluation = evaluate(instance, NIGHT_PLAN)
    files = {one: plan_file(instance, evaluation, f".{one}") for one in ("json", "geojson", "csv")}
    document = json.loads(files["json"])
    charger = json.loads(files["geojson"])["features"][5]["properties"]
    for figures in (document["rounds"][0]["legs"][0], charger):
        assert {key: figures[key] for key in texts} == texts
    assert check(instance, document).cost == evaluation.cost
    row = next(csv.DictReader(io.StringIO(files["csv"].decode("utf-8-sig"), newline="")))
    inert = f"'{text}" if text[0] in "=@" else text
    assert {row[key] for key in (*KEYS, "driver", "show_cost", "show_Distance")} == {inert}
    assert row["cost"] == "12.0"
    book = openpyxl.load_workbook(io.BytesIO(plan_file(instance, evaluation, ".xlsx")))
    cells = [cell for row in book["Round 1"].iter_rows() for cell in row if cell.value == text]
    assert [cell.data_type for cell in cells] == ["s"] * 6 * len(NIGHT_PLAN.rounds[0])


def test_a_workbook_takes_characters_that_xml_does_not():
    instance = NIGHT.with_changes(name="a\x00\x1b\uffffb")
    content = plan_file(instance, evaluate(instance, NIGHT_PLAN), ".xlsx")
    assert openpyxl.load_workbook(io.BytesIO(content)).active["A1"].value == "a\\x00\\x1b\ufffdb"


@pytest.mark.parametrize(
    ("cell", "dialled"),
    [
        ("+49 (0)30 / 123 456", ["+4930123456"]),
        ("(804) 555-0100 ext. 12", ["8045550100"]),
        ("0171 2345678 / 0221 987654", ["01712345678", "0221987654"]),
        ("Bob: 555 0100, or 555 0199", ["5550100", "5550199"]),
        ("javascript:alert(1)", []),
    ],
)
def test_each_number_in_a_cell_dials(cell, dialled):
    pieces = stop(phone=cell).phone
    assert "".join(piece for piece, _ in pieces) == cell
    assert [number for _, number in pieces if number] == dialled


def test_directions_lead_to_the_position_or_else_the_address():
    assert stop(lat=50, lon=-7.5, address="x").directions == f"{DIRECTIONS}50.000000,-7.500000"
    assert stop(address="1 A&B St #2").directions == f"{DIRECTIONS}1%20A%26B%20St%20%232"
    assert stop(x=1, y=2).directions == ""


def test_a_stops_slack_is_what_later_windows_leave_and_a_tight_plan_says_so():
    loose = NIGHT.with_changes(
        nodes=[n.with_changes(latest=23.9) if n.id == "b" else n for n in NIGHT.nodes]
    )
    plan = Plan.of([PlannedRound(("S", "b", "S"), "diesel"), NIGHT_PLAN.planned_rounds[0]])
    evaluation = evaluate(loose, plan)
    roomy, tight = sheets(loose, evaluation)
    assert roomy.facts["Slack"] == "17:24 h"
    assert [row["Slack"] for row in tight.rows] == ["0:00 h", "0:00 h", "1:15 h", "1:15 h", ""]
    (notice,) = plan_notices(loose, evaluation)
    assert "in round 2." in notice
    assert "margin_minutes" in notice


def test_a_far_unserved_customer_is_pointed_to_from_the_maps_edge():
    figure = plot_map(SHIFT, SHIFT_PLAN)
    (pointer,) = figure.select_traces({"name": "Unserved, off the map"})
    assert 50 < pointer.x[0] < figure.layout.xaxis.range[1] < 60
    assert pointer.hovertext[0].startswith("O, Far farm, unserved")


def test_stops_at_one_place_stand_apart_and_name_each_other():
    (customers,) = plot_map(SHIFT, SHIFT_PLAN).select_traces({"name": "Customer"})
    assert customers.marker.standoff == (0, 0, 0, 5, 5)
    assert abs(customers.marker.angle[3] - customers.marker.angle[4]) == 180
    assert "Also here:</i><br>Q, round 2" in customers.hovertext[3]
    assert "1 Main St<br>+49 (0)30 1234" in customers.hovertext[0]


@settings(max_examples=100)
@given(st.sets(st.text("ab. ", max_size=30), max_size=8), st.integers(12, 24))
def test_shortened_names_stay_distinct(names, width):
    assert len(set(short_names(names, width).values())) == len(names)


def test_a_shortened_name_keeps_the_word_that_differs():
    names = [f"Long electric van with {size} kWh and a high roof" for size in (55, 58)]
    assert list(short_names(names, 20).values()) == ["Long ...55 kWh an...", "Long ...58 kWh an..."]
