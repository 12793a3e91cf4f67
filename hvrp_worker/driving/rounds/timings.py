"""A round's times under windows, kept so that any two parts of it join in constant time."""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.legs import begin_stay, duration, hours_between, narrow
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.store import Rounds


@kernel
def time_round(network: Network, rounds: Rounds, row: int) -> None:
    """Set the round's hours and lateness, as if charging took no time by the unit."""
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    totals.lateness = totals.charging = totals.optional = totals.worth = 0.0
    if network.windows:
        _set_clocks(network, rounds, row)
        if network.limits.lasting or network.limits.metered:
            _bound_departure(network, rounds, row)
        return
    if network.has_travel:
        totals.hours = 0.0
        for place in range(totals.size + 1):
            totals.hours += network.nodes[stops[place]].hours
            totals.hours += hours_between(network, stops[place], stops[place + 1], legs[place])
    totals.busy = totals.hours


@inlined
def _set_clocks(network: Network, rounds: Rounds, row: int) -> None:
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    timings, depot = rounds.timings[row], network.nodes[network.limits.depot]
    arrives = hours = lateness = 0.0
    latest, size = depot.latest, totals.size
    for place in range(size + 1):
        node = network.nodes[stops[place]]
        begins, late = begin_stay(node, arrives)
        timings[place].leaves = begins + node.hours
        onward = node.hours + hours_between(network, stops[place], stops[place + 1], legs[place])
        arrives, hours, lateness = begins + onward, hours + onward, lateness + late
        # The pass backwards shares the loop, since each only waits for its own last step.
        back = size - place
        node = network.nodes[stops[back]]
        timings[back + 1].latest = latest
        latest -= node.hours + hours_between(network, stops[back], stops[back + 1], legs[back])
        latest = max(min(latest, node.latest), node.earliest)
    totals.lateness, totals.hours = lateness + begin_stay(depot, arrives)[1], hours
    totals.busy = hours


@inlined
def _bound_departure(network: Network, rounds: Rounds, row: int) -> None:
    """Only a round's duration and its charging depend on these."""
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    timings, depot = rounds.timings[row], network.nodes[network.limits.depot]
    hours, opens, closes = 0.0, -math.inf, math.inf
    for place in range(totals.size + 1):
        node, timing = network.nodes[stops[place]], timings[place]
        opens, closes = narrow(node, hours, opens, closes)
        hours += node.hours
        timing.hours, timing.opens, timing.closes = hours, opens, closes
        hours += hours_between(network, stops[place], stops[place + 1], legs[place])
    opens_later, closes_later = -math.inf, depot.latest - hours
    totals.hours = duration(hours, opens, min(closes, closes_later))
    for place in range(totals.size, -1, -1):
        after, node = timings[place + 1], network.nodes[stops[place]]
        after.later_opens, after.later_closes = opens_later, closes_later
        begins = timings[place].hours - node.hours
        opens_later, closes_later = narrow(node, begins, opens_later, closes_later)
