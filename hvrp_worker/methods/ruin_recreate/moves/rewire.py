"""Changes that string removals cannot make: exchanging tails, and reversing part of a round."""

from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, kernel, whole
from hvrp_worker.driving.legs import hours_between
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.rounds.refresh import refresh
from hvrp_worker.driving.rounds.store import Rounds, room_in
from hvrp_worker.driving.rounds.undoing import open_round, touch
from hvrp_worker.methods.ruin_recreate import tactics

NEAR = 16
ATTEMPTS = 4


@kernel
def split(network: Network, rounds: Rounds, random: Random, seed: int) -> None:
    """Make a round of its own of what follows `seed`, if a vehicle is free."""
    row = rounds.round_of[seed]
    limits = network.bases[rounds.totals[row].base]
    if network.day and len(network.bases) > 1 and uniform(random) < 0.5:
        limits = network.bases[
            limits.first_peer + below(random, limits.peers_end - limits.first_peer)
        ]
    if rounds.used[limits.kind] < limits.count:
        place, other = (
            _place_of(rounds, row, seed),
            open_round(network, rounds, whole(limits.number)),
        )
        _exchange_tails(network, rounds, row, place, other, whole(1))


@kernel
def rewire(network: Network, rounds: Rounds, random: Random, seed: int) -> None:
    """Join `seed` to a customer near it."""
    row = rounds.round_of[seed]
    place = _place_of(rounds, row, seed)
    for _ in range(3 * ATTEMPTS if network.windows else ATTEMPTS):
        partner = network.neighbours[seed, below(random, min(NEAR, network.customers))]
        other = rounds.round_of[partner]
        if other < 0 or (network.windows and other == row and uniform(random) < 0.8):
            continue
        there = _place_of(rounds, other, partner)
        if partner == seed:
            _reverse(network, rounds, row, whole(1), rounds.totals[row].size)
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
    network: Network, rounds: Rounds, random: Random, ours: tuple[int, int],
    theirs: tuple[int, int],
) -> bool:  # fmt: skip
    """Follow our stop by theirs, driving either round either way, unless that overruns much."""
    (row, place), (other, there) = ours, theirs
    size, other_size = rounds.totals[row].size, rounds.totals[other].size
    turn, other_turn = uniform(random) < 0.5, uniform(random) < 0.5
    if network.day and network.windows:
        turn = other_turn = False
        if not (
            _may_follow(network, rounds, ours, theirs)
            and _may_follow(network, rounds, (other, there - 1), (row, place + 1))
        ):
            return False
    low, high = (place, size) if turn else (1, place)
    other_low, other_high = (1, there) if other_turn else (there, other_size)
    load, hours = _share(network, rounds, row, low, high)
    other_load, other_hours = _share(network, rounds, other, other_low, other_high)
    load, hours = load + other_load, hours + other_hours
    joined = high - low + other_high - other_low + 2
    limits, its_limits = (
        network.bases[rounds.totals[row].base],
        network.bases[rounds.totals[other].base],
    )
    allowed = 1.0 + tactics.REWIRE_OVERRUN
    if (
        _fuller(load, rounds.totals[row].load + rounds.totals[other].load)
        > max(limits.capacity, its_limits.capacity) * allowed
        or _fuller(hours, _busy(network, rounds, row) + _busy(network, rounds, other))
        > max(limits.max_hours, its_limits.max_hours) * allowed
        or _fuller(joined, size + other_size) > room_in(rounds)
    ):
        return False
    if turn:
        _reverse(network, rounds, row, whole(1), size)
        place = size + 1 - place
    if other_turn:
        _reverse(network, rounds, other, whole(1), other_size)
        there = other_size + 1 - there
    _exchange_tails(network, rounds, row, place, other, there)
    return True


@inlined
def _may_follow(
    network: Network, rounds: Rounds, one: tuple[int, int], other: tuple[int, int]
) -> bool:
    """Whether the second stop is reached from the first with little lateness."""
    start, end = rounds.stops[one], rounds.stops[other]
    own = seen_by(network, rounds.totals[one[0]].base)
    leg = hours_between(own, start, end, network.distance[start, end])
    return (
        rounds.timings[one].leaves + leg * (1.0 - 2 * tactics.REWIRE_OVERRUN)
        <= rounds.timings[other].latest
    )


@inlined
def _busy(network: Network, rounds: Rounds, row: int) -> float:
    return rounds.totals[row].busy if network.day else rounds.totals[row].hours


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
