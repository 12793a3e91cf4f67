"""The annealing loop, and what one iteration does."""

import math

from hvrp_worker.anneal.control import (
    Control,
    add_trace_row,
    beats_best,
    begin_slice,
    draw_threshold,
    forget_best,
    goes_on,
    is_traced,
    note_best,
)
from hvrp_worker.compiled.draws import Random
from hvrp_worker.compiled.jit import entry, inlined, kernel, truth, whole
from hvrp_worker.driving.rounds.insertion import Terms
from hvrp_worker.driving.rounds.refresh import refresh
from hvrp_worker.driving.rounds.store import is_feasible
from hvrp_worker.driving.rounds.tours import read_tour, write_tour
from hvrp_worker.driving.rounds.undoing import keep, original, undo
from hvrp_worker.methods.ruin_recreate import pool as pooling
from hvrp_worker.methods.ruin_recreate.modes.absences import list_absent, note_absences
from hvrp_worker.methods.ruin_recreate.modes.steering import steer
from hvrp_worker.methods.ruin_recreate.modes.switching import ANY_NUMBER
from hvrp_worker.methods.ruin_recreate.moves.recreate import Leeway, choose_rounds, recreate
from hvrp_worker.methods.ruin_recreate.penalties import REVIEW_STRIDE, review_prices
from hvrp_worker.methods.ruin_recreate.propose import OMISSION, propose
from hvrp_worker.methods.ruin_recreate.standing import (
    ANNEALING,
    SEEKING,
    count_in,
    keeps_limits,
    recount,
)
from hvrp_worker.methods.ruin_recreate.tools import State, Tools

CLOCK_STRIDE = 8


@entry
def advance(
    tools: Tools, state: State, length: int, control: Control, seconds: float, iterations: int
) -> int:
    """Anneal for a slice, from the tour of `length` stops. Returns the new tour's length."""
    network, rounds = tools.network, tools.rounds
    progress, standing = control.history[0], state.standing[0]
    begin_slice(control, seconds, iterations)
    read_tour(network, rounds, state.current, length)
    if progress.rows == 0:
        _complete(tools, state, control.random)
    list_absent(network, rounds, tools.bench, standing)
    if progress.rows == 0:
        recount(rounds, standing)
        _look_for_best(tools, state, control)
        progress.candidate = progress.current = standing.cost + standing.penalty
        add_trace_row(control.history)
    while goes_on(control, CLOCK_STRIDE):
        is_placed = standing.mode != ANNEALING and standing.absent == 0
        if is_placed or progress.iteration % REVIEW_STRIDE == 0:
            steer(tools, state, control)
            _look_for_best(tools, state, control)
        threshold = draw_threshold(control)
        increase, passed = propose(tools, state, control, threshold)
        progress.candidate = progress.current + increase
        if passed:
            progress.accepted += 1
            _accept(tools, state)
            _look_for_best(tools, state, control)
        else:
            undo(network, rounds)
        _note_iteration(tools, state, control)
    return write_tour(network, rounds, state.current)


@inlined
def _note_iteration(tools: Tools, state: State, control: Control) -> None:
    progress, standing = control.history[0], state.standing[0]
    if standing.mode == ANNEALING:
        standing.times_late += standing.late > 0
        standing.times_overloaded += standing.overloaded > 0
    else:
        note_absences(tools, state)
    if keeps_limits(standing):
        standing.last_feasible = progress.iteration
    if progress.iteration % REVIEW_STRIDE == 0:
        if standing.mode == ANNEALING:
            review_prices(standing, state.tactics, state.steered_customers, control)
        recount(tools.rounds, standing)
    progress.current = standing.cost + standing.penalty
    if is_traced(progress):
        add_trace_row(control.history)


@inlined
def _accept(tools: Tools, state: State) -> None:
    network, rounds, standing = tools.network, tools.rounds, state.standing[0]
    for index in range(rounds.tally[0].touched):
        row = rounds.touched[index]
        if not network.limited:
            refresh(network, rounds, row)  # Sums made step by step would depend on the slicing.
        count_in(standing, rounds.totals[original(rounds, index)], -1)
        count_in(standing, rounds.totals[row], 1)
    if standing.mode != ANNEALING:
        list_absent(network, rounds, tools.bench, standing)
        recount(rounds, standing)  # Its high prices would leave rounding errors.
    plan_cost = standing.cost + standing.penalty + standing.absent * standing.broken_price
    for row in rounds.touched[: rounds.tally[0].touched]:
        if is_feasible(rounds.totals[row]) and standing.mode != SEEKING:
            pooling.offer(network, state.pool, rounds, row, plan_cost)
    keep(network, rounds)


@kernel
def _look_for_best(tools: Tools, state: State, control: Control) -> None:
    standing, progress = state.standing[0], control.history[0]
    if not keeps_limits(standing) or standing.absent > standing.best_absent:
        return
    if standing.absent < standing.best_absent:
        standing.best_absent = standing.absent
        forget_best(control.history)
    if beats_best(progress, standing.cost):
        recount(tools.rounds, standing)
        if beats_best(progress, standing.cost):
            note_best(progress, standing.cost)
            standing.best_rounds = tools.rounds.tally[0].rounds
            standing.best_length = write_tour(tools.network, tools.rounds, state.best)


@inlined
def _complete(tools: Tools, state: State, random: Random) -> None:
    """Make the first plan: insert whoever the tour lacks, breaking no rule that can be kept."""
    network, rounds, bench, traits = tools.network, tools.rounds, tools.bench, tools.traits
    broken_price = state.standing[0].broken_price
    terms = Terms(1e200, 1e200, broken_price, 0.0, traits.refill_hours, traits.charging_gain)
    omission = OMISSION * broken_price
    leeway = Leeway(math.inf, whole(0), omission, whole(ANY_NUMBER), truth(True))
    for customer in bench.solos.farthest_first:
        if rounds.round_of[customer] < 0:
            rows = choose_rounds(network, rounds, bench, random, whole(customer))
            for _ in range(2):
                bench.removed[0], prices = customer, state.absence_prices
                recreate(network, rounds, bench, terms, random, whole(1), rows, leeway, prices)
                row = rounds.round_of[customer]
                if not network.day or rows == 0 or row < 0 or is_feasible(rounds.totals[row]):
                    break
                # The time for charging was underestimated, so the customer goes alone.
                undo(network, rounds)
                rounds.round_of[customer], rows = -1, 0
            keep(network, rounds)
