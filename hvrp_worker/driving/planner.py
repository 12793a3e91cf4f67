"""The stop planner: the cheapest station stops for a fixed order of customers.

It is an A* search over labels (cost, hours and the two ranges), and exact for the stations that
it is offered in each gap. A `ceiling` only cuts the same sequence of steps short, so an answer
depends on the order alone. That is what lets answers be remembered without changing a run.
"""

import math
from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled import heap
from hvrp_worker.compiled.jit import Array, Record, inlined, kernel
from hvrp_worker.driving.bounds import (
    Bounds,
    Route,
    bound_at,
    bound_in_gap,
    bounds_for,
    compute_bounds,
)
from hvrp_worker.driving.legs import drive, refill
from hvrp_worker.driving.network import CHEAP, Network
from hvrp_worker.driving.shortlist import FIRST_CHEAP, ROW, SHORTLIST, shortlist, shortlists_for

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("hours", "f8"),
        ("cheap", "f8"),
        ("dear", "f8"),
        ("node", "i4"),
        ("gap", "i4"),
        ("slot", "i4"),  # 0 at the gap's start, else 1 + the station's place in the gap.
        ("parent", "i4"),
        ("rival", "i8"),  # The label settled before it at the same slot, or -1.
    ]
)
REMAINDER = np.dtype([("service", "f8"), ("driving", "f8")])
STOP_NUISANCE = 1e-11
"""A share of the cost added at each station, so that a tie goes to the plan with fewer stops."""


class Planner(NamedTuple):
    """Working memory. The answer, without the depot, is left in `stops`."""

    route: Route
    untimed: Bounds
    timed: Bounds
    """Unused if its price of time is 0."""
    remainders: Array
    """The least hours still to come on leaving each place in the order."""
    shortlists: Array
    labels: Array
    queue: Array
    settled: Array
    """The last label settled at each slot of each gap."""
    stops: Array


def planner_for(network: Network, most_stops: int, hour_price: float) -> Planner:
    stations = len(network.nodes) - network.customers - 1
    places = min(most_stops, network.customers) + 2
    route = Route(
        np.zeros(places, np.int64),
        np.zeros((places, max(stations, 1)), np.int64),
        np.zeros(places, np.int64),
    )
    labels = min(max(2**19, 16 * stations**2), 2**23)
    return Planner(
        route,
        bounds_for(route, 0.0),
        bounds_for(route, hour_price),
        np.zeros(places, REMAINDER).view(np.recarray),
        shortlists_for(network),
        np.zeros(labels, LABEL).view(np.recarray),
        np.zeros(labels, heap.ENTRY).view(np.recarray),
        np.zeros((places, stations + 1), np.int64),
        np.zeros(most_stops, np.int16),
    )


@kernel
def plan_stops(
    network: Network, planner: Planner, gaps: int, ceiling: float, everywhere: bool, effort: int
) -> tuple[float, int]:
    """Plan `route.order`, settling at most `effort` labels.

    Returns the cost and the number of stops. If no plan is below `ceiling`, returns a lower
    bound on the cost and 0. Each gap offers its shortlist, or all stations if `everywhere`.
    """
    limits = network.limits
    _sum_remainders(network, planner, gaps)
    start = planner.labels[0]
    start.cost, start.hours = 0.0, network.nodes[0].hours
    start.cheap, start.dear = limits.cheap_range, limits.dear_range
    start.node = start.gap = start.slot = 0
    remainder = planner.remainders[0]
    if start.hours + remainder.service + remainder.driving > limits.max_hours:
        return math.inf, 0
    _offer_stations(network, planner, gaps, everywhere)
    for priced in range(1 if planner.timed.hour_price > 0.0 else 0, -1, -1):
        bounds = planner.timed if priced else planner.untimed
        compute_bounds(network, planner.route, bounds, gaps)
        bound = _bound(network, planner, bounds, start)
        if bound >= ceiling:
            return bound, 0
    return _search(network, planner, gaps, ceiling, effort)


@inlined
def _sum_remainders(network: Network, planner: Planner, gaps: int) -> None:
    order = planner.route.order
    service = driving = 0.0
    for place in range(gaps, -1, -1):
        planner.remainders[place].service, planner.remainders[place].driving = service, driving
        if place > 0:
            service += network.nodes[order[place]].hours if place < gaps else 0.0
            driving += network.shortest[order[place - 1], order[place]] * network.limits.pace


@inlined
def _offer_stations(network: Network, planner: Planner, gaps: int, everywhere: bool) -> None:
    route, first = planner.route, network.customers + 1
    for gap in range(gaps):
        count = 0
        if everywhere or len(network.nodes) - first <= SHORTLIST:
            for station in range(first, len(network.nodes)):
                route.stations[gap, count] = station
                count += 1
        else:
            row = shortlist(network, planner.shortlists, route.order[gap], route.order[gap + 1])
            for place in range(FIRST_CHEAP, ROW):
                route.stations[gap, count] = planner.shortlists[row, place]
                count += planner.shortlists[row, place] != 0
        route.station_counts[gap] = count
        for slot in range(count + 1):
            planner.settled[gap, slot] = -1


