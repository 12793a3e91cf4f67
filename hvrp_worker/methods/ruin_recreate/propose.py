"""Making one candidate, and judging it."""

import math

from hvrp_worker.anneal.control import Control, is_traced
from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, truth, whole
from hvrp_worker.driving.cost import Weights
from hvrp_worker.driving.rounds.undoing import original
from hvrp_worker.driving.store import Rounds, is_feasible
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.context import MOST_REMOVED, Context, Run
from hvrp_worker.methods.ruin_recreate.modes.absences import recall_optional, recall_unassigned
from hvrp_worker.methods.ruin_recreate.moves.recreate import (
    InsertionLimits,
    choose_rounds,
    recreate,
    serve_alone,
)
from hvrp_worker.methods.ruin_recreate.moves.refit import count_used, reassign, refit
from hvrp_worker.methods.ruin_recreate.moves.rewire import rewire, split
from hvrp_worker.methods.ruin_recreate.moves.ruin import empty_round, ruin
from hvrp_worker.methods.ruin_recreate.moves.trips import drop_unprofitable, move_trip
from hvrp_worker.methods.ruin_recreate.replan import estimated_increase, replan
from hvrp_worker.methods.ruin_recreate.state import ANNEALING, FILLING, SEEKING

OMISSION = 3.0
"""Times the price of a broken round: above that of any round that a customer could open."""


@inlined
def propose(context: Context, run: Run, control: Control, threshold: float) -> tuple[float, bool]:
    """Returns the candidate's increase in cost, and whether that passes the threshold."""
    network, rounds, random = context.network, context.rounds, control.random
    state = run.state[0]
    eager = uniform(random) < parameters.EAGERNESS / network.customers**2
    weights = _draw_weights(context, run, random, eager)
    margin = math.inf if eager else _draw_margin(context, run, weights, random)
    seed = 1 + below(random, network.customers)
    if state.unassigned > 0 and uniform(random) < parameters.UNASSIGNED_SEED_CHANCE:
        seed = context.scratch.unassigned[below(random, state.unassigned)]
    changed = False
    if rounds.round_of[seed] >= 0:
        if len(network.bases) > 1 and uniform(random) < parameters.REASSIGN_CHANCE:
            reassign(network, rounds, context.scratch.used, random, seed)
            changed, margin = True, margin + context.features.charging_gain
        elif (
            network.full and context.features.has_trips and uniform(random) < parameters.TRIP_CHANCE
        ):
            move_trip(network, rounds, weights, random, seed)
            changed = True
        elif uniform(random) < run.parameters.rewire_rate:
            changed = True
            if uniform(random) >= parameters.SPLIT_ROUND_CHANCE:
                rewire(network, rounds, random, seed)
            elif state.mode == ANNEALING:
                split(network, rounds, random, seed)
    if network.full and _has_faults(rounds):
        return math.inf, False
    if not changed or uniform(random) < parameters.RUIN_AFTER_REWIRE_CHANCE:
        allowance = threshold + 2 * margin
        if is_traced(control.history[0]) and control.history[0].rows > 0:
            allowance = math.inf  # The trace shows whole candidates.
        threshold += _ruin_and_recreate(context, run, weights, random, seed, allowance)
        if threshold == -math.inf:
            return math.inf, False
    if len(network.bases) > 1 and uniform(random) < parameters.REFIT_CHANCE:
        refit(network, rounds, context.scratch.used, weights, truth(True))
    if network.full and _has_faults(rounds):
        return math.inf, False
    threshold += state.round_bonus * _rounds_opened(rounds)
    increase, passed = replan(
        network, rounds, context.planner, context.memo, state, weights, threshold, margin
    )
    if passed and context.features.saves_rounds and _saves_by_overrunning(rounds):
        return math.inf, False
    return increase, passed


@inlined
def _ruin_and_recreate(
    context: Context, run: Run, weights: Weights, random: Random, seed: int, allowance: float
) -> float:
    """Returns what the unassigned customers now cost less, or minus infinity on giving up."""
    network, rounds, scratch, state = context.network, context.rounds, context.scratch, run.state[0]
    count, upgrades = _ruin(context, run, random, seed), False
    if len(network.bases) > 1:
        upgrades = uniform(random) < parameters.UPGRADE_CHANCE
        downgrades = uniform(random) < parameters.DOWNGRADE_CHANCE
        saved = refit(network, rounds, scratch.used, weights, downgrades)
        allowance += 0.0 if downgrades else saved
    recalled, credit, omission = 0, 0.0, math.inf
    if state.mode != ANNEALING:
        recalled, credit = recall_unassigned(context, run, random, seed, count)
        omission = state.broken_price * (1.0 if state.mode == FILLING else OMISSION)
    rows = choose_rounds(network, rounds, scratch, random, seed)
    allowance = allowance - estimated_increase(rounds, state, weights) + credit
    allowance += state.round_bonus * _rounds_opened(rounds)
    most_left = recalled if state.mode == SEEKING else 0
    count, greed = count + recalled, 1.0
    if network.full and network.shift.has_options:
        count, prizes = recall_optional(context, random, seed, count)
        allowance += prizes
        if uniform(random) < parameters.GREED_CHANCE:
            greed = 1.0 / (1.0 - uniform(random))
    limits = InsertionLimits(allowance, most_left, omission, state.most_rounds, upgrades, greed)
    left, price = recreate(
        network, rounds, scratch, weights, random, count, rows, limits, run.absence_prices
    )
    if network.full and left >= 0 and greed > 1.0:
        drop_unprofitable(network, rounds, scratch.removed[:count])
    if left < 0:
        return -math.inf
    return max(credit - price, state.broken_price / 2) if left < most_left else credit - price


