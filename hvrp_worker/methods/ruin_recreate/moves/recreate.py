"""Recreate: put removed customers back greedily, each where it costs least."""

import math
from typing import NamedTuple

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.rounds.insertion import (
    Insertion,
    Offer,
    Terms,
    cheapest_limited,
    cheapest_unlimited,
    overrun,
)
from hvrp_worker.driving.rounds.refresh import note_overruns, refresh
from hvrp_worker.driving.rounds.store import Rounds, room_in
from hvrp_worker.driving.rounds.timings import time_round
from hvrp_worker.driving.rounds.tours import read_round
from hvrp_worker.driving.rounds.undoing import open_round, touch
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.moves.refit import cheapest_upgrade, count_used, set_base
from hvrp_worker.methods.ruin_recreate.tools import Bench

FAR_ROUNDS_SEEN = 64
ALONE, LEFT_OUT = -1, -2
"""In place of an insertion's row. With the first, its place is a row of `Solos`."""


class Leeway(NamedTuple):
    """What one recreate may do."""

    allowance: float
    """It gives up once the insertions cost more than this, and `most_left` are left out."""
    most_left: int
    omission_price: float
    """A customer is left out rather than inserted at this price."""
    most_rounds: int
    upgrades: bool
    """Whether a full round may change to a larger vehicle."""


@kernel
def recreate(
    network: Network, rounds: Rounds, bench: Bench, terms: Terms, random: Random, count: int,
    rows: int, leeway: Leeway, absence_prices: Vector[float],
) -> tuple[int, float]:  # fmt: skip
    """Insert `count` removed customers. Returns how many it left out, or -1, and their price."""
    _sort_removed(network, bench, random, count)
    free_rounds = leeway.most_rounds - count_used(network, rounds, bench.used)
    allowance, left, price = leeway.allowance, 0, 0.0
    for index in range(count):
        customer = int(bench.removed[index])
        best, upgrade = Insertion(leeway.omission_price, LEFT_OUT, 0, 0), -1
        if free_rounds > 0:
            best = _alone(network, bench, customer, best)
        for row in bench.rows[:rows]:
            totals = rounds.totals[row]
            if not 0 < totals.size <= room_in(rounds) - 2:
                continue
            own, demand, larger = seen_by(network, totals.base), network.nodes[customer].demand, -1
            fixed = overrun(terms.load_price, totals.load, demand, own.limits.capacity)
            if network.day and leeway.upgrades and fixed > 0.0:
                fixed, larger = cheapest_upgrade(network, bench.used, terms, totals, demand, fixed)
            offer = Offer(customer, row, fixed)
            if network.limited:
                best = cheapest_limited(own, rounds, terms, random, offer, best, bench.shortlists)
            else:
                best = cheapest_unlimited(own, rounds, terms, random, offer, best)
            upgrade = larger if best.row == row else upgrade
        if best.row == LEFT_OUT:
            left, price = left + 1, price + absence_prices[customer]
        else:
            allowance -= best.price
        if best.price == math.inf or (allowance < price and left >= leeway.most_left):
            return -1, price
        if best.row >= 0:
            _insert(network, rounds, customer, best)
            if network.day and upgrade >= 0:
                set_base(network, rounds, bench.used, best.row, upgrade)
        elif best.row == ALONE:
            bench.rows[rows] = serve_alone(network, rounds, bench, best.place)
            rows, free_rounds = rows + 1, free_rounds - 1
    return left, price


@inlined
def _alone(network: Network, bench: Bench, customer: int, best: Insertion) -> Insertion:
    solos, kinds = bench.solos, len(bench.used)
    for kind in range(kinds):
        solo = customer * kinds + kind
        if (
            solos.costs[solo] < best.price
            and bench.used[kind] < network.bases[solos.bases[solo]].count
        ):
            best = Insertion(solos.costs[solo], ALONE, solo, 0)
    return best


@kernel
def serve_alone(network: Network, rounds: Rounds, bench: Bench, solo: int) -> int:
    """Open the round in this row of `Solos`, and return its row."""
    solos = bench.solos
    row = open_round(network, rounds, solos.bases[solo])
    read_round(network, rounds, row, solos.stops[solo, : solos.sizes[solo]], solos.levels[solo])
    bench.used[network.bases[solos.bases[solo]].kind] += 1
    return row


