"""Going from one mode to another."""

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.store import Rounds, is_feasible
from hvrp_worker.driving.rounds.tours import read_tour
from hvrp_worker.driving.rounds.undoing import keep
from hvrp_worker.methods.ruin_recreate.modes.absences import list_absent
from hvrp_worker.methods.ruin_recreate.moves.ruin import empty_round
from hvrp_worker.methods.ruin_recreate.penalties import set_prices
from hvrp_worker.methods.ruin_recreate.standing import (
    recount,
)
from hvrp_worker.methods.ruin_recreate.tools import Bench, State, Tools

ANY_NUMBER = 2**30


@kernel
def enter(tools: Tools, state: State, mode: int) -> None:
    standing = state.standing[0]
    if mode != standing.mode:
        standing.mode, standing.most_rounds = mode, ANY_NUMBER
        standing.times_late = standing.times_overloaded = 0
        set_prices(standing, 1.0)
        recount(tools.rounds, standing)


@kernel
def go_on_from(tools: Tools, state: State, best: bool, mode: int) -> None:
    """From the best plan, or else from those rounds of the current one that keep the rules."""
    network, rounds, standing = tools.network, tools.rounds, state.standing[0]
    if best:
        read_tour(network, rounds, state.best, standing.best_length)
    for row in range(rounds.tally[0].rounds - 1, -1, -1):
        if not is_feasible(rounds.totals[row]):
            give_up(network, rounds, tools.bench, row)
    list_absent(network, rounds, tools.bench, standing)
    enter(tools, state, mode)
    recount(rounds, standing)


@inlined
def give_up(network: Network, rounds: Rounds, bench: Bench, row: int) -> None:
    """Close a round for good, and leave its customers out."""
    empty_round(network, rounds, row, bench.absent)
    keep(network, rounds)
