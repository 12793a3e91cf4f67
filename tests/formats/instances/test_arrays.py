import io
import math

import numpy as np
import pandas as pd
import pytest

from hvrp_client.formats.instances.arrays import instance_from_arrays
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.vehicles import Vehicle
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
        ({"lat": [-122, -122, -121], "lon": [37, 38, 37]}, "look swapped"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        instance_from_arrays(**{"coordinates": POINTS} | arguments)
