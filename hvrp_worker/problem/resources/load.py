"""The rules of load: what is on board in each measure, and pairs."""

from collections.abc import Sequence

import numpy as np

from hvrp_worker.problem.evaluation import Trip
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.quantities import TOLERANCE, Measured, Named
from hvrp_worker.problem.resources.itinerary import Itinerary, exceeds


def carry(route: Itinerary) -> tuple[list[Trip], list[Measured], Measured]:
    """The trips, the load on leaving each stop, and the most on board at any time."""
    instance = route.instance
    demands, pickups = instance.demands[route.places], instance.pickups[route.places]
    changes = pickups - demands
    loads, trips = np.zeros_like(changes), []
    for first, last in route.trips:
        for sender, receiver in _pairs(route, first, last) if instance.groups else ():
            changes[receiver] -= pickups[sender]
        trip = slice(first, last + 1)
        loaded = demands[trip].sum(axis=0)
        on_board = loaded + changes[trip].cumsum(axis=0)
        on_board[on_board < TOLERANCE * on_board.max(axis=0)] = 0.0
        loads[trip] = on_board
        figures = loaded, on_board[-1], on_board.max(axis=0)
        trips.append(Trip(first, last, *(measured(instance, row.tolist()) for row in figures)))
        _check_capacity(route, first, on_board.T.tolist())
    by_stop = [measured(instance, row) for row in loads.tolist()]
    return trips, by_stop, measured(instance, loads.max(axis=0).tolist())


def measured(instance: Instance, amounts: Sequence[float]) -> Measured:
    return amounts[0] if len(amounts) == 1 else Named(zip(instance.measures, amounts, strict=True))


def amount_text(instance: Instance, amount: float, measure: int) -> str:
    return f"{amount:.10g} {instance.measures[measure]}".rstrip()


def _pairs(route: Itinerary, first: int, last: int) -> list[tuple[int, int]]:
    """The stops of each pair that this trip carries. It must carry all that it touches."""
    stops = {route.nodes[stop].id: stop for stop in range(first, last + 1)}
    touched = dict.fromkeys(route.instance.groups.get(name, ()) for name in stops)
    pairs = []
    for sender in (route.instance.node(name) for group in touched for name in group):
        if sender.to is None:
            continue
        here, there = stops.get(sender.id), stops.get(sender.to)
        if here is not None and there is not None and here < there:
            pairs.append((here, there))
        elif here is not None:
            cause = f"the pickup of {sender.id} goes to {sender.to}, who is not later on that trip"
            route.refuse(cause, here)
        elif there is not None:
            cause = f"{sender.to} receives from {sender.id}, who is not earlier on that trip"
            route.refuse(cause, there)
    return pairs


def _check_capacity(route: Itinerary, first: int, on_board: list[list[float]]) -> None:
    """`on_board` has a row for each measure, from the trip's loading at stop `first` on."""
    capacities = route.instance.capacity_of(route.vehicle)
    for measure, (loads, capacity) in enumerate(zip(on_board, capacities, strict=True)):
        if not exceeds(peak := max(loads), capacity):
            continue
        load, limit = (amount_text(route.instance, n, measure) for n in (peak, capacity))
        stop = first + loads.index(peak)
        if stop > first:
            cause, leg = f"it leaves {route.nodes[stop].id} with {load}", stop
        elif len(route.trips) > 1:
            cause, leg = f"the demand of this trip is {load}", first + 1
        else:
            cause, leg = f"its demand is {load}", None
        route.refuse(f"{cause}, and the capacity is {limit}", leg)
