"""When to change the mode."""

import math

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.stopping import share_cooled, share_spent
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.modes.absences import price_alike
from hvrp_worker.methods.ruin_recreate.modes.saving import is_hopeless, rebuild, try_saving
from hvrp_worker.methods.ruin_recreate.modes.switching import enter, go_on_from
from hvrp_worker.methods.ruin_recreate.standing import (
    ANNEALING,
    FILLING,
    SEEKING,
    keeps_limits,
)
from hvrp_worker.methods.ruin_recreate.tools import State, Tools


@kernel
def steer(tools: Tools, state: State, control: Control) -> None:
    standing, progress, traits = state.standing[0], control.history[0], tools.traits
    spent = share_spent(control.budget, progress)
    until = tactics.SAVING_UNTIL if traits.saves_rounds else tactics.PACKING_UNTIL
    may_save = share_cooled(control.budget, progress) < until and spent < tactics.SAVING_AT_LATEST
    has_plan = standing.best_length > 0
    if standing.absent == 0 or standing.mode == ANNEALING:
        enter(tools, state, ANNEALING if standing.absent == 0 else SEEKING)
    if tools.network.day and standing.rebuilds and _is_rebuilding(tools, state, control):
        return
    if standing.mode == ANNEALING:
        patience = tactics.LOST_AFTER + 10 * tools.network.customers
        is_lost = progress.iteration - standing.last_feasible > patience
        may_be_short = traits.serve_most or traits.counted or traits.has_fixed_costs
        if spent >= standing.next_attempt and may_save and keeps_limits(standing):
            try_saving(tools, state, spent)
        elif not has_plan and spent > tactics.MENDING_UNTIL and may_be_short:
            fills = traits.serve_most and standing.broken > 0
            go_on_from(tools, state, False, FILLING if fills else SEEKING)
        elif has_plan and is_lost and (traits.saves_rounds or traits.counted):
            _go_back(tools, state, control)
    elif standing.mode == FILLING:
        price_alike(tools, state, spent)
    elif has_plan and standing.best_absent == 0:
        if not may_save or is_hopeless(standing, traits.saves_rounds, spent):
            standing.next_attempt = math.inf if traits.saves_rounds else standing.next_attempt
            _go_back(tools, state, control)
    elif traits.serve_most and (traits.is_short or spent > tactics.SEEKING_UNTIL):
        go_on_from(tools, state, has_plan, FILLING)
        price_alike(tools, state, spent)


@inlined
def _is_rebuilding(tools: Tools, state: State, control: Control) -> bool:
    """A long run builds several plans in turn, and ends by going on from the best."""
    standing, progress = state.standing[0], control.history[0]
    is_saving = standing.next_attempt < math.inf and standing.mode == SEEKING
    if is_saving or standing.best_length == 0 or standing.best_absent > 0:
        return False
    spent = max(share_spent(control.budget, progress), share_cooled(control.budget, progress))
    if spent >= tactics.REBUILDING_UNTIL:
        standing.rebuilds = False
        if standing.rebuilt_at > 0:
            _go_back(tools, state, control)
        return False
    if progress.iteration - standing.rebuilt_at >= tactics.REBUILD_AFTER * tools.network.customers:
        standing.rebuilt_at = progress.iteration
        rebuild(tools, state)
    return standing.mode == SEEKING


@inlined
def _go_back(tools: Tools, state: State, control: Control) -> None:
    go_on_from(tools, state, True, ANNEALING)
    state.standing[0].last_feasible = control.history[0].iteration
