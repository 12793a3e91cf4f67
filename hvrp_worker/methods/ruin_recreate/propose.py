"""Making one candidate, and judging it."""

import math

from hvrp_worker.anneal.control import Control, is_traced
from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, truth, whole
from hvrp_worker.driving.rounds.insertion import Terms
from hvrp_worker.driving.rounds.store import Rounds, is_feasible
from hvrp_worker.driving.rounds.undoing import original
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.modes.absences import recall_absent
from hvrp_worker.methods.ruin_recreate.moves.recreate import (
    Leeway,
    choose_rounds,
    recreate,
    serve_alone,
)
from hvrp_worker.methods.ruin_recreate.moves.refit import count_used, reassign, refit
from hvrp_worker.methods.ruin_recreate.moves.rewire import rewire, split
from hvrp_worker.methods.ruin_recreate.moves.ruin import empty_round, ruin
from hvrp_worker.methods.ruin_recreate.replan import estimated_increase, replan
from hvrp_worker.methods.ruin_recreate.standing import ANNEALING, FILLING, SEEKING
from hvrp_worker.methods.ruin_recreate.tools import MOST_REMOVED, State, Tools

OMISSION = 3.0
"""Times the price of a broken round: above that of any round that a customer could open."""


@inlined
def propose(tools: Tools, state: State, control: Control, threshold: float) -> tuple[float, bool]:
    """Returns the candidate's increase in cost, and whether that passes the threshold."""
    network, rounds, random = tools.network, tools.rounds, control.random
    standing = state.standing[0]
    eager = uniform(random) < tactics.EAGERNESS / network.customers**2
    terms = _draw_terms(tools, state, random, eager)
    margin = math.inf if eager else _draw_margin(tools, state, terms, random)
    seed = 1 + below(random, network.customers)
    if standing.absent > 0 and uniform(random) < tactics.ABSENT_SEED_CHANCE:
        seed = tools.bench.absent[below(random, standing.absent)]
    changed = False
    if rounds.round_of[seed] >= 0:
        if network.day and len(network.bases) > 1 and uniform(random) < tactics.REASSIGN_CHANCE:
            reassign(network, rounds, tools.bench.used, random, seed)
            changed, margin = True, margin + tools.traits.charging_gain
        elif uniform(random) < state.tactics.rewire_rate:
            changed = True
            if uniform(random) >= tactics.SPLIT_ROUND_CHANCE:
                rewire(network, rounds, random, seed)
            elif standing.mode == ANNEALING:
                split(network, rounds, random, seed)
    if not changed or uniform(random) < tactics.RUIN_AFTER_REWIRE_CHANCE:
        allowance = threshold + 2 * margin
        if is_traced(control.history[0]):
            allowance = math.inf  # The trace shows whole candidates.
        threshold += _ruin_and_recreate(tools, state, terms, random, seed, allowance)
        if threshold == -math.inf:
            return math.inf, False
    if network.day and len(network.bases) > 1 and uniform(random) < tactics.REFIT_CHANCE:
        refit(network, rounds, tools.bench.used, terms, truth(True))
    increase, passed = replan(
        network, rounds, tools.planner, tools.memo, standing, terms, threshold, margin
    )
    if passed and tools.traits.saves_rounds and _saves_by_overrunning(rounds):
        return math.inf, False
    return increase, passed


