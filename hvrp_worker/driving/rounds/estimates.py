"""Quick guesses at what larger changes would do: another vehicle, or parts of two rounds joined."""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.cost import Weights, estimate, running_cost, standing_cost
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.resources.access import may_stop
from hvrp_worker.driving.resources.duration import hours_between
from hvrp_worker.driving.resources.energy import drive, price_arrival, stop_cost
from hvrp_worker.driving.resources.load import most_load, overload_as
from hvrp_worker.driving.rounds.refresh import copy_stops, refresh
from hvrp_worker.driving.store import Rounds, excess, room_in, trial_row

JOIN_OVERRUN = 0.1
"""The share by which a join may seem to pass a limit, and still be worth deriving."""

Stop = tuple[int, int]
"""A row and a place."""
Stretch = tuple[int, int, int]
"""A row, and its first and last place."""


@inlined
def value_as(
    network: Network, rounds: Rounds, weights: Weights, row: int, base: int, added: int
) -> float:
    """About what a round comes to on another vehicle from its depot, with one more node's load."""
    totals, vehicle = rounds.totals[row], network.bases[base]
    own, distance = network.bases[totals.base], totals.distance
    if network.full:
        last = rounds.stops[row, totals.size]
        distance += network.distance[last, vehicle.end] - rounds.legs[row, totals.size]
    if base == own.number:
        value = totals.cost + weights.hour_price * totals.overtime
    elif distance > vehicle.cheap_start + vehicle.dear_start or (
        network.windows and vehicle.pace > own.pace
    ):
        return math.inf
    else:
        hours = totals.hours + distance * vehicle.pace - totals.distance * own.pace
        value = running_cost(vehicle, distance, excess(distance, vehicle.cheap_start), 0.0, hours)
        value += standing_cost(vehicle, totals)
        value += weights.hour_price * (excess(hours, vehicle.max_hours) + totals.time_warp)
    load = totals.load + network.nodes[added].demand
    return value + weights.load_price * overload_as(network, totals, base, load)


@inlined
def gain_as(
    network: Network, rounds: Rounds, weights: Weights, row: int, base: int, least: float
) -> float:
    """What the round saves on another vehicle. A guess above `least` is put to a trial."""
    before = value_as(network, rounds, weights, row, rounds.totals[row].base, 0)
    gain = before - value_as(network, rounds, weights, row, base, 0)
    if network.full and gain > least:
        return _gain_by_trial(network, rounds, weights, row, base)
    return gain


@kernel
def _gain_by_trial(
    network: Network, rounds: Rounds, weights: Weights, row: int, base: int
) -> float:
    for stop in rounds.stops[row, 1 : rounds.totals[row].size + 1]:
        if not may_stop(network, base, stop):
            return -math.inf
    trial = copy_stops(rounds, row, trial_row(rounds))
    rounds.totals[trial].base = base
    refresh(network, rounds, trial)
    if rounds.totals[trial].faults:
        return -math.inf
    return estimate(weights, rounds.totals[row]) - estimate(weights, rounds.totals[trial])


@inlined
def is_worth_stop(network: Network, rounds: Rounds, row: int, place: int, if_needed: bool) -> bool:
    """Whether the station at this place pays. Or only whether the range needs it."""
    own = seen_by(network, rounds.totals[row].base)
    vehicle, stops, legs, levels = (
        own.vehicle,
        rounds.stops[row],
        rounds.legs[row],
        rounds.levels[row],
    )
    before, here, after = levels[place - 1], levels[place], levels[place + 1]
    direct = network.distance[stops[place - 1], stops[place + 1]]
    cheap, dear, on_dear = drive(before.cheap, before.dear, direct)
    without = running_cost(vehicle, direct, on_dear, price_arrival(own, after, cheap, dear), 0.0)
    if if_needed or vehicle.metered:
        # A station may be there for being quicker or cheaper than the others.
        return not if_needed or without == math.inf
    node, length = own.nodes[stops[place]], legs[place - 1] + legs[place]
    on_dear = excess(legs[place - 1], before.cheap) + excess(
        legs[place] + after.stretch, here.cheap
    )
    hours = node.hours + (length - direct) * vehicle.pace
    by_station = running_cost(vehicle, length, on_dear, stop_cost(vehicle, node.refills), hours)
    return without > by_station * (1.0 + 1e-12)


@inlined
def is_larger(network: Network, base: int, other: int) -> bool:
    return most_load(network, base) > most_load(network, other)


@inlined
def has_room(network: Network, rounds: Rounds, row: int, customer: int) -> bool:
    """Whether the customer's load and stay may fit, leaving aside the way there."""
    totals, node = rounds.totals[row], network.nodes[customer]
    return (
        totals.load + node.demand <= most_load(network, totals.base)
        and totals.busy + node.hours <= network.bases[totals.base].max_hours
        and may_stop(network, totals.base, customer)
    )


@inlined
def may_follow(network: Network, rounds: Rounds, one: Stop, other: Stop) -> bool:
    """Whether the second stop is reached from the first with little time warp."""
    start, end = rounds.stops[one], rounds.stops[other]
    own = seen_by(network, rounds.totals[one[0]].base)
    leg = hours_between(own, start, end, network.distance[start, end])
    arrives = rounds.timings[one].leaves + leg * (1.0 - 2 * JOIN_OVERRUN)
    return arrives <= rounds.timings[other].latest


@inlined
def may_join(network: Network, rounds: Rounds, one: Stretch, other: Stretch) -> bool:
    """Whether two stretches might make one round, and what is left of their rounds another."""
    ours, theirs = rounds.totals[one[0]], rounds.totals[other[0]]
    load, hours = _share(network, rounds, one)
    other_load, other_hours = _share(network, rounds, other)
    capacity = max(most_load(network, ours.base), most_load(network, theirs.base))
    longest = max(network.bases[ours.base].max_hours, network.bases[theirs.base].max_hours)
    stops, allowed = one[2] - one[1] + other[2] - other[1] + 2, 1.0 + JOIN_OVERRUN
    return (
        _fuller(load + other_load, ours.load + theirs.load) <= capacity * allowed
        and _fuller(hours + other_hours, ours.busy + theirs.busy) <= longest * allowed
        and _fuller(stops, ours.size + theirs.size) <= room_in(rounds)
    )


@inlined
def _fuller(part: float, whole: float) -> float:
    return max(part, whole - part)


@inlined
def _share(network: Network, rounds: Rounds, stretch: Stretch) -> tuple[float, float]:
    """Its load, and about its hours."""
    row, first, last = stretch
    load = hours = 0.0
    for place in range(first, last + 1):
        node = network.nodes[rounds.stops[row, place]]
        load += node.demand
        hours += node.hours + rounds.legs[row, place - (first == 1)] * network.vehicle.pace
    return load, hours


@inlined
def bulk_of(network: Network, customer: int, load_price: float, hour_price: float) -> float:
    """What the customer's load and stay are worth at these prices."""
    return network.nodes[customer].demand * load_price + network.nodes[customer].hours * hour_price


@inlined
def difficulty(network: Network, customer: int, aspect: int) -> float:
    """By load, by the width of its window, by its opening, or by its closing."""
    node = network.nodes[customer]
    if aspect < 2:
        return node.earliest - node.latest if aspect else node.demand
    return -node.earliest if aspect == 2 else node.latest
