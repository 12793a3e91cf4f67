"""The search for the cheapest station stops, by A* over labels.

It is exact for the stations that it is offered in each gap and the amounts in `amounts.py`. A
`ceiling` only cuts the same sequence of steps short, so an answer depends on the order alone.
That is what lets answers be remembered without changing a run.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled import heap
from hvrp_worker.compiled.arrays import Grid, Vector, grid, records, vector
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner.amounts import MOST_AMOUNTS, charge, list_amounts
from hvrp_worker.driving.planner.bounds import Bounds, bound, bounds_for, compute_bounds
from hvrp_worker.driving.planner.labels import Label, Remainder, Route, begin, extend, is_dominated
from hvrp_worker.driving.resources.duration import begin_stay, duration, least_hours_between
from hvrp_worker.driving.shortlist import FIRST_CHEAP, ROW, SHORTLIST, shortlist, shortlists_for


class Planner(NamedTuple):
    """Working memory. The answer, without the depot, is left in `stops` and `levels`."""

    route: Route
    untimed: Bounds
    timed: Bounds
    """Unused where its prices are the same as the other's."""
    shortlists: Grid[int]
    labels: Vector[Label]
    queue: Vector[heap.Entry]
    settled: Grid[int]
    """The last label settled at each slot of each gap."""
    amounts: Vector[float]
    stops: Vector[int]
    levels: Vector[float]
    """For each of the stops, the range to which it charges."""


class Care(NamedTuple):
    """How thorough a search is."""

    effort: int
    """The most labels that it settles."""
    everywhere: bool
    """Whether each gap offers all stations, rather than its shortlist."""
    haste: float
    """A trace of a price for time, so that a tie goes to the shorter round and the shorter stay."""
    levels: Vector[float]
    """Ranges to try at every charger, besides the corners."""


def planner_for(network: Network, most_stops: int, hour_prices: Sequence[float]) -> Planner:
    """`hour_prices` has, for each base, about what an hour more than its limit would save."""
    places = most_stops + 2
    route = Route(
        vector(np.zeros(places, np.int64)),
        grid(np.zeros((places, max(network.stations, 1)), np.int64)),
        vector(np.zeros(places, np.int64)),
        records(Remainder, places),
    )
    labels = (
        min(max(2**19, 16 * network.stations**2), 2**23) if network.stations else 2 * places + 256
    )
    return Planner(
        route,
        bounds_for(network, route, None),
        bounds_for(network, route, hour_prices),
        shortlists_for(network),
        records(Label, labels),
        records(heap.Entry, labels),
        grid(np.zeros((places, network.stations + 1), np.int64)),
        vector(np.zeros(MOST_AMOUNTS)),
        vector(np.zeros(most_stops, np.int16)),
        vector(np.zeros(most_stops)),
    )


@kernel
def plan_stops(
    network: Network, planner: Planner, gaps: int, ceiling: float, care: Care
) -> tuple[float, int]:
    """Plan the customers in `route.order`, for the base that sees the network.

    Returns the cost, without the fixed cost, and the number of stops. If no plan is below
    `ceiling`, returns a lower bound on the cost and 0.
    """
    vehicle, route, start = network.vehicle, planner.route, planner.labels[0]
    route.order[0], route.order[gaps] = vehicle.depot, vehicle.end
    _sum_remainders(network, route, gaps)
    begin(network, start)
    remainder = route.remainders[0]
    if start.hours + remainder.service + remainder.driving > vehicle.max_hours:
        return math.inf, 0
    if not _offer_stations(network, planner, gaps, care.everywhere):
        return math.inf, 0
    for priced in range(1 if _is_timed(network, planner) else 0, -1, -1):
        bounds = planner.timed if priced else planner.untimed
        compute_bounds(network, route, bounds, gaps)
        least = bound(network, route, bounds, planner.labels, start)
        if least >= ceiling:
            return least, 0
    return _search(network, planner, gaps, ceiling, care)


@inlined
def _is_timed(network: Network, planner: Planner) -> bool:
    return planner.timed.prices[network.vehicle.number].is_used


@inlined
def _sum_remainders(network: Network, route: Route, gaps: int) -> None:
    service = driving = finish = 0.0
    latest = math.inf
    for place in range(gaps, -1, -1):
        remainder, node = route.remainders[place], network.nodes[route.order[place]]
        remainder.service, remainder.driving, remainder.finish = service, driving, finish
        stay = node.hours if place < gaps else 0.0
        remainder.latest = latest = min(node.latest, latest - stay)
        if place < gaps:
            finish = max(finish, node.earliest + stay + service + driving)
        if place > 0:
            leg = least_hours_between(network, route.order[place - 1], route.order[place])
            service, driving, latest = service + stay, driving + leg, latest - leg


