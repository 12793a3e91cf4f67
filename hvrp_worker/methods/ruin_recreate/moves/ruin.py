"""Ruin: remove strings of neighbouring customers (Christiaens and Vanden Berghe 2020)."""

import math

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.draws import Random, below, exponential, uniform
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.legs import drive
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.rounds.refresh import price_arrival, refresh
from hvrp_worker.driving.rounds.store import Rounds
from hvrp_worker.driving.rounds.undoing import touch
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.tactics import Tactics

MOST_STRINGS = 12
RUINED = 2
"""Marks a touched round that has lost a string."""


@kernel
def ruin(
    network: Network, rounds: Rounds, random: Random, seed: int, removed: Vector[int], count: int,
    chosen: Tactics,
) -> int:  # fmt: skip
    """Cut a string from each of a few rounds near `seed`, and add them to the `count` removed."""
    longest = min(chosen.string_length, network.customers / rounds.tally[0].rounds)
    most_strings = 4.0 * chosen.customers_removed / (1.0 + longest) - 1.0
    strings = min(1 + int(uniform(random) * max(most_strings, 0.0)), MOST_STRINGS)
    for customer in network.neighbours[seed]:
        row = rounds.round_of[customer]
        if row < 0 or rounds.totals[row].touched == RUINED:
            continue
        touch(network, rounds, row)
        rounds.totals[row].touched = RUINED
        length = 1 + int(uniform(random) * min(longest, rounds.totals[row].customers))
        length = min(length, rounds.totals[row].customers, len(removed) - count)
        _cut_string(
            network, rounds, random, customer, removed[count : count + length], chosen.split_rate
        )
        count += length
        strings -= 1
        if strings == 0 or count == len(removed):
            break
    return count


@kernel
def empty_round(network: Network, rounds: Rounds, row: int, removed: Vector[int]) -> int:
    """Take all customers out of a round. Returns how many are in `removed`."""
    touch(network, rounds, row)
    totals, count = rounds.totals[row], 0
    for stop in rounds.stops[row, 1 : totals.size + 1]:
        if stop <= network.customers:
            removed[count], rounds.round_of[stop] = stop, -1
            count += 1
    totals.size = 0
    refresh(network, rounds, row)
    return count


@inlined
def _cut_string(
    network: Network,
    rounds: Rounds,
    random: Random,
    customer: int,
    removed: Vector[int],
    split_rate: float,
) -> None:
    """Fill `removed` from a string through `customer`, perhaps sparing some in its middle."""
    row, length = rounds.round_of[customer], len(removed)
    totals, stops = rounds.totals[row], rounds.stops[row]
    spared = 0
    if 1 < length < totals.customers and uniform(random) < split_rate:
        spared = totals.customers - length
        if uniform(random) >= tactics.LONG_SPLIT_CHANCE:
            spared = min(spared, 1 + int(exponential(random) * tactics.MEAN_SPARED))
    span, rank = length + spared, _rank_of(network, stops, customer)
    earliest = max(rank - span + 1, 0)
    first = earliest + below(random, min(rank, totals.customers - span) - earliest + 1)
    first_spared = first + 1 + below(random, length - 1)
    size = rank = taken = low = high = 0
    for place in range(1, totals.size + 1):
        stop = stops[place]
        cut = first <= rank < first + span and not first_spared <= rank < first_spared + spared
        rank += stop <= network.customers
        if cut and stop <= network.customers:
            removed[taken] = stop
            rounds.round_of[stop] = -1
            low, high = (size if taken == 0 else low), size + 1
            taken += 1
        else:
            size += 1
            stops[size] = stop
    totals.size = size if length < totals.customers else 0
    refresh(network, rounds, row)
    if network.limited and totals.size > totals.customers:
        strip = uniform(random) < tactics.STRIP_CHANCE
        drop_stations(network, rounds, row, low, high if strip else -1)


@inlined
def _rank_of(network: Network, stops: Vector[int], customer: int) -> int:
    """How many customers come before this one in its round."""
    rank, place = 0, 1
    while stops[place] != customer:
        rank += stops[place] <= network.customers
        place += 1
    return rank


@kernel
def drop_stations(network: Network, rounds: Rounds, row: int, low: int, high: int) -> None:
    """Drop each station that does not pay. From `low` to `high`, each that is not needed."""
    totals = rounds.totals[row]
    own = seen_by(network, totals.base)
    limits = own.limits
    stops, legs, levels = rounds.stops[row], rounds.legs[row], rounds.levels[row]
    for place in range(totals.size, 0, -1):
        if stops[place] <= network.customers:
            continue
        before, here, after = levels[place - 1], levels[place], levels[place + 1]
        direct = network.distance[stops[place - 1], stops[place + 1]]
        cheap, dear, on_dear = drive(before.cheap, before.dear, direct)
        without = limits.cheap_rate * direct + limits.premium * on_dear
        without += price_arrival(own, after, cheap, dear)
        on_dear = max(legs[place - 1] - before.cheap, 0.0)
        on_dear += max(legs[place] + after.stretch - here.cheap, 0.0)
        by_station = limits.cheap_rate * (legs[place - 1] + legs[place]) + limits.premium * on_dear
        if network.day:
            detour = legs[place - 1] + legs[place] - direct
            by_station += limits.hour_cost * (own.nodes[stops[place]].hours + detour * limits.pace)
            # A station may be there for being quicker or cheaper than the others.
            by_station -= math.inf if limits.metered and not low <= place <= high else 0.0
        if without <= by_station * (1.0 + 1e-12) or (low <= place <= high and without < 1e300):
            for later in range(place, totals.size):
                stops[later] = stops[later + 1]
            totals.size -= 1
            refresh(network, rounds, row)
