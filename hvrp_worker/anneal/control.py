"""The annealing loop's bookkeeping, shared by both methods: slices, acceptance and the trace."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE
from hvrp_worker.anneal.progress import Progress
from hvrp_worker.anneal.schedules import Schedule, temperature_at
from hvrp_worker.anneal.stopping import RUNNING, Budget, share_cooled, stop_reason
from hvrp_worker.compiled.arrays import Vector, records
from hvrp_worker.compiled.clock import now
from hvrp_worker.compiled.draws import Random, exponential, generator
from hvrp_worker.compiled.jit import inlined, kernel

TRACE_ROWS = 1024
MOST_IMPROVEMENTS = 128
SMALLEST_GAIN = 1e-11
"""As a share of the cost. Anything less is rounding, and no new best."""


class Control(NamedTuple):
    schedule: Schedule
    budget: Budget
    random: Random
    history: Vector[Progress]
    """The live progress record, then the trace: copies of it from earlier iterations."""


def control_for(schedule: Schedule, budget: Budget, seed: int) -> Control:
    history = records(Progress, 1 + min(budget.iterations + 2, TRACE_ROWS))
    columns = np.asarray(history)  # Setting a record's field is slow in Python.
    columns["best"][0], columns["stride"][0] = math.inf, 1
    columns["temperature"][0] = schedule.start
    return Control(schedule, budget, generator(seed), history)


@inlined
def begin_slice(control: Control, seconds: float, iterations: int) -> None:
    progress = control.history[0]
    progress.origin = now() - progress.seconds
    progress.pause_seconds = progress.seconds + seconds
    progress.pause_iteration = progress.iteration + iterations


@inlined
def goes_on(control: Control, clock_stride: int) -> bool:
    """Whether to do another iteration. The clock is read every `clock_stride`, a power of two."""
    progress = control.history[0]
    if progress.iteration & (clock_stride - 1) == 0:
        progress.seconds = now() - progress.origin
    progress.stopped_by = stop_reason(control.budget, progress)
    if (
        progress.stopped_by == RUNNING
        and progress.seconds < progress.pause_seconds
        and progress.iteration < progress.pause_iteration
    ):
        return True
    progress.seconds = now() - progress.origin
    return False


@inlined
def draw_threshold(control: Control) -> float:
    """Begin an iteration, and draw the largest increase in cost that it will accept.

    An increase stays below this with probability exp(-increase / temperature).
    """
    progress = control.history[0]
    spent = share_cooled(control.budget, progress)
    iteration = control.budget.iterations_before + progress.iteration
    progress.temperature = temperature_at(control.schedule, iteration, spent)
    progress.iteration += 1
    return progress.temperature * exponential(control.random)


@inlined
def beats_best(progress: Progress, cost: float) -> bool:
    return cost < progress.best * (1.0 - math.copysign(SMALLEST_GAIN, progress.best))


@inlined
def note_best(progress: Progress, cost: float) -> None:
    progress.best = cost
    progress.best_iteration = progress.iteration
    progress.best_seconds = now() - progress.origin


@inlined
def forget_best(history: Vector[Progress]) -> None:
    """For when a plan serves more customers than any before, whatever it costs."""
    for row in range(history[0].rows + 1):
        history[row].best = math.inf


@inlined
def is_traced(progress: Progress) -> bool:
    return progress.iteration & (progress.stride - 1) == 0


@kernel
def add_trace_row(history: Vector[Progress]) -> None:
    """When the trace is full, every other row goes and the stride doubles."""
    progress = history[0]
    progress.seconds = now() - progress.origin
    progress.rows += 1
    history[progress.rows] = progress
    if progress.rows == TRACE_ROWS:
        for row in range(1, TRACE_ROWS // 2):
            history[1 + row] = history[1 + 2 * row]
        progress.rows = TRACE_ROWS // 2
        progress.stride *= 2


def _rows(history: Vector[Progress]) -> NDArray[Any]:
    """The trace rows, ending with the present iteration."""
    plain = np.asarray(history)
    rows = plain[1 : 1 + plain["rows"][0]]
    if rows["iteration"][-1] == plain["iteration"][0]:
        return rows
    return np.concatenate([rows, plain[:1]])


def trace_of(history: Vector[Progress]) -> NDArray[Any]:
    rows = _rows(history)
    trace = np.ones(len(rows), TRACE)
    for name in ("iteration", "seconds", "temperature"):
        trace[name] = rows[name]
    for name in ("candidate", "current", "best"):
        trace[name] = np.where(rows[name] == math.inf, math.nan, rows[name])
    accepted, iteration = rows["accepted"], rows["iteration"]
    trace["acceptance"][1:] = (accepted[1:] - accepted[:-1]) / (iteration[1:] - iteration[:-1])
    return trace


def improvements_of(history: Vector[Progress]) -> NDArray[Any]:
    rows = _rows(history)
    best = rows["best"]
    improved = best < np.concatenate([[math.inf], best[:-1]])
    places = np.flatnonzero(improved)
    if len(places) > MOST_IMPROVEMENTS:
        places = places[np.linspace(0, len(places) - 1, MOST_IMPROVEMENTS).round().astype(int)]
    steps = np.empty(len(places), IMPROVEMENT)
    steps["iteration"] = rows["best_iteration"][places]
    steps["seconds"] = rows["best_seconds"][places]
    steps["cost"] = best[places]
    return steps
