"""A small fleet on made-up days."""

import numpy as np

from hvrp_worker.problem.instance import Instance

BATTERY = {"size": 12, "consumption": 0.25, "price": 0.2, "co2": 0.3, "power": 22, "reserve": 0.1}
TANK = {"range": 500, "consumption": 0.1, "price": 1.8, "co2": 2.6}
VAN = {"capacity": 5, "speed": 40, "cost_per_hour": 20, "max_round_hours": 6}
FLEET = [
    VAN | {"name": "Diesel 3.5t", "count": 2, "ownership_cost": 20, "tank": TANK},
    VAN | {"name": "e-van", "count": 1, "ownership_cost": 25, "battery": BATTERY},
]


def day(number, customers=8, **keys):
    places = np.random.default_rng(number).uniform(-16, 16, (customers, 2)).round(1).tolist()
    nodes = [
        {"id": "Yard", "kind": "depot", "x": 0, "y": 0},
        {"id": "North", "kind": "charger", "x": 0, "y": 9, "price": 0.4},
        {"id": "South", "kind": "charger", "x": 0, "y": -9},
        *(
            {"id": f"C-{place}", "kind": "customer", "x": x, "y": y, "demand": 1}
            for place, (x, y) in enumerate(places)
        ),
    ]
    given = {"name": f"day {number}", "nodes": nodes, "vehicles": FLEET}
    return Instance.model_validate(given | keys)
