"""Derives all that is known of a round from its stops, one resource after another."""

from hvrp_worker.compiled.jit import inlined, kernel, truth
from hvrp_worker.driving.cost import settle
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.resources.access import check_access
from hvrp_worker.driving.resources.charges import charge_round
from hvrp_worker.driving.resources.duration import note_readiness, time_round
from hvrp_worker.driving.resources.energy import fuel_round
from hvrp_worker.driving.resources.load import load_round
from hvrp_worker.driving.resources.timetable import choose_timetable
from hvrp_worker.driving.store import UNBROKEN, Rounds, is_real


@inlined
def refresh(network: Network, rounds: Rounds, row: int) -> None:
    """After a change of stops, size or base. The amounts to charge are chosen by a quick rule."""
    derive(network, rounds, row, truth(False))


@kernel
def derive(network: Network, rounds: Rounds, row: int, as_asked: bool) -> None:
    """`as_asked` takes the amounts that are `asked` in `rounds.charges`."""
    totals = rounds.totals[row]
    own = seen_by(network, totals.base)
    if network.full:
        check_access(own, rounds, row)
        if network.windows:
            note_readiness(own, rounds, row)
    _measure(own, rounds, row)
    load_round(own, rounds, row)
    time_round(own, rounds, row)
    if network.limited:
        fuel_round(own, rounds, row)
        if own.vehicle.metered:
            charge_round(own, rounds, row, as_asked, truth(False))
    if network.full and own.vehicle.has_choices:
        was_in_time = totals.time_warp == 0.0
        choose_timetable(own, rounds, row)
        if was_in_time and totals.time_warp > 0.0 and totals.charging > 0.0:
            # The quick rule knows too little of breaks and of the gaps between windows.
            charge_round(own, rounds, row, truth(True), truth(True))
            choose_timetable(own, rounds, row)
    settle(own, totals)


@inlined
def _measure(network: Network, rounds: Rounds, row: int) -> None:
    """The legs, and the sums over the stops."""
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    stops[0], stops[totals.size + 1] = network.vehicle.depot, network.vehicle.end
    distance = hours = load = 0.0
    customers, in_plan = 0, is_real(rounds, row)
    for place in range(totals.size + 1):
        stop = stops[place]
        legs[place] = network.distance[stop, stops[place + 1]]
        distance += legs[place]
        hours += network.nodes[stop].hours
        load += network.nodes[stop].demand
        customers += stop <= network.customers
        rounds.round_of[stop * in_plan] = row
    totals.customers, totals.load = customers - (stops[0] == 0), load
    totals.distance, totals.hours = distance, hours + distance * network.vehicle.pace
    totals.on_dear = totals.surcharge = totals.forbidden = 0.0
    totals.broken_at = UNBROKEN


@inlined
def open_gap(rounds: Rounds, row: int, place: int, stop: int) -> None:
    """Put a stop after this place. The round is then to be refreshed."""
    stops = rounds.stops[row]
    for later in range(rounds.totals[row].size + 1, place, -1):
        stops[later + 1] = stops[later]
    stops[place + 1] = stop
    rounds.totals[row].size += 1


@inlined
def close_gap(rounds: Rounds, row: int, place: int) -> None:
    """Take out the stop at this place. The round is then to be refreshed."""
    stops = rounds.stops[row]
    for later in range(place, rounds.totals[row].size):
        stops[later] = stops[later + 1]
    rounds.totals[row].size -= 1


@inlined
def copy_stops(rounds: Rounds, source: int, target: int) -> int:
    """And the base. Returns the target, which is then to be refreshed."""
    totals = rounds.totals[source]
    rounds.totals[target].size, rounds.totals[target].base = totals.size, totals.base
    for place in range(totals.size + 2):
        rounds.stops[target, place] = rounds.stops[source, place]
    return target


@inlined
def insert_directly(network: Network, rounds: Rounds, row: int, place: int, customer: int) -> None:
    """As `open_gap` and `refresh`, but quicker, where only load and duration are at stake."""
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    for later in range(totals.size + 1, place, -1):
        stops[later + 1], legs[later + 1] = stops[later], legs[later]
    stops[place + 1], rounds.round_of[customer] = customer, row
    node, detour = network.nodes[customer], -legs[place]
    legs[place] = network.distance_to[customer, stops[place]]
    legs[place + 1] = network.distance[customer, stops[place + 2]]
    detour += legs[place] + legs[place + 1]
    totals.size, totals.customers = totals.size + 1, totals.customers + 1
    totals.distance, totals.load = totals.distance + detour, totals.load + node.demand
    totals.hours += detour * network.vehicle.pace + node.hours
    if network.full:
        totals.prize += network.shift.orders[customer].prize
    load_round(network, rounds, row)
    time_round(network, rounds, row)
    settle(network, totals)
