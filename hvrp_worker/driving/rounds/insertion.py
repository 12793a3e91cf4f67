"""The price of inserting a customer into a round, in constant time for each place."""

import math
from typing import NamedTuple

from hvrp_worker.compiled.arrays import Grid
from hvrp_worker.compiled.draws import Random, uniform
from hvrp_worker.compiled.jit import inlined, whole
from hvrp_worker.driving.cost import Weights, overrun, running_cost
from hvrp_worker.driving.network import CHEAP, Network, NodeData
from hvrp_worker.driving.resources.energy import buy, drive, price_arrival, refill, stop_cost
from hvrp_worker.driving.rounds.delays import Visit, least_time_warp, price_of_time
from hvrp_worker.driving.shortlist import FIRST_CHEAP, FIRST_DEAR, shortlist
from hvrp_worker.driving.store import UNBROKEN, Level, Rounds, excess


class Offer(NamedTuple):
    customer: int
    row: int
    fixed: float
    """The price of the customer's demand in this round, wherever it goes."""


class Insertion(NamedTuple):
    price: float
    row: int
    place: int
    """The stop that it comes after."""
    escort: int
    """A station or reload that comes along: positive before the customer, negative after it."""
    sender_place: int
    """For the first sender of a group's leader, the stop that it comes after. Else -1."""


@inlined
def cheapest_place(
    network: Network, rounds: Rounds, weights: Weights, random: Random, offer: Offer,
    best: Insertion, shortlists: Grid[int],
) -> Insertion:  # fmt: skip
    """`best`, or a better place in the round, perhaps with a station before or after."""
    if network.limited:
        return _cheapest_limited(network, rounds, weights, random, offer, best, shortlists)
    if offer.fixed + _least_overtime(network, rounds, weights, offer) >= best.price:
        return best
    if network.full or network.windows or network.has_travel:
        return _cheapest_timed(network, rounds, weights, random, offer, best)
    return _shortest_detour(network, rounds, weights, random, offer, best)


@inlined
def _toll(network: Network, rounds: Rounds, place: int) -> float:
    if network.full:
        return rounds.tolls[place].price
    return 0.0


@inlined
def _shortest_detour(
    network: Network,
    rounds: Rounds,
    weights: Weights,
    random: Random,
    offer: Offer,
    best: Insertion,
) -> Insertion:
    customer, row, fixed = offer
    vehicle, totals, node = network.vehicle, rounds.totals[row], network.nodes[customer]
    stops, legs = rounds.stops[row], rounds.legs[row]
    inward, outward = network.distance_to[customer], network.distance[customer]
    shortest, chosen = (best.price - fixed) / vehicle.cheap_rate, -1
    for place in range(totals.size + 1):
        detour = inward[stops[place]] + outward[stops[place + 1]] - legs[place]
        if detour < shortest and uniform(random) >= weights.blink_chance:
            shortest, chosen = detour, place
    if chosen < 0:
        return best
    hours = node.hours + shortest * vehicle.pace
    price = fixed + running_cost(vehicle, shortest, 0.0, 0.0, hours)
    price += overrun(weights.hour_price, totals.hours, hours, vehicle.max_hours)
    return Insertion(price, row, chosen, 0, -1) if price < best.price else best


@inlined
def _cheapest_timed(
    network: Network,
    rounds: Rounds,
    weights: Weights,
    random: Random,
    offer: Offer,
    best: Insertion,
) -> Insertion:
    customer, row, fixed = offer
    stops, legs, node = rounds.stops[row], rounds.legs[row], network.nodes[customer]
    inward, outward = network.distance_to[customer], network.distance[customer]
    first, last = places_in_time(
        network, rounds, row, node, (best.price - fixed) / weights.hour_price
    )
    for place in range(first, last):
        into, out = inward[stops[place]], outward[stops[place + 1]]
        price = fixed + (into + out - legs[place]) * network.vehicle.cheap_rate
        price += _toll(network, rounds, place)
        if price < best.price:
            visit = Visit(row, place, customer, 0, into, 0.0, out, 0.0, 0.0)
            late = least_time_warp(network, rounds, visit)
            if price + weights.hour_price * late >= best.price:
                continue
            price += price_of_time(network, rounds, visit, late, weights.hour_price)[0]
            if price < best.price and uniform(random) >= weights.blink_chance:
                best = Insertion(price, row, place, 0, -1)
    return best


