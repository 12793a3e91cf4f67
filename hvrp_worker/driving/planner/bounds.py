"""Lower bounds on the cost of finishing a round, which steer and prune the stop planner.

They solve a relaxation exactly: the dear range is endless, time has a price but no limit, and
every station fills up at the lowest price of any. What is left to pay at a stop then depends on
the cheap range alone. It is the least of a few *options*, each a cost and the distance to the
next refill of the cheap energy.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled.arrays import Grid, Record, Vector, grid, record_grid, records, vector
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import CHEAP, Network
from hvrp_worker.driving.planner.labels import Label, Route, least_ranges
from hvrp_worker.driving.resources.duration import least_hours_between

MOST_OPTIONS = 16
FORBIDDING = 1e6
"""With one energy, the premium on distance beyond the range, as a multiple of the rate."""


class Option(Record):
    cost: float
    stretch: float


class Prices(Record):
    """Of the relaxation, for one base."""

    rate: float
    premium: float
    hour: float
    overtime: float
    """The part of `hour` that stands for the limit on a round's hours."""
    unit: float
    """What buying a unit of cheap range adds, at the least. It is part of `rate`."""
    is_used: bool


class Bounds(NamedTuple):
    options: Grid[Option]
    """On leaving each place in the order."""
    option_counts: Vector[int]
    station_costs: Grid[float]
    """On arriving at each gap's stations. Infinite unless they refill the cheap energy."""
    prices: Vector[Prices]


def bounds_for(network: Network, route: Route, overtime: Sequence[float] | None) -> Bounds:
    """Without prices of `overtime`, time has none at all."""
    table = records(Prices, len(network.bases))
    for vehicle, prices in zip(network.bases, table, strict=True):
        if overtime is not None:
            prices.overtime = overtime[vehicle.number]
            prices.hour = prices.overtime + vehicle.hour_cost
        places = np.asarray(network.tables[vehicle.table])
        units = (places["surcharge"] + prices.hour * places["pace"])[places["refills"] == CHEAP]
        # Range that is left over need not have been bought, so only one bound counts on it.
        prices.unit = min(units.min(initial=math.inf), math.inf if overtime and len(units) else 0.0)
        premium = vehicle.premium - vehicle.dear_discount
        if vehicle.dear_range > 0.0:
            prices.unit = min(prices.unit, max(premium, 0.0))
        prices.rate = vehicle.cheap_rate + prices.hour * vehicle.pace + prices.unit
        prices.premium = max(premium - prices.unit, 0.0)
        if vehicle.dear_range > 0.0:
            prices.rate += min(premium - prices.unit, 0.0)
        else:
            prices.premium = FORBIDDING * (vehicle.cheap_rate + vehicle.hour_cost * vehicle.pace)
        prices.rate = max(prices.rate, 0.0)
        prices.is_used = prices.hour > 0.0 or prices.unit > 0.0
    return Bounds(
        record_grid(Option, len(route.order), MOST_OPTIONS),
        vector(np.zeros(len(route.order), np.int64)),
        grid(np.zeros(route.stations.shape)),
        table,
    )


@inlined
def bound(
    network: Network, route: Route, bounds: Bounds, labels: Vector[Label], label: Label
) -> float:
    """The least that a whole round through this label can cost."""
    vehicle, node = network.vehicle, network.nodes[label.node]
    prices = bounds.prices[vehicle.number]
    if label.slot == 0:
        to_come = bound_at(network, bounds, label.gap, label.cheap)
    elif node.refills == CHEAP:
        to_come = bounds.station_costs[label.gap, label.slot - 1] - prices.hour * node.hours
        to_come -= vehicle.cheap_stop_cost
    else:
        to_come = bound_in_gap(network, route, bounds, label.gap, label.node, label.cheap)
    to_come += _purchases(network, prices, labels, label) + _time(network, route, prices, label)
    return label.cost + to_come


