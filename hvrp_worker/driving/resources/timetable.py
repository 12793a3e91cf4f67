"""A round's shortest duration where there is a choice: of windows, and of where to take breaks.

Each choice maps the clock to `max(clock + hours, earliest)` and is open up to some `latest`. A
chain of such steps is one again, so the round is driven with the few `Clock`s that no other beats.
"""

import math

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network, is_station
from hvrp_worker.driving.resources.duration import hours_between
from hvrp_worker.driving.store import MOST_CLOCKS, Clock, Rounds, excess

Times = tuple[float, float, float, float]
"""A `Clock`'s hours, when it leaves, its last departure, and its time warp."""


@kernel
def choose_timetable(network: Network, rounds: Rounds, row: int) -> None:
    """Set the round's hours and time warp, for the amounts that it charges."""
    vehicle, totals, stops = network.vehicle, rounds.totals[row], rounds.stops[row]
    count = _depart(network, rounds, row)
    for place in range(1, totals.size + 1):
        leg = hours_between(network, stops[place - 1], stops[place], rounds.legs[row, place - 1])
        made = 0
        for clock in rounds.clocks[(place - 1) & 1, :count]:
            for rests in range(1 + (clock.breaks < vehicle.breaks)):
                times = clock.hours, clock.leaves, clock.closes, clock.time_warp
                times = (
                    _with_break(network, times, leg, clock.breaks) if rests else _step(times, leg)
                )
                made = _stay(network, rounds, row, place, times, clock.breaks + rests, made)
        count = _drop_late(network, rounds.clocks[place & 1, :made]) if made > 1 else made
    size, least = totals.size, (math.inf, math.inf)
    leg = hours_between(network, stops[size], stops[size + 1], rounds.legs[row, size])
    for clock in rounds.clocks[size & 1, :count]:
        times = clock.hours, clock.leaves, clock.closes, clock.time_warp
        least = _better(least, _finish(network, _step(times, leg), clock.breaks))
        if clock.breaks < vehicle.breaks and not vehicle.is_open:
            times = _with_break(network, times, leg, clock.breaks)
            least = _better(least, _finish(network, times, clock.breaks + 1))
    totals.time_warp, totals.hours = least


@inlined
def _step(times: Times, hours: float, earliest: float = 0.0, latest: float = math.inf) -> Times:
    spent, leaves, closes, time_warp = times
    onward = max(min(leaves, latest) + hours, earliest)
    return spent + hours, onward, min(closes, latest - spent), time_warp + excess(leaves, latest)


@inlined
def _with_break(network: Network, times: Times, leg: float, number: int) -> Times:
    rest = network.shift.spans[network.vehicle.first_break + number]
    return _step(times, leg + rest.hours, rest.earliest + rest.hours, rest.latest)


@inlined
def _depart(network: Network, rounds: Rounds, row: int) -> int:
    """A round that leaves no sooner than a break's latest start goes without it."""
    vehicle, depot = network.vehicle, network.nodes[network.vehicle.depot]
    leaves, count = max(depot.earliest, rounds.timings[row, 0].ready), 0
    for skipped in range(vehicle.breaks + 1):
        if skipped:
            leaves = max(leaves, network.shift.spans[vehicle.first_break + skipped - 1].skipped)
        times = _step((0.0, leaves, math.inf, 0.0), depot.hours, 0.0, depot.latest)
        count = _offer(network, rounds.clocks[0], count, times, skipped)
    return count


