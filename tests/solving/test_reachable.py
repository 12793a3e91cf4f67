import math

import pytest
from hypothesis import given, settings

from hvrp_client import instance_from_arrays
from hvrp_client.solving.reachable import reach_of
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.runs.annealing import anneal
from tests import naive


@settings(max_examples=150)
@given(naive.tiny_instances(roads=("straight",)))
def test_the_unreachable_are_those_without_a_round_of_their_own(instance):
    names = [customer.id for customer in instance.customers]
    expected = [name for name in names if naive.best_round(instance, [name]) == math.inf]
    assert list(reach_of(instance).lost) == expected


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [
        ({"capacity": 2}, "C has a demand of 3, and the capacity is 2"),
        (
            {"speed": 50, "max_round_hours": 11},
            "its shortest round takes 12 h, and the limit is 11 h",
        ),
        (
            {"tank": {"range": 171.5, "price": 1, "economy": 1}},
            "C is 212 mi from the nearest station (424 mi there and back), "
            "and the full range is 171.5 mi",
        ),
    ],
)
def test_an_unreachable_customer_is_explained_with_numbers(vehicle, cause):
    instance = instance_from_arrays(
        ids=["D", "F", "C"],
        kinds=["depot", "fuel", "customer"],
        coordinates=[(0, 0), (88, 0), (300, 0)],
        demands=[0, 0, 3],
        vehicle=vehicle,
        distance_unit="mi",
    )
    assert list(reach_of(instance).lost) == ["C"]
    assert cause in reach_of(instance).lost["C"][0]


def test_a_customer_is_reachable_by_way_of_others():
    one_way_ring = [
        [0 if a == b else 1 if b == (a + 1) % 5 else math.inf for b in range(5)] for a in range(5)
    ]
    instance = instance_from_arrays(distances=one_way_ring)
    assert not reach_of(instance).lost
    assert anneal(instance, Settings(iterations=5000)).cost == 5
