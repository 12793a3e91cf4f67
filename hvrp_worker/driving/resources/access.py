"""Access: which vehicle may make a stop, and in which order and on which trip."""

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network, is_reload
from hvrp_worker.driving.store import Rounds


@inlined
def may_stop(network: Network, base: int, stop: int) -> bool:
    if network.full:
        return not network.shift.barred[network.bases[base].kind, stop]
    return True


@kernel
def check_access(network: Network, rounds: Rounds, row: int) -> None:
    """Count the round's faults, reloads and prizes. A reload is always at the round's own depot."""
    vehicle, shift = network.vehicle, network.shift
    totals, stops = rounds.totals[row], rounds.stops[row]
    faults = reloads = 0
    prize, is_first_trip = 0.0, True
    for place in range(1, totals.size + 1):
        stop = stops[place]
        order = shift.orders[stop]
        prize += order.prize
        if is_reload(network, stop):
            stops[place] = stop = vehicle.reload if vehicle.reload else stop
            reloads, is_first_trip = reloads + 1, is_first_trip and place <= vehicle.pinned
        if place <= vehicle.pinned:
            faults += stop != shift.pins[vehicle.kind, place - 1].stop
            continue
        faults += shift.barred[vehicle.kind, stop]
        if stop <= network.customers:
            faults += order.is_on_board != (is_first_trip and vehicle.is_loaded)
            faults += order.receiver > 0 and not _follows(network, rounds, row, place)
    faults += reloads > vehicle.reloads or totals.size < vehicle.pinned
    if vehicle.is_open and totals.size > vehicle.pinned:
        faults += stops[totals.size] > network.customers
    totals.faults, totals.reloads, totals.prize = faults, reloads, prize


@inlined
def _follows(network: Network, rounds: Rounds, row: int, place: int) -> bool:
    """Whether the receiver of this stop's pickup comes later on the same trip."""
    stops = rounds.stops[row]
    receiver = network.shift.orders[stops[place]].receiver
    for stop in stops[place + 1 : rounds.totals[row].size + 1]:
        if stop == receiver or is_reload(network, stop):
            return stop == receiver
    return False


@inlined
def places_for(network: Network, rounds: Rounds, row: int, customer: int) -> tuple[int, int]:
    """The range of stops that the customer may follow, given those who are in the round."""
    vehicle, order = network.vehicle, network.shift.orders[customer]
    stops, first, end = rounds.stops[row], vehicle.pinned, rounds.totals[row].size + 1
    if vehicle.is_loaded:
        reload = first + 1
        while reload < end and not is_reload(network, stops[reload]):
            reload += 1
        first, end = (first, reload) if order.is_on_board else (reload, end)
    if order.receiver and rounds.round_of[order.receiver] == row:
        end = first
        while stops[end] != order.receiver:
            first = end if is_reload(network, stops[end]) else first
            end += 1
    return first, end
