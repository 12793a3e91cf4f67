"""Judging a candidate: a quick estimate first, and the stop planner only if it might pass."""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import DEAR, Network, seen_by
from hvrp_worker.driving.planner.memo import Memo, recall_or_plan
from hvrp_worker.driving.planner.search import Planner
from hvrp_worker.driving.rounds.insertion import Terms
from hvrp_worker.driving.rounds.store import UNBROKEN, Rounds, Totals
from hvrp_worker.driving.rounds.tours import read_round
from hvrp_worker.driving.rounds.undoing import original
from hvrp_worker.methods.ruin_recreate.standing import Standing, penalty


@inlined
def estimate(terms: Terms, totals: Totals) -> float:
    """What a round may come to once its stations are planned anew."""
    return totals.cost + terms.hour_price * totals.overtime + terms.load_price * totals.overload


@inlined
def estimated_increase(rounds: Rounds, standing: Standing, terms: Terms) -> float:
    increase = 0.0
    for index in range(rounds.tally[0].touched):
        before = rounds.totals[original(rounds, index)]
        increase += estimate(terms, rounds.totals[rounds.touched[index]])
        increase -= before.cost + penalty(standing, before)
    return increase


@kernel
def replan(
    network: Network, rounds: Rounds, planner: Planner, memo: Memo, standing: Standing,
    terms: Terms, threshold: float, margin: float,
) -> tuple[float, bool]:  # fmt: skip
    """Plan the touched rounds' stations while the candidate may still pass the threshold.

    `margin` is the most that planning is expected to save on a round. Returns the increase in
    cost, and whether the candidate passes.
    """
    increase = estimated_increase(rounds, standing, terms)
    touched = rounds.tally[0].touched
    if increase > threshold + margin * math.sqrt(touched):
        return increase, False
    for index in range(touched):
        row = rounds.touched[index]
        totals = rounds.totals[row]
        increase -= estimate(terms, totals)
        allowed = threshold - increase
        if index + 1 < touched:
            allowed += margin * math.sqrt(touched - index - 1)
        if network.limited and _may_gain(network, totals):
            own, overload = seen_by(network, totals.base), standing.load_price * totals.overload
            ceiling = min(allowed, totals.cost + penalty(standing, totals)) - overload
            ceiling -= own.limits.fixed_cost
            _plan_round(own, rounds, planner, memo, row, ceiling * (1 - 1e-10))
        value = totals.cost + penalty(standing, totals)
        increase += value
        if value > allowed:
            return increase, False
    return increase, True


@inlined
def _may_gain(network: Network, totals: Totals) -> bool:
    limits = network.bases[totals.base]
    direct = totals.size == totals.customers and totals.broken_at == UNBROKEN
    tempting = limits.premium + limits.cheap_discount + limits.dear_discount > 0.0
    return totals.customers > 0 and (tempting or not (direct and network.metric))


@inlined
def _plan_round(
    network: Network, rounds: Rounds, planner: Planner, memo: Memo, row: int, ceiling: float,
) -> None:  # fmt: skip
    """Replace the round by a cheaper one with the same order of customers, or its reverse."""
    totals, stops, order = rounds.totals[row], rounds.stops[row], planner.route.order
    # On symmetric roads, direction matters only for when the dear energy runs out.
    reversible, gaps = totals.broken_at != UNBROKEN, 1
    for stop in stops[1 : totals.size + 1]:
        reversible |= network.nodes[stop].refills == DEAR
        if stop <= network.customers:
            order[gaps] = stop
            gaps += 1
    reversible = reversible and network.limits.dear_range > 0.0
    if network.day:
        reversible = (reversible or network.limits.metered) and not network.windows
    for _ in range(2 if reversible else 1):
        cost, size = recall_or_plan(network, planner, memo, gaps, ceiling)
        if size > 0:
            read_round(network, rounds, row, planner.stops[:size], planner.levels)
            ceiling = cost * (1 - 1e-10)
        for place in range(1, (gaps + 1) // 2):
            order[place], order[gaps - place] = order[gaps - place], order[place]
