import datetime
import io
import math

import numpy as np
import pandas as pd
import pytest

from hvrp_client import read_instance
from hvrp_client.formats.instances.arrays import instance_from_arrays
from hvrp_client.formats.instances.toml_writing import instance_toml
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.vehicles import Vehicle
from tests.examples import DAYS, load
from tests.formats.samples import DISTANCES, MATRIX, NODES, STOPS

POINTS = [(0, 0), (3, 4), (6, 8)]


@pytest.mark.parametrize("container", [list, np.array, pd.DataFrame])
def test_coordinates_are_enough(container):
    instance = instance_from_arrays(
        coordinates=container(POINTS), demands=2, vehicle=Vehicle(capacity=5)
    )
    nodes = [(node.id, node.kind, node.demand) for node in instance.nodes]
    assert nodes == [("0", "depot", 0), ("1", "customer", 2), ("2", "customer", 2)]
    assert (instance.distances(0, 2), instance.vehicle.capacity) == (10, 5)


def test_pandas_columns_work_and_a_labelled_frame_is_matched_by_id():
    stops = pd.read_csv(io.StringIO(STOPS.replace(",0,0", ",,"))).set_axis([9, 3, 5, 1])
    instance = instance_from_arrays(
        ids=stops["id"],
        kinds=stops["kind"].astype("category"),
        lat=stops["lat"],
        lon=stops["lon"],
        demands=stops["demand"],
        service_minutes=stops["service_minutes"].astype("Int64"),
        distances=pd.read_csv(io.StringIO(MATRIX), index_col=0).iloc[::-1, [1, 0, 3, 2]],
    )
    assert (instance.nodes, instance.matrix.tolist()) == (NODES, DISTANCES)


def test_the_instance_keeps_its_own_matrix():
    distances = np.array(DISTANCES)
    instance = instance_from_arrays(distances=distances)
    distances[0, 1] = 99
    assert instance.matrix[0, 1] == 12.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"coordinates": None}, "give coordinates"),
        ({"coordinates": [(0, 0), (1,)]}, "rows of one length"),
        ({"coordinates": [(0, 0), (1, math.nan)]}, "index 1, y: should be a finite"),
        ({"coordinates": np.broadcast_to(0.0, (10**9, 2))}, "more nodes than the limit"),
        ({"ids": ["a", None, "b"]}, r"ids\[1\] is None"),
        ({"ids": [1, 2, 2]}, '"2" is repeated'),
        ({"kinds": ["depot", "custmer", "fuel"]}, r'kinds\[1\].*Did you mean "customer"'),
        ({"demands": [0, 1]}, r"demands has the shape \(2,\)"),
        ({"demands": [0, 1, math.nan]}, "index 2, demand"),
        ({"distances": -np.ones((3, 3))}, "is -1"),
        ({"vehicle": {"sped": 1}}, 'Did you mean "speed"'),
        ({"earliest": [1, 2]}, "earliest has 2 entries, but needs 3"),
        ({"earliest": [0, 9, 9], "latest": [9, 8, 9]}, "index 1: the window .* before it begins"),
        ({"latest": "noonish"}, "index 1, latest: .* is not a time"),
        ({"latest": 9}, "time windows need a speed"),
        ({"travel_minutes": np.ones((2, 2))}, "travel_minutes has the shape"),
        ({"vehicle": {}, "vehicles": [{}]}, "not both"),
        ({"vehicles": [{"name": "van", "depot": 1}]}, r'vehicles\[0\]: the depot "1"'),
        ({"lat": [-122, -122, -121], "lon": [37, 38, 37]}, "look swapped"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        instance_from_arrays(**{"coordinates": POINTS} | arguments)


@pytest.mark.parametrize("path", DAYS, ids=lambda path: path.stem)
def test_a_frame_of_nodes_gives_the_same_day_as_its_file(path):
    day = load(path)
    nodes = pd.DataFrame([node.model_dump() for node in day.nodes])
    instance = instance_from_arrays(
        name=day.name,
        ids=nodes.id,
        kinds=nodes.kind,
        coordinates=nodes[["x", "y"]],
        demands=nodes.demand,
        **{key: nodes[key] for key in ("service_minutes", "earliest", "latest", "power", "price")},
        travel_minutes=day.travel_minutes,
        vehicles=[kind.model_dump(exclude_defaults=True) for kind in day.fleet],
    )
    assert instance == day


@pytest.mark.parametrize(
    "latest",
    [
        [None, 9.5, math.nan],
        [math.inf, 9.5, math.inf],
        ["", "9:30 AM", None],
        "09:30",
        np.array([np.nan, 9.5, np.nan], dtype=np.float32),
        [None, datetime.time(9, 30), pd.NA],
        pd.to_datetime([None, "2026-03-02 09:30", None]),
        pd.to_datetime([None, "2026-03-02 09:30", None]).to_numpy(),
        pd.to_timedelta([None, "09:30:00", None]),
    ],
)
def test_times_and_offers_may_have_any_type(latest):
    instance = instance_from_arrays(
        coordinates=POINTS,
        kinds=["depot", "customer", "charger"],
        latest=latest,
        power=[0, 0, [(0, 50), (0.8, 20)]],
        price=0.4,
        vehicle={"speed": 40},
    )
    assert [(node.latest, node.power, node.price) for node in instance.nodes] == [
        (None, None, None),
        (9.5, None, None),
        (None, ((0, 50), (0.8, 20)), 0.4),
    ]


def test_one_list_of_steps_is_every_chargers_power():
    steps = ((0, 50), (0.5, 30), (0.8, 20))
    kinds = ["depot", "customer", "charger"]
    instance = instance_from_arrays(coordinates=POINTS, kinds=kinds, power=steps)
    assert [node.power for node in instance.nodes] == [None, None, steps]


def test_a_frame_may_hold_the_fleet_and_times_of_more_places():
    fleet = "name,count,battery_range,battery_price,battery_economy\nvan,2,90,0.3,4\nbike,,,,"
    minutes = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], list("ZAD"), list("ZAD"))
    instance = instance_from_arrays(
        ids=["D", "A"],
        coordinates=POINTS[:2],
        travel_minutes=minutes,
        vehicles=pd.read_csv(io.StringIO(fleet)),
    )
    van, bike = instance.fleet
    assert (van.count, van.battery.range, bike.count, bike.battery) == (2, 90, None, None)
    assert instance.travel_minutes.tolist() == [[0, 6], [4, 0]]