@inlined
def _ruin(context: Context, run: Run, random: Random, seed: int) -> int:
    """Under fixed costs or windows, this now and then closes one or opens one."""
    network, rounds, scratch, features = (
        context.network,
        context.rounds,
        context.scratch,
        context.features,
    )
    chance, row, count = 1.0, rounds.round_of[seed], whole(0)
    if (features.has_fixed_costs or network.windows) and run.state[0].mode == ANNEALING:
        chance = uniform(random)
        may_close = chance < parameters.CLOSE_CHANCE and row >= 0
        if may_close and rounds.totals[row].customers <= MOST_REMOVED // 2:
            count = empty_round(network, rounds, row, scratch.removed)
    count = ruin(
        network, rounds, random, seed, scratch.removed[:MOST_REMOVED], count, run.parameters
    )
    if 1.0 - parameters.OPEN_CHANCE < chance < 1.0 and count > 0:
        count_used(network, rounds, scratch.used)
        first, kind = below(random, count), below(random, len(scratch.used))
        singleton = scratch.removed[first] * len(scratch.used) + kind
        is_free = scratch.used[kind] < network.bases[scratch.singletons.bases[singleton]].count
        if is_free and scratch.singletons.costs[singleton] < math.inf:
            serve_alone(network, rounds, scratch, singleton)
            count -= 1
            scratch.removed[first] = scratch.removed[count]
    return count


@inlined
def _has_faults(rounds: Rounds) -> bool:
    faults = 0
    for row in rounds.touched[: rounds.tally[0].touched]:
        faults += rounds.totals[row].faults
    return faults > 0


@inlined
def _rounds_opened(rounds: Rounds) -> int:
    """Less those closed."""
    opened = 0
    for index in range(rounds.tally[0].touched):
        opened += rounds.totals[rounds.touched[index]].size > 0
        opened -= rounds.totals[original(rounds, index)].size > 0
    return opened


@inlined
def _saves_by_overrunning(rounds: Rounds) -> bool:
    """A large fixed cost would buy any overrun, and the search would never be feasible again."""
    feasible = True
    for row in rounds.touched[: rounds.tally[0].touched]:
        feasible = feasible and is_feasible(rounds.totals[row])
    return _rounds_opened(rounds) < 0 and not feasible


@inlined
def _draw_weights(context: Context, run: Run, random: Random, eager: bool) -> Weights:
    """A hybrid's round can win time back by charging less, which caps the price of an hour.

    An `eager` candidate may count on the stop planner to mend its range and hours.
    """
    state, features = run.state[0], context.features
    hour_price = state.hour_price
    if features.charging_price < math.inf and state.mode == ANNEALING:
        low, high = parameters.HOUR_PRICE_RANGE
        hour_price = min(
            hour_price, features.charging_price * low * (high / low) ** uniform(random)
        )
    blink_chance = 0.5 * uniform(random) if eager else run.parameters.blink_rate
    range_price = math.inf
    if eager and context.network.stations > 0 and uniform(random) < parameters.BREAKING_CHANCE:
        range_price, hour_price = 0.0, state.usual_hour_price * uniform(random) ** 4
    return Weights(
        hour_price,
        state.load_price,
        state.broken_price,
        range_price,
        parameters.TRIAL_TOLERANCE * features.cost_scale,
        blink_chance,
        features.charging_hope,
    )


@inlined
def _draw_margin(context: Context, run: Run, weights: Weights, random: Random) -> float:
    """What planning may save on a round: usually little, and now and then a great deal."""
    features = context.features
    margin = features.margin / (1.0 - uniform(random))
    only_overruns = run.state[0].mode == ANNEALING and not context.network.windows
    if context.network.limited and features.charging_price == math.inf and only_overruns:
        margin += weights.hour_price * features.refill_hours  # One stop fewer may end an overrun.
    return margin
