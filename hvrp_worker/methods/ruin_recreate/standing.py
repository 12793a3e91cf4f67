"""Where a run stands: its plan's cost and overruns, their prices, and what it is after."""

from hvrp_worker.compiled.arrays import Record
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.rounds.store import UNBROKEN, Rounds, Totals

ANNEALING, SEEKING, FILLING = range(3)
"""The modes. The last two leave customers out rather than overrun a limit: see `modes/`."""


class Standing(Record):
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
    cost: float
    """Of the current plan, without penalties."""
    penalty: float
    late: int
    overloaded: int
    broken: int
    """How many of its rounds break each rule."""
    absent: int
    times_late: int
    times_overloaded: int
    """Iterations since the last review."""
    last_feasible: int
    """The iteration."""
    best_length: int
    best_absent: int
    best_rounds: int
    mode: int
    most_rounds: int
    next_attempt: float
    """The share of the budget at which to try saving a round."""
    rebuilds: int
    rebuilt_at: int
    """Whether plans are built anew now and then, and the last iteration that began one."""
    attempt_began: float
    fewest_absent: int
    """In this attempt to save a round."""


@inlined
def penalty(standing: Standing, totals: Totals) -> float:
    return (
        standing.hour_price * totals.overtime
        + standing.load_price * totals.overload
        + (standing.broken_price if totals.broken_at != UNBROKEN else 0.0)
    )


@inlined
def keeps_limits(standing: Standing) -> bool:
    return standing.late + standing.overloaded + standing.broken == 0


@inlined
def count_in(standing: Standing, totals: Totals, sign: int) -> None:
    """Add a round to the standing, or with sign -1 take it out."""
    standing.cost += sign * totals.cost
    standing.penalty += sign * penalty(standing, totals)
    standing.late += sign * (totals.overtime > 0.0)
    standing.overloaded += sign * (totals.overload > 0.0)
    standing.broken += sign * (totals.broken_at != UNBROKEN)


@kernel
def recount(rounds: Rounds, standing: Standing) -> None:
    standing.cost = standing.penalty = 0.0
    standing.late = standing.overloaded = standing.broken = 0
    for row in range(rounds.tally[0].rounds):
        count_in(standing, rounds.totals[row], 1)
