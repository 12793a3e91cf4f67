"""A shift along one road, at a kilometre a minute, with every rule that a view shows."""

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound

_NODES = {
    "D": {"x": 0, "kind": "depot", "earliest": 8, "service_minutes": 30, "plug": 10, "sockets": 1},
    "Home": {"x": -10, "kind": "depot"},
    "A": {"x": 50, "demand": {"kg": 100, "pallets": 1}, "windows": [[6, 7], [9, 10]]}
    | {"pickup": {"kg": 5}, "name": "Bakery", "address": "1 Main St", "phone": "+49 (0)30 1234"},
    "B": {"x": 20, "pickup": {"kg": 30}, "to": "C", "note": "Side door", "show": {"Gate": "007"}},
    "C": {"x": 30, "demand": {"kg": 10}},
    "P": {"x": -35, "demand": {"pallets": 2}, "ready": "09:00"},
    "Q": {"x": -35, "demand": {"pallets": 2}},
    "O": {"x": 900, "skip_cost": 7, "name": "Far farm"},
}
_BATTERY = {"range": 50, "consumption": 0.2, "price": 0.1, "co2": 0.5, "stop_cost": 1}
_VAN = {"speed": 60, "depot": "D", "capacity": {"kg": 100, "pallets": 2}, "reloads": 1, "count": 1}

SHIFT = Instance.model_validate(
    {
        "name": "shift",
        "distance_unit": "km",
        "margin_minutes": 10,
        "zones": [{"x": 50, "y": 0, "radius": 10}],
        "nodes": [{"id": name, "kind": "customer", "y": 0} | node for name, node in _NODES.items()],
        "vehicles": [
            _VAN
            | {"name": "hybrid", "driver": "Sam", "end": "Home", "battery": _BATTERY}
            | {"tank": {"range": 500, "economy": 10, "price": 2, "co2": 2}}
            | {"breaks": [{"minutes": 30, "earliest": "10:00", "latest": "12:00"}]},
            _VAN | {"name": "electric", "open": True, "battery": _BATTERY | {"range": 100}},
        ],
    }
)
SHIFT_PLAN = Plan.of(
    [
        PlannedRound(
            ("D", "A", "D", "B", "C", "Home"), "hybrid", (None, None, 1, None, None, None)
        ),
        PlannedRound(("D", "P", "D", "Q"), "electric", (None, None, 0.5, None)),
    ]
)
