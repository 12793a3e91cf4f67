"""Making do with few rounds: one fewer than now, or as few as the best plan in another way."""

import math

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.store import Rounds
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.modes.switching import give_up, go_on_from
from hvrp_worker.methods.ruin_recreate.standing import (
    SEEKING,
    Standing,
)
from hvrp_worker.methods.ruin_recreate.tools import State, Tools


@inlined
def try_saving(tools: Tools, state: State, spent: float) -> None:
    """Give up the round that seems easiest to do without, if the others could do its work."""
    network, rounds, standing = tools.network, tools.rounds, state.standing[0]
    if not tools.traits.saves_rounds:
        standing.next_attempt = spent + tactics.PACKING_EVERY
        if not _has_hours_to_spare(network, rounds):
            return
    chosen = _easiest_round(network, rounds, state.absence_prices, tools.traits.demand)
    if chosen < 0 or rounds.tally[0].rounds == 1:
        standing.next_attempt = math.inf
        return
    give_up(network, rounds, tools.bench, chosen)
    go_on_from(tools, state, False, SEEKING)
    standing.most_rounds = rounds.tally[0].rounds
    standing.attempt_began, standing.fewest_absent = spent, standing.absent


@inlined
def is_hopeless(standing: Standing, saves_rounds: bool, spent: float) -> bool:
    """Of an attempt to save a round. If rounds come first, one with a single absence goes on."""
    allowed = tactics.SAVING_TRIAL if saves_rounds else tactics.PACKING_TRIAL
    missing = max(standing.fewest_absent - 1, 0 if saves_rounds else 1)
    return (spent - standing.attempt_began) / allowed * missing**2 > 1.0


@inlined
def rebuild(tools: Tools, state: State) -> None:
    """Give up all rounds, and seek a plan with no more rounds than the best has.

    In the fewest rounds that windows allow, no heat leads from one good plan to a different one.
    """
    network, rounds, standing = tools.network, tools.rounds, state.standing[0]
    for row in range(rounds.tally[0].rounds - 1, -1, -1):
        give_up(network, rounds, tools.bench, row)
    go_on_from(tools, state, False, SEEKING)
    for customer in range(1, network.customers + 1):
        state.absence_prices[customer] = tactics.ABSENCE_PRICE * tools.traits.cost_scale
    standing.most_rounds, standing.next_attempt = standing.best_rounds, math.inf


@inlined
def _easiest_round(network: Network, rounds: Rounds, prices: Vector[float], demand: float) -> int:
    """By its customers' absences so far, among those whose capacity can be spared. Or -1."""
    spare = -demand
    for row in range(rounds.tally[0].rounds):
        spare += min(network.bases[rounds.totals[row].base].capacity, demand)
    least, chosen = math.inf, -1
    for row in range(rounds.tally[0].rounds):
        totals, price = rounds.totals[row], 0.0
        for place in range(1, totals.size + 1):
            stop = rounds.stops[row, place]
            price += prices[stop] if stop <= network.customers else 0.0
        if price < least and min(network.bases[totals.base].capacity, demand) <= spare:
            least, chosen = price, row
    return chosen


@inlined
def _has_hours_to_spare(network: Network, rounds: Rounds) -> bool:
    worked = allowed = 0.0
    for row in range(rounds.tally[0].rounds):
        worked += rounds.totals[row].hours
        allowed += network.bases[rounds.totals[row].base].max_hours if row else 0.0
    return worked <= tactics.PACKING_SLACK * allowed
