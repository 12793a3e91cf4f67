"""Why a counted fleet cannot serve everyone: which limit binds, and by how much."""

from collections.abc import Collection, Sequence

import numpy as np

from hvrp_worker.problem.evaluation import Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.vehicles import Vehicle


def proven_shortfalls(instance: Instance) -> list[str]:
    """The limits that no plan for all customers can keep. If there is none, one may still lack."""
    fleet = [vehicle for vehicle in instance.fleet if vehicle.count != 0]
    if any(vehicle.count is None for vehicle in fleet):
        return []
    found = []
    demand = sum(customer.demand for customer in instance.customers)
    capacity = sum((vehicle.capacity or np.inf) * (vehicle.count or 0) for vehicle in fleet)
    if demand > capacity * (1 + TOLERANCE):
        found.append(
            f"the demand is {demand:.10g}, and the fleet's capacity is {capacity:.10g}: "
            f"{demand - capacity:.10g} too little"
        )
    hours = sum(_longest_day(instance, vehicle) * (vehicle.count or 0) for vehicle in fleet)
    if hours < np.inf and (needed := _least_hours(instance, fleet)) > hours * (1 + TOLERANCE):
        unit = " hours" if instance.clock_times else " units of time"
        found.append(
            f"serving and driving take at least {needed:.4g}{unit}, and the fleet has {hours:.4g}: "
            f"at least {needed - hours:.3g} too few"
        )
    return found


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
            kept = "the time windows" if instance.has_windows else "its hours and range"
            limit = f"no round that has the capacity was found to take it and keep {kept}"
        reasons[name] = (f"{name}: no vehicle that could serve it is free, and {limit}", *overall)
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
