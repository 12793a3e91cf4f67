"""The timeline, the map, the levels and the sheets of plans with times and a fleet."""

import numpy as np
import pytest

from hvrp_client import Plan
from hvrp_client.analysis.plots import plot_levels, plot_map, plot_timeline
from hvrp_client.report.pages import plan_html
from hvrp_client.report.plan.section import plan_section
from hvrp_client.report.plan.sheets import sheets
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate
from tests.report.plan.night import NIGHT, NIGHT_PLAN, WITHOUT_TWO


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_the_timeline_has_each_activity_and_window_past_midnight():
    figure = plot_timeline(NIGHT, NIGHT_PLAN)
    drawn = traces(figure)
    assert (drawn["Charging"].base, drawn["Charging"].x) == ((24.25,), (1,))
    assert drawn["Charging"].hovertext[0].endswith("20.00 kWh, paid 10.00")
    assert (drawn["Waiting"].base, drawn["Waiting"].x) == ((25.75,), (0.25,))
    assert drawn["Window"].x[3:5] == (26, 27)
    assert figure.layout.yaxis.ticktext == ("1 · electric · N", "2 · diesel · S")
    assert figure.layout.xaxis.ticktext[-4:] == (
        "22:00",
        "00:00<br>+1d",
        "02:00<br>+1d",
        "04:00<br>+1d",
    )


def test_one_round_is_shown_stop_by_stop():
    assert plot_timeline(NIGHT, NIGHT_PLAN, [2]).layout.yaxis.ticktext == ("S", "b", "S")
    with pytest.raises(ValueError, match="there is no round 3"):
        plot_timeline(NIGHT, NIGHT_PLAN, [3])


def test_a_late_stop_is_marked_on_the_timeline_and_on_its_sheet():
    late = Plan.of([PlannedRound(("N", "B", "A", "N"), "diesel")])
    assert traces(plot_timeline(NIGHT, late))["Late"].x == (27.25,)
    (sheet,) = sheets(NIGHT, evaluate(NIGHT, late))
    assert sheet.warnings[0].startswith("Infeasible: A is reached at 03:15 +1d")


def test_the_levels_show_the_start_a_partial_charge_and_the_reserve():
    drawn = traces(plot_levels(NIGHT, NIGHT_PLAN))
    assert drawn["Battery (range 200 km)"].y == (0.6, 0.4, 0.3, 0.7, 0.6, 0.2, None)
    assert drawn["Battery reserve"].y[:2] == (0.1, 0.1)
    assert drawn["Tank (range 400 km)"].x == (160, 180, 200, None)


def test_the_map_shows_each_kind_and_depot():
    drawn = traces(plot_map(NIGHT, NIGHT_PLAN))
    assert drawn["diesel (1)"].y == (49.5, 49.4, None, 49.4, 49.5, None)
    assert "electric (1 of 2)" in drawn
    assert drawn["Depot"].text == ("N", "S")
    assert "On battery" in traces(plot_map(NIGHT, NIGHT_PLAN, by="energy"))
    assert len(plot_map(NIGHT, NIGHT_PLAN, by="round").data[0].x) == 4 * 3
    with pytest.raises(ValueError, match='no colouring "driver"'):
        plot_map(NIGHT, NIGHT_PLAN, by="driver")


def test_the_map_and_the_legs_of_a_stored_instance_give_every_reason():
    reduced, plan, _ = WITHOUT_TWO
    instance = Instance.model_validate_json(reduced.model_dump_json())
    unserved = traces(plot_map(instance, plan))["Unserved"]
    np.testing.assert_allclose([unserved.x, unserved.y], [(10.5, 10.4), (50.3, 49.4)])
    assert unserved.hovertext[0] == "B, unserved<br>B is too far<br>B is too &lt;heavy&gt;"
    row = plan_section(instance, evaluate(instance, plan)).legs.rows[-2]
    assert (row["To"], row["Why unserved"]) == ("B", "B is too far; B is too <heavy>")


def test_the_places_of_left_out_customers_do_not_change_run_ids():
    reduced = WITHOUT_TWO[0]
    assert reduced.digest == reduced.with_changes(left_out_nodes=()).digest


def test_a_sheet_tells_the_driver_what_to_do():
    first, _ = NIGHT_PLAN.planned_rounds
    plan = Plan.of([first._replace(charge_to=(None, None, 0.701, None, None))])
    (sheet,) = sheets(NIGHT, evaluate(NIGHT, plan))
    assert (sheet.title, sheet.facts["Departs"]) == ("Round 1, electric", "22:30")
    assert [stop.tasks for stop in sheet.stops[2:4]] == [
        ["Charge to 71%: 20.05 kWh at 0.50, pay 10.02."],
        ["Wait until 02:00 +1d."],
    ]
    times = [sheet.rows[3][heading] for heading in ("Arrive", "Leave", "Window")]
    assert times == ["01:45 +1d", "02:15 +1d", "02:00 +1d-03:00 +1d"]


@pytest.mark.parametrize(
    "rounds",
    [[], [PlannedRound(("N", "A", "N"), "lorry")], [PlannedRound(("N", "N"), "spare")]],
    ids=["no round", "an unknown vehicle", "an empty round"],
)
def test_a_broken_plan_of_a_fleet_still_gets_its_page(rounds):
    assert "B is not visited" in plan_html(NIGHT, evaluate(NIGHT, Plan.of(rounds)))
