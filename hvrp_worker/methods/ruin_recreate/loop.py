"""The annealing loop, and what one iteration does."""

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
from hvrp_worker.compiled.clock import now
from hvrp_worker.compiled.jit import entry, inlined, kernel
from hvrp_worker.driving.rounds.tours import read_tour, reread_round, write_tour
from hvrp_worker.driving.rounds.undoing import keep, original, undo
from hvrp_worker.driving.store import is_feasible
from hvrp_worker.methods.ruin_recreate import pool as pooling
from hvrp_worker.methods.ruin_recreate.context import Context, Run
from hvrp_worker.methods.ruin_recreate.first_plan import build_first_plan
from hvrp_worker.methods.ruin_recreate.modes.absences import list_unassigned, note_absences
from hvrp_worker.methods.ruin_recreate.modes.steering import steer
from hvrp_worker.methods.ruin_recreate.penalties import REVIEW_STRIDE, review_prices, set_prices
from hvrp_worker.methods.ruin_recreate.propose import propose
from hvrp_worker.methods.ruin_recreate.state import (
    ANNEALING,
    SEEKING,
    count_in,
    keeps_limits,
    recount,
)

CLOCK_STRIDE = 8


@entry
def advance(
    context: Context, run: Run, length: int, control: Control, seconds: float, iterations: int
) -> int:
    """Anneal for a slice, from the tour of `length` stops. Returns the new tour's length."""
    network, rounds = context.network, context.rounds
    progress, state = control.history[0], run.state[0]
    begin_slice(control, seconds, iterations)
    read_tour(network, rounds, run.current, length)
    descent = build_first_plan(context, run, control.random) if progress.rows == 0 else 0
    list_unassigned(network, rounds, context.scratch, state)
    while True:
        if descent == 0 and progress.rows == 0:
            _begin(context, run, control)
        if descent == 0 and not goes_on(control, CLOCK_STRIDE):
            return write_tour(network, rounds, run.current)
        threshold = 0.0 if descent else _begin_iteration(context, run, control)
        increase, passed = propose(context, run, control, threshold)
        if passed:
            _accept(context, run)
        else:
            undo(network, rounds)
        if descent:
            descent = descent - 1 if now() - progress.origin < control.budget.seconds else 0
            continue
        progress.candidate = progress.current + increase
        if passed:
            progress.accepted += 1
            _look_for_best(context, run, control)
        _note_iteration(context, run, control)


@inlined
def _begin(context: Context, run: Run, control: Control) -> None:
    """The first plan is made, and the annealing begins."""
    progress, state = control.history[0], run.state[0]
    for row in range(context.rounds.tally[0].rounds):
        reread_round(context.network, context.rounds, row)
    set_prices(state, 1.0)
    recount(context.network, context.rounds, state)
    _look_for_best(context, run, control)
    progress.candidate = progress.current = state.cost + state.penalty
    add_trace_row(control.history)


@inlined
def _begin_iteration(context: Context, run: Run, control: Control) -> float:
    """Returns the largest increase in cost that it will accept."""
    state = run.state[0]
    is_placed = state.mode != ANNEALING and state.unassigned == 0
    if is_placed or control.history[0].iteration % REVIEW_STRIDE == 0:
        steer(context, run, control)
        _look_for_best(context, run, control)
    return draw_threshold(control)


@inlined
def _note_iteration(context: Context, run: Run, control: Control) -> None:
    progress, state = control.history[0], run.state[0]
    if state.mode == ANNEALING:
        state.times_late += state.late > 0
        state.times_overloaded += state.overloaded > 0
    else:
        note_absences(context, run)
    if keeps_limits(state):
        state.last_feasible = progress.iteration
    if progress.iteration % REVIEW_STRIDE == 0:
        if state.mode == ANNEALING:
            review_prices(state, run.parameters, run.steered_customers, control)
        recount(context.network, context.rounds, state)
    progress.current = state.cost + state.penalty
    if is_traced(progress):
        add_trace_row(control.history)


@inlined
def _accept(context: Context, run: Run) -> None:
    network, rounds, state = context.network, context.rounds, run.state[0]
    for index in range(rounds.tally[0].touched):
        row = rounds.touched[index]
        if network.full or not network.limited:
            reread_round(network, rounds, row)  # Or the result would depend on the slicing.
        count_in(state, rounds.totals[original(rounds, index)], -1)
        count_in(state, rounds.totals[row], 1)
    if state.mode != ANNEALING:
        list_unassigned(network, rounds, context.scratch, state)
        recount(network, rounds, state)  # Its high prices would leave rounding errors.
    plan_cost = state.cost + state.penalty + state.unassigned * state.broken_price
    for row in rounds.touched[: rounds.tally[0].touched]:
        if is_feasible(rounds.totals[row]) and state.mode != SEEKING:
            pooling.offer(network, run.pool, rounds, row, plan_cost)
    keep(network, rounds)


@kernel
def _look_for_best(context: Context, run: Run, control: Control) -> None:
    state, progress = run.state[0], control.history[0]
    if not keeps_limits(state) or state.unassigned > state.best_unassigned:
        return
    if state.unassigned < state.best_unassigned:
        state.best_unassigned = state.unassigned
        forget_best(control.history)
    if beats_best(progress, state.cost):
        recount(context.network, context.rounds, state)
        if beats_best(progress, state.cost):
            note_best(progress, state.cost)
            state.has_plan, state.best_rounds = True, context.rounds.tally[0].rounds
            state.best_length = write_tour(context.network, context.rounds, run.best)
