"""Judging a candidate: a quick estimate first, and the stop planner only if it might pass."""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.cost import Weights, estimate, standing_cost
from hvrp_worker.driving.network import DEAR, Network, is_station, seen_by
from hvrp_worker.driving.planner.memo import Memo, recall_or_plan
from hvrp_worker.driving.planner.search import Planner
from hvrp_worker.driving.rounds.tours import read_round
from hvrp_worker.driving.rounds.undoing import original
from hvrp_worker.driving.store import UNBROKEN, Rounds, Totals
from hvrp_worker.methods.ruin_recreate.state import SearchState, penalty


@inlined
def estimated_increase(rounds: Rounds, state: SearchState, weights: Weights) -> float:
    increase = 0.0
    for index in range(rounds.tally[0].touched):
        before = rounds.totals[original(rounds, index)]
        increase += estimate(weights, rounds.totals[rounds.touched[index]])
        increase -= before.cost + penalty(state, before)
    return increase


@kernel
def replan(
    network: Network, rounds: Rounds, planner: Planner, memo: Memo, state: SearchState,
    weights: Weights, threshold: float, margin: float,
) -> tuple[float, bool]:  # fmt: skip
    """Plan the touched rounds' stations while the candidate may still pass the threshold.

    `margin` is the most that planning is expected to save on a round. Returns the increase in
    cost, and whether the candidate passes.
    """
    increase = estimated_increase(rounds, state, weights)
    touched = rounds.tally[0].touched
    if increase > threshold + margin * math.sqrt(touched):
        return increase, False
    for index in range(touched):
        row = rounds.touched[index]
        totals = rounds.totals[row]
        increase -= estimate(weights, totals)
        allowed = threshold - increase
        if index + 1 < touched:
            allowed += margin * math.sqrt(touched - index - 1)
        if network.limited and _may_gain(network, totals):
            own, overload = seen_by(network, totals.base), state.load_price * totals.overload
            ceiling = min(allowed, totals.cost + penalty(state, totals)) - overload
            ceiling -= standing_cost(own.vehicle, totals)
            _plan_round(own, rounds, planner, memo, row, ceiling * (1 - 1e-10))
        value = totals.cost + penalty(state, totals)
        increase += value
        if value > allowed:
            return increase, False
    return increase, True


@inlined
def _may_gain(network: Network, totals: Totals) -> bool:
    vehicle = network.bases[totals.base]
    is_direct = totals.size == totals.customers + totals.reloads and totals.broken_at == UNBROKEN
    may_save = vehicle.premium * totals.on_dear + vehicle.cheap_discount + vehicle.dear_discount
    may_save += totals.forbidden + totals.charging + abs(totals.surcharge)
    return totals.size > 0 and (may_save > 0.0 or not (is_direct and network.metric))


@inlined
def _plan_round(
    network: Network, rounds: Rounds, planner: Planner, memo: Memo, row: int, ceiling: float,
) -> None:  # fmt: skip
    """Replace the round by a cheaper one with the same order of customers, or its reverse."""
    totals, stops, order = rounds.totals[row], rounds.stops[row], planner.route.order
    # On symmetric roads, direction matters only for when the dear energy runs out.
    reversible, gaps = totals.broken_at != UNBROKEN, 1
    for place in range(1, totals.size + 1):
        stop = stops[place]
        reversible |= network.nodes[stop].refills == DEAR
        if not is_station(network, stop) or place <= network.vehicle.pinned:
            order[gaps] = stop
            gaps += 1
    reversible = reversible and network.vehicle.dear_range > 0.0
    reversible = (reversible or network.vehicle.metered) and not network.windows
    if network.full:
        reversible = False  # Pickups, pairs and ends make it another round.
    for _ in range(2 if reversible else 1):
        cost, size = recall_or_plan(network, planner, memo, rounds, gaps, ceiling)
        if size > 0:
            read_round(network, rounds, row, planner.stops[:size], planner.levels)
            ceiling = cost * (1 - 1e-10)
        for place in range(1, (gaps + 1) // 2):
            order[place], order[gaps - place] = order[gaps - place], order[place]
