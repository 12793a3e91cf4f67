"""Stopping rules, and how much of a run's budget is spent."""

import math
from typing import NamedTuple

from hvrp_worker.anneal.progress import Progress
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.compiled.jit import inlined

RUNNING, ITERATIONS, SECONDS, PATIENCE, TARGET = range(5)
REASONS = ("interrupt", "iterations", "seconds", "patience", "target")
NEVER = 2**62
CLOCK_HEAD_START = 0.2


class Budget(NamedTuple):
    iterations: int
    seconds: float
    patience: int
    target: float
    horizon: int
    """The iterations over which a schedule cools, or NEVER if it follows the clock."""
    begins: float = 0.0
    span: float = 1.0
    """The stretch of the cooling curve that this budget covers."""
    iterations_before: int = 0


def default_iterations(customers: int) -> int:
    return min(max(5_000 * customers, 50_000), 2_000_000)


def budget_for(settings: Settings, customers: int) -> Budget:
    """Without a limit that is sure to be met, a run gets the default iterations."""
    horizon = settings.iterations
    if horizon is None:
        horizon = NEVER if settings.seconds else default_iterations(customers)
    return Budget(
        iterations=NEVER if settings.iterations is None and settings.patience else horizon,
        seconds=float(settings.seconds or math.inf),
        patience=settings.patience or NEVER,
        target=-math.inf if settings.target is None else settings.target * (1 + 1e-12),
        horizon=max(horizon, 1),
    )


@inlined
def stop_reason(budget: Budget, progress: Progress) -> int:
    if progress.best <= budget.target:
        return TARGET
    if progress.iteration >= budget.iterations:
        return ITERATIONS
    if progress.iteration - progress.best_iteration >= budget.patience:
        return PATIENCE
    return SECONDS if progress.seconds >= budget.seconds else RUNNING


@inlined
def share_cooled(budget: Budget, progress: Progress) -> float:
    return budget.begins + budget.span * share_spent(budget, progress)


@inlined
def share_spent(budget: Budget, progress: Progress) -> float:
    by_clock = progress.seconds / budget.seconds
    if budget.horizon == NEVER:
        return by_clock
    # The clock takes over only when it is well ahead, so that runs that end by their
    # iterations are repeatable, and runs that end by the clock still cool.
    by_clock = (by_clock - CLOCK_HEAD_START) / (1.0 - CLOCK_HEAD_START)
    return max(progress.iteration / budget.horizon, by_clock)