@inlined
def _ruin_and_recreate(
    tools: Tools, state: State, terms: Terms, random: Random, seed: int, allowance: float
) -> float:
    """Returns what the customers who are absent now cost less, or minus infinity on giving up."""
    network, rounds, bench, standing = tools.network, tools.rounds, tools.bench, state.standing[0]
    count, upgrades = _ruin(tools, state, random, seed), False
    if network.day and len(network.bases) > 1:
        upgrades = uniform(random) < tactics.UPGRADE_CHANCE
        downgrades = uniform(random) < tactics.DOWNGRADE_CHANCE
        saved = refit(network, rounds, bench.used, terms, downgrades)
        allowance += 0.0 if downgrades else saved
    recalled, credit, omission = 0, 0.0, math.inf
    if standing.mode != ANNEALING:
        recalled, credit = recall_absent(tools, state, random, seed, count)
        omission = standing.broken_price * (1.0 if standing.mode == FILLING else OMISSION)
    rows = choose_rounds(network, rounds, bench, random, seed)
    allowance = allowance - estimated_increase(rounds, standing, terms) + credit
    most_left = recalled if standing.mode == SEEKING else 0
    leeway = Leeway(allowance, most_left, omission, standing.most_rounds, upgrades)
    left, price = recreate(
        network, rounds, bench, terms, random, count + recalled, rows, leeway, state.absence_prices
    )
    if left < 0:
        return -math.inf
    return max(credit - price, standing.broken_price / 2) if left < most_left else credit - price


@inlined
def _ruin(tools: Tools, state: State, random: Random, seed: int) -> int:
    """Under fixed costs or windows, this now and then closes one or opens one."""
    network, rounds, bench, traits = tools.network, tools.rounds, tools.bench, tools.traits
    chance, row, count = 1.0, rounds.round_of[seed], whole(0)
    if (
        network.day
        and (traits.has_fixed_costs or network.windows)
        and state.standing[0].mode == ANNEALING
    ):
        chance = uniform(random)
        if chance < tactics.CLOSE_CHANCE and rounds.totals[row].customers <= MOST_REMOVED // 2:
            count = empty_round(network, rounds, row, bench.removed)
    count = ruin(network, rounds, random, seed, bench.removed[:MOST_REMOVED], count, state.tactics)
    if network.day and chance < 1.0 and chance > 1.0 - tactics.OPEN_CHANCE and count > 0:
        count_used(network, rounds, bench.used)
        first, kind = below(random, count), below(random, len(bench.used))
        solo = bench.removed[first] * len(bench.used) + kind
        is_free = bench.used[kind] < network.bases[bench.solos.bases[solo]].count
        if is_free and bench.solos.costs[solo] < math.inf:
            serve_alone(network, rounds, bench, solo)
            count -= 1
            bench.removed[first] = bench.removed[count]
    return count


@inlined
def _saves_by_overrunning(rounds: Rounds) -> bool:
    """A large fixed cost would buy any overrun, and the search would never be feasible again."""
    saved, feasible = 0, True
    for index in range(rounds.tally[0].touched):
        totals = rounds.totals[rounds.touched[index]]
        saved += (rounds.totals[original(rounds, index)].size > 0) - (totals.size > 0)
        feasible = feasible and is_feasible(totals)
    return saved > 0 and not feasible


@inlined
def _draw_terms(tools: Tools, state: State, random: Random, eager: bool) -> Terms:
    """A hybrid's round can win time back by charging less, which caps the price of an hour."""
    standing, traits = state.standing[0], tools.traits
    hour_price = standing.hour_price
    if traits.charging_price < math.inf and standing.mode == ANNEALING:
        low, high = tactics.HOUR_PRICE_RANGE
        hour_price = min(hour_price, traits.charging_price * low * (high / low) ** uniform(random))
    blink_chance = 0.5 * uniform(random) if eager else state.tactics.blink_rate
    return Terms(
        hour_price,
        standing.load_price,
        standing.broken_price,
        blink_chance,
        traits.refill_hours,
        traits.charging_hope,
    )


@inlined
def _draw_margin(tools: Tools, state: State, terms: Terms, random: Random) -> float:
    """What planning may save on a round: usually little, and now and then a great deal."""
    traits = tools.traits
    margin = traits.margin / (1.0 - uniform(random))
    only_overruns = state.standing[0].mode == ANNEALING and not tools.network.windows
    if tools.network.limited and traits.charging_price == math.inf and only_overruns:
        margin += terms.hour_price * traits.refill_hours  # One stop fewer may end an overrun.
    return margin
