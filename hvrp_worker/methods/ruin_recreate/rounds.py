"""The plan under search: rounds with their stations as explicit stops, and an undo log."""

import math
from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled.jit import Array, Record, inlined, kernel
from hvrp_worker.driving.legs import drive, needs_before_leg, needs_before_refill, refill
from hvrp_worker.driving.network import Network

MOST_TOUCHED = 96
UNBROKEN = 2**30

LEVELS = np.dtype(
    [
        ("cheap", "f8"),  # The ranges on leaving the stop.
        ("dear", "f8"),
        ("needs_both", "f8"),  # On arrival, the least of their sum and of each that will do.
        ("needs_cheap", "f8"),
        ("needs_dear", "f8"),
        ("stretch", "f8"),  # On arrival, the distance to the next refill of the cheap energy.
    ]
)
TOTALS = np.dtype(
    [
        ("cost", "f8"),
        ("hours", "f8"),
        ("load", "f8"),
        ("size", "i4"),  # Stops, the depot's not counted.
        ("customers", "i4"),
        ("broken_at", "i4"),  # The first leg that cannot be driven.
        ("touched", "i4"),
    ]
)
TALLY = np.dtype([("rounds", "i8"), ("touched", "i8")])


class Rounds(NamedTuple):
    """A row for each round. The last rows hold the touched rounds as they were before."""

    stops: Array
    """The depot, the stops, the depot."""
    legs: Array
    """`legs[row, i]` leads from stop `i` to stop `i + 1`."""
    levels: Array
    totals: Array
    round_of: Array
    touched: Array
    tally: Array


