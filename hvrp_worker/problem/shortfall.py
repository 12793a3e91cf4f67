"""Why a counted fleet cannot serve everyone: which limit binds, and by how much."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from hvrp_worker.problem.evaluation import Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.vehicles import Vehicle

TIGHT = 0.85


class Use(NamedTuple):
    """Of one limit of a whole fleet."""

    needed: float
    """At the least."""
    available: float
    text: str


def proven_shortfalls(instance: Instance) -> list[str]:
    """The limits that no plan for all customers can keep. If there is none, one may still lack."""
    return [
        f"{use.text}: {use.needed - use.available:.4g} too little"
        for use in _uses(instance)
        if use.needed > use.available * (1 + TOLERANCE)
    ]


def tightest_limit(instance: Instance) -> str:
    """What most likely keeps a counted fleet from serving everyone."""
    tightest = max(_uses(instance), key=lambda use: use.needed / use.available, default=None)
    if tightest and tightest.needed > TIGHT * tightest.available:
        return tightest.text
    return f"its totals would do, but no rounds were found that keep to {_limits(instance)}"


def _uses(instance: Instance) -> list[Use]:
    fleet = [(vehicle, vehicle.count) for vehicle in instance.fleet if vehicle.count]
    if any(vehicle.count is None for vehicle in instance.fleet):
        return []
    uses = []
    if (capacity := sum((one.capacity or np.inf) * count for one, count in fleet)) < np.inf:
        demand = sum(customer.demand for customer in instance.customers)
        text = f"the demand is {demand:.10g}, and the fleet's capacity is {capacity:.10g}"
        uses.append(Use(demand, capacity, text))
    if 0 < (hours := sum(_longest_day(instance, one) * count for one, count in fleet)) < np.inf:
        needed = _least_hours(instance, [vehicle for vehicle, _ in fleet])
        unit = "hours" if instance.clock_times else "units of time"
        text = (
            f"serving and driving take at least {needed:.4g} {unit}, and the fleet has {hours:.4g}"
        )
        uses.append(Use(needed, hours, text))
    return uses


def _limits(instance: Instance) -> str:
    fleet = instance.fleet
    limits = {
        "each vehicle's capacity": any(vehicle.capacity for vehicle in fleet),
        "the time windows": instance.has_windows,
        "the hours of a round": any(vehicle.max_round_hours for vehicle in fleet),
        "the vehicles' ranges": any(
            e.range for vehicle in fleet for e in vehicle.energies.values()
        ),
    }
    *others, last = [name for name, given in limits.items() if given] or ["the roads"]
    return f"{', '.join(others)} and {last}" if others else last


def why_crowded_out(
    instance: Instance, rounds: Sequence[Round], names: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """For each customer whom a plan leaves out for want of a vehicle, what stands in the way."""
    if not names:
        return {}
    overall = tuple(f"the fleet is too small: {fault}" for fault in proven_shortfalls(instance))
    rooms = [(driven.vehicle.capacity or np.inf) - driven.load for driven in rounds]
    reasons = {}
    for name in names:
        node = instance.node(name)
        if node.demand > max(rooms, default=np.inf):
            limit = (
                f"its demand of {node.demand:.10g} is above the capacity left in any round, "
                f"at most {max(rooms):.10g}"
            )
        else:
            limit = f"no round was found that takes it and keeps to {_limits(instance)}"
        alone = (
            "no free vehicle can serve it" if instance.is_counted else "no round can serve it alone"
        )
        reasons[name] = (f"{name}: {alone}, and {limit}", *overall)
    return reasons


def _longest_day(instance: Instance, vehicle: Vehicle) -> float:
    opening_hours = max(
        (np.inf if depot.latest is None else depot.latest) - (depot.earliest or 0.0)
        for depot in instance.depots_of(vehicle)
    )
    return min(opening_hours, vehicle.max_round_hours or np.inf)


def _least_hours(instance: Instance, fleet: Sequence[Vehicle]) -> float:
    """Each customer takes its service, and at least the quickest leg into it."""
    everywhere = np.arange(len(instance.nodes))
    fastest = max(vehicle.speed or np.inf for vehicle in fleet)
    hours = 0.0
    for customer in instance.customers:
        place = instance.index[customer.id]
        if instance.travel_minutes is None:
            legs = instance.distances(everywhere, place) / fastest
        else:
            legs = instance.travel_minutes[everywhere, place] / 60
        hours += customer.service_minutes / 60 + float(np.delete(legs, place).min())
    return hours