@inlined
def _offer_stations(network: Network, planner: Planner, gaps: int, everywhere: bool) -> bool:
    """Those that the windows leave time for. False if they cannot be kept at all."""
    route, first = planner.route, network.customers + 1
    offered = network.stations if everywhere or network.stations <= SHORTLIST else -1
    arrives = 0.0
    for gap in range(gaps):
        start, end = route.order[gap], route.order[gap + 1]
        row = shortlist(network, planner.shortlists, start, end) if offered < 0 else 0
        leaves = max(arrives, network.nodes[start].earliest) + network.nodes[start].hours
        count, latest = 0, route.remainders[gap + 1].latest
        for index in range(ROW - FIRST_CHEAP if offered < 0 else offered):
            station = planner.shortlists[row, FIRST_CHEAP + index] if offered < 0 else first + index
            route.stations[gap, count] = station
            if network.windows and station != 0:
                node = network.nodes[station]
                begins, _ = begin_stay(node, leaves + least_hours_between(network, start, station))
                count += begins + node.hours + least_hours_between(network, station, end) <= latest
            else:
                count += station != 0
        route.station_counts[gap] = count
        for slot in range(count + 1):
            planner.settled[gap, slot] = -1
        if network.windows:
            arrives = leaves + least_hours_between(network, start, end)
            if arrives > latest:
                return False
    return True


@kernel
def _search(
    network: Network, planner: Planner, gaps: int, ceiling: float, care: Care
) -> tuple[float, int]:
    labels, route = planner.labels, planner.route
    heap.push(planner.queue, 0, _estimate(network, planner, labels[0], gaps, care), 0)
    queued = made = 1
    effort, most_made = care.effort, len(labels) - planner.settled.shape[1] - MOST_AMOUNTS
    peak, least_pruned = -math.inf, math.inf
    while queued > 0 and effort > 0:
        estimate, index = heap.pop(planner.queue, queued)
        queued -= 1
        peak = max(peak, estimate)
        label = labels[index]
        if label.pending:
            ways = list_amounts(network, labels, label, care.levels, planner.amounts)
        elif label.gap == gaps:
            count = _trace_back(network, planner, index)
            return (peak, count) if count > 0 else (math.inf, 0)
        elif is_dominated(network, labels, label, planner.settled[label.gap, label.slot]):
            continue
        else:
            label.rival = planner.settled[label.gap, label.slot]
            planner.settled[label.gap, label.slot] = index
            ways = route.station_counts[label.gap] + 1
        effort = effort - 1 if made < most_made else 0
        for way in range(ways if made < most_made else 0):
            if label.pending:
                if not charge(network, labels, index, planner.amounts[way], made):
                    continue
            elif 0 < way == label.slot or not extend(network, route, labels, index, way, made):
                continue
            estimate = _estimate(network, planner, labels[made], gaps, care)
            if estimate < ceiling:
                heap.push(planner.queue, queued, estimate, made)
                queued += 1
                made += 1
            else:
                least_pruned = min(least_pruned, estimate)
    return (least_pruned if effort > 0 else math.inf), 0


@inlined
def _estimate(network: Network, planner: Planner, label: Label, gaps: int, care: Care) -> float:
    remainder = planner.route.remainders[label.gap + (label.slot > 0)]
    haste = 2 * care.haste * (label.hours + remainder.service + remainder.driving)
    if label.gap == gaps and not label.pending:
        hours = label.hours + duration(label.hours, label.opens, label.closes)
        return label.cost + care.haste * hours
    estimate = bound(network, planner.route, planner.untimed, planner.labels, label)
    if _is_timed(network, planner):
        estimate = max(
            estimate, bound(network, planner.route, planner.timed, planner.labels, label)
        )
    return estimate + haste


@inlined
def _trace_back(network: Network, planner: Planner, last: int) -> int:
    labels, count = planner.labels, 0
    index = labels[last].parent
    while index > 0:
        count, index = count + 1, labels[index].parent
    if count > len(planner.stops):
        return 0
    index, level = labels[last].parent, labels[last].level
    for place in range(count - 1, -1, -1):
        label = labels[index]
        planner.stops[place], planner.levels[place] = label.node, 0.0
        if label.slot > 0:
            planner.levels[place] = level if label.anchor == index else math.inf
            if network.nodes[label.node].refills == network.vehicle.battery:
                level = label.level
        index = label.parent
    return count
