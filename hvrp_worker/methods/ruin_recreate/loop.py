"""The method `ruin-recreate`: annealing whose move removes strings and reinserts them."""

import math
from typing import NamedTuple

from hvrp_worker.anneal.control import (
    Control,
    add_trace_row,
    beats_best,
    begin_slice,
    draw_threshold,
    goes_on,
    is_traced,
    note_best,
)
from hvrp_worker.compiled.draws import below, uniform
from hvrp_worker.compiled.jit import Array, Record, entry, inlined, whole
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.planner import Planner
from hvrp_worker.methods.ruin_recreate import pool as pooling
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.insertion import Terms
from hvrp_worker.methods.ruin_recreate.penalties import (
    REVIEW_STRIDE,
    count_in,
    recount,
    review_prices,
)
from hvrp_worker.methods.ruin_recreate.recreate import Bench, choose_rounds, recreate
from hvrp_worker.methods.ruin_recreate.replan import estimated_increase, replan
from hvrp_worker.methods.ruin_recreate.rewire import rewire
from hvrp_worker.methods.ruin_recreate.rounds import (
    Rounds,
    is_feasible,
    keep,
    original,
    read_tour,
    refresh,
    undo,
    write_tour,
)
from hvrp_worker.methods.ruin_recreate.ruin import ruin
from hvrp_worker.methods.ruin_recreate.tactics import Tactics

CLOCK_STRIDE = 8


class Tools(NamedTuple):
    """What runs on one instance share. Nothing that a run leaves here changes another."""

    network: Network
    planner: Planner
    memo: Array
    bench: Bench
    rounds: Rounds
    charging_price: float
    """What an hour of charging can save, at most. Infinite if it saves nothing."""
    refill_hours: float
    charging_gain: float
    margin: float


class State(NamedTuple):
    """All that one run carries from slice to slice, beside its `Control`."""

    standing: Array
    current: Array
    best: Array
    pool: pooling.Pool
    tactics: Tactics
    steered_customers: int
    """The size of instance for which prices are steered."""


@entry
def advance(
    tools: Tools, state: State, length: int, control: Control, seconds: float, iterations: int
) -> int:
    """Anneal for a slice, from the tour of `length` stops. Returns the new tour's length."""
    network, rounds = tools.network, tools.rounds
    progress, standing = control.history[0], state.standing[0]
    begin_slice(control, seconds, iterations)
    read_tour(network, rounds, state.current[:length])
    if progress.rows == 0:
        _complete(tools, standing, control.random, state.current[:length])
        recount(network, rounds, standing)
        _look_for_best(tools, state, progress)
        progress.candidate = progress.current = standing.cost + standing.penalty
        add_trace_row(control.history)
    while goes_on(control, CLOCK_STRIDE):
        threshold = draw_threshold(control)
        increase, passed = _propose(tools, state, control, threshold)
        progress.candidate = progress.current + increase
        if passed:
            progress.accepted += 1
            _accept(tools, state)
            _look_for_best(tools, state, progress)
        else:
            undo(network, rounds)
        standing.times_late += standing.late > 0
        standing.times_overloaded += standing.overloaded > 0
        if progress.iteration % REVIEW_STRIDE == 0:
            review_prices(standing, state.tactics, state.steered_customers, control)
            recount(network, rounds, standing)
        progress.current = standing.cost + standing.penalty
        if is_traced(progress):
            add_trace_row(control.history)
    return write_tour(rounds, state.current)


