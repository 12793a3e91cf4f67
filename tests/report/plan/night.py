"""A night shift at two depots, in figures round enough to follow without a computer."""

import numpy as np

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound

_NODES = [
    {"id": "N", "kind": "depot", "lon": 10.0, "lat": 50.0, "earliest": "22:00"},
    {"id": "S", "kind": "depot", "lon": 10.0, "lat": 49.5, "earliest": "06:00"},
    {"id": "A", "kind": "customer", "lon": 10.5, "lat": 49.9, "latest": "23:30"},
    {"id": "E", "kind": "charger", "lon": 10.7, "lat": 50.1, "power": 20, "price": 0.5},
    {"id": "B", "kind": "customer", "lon": 10.5, "lat": 50.3, "earliest": 26, "latest": 27},
    {"id": "b", "kind": "customer", "lon": 10.4, "lat": 49.4},
]
_KILOMETRES = [0, -30, 40, 60, 80, -10]
"""Along one road."""
_BATTERY = {"range": 200, "consumption": 0.25, "price": 0.2, "start": 0.6, "reserve": 0.1}
_TANK = {"range": 400, "economy": 10, "price": 2}

NIGHT = Instance.model_validate(
    {
        "name": "night",
        "distance_unit": "km",
        "nodes": [
            node | ({"demand": 2, "service_minutes": 15} if node["kind"] == "customer" else {})
            for node in _NODES
        ],
        "matrix": np.abs(np.subtract.outer(_KILOMETRES, _KILOMETRES)).astype(float),
        "vehicles": [
            {"name": "electric", "count": 2, "depot": "N", "speed": 40, "battery": _BATTERY}
            | {"fixed_cost": 5, "cost_per_hour": 4},
            {"name": "diesel", "speed": 40, "tank": _TANK, "cost_per_distance": 0.1},
            {"name": "spare", "count": 1, "speed": 40},
        ],
    }
)
NIGHT_PLAN = Plan.of(
    [
        PlannedRound(("N", "A", "E", "B", "N"), "electric", (None, None, 0.7, None, None)),
        PlannedRound(("S", "b", "S"), "diesel"),
    ]
)

_REASONS = {"B": ("B is too far", "B is too <heavy>"), "b": ("b closes too early",)}
WITHOUT_TWO = (
    NIGHT.without(_REASONS),
    Plan.of([PlannedRound(("N", "A", "N"), "electric")], unserved=_REASONS),
    _REASONS,
)
"""The instance, its plan, and the reasons."""
