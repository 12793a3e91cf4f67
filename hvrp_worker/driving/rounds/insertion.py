"""The price of inserting a customer into a round, in constant time for each place."""

import math
from typing import NamedTuple

from hvrp_worker.compiled.arrays import Grid
from hvrp_worker.compiled.draws import Random, uniform
from hvrp_worker.compiled.jit import inlined, whole
from hvrp_worker.driving.legs import buy, drive, refill
from hvrp_worker.driving.network import CHEAP, Network, Place
from hvrp_worker.driving.rounds.delays import Visit, least_lateness, price_of_time
from hvrp_worker.driving.rounds.refresh import price_arrival
from hvrp_worker.driving.rounds.store import UNBROKEN, Level, Rounds, excess
from hvrp_worker.driving.shortlist import FIRST_CHEAP, FIRST_DEAR, shortlist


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
    station: int
    """One that comes along: positive before the customer, negative after it, 0 for none."""


@inlined
def cheapest_unlimited(
    network: Network, rounds: Rounds, terms: Terms, random: Random, offer: Offer, best: Insertion
) -> Insertion:
    """`best`, or a better place in the round, where range is no concern."""
    customer, row, fixed = offer
    limits, totals, node = network.limits, rounds.totals[row], network.nodes[customer]
    if fixed + _least_overtime(network, rounds, terms, offer) >= best.price:
        return best
    if network.day and (network.windows or network.has_travel):
        return _cheapest_timed(network, rounds, terms, random, offer, best)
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
    price = fixed + shortest * limits.cheap_rate + hours * limits.hour_cost
    price += overrun(terms.hour_price, totals.hours, hours, limits.max_hours)
    return Insertion(price, row, chosen, 0) if price < best.price else best


@inlined
def _cheapest_timed(
    network: Network, rounds: Rounds, terms: Terms, random: Random, offer: Offer, best: Insertion
) -> Insertion:
    customer, row, fixed = offer
    stops, legs, node = rounds.stops[row], rounds.legs[row], network.nodes[customer]
    inward, outward = network.distance_to[customer], network.distance[customer]
    first, last = _places_in_time(
        network, rounds, row, node, (best.price - fixed) / terms.hour_price
    )
    for place in range(first, last):
        into, out = inward[stops[place]], outward[stops[place + 1]]
        price = fixed + (into + out - legs[place]) * network.limits.cheap_rate
        if price < best.price:
            visit = Visit(row, place, customer, 0, into, 0.0, out, 0.0, 0.0)
            late = least_lateness(network, rounds, visit)
            if price + terms.hour_price * late >= best.price:
                continue
            price += price_of_time(network, rounds, visit, late, terms.hour_price)[0]
            if price < best.price and uniform(random) >= terms.blink_chance:
                best = Insertion(price, row, place, 0)
    return best


