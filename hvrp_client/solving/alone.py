"""Who can be served by a round that serves nobody else, but those paired with them."""

import logging
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from hvrp_worker.driving.planner.singletons import singleton_rounds
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import Vehicle
from hvrp_worker.runs import compiling

AT_ONCE = 500
"""Customers. The table of all distances is never needed."""

log = logging.getLogger(__name__)


def not_servable_alone(
    instance: Instance, names: Sequence[str], vehicles: Sequence[Vehicle]
) -> list[str]:
    """Those of the customers for whom none of these vehicles has such a round."""
    left = [
        name
        for name in names
        if all(
            evaluate_round(instance, direct)[1]
            for vehicle in vehicles
            for direct in direct_rounds(instance, vehicle, name)
        )
    ]
    for vehicle in vehicles if can_refill(instance) else ():
        allowed = [name for name in left if instance.may_serve(vehicle, instance.node(name))]
        found = best_rounds(instance, vehicle, allowed).values()
        served = {
            stop for one in found if not evaluate_round(instance, one)[1] for stop in one.stops
        }
        left = [name for name in left if name not in served]
    return left


def can_refill(instance: Instance) -> bool:
    return bool(instance.stations) or "plug" in instance.rules_used


def direct_rounds(instance: Instance, vehicle: Vehicle, name: str) -> Iterator[PlannedRound]:
    """From each of the vehicle's depots, the nearest first."""
    depots = [depot.id for depot in instance.depots_of(vehicle)]
    if len(depots) > 1:
        homes, place = [instance.index[depot] for depot in depots], instance.index[name]
        away = instance.distances(homes, place) + instance.distances(place, homes)
        depots = [depots[rank] for rank in np.argsort(away, kind="stable")]
    for depot in depots:
        end = () if vehicle.open else (vehicle.end or depot,)
        yield PlannedRound((depot, *instance.groups.get(name, (name,)), *end), vehicle.name)


def best_rounds(
    instance: Instance, vehicle: Vehicle, names: Sequence[str]
) -> dict[str, PlannedRound]:
    """By way of stations, whatever the demand. A customer who has none is missing."""
    found: dict[str, PlannedRound] = {}
    for first in range(0, len(names), AT_ONCE):
        part = with_customers(instance, names[first : first + AT_ONCE])
        if first == 0 and compiling.needs_planner(part):
            log.info(compiling.NOTICE)
        prepared = Prepared(part)
        numbering = prepared.numbering
        kinds = [one.name for one in numbering.kinds]
        if vehicle.name in kinds:
            for planned in filter(None, singleton_rounds(prepared, kinds.index(vehicle.name))):
                (served,) = numbering.rounds(planned.tour)
                stops = (stop for stop in served.stops if part.node(stop).kind is Kind.CUSTOMER)
                found |= dict.fromkeys(stops, served)
    return found


def with_customers(instance: Instance, names: Collection[str]) -> Instance:
    """The depots and the stations, and only these customers, with those paired with them."""
    places = {instance.index[mate] for name in names for mate in instance.groups.get(name, (name,))}
    places |= {place for place, node in enumerate(instance.nodes) if node.kind is not Kind.CUSTOMER}
    return instance.restricted_to(sorted(places))