def test_every_key_of_a_node_is_an_argument(tmp_path):
    nan = float("nan")
    instance = instance_from_arrays(
        coordinates=[(0, 0), (3, 4), (6, 8)],
        demands=pd.DataFrame({"kg": [nan, 5, 2], "pallets": [0, 1, nan]}),
        pickups={"kg": [0, 3, nan]},
        to=pd.Series([nan, 2, nan]),
        skills=[[], "lift, ramp", ["lift"]],
        windows=[("08:00", "09:00"), ("14:00", "15:00")],
        skip_cost=[nan, float("inf"), 4],
        plug=[22, 0, nan],
        price=0.3,
        sockets=2,
        names=["Depot", 'The "Crown"', None],
        show={"gate_code": [None, 12, None]},
        zones={"x": 6, "y": 8, "radius": 1},
        margin_minutes=5,
        vehicle={"speed": 9, "capacity": {"kg": 9, "pallets": 2}, "skills": ["lift", "ramp"]},
    )
    depot, first, second = instance.nodes
    assert (depot.plug, depot.price, depot.sockets, first.plug) == (22, 0.3, 2, None)
    assert (first.demand, first.pickup, first.to) == ({"kg": 5, "pallets": 1}, {"kg": 3}, "2")
    assert (first.skills, first.skip_cost) == (("lift", "ramp"), None)
    assert (second.windows, second.skip_cost) == (((8, 9), (14, 15)), 4)
    assert first.texts == {"name": 'The "Crown"', "gate_code": "12"}
    (tmp_path / "day.toml").write_text(instance_toml(instance))
    again = read_instance(tmp_path / "day.toml")
    assert (again, again.nodes) == (instance, instance.nodes)
    with pytest.raises(InputError, match='Did you mean "pickups"'):
        instance_from_arrays(coordinates=[(0, 0), (1, 1)], pickup=1)
