"""A run that is one stage of a longer one, perhaps on a part of its instance."""

from typing import NamedTuple

from hvrp_worker.problem.plan import Plan


class Stage(NamedTuple):
    """The run's own budget is spent on this stretch of the longer run's cooling curve."""

    begins: float
    ends: float
    """As shares of the longer run's budget."""
    cost_scale: float
    """Of the whole instance."""
    customers: int
    """The prices of overruns are steered as calmly as for an instance of this size."""
    levels: tuple[float, ...] = ()
    """Of those prices, from the stage before."""
    iterations_before: int = 0
    """For the schedules that cool by the iteration."""
    has_start: bool = False
    """Whether the longer run began from a given plan, and so begins cool."""


class Handover(NamedTuple):
    """Where a run stands, rather than the best that it has met."""

    plan: Plan
    """It may overrun limits."""
    cost: float
    penalty: float
    feasible: bool
    levels: tuple[float, ...]
