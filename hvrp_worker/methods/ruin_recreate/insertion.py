"""The price of inserting a customer into a round, in constant time for each place."""

import math
from typing import NamedTuple

from hvrp_worker.compiled.draws import uniform
from hvrp_worker.compiled.jit import Array, Record, inlined, whole
from hvrp_worker.driving.legs import drive, refill
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.shortlist import FIRST_CHEAP, FIRST_DEAR, shortlist
from hvrp_worker.methods.ruin_recreate.penalties import excess
from hvrp_worker.methods.ruin_recreate.rounds import UNBROKEN, Rounds, price_arrival


class Terms(NamedTuple):
    """How one recreate weighs its choices."""

    hour_price: float
    load_price: float
    broken_price: float
    blink_chance: float
    """The chance of overlooking a place."""
    refill_hours: float
    """The shortest stay at any station."""
    charging_gain: float
    """The most that taking a charger along is expected to save."""


class Insertion(NamedTuple):
    price: float
    row: int
    place: int
    """The stop that it comes after."""
    station: int
    """One that comes along: positive before the customer, negative after it, 0 for none."""


@inlined
def cheapest_unlimited(
    network: Network, rounds: Rounds, terms: Terms, random: Array, customer: int, row: int,
    best: Insertion,
) -> Insertion:  # fmt: skip
    """`best`, or a better place in the round, where range is no concern."""
    limits, totals, node = network.limits, rounds.totals[row], network.nodes[customer]
    fixed = _overrun(terms.load_price, totals.load, node.demand, limits.capacity)
    if fixed + _overrun(terms.hour_price, totals.hours, node.hours, limits.max_hours) >= best.price:
        return best
    stops, legs = rounds.stops[row], rounds.legs[row]
    inward, outward = network.distance_to[customer], network.distance[customer]
    shortest, chosen = (best.price - fixed) / limits.cheap_rate, -1
    for place in range(totals.size + 1):
        detour = inward[stops[place]] + outward[stops[place + 1]] - legs[place]
        if detour < shortest and uniform(random) >= terms.blink_chance:
            shortest, chosen = detour, place
    if chosen < 0:
        return best
    hours = node.hours + shortest * limits.pace
    price = fixed + shortest * limits.cheap_rate
    price += _overrun(terms.hour_price, totals.hours, hours, limits.max_hours)
    return Insertion(price, row, chosen, 0) if price < best.price else best


@inlined
def cheapest_limited(
    network: Network, rounds: Rounds, terms: Terms, random: Array, customer: int, row: int,
    best: Insertion, shortlists: Array,
) -> Insertion:  # fmt: skip
    """`best`, or a better place in the round, alone or with a station before or after."""
    limits, totals, node = network.limits, rounds.totals[row], network.nodes[customer]
    fixed = _overrun(terms.load_price, totals.load, node.demand, limits.capacity)
    if totals.broken_at != UNBROKEN:
        fixed -= terms.broken_price  # Earned by a place that mends the round.
    floor = fixed + _overrun(terms.hour_price, totals.hours, node.hours, limits.max_hours)
    if floor >= best.price:
        return best
    floor -= terms.charging_gain
    stops, legs, levels = rounds.stops[row], rounds.legs[row], rounds.levels[row]
    inward, outward = network.distance_to[customer], network.distance[customer]
    for place in range(min(totals.size, totals.broken_at) + 1):
        start, end = whole(stops[place]), whole(stops[place + 1])
        length = inward[start] + outward[end]
        detour = length - legs[place]
        if floor + limits.cheap_rate * detour >= best.price:
            continue
        here, after = levels[place], levels[place + 1]
        was_on_dear = max(legs[place] + after.stretch - here.cheap, 0.0)
        on_dear = max(length + after.stretch - here.cheap, 0.0)
        base = fixed - limits.cheap_rate * legs[place] - limits.premium * was_on_dear
        energy = base + limits.cheap_rate * length + limits.premium * on_dear
        hours = node.hours + detour * limits.pace
        price = energy + _overrun(terms.hour_price, totals.hours, hours, limits.max_hours)
        hope = energy - min(limits.premium * on_dear, terms.charging_gain)
        hope += _overrun(
            terms.hour_price, totals.hours, hours + terms.refill_hours, limits.max_hours
        )
        if min(price, hope) >= best.price or uniform(random) < terms.blink_chance:
            continue
        cheap, dear, _ = drive(here.cheap, here.dear, length)
        drivable = price_arrival(network, after, cheap, dear) < math.inf
        if not drivable:
            # A round that is broken already may take several customers to mend.
            price += math.inf if totals.broken_at == UNBROKEN else terms.broken_price
        if price < best.price:
            best = Insertion(price, row, place, 0)
        for side in (1, -1):
            if hope >= best.price:
                break
            gap = (start, customer) if side > 0 else (customer, end)
            stations = shortlists[shortlist(network, shortlists, gap[0], gap[1])]
            for column in (FIRST_CHEAP, FIRST_CHEAP + 1, FIRST_DEAR):
                station = whole(stations[column])
                if station == 0 or (column == FIRST_DEAR and drivable):
                    continue
                into = network.distance[gap[0], station] + (inward[start] if side < 0 else 0.0)
                out = network.distance_to[gap[1], station] + (outward[end] if side > 0 else 0.0)
                hours = node.hours + network.nodes[station].hours
                hours += (into + out - legs[place]) * limits.pace
                price = base + _by_station(network, here, after, station, into, out)
                price += _overrun(terms.hour_price, totals.hours, hours, limits.max_hours)
                if price < best.price:
                    best = Insertion(price, row, place, side * station)
    return best


@inlined
def _by_station(
    network: Network, here: Record, after: Record, station: int, into: float, out: float
) -> float:
    """The cost of driving `into` a station and `out` again, and of the stretch that follows."""
    limits = network.limits
    cheap, dear, on_dear = drive(here.cheap, here.dear, into)
    if dear < -limits.range_slack:
        return math.inf
    cheap, dear = refill(limits, network.nodes[station].refills, cheap, dear)
    cheap, dear, more_on_dear = drive(cheap, dear, out)
    cost = limits.cheap_rate * (into + out) + limits.premium * (on_dear + more_on_dear)
    return cost + price_arrival(network, after, cheap, dear)


@inlined
def _overrun(price: float, amount: float, added: float, limit: float) -> float:
    return price * (excess(amount + added, limit) - excess(amount, limit))
