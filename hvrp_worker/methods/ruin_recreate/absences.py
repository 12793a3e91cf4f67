"""Searching with customers left out: to save a round, or because the fleet is small.

While *seeking*, no limit is overrun and no further round is opened. A customer for whom there is
no place stays out, at a price that grows with each iteration, until others make way for it
(Christiaens and Vanden Berghe 2020). If all cannot be served, the search ends by *filling*: every
absence then has about the same price, above any cost.
"""

import math

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.stopping import share_cooled, share_spent
from hvrp_worker.compiled.draws import Random, below
from hvrp_worker.compiled.jit import inlined, kernel, truth, whole
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.store import Rounds, is_feasible
from hvrp_worker.driving.rounds.tours import read_tour
from hvrp_worker.driving.rounds.undoing import keep
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.moves.ruin import empty_round
from hvrp_worker.methods.ruin_recreate.penalties import set_prices
from hvrp_worker.methods.ruin_recreate.standing import (
    ANNEALING,
    FILLING,
    SEEKING,
    Standing,
    keeps_limits,
    recount,
)
from hvrp_worker.methods.ruin_recreate.tools import MOST_RECALLED, Bench, State, Tools

ANY_NUMBER = 2**30


@kernel
def list_absent(network: Network, rounds: Rounds, bench: Bench, standing: Standing) -> None:
    standing.absent = 0
    for customer in range(1, network.customers + 1):
        bench.absent[standing.absent] = customer
        standing.absent += rounds.round_of[customer] < 0


@kernel
def recall_absent(
    tools: Tools, state: State, random: Random, seed: int, count: int
) -> tuple[int, float]:
    """Add absent customers to the `count` removed. Returns how many, and the sum of their prices.

    If they are many, these are some near `seed` and one other.
    """
    network, bench, absent = tools.network, tools.bench, state.standing[0].absent
    recalled, price, other = 0, 0.0, bench.absent[below(random, absent)]
    near = network.neighbours[seed]
    for index in range(absent if absent <= MOST_RECALLED else len(near) + 1):
        if absent <= MOST_RECALLED:
            customer = bench.absent[index]
        else:
            customer = near[index - 1] if index else other
        is_new = tools.rounds.round_of[customer] < 0
        for removed in bench.removed[: count + recalled]:
            is_new = is_new and removed != customer
        if is_new and recalled < MOST_RECALLED:
            bench.removed[count + recalled] = customer
            recalled, price = recalled + 1, price + state.absence_prices[customer]
    return recalled, price


@inlined
def note_absences(tools: Tools, state: State) -> None:
    """After each iteration. A rejected candidate may have placed some."""
    standing = state.standing[0]
    step = tactics.ABSENCE_STEP * tools.traits.cost_scale if standing.mode == SEEKING else 0.0
    for customer in tools.bench.absent[: standing.absent]:
        tools.rounds.round_of[customer] = -1
        state.absence_prices[customer] += step
    standing.fewest_absent = min(standing.fewest_absent, standing.absent)


@kernel
def steer(tools: Tools, state: State, control: Control) -> None:
    """Change the mode, when it is time to."""
    standing, progress, traits = state.standing[0], control.history[0], tools.traits
    spent = share_spent(control.budget, progress)
    until = tactics.SAVING_UNTIL if traits.saves_rounds else tactics.PACKING_UNTIL
    may_save = share_cooled(control.budget, progress) < until and spent < 0.8
    has_plan = standing.best_length > 0
    may_be_short = traits.serve_most or traits.counted or traits.has_fixed_costs
    if standing.absent == 0:
        _enter(tools, state, whole(ANNEALING))
    elif standing.mode == ANNEALING:
        _enter(tools, state, whole(SEEKING))
    if standing.mode == ANNEALING:
        stuck = (
            progress.iteration - standing.last_feasible
            > tactics.LOST_AFTER + 10 * tools.network.customers
        )
        if spent >= standing.next_attempt and may_save and keeps_limits(standing):
            _try_saving(tools, state, spent)
        elif not has_plan and spent > tactics.MENDING_UNTIL and may_be_short:
            mode = FILLING if traits.serve_most and standing.broken else SEEKING
            _go_on_from(tools, state, False, mode)
        elif has_plan and stuck and (traits.saves_rounds or traits.counted):
            _go_on_from(tools, state, True, ANNEALING)
            standing.last_feasible = progress.iteration
    elif standing.mode == FILLING:
        _price_alike(tools, state, spent)
    elif has_plan and standing.best_absent == 0:
        allowed = tactics.SAVING_TRIAL if traits.saves_rounds else tactics.PACKING_TRIAL
        trial = (spent - standing.attempt_began) / allowed
        # If rounds come first, an attempt with only one customer left to place goes on.
        missing = max(standing.fewest_absent - 1, 0 if traits.saves_rounds else 1)
        if not may_save or trial * missing**2 > 1.0:
            standing.next_attempt = math.inf if traits.saves_rounds else standing.next_attempt
            _go_on_from(tools, state, True, ANNEALING)
            standing.last_feasible = progress.iteration
    elif traits.serve_most and (traits.is_short or spent > tactics.SEEKING_UNTIL):
        _go_on_from(tools, state, has_plan, FILLING)
        _price_alike(tools, state, spent)