@inlined
def _places_in_time(
    network: Network, rounds: Rounds, row: int, node: Place, affordable: float
) -> tuple[int, int]:
    """The range of places at which the node's window may add less lateness than is affordable."""
    first, last = 0, rounds.totals[row].size + 1
    if network.day and network.windows:
        timings, affordable = rounds.timings[row], affordable + rounds.totals[row].lateness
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
def cheapest_limited(
    network: Network, rounds: Rounds, terms: Terms, random: Random, offer: Offer, best: Insertion,
    shortlists: Grid[int],
) -> Insertion:  # fmt: skip
    """`best`, or a better place in the round, alone or with a station before or after."""
    customer, row, fixed = offer
    limits, totals, node = network.limits, rounds.totals[row], network.nodes[customer]
    if totals.broken_at != UNBROKEN:
        fixed -= terms.broken_price  # Earned by a place that mends the round.
    floor = fixed + _least_overtime(network, rounds, terms, offer)
    if floor >= best.price:
        return best
    gain = terms.charging_gain if limits.premium > 0.0 else 0.0
    floor -= gain
    stops, legs, levels = rounds.stops[row], rounds.legs[row], rounds.levels[row]
    inward, outward = network.distance_to[customer], network.distance[customer]
    first, last = _places_in_time(
        network, rounds, row, node, (best.price - floor) / terms.hour_price
    )
    rate = limits.cheap_rate
    if network.day and not network.windows:
        rate += limits.hour_cost * limits.pace
        floor += limits.hour_cost * node.hours
    for place in range(first, min(last, totals.broken_at + 1)):
        start, end = whole(stops[place]), whole(stops[place + 1])
        length = inward[start] + outward[end]
        detour = length - legs[place]
        if floor + rate * detour >= best.price:
            continue
        here, after = levels[place], levels[place + 1]
        was_on_dear = max(legs[place] + after.stretch - here.cheap, 0.0)
        on_dear = max(length + after.stretch - here.cheap, 0.0)
        base = fixed - limits.cheap_rate * legs[place] - limits.premium * was_on_dear
        energy = base + limits.cheap_rate * length + limits.premium * on_dear
        hope = energy - min(limits.premium * on_dear, gain)
        if network.day:
            visit = Visit(row, place, customer, 0, inward[start], 0.0, outward[end], 0.0, 0.0)
            late = least_lateness(network, rounds, visit)
            if hope + terms.hour_price * late >= best.price:
                continue
            bought = detour - on_dear + was_on_dear
            extra, avoidable = _extras(network, rounds, terms, visit, late, bought)
            price, hope = energy + extra, hope + extra - avoidable
        else:
            hours = node.hours + detour * limits.pace
            price = energy + overrun(terms.hour_price, totals.hours, hours, limits.max_hours)
            hours += terms.refill_hours
            hope += overrun(terms.hour_price, totals.hours, hours, limits.max_hours)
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
                before, beyond = (
                    network.distance[gap[0], station],
                    network.distance_to[gap[1], station],
                )
                into = before + (inward[start] if side < 0 else 0.0)
                out = beyond + (outward[end] if side > 0 else 0.0)
                price = base + _by_station(network, here, after, station, into, out)
                if not network.day:
                    hours = node.hours + network.nodes[station].hours
                    hours += (into + out - legs[place]) * limits.pace
                    price += overrun(terms.hour_price, totals.hours, hours, limits.max_hours)
                elif price < best.price:
                    visit = Visit(
                        row, place, station, customer, before, beyond, outward[end], 0.0, 0.0
                    )
                    if side < 0:
                        visit = Visit(
                            row, place, customer, station, inward[start], before, beyond, 0.0, 0.0
                        )
                    late = least_lateness(network, rounds, visit)
                    if price + terms.hour_price * late >= best.price:
                        continue
                    price += _station_extras(
                        network, rounds, terms, visit, late, station, into, out
                    )
                if price < best.price:
                    best = Insertion(price, row, place, side * station)
    return best


@inlined
def _by_station(
    network: Network, here: Level, after: Level, station: int, into: float, out: float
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
def _extras(
    network: Network, rounds: Rounds, terms: Terms, visit: Visit, late: float, bought: float
) -> tuple[float, float]:
    """As `price_of_time`, with the price of so much more range from the round's own chargers."""
    row, place, first, second, into, between, out, charging, worth = visit
    cost = 0.0
    if network.limits.metered:
        cost = rounds.charges[row, place].unit_cost * bought
        charging += rounds.charges[row, place].unit_hours * bought
    visit = Visit(row, place, first, second, into, between, out, charging, worth)
    price, avoidable = price_of_time(network, rounds, visit, late, terms.hour_price)
    return cost + price, avoidable


@inlined
def _station_extras(
    network: Network, rounds: Rounds, terms: Terms, visit: Visit, late: float, station: int,
    into: float, out: float,
) -> float:  # fmt: skip
    """The station gives what the battery would lack without it."""
    limits, node = network.limits, network.nodes[station]
    row, place, first, second, leg, between, last_leg, charging, worth = visit
    here, after = rounds.levels[row, place], rounds.levels[row, place + 1]
    on_cheap = min(into + out + after.stretch, here.cheap)
    bought = on_cheap - min(rounds.legs[row, place] + after.stretch, here.cheap)
    cost = 0.0
    if limits.metered and node.refills == CHEAP:
        had = max(here.cheap - into, 0.0)
        level = max(min(out + after.stretch, limits.cheap_range), had)
        cost, charging = buy(network, node, had, level)
        if not (limits.must_charge or limits.always_full):
            worth = max(limits.premium * (level - had) - cost, 1e-300)
    visit = Visit(row, place, first, second, leg, between, last_leg, charging, worth)
    return cost + _extras(network, rounds, terms, visit, late, bought)[0]


@inlined
def _least_overtime(network: Network, rounds: Rounds, terms: Terms, offer: Offer) -> float:
    totals, hours = rounds.totals[offer.row], network.nodes[offer.customer].hours
    if network.day:
        unavoidable = totals.busy + totals.charging - totals.optional + hours
        return terms.hour_price * excess(unavoidable, max(network.limits.max_hours, totals.hours))
    return overrun(terms.hour_price, totals.hours, hours, network.limits.max_hours)


@inlined
def overrun(price: float, amount: float, added: float, limit: float) -> float:
    return price * (excess(amount + added, limit) - excess(amount, limit))