@inlined
def places_in_time(
    network: Network, rounds: Rounds, row: int, node: NodeData, affordable: float
) -> tuple[int, int]:
    """The range of places at which the node's window may add less time warp than is affordable."""
    first, last = 0, rounds.totals[row].size + 1
    if network.windows:
        timings, affordable = rounds.timings[row], affordable + rounds.totals[row].time_warp
        # Both sequences rise along a round that is on time, so they are searched by halving.
        opens, closes = node.earliest + node.hours - affordable, node.latest + affordable
        span = last
        while span > 1:
            half = span >> 1
            first += half * (timings[first + half].latest < opens)
            span -= half
        span, last = last - first, first
        while span > 1:
            half = span >> 1
            last += half * (timings[last + half].leaves <= closes)
            span -= half
        last += 1
    return first, last


@inlined
def _cheapest_limited(
    network: Network, rounds: Rounds, weights: Weights, random: Random, offer: Offer,
    best: Insertion,
    shortlists: Grid[int],
) -> Insertion:  # fmt: skip
    customer, row, fixed = offer
    vehicle, totals, node = network.vehicle, rounds.totals[row], network.nodes[customer]
    if totals.broken_at != UNBROKEN:
        fixed -= weights.broken_price  # Earned by a place that mends the round.
    floor = fixed + _least_overtime(network, rounds, weights, offer)
    if floor >= best.price:
        return best
    gain = weights.charging_gain if vehicle.premium > 0.0 else 0.0
    floor -= gain
    stops, legs, levels = rounds.stops[row], rounds.legs[row], rounds.levels[row]
    inward, outward = network.distance_to[customer], network.distance[customer]
    first, last = places_in_time(
        network, rounds, row, node, (best.price - floor) / weights.hour_price
    )
    rate = vehicle.cheap_rate
    if not network.windows:
        rate += vehicle.hour_cost * vehicle.pace
        floor += vehicle.hour_cost * node.hours
    for place in range(first, min(last, totals.broken_at + 1)):
        start, end = whole(stops[place]), whole(stops[place + 1])
        length = inward[start] + outward[end]
        detour = length - legs[place]
        toll = _toll(network, rounds, place)
        if floor + toll + rate * detour >= best.price:
            continue
        here, after = levels[place], levels[place + 1]
        was_on_dear = max(legs[place] + after.stretch - here.cheap, 0.0)
        on_dear = max(length + after.stretch - here.cheap, 0.0)
        base = fixed + toll - running_cost(vehicle, legs[place], was_on_dear, 0.0, 0.0)
        energy = base + running_cost(vehicle, length, on_dear, 0.0, 0.0)
        hope = energy - min(vehicle.premium * on_dear, gain)
        visit = Visit(row, place, customer, 0, inward[start], 0.0, outward[end], 0.0, 0.0)
        late = least_time_warp(network, rounds, visit)
        if hope + weights.hour_price * late >= best.price:
            continue
        bought = detour - on_dear + was_on_dear
        extra, avoidable = _extras(network, rounds, weights, visit, late, bought)
        price, hope = energy + extra, hope + extra - avoidable
        if min(price, hope) >= best.price or uniform(random) < weights.blink_chance:
            continue
        cheap, dear, _ = drive(here.cheap, here.dear, length)
        drivable = price_arrival(network, after, cheap, dear) < math.inf
        if not drivable:
            # A round that is broken already may take several customers to mend.
            price += weights.range_price if totals.broken_at == UNBROKEN else weights.broken_price
        if price < best.price:
            best = Insertion(price, row, place, 0, -1)
        for side in (1, -1):
            if hope >= best.price:
                break
            gap = (start, customer) if side > 0 else (customer, end)
            stations = shortlists[shortlist(network, shortlists, gap[0], gap[1])]
            for column in (FIRST_CHEAP, FIRST_CHEAP + 1, FIRST_DEAR):
                station = whole(stations[column])
                if station == 0 or (column == FIRST_DEAR and drivable):
                    continue
                before, beyond = (
                    network.distance[gap[0], station],
                    network.distance_to[gap[1], station],
                )
                into = before + (inward[start] if side < 0 else 0.0)
                out = beyond + (outward[end] if side > 0 else 0.0)
                price = base + _by_station(network, here, after, station, into, out)
                if price < best.price:
                    visit = Visit(
                        row, place, station, customer, before, beyond, outward[end], 0.0, 0.0
                    )
                    if side < 0:
                        visit = Visit(
                            row, place, customer, station, inward[start], before, beyond, 0.0, 0.0
                        )
                    late = least_time_warp(network, rounds, visit)
                    if price + weights.hour_price * late >= best.price:
                        continue
                    price += _station_extras(
                        network, rounds, weights, visit, late, station, into, out
                    )
                if price < best.price:
                    best = Insertion(price, row, place, side * station, -1)
    return best


