"""Finds the customers whom no round can serve, and says why."""

import heapq
import math
from typing import Any

import numpy as np

from hvrp_worker.compiled.jit import Array
from hvrp_worker.driving.network import CHEAP, DEAR
from hvrp_worker.runs.prepared import Prepared

MOST_LABELS = 3_000
MOST_COMPANIONS = 40
NO_LABEL = (math.inf, -math.inf, -math.inf)


def unreachable(prepared: Prepared) -> list[str]:
    """Their ids, in the instance's order."""
    network, limits, nodes = prepared.network, prepared.network.limits, prepared.network.nodes
    customers = np.arange(1, network.customers + 1)
    too_heavy = nodes["demand"][customers] > limits.capacity
    there_and_back = network.distance[0, customers] + network.distance[customers, 0]
    doubtful = ~_fits(prepared, there_and_back, there_and_back) & ~too_heavy
    lost = set(customers[too_heavy].tolist())
    if doubtful.any():
        hopeful = _fits(
            prepared, _least_round_trips(prepared, False), _least_round_trips(prepared, True)
        )
        for customer in customers[doubtful].tolist():
            if not (hopeful[customer - 1] and _has_round(prepared, customer)):
                lost.add(customer)
    numbers = prepared.numbering.numbers
    return [node.id for node in prepared.instance.customers if numbers[node.id] in lost]


def explain(prepared: Prepared, name: str) -> str:
    """Why an unreachable customer is so, with numbers."""
    customer, vehicle = prepared.numbering.numbers[name], prepared.instance.fleet[0]
    demand = prepared.network.nodes["demand"][customer]
    if demand > prepared.network.limits.capacity:
        return f"{name} has a demand of {demand:.10g}, and the capacity is {vehicle.capacity:.10g}"
    sources = [0, *np.flatnonzero(prepared.network.nodes["refills"])]
    places = [prepared.numbering.places[source] for source in sources]
    inward = prepared.instance.distances(places, prepared.instance.index[name])
    trip = inward.min() + prepared.instance.distances(prepared.instance.index[name], places).min()
    full = sum(energy.full_range for energy in vehicle.energies.values())
    if trip <= full and vehicle.max_round_hours:
        hours = _quickest_walk(prepared, customer, sources[1:], math.inf)
        if hours < math.inf:
            taken, limit = _told_apart(hours, vehicle.max_round_hours)
            return f"{name}: its shortest round takes {taken} h, and the limit is {limit} h"
    if math.inf in (trip, full):
        return f"{name}: no roads lead from the depot to it and back within the vehicle's limits"
    unit = f" {prepared.instance.distance_unit or ''}".rstrip()
    source = "the nearest station" if inward.argmin() else "the depot"
    away, (both_ways, reach) = _told_apart(inward.min(), 0)[0], _told_apart(trip, full)
    if trip > full:
        return (
            f"{name} is {away}{unit} from {source} ({both_ways}{unit} there and back), "
            f"and the full range is {reach}{unit}"
        )
    return (
        f"{name} is {away}{unit} from {source}, but no chain of stations takes the vehicle "
        f"there and back within its limits: the full range is {reach}{unit}"
    )


def _fits(prepared: Prepared, from_depot: Array, from_refill: Array) -> Array:
    """For each customer, whether round trips of these lengths keep the time and the range."""
    limits, stays = prepared.network.limits, prepared.network.nodes["hours"]
    hours = stays[0] + stays[1 : len(from_depot) + 1] + from_depot * limits.pace
    reach = limits.cheap_range + limits.dear_range + limits.range_slack
    return (hours <= limits.max_hours) & (from_refill <= reach)


