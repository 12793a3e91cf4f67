import numpy as np
import pytest
from scipy.spatial.distance import cdist

from benchmarks.analysis.simulated import scattered_instance
from hvrp_client.analysis.plots import plot_map
from hvrp_client.formats.instances.reading import read_instance
from hvrp_client.report.pages import plan_html
from hvrp_client.report.plan.charts import geometry
from hvrp_client.report.plan.tables import leg_table
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.problem.vehicles import Energy, Vehicle
from tests.examples import PAPER

LINE = Instance(
    name="line",
    nodes=(
        Node(id="D", kind=Kind.DEPOT, x=0.0, y=0.0),
        Node(id="C", kind=Kind.CUSTOMER, x=30.0, y=0.0),
        Node(id="E", kind=Kind.CHARGER, x=15.0, y=0.0),
    ),
    vehicle=Vehicle(
        battery=Energy(range=20.0, price=1.0, consumption=1.0),
        tank=Energy(range=100.0, price=2.0, consumption=1.0),
    ),
)
THERE_AND_BACK = Plan((("D", "C", "E", "D"),))


def without_coordinates(instance, matrix):
    nodes = tuple(Node(id=node.id, kind=node.kind) for node in instance.nodes)
    return Instance(name="bare", nodes=nodes, matrix=matrix)


def test_levels_fall_on_the_battery_first_and_jump_at_a_charger():
    corners = geometry.levels(LINE, evaluate(LINE, THERE_AND_BACK).rounds[0])
    assert [corner.stop for corner in corners] == ["D", None, "C", "E", "E", "D"]
    np.testing.assert_allclose(
        [(one.distance, one.shares[Kind.CHARGER], one.shares[Kind.FUEL]) for one in corners],
        [(0, 1, 1), (20, 0, 1), (30, 0, 0.9), (45, 0, 0.75), (45, 1, 0.75), (60, 0.25, 0.75)],
    )


def test_the_map_splits_a_leg_where_the_battery_runs_out():
    traces = {trace.name: trace for trace in plot_map(LINE, THERE_AND_BACK).data}
    assert traces["On battery"].x == (0, 20, None, 15, 0, None)
    assert traces["On fuel"].x == (20, 30, None, 30, 15, None)


@pytest.mark.parametrize("customers", [10, 400])
def test_a_layout_recovers_straight_line_distances(customers):
    instance = scattered_instance(customers=customers)
    distances = instance.distance_table()
    points = geometry.positions(without_coordinates(instance, distances))
    np.testing.assert_allclose(cdist(points, points), distances, atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("distance", [0.0, np.inf])
def test_a_layout_copes_with_no_distance_and_no_road(distance):
    assert np.isfinite(
        geometry.positions(without_coordinates(LINE, np.full((3, 3), distance)))
    ).all()


def test_a_map_across_the_180th_meridian_is_in_one_piece():
    nodes = (
        Node(id="D", kind=Kind.DEPOT, lat=-17.0, lon=179.0),
        Node(id="C", kind=Kind.CUSTOMER, lat=-17.0, lon=-179.0),
    )
    fiji = Instance(name="fiji", nodes=nodes, distance_unit="km")
    assert geometry.positions(fiji)[:, 0].tolist() == [179, 181]


def test_the_leg_table_has_the_running_totals_of_the_papers_table_3():
    instance = read_instance(PAPER)
    first = ("0", "C6", "C9", "C5", "C8", "Fs1", "C10", "C7", "C12", "Es2", "0")
    evaluation = evaluate(instance, Plan((first, ("0", "C11", "0"))))
    rows = leg_table(instance, evaluation).rows
    assert [float(row["Total"]) for row in rows] == pytest.approx(
        [0.55, 15.89, 18.78, 23.05, 28.44, 36.17, 44.59, 51.38, 61.45, 61.88, 76.09, 94.58],
        abs=0.021,
    )
    assert rows[4]["To"] == "Fs1 (fuel station)"
    assert "laid out from the distances" in plan_html(instance, evaluation)


@pytest.mark.parametrize(
    ("rounds", "complaint"),
    [
        ((), "C is not visited"),
        ((("D", "X", "D"),), "is not a node of the instance"),
        ((("D", "C", "D", "C", "D", "C", "D"),), "Out of range"),
    ],
)
def test_an_infeasible_plans_page_says_what_is_wrong(rounds, complaint):
    assert complaint in plan_html(LINE, evaluate(LINE, Plan(rounds)))
