"""Lower bounds on the cost of finishing a round, which steer and prune the stop planner.

They solve a relaxation exactly: the dear range is endless, and time has a price but no limit.
What is left to pay at a stop then depends on the cheap range alone. It is the least of a few
*options*, each a cost and the distance to the next refill of the cheap energy.
"""

import math
from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled.jit import Array, inlined, kernel
from hvrp_worker.driving.network import CHEAP, Network

MOST_OPTIONS = 16
FORBIDDING = 1e6
"""With one energy, the premium on distance beyond the range, as a multiple of the rate."""
OPTION = np.dtype([("cost", "f8"), ("stretch", "f8")])


class Route(NamedTuple):
    """What the planner is asked. Gap `i` lies between `order[i]` and `order[i + 1]`."""

    order: Array
    """The depot, the customers, the depot."""
    stations: Array
    """For each gap, the stations that may be visited in it."""
    station_counts: Array


class Bounds(NamedTuple):
    options: Array
    """On leaving each place in the order."""
    option_counts: Array
    station_costs: Array
    """On arriving at each gap's stations. Infinite unless they refill the cheap energy."""
    hour_price: float


def bounds_for(route: Route, hour_price: float) -> Bounds:
    places = len(route.order)
    return Bounds(
        np.zeros((places, MOST_OPTIONS), OPTION).view(np.recarray),
        np.zeros(places, np.int64),
        np.zeros(route.stations.shape),
        hour_price,
    )


@inlined
def _rates(network: Network, bounds: Bounds) -> tuple[float, float]:
    limits = network.limits
    premium = limits.premium if limits.dear_range > 0.0 else FORBIDDING * limits.cheap_rate
    return limits.cheap_rate + bounds.hour_price * limits.pace, premium


@inlined
def bound_at(network: Network, bounds: Bounds, place: int, cheap: float) -> float:
    """On leaving `order[place]` with the cheap range `cheap`, negative if overdrawn."""
    _, premium = _rates(network, bounds)
    reach = cheap + network.limits.range_slack
    least = math.inf
    for index in range(bounds.option_counts[place]):
        option = bounds.options[place, index]
        least = min(least, option.cost + premium * max(option.stretch - reach, 0.0))
    return least


@inlined
def bound_in_gap(
    network: Network, route: Route, bounds: Bounds, gap: int, node: int, cheap: float
) -> float:
    """On leaving a station of the gap."""
    rate, premium = _rates(network, bounds)
    onward = network.shortest[node, route.order[gap + 1]]
    least = rate * onward + bound_at(network, bounds, gap + 1, cheap - onward)
    reach = cheap + network.limits.range_slack
    for index in range(route.station_counts[gap]):
        if bounds.station_costs[gap, index] < least:
            leg = network.shortest[node, route.stations[gap, index]]
            by_station = rate * leg + premium * max(leg - reach, 0.0)
            least = min(least, by_station + bounds.station_costs[gap, index])
    return least


@kernel
def compute_bounds(network: Network, route: Route, bounds: Bounds, gaps: int) -> None:
    rate, premium = _rates(network, bounds)
    full = network.limits.cheap_range + network.limits.range_slack
    bounds.option_counts[gaps] = 1
    bounds.options[gaps, 0].cost = bounds.options[gaps, 0].stretch = 0.0
    for gap in range(gaps - 1, -1, -1):
        _price_stations(network, route, bounds, gap)
        start, options, count = route.order[gap], bounds.options[gap], 0
        leg = network.shortest[start, route.order[gap + 1]]
        for index in range(bounds.option_counts[gap + 1]):
            later = bounds.options[gap + 1, index]
            cost, stretch = later.cost + rate * leg, later.stretch + leg
            count = _offer(options, count, cost, stretch, premium, full)
        for index in range(route.station_counts[gap]):
            if bounds.station_costs[gap, index] < math.inf:
                leg = network.shortest[start, route.stations[gap, index]]
                cost = bounds.station_costs[gap, index] + rate * leg
                count = _offer(options, count, cost, leg, premium, full)
        bounds.option_counts[gap] = count


@inlined
def _price_stations(network: Network, route: Route, bounds: Bounds, gap: int) -> None:
    """Shortest paths through the gap's stations, by Bellman and Ford."""
    rate, premium = _rates(network, bounds)
    full = network.limits.cheap_range
    stations, costs = route.stations[gap], bounds.station_costs[gap]
    count = route.station_counts[gap]
    for index in range(count):
        station = network.nodes[stations[index]]
        costs[index] = math.inf
        if station.refills == CHEAP:
            onward = network.shortest[stations[index], route.order[gap + 1]]
            costs[index] = rate * onward + bound_at(network, bounds, gap + 1, full - onward)
            costs[index] += bounds.hour_price * station.hours
    improved = True
    while improved:
        improved = False
        for index in range(count):
            if costs[index] == math.inf:
                continue
            stay = bounds.hour_price * network.nodes[stations[index]].hours
            legs, least = network.shortest[stations[index]], math.inf
            for other in range(count):
                leg = legs[stations[other]]
                beyond = max(leg - full - network.limits.range_slack, 0.0)
                least = min(least, costs[other] + rate * leg + premium * beyond)
            if least + stay < costs[index]:
                costs[index], improved = least + stay, True


@inlined
def _offer(
    options: Array, count: int, cost: float, stretch: float, premium: float, full: float
) -> int:
    """Add an option unless another is never dearer. Returns how many there are then."""
    cost += premium * max(stretch - full, 0.0)
    stretch = min(stretch, full)
    kept = 0
    for index in range(count):
        rival_cost, rival_stretch = options[index].cost, options[index].stretch
        if kept == index and rival_cost + premium * max(rival_stretch - stretch, 0.0) <= cost:
            return count
        if cost + premium * max(stretch - rival_stretch, 0.0) > rival_cost:
            options[kept].cost, options[kept].stretch = rival_cost, rival_stretch
            kept += 1
    if kept == MOST_OPTIONS:  # Merging two options weakens the bound, but keeps it true.
        kept -= 1
        cost, stretch = min(cost, options[kept].cost), min(stretch, options[kept].stretch)
    options[kept].cost, options[kept].stretch = cost, stretch
    return kept + 1
