"""Judging a candidate: a quick estimate first, and the stop planner only if it might pass."""

import math

from hvrp_worker.compiled.jit import Array, Record, inlined, kernel
from hvrp_worker.driving.memo import recall_or_plan
from hvrp_worker.driving.network import DEAR, Network
from hvrp_worker.driving.planner import Planner
from hvrp_worker.methods.ruin_recreate.insertion import Terms
from hvrp_worker.methods.ruin_recreate.penalties import excess, penalty
from hvrp_worker.methods.ruin_recreate.rounds import UNBROKEN, Rounds, original, refresh


@inlined
def estimate(network: Network, terms: Terms, totals: Record) -> float:
    """What a round may come to once its stations are planned anew."""
    return (
        totals.cost
        + terms.hour_price * excess(totals.hours, network.limits.max_hours)
        + terms.load_price * excess(totals.load, network.limits.capacity)
    )


@inlined
def estimated_increase(network: Network, rounds: Rounds, standing: Record, terms: Terms) -> float:
    increase = 0.0
    for index in range(rounds.tally[0].touched):
        before = rounds.totals[original(rounds, index)]
        increase += estimate(network, terms, rounds.totals[rounds.touched[index]])
        increase -= before.cost + penalty(network, standing, before)
    return increase


@kernel
def replan(
    network: Network, rounds: Rounds, planner: Planner, memo: Array, standing: Record,
    terms: Terms, threshold: float, margin: float,
) -> tuple[float, bool]:  # fmt: skip
    """Plan the touched rounds' stations while the candidate may still pass the threshold.

    `margin` is the most that planning is expected to save on a round. Returns the increase in
    cost, and whether the candidate passes.
    """
    increase = estimated_increase(network, rounds, standing, terms)
    touched = rounds.tally[0].touched
    if increase > threshold + margin * math.sqrt(touched):
        return increase, False
    for index in range(touched):
        row = rounds.touched[index]
        totals = rounds.totals[row]
        increase -= estimate(network, terms, totals)
        allowed = threshold - increase
        if index + 1 < touched:
            allowed += margin * math.sqrt(touched - index - 1)
        if _may_gain(network, totals):
            overload = standing.load_price * excess(totals.load, network.limits.capacity)
            ceiling = min(allowed, totals.cost + penalty(network, standing, totals)) - overload
            _plan_round(network, rounds, planner, memo, row, ceiling * (1 - 1e-10))
        value = totals.cost + penalty(network, standing, totals)
        increase += value
        if value > allowed:
            return increase, False
    return increase, True


@inlined
def _may_gain(network: Network, totals: Record) -> bool:
    if not network.limited or totals.customers == 0:
        return False
    direct = totals.size == totals.customers and totals.broken_at == UNBROKEN
    return not (direct and network.metric and network.limits.premium == 0.0)


@inlined
def _plan_round(
    network: Network, rounds: Rounds, planner: Planner, memo: Array, row: int, ceiling: float,
) -> None:  # fmt: skip
    """Replace the round by a cheaper one with the same order of customers, or its reverse."""
    totals, stops, order = rounds.totals[row], rounds.stops[row], planner.route.order
    # On symmetric roads, direction matters only for when the dear energy runs out.
    reversible, gaps = totals.broken_at != UNBROKEN, 0
    for stop in stops[1 : totals.size + 2]:
        reversible |= network.nodes[stop].refills == DEAR
        if stop <= network.customers:
            gaps += 1
            order[gaps] = stop
    for _ in range(2 if reversible and network.limits.dear_range > 0.0 else 1):
        cost, size = recall_or_plan(network, planner, memo, gaps, ceiling)
        if size > 0:
            for place in range(size):
                stops[1 + place] = planner.stops[place]
            totals.size, ceiling = size, cost * (1 - 1e-10)
            refresh(network, rounds, row)
        for place in range(1, (gaps + 1) // 2):
            order[place], order[gaps - place] = order[gaps - place], order[place]
