"""Where a customer goes in a round, and putting it there.

The rules of a whole shift reach the constant-time prices as a toll for each place. Those that do
not join in constant time are left to a *trial*, which derives the round with the customer in it.
"""

import math

from hvrp_worker.compiled.arrays import Grid
from hvrp_worker.compiled.draws import Random, uniform
from hvrp_worker.compiled.jit import inlined, kernel, truth, whole
from hvrp_worker.driving.cost import Weights, penalty, running_cost
from hvrp_worker.driving.network import DEAR, Network, is_reload, seen_by
from hvrp_worker.driving.resources.access import may_stop, places_for
from hvrp_worker.driving.resources.duration import hours_between
from hvrp_worker.driving.resources.load import overload_at
from hvrp_worker.driving.rounds.delays import Visit, least_time_warp, price_of_time
from hvrp_worker.driving.rounds.insertion import Insertion, Offer, cheapest_place, places_in_time
from hvrp_worker.driving.rounds.pairs import cheapest_pair
from hvrp_worker.driving.rounds.refresh import copy_stops, insert_directly, open_gap, refresh
from hvrp_worker.driving.rounds.undoing import touch
from hvrp_worker.driving.shortlist import FIRST_CHEAP, FIRST_DEAR, shortlist
from hvrp_worker.driving.store import UNBROKEN, Rounds, Totals, excess, trial_row

TRIALS = 2
"""Of places in one round, whose estimates turn out too low."""
SPLIT_TRIP_CHANCE = 0.3
"""Of looking for a place for a reload within the trips too, not only between them."""


@inlined
def cheapest_in(
    network: Network, rounds: Rounds, weights: Weights, random: Random, offer: Offer,
    best: Insertion, shortlists: Grid[int], is_guess: bool,
) -> Insertion:  # fmt: skip
    """`best`, or a better place in the offered round. A group's leader brings its first sender.

    A `guess` is put to no trial.
    """
    own = seen_by(network, rounds.totals[offer.row].base)
    if network.full:
        if not may_stop(network, own.vehicle.number, offer.customer):
            return best
        return _cheapest_in_shift(own, rounds, weights, random, offer, best, shortlists, is_guess)
    return cheapest_place(own, rounds, weights, random, offer, best, shortlists)


@inlined
def insert(network: Network, rounds: Rounds, customer: int, where: Insertion) -> None:
    touch(network, rounds, where.row)
    if network.limited or (network.full and not _is_plain(network)):
        _add_stops(network, rounds, where.row, customer, where)
    else:
        own = seen_by(network, rounds.totals[where.row].base)
        insert_directly(own, rounds, where.row, where.place, customer)


@inlined
def _is_plain(network: Network) -> bool:
    """Whether the shift's rules leave all places alike, and put no toll on any."""
    return not (network.shift.has_trials or network.shift.has_profiles)


@inlined
def _add_stops(network: Network, rounds: Rounds, row: int, customer: int, where: Insertion) -> None:
    if where.escort < 0:
        open_gap(rounds, row, where.place, -where.escort)
    open_gap(rounds, row, where.place, customer)
    first = where.place
    if network.full and where.sender_place >= 0:
        first = where.sender_place
        open_gap(rounds, row, first, network.shift.orders[customer].follower)
    if where.escort > 0:
        open_gap(rounds, row, first, where.escort)
    refresh(network, rounds, row)


@inlined
def _cheapest_in_shift(
    network: Network, rounds: Rounds, weights: Weights, random: Random, offer: Offer,
    best: Insertion, shortlists: Grid[int], is_guess: bool,
) -> Insertion:  # fmt: skip
    vehicle, order = network.vehicle, network.shift.orders[offer.customer]
    sender = order.follower if order.leader == offer.customer else 0
    if sender and not may_stop(network, vehicle.number, sender):
        return best
    if not _is_plain(network):
        if not _may_beat(network, rounds, weights, offer, best.price):
            return best
        _set_tolls(network, rounds, weights, offer, whole(sender))
    for _ in range(TRIALS):
        if sender:
            found = cheapest_pair(network, rounds, weights, random, offer, whole(sender), best)
        else:
            found = cheapest_place(network, rounds, weights, random, offer, best, shortlists)
        if not found.price < best.price:
            break
        if is_guess or not vehicle.needs_trials:
            best = found
            break
        tried = by_trial(network, rounds, weights, offer.customer, found, shortlists)
        best = tried if tried.price < best.price else best
        if tried.price <= found.price + weights.tolerance:
            break
        rounds.tolls[found.sender_place if sender else found.place].price = math.inf
    if rounds.totals[offer.row].reloads < vehicle.reloads and not order.receiver:
        found = _with_reload(network, rounds, weights, random, offer, best)
        if found.price < best.price:
            found = Insertion(
                found.price, found.row, found.place, found.escort, found.place if sender else -1
            )
            if not is_guess:
                found = by_trial(network, rounds, weights, offer.customer, found, shortlists)
            best = found if found.price < best.price else best
    return best