@kernel
def _search(
    network: Network, planner: Planner, gaps: int, ceiling: float, effort: int
) -> tuple[float, int]:
    labels, route = planner.labels, planner.route
    heap.push(planner.queue, 0, _estimate(network, planner, labels[0]), 0)
    queued = made = 1
    peak, least_pruned = 0.0, math.inf
    while queued > 0 and effort > 0:
        estimate, index = heap.pop(planner.queue, queued)
        queued -= 1
        peak = max(peak, estimate)
        label = labels[index]
        if label.gap == gaps:
            count = _trace_back(planner, index)
            return (peak, count) if count > 0 else (math.inf, 0)
        if _is_dominated(network, planner, label):
            continue
        label.rival = planner.settled[label.gap, label.slot]
        planner.settled[label.gap, label.slot] = index
        effort -= 1
        for slot in range(route.station_counts[label.gap] + 1):
            if (slot == 0 or slot != label.slot) and _extend(network, planner, index, slot, made):
                estimate = _estimate(network, planner, labels[made])
                if estimate < ceiling:
                    heap.push(planner.queue, queued, estimate, made)
                    queued += 1
                    made += 1
                else:
                    least_pruned = min(least_pruned, estimate)
    return (least_pruned if effort > 0 else math.inf), 0


@inlined
def _extend(network: Network, planner: Planner, parent: int, slot: int, child: int) -> bool:
    """Drive on to a station of the gap, or with slot 0 to its end. False if that fails."""
    limits, route = network.limits, planner.route
    label, new = planner.labels[parent], planner.labels[child]
    end = route.order[label.gap + 1]
    node = route.stations[label.gap, slot - 1] if slot > 0 else end
    distance = network.distance[label.node, node]
    cheap, dear, on_dear = drive(label.cheap, label.dear, distance)
    hours = label.hours + distance * limits.pace + (network.nodes[node].hours if node else 0.0)
    if slot > 0:
        to_come = planner.remainders[label.gap].service + network.shortest[node, end] * limits.pace
    else:
        to_come = planner.remainders[label.gap + 1].service
    to_come += planner.remainders[label.gap + 1].driving
    if dear < -limits.range_slack or hours + to_come > limits.max_hours:
        return False
    new.cost = label.cost + limits.cheap_rate * distance + limits.premium * on_dear
    if slot > 0:
        new.cost *= 1.0 + STOP_NUISANCE
    new.cheap, new.dear = refill(limits, network.nodes[node].refills, cheap, dear)
    new.hours, new.node, new.slot, new.parent = hours, node, slot, parent
    new.gap = label.gap + (slot == 0)
    return True


@inlined
def _estimate(network: Network, planner: Planner, label: Record) -> float:
    estimate = _bound(network, planner, planner.untimed, label)
    if planner.timed.hour_price > 0.0:
        return max(estimate, _bound(network, planner, planner.timed, label))
    return estimate


@inlined
def _bound(network: Network, planner: Planner, bounds: Bounds, label: Record) -> float:
    """The least that a whole round through this label can cost."""
    node = network.nodes[label.node]
    if label.slot == 0:
        to_come = bound_at(network, bounds, label.gap, label.cheap)
    elif node.refills == CHEAP:
        to_come = bounds.station_costs[label.gap, label.slot - 1] - bounds.hour_price * node.hours
    else:
        to_come = bound_in_gap(network, planner.route, bounds, label.gap, label.node, label.cheap)
    if bounds.hour_price > 0.0:
        spare = network.limits.max_hours - label.hours - planner.remainders[label.gap].service
        to_come -= bounds.hour_price * spare
    return label.cost + to_come


@inlined
def _is_dominated(network: Network, planner: Planner, label: Record) -> bool:
    """Whether a settled label is as good even after making up its cheap range with dear."""
    index = planner.settled[label.gap, label.slot]
    while index >= 0:
        rival = planner.labels[index]
        short = max(label.cheap - rival.cheap, 0.0)
        if (
            rival.hours <= label.hours
            and rival.dear - short >= label.dear
            and rival.cost + short * network.limits.premium <= label.cost
        ):
            return True
        index = rival.rival
    return False


@inlined
def _trace_back(planner: Planner, last: int) -> int:
    count, index = 0, planner.labels[last].parent
    while index > 0:
        count, index = count + 1, planner.labels[index].parent
    if count > len(planner.stops):
        return 0
    index = planner.labels[last].parent
    for place in range(count - 1, -1, -1):
        planner.stops[place] = planner.labels[index].node
        index = planner.labels[index].parent
    return count
