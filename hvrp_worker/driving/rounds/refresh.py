"""Derives a round's cost, overruns and ranges from its stops."""

import math

from hvrp_worker.compiled.jit import inlined, kernel, truth
from hvrp_worker.driving.legs import drive, needs_before_leg, needs_before_refill, refill
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.rounds.charges import charge_round
from hvrp_worker.driving.rounds.store import UNBROKEN, Level, Rounds, Totals, excess
from hvrp_worker.driving.rounds.timings import time_round


@inlined
def refresh(network: Network, rounds: Rounds, row: int) -> None:
    """After a change of stops, size or base. The amounts to charge are chosen by a quick rule."""
    derive(network, rounds, row, truth(False))


@kernel
def derive(network: Network, rounds: Rounds, row: int, as_charged: bool) -> None:
    """`as_charged` keeps the levels in `rounds.charges`."""
    totals, stops, legs = rounds.totals[row], rounds.stops[row], rounds.legs[row]
    own = seen_by(network, totals.base)
    limits = own.limits
    stops[0] = stops[totals.size + 1] = limits.depot
    distance = hours = load = 0.0
    customers = 0
    for place in range(totals.size + 1):
        stop = stops[place]
        legs[place] = network.distance[stop, stops[place + 1]]
        distance += legs[place]
        hours += own.nodes[stop].hours
        load += own.nodes[stop].demand
        customers += stop <= network.customers
        rounds.round_of[stop] = row
    totals.customers, totals.load, totals.broken_at = (
        customers - (limits.depot == 0),
        load,
        UNBROKEN,
    )
    totals.distance, totals.hours = distance, hours + distance * limits.pace
    totals.cost = distance * limits.cheap_rate
    if network.limited:
        _refresh_levels(own, rounds, row)
    if network.day:
        time_round(own, rounds, row)
        if network.limited and limits.metered:
            charge_round(own, rounds, row, as_charged)
        totals.cost += limits.fixed_cost + limits.hour_cost * totals.hours
        if totals.size == 0:
            totals.cost = totals.hours = totals.lateness = 0.0
    note_overruns(own, totals)


@inlined
def note_overruns(network: Network, totals: Totals) -> None:
    totals.overtime = excess(totals.hours, network.limits.max_hours) + totals.lateness
    totals.overload = excess(totals.load, network.limits.capacity)


@inlined
def _refresh_levels(network: Network, rounds: Rounds, row: int) -> None:
    limits, totals = network.limits, rounds.totals[row]
    stops, legs, levels = rounds.stops[row], rounds.legs[row], rounds.levels[row]
    cheap, dear, all_on_dear = limits.cheap_start, limits.dear_start, 0.0
    for place in range(totals.size + 1):
        if stops[place] > network.customers:
            cheap, dear = refill(limits, network.nodes[stops[place]].refills, cheap, dear)
        levels[place].cheap, levels[place].dear = cheap, dear
        cheap, dear, on_dear = drive(cheap, dear, legs[place])
        all_on_dear += on_dear
        if dear < -limits.range_slack:
            totals.broken_at = min(totals.broken_at, place)
    totals.cost += all_on_dear * limits.premium
    both = cheap = dear = stretch = 0.0
    for place in range(totals.size + 1, 0, -1):
        if stops[place] > network.customers:
            refills = network.nodes[stops[place]].refills
            both, cheap, dear, stretch = needs_before_refill(
                limits, refills, both, cheap, dear, stretch
            )
        level = levels[place]
        level.needs_both, level.needs_cheap, level.needs_dear = both, cheap, dear
        level.stretch = stretch
        both, cheap, stretch = needs_before_leg(both, cheap, stretch, legs[place - 1])


@inlined
def price_arrival(network: Network, level: Level, cheap: float, dear: float) -> float:
    """The premium still to pay in this stretch on arriving with these ranges, if they will do."""
    slack = network.limits.range_slack
    if (
        cheap + dear + slack < level.needs_both
        or dear + slack < level.needs_dear
        or cheap + slack < level.needs_cheap
    ):
        return math.inf
    return network.limits.premium * max(level.stretch - cheap, 0.0)
