"""Duration: the hours of a leg, being on time, and how long a round lasts.

Time is kept without the waiting: `hours` sums the driving and the stays since the departure. Each
window then bounds the departure, less the hours before it. The highest lower bound is `opens`,
and the lowest upper bound is `closes`. A vehicle is at a stop no sooner than `hours + opens`, and
it cannot avoid waiting for `opens - closes`.
"""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network, NodeData, VehicleType, is_reload
from hvrp_worker.driving.store import Rounds

TIME_SLACK = 2e-10
"""A share of the time that charging leaves unused before a limit, to allow for rounding."""


@inlined
def hours_between(network: Network, start: int, end: int, distance: float) -> float:
    if network.has_travel:
        return network.travel[start, end]
    return distance * network.vehicle.pace


@inlined
def least_hours_between(network: Network, start: int, end: int) -> float:
    """By way of any stations."""
    if network.has_travel:
        return network.quickest[start, end]
    return network.shortest[start, end] * network.vehicle.pace


@inlined
def narrow(node: NodeData, hours: float, opens: float, closes: float) -> tuple[float, float]:
    """The bounds on the departure, once a stay begins at `node` after these hours."""
    return max(opens, node.earliest - hours), min(closes, node.latest - hours)


@inlined
def duration(hours: float, opens: float, closes: float) -> float:
    return hours + max(opens - closes, 0.0)


@inlined
def begin_stay(node: NodeData, arrives: float) -> tuple[float, float]:
    """When the stay begins, and the time warp, by which the search turns its clock back."""
    return min(max(arrives, node.earliest), node.latest), max(arrives - node.latest, 0.0)


@inlined
def room_to_stay(
    vehicle: VehicleType, hours: float, opens: float, closes: float, later_opens: float,
    later_closes: float,
) -> tuple[float, float]:  # fmt: skip
    """For one stop of a round that takes `hours`, with these bounds up to it and after it.

    Returns how much longer the stay can be without lengthening the round, and at most.
    """
    waiting = max(max(opens - closes, later_opens - later_closes), 0.0)
    most = min(later_closes - opens, vehicle.max_hours - hours - waiting)
    slack = TIME_SLACK * max(hours, 1.0)
    return max(later_opens - closes - waiting, 0.0), most - slack


@inlined
def ready_at(network: Network, rounds: Rounds, row: int, place: int) -> float:
    if network.full and network.windows:
        return rounds.timings[row, place].ready
    return 0.0


@inlined
def note_readiness(network: Network, rounds: Rounds, row: int) -> None:
    """A trip is loaded once all its goods are ready."""
    stops, ready = rounds.stops[row], 0.0
    for place in range(rounds.totals[row].size, -1, -1):
        is_loading = place == 0 or is_reload(network, stops[place])
        rounds.timings[row, place].ready = ready if is_loading else 0.0
        ready = 0.0 if is_loading else max(ready, network.shift.orders[stops[place]].ready)


@inlined
def time_round(network: Network, rounds: Rounds, row: int) -> None:
    """Set the round's hours and time warp, as if charging took no time by the unit."""
    totals = rounds.totals[row]
    totals.time_warp = totals.charging = totals.optional = totals.worth = 0.0
    totals.busy = totals.hours
    if network.windows or network.has_travel:
        _time_stops(network, rounds, row)


@kernel
def _time_stops(network: Network, rounds: Rounds, row: int) -> None:
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    if network.windows:
        _set_clocks(network, rounds, row)
        if network.vehicle.lasting or network.vehicle.metered:
            _bound_departure(network, rounds, row)
        return
    totals.hours = 0.0
    for place in range(totals.size + 1):
        totals.hours += network.nodes[stops[place]].hours
        totals.hours += hours_between(network, stops[place], stops[place + 1], legs[place])
    totals.busy = totals.hours


@inlined
def _set_clocks(network: Network, rounds: Rounds, row: int) -> None:
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    timings, end = rounds.timings[row], network.nodes[network.vehicle.end]
    arrives = hours = time_warp = 0.0
    latest, size = end.latest, totals.size
    for place in range(size + 1):
        node = network.nodes[stops[place]]
        if network.full:
            arrives = max(arrives, timings[place].ready)
        begins, late = begin_stay(node, arrives)
        timings[place].leaves = begins + node.hours
        onward = node.hours + hours_between(network, stops[place], stops[place + 1], legs[place])
        arrives, hours, time_warp = begins + onward, hours + onward, time_warp + late
        # The pass backwards shares the loop, since each only waits for its own last step.
        back = size - place
        node = network.nodes[stops[back]]
        timings[back + 1].latest = latest
        latest -= node.hours + hours_between(network, stops[back], stops[back + 1], legs[back])
        latest = max(min(latest, node.latest), node.earliest)
        if network.full:
            latest = max(latest, timings[back].ready)
    totals.time_warp, totals.hours = time_warp + begin_stay(end, arrives)[1], hours
    totals.busy = hours


@inlined
def _bound_departure(network: Network, rounds: Rounds, row: int) -> None:
    """Only a round's duration and its charging depend on these."""
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    timings, end = rounds.timings[row], network.nodes[network.vehicle.end]
    hours, opens, closes = 0.0, -math.inf, math.inf
    for place in range(totals.size + 1):
        node, timing = network.nodes[stops[place]], timings[place]
        opens, closes = narrow(node, hours, opens, closes)
        if network.full:
            opens = max(opens, timing.ready - hours)
        hours += node.hours
        timing.hours, timing.opens, timing.closes = hours, opens, closes
        hours += hours_between(network, stops[place], stops[place + 1], legs[place])
    opens_later, closes_later = -math.inf, end.latest - hours
    totals.hours = duration(hours, opens, min(closes, closes_later))
    for place in range(totals.size, -1, -1):
        after, node = timings[place + 1], network.nodes[stops[place]]
        after.later_opens, after.later_closes = opens_later, closes_later
        begins = timings[place].hours - node.hours
        opens_later, closes_later = narrow(node, begins, opens_later, closes_later)
        if network.full:
            opens_later = max(opens_later, timings[place].ready - begins)
