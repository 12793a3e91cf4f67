"""Changes of a round's vehicle or depot."""

import math

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, kernel, whole
from hvrp_worker.driving.cost import Weights
from hvrp_worker.driving.network import Network, VehicleType
from hvrp_worker.driving.rounds.estimates import gain_as, is_larger, value_as
from hvrp_worker.driving.rounds.insertion import Offer
from hvrp_worker.driving.rounds.refresh import refresh
from hvrp_worker.driving.rounds.undoing import count_changes, touch
from hvrp_worker.driving.store import Rounds
from hvrp_worker.methods.ruin_recreate.moves.ruin import drop_stations
from hvrp_worker.methods.ruin_recreate.moves.trips import tidy

DEPOTS_DRAWN = 3


@inlined
def count_used(network: Network, rounds: Rounds, used: Vector[int]) -> int:
    """The candidate's rounds of each kind. Returns their sum."""
    for kind in range(len(used)):
        used[kind] = rounds.used[kind]
    count_changes(network, rounds, used)
    total = 0
    for count in used:
        total += count
    return total


@kernel
def set_base(network: Network, rounds: Rounds, used: Vector[int], row: int, base: int) -> None:
    totals = rounds.totals[row]
    touch(network, rounds, row)
    was, now = network.bases[totals.base], network.bases[base]
    used[was.kind] -= 1
    used[now.kind] += 1
    if was.depot != now.depot and not network.windows:
        _rotate(network, rounds.stops[row, 1 : totals.size + 1], now.depot)
    totals.base = base
    if network.full:
        tidy(network, rounds, row)
    else:
        refresh(network, rounds, row)
    if network.limited and totals.size > totals.customers:
        drop_stations(network, rounds, row, whole(0), whole(-1))


@inlined
def _rotate(network: Network, stops: Vector[int], depot: int) -> None:
    """Open the ring of stops where the depot fits best."""
    least, cut = math.inf, 0
    for place in range(len(stops)):
        last, first = stops[place - 1 if place else len(stops) - 1], stops[place]
        detour = network.distance[last, depot] + network.distance[depot, first]
        if detour - network.distance[last, first] < least:
            least, cut = detour - network.distance[last, first], place
    for low, high in ((0, cut - 1), (cut, len(stops) - 1), (0, len(stops) - 1)):
        while low < high:
            stops[low], stops[high] = stops[high], stops[low]
            low, high = low + 1, high - 1


@inlined
def cheapest_upgrade(
    network: Network, rounds: Rounds, used: Vector[int], weights: Weights, offer: Offer
) -> tuple[float, int]:
    """The least price of the customer's load, and the larger vehicle that gives it, or else -1."""
    customer, row, price = offer
    own, chosen = network.bases[rounds.totals[row].base], -1
    before = value_as(network, rounds, weights, row, own.number, 0)
    for base in range(own.first_peer, own.peers_end):
        vehicle = network.bases[base]
        if is_larger(network, base, own.number) and used[vehicle.kind] < vehicle.count:
            change = value_as(network, rounds, weights, row, base, customer) - before
            if change < price:
                price, chosen = change, base
    return price, chosen


@kernel
def refit(
    network: Network, rounds: Rounds, used: Vector[int], weights: Weights, applies: bool
) -> float:
    """Give each touched round a better vehicle: a free one, or another touched round's.

    Returns about what that saves. Unless it `applies`, nothing changes.
    """
    count_used(network, rounds, used)
    saved = 0.0
    for row in rounds.touched[: rounds.tally[0].touched]:
        totals = rounds.totals[row]
        if totals.size == 0:
            continue
        own, most, chosen, partner = network.bases[totals.base], 1e-9 * abs(totals.cost), -1, -1
        for base in range(own.first_peer, own.peers_end):
            vehicle = network.bases[base]
            gain = gain_as(network, rounds, weights, row, base, most)
            if gain <= most:
                continue
            if used[vehicle.kind] < vehicle.count:
                most, chosen, partner = gain, base, -1
                continue
            for other in rounds.touched[: rounds.tally[0].touched]:
                theirs = rounds.totals[other]
                if theirs.base == base and theirs.size > 0:
                    loss = -gain_as(network, rounds, weights, other, own.number, most - gain)
                    if gain - loss > most:
                        most, chosen, partner = gain - loss, base, other
        if chosen >= 0:
            saved += most
            if applies:
                set_base(network, rounds, used, row, chosen)
            if applies and partner >= 0:
                set_base(network, rounds, used, partner, whole(own.number))
    return saved


@kernel
def reassign(
    network: Network, rounds: Rounds, used: Vector[int], random: Random, seed: int
) -> None:
    """Give the round of `seed` another vehicle or depot. If none is free, swap with its round."""
    row = rounds.round_of[seed]
    own = network.bases[rounds.totals[row].base]
    vehicle = network.bases[_draw_base(network, own, random, seed)]
    count_used(network, rounds, used)
    if vehicle.kind != own.kind and used[vehicle.kind] >= vehicle.count:
        other = _round_of_kind(network, rounds, random, seed, whole(vehicle.kind))
        given, theirs = whole(own.number), network.bases[rounds.totals[other].base]
        for base in range(theirs.first_peer, theirs.peers_end):
            given = base if network.bases[base].kind == own.kind else given
        set_base(network, rounds, used, other, given)
    set_base(network, rounds, used, row, whole(vehicle.number))


@inlined
def _draw_base(network: Network, own: VehicleType, random: Random, seed: int) -> int:
    peers = own.peers_end - own.first_peer
    if peers == len(network.bases) or (peers > 1 and uniform(random) < 0.5):
        return own.first_peer + (own.number - own.first_peer + 1 + below(random, peers - 1)) % peers
    least, chosen = math.inf, 0
    for _ in range(DEPOTS_DRAWN):
        base = (own.peers_end + below(random, len(network.bases) - peers)) % len(network.bases)
        away = network.distance[seed, network.bases[base].depot]
        if away < least:
            least, chosen = away, base
    return chosen


@inlined
def _round_of_kind(network: Network, rounds: Rounds, random: Random, seed: int, kind: int) -> int:
    """One near `seed` half of the time, and else any."""
    if uniform(random) < 0.5:
        for neighbour in network.neighbours[seed]:
            row = rounds.round_of[neighbour]
            if row >= 0 and network.bases[rounds.totals[row].base].kind == kind:
                return row
    chosen, seen = 0, 0
    for row in range(rounds.tally[0].rounds):
        if network.bases[rounds.totals[row].base].kind == kind:
            seen += 1
            chosen = row if below(random, seen) == 0 else chosen
    return chosen
