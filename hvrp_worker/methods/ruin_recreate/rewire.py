"""Changes that string removals cannot make: exchanging tails, and reversing part of a round."""

from hvrp_worker.compiled.draws import below, uniform
from hvrp_worker.compiled.jit import Array, inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.rounds import Rounds, open_round, refresh, room_in, touch

NEAR = 16
ATTEMPTS = 4
SPLIT_CHANCE = 0.02


@kernel
def rewire(network: Network, rounds: Rounds, random: Array, seed: int) -> None:
    """Join `seed` to a customer near it, or to the depot."""
    row = rounds.round_of[seed]
    place = _place_of(rounds, row, seed)
    if uniform(random) < SPLIT_CHANCE:
        _exchange_tails(network, rounds, row, place, open_round(network, rounds), 1)
        return
    for _ in range(ATTEMPTS):
        partner = network.neighbours[seed, below(random, min(NEAR, network.customers))]
        other = rounds.round_of[partner]
        there = _place_of(rounds, other, partner)
        if partner == seed:
            _reverse(network, rounds, row, 1, rounds.totals[row].size)
            return
        if other == row:
            if abs(place - there) > 1:
                shift = below(random, 2)
                low, high = min(place, there) + shift, max(place, there) + shift - 1
                _reverse(network, rounds, row, low, high)
                return
        elif _try_exchange(network, rounds, random, (row, place), (other, there)):
            return


@inlined
def _try_exchange(
    network: Network, rounds: Rounds, random: Array, ours: tuple[int, int],
    theirs: tuple[int, int],
) -> bool:  # fmt: skip
    """Follow our stop by theirs, driving either round either way, unless that overruns much."""
    (row, place), (other, there) = ours, theirs
    size, other_size = rounds.totals[row].size, rounds.totals[other].size
    turn, other_turn = uniform(random) < 0.5, uniform(random) < 0.5
    low, high = (place, size) if turn else (1, place)
    other_low, other_high = (1, there) if other_turn else (there, other_size)
    load, hours = _share(network, rounds, row, low, high)
    other_load, other_hours = _share(network, rounds, other, other_low, other_high)
    load, hours = load + other_load, hours + other_hours
    joined = high - low + other_high - other_low + 2
    allowed = 1.0 + tactics.REWIRE_OVERRUN
    if (
        _fuller(load, rounds.totals[row].load + rounds.totals[other].load)
        > network.limits.capacity * allowed
        or _fuller(hours, rounds.totals[row].hours + rounds.totals[other].hours)
        > network.limits.max_hours * allowed
        or _fuller(joined, size + other_size) > room_in(rounds)
    ):
        return False
    if turn:
        _reverse(network, rounds, row, 1, size)
        place = size + 1 - place
    if other_turn:
        _reverse(network, rounds, other, 1, other_size)
        there = other_size + 1 - there
    _exchange_tails(network, rounds, row, place, other, there)
    return True


@inlined
def _fuller(part: float, whole: float) -> float:
    return max(part, whole - part)


@inlined
def _share(network: Network, rounds: Rounds, row: int, low: int, high: int) -> tuple[float, float]:
    """The load of some stops, and about their hours."""
    load = hours = 0.0
    for place in range(low, high + 1):
        node = network.nodes[rounds.stops[row, place]]
        load += node.demand
        hours += node.hours + rounds.legs[row, place - (low == 1)] * network.limits.pace
    return load, hours


@inlined
def _place_of(rounds: Rounds, row: int, customer: int) -> int:
    place = 1
    while rounds.stops[row, place] != customer:
        place += 1
    return place


@kernel
def _reverse(network: Network, rounds: Rounds, row: int, low: int, high: int) -> None:
    touch(network, rounds, row)
    stops = rounds.stops[row]
    while low < high:
        stops[low], stops[high] = stops[high], stops[low]
        low, high = low + 1, high - 1
    refresh(network, rounds, row)


@kernel
def _exchange_tails(
    network: Network, rounds: Rounds, row: int, last: int, other: int, first: int
) -> None:
    """Swap what follows stop `last` of one round for the other round's stops from `first` on."""
    touch(network, rounds, row)
    touch(network, rounds, other)
    ours, theirs = rounds.stops[row, last + 1 :], rounds.stops[other, first:]
    our_tail, their_tail = rounds.totals[row].size - last, rounds.totals[other].size + 1 - first
    for place in range(max(our_tail, their_tail)):
        ours[place], theirs[place] = theirs[place], ours[place]
    rounds.totals[row].size += their_tail - our_tail
    rounds.totals[other].size += our_tail - their_tail
    for changed in (row, other):
        refresh(network, rounds, changed)
        if rounds.totals[changed].customers == 0:
            rounds.totals[changed].size = 0
            refresh(network, rounds, changed)
