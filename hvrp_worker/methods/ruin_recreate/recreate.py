"""Recreate: put removed customers back greedily, each where it costs least."""

from typing import NamedTuple

from hvrp_worker.compiled.draws import below, uniform
from hvrp_worker.compiled.jit import Array, inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.insertion import (
    Insertion,
    Terms,
    cheapest_limited,
    cheapest_unlimited,
)
from hvrp_worker.methods.ruin_recreate.rounds import Rounds, open_round, refresh, room_in, touch

FAR_ROUNDS_SEEN = 64


class Solos(NamedTuple):
    """Each customer's best round on its own. If there is none, the cost includes a penalty."""

    stops: Array
    sizes: Array
    costs: Array
    farthest_first: Array


class Bench(NamedTuple):
    """Working memory."""

    removed: Array
    keys: Array
    rows: Array
    """The rounds that this recreate may insert into."""
    listed: Array
    """Whether each round is among `rows`."""
    shortlists: Array
    solos: Solos


@kernel
def recreate(
    network: Network, rounds: Rounds, bench: Bench, terms: Terms, random: Array, count: int,
    rows: int, allowance: float,
) -> bool:  # fmt: skip
    """Insert `count` removed customers, or give up once they cost more than `allowance`."""
    _sort_removed(network, bench, random, count)
    for index in range(count):
        customer = int(bench.removed[index])
        best = Insertion(bench.solos.costs[customer], -1, 0, 0)
        for row in bench.rows[:rows]:
            if not 0 < rounds.totals[row].size <= room_in(rounds) - 2:
                continue
            if network.limited:
                best = cheapest_limited(
                    network, rounds, terms, random, customer, row, best, bench.shortlists
                )
            else:
                best = cheapest_unlimited(network, rounds, terms, random, customer, row, best)
        allowance -= best.price
        if allowance < 0.0:
            return False
        if best.row >= 0:
            _insert(network, rounds, customer, best)
        else:
            bench.rows[rows] = _serve_alone(network, rounds, bench.solos, customer)
            rows += 1
    return True


@kernel
def choose_rounds(network: Network, rounds: Rounds, bench: Bench, random: Array, seed: int) -> int:
    """List the touched rounds, those that pass near `seed`, and some others with room."""
    tally, count = rounds.tally[0], 0
    for row in rounds.touched[: tally.touched]:
        count = _list(bench, count, row)
    for neighbour in network.neighbours[seed, : tactics.NEAR_CUSTOMERS]:
        if count >= min(tally.rounds, tactics.NEAR_ROUNDS):
            break
        if rounds.round_of[neighbour] >= 0:
            count = _list(bench, count, rounds.round_of[neighbour])
    node, limits = network.nodes[seed], network.limits
    row, enough = below(random, tally.rounds), min(count + tactics.FAR_ROUNDS, tally.rounds)
    for _ in range(min(tally.rounds, FAR_ROUNDS_SEEN)):
        if count == enough:
            break
        totals = rounds.totals[row]
        if totals.load + node.demand <= limits.capacity and (
            totals.hours + node.hours <= limits.max_hours
        ):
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
def _sort_removed(network: Network, bench: Bench, random: Array, count: int) -> None:
    """At random, by demand, farthest first or nearest first, with odds of 4, 4, 2 and 1."""
    rule = below(random, 11)
    for index in range(count):
        customer = bench.removed[index]
        key = uniform(random)
        if rule >= 8:
            key = network.distance[0, customer] * (1.0 if rule == 10 else -1.0)
        elif rule >= 4:
            key = key * 1e-6 - network.nodes[customer].demand
        place = index
        while place > 0 and bench.keys[place - 1] > key:
            bench.keys[place] = bench.keys[place - 1]
            bench.removed[place] = bench.removed[place - 1]
            place -= 1
        bench.keys[place], bench.removed[place] = key, customer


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
    detour = -legs[place]
    legs[place] = network.distance_to[customer, stops[place]]
    legs[place + 1] = network.distance[customer, stops[place + 2]]
    detour += legs[place] + legs[place + 1]
    totals.cost += detour * network.limits.cheap_rate
    totals.hours += detour * network.limits.pace + network.nodes[customer].hours
    totals.load += network.nodes[customer].demand
    totals.customers += 1
    rounds.round_of[customer] = row


@inlined
def _serve_alone(network: Network, rounds: Rounds, solos: Solos, customer: int) -> int:
    row = open_round(network, rounds)
    rounds.totals[row].size = solos.sizes[customer]
    for place in range(solos.sizes[customer]):
        rounds.stops[row, 1 + place] = solos.stops[customer, place]
    refresh(network, rounds, row)
    return row
