"""What a run leaves behind."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.problem.plan import Charges, Plan, PlannedRound, Stops

TRACE = np.dtype(
    [
        ("iteration", "<i8"),
        ("seconds", "<f8"),
        ("candidate", "<f8"),  # NaN where the candidate was infeasible.
        ("current", "<f8"),
        ("best", "<f8"),
        ("temperature", "<f8"),
        ("acceptance", "<f8"),  # The share of candidates accepted since the row before.
    ]
)
"""Row 0 is the first plan. Every iteration has a row up to 1,022; longer runs are sampled."""

IMPROVEMENT = np.dtype([("iteration", "<i8"), ("seconds", "<f8"), ("cost", "<f8")])
"""The best cost as a step function, from the first plan to the best one."""


class PooledRound(NamedTuple):
    cost: float
    plan_cost: float
    """Of the best plan that the round was part of."""
    stops: Stops
    vehicle: str | None = None
    charge_to: Charges | None = None

    @property
    def planned(self) -> PlannedRound:
        return PlannedRound(self.stops, self.vehicle, self.charge_to)


@dataclass(slots=True, repr=False)  # Freezing would slow tiny runs.
class Outcome:
    """The best plan of a run, checked against the rules, and how the run got there."""

    plan: Plan
    cost: float
    iterations: int
    seconds: float
    best_iteration: int
    best_seconds: float
    stopped_by: str
    """One of iterations, seconds, patience, target, interrupt, and method if it returned."""
    start_temperature: float
    trace: NDArray[Any]
    improvements: NDArray[Any]
    pool: tuple[PooledRound, ...] = ()
    """Good rounds met on the way, for recombination."""
    crowded_out: tuple[str, ...] = ()
    """The customers for whom a counted fleet had no room. Fewer of them beats any cost."""
    processor_seconds: float | None = None
    """Of a team: all its members' time together. Its `iterations` and `seconds` are one's."""

    def __repr__(self) -> str:
        return (
            f"Outcome(cost={self.cost:.4f}, iterations={self.iterations}, "
            f"seconds={self.seconds:.3g}, stopped_by={self.stopped_by!r})"
        )
