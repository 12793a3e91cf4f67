"""Ruin: remove strings of neighbouring customers (Christiaens and Vanden Berghe 2020)."""

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.draws import Random, below, exponential, uniform
from hvrp_worker.compiled.jit import inlined, kernel, truth
from hvrp_worker.driving.network import Network, pinned
from hvrp_worker.driving.rounds.estimates import is_worth_stop
from hvrp_worker.driving.rounds.refresh import close_gap, refresh
from hvrp_worker.driving.rounds.undoing import touch
from hvrp_worker.driving.store import Rounds
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.moves.trips import drop_by_trial, take_groups, tidy
from hvrp_worker.methods.ruin_recreate.parameters import Parameters

MOST_STRINGS = 12
RUINED = 2
"""Marks a touched round that has lost a string."""


@kernel
def ruin(
    network: Network, rounds: Rounds, random: Random, seed: int, removed: Vector[int], count: int,
    chosen: Parameters,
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
        movable = _rank_of(network, rounds, row, -1)
        length = 1 + int(uniform(random) * min(longest, movable))
        string = removed[count : count + min(length, movable)]
        if len(string) > 0:
            count += _cut_string(network, rounds, random, customer, string, chosen.split_rate)
        strings -= 1
        if strings == 0 or count == len(removed):
            break
    return count


@kernel
def empty_round(network: Network, rounds: Rounds, row: int, removed: Vector[int]) -> int:
    """Take all customers out of a round. Returns how many are in `removed`."""
    touch(network, rounds, row)
    totals, count = rounds.totals[row], 0
    for stop in rounds.stops[row, pinned(network, totals.base) + 1 : totals.size + 1]:
        if stop <= network.customers:
            removed[count], rounds.round_of[stop] = stop, -1
            count += 1
    totals.size = pinned(network, totals.base)
    refresh(network, rounds, row)
    if network.full:
        return take_groups(network, rounds, removed[:count], truth(False))
    return count


@inlined
def _cut_string(
    network: Network, rounds: Rounds, random: Random, customer: int, removed: Vector[int],
    split_rate: float,
) -> int:  # fmt: skip
    """Cut as many as `removed` holds from a string through `customer`, perhaps sparing its middle.

    Returns how many are listed there.
    """
    row, length = rounds.round_of[customer], len(removed)
    totals, stops, movable = (
        rounds.totals[row],
        rounds.stops[row],
        _rank_of(network, rounds, row, -1),
    )
    spared = 0
    if 1 < length < movable and uniform(random) < split_rate:
        spared = movable - length
        if uniform(random) >= parameters.LONG_SPLIT_CHANCE:
            spared = min(spared, 1 + int(exponential(random) * parameters.MEAN_SPARED))
    span, rank = length + spared, _rank_of(network, rounds, row, customer) % movable
    earliest = max(rank - span + 1, 0)
    first = earliest + below(random, min(rank, movable - span) - earliest + 1)
    first_spared = first + 1 + below(random, length - 1)
    size = pinned(network, totals.base)
    rank = taken = low = high = 0
    for stop in stops[size + 1 : totals.size + 1]:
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
    if network.full:
        if network.shift.has_pairs:
            is_loose = uniform(random) < parameters.LOOSE_CHANCE
            taken = take_groups(network, rounds, removed, is_loose)
        totals.size = size
        tidy(network, rounds, row)
    else:
        totals.size = size if length < movable else 0
        refresh(network, rounds, row)
    if (network.limited or network.full) and totals.size > totals.customers:
        has_trips = totals.reloads > 0
        strip = uniform(random) < (
            parameters.MERGE_TRIPS_CHANCE if has_trips else parameters.STRIP_CHANCE
        )
        drop_stations(network, rounds, row, low, high if strip else -1)
    return taken


@inlined
def _rank_of(network: Network, rounds: Rounds, row: int, customer: int) -> int:
    """How many customers who may move come before this one. With -1, how many there are."""
    totals, rank = rounds.totals[row], 0
    if customer < 0 and pinned(network, totals.base) == 0:
        return totals.customers
    for stop in rounds.stops[row, pinned(network, totals.base) + 1 : totals.size + 1]:
        if stop == customer:
            break
        rank += stop <= network.customers
    return rank


@kernel
def drop_stations(network: Network, rounds: Rounds, row: int, low: int, high: int) -> None:
    """Drop each station that does not pay. From `low` to `high`, each that is not needed."""
    totals = rounds.totals[row]
    if network.full and network.bases[totals.base].needs_trials:
        drop_by_trial(network, rounds, row, low, high)
    elif network.limited:
        for place in range(totals.size, 0, -1):
            is_station = rounds.stops[row, place] > network.customers
            if is_station and not is_worth_stop(network, rounds, row, place, low <= place <= high):
                close_gap(rounds, row, place)
                refresh(network, rounds, row)