@kernel
def _enter(tools: Tools, state: State, mode: int) -> None:
    standing = state.standing[0]
    if mode != standing.mode:
        standing.mode, standing.most_rounds = mode, ANY_NUMBER
        standing.times_late = standing.times_overloaded = 0
        set_prices(standing, 1.0)
        recount(tools.rounds, standing)


@inlined
def _go_on_from(tools: Tools, state: State, best: bool, mode: int) -> None:
    _reset(tools, state, truth(best))
    _enter(tools, state, whole(mode))


@kernel
def _reset(tools: Tools, state: State, to_best: bool) -> None:
    """Go back to the best plan, or else give up the rounds that break a rule."""
    network, rounds, standing = tools.network, tools.rounds, state.standing[0]
    if to_best:
        read_tour(network, rounds, state.best, standing.best_length)
    for row in range(rounds.tally[0].rounds - 1, -1, -1):
        if not is_feasible(rounds.totals[row]):
            empty_round(network, rounds, row, tools.bench.absent)
            keep(network, rounds)
    list_absent(network, rounds, tools.bench, standing)
    recount(rounds, standing)


@inlined
def _try_saving(tools: Tools, state: State, spent: float) -> None:
    """Give up the round that seems easiest to do without, if the others could carry the demand."""
    network, rounds, standing = tools.network, tools.rounds, state.standing[0]
    spare = -tools.traits.demand
    for totals in rounds.totals[: rounds.tally[0].rounds]:
        spare += min(network.bases[totals.base].capacity, tools.traits.demand)
    least, chosen = math.inf, -1
    for row in range(rounds.tally[0].rounds):
        totals, price = rounds.totals[row], 0.0
        for stop in rounds.stops[row, 1 : totals.size + 1]:
            price += state.absence_prices[stop] if stop <= network.customers else 0.0
        if price < least and min(network.bases[totals.base].capacity, tools.traits.demand) <= spare:
            least, chosen = price, row
    if not tools.traits.saves_rounds:
        standing.next_attempt = spent + tactics.PACKING_EVERY
        if not _has_hours_to_spare(network, rounds):
            return
    if chosen < 0 or rounds.tally[0].rounds == 1:
        standing.next_attempt = math.inf
        return
    empty_round(network, rounds, chosen, tools.bench.absent)
    keep(network, rounds)
    list_absent(network, rounds, tools.bench, standing)
    _enter(tools, state, whole(SEEKING))
    standing.most_rounds = rounds.tally[0].rounds
    standing.attempt_began, standing.fewest_absent = spent, standing.absent


@inlined
def _has_hours_to_spare(network: Network, rounds: Rounds) -> bool:
    worked = allowed = 0.0
    for row in range(rounds.tally[0].rounds):
        worked += rounds.totals[row].hours
        allowed += network.bases[rounds.totals[row].base].max_hours if row else 0.0
    return worked <= tactics.PACKING_SLACK * allowed


@inlined
def _price_alike(tools: Tools, state: State, spent: float) -> None:
    """At first a customer who takes much load or time is the cheaper to leave out."""
    network, standing = tools.network, state.standing[0]
    for customer in range(1, network.customers + 1):
        node = network.nodes[customer]
        bulk = node.demand * standing.usual_load_price + node.hours * standing.usual_hour_price
        relief = tactics.BULK_RELIEF * bulk * max(1.0 - spent / tactics.FILLING_UNTIL, 0.0)
        state.absence_prices[customer] = standing.broken_price - min(
            relief, standing.broken_price / 10
        )
