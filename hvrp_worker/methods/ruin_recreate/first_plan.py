"""The first plan: whoever the start lacks is inserted, breaking no rule that can be kept.

A short descent follows, whose steps are no iterations. So even a tiny budget gives a fair plan.
"""

import math

from hvrp_worker.compiled.draws import Random
from hvrp_worker.compiled.jit import inlined, truth, whole
from hvrp_worker.driving.cost import Weights
from hvrp_worker.driving.rounds.undoing import keep, undo
from hvrp_worker.driving.store import is_feasible
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.context import Context, Run
from hvrp_worker.methods.ruin_recreate.modes.switching import ANY_NUMBER, give_up
from hvrp_worker.methods.ruin_recreate.moves.recreate import (
    InsertionLimits,
    choose_rounds,
    recreate,
)
from hvrp_worker.methods.ruin_recreate.propose import OMISSION

GREED = 1e3
"""Without a start, optional customers are served if they fit. The descent drops many again."""


@inlined
def build_first_plan(context: Context, run: Run, random: Random) -> int:
    """Returns the steps of the descent, and leaves the prices of overruns forbidding for it."""
    network, rounds, scratch, state = context.network, context.rounds, context.scratch, run.state[0]
    if network.full:
        _mend_start(context)
    state.hour_price = state.usual_hour_price * state.hardness
    state.load_price = state.usual_load_price * state.hardness
    gain, steps = context.features.charging_gain, 0
    weights = Weights(
        state.hour_price, state.load_price, state.broken_price, math.inf, 0.0, 0.0, gain
    )
    is_given = rounds.tally[0].rounds > 0
    omission = OMISSION * state.broken_price
    limits = InsertionLimits(math.inf, whole(0), omission, whole(ANY_NUMBER), truth(True), GREED)
    for customer in scratch.singletons.first_order:
        if rounds.round_of[customer] >= 0:
            continue
        if is_given and network.full and network.shift.orders[customer].is_optional:
            continue
        rows = choose_rounds(network, rounds, scratch, random, whole(customer))
        for _ in range(2):
            scratch.removed[0], prices = customer, run.absence_prices
            left, _ = recreate(
                network, rounds, scratch, weights, random, whole(1), rows, limits, prices
            )
            row = rounds.round_of[customer]
            is_sound = row < 0 or (rows == 0 and rounds.totals[row].faults == 0)
            if left >= 0 and (is_sound or is_feasible(rounds.totals[row])):
                break
            undo(network, rounds)  # An estimate was too low, so the customer goes alone.
            rows = 0
        keep(network, rounds)
        steps += parameters.DESCENT_STEPS
    return steps


@inlined
def _mend_start(context: Context) -> None:
    """Give up the rounds that have a fault, or hold only a part of a group."""
    network, rounds, orders = context.network, context.rounds, context.network.shift.orders
    for row in range(rounds.tally[0].rounds - 1, -1, -1):
        is_sound = rounds.totals[row].faults == 0
        for stop in rounds.stops[row, 1 : rounds.totals[row].size + 1]:
            follower = orders[stop].follower
            is_sound = is_sound and (follower == 0 or rounds.round_of[follower] == row)
        if not is_sound:
            give_up(network, rounds, context.scratch, row)