@inlined
def _stay(
    network: Network, rounds: Rounds, row: int, place: int, times: Times, breaks: int, count: int
) -> int:
    """Add the ways to leave a stop after this arrival. Returns how many clocks there are then."""
    vehicle, stop, clocks = network.vehicle, rounds.stops[row, place], rounds.clocks[place & 1]
    node, order, spans = network.nodes[stop], network.shift.orders[stop], network.shift.spans
    charging = rounds.charges[row, place].charging if vehicle.metered else 0.0
    is_charger = is_station(network, stop) and node.refills == vehicle.battery
    is_plugged = charging > 0.0 and not is_station(network, stop)
    service = node.hours + (0.0 if is_plugged else charging)
    for index in range(max(order.windows, 1)):
        earliest, latest = max(node.earliest, rounds.timings[row, place].ready), node.latest
        if order.windows:
            window = spans[order.first_window + index]
            earliest, latest = window.earliest, window.latest
        ways = _step(times, max(service, charging), earliest + service, latest)
        count = _offer(network, clocks, count, _late(ways, earliest, latest), breaks)
        if breaks < vehicle.breaks and (is_charger or is_plugged):
            rest = spans[vehicle.first_break + breaks]
            rested = rest.earliest + rest.hours
            if is_plugged:
                hours, begins = max(rest.hours + service, charging), max(earliest, rested)
                ways = _step(times, hours, begins + service, min(rest.latest, latest - rest.hours))
                ways = _late(ways, begins, latest)
            else:
                hours, latest = max(service, rest.hours), min(latest, rest.latest)
                ways = _step(times, hours, max(earliest + hours, rested), latest)
                ways = _late(ways, earliest, latest)
            count = _offer(network, clocks, count, ways, breaks + 1)
    return count


@inlined
def _drop_late(network: Network, clocks: Vector[Clock]) -> int:
    """Keep only those that are on time and have missed no break, if there are any."""
    vehicle, kept = network.vehicle, 0
    for clock in clocks:
        due = network.shift.spans[vehicle.first_break + clock.breaks].latest
        if clock.time_warp == 0.0 and (clock.breaks == vehicle.breaks or clock.leaves <= due):
            clocks[kept] = clock
            kept += 1
    return kept if kept else len(clocks)


@inlined
def _late(times: Times, begins: float, latest: float) -> Times:
    return times[0], times[1], times[2], times[3] + excess(begins, latest)


@inlined
def _finish(network: Network, times: Times, breaks: int) -> tuple[float, float]:
    """The time warp and the duration. A round that is back by a break's latest goes without it."""
    vehicle = network.vehicle
    latest = network.nodes[vehicle.end].latest
    if breaks < vehicle.breaks:
        latest = min(latest, network.shift.spans[vehicle.first_break + breaks].latest)
    hours, leaves, closes, time_warp = _step(times, 0.0, 0.0, latest)
    return time_warp, max(hours, leaves - closes)


@inlined
def _better(one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    is_better = other[0] < one[0] or (other[0] == one[0] and other[1] < one[1])
    return other if is_better else one


@inlined
def _offer(network: Network, clocks: Vector[Clock], count: int, times: Times, breaks: int) -> int:
    """Add a clock unless another with as many breaks beats it, and drop those that it beats."""
    kept = peers = 0
    for index in range(count):
        clock = clocks[index]
        rival = clock.hours, clock.leaves, clock.closes, clock.time_warp
        if clock.breaks == breaks:
            if kept == index and _beats(network, rival, times):
                return count
            if _beats(network, times, rival):
                continue
            peers += 1
        clocks[kept] = clock
        kept += 1
    if peers == MOST_CLOCKS:
        return kept  # The round may then seem longer than it is, but never shorter.
    clock = clocks[kept]
    clock.hours, clock.leaves, clock.closes, clock.time_warp = times
    clock.breaks = breaks
    return kept + 1


@inlined
def _beats(network: Network, one: Times, other: Times) -> bool:
    """Whether it leaves no later, for every departure that the other allows."""
    hours, leaves, closes, time_warp = one
    its_hours, its_leaves, its_closes, its_time_warp = other
    if time_warp > 0.0 or its_time_warp > 0.0:
        return time_warp < its_time_warp or (time_warp == its_time_warp and leaves <= its_leaves)
    if not network.vehicle.lasting:
        return leaves <= its_leaves
    is_as_quick = hours <= its_hours or its_closes + hours <= its_leaves
    return leaves <= its_leaves and closes >= its_closes and is_as_quick