@inlined
def _by_station(
    network: Network, here: Level, after: Level, station: int, into: float, out: float
) -> float:
    """The cost of driving `into` a station and `out` again, and of the stretch that follows."""
    vehicle = network.vehicle
    cheap, dear, on_dear = drive(here.cheap, here.dear, into)
    if dear < -vehicle.range_slack:
        return math.inf
    refills = network.nodes[station].refills
    cheap, dear = refill(vehicle, refills, cheap, dear)
    cheap, dear, more_on_dear = drive(cheap, dear, out)
    cost = running_cost(
        vehicle, into + out, on_dear + more_on_dear, stop_cost(vehicle, refills), 0.0
    )
    return cost + price_arrival(network, after, cheap, dear)


@inlined
def _extras(
    network: Network, rounds: Rounds, weights: Weights, visit: Visit, late: float, bought: float
) -> tuple[float, float]:
    """As `price_of_time`, with the price of so much more range from the round's own chargers."""
    row, place, first, second, into, between, out, charging, worth = visit
    cost = 0.0
    if network.vehicle.metered:
        cost = rounds.charges[row, place].unit_cost * bought
        charging += rounds.charges[row, place].unit_hours * bought
    visit = Visit(row, place, first, second, into, between, out, charging, worth)
    price, avoidable = price_of_time(network, rounds, visit, late, weights.hour_price)
    return cost + price, avoidable


@inlined
def _station_extras(
    network: Network, rounds: Rounds, weights: Weights, visit: Visit, late: float, station: int,
    into: float, out: float,
) -> float:  # fmt: skip
    """The station gives what the battery would lack without it."""
    vehicle, node = network.vehicle, network.nodes[station]
    row, place, first, second, leg, between, last_leg, charging, worth = visit
    here, after = rounds.levels[row, place], rounds.levels[row, place + 1]
    on_cheap = min(into + out + after.stretch, here.cheap)
    bought = on_cheap - min(rounds.legs[row, place] + after.stretch, here.cheap)
    cost = 0.0
    if vehicle.metered and node.refills == CHEAP:
        had = max(here.cheap - into, 0.0)
        level = max(min(out + after.stretch, vehicle.cheap_range), had)
        cost, charging = buy(network, node, had, level)
        if not (vehicle.must_charge or vehicle.always_full):
            worth = max(vehicle.premium * (level - had) - cost, 1e-300)
    visit = Visit(row, place, first, second, leg, between, last_leg, charging, worth)
    return cost + _extras(network, rounds, weights, visit, late, bought)[0]


@inlined
def _least_overtime(network: Network, rounds: Rounds, weights: Weights, offer: Offer) -> float:
    totals, hours = rounds.totals[offer.row], network.nodes[offer.customer].hours
    unavoidable = totals.busy + totals.charging - totals.optional + hours
    return weights.hour_price * excess(unavoidable, max(network.vehicle.max_hours, totals.hours))
