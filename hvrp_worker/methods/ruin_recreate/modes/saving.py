"""Making do with few rounds: one fewer than now, or as few as the best plan in another way."""

import math

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import Network, pinned
from hvrp_worker.driving.resources.load import most_load
from hvrp_worker.driving.store import Rounds
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.context import Context, Run
from hvrp_worker.methods.ruin_recreate.modes.switching import give_up, go_on_from
from hvrp_worker.methods.ruin_recreate.state import (
    SEEKING,
    SearchState,
)


@inlined
def try_saving(context: Context, run: Run, spent: float) -> None:
    """Give up the round that seems easiest to do without, if the others could do its work."""
    network, rounds, state = context.network, context.rounds, run.state[0]
    if not context.features.saves_rounds:
        state.next_attempt = spent + parameters.PACKING_EVERY
        if not _has_hours_to_spare(network, rounds):
            return
    chosen = _easiest_round(network, rounds, run.absence_prices, context.features.demand)
    if chosen < 0 or rounds.tally[0].rounds == 1:
        state.next_attempt = math.inf
        return
    give_up(network, rounds, context.scratch, chosen)
    go_on_from(context, run, False, SEEKING)
    state.most_rounds = rounds.tally[0].rounds
    state.attempt_began, state.fewest_unassigned = spent, state.unassigned


@inlined
def is_hopeless(state: SearchState, saves_rounds: bool, spent: float) -> bool:
    """Of an attempt to save a round. If rounds come first, one with a single absence goes on."""
    allowed = parameters.SAVING_TRIAL if saves_rounds else parameters.PACKING_TRIAL
    missing = max(state.fewest_unassigned - 1, 0 if saves_rounds else 1)
    return (spent - state.attempt_began) / allowed * missing**2 > 1.0


@inlined
def rebuild(context: Context, run: Run) -> None:
    """Give up all rounds, and seek a plan with no more rounds than the best has.

    In the fewest rounds that windows allow, no heat leads from one good plan to a different one.
    """
    network, rounds, state = context.network, context.rounds, run.state[0]
    for row in range(rounds.tally[0].rounds - 1, -1, -1):
        give_up(network, rounds, context.scratch, row)
    go_on_from(context, run, False, SEEKING)
    for customer in range(1, network.customers + 1):
        run.absence_prices[customer] = parameters.ABSENCE_PRICE * context.features.cost_scale
    state.most_rounds, state.next_attempt = state.best_rounds, math.inf


@inlined
def _easiest_round(network: Network, rounds: Rounds, prices: Vector[float], demand: float) -> int:
    """By its customers' absences so far, among those whose capacity can be spared. Or -1."""
    spare = -demand
    for row in range(rounds.tally[0].rounds):
        spare += min(most_load(network, rounds.totals[row].base), demand)
    least, chosen = math.inf, -1
    for row in range(rounds.tally[0].rounds):
        totals, price = rounds.totals[row], 0.0
        for place in range(1, totals.size + 1):
            stop = rounds.stops[row, place]
            price += prices[stop] if stop <= network.customers else 0.0
        is_spare = min(most_load(network, totals.base), demand) <= spare
        if price < least and is_spare and not pinned(network, totals.base):
            least, chosen = price, row
    return chosen


@inlined
def _has_hours_to_spare(network: Network, rounds: Rounds) -> bool:
    worked = allowed = 0.0
    for row in range(rounds.tally[0].rounds):
        worked += rounds.totals[row].hours
        allowed += network.bases[rounds.totals[row].base].max_hours if row else 0.0
    return worked <= parameters.PACKING_SLACK * allowed
