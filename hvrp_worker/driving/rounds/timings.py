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
        _time_windows(network, rounds, row)
        return
    if network.has_travel:
        totals.hours = 0.0
        for place in range(totals.size + 1):
            totals.hours += network.nodes[stops[place]].hours
            totals.hours += hours_between(network, stops[place], stops[place + 1], legs[place])
    totals.busy = totals.hours


@inlined
def _time_windows(network: Network, rounds: Rounds, row: int) -> None:
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    timings, depot = rounds.timings[row], network.nodes[network.limits.depot]
    arrives = hours = lateness = 0.0
    opens, closes = -math.inf, math.inf
    for place in range(totals.size + 1):
        node, timing = network.nodes[stops[place]], timings[place]
        begins, late = begin_stay(node, arrives)
        opens, closes = narrow(node, hours, opens, closes)
        lateness, hours = lateness + late, hours + node.hours
        timing.leaves, timing.hours = begins + node.hours, hours
        timing.opens, timing.closes = opens, closes
        leg = hours_between(network, stops[place], stops[place + 1], legs[place])
        arrives, hours = timing.leaves + leg, hours + leg
    totals.lateness, totals.busy = lateness + begin_stay(depot, arrives)[1], hours
    latest, later_opens, later_closes = depot.latest, -math.inf, depot.latest - hours
    totals.hours = duration(hours, opens, min(closes, later_closes))
    timings[totals.size + 1].hours = hours
    for place in range(totals.size, -1, -1):
        after, timing, node = timings[place + 1], timings[place], network.nodes[stops[place]]
        after.latest, after.later_opens, after.later_closes = latest, later_opens, later_closes
        latest -= hours_between(network, stops[place], stops[place + 1], legs[place]) + node.hours
        latest = max(min(latest, node.latest), node.earliest)
        later_opens, later_closes = narrow(
            node, timing.hours - node.hours, later_opens, later_closes
        )