def most_stops(network: Network) -> int:
    """Room for the longest round that the limits allow."""
    limits, customers = network.limits, network.nodes[1 : network.customers + 1]
    fitting = min(
        np.searchsorted(np.cumsum(np.sort(customers["demand"])), limits.capacity, "right"),
        np.searchsorted(np.cumsum(np.sort(customers["hours"])), limits.max_hours, "right"),
    )
    overfull = min(int(fitting) + 4, network.customers)
    if not network.limited:
        return overfull + 2
    stations = len(network.nodes) - network.customers - 1
    roomy = min(3 * overfull + 2 * stations + 128, (overfull + 1) * (2 * stations + 2))
    return min(roomy, 20_000_000 // network.customers)


def rounds_for(network: Network, room: int) -> Rounds:
    shape = network.customers + 2 * MOST_TOUCHED, room + 2
    return Rounds(
        np.zeros(shape, np.int16),
        np.zeros(shape),
        np.zeros(shape if network.limited else (1, 1), LEVELS).view(np.recarray),
        np.zeros(shape[0], TOTALS).view(np.recarray),
        np.zeros(len(network.nodes), np.int64),
        np.zeros(MOST_TOUCHED, np.int64),
        np.zeros(1, TALLY).view(np.recarray),
    )


@inlined
def room_in(rounds: Rounds) -> int:
    return rounds.stops.shape[1] - 2


@inlined
def original(rounds: Rounds, index: int) -> int:
    """The row that keeps the `index`th touched round as it was."""
    return len(rounds.totals) - 1 - index


@kernel
def refresh(network: Network, rounds: Rounds, row: int) -> None:
    """Derive everything about a round from its stops and size."""
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    stops[totals.size + 1] = 0
    distance = hours = load = 0.0
    customers = 0
    for place in range(totals.size + 1):
        stop = stops[place]
        legs[place] = network.distance[stop, stops[place + 1]]
        distance += legs[place]
        hours += network.nodes[stop].hours
        load += network.nodes[stop].demand
        customers += stop <= network.customers
        rounds.round_of[stop] = row
    totals.customers, totals.load, totals.broken_at = customers - 1, load, UNBROKEN
    totals.hours = hours + distance * network.limits.pace
    totals.cost = distance * network.limits.cheap_rate
    if network.limited:
        _refresh_levels(network, rounds, row)


@inlined
def _refresh_levels(network: Network, rounds: Rounds, row: int) -> None:
    limits, totals = network.limits, rounds.totals[row]
    stops, legs, levels = rounds.stops[row], rounds.legs[row], rounds.levels[row]
    cheap, dear, all_on_dear = limits.cheap_range, limits.dear_range, 0.0
    for place in range(totals.size + 1):
        if stops[place] > network.customers:
            cheap, dear = refill(limits, network.nodes[stops[place]].refills, cheap, dear)
        levels[place].cheap, levels[place].dear = cheap, dear
        cheap, dear, on_dear = drive(cheap, dear, legs[place])
        all_on_dear += on_dear
        if dear < -limits.range_slack:
            totals.broken_at = min(totals.broken_at, place)
    totals.cost += all_on_dear * limits.premium
    both = cheap = dear = stretch = 0.0
    for place in range(totals.size + 1, 0, -1):
        if stops[place] > network.customers:
            refills = network.nodes[stops[place]].refills
            both, cheap, dear, stretch = needs_before_refill(
                limits, refills, both, cheap, dear, stretch
            )
        level = levels[place]
        level.needs_both, level.needs_cheap, level.needs_dear = both, cheap, dear
        level.stretch = stretch
        both, cheap, stretch = needs_before_leg(both, cheap, stretch, legs[place - 1])


@inlined
def price_arrival(network: Network, level: Record, cheap: float, dear: float) -> float:
    """The premium still to pay in this stretch on arriving with these ranges, if they will do."""
    slack = network.limits.range_slack
    if (
        cheap + dear + slack < level.needs_both
        or dear + slack < level.needs_dear
        or cheap + slack < level.needs_cheap
    ):
        return math.inf
    return network.limits.premium * max(level.stretch - cheap, 0.0)


@inlined
def is_feasible(network: Network, totals: Record) -> bool:
    return (
        totals.broken_at == UNBROKEN
        and totals.hours <= network.limits.max_hours
        and totals.load <= network.limits.capacity
    )


@inlined
def _copy(network: Network, rounds: Rounds, source: int, target: int) -> None:
    rounds.totals[target] = rounds.totals[source]
    for place in range(rounds.totals[source].size + 2):
        rounds.stops[target, place] = rounds.stops[source, place]
        rounds.legs[target, place] = rounds.legs[source, place]
        if network.limited:
            rounds.levels[target, place] = rounds.levels[source, place]


@inlined
def _move(network: Network, rounds: Rounds, source: int, target: int) -> None:
    _copy(network, rounds, source, target)
    for place in range(1, rounds.totals[target].size + 1):
        rounds.round_of[rounds.stops[target, place]] = target


@inlined
def touch(network: Network, rounds: Rounds, row: int) -> None:
    """Call before changing a round, so that the change can be undone."""
    if not rounds.totals[row].touched:
        tally = rounds.tally[0]
        _copy(network, rounds, row, original(rounds, tally.touched))
        rounds.touched[tally.touched] = row
        rounds.totals[row].touched = True
        tally.touched += 1


@kernel
def open_round(network: Network, rounds: Rounds) -> int:
    """Add an empty round, already touched."""
    row = rounds.tally[0].rounds
    rounds.tally[0].rounds += 1
    rounds.totals[row].size = rounds.totals[row].touched = 0
    refresh(network, rounds, row)
    touch(network, rounds, row)
    return row


@kernel
def undo(network: Network, rounds: Rounds) -> None:
    tally = rounds.tally[0]
    for index in range(tally.touched):
        _move(network, rounds, original(rounds, index), rounds.touched[index])
    while rounds.totals[tally.rounds - 1].customers == 0:
        tally.rounds -= 1
    tally.touched = 0


@kernel
def keep(network: Network, rounds: Rounds) -> None:
    """Make the changes final, and close the rounds that they emptied."""
    tally = rounds.tally[0]
    for index in range(tally.touched):
        rounds.totals[rounds.touched[index]].touched = False
    for index in range(tally.touched):
        row = rounds.touched[index]
        while row < tally.rounds and rounds.totals[row].customers == 0:
            tally.rounds -= 1
            _move(network, rounds, tally.rounds, row)
    tally.touched = 0


@inlined
def write_tour(rounds: Rounds, tour: Array) -> int:
    """Write all rounds in a row, each ending with the depot. Returns the length."""
    length = 0
    for row in range(rounds.tally[0].rounds):
        for place in range(1, rounds.totals[row].size + 2):
            tour[length] = rounds.stops[row, place]
            length += 1
    return length


@inlined
def read_tour(network: Network, rounds: Rounds, tour: Array) -> None:
    row = size = 0
    for stop in tour:
        size += 1
        rounds.stops[row, size] = stop
        if stop == 0:
            rounds.totals[row].size = size - 1
            refresh(network, rounds, row)
            row, size = row + 1, 0
    rounds.tally[0].rounds = row
