"""Where a run stands: its plan's cost and overruns, their prices, and what it is after."""

from hvrp_worker.compiled.arrays import Record
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving import cost
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.store import UNBROKEN, Rounds, Totals

ANNEALING, SEEKING, FILLING = range(3)
"""The modes. The last two leave customers out rather than overrun a limit: see `modes/`."""


class SearchState(Record):
    hour_price: float
    load_price: float
    broken_price: float
    usual_hour_price: float
    usual_load_price: float
    hour_level: float
    load_level: float
    """The multiples of the usual prices that steering has reached."""
    agility: float
    """Over the customers: the step of a price."""
    hardness: float
    """The multiple that makes any real overrun dearer than an absence."""
    first_bonus: float
    round_bonus: float
    """What a candidate is credited for each round more, at first and now."""
    cost: float
    """Of the current plan, without penalties."""
    penalty: float
    late: int
    overloaded: int
    broken: int
    """How many of its rounds break each rule."""
    unassigned: int
    """Of the customers who must be served. A group counts as one."""
    times_late: int
    times_overloaded: int
    """Iterations since the last review."""
    last_feasible: int
    """The iteration."""
    has_plan: int
    best_length: int
    best_unassigned: int
    best_rounds: int
    mode: int
    most_rounds: int
    next_attempt: float
    """The share of the budget at which to try saving a round."""
    returns: int
    """How often the search has gone back to the best plan, near its end."""
    rebuilds: int
    rebuilt_at: int
    """Whether plans are built anew now and then, and the last iteration that began one."""
    attempt_began: float
    fewest_unassigned: int
    """In this attempt to save a round."""


@inlined
def penalty(state: SearchState, totals: Totals) -> float:
    return cost.penalty(totals, state.hour_price, state.load_price, state.broken_price)


@inlined
def keeps_limits(state: SearchState) -> bool:
    return state.late + state.overloaded + state.broken == 0


@inlined
def count_in(state: SearchState, totals: Totals, sign: int) -> None:
    """Add a round to the state, or with sign -1 take it out."""
    state.cost += sign * totals.cost
    state.penalty += sign * penalty(state, totals)
    state.late += sign * (totals.overtime > 0.0)
    state.overloaded += sign * (totals.overload > 0.0)
    state.broken += sign * (totals.broken_at != UNBROKEN)


@kernel
def recount(network: Network, rounds: Rounds, state: SearchState) -> None:
    state.cost, state.penalty = network.shift.prizes, 0.0
    state.late = state.overloaded = state.broken = 0
    for row in range(rounds.tally[0].rounds):
        count_in(state, rounds.totals[row], 1)
