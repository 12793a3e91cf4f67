"""Changes that string removals cannot make: exchanging tails, and reversing part of a round."""

import math

from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, kernel, whole
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.estimates import may_follow, may_join
from hvrp_worker.driving.rounds.refresh import refresh
from hvrp_worker.driving.rounds.undoing import open_round, touch
from hvrp_worker.driving.store import Rounds
from hvrp_worker.methods.ruin_recreate.moves.trips import place_of, tidy

NEAR = 16
ATTEMPTS = 4
SPLIT_NEAR_DEPOT_CHANCE = 0.8


@kernel
def split(network: Network, rounds: Rounds, random: Random, seed: int) -> None:
    """Make a round of its own of the end of the round of `seed`, if a vehicle is free."""
    row = rounds.round_of[seed]
    vehicle = network.bases[rounds.totals[row].base]
    if len(network.bases) > 1 and uniform(random) < 0.5:
        vehicle = network.bases[
            vehicle.first_peer + below(random, vehicle.peers_end - vehicle.first_peer)
        ]
    if rounds.used[vehicle.kind] < vehicle.count:
        place = place_of(rounds, row, seed)
        if uniform(random) < SPLIT_NEAR_DEPOT_CHANCE:
            place = _nearest_to_depot(network, rounds, random, row, place)
        other = open_round(network, rounds, whole(vehicle.number))
        _exchange_tails(network, rounds, row, place, other, whole(1))


@inlined
def _nearest_to_depot(
    network: Network, rounds: Rounds, random: Random, row: int, place: int
) -> int:
    """The stop after which a way home and out again is shortest, with some overlooked."""
    stops, least = rounds.stops[row], math.inf
    for last in range(1, rounds.totals[row].size):
        detour = (
            network.distance[stops[last], stops[0]] + network.distance[stops[0], stops[last + 1]]
        )
        if detour - rounds.legs[row, last] < least and uniform(random) < 0.5:
            least, place = detour - rounds.legs[row, last], last
    return place


@kernel
def rewire(network: Network, rounds: Rounds, random: Random, seed: int) -> None:
    """Join `seed` to a customer near it."""
    row = rounds.round_of[seed]
    place = place_of(rounds, row, seed)
    for _ in range(3 * ATTEMPTS if network.windows else ATTEMPTS):
        partner = network.neighbours[seed, below(random, min(NEAR, network.customers))]
        other = rounds.round_of[partner]
        if other < 0 or (network.windows and other == row and uniform(random) < 0.8):
            continue
        there = place_of(rounds, other, partner)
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
    if network.windows:
        turn = other_turn = False
        if not (
            may_follow(network, rounds, ours, theirs)
            and may_follow(network, rounds, (other, there - 1), (row, place + 1))
        ):
            return False
    low, high = (place, size) if turn else (1, place)
    other_low, other_high = (1, there) if other_turn else (there, other_size)
    if not may_join(network, rounds, (row, low, high), (other, other_low, other_high)):
        return False
    if turn:
        _reverse(network, rounds, row, whole(1), size)
        place = size + 1 - place
    if other_turn:
        _reverse(network, rounds, other, whole(1), other_size)
        there = other_size + 1 - there
    _exchange_tails(network, rounds, row, place, other, there)
    return True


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
        if network.full:
            tidy(network, rounds, changed)
        elif rounds.totals[changed].customers == 0:
            rounds.totals[changed].size = 0
            refresh(network, rounds, changed)
