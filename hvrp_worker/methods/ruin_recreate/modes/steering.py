"""When to change the mode."""

import math

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.stopping import share_cooled, share_spent
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.context import Context, Run
from hvrp_worker.methods.ruin_recreate.modes.absences import price_alike
from hvrp_worker.methods.ruin_recreate.modes.saving import is_hopeless, rebuild, try_saving
from hvrp_worker.methods.ruin_recreate.modes.switching import enter, go_on_from
from hvrp_worker.methods.ruin_recreate.state import (
    ANNEALING,
    FILLING,
    SEEKING,
    keeps_limits,
)


@kernel
def steer(context: Context, run: Run, control: Control) -> None:
    state, progress, features = run.state[0], control.history[0], context.features
    spent, cooled = share_spent(control.budget, progress), share_cooled(control.budget, progress)
    until = parameters.SAVING_UNTIL if features.saves_rounds else parameters.PACKING_UNTIL
    may_save = cooled < until and spent < parameters.SAVING_AT_LATEST
    has_plan = state.has_plan > 0
    fading = max(1.0 - cooled / parameters.BONUS_UNTIL, 0.0)
    state.round_bonus = state.first_bonus * fading * (state.mode == ANNEALING)
    if state.unassigned == 0 or state.mode == ANNEALING:
        enter(context, run, ANNEALING if state.unassigned == 0 else SEEKING)
    if state.rebuilds and _is_rebuilding(context, run, control):
        return
    if state.mode == ANNEALING:
        patience = parameters.LOST_AFTER + 10 * context.network.customers
        is_lost = progress.iteration - state.last_feasible > patience
        may_be_short = features.serve_most or features.counted or features.has_fixed_costs
        if spent >= state.next_attempt and may_save and keeps_limits(state):
            try_saving(context, run, spent)
        elif not has_plan and spent > parameters.MENDING_UNTIL and may_be_short:
            fills = features.serve_most and state.broken > 0
            go_on_from(context, run, False, FILLING if fills else SEEKING)
        elif has_plan and is_lost and (features.saves_rounds or features.counted):
            _go_back(context, run, control)
        elif has_plan and cooled > parameters.RETURN_FROM + parameters.RETURN_EVERY * state.returns:
            state.returns += 1
            _go_back(context, run, control)
    elif state.mode == FILLING:
        price_alike(context, run, spent)
    elif has_plan and state.best_unassigned == 0:
        if not may_save or is_hopeless(state, features.saves_rounds, spent):
            state.next_attempt = math.inf if features.saves_rounds else state.next_attempt
            _go_back(context, run, control)
    elif features.serve_most and (features.is_short or spent > parameters.SEEKING_UNTIL):
        go_on_from(context, run, has_plan, FILLING)
        price_alike(context, run, spent)


@inlined
def _is_rebuilding(context: Context, run: Run, control: Control) -> bool:
    """A long run builds several plans in turn, and ends by going on from the best."""
    state, progress = run.state[0], control.history[0]
    is_saving = state.next_attempt < math.inf and state.mode == SEEKING
    if is_saving or not state.has_plan or state.best_unassigned > 0:
        return False
    spent = max(share_spent(control.budget, progress), share_cooled(control.budget, progress))
    if spent >= parameters.REBUILDING_UNTIL:
        state.rebuilds = False
        if state.rebuilt_at > 0:
            _go_back(context, run, control)
        return False
    if (
        progress.iteration - state.rebuilt_at
        >= parameters.REBUILD_AFTER * context.network.customers
    ):
        state.rebuilt_at = progress.iteration
        rebuild(context, run)
    return state.mode == SEEKING


@inlined
def _go_back(context: Context, run: Run, control: Control) -> None:
    go_on_from(context, run, True, ANNEALING)
    run.state[0].last_feasible = control.history[0].iteration
