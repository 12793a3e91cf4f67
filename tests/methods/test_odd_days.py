"""Instances at the edge of the rules."""

import random

import pytest

from hvrp_client import check, solve
from hvrp_worker.problem.instance import Instance
from tests import naive_days

BATTERY = {"range": 60, "price": 0.3, "consumption": 0.2, "power": [[0, 50], [0.8, 15]]}
ELECTRIC = {"speed": 50, "battery": BATTERY}
TANK = {"range": 200, "price": 2, "economy": 12}
HYBRID = ELECTRIC | {"battery": BATTERY | {"range": 25}, "tank": TANK}


def day(*vehicles, customers=8, chargers=4, width=25, depot=None, customer=None, charger=None):
    """Scattered at random around the depot. The mappings add to each node of their kind."""
    draw = random.Random(0)
    nodes = [{"id": "D", "kind": "depot", "x": 0, "y": 0} | (depot or {})]
    for kind, count, keys in (("customer", customers, customer), ("charger", chargers, charger)):
        for number in range(count):
            x, y = (draw.uniform(-width, width) for _ in "xy")
            nodes.append({"id": f"{kind}{number}", "kind": kind, "x": x, "y": y} | (keys or {}))
    fleet = [{"name": f"V{kind}"} | vehicle for kind, vehicle in enumerate(vehicles)]
    return Instance(name="odd", nodes=nodes, vehicles=fleet)


FREE = {"battery": BATTERY | {"price": 0}}
ODD = {
    "one customer": day(ELECTRIC | {"count": 1}, HYBRID, customers=1),
    "all in one place": day(HYBRID | {"cost_per_hour": 9}, width=0, customer={"latest": 9}),
    "nothing costs anything": day(ELECTRIC | FREE, {"cost_per_distance": 0}),
    "free energy": day(ELECTRIC | FREE),
    "only time costs": day(ELECTRIC | FREE | {"cost_per_hour": 20}),
    "only rounds cost": day(ELECTRIC | FREE | {"fixed_cost": 20, "max_round_hours": 3}),
    "free chargers": day(ELECTRIC, charger={"price": 0}),
    "free chargers and fuel aboard": day(HYBRID, charger={"price": 0}),
    "many free chargers": day(ELECTRIC, chargers=30, charger={"price": 0}),
    "chargers dearer than all else": day(ELECTRIC, charger={"price": 1e9}),
    "all due at one moment": day(ELECTRIC, customer={"earliest": 9, "latest": 9}),
    "a night shift": day(
        ELECTRIC | {"cost_per_hour": 20},
        depot={"earliest": "22:00", "latest": "30:00"},
        customer={"earliest": "23:30", "latest": "26:00"},
    ),
    "closed chargers": day(HYBRID, depot={"earliest": 8}, charger={"latest": 6}),
    "hundreds of chargers": day(ELECTRIC | {"cost_per_hour": 20}, chargers=300, width=50),
    "hundreds of chargers, unpaid time": day(ELECTRIC, chargers=300, width=50),
    "hundreds of cheap chargers": day(HYBRID, chargers=300, width=50, charger={"price": 0.2}),
    "the best kind has a count of 0": day({"count": 0, "cost_per_distance": 0}, ELECTRIC),
    "a huge fixed cost": day(ELECTRIC | {"fixed_cost": 1e9, "capacity": 3}, customer={"demand": 1}),
    "an empty battery": day(HYBRID | {"battery": BATTERY | {"start": 0.1, "reserve": 0.1}}),
    "an endless battery": day(
        HYBRID | {"battery": BATTERY | {"range": None}}, charger={"price": 0}
    ),
    "an endless tank": day(HYBRID | {"tank": TANK | {"range": None}, "cost_per_hour": 1}),
    "no speed": day({"battery": BATTERY, "fixed_cost": 1}),
    "a trickle": day(ELECTRIC, charger={"power": 1e-6}),
}


@pytest.mark.parametrize("name", ODD)
def test_an_odd_day_is_planned(name):
    found = solve(ODD[name], iterations=300, workers=2)
    assert not found.plan.unserved
    assert check(ODD[name], found).feasible
    assert not naive_days.needless_stops(ODD[name], found.plan)