@kernel
def choose_rounds(network: Network, rounds: Rounds, bench: Bench, random: Random, seed: int) -> int:
    """List the touched rounds, those that pass near `seed`, and some others with room."""
    tally, count = rounds.tally[0], 0
    for row in rounds.touched[: tally.touched]:
        count = _list(bench, count, row)
    near = tactics.NEAR_CUSTOMERS_IN_WINDOWS if network.windows else tactics.NEAR_CUSTOMERS
    for neighbour in network.neighbours[seed, :near]:
        if count >= min(tally.rounds, tactics.NEAR_ROUNDS):
            break
        if rounds.round_of[neighbour] >= 0:
            count = _list(bench, count, rounds.round_of[neighbour])
    node = network.nodes[seed]
    row, enough = below(random, tally.rounds), min(count + tactics.FAR_ROUNDS, tally.rounds)
    for _ in range(min(tally.rounds, FAR_ROUNDS_SEEN)):
        if count == enough:
            break
        totals = rounds.totals[row]
        limits = network.bases[totals.base]
        hours = totals.busy if network.day else totals.hours
        if totals.load + node.demand <= limits.capacity and hours + node.hours <= limits.max_hours:
            count = _list(bench, count, row)
        row = row + 1 if row + 1 < tally.rounds else 0
    for row in bench.rows[:count]:
        bench.listed[row] = False
    return count


@inlined
def _list(bench: Bench, count: int, row: int) -> int:
    bench.rows[count] = row
    count += not bench.listed[row]
    bench.listed[row] = True
    return count


@inlined
def _sort_removed(network: Network, bench: Bench, random: Random, count: int) -> None:
    rule = below(random, 17 if network.windows else 11)
    for index in range(count):
        customer = bench.removed[index]
        key = _sort_key(network, customer, rule, uniform(random))
        place = index
        while place > 0 and bench.keys[place - 1] > key:
            bench.keys[place] = bench.keys[place - 1]
            bench.removed[place] = bench.removed[place - 1]
            place -= 1
        bench.keys[place], bench.removed[place] = key, customer


@inlined
def _sort_key(network: Network, customer: int, rule: int, chance: float) -> float:
    """At random, by demand, farthest first or nearest first, with odds of 4, 4, 2 and 1.

    Under windows also the narrowest, the first to open or the last to close, with odds of 2 each.
    """
    node = network.nodes[customer]
    if rule < 4:
        return chance
    if rule < 8:
        return chance * 1e-6 - node.demand
    if rule < 11:
        return network.distance[0, customer] * (1.0 if rule == 10 else -1.0)
    if rule < 13:
        return node.latest - node.earliest + chance * 1e-2
    return (node.earliest if rule < 15 else -node.latest) + chance * 1e-2


@inlined
def _insert(network: Network, rounds: Rounds, customer: int, where: Insertion) -> None:
    row, place = where.row, where.place
    touch(network, rounds, row)
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    added = 2 if where.station else 1
    for later in range(totals.size + 1, place, -1):
        stops[later + added], legs[later + added] = stops[later], legs[later]
    stops[place + 1] = stops[place + added] = customer
    if where.station:
        stops[place + (1 if where.station > 0 else 2)] = abs(where.station)
    totals.size += added
    if network.limited:
        refresh(network, rounds, row)
        return
    own, detour, hours = seen_by(network, totals.base), -legs[place], totals.hours
    legs[place] = network.distance_to[customer, stops[place]]
    legs[place + 1] = network.distance[customer, stops[place + 2]]
    detour += legs[place] + legs[place + 1]
    totals.cost += detour * own.limits.cheap_rate
    totals.distance += detour
    totals.hours += detour * own.limits.pace + network.nodes[customer].hours
    totals.load += network.nodes[customer].demand
    totals.customers += 1
    rounds.round_of[customer] = row
    if network.day:
        time_round(own, rounds, row)
        totals.cost += own.limits.hour_cost * (totals.hours - hours)
    note_overruns(own, totals)