@inlined
def _propose(tools: Tools, state: State, control: Control, threshold: float) -> tuple[float, bool]:
    """Make a candidate. Returns its increase in cost, and whether that passes the threshold."""
    network, rounds, random = tools.network, tools.rounds, control.random
    standing, chosen = state.standing[0], state.tactics
    eager = uniform(random) < tactics.EAGERNESS / network.customers**2
    terms = _draw_terms(tools, state, random, eager)
    margin = math.inf if eager else _draw_margin(tools, terms, random)
    seed = 1 + below(random, network.customers)
    rewired = uniform(random) < chosen.rewire_rate
    if rewired:
        rewire(network, rounds, random, seed)
    if not rewired or uniform(random) < tactics.RUIN_AFTER_REWIRE_CHANCE:
        count = ruin(network, rounds, random, seed, tools.bench.removed, chosen)
        rows = choose_rounds(network, rounds, tools.bench, random, seed)
        allowance = threshold + 2 * margin - estimated_increase(network, rounds, standing, terms)
        if is_traced(control.history[0]):
            allowance = math.inf  # The trace shows whole candidates.
        if not recreate(network, rounds, tools.bench, terms, random, count, rows, allowance):
            return math.inf, False
    return replan(network, rounds, tools.planner, tools.memo, standing, terms, threshold, margin)


@inlined
def _draw_terms(tools: Tools, state: State, random: Array, eager: bool) -> Terms:
    """A hybrid's round can win time back by charging less, which caps the price of an hour."""
    standing = state.standing[0]
    hour_price = standing.hour_price
    if tools.charging_price < math.inf:
        low, high = tactics.HOUR_PRICE_RANGE
        hour_price = min(hour_price, tools.charging_price * low * (high / low) ** uniform(random))
    blink_chance = 0.5 * uniform(random) if eager else state.tactics.blink_rate
    return Terms(
        hour_price,
        standing.load_price,
        standing.broken_price,
        blink_chance,
        tools.refill_hours,
        tools.charging_gain,
    )


@inlined
def _draw_margin(tools: Tools, terms: Terms, random: Array) -> float:
    """What planning may save on a round: usually little, and now and then a great deal."""
    margin = tools.margin / (1.0 - uniform(random))
    if tools.network.limited and tools.charging_price == math.inf:
        margin += terms.hour_price * tools.refill_hours  # One stop fewer may end an overrun.
    return margin


@inlined
def _accept(tools: Tools, state: State) -> None:
    network, rounds, standing = tools.network, tools.rounds, state.standing[0]
    for index in range(rounds.tally[0].touched):
        row = rounds.touched[index]
        if not network.limited:
            refresh(network, rounds, row)  # Sums made step by step would depend on the slicing.
        count_in(network, standing, rounds.totals[original(rounds, index)], -1)
        count_in(network, standing, rounds.totals[row], 1)
    for row in rounds.touched[: rounds.tally[0].touched]:
        if is_feasible(network, rounds.totals[row]):
            pooling.offer(network, state.pool, rounds, row, standing.cost + standing.penalty)
    keep(network, rounds)


@inlined
def _look_for_best(tools: Tools, state: State, progress: Record) -> None:
    standing = state.standing[0]
    feasible = standing.late + standing.overloaded + standing.broken == 0
    if feasible and beats_best(progress, standing.cost):
        recount(tools.network, tools.rounds, standing)
        if beats_best(progress, standing.cost):
            note_best(progress, standing.cost)
            standing.best_length = write_tour(tools.rounds, state.best)


@inlined
def _complete(tools: Tools, standing: Record, random: Array, tour: Array) -> None:
    """Make the first plan: insert whoever the tour lacks, breaking no rule that can be kept."""
    network, rounds, bench = tools.network, tools.rounds, tools.bench
    for customer in range(1, network.customers + 1):
        rounds.round_of[customer] = -1
    read_tour(network, rounds, tour)
    terms = Terms(1e200, 1e200, standing.broken_price, 0.0, tools.refill_hours, tools.charging_gain)
    for customer in bench.solos.farthest_first:
        if rounds.round_of[customer] < 0:
            bench.removed[0] = customer
            rows = choose_rounds(network, rounds, bench, random, whole(customer))
            recreate(network, rounds, bench, terms, random, whole(1), rows, math.inf)
            keep(network, rounds)