def _least_round_trips(prepared: Prepared, from_any_refill: bool) -> Array:
    """To each customer and back by any way at all, by Dijkstra's algorithm."""
    network = prepared.network
    sources = [0, *(np.flatnonzero(network.nodes["refills"]) if from_any_refill else ())]
    total = np.zeros(len(network.nodes))
    for legs in (network.distance, network.distance_to):
        least, done = legs[sources].min(axis=0), np.zeros(len(legs), bool)
        for _ in range(0 if network.metric else len(legs)):
            node = np.where(done, math.inf, least).argmin()
            done[node] = True
            np.minimum(least, least[node] + legs[node], out=least)
        total += least
    return total[1 : network.customers + 1]


def _has_round(prepared: Prepared, customer: int) -> bool:
    """Where a detour can be shorter, customers near this one can bring it within reach."""
    network = prepared.network
    if len(prepared.solo_round(customer)[1]):
        return True
    if network.metric:
        return False
    others = np.setdiff1d(np.arange(1, network.customers + 1), [customer])
    away = np.minimum(network.distance[customer, others], network.distance_to[customer, others])
    near = others[np.argsort(away, kind="stable")[:MOST_COMPANIONS]]
    through = [*near, *range(network.customers + 1, len(network.nodes))]
    return _quickest_walk(prepared, customer, through, network.limits.max_hours) < math.inf


def _told_apart(amount: float, limit: float) -> tuple[str, str]:
    """Both numbers, with as many digits as it takes to see that they differ."""
    digits = next((n for n in range(4, 12) if f"{amount:.{n}g}" != f"{limit:.{n}g}"), 4)
    return f"{float(f'{amount:.{digits}g}'):.12g}", f"{limit:.12g}"


def _quickest_walk(
    prepared: Prepared, customer: int, through: list[Any], max_hours: float
) -> float:
    """Hours from the depot to the customer and back, or infinity if no walk is found.

    A walk may pass a node twice, so it is not always a round.
    """
    network, limits = prepared.network, prepared.network.limits
    targets = np.array([0, customer, *through], np.int64)
    stays, refills = network.nodes["hours"][targets], network.nodes["refills"][targets]
    stays[0] = 0.0
    # All by whether the customer is served, then by target. A label is hours and the two ranges.
    home = network.shortest[targets, 0]
    to_go = np.array([network.shortest[targets, customer] + home[1], home])
    labelled = np.full((2, len(targets), 8, 3), NO_LABEL)
    start = (float(network.nodes["hours"][0]), limits.cheap_range, limits.dear_range)
    queue: list[tuple[Any, ...]] = [(0.0, 0.0, 0, 0, *start)]
    for _ in range(MOST_LABELS):
        if not queue:
            break
        _, _, served, place, hours, cheap, dear = heapq.heappop(queue)
        if served and place == 0:
            return hours
        legs = network.distance[targets[place], targets]
        dear_left = dear - np.maximum(legs - cheap, 0.0)
        labels = np.column_stack(
            [
                hours + legs * limits.pace + stays,
                np.where(refills == CHEAP, limits.cheap_range, np.maximum(cheap - legs, 0.0)),
                np.where(refills == DEAR, limits.dear_range, dear_left),
            ]
        )
        rivals, new = labelled[served], labels[:, None]
        beaten = (rivals[..., 0] <= new[..., 0]) & (rivals[..., 1:] >= new[..., 1:]).all(axis=2)
        worthwhile = (dear_left >= -limits.range_slack) & (labels[:, 0] <= max_hours)
        worthwhile[1 if served else 0] = False
        for target in np.flatnonzero(worthwhile & ~beaten.any(axis=1)).tolist():
            used = int(np.isfinite(labelled[served, target, :, 0]).sum())
            if used == labelled.shape[2]:
                labelled = np.concatenate([labelled, np.full_like(labelled, NO_LABEL)], axis=2)
            labelled[served, target, used] = labels[target]
            then_served = int(served or target == 1)
            left = to_go[then_served, target]
            estimate = labels[target, 0] + left * limits.pace + stays[1] * (1 - then_served)
            heapq.heappush(queue, (estimate, left, then_served, target, *labels[target].tolist()))
    return math.inf
