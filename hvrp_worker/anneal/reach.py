"""Finds the customers whom no round can serve, and says why."""

import math
from collections import deque
from typing import Any

import numpy as np

from hvrp_worker.anneal.jit import Array
from hvrp_worker.anneal.network import CHEAP, DEAR
from hvrp_worker.anneal.prepared import Prepared

MOST_LABELS = 20_000


def unreachable(prepared: Prepared) -> dict[str, str]:
    """A sentence for each such customer, by id, in the instance's order."""
    network, limits = prepared.network, prepared.network.limits
    customers = slice(1, network.customers + 1)
    there_and_back = network.distance[0, customers] + network.distance[customers, 0]
    hours = network.nodes["hours"][0] + network.nodes["hours"][customers]
    plainly_served = (
        (there_and_back <= limits.cheap_range + limits.dear_range)
        & (hours + there_and_back * limits.pace <= limits.max_hours)
        & (network.nodes["demand"][customers] <= limits.capacity)
    )
    causes = {
        prepared.numbering.ids[customer]: _cause(prepared, customer)
        for customer in (1 + np.flatnonzero(~plainly_served)).tolist()
    }
    return {
        node.id: cause for node in prepared.instance.customers if (cause := causes.get(node.id))
    }


def _cause(prepared: Prepared, customer: int) -> str | None:
    network, instance = prepared.network, prepared.instance
    name, vehicle = prepared.numbering.ids[customer], instance.vehicle
    demand = network.nodes["demand"][customer]
    if demand > network.limits.capacity:
        return f"{name} has a demand of {demand:.10g}, and the capacity is {vehicle.capacity:.10g}"
    if len(prepared.solo_round(customer)[1]):
        return None
    if not network.metric and _may_be_served_in_company(prepared, customer):
        return None
    if (hours := _quickest_round(prepared, customer)) < math.inf and vehicle.max_round_hours:
        taken, limit = _told_apart(hours, vehicle.max_round_hours)
        return f"{name}: its shortest round takes {taken} h, and the limit is {limit} h"
    return _range_cause(prepared, customer)


def _range_cause(prepared: Prepared, customer: int) -> str:
    instance, places = prepared.instance, prepared.numbering.places
    name, unit = prepared.numbering.ids[customer], f" {instance.distance_unit or ''}".rstrip()
    refills = prepared.network.nodes["refills"]
    sources = [places[0], *(places[station] for station in np.flatnonzero(refills))]
    inward = float(instance.distances(sources, places[customer]).min())
    outward = float(instance.distances(places[customer], sources).min())
    full = sum(energy.full_range for energy in instance.vehicle.energies.values())
    if math.inf in (inward, outward, full):
        return f"{name}: no roads lead from the depot to it and back within the vehicle's limits"
    source = "the nearest station" if len(sources) > 1 else "the depot"
    if len(sources) > 1 and instance.distances(places[0], places[customer]) == inward:
        source = "the depot, with no station nearer"
    there_and_back, reach = _told_apart(inward + outward, full)
    if inward + outward > full:
        return (
            f"{name} is {inward:.4g}{unit} from {source} ({there_and_back}{unit} there and back), "
            f"and the full range is {reach}{unit}"
        )
    return (
        f"{name} is {inward:.4g}{unit} from {source}, but no chain of stations takes the "
        f"vehicle there and back: the full range is {reach}{unit}, and a station refills one energy"
    )


def _told_apart(amount: float, limit: float) -> tuple[str, str]:
    """Both numbers, with as many digits as it takes to see that they differ."""
    digits = next((n for n in range(4, 12) if f"{amount:.{n}g}" != f"{limit:.{n}g}"), 4)
    return f"{float(f'{amount:.{digits}g}'):.12g}", f"{limit:.12g}"


def _quickest_round(prepared: Prepared, customer: int) -> float:
    """The hours of the quickest round that serves the customer alone, whatever the time limit."""
    stations = np.flatnonzero(prepared.network.nodes["refills"])
    return _quickest_walk(prepared, customer, stations, math.inf) or math.inf


def _may_be_served_in_company(prepared: Prepared, customer: int) -> bool:
    """Where a detour can be shorter, other customers can bring this one within reach.

    The walk may pass another customer twice, so the answer errs on the side of yes.
    """
    network = prepared.network
    others = np.setdiff1d(np.arange(1, len(network.nodes)), [customer])
    others = others[network.nodes["demand"][others] <= network.limits.capacity]
    # Rounding a distance saves less than a unit, so stations are the only short cuts to try.
    if prepared.instance.matrix is None and len(others) > 100:
        return False
    return _quickest_walk(prepared, customer, others, network.limits.max_hours) != math.inf


def _quickest_walk(
    prepared: Prepared, customer: int, through: Array, max_hours: float
) -> float | None:
    """Hours from the depot to the customer and back. None if the search grows too large."""
    network, limits = prepared.network, prepared.network.limits
    targets = np.concatenate([[0, customer], through]).astype(np.int64)
    stays, refills = network.nodes["hours"][targets], network.nodes["refills"][targets]
    stays[0], most = 0.0, limits.cheap_range + limits.dear_range
    # By whether the customer is served, then by target: hours, cheap range and dear range.
    settled = np.full((2, len(targets), 8, 3), [math.inf, -math.inf, -math.inf])
    start = (float(network.nodes["hours"][0]), limits.cheap_range, limits.dear_range)
    queue: deque[tuple[Any, ...]] = deque([(0, 0, *start)])
    quickest = math.inf
    for _ in range(MOST_LABELS):
        if not queue:
            return quickest
        served, place, hours, cheap, dear = queue.popleft()
        legs = network.distance[targets[place], targets]
        dear_left = dear - np.maximum(legs - cheap, 0.0)
        labels = np.column_stack(
            [
                hours + legs * limits.pace + stays,
                np.where(refills == CHEAP, limits.cheap_range, np.maximum(cheap - legs, 0.0)),
                np.where(refills == DEAR, limits.dear_range, dear_left),
            ]
        )
        open_to = (dear_left >= -limits.range_slack) & (legs <= most + limits.range_slack)
        open_to &= labels[:, 0] <= min(max_hours, quickest)
        if served and open_to[0]:
            quickest = float(labels[0, 0])
        elif not served and open_to[1]:
            queue.append((1, 1, *labels[1].tolist()))
        open_to[:2] = False
        rivals, new = settled[served], labels[:, None]
        dominated = (rivals[..., 0] <= new[..., 0]) & (rivals[..., 1:] >= new[..., 1:]).all(axis=2)
        for target in np.flatnonzero(open_to & ~dominated.any(axis=1)).tolist():
            used = int(np.isfinite(settled[served, target, :, 0]).sum())
            if used == settled.shape[2]:
                blank = np.full_like(settled, [math.inf, -math.inf, -math.inf])
                settled = np.concatenate([settled, blank], axis=2)
            settled[served, target, used] = labels[target]
            queue.append((served, target, *labels[target].tolist()))
    return None