@inlined
def _may_beat(
    network: Network, rounds: Rounds, weights: Weights, offer: Offer, price: float
) -> bool:
    """By detour and window alone. It rules out most rounds before their tolls are worked out."""
    customer, row, fixed = offer
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    if totals.broken_at != UNBROKEN:
        return True
    price -= fixed - weights.charging_gain * (totals.on_dear > 0.0)
    node = network.nodes[customer]
    first, last = places_in_time(network, rounds, row, node, price / weights.hour_price)
    for place in range(first, last):
        into = network.distance_to[customer, stops[place]]
        out = network.distance[customer, stops[place + 1]]
        cost = running_cost(network.vehicle, into + out - legs[place], 0.0, 0.0, 0.0)
        if cost < price:
            rounds.tolls[place].delay = 0.0
            visit = Visit(row, place, customer, 0, into, 0.0, out, 0.0, 0.0)
            if cost + weights.hour_price * least_time_warp(network, rounds, visit) < price:
                return True
    return False


@inlined
def _set_tolls(
    network: Network, rounds: Rounds, weights: Weights, offer: Offer, sender: int
) -> None:
    """For its load, for waiting until its goods are ready, and for where it may not go."""
    row, customer, stops = offer.row, sender if sender else offer.customer, rounds.stops[offer.row]
    first, end = places_for(network, rounds, row, offer.customer)
    ready = max(network.shift.orders[customer].ready, network.shift.orders[offer.customer].ready)
    clock = late = 0.0
    for place in range(rounds.totals[row].size + 1):
        toll = rounds.tolls[place]
        toll.price, toll.delay = 0.0 if first <= place < end else math.inf, 0.0
        if network.shift.has_profiles:
            overload = overload_at(network, rounds, row, place, customer, truth(sender > 0))
            toll.price += weights.load_price * overload
        if ready > 0.0:
            node = network.nodes[stops[place]]
            if place == 0 or is_reload(network, stops[place]):
                clock, late = ready, 0.0
            late, clock = late + excess(clock, node.latest), min(clock, node.latest) + node.hours
            toll.price += weights.hour_price * late
            toll.delay = excess(clock, rounds.timings[row, place].leaves)
            clock += hours_between(network, stops[place], stops[place + 1], rounds.legs[row, place])


@inlined
def _with_reload(
    network: Network, rounds: Rounds, weights: Weights, random: Random, offer: Offer,
    best: Insertion,
) -> Insertion:  # fmt: skip
    """An estimate that counts on the reload to make room for the customer's goods."""
    customer, row, fixed = offer
    vehicle, stops, size = network.vehicle, rounds.stops[row], rounds.totals[row].size
    reload, ready = whole(vehicle.reload), network.shift.orders[customer].ready
    anywhere = uniform(random) < SPLIT_TRIP_CHANCE
    for place in range(vehicle.pinned, size + 1):
        start, end = stops[place], stops[place + 1]
        for escort in (-reload, reload):
            if escort < 0:
                is_between = place == 0 or is_reload(network, start)
                is_apt = place < size and not is_reload(network, end)
            else:
                is_between, is_apt = place == size, place > 0 and not is_reload(network, start)
            if not (is_apt and (is_between or anywhere)):
                continue
            first, second = (customer, reload) if escort < 0 else (reload, customer)
            into, out = network.distance[start, first], network.distance[second, end]
            between = network.distance[first, second]
            price = fixed + (into + between + out - rounds.legs[row, place]) * vehicle.cheap_rate
            if price >= best.price:
                continue
            toll, delay = rounds.tolls[place], rounds.tolls[place].delay
            if escort > 0 and ready > 0.0:
                leg = hours_between(network, start, reload, into)
                toll.delay = excess(ready, rounds.timings[row, place].leaves + leg)
            visit = Visit(row, place, first, second, into, between, out, 0.0, 0.0)
            late, toll.delay = least_time_warp(network, rounds, visit), delay
            price += price_of_time(network, rounds, visit, late, weights.hour_price)[0]
            if price < best.price:
                best = Insertion(price, row, place, escort, -1)
    return best


@kernel
def by_trial(
    network: Network, rounds: Rounds, weights: Weights, customer: int, where: Insertion,
    shortlists: Grid[int],
) -> Insertion:  # fmt: skip
    """The insertion at its true price, or with a charger before it if the range then fails."""
    _, row, place, escort, sender_place = where
    before, best = rounds.totals[row], Insertion(math.inf, row, place, escort, sender_place)
    own = seen_by(network, before.base)
    for _ in range(2):
        trial = copy_stops(rounds, row, trial_row(rounds))
        _add_stops(
            network, rounds, trial, customer, Insertion(0.0, row, place, escort, sender_place)
        )
        after = rounds.totals[trial]
        price = _gross(weights, after) - _gross(weights, before)
        if after.broken_at < before.broken_at == UNBROKEN:
            price += min(weights.range_price - weights.broken_price, 0.0)
        if after.faults == 0 and price < best.price:
            best = Insertion(price, row, place, escort, sender_place)
        if escort or (after.broken_at == UNBROKEN and after.forbidden <= before.forbidden):
            break
        start = whole(rounds.stops[row, sender_place if sender_place >= 0 else place])
        column = FIRST_DEAR if own.vehicle.battery == DEAR else FIRST_CHEAP
        escort = whole(shortlists[shortlist(own, shortlists, start, customer), column])
        if escort == 0:
            break
    return best


@inlined
def _gross(weights: Weights, totals: Totals) -> float:
    overruns = penalty(totals, weights.hour_price, weights.load_price, weights.broken_price)
    return totals.cost + totals.prize + overruns
