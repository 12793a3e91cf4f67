"""Going from one mode to another."""

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.tours import read_tour
from hvrp_worker.driving.rounds.undoing import keep
from hvrp_worker.driving.store import Rounds, is_feasible
from hvrp_worker.methods.ruin_recreate.context import Context, Run, Scratch
from hvrp_worker.methods.ruin_recreate.modes.absences import list_unassigned
from hvrp_worker.methods.ruin_recreate.moves.ruin import empty_round
from hvrp_worker.methods.ruin_recreate.penalties import set_prices
from hvrp_worker.methods.ruin_recreate.state import ANNEALING, SEEKING, recount

ANY_NUMBER = 2**30


@kernel
def enter(context: Context, run: Run, mode: int) -> None:
    state = run.state[0]
    if mode != state.mode:
        state.mode, state.most_rounds = mode, ANY_NUMBER
        state.times_late = state.times_overloaded = 0
        set_prices(state, 1.0)
        recount(context.network, context.rounds, state)


@kernel
def go_on_from(context: Context, run: Run, best: bool, mode: int) -> None:
    """From the best plan, or else from those rounds of the current one that keep the rules."""
    network, rounds, state = context.network, context.rounds, run.state[0]
    if best:
        read_tour(network, rounds, run.best, state.best_length)
    for row in range(rounds.tally[0].rounds - 1, -1, -1):
        if not is_feasible(rounds.totals[row]):
            give_up(network, rounds, context.scratch, row)
    list_unassigned(network, rounds, context.scratch, state)
    enter(context, run, SEEKING if mode == ANNEALING and state.unassigned > 0 else mode)
    recount(network, rounds, state)


@inlined
def give_up(network: Network, rounds: Rounds, scratch: Scratch, row: int) -> None:
    """Close a round for good, and leave its customers out."""
    empty_round(network, rounds, row, scratch.unassigned)
    keep(network, rounds)