@inlined
def _purchases(network: Network, prices: Prices, labels: Vector[Label], label: Label) -> float:
    """The relaxation buys all that it uses. But some is aboard, and more may be bought cheaply."""
    vehicle = network.vehicle
    cheap, dear = least_ranges(network, label)
    change = min(prices.unit, 0.0) * vehicle.cheap_range - prices.unit * cheap
    if vehicle.dear_discount > 0.0:
        change -= vehicle.dear_discount * (vehicle.dear_range - dear + label.room)
    elif cheap < 0.0:
        charger = network.nodes[labels[label.anchor].node]
        unit = min(charger.surcharge + prices.hour * charger.pace, vehicle.premium)
        change -= cheap * max(unit - prices.unit, 0.0)
    return change


@inlined
def _time(network: Network, route: Route, prices: Prices, label: Label) -> float:
    vehicle, remainder = network.vehicle, route.remainders[label.gap]
    hours = label.hours + label.charging + remainder.service
    if prices.hour > 0.0:
        allowed = prices.overtime * vehicle.max_hours if prices.overtime > 0.0 else 0.0
        return prices.hour * hours - allowed
    if vehicle.hour_cost == 0.0:
        return 0.0
    closes = min(label.closes, label.later_closes - label.charging)
    if label.slot > 0 or label.node != vehicle.end or label.gap == 0:
        onward, after = route.order[label.gap + 1], route.remainders[label.gap + 1]
        leg = least_hours_between(network, label.node, onward)
        closes = min(closes, after.latest - label.hours - label.charging - leg)
        hours += leg + after.driving
    finish = max(
        hours - label.charging + label.later_opens, max(hours + label.opens, remainder.finish)
    )
    return vehicle.hour_cost * max(hours, finish - closes)


@inlined
def _rates(network: Network, bounds: Bounds) -> tuple[float, float]:
    prices = bounds.prices[network.vehicle.number]
    return prices.rate, prices.premium


@inlined
def bound_at(network: Network, bounds: Bounds, place: int, cheap: float) -> float:
    """On leaving `order[place]` with the cheap range `cheap`, negative if overdrawn."""
    _, premium = _rates(network, bounds)
    reach = cheap + network.vehicle.range_slack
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
    reach = cheap + network.vehicle.range_slack
    for index in range(route.station_counts[gap]):
        if bounds.station_costs[gap, index] < least:
            leg = network.shortest[node, route.stations[gap, index]]
            by_station = rate * leg + premium * max(leg - reach, 0.0)
            least = min(least, by_station + bounds.station_costs[gap, index])
    return least


@kernel
def compute_bounds(network: Network, route: Route, bounds: Bounds, gaps: int) -> None:
    rate, premium = _rates(network, bounds)
    full = network.vehicle.cheap_range + network.vehicle.range_slack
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
    full, hour_price = network.vehicle.cheap_range, bounds.prices[network.vehicle.number].hour
    stations, costs = route.stations[gap], bounds.station_costs[gap]
    count, stop_cost = route.station_counts[gap], network.vehicle.cheap_stop_cost
    for index in range(count):
        station = network.nodes[stations[index]]
        costs[index] = math.inf
        if station.refills == CHEAP:
            onward = network.shortest[stations[index], route.order[gap + 1]]
            costs[index] = rate * onward + bound_at(network, bounds, gap + 1, full - onward)
            costs[index] += hour_price * station.hours + stop_cost
    improved = True
    while improved:
        improved = False
        for index in range(count):
            if costs[index] == math.inf:
                continue
            stay = hour_price * network.nodes[stations[index]].hours + stop_cost
            legs, least = network.shortest[stations[index]], math.inf
            for other in range(count):
                leg = legs[stations[other]]
                beyond = max(leg - full - network.vehicle.range_slack, 0.0)
                least = min(least, costs[other] + rate * leg + premium * beyond)
            if least + stay < costs[index]:
                costs[index], improved = least + stay, True


@inlined
def _offer(
    options: Vector[Option], count: int, cost: float, stretch: float, premium: float, full: float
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
