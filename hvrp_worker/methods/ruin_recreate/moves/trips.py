"""What a whole shift adds to the moves: groups that leave together, and trips."""

import math

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, kernel, whole
from hvrp_worker.driving.cost import Weights, estimate
from hvrp_worker.driving.network import Network, is_reload, is_station
from hvrp_worker.driving.rounds.refresh import close_gap, copy_stops, open_gap, refresh
from hvrp_worker.driving.rounds.undoing import touch
from hvrp_worker.driving.store import Rounds, room_in, trial_row
from hvrp_worker.methods.ruin_recreate import parameters


@kernel
def take_groups(network: Network, rounds: Rounds, removed: Vector[int], loose: bool) -> int:
    """Unassign the groups of these customers too, and list only their leaders. Returns how many.

    If `loose`, a sender that can move on its own does.
    """
    orders, count = network.shift.orders, 0
    for customer in removed:
        leader = orders[customer].leader
        if loose and orders[customer].is_loose:
            leader = customer
        else:
            member = leader
            while member:
                rounds.round_of[member], member = -1, orders[member].follower
        is_new = True
        for listed in removed[:count]:
            is_new = is_new and listed != leader
        removed[count] = leader
        count += is_new
    return count


@kernel
def tidy(network: Network, rounds: Rounds, row: int) -> None:
    """Close a round's gaps: the unassigned, empty trips, and all stops if no customer is left."""
    totals, stops = rounds.totals[row], rounds.stops[row]
    vehicle = network.bases[totals.base]
    size = served = min(vehicle.pinned, totals.size)
    has_goods, loaded_at = vehicle.is_loaded, 0
    for stop in stops[size + 1 : totals.size + 1]:
        is_customer = stop <= network.customers
        if rounds.round_of[stop] < 0 if is_customer else is_reload(network, stop) and not has_goods:
            continue
        size += 1
        stops[size], served = stop, size if is_customer else served
        if not is_station(network, stop):
            has_goods, loaded_at = is_customer, loaded_at if is_customer else size
    totals.size = served if vehicle.is_open or served == 0 else size
    if served < loaded_at <= totals.size:
        close_gap(rounds, row, loaded_at)
    refresh(network, rounds, row)


@kernel
def drop_by_trial(network: Network, rounds: Rounds, row: int, low: int, high: int) -> None:
    """Drop each station that does not pay, and from `low` to `high` each needless reload."""
    totals, trial = rounds.totals[row], trial_row(rounds)
    for place in range(totals.size, network.bases[totals.base].pinned, -1):
        stop = rounds.stops[row, place]
        if is_station(network, stop) or (is_reload(network, stop) and low <= place <= high):
            close_gap(rounds, copy_stops(rounds, row, trial), place)
            refresh(network, rounds, trial)
            without = rounds.totals[trial]
            if without.faults < totals.faults or (
                without.faults == totals.faults
                and without.broken_at >= totals.broken_at
                and without.overload <= totals.overload
                and without.overtime <= totals.overtime
                and without.cost <= totals.cost
            ):
                refresh(network, rounds, copy_stops(rounds, trial, row))


@kernel
def drop_unprofitable(network: Network, rounds: Rounds, customers: Vector[int]) -> None:
    """Leave out those of these optional customers whose detour costs more than their prize."""
    for customer in customers:
        row, order = rounds.round_of[customer], network.shift.orders[customer]
        if row < 0 or not order.is_optional or order.follower or order.leader != customer:
            continue
        stops, place = rounds.stops[row], place_of(rounds, row, customer)
        detour = rounds.legs[row, place - 1] + rounds.legs[row, place]
        detour -= network.distance[stops[place - 1], stops[place + 1]]
        if detour * network.bases[rounds.totals[row].base].cheap_rate > order.prize:
            rounds.round_of[customer] = -1
            tidy(network, rounds, row)


@inlined
def place_of(rounds: Rounds, row: int, customer: int) -> int:
    place = 1
    while rounds.stops[row, place] != customer:
        place += 1
    return place


@kernel
def move_trip(
    network: Network, rounds: Rounds, weights: Weights, random: Random, seed: int
) -> None:
    """Give the trip of `seed` to some round, between its trips or in exchange for one."""
    row, other = rounds.round_of[seed], below(random, rounds.tally[0].rounds)
    first, last = _trip_at(network, rounds, row, place_of(rounds, row, seed))
    reload = network.bases[rounds.totals[other].base].reload
    is_exchange = other != row and (
        reload == 0 or uniform(random) < parameters.TRIP_EXCHANGE_CHANCE
    )
    if rounds.totals[row].size + rounds.totals[other].size >= room_in(rounds) * (
        1 + (row == other)
    ):
        return
    if first <= network.bases[rounds.totals[row].base].pinned or not (reload or is_exchange):
        return
    ours = rounds.stops[copy_stops(rounds, row, trial_row(rounds) - 1), first : last + 1]
    touch(network, rounds, row)
    touch(network, rounds, other)
    if is_exchange:
        place = 1 + below(random, rounds.totals[other].size)
        low, high = _trip_at(network, rounds, other, place)
        _splice(rounds, row, first, last, rounds.stops[other, low : high + 1])
        _splice(rounds, other, low, high, ours)
    else:
        _splice(rounds, row, first, last, ours[:0])
        tidy(network, rounds, row)
        _add_trip(network, rounds, other, _best_start(network, rounds, weights, other, ours), ours)
    tidy(network, rounds, row)
    tidy(network, rounds, other)


@inlined
def _trip_at(network: Network, rounds: Rounds, row: int, place: int) -> tuple[int, int]:
    """The first and last place of the trip that this stop is on, or that it loads."""
    stops, first, last = rounds.stops[row], place + 1, place
    while first > 1 and not is_reload(network, stops[first - 1]):
        first -= 1
    while last < rounds.totals[row].size and not is_reload(network, stops[last + 1]):
        last += 1
    return first, last


@inlined
def _best_start(
    network: Network, rounds: Rounds, weights: Weights, row: int, trip: Vector[int]
) -> int:
    size, least = rounds.totals[row].size, math.inf
    chosen = size
    for place in range(size + 1):
        if place in (0, whole(size)) or is_reload(network, rounds.stops[row, place]):
            trial = copy_stops(rounds, row, trial_row(rounds))
            _add_trip(network, rounds, trial, place, trip)
            refresh(network, rounds, trial)
            if estimate(weights, rounds.totals[trial]) < least:
                least, chosen = estimate(weights, rounds.totals[trial]), place
    return chosen


@kernel
def _add_trip(network: Network, rounds: Rounds, row: int, place: int, trip: Vector[int]) -> None:
    """After the loading at `place`, or after the last stop."""
    is_last = place == rounds.totals[row].size
    open_gap(rounds, row, place, network.bases[rounds.totals[row].base].reload)
    _splice(rounds, row, place + 1 + is_last, place + is_last, trip)


@kernel
def _splice(rounds: Rounds, row: int, first: int, last: int, stops: Vector[int]) -> None:
    for _ in range(first, last + 1):
        close_gap(rounds, row, first)
    for index in range(len(stops)):
        open_gap(rounds, row, first - 1 + index, stops[index])
