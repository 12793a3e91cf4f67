"""The figures of a leg, a round and a plan, which printing and the exports share."""

import math
from collections.abc import Sequence
from typing import Any

from hvrp_worker.problem.evaluation import Evaluation, Leg, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.vehicles import Vehicle

Figures = dict[str, Any]
"""A figure that does not apply to the vehicle is None."""


def energy_figures(vehicle: Vehicle, legs: Sequence[Leg]) -> Figures:
    figures: Figures = {
        "distance": sum(leg.distance for leg in legs),
        "cost": sum(leg.cost for leg in legs),
    }
    for name, energy in (("battery", vehicle.battery), ("fuel", vehicle.tank)):
        distance = sum(getattr(leg, f"{name}_distance") for leg in legs)
        figures[f"{name}_distance"] = energy and distance
        figures[f"{name}_used"] = energy and distance * energy.units_per_distance
        figures[f"{name}_cost"] = energy and sum(getattr(leg, f"{name}_cost") for leg in legs)
    return figures


def leg_figures(instance: Instance, leg: Leg) -> Figures:
    vehicle = instance.fleet[0]
    return {
        "from": leg.start,
        "to": leg.end,
        "kind": instance.nodes[instance.index[leg.end]].kind.value,
        "arrival_hours": leg.arrival_hours,
        **energy_figures(vehicle, [leg]),
        "battery_left": vehicle.battery and _if_limited(leg.battery_left),
        "tank_left": vehicle.tank and _if_limited(leg.tank_left),
    }


def round_figures(instance: Instance, driven: Round) -> Figures:
    figures = energy_figures(instance.fleet[0], driven.legs)
    return figures | {"hours": driven.hours, "load": driven.load}


def plan_figures(instance: Instance, evaluation: Evaluation) -> Figures:
    rounds = evaluation.rounds
    figures = energy_figures(instance.fleet[0], [leg for driven in rounds for leg in driven.legs])
    return figures | {
        "cost": evaluation.cost,
        "hours": instance.fleet[0].speed and sum(driven.hours or 0.0 for driven in rounds),
        "load": sum(driven.load for driven in rounds),
    }


def unserved_customers(instance: Instance, evaluation: Evaluation) -> list[str]:
    """Those that the instance leaves out, and those that the plan says it does not serve."""
    visited = {stop for stops in evaluation.plan.rounds for stop in stops}
    named = dict.fromkeys((*instance.left_out, *evaluation.plan.unserved))
    return [customer for customer in named if customer not in visited]


def _if_limited(range_left: float) -> float | None:
    return range_left if math.isfinite(range_left) else None
