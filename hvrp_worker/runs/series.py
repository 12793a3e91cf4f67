"""Many short runs of `swap` in one call, since Python would cost each ten times its annealing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hvrp_worker.anneal.control import MOST_IMPROVEMENTS, PROGRESS, Control, control_for
from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.anneal.schedules import schedule_for
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stopping import NEVER, REASONS, budget_for
from hvrp_worker.compiled.draws import generator
from hvrp_worker.compiled.jit import Array, entry, kernel
from hvrp_worker.methods import swap
from hvrp_worker.problem.plan import Plan
from hvrp_worker.runs.annealing import _checked
from hvrp_worker.runs.prepared import Prepared

MOST_VISITS = 50_000
"""Of customers in one run. More take over a millisecond, and Python hardly counts."""


class ShortOutcome(NamedTuple):
    """An `Outcome` without a trace."""

    plan: Plan
    cost: float
    iterations: int
    seconds: float
    best_iteration: int
    best_seconds: float
    stopped_by: str
    start_temperature: float
    improvements: bytes


class _Ends(NamedTuple):
    """A row for each run."""

    progress: Array
    tours: Array
    tour_lengths: Array
    steps: Array
    step_counts: Array


def is_short(settings: Settings, customers: int) -> bool:
    iterations = budget_for(settings, customers).iterations
    return settings.method == "swap" and (iterations + customers) * customers <= MOST_VISITS


def short_outcomes(
    prepared: Prepared, settings: Settings, seeds: Sequence[int]
) -> list[ShortOutcome | None]:
    """What `anneal` gives for each seed. None where only it can tell, as when there is no plan."""
    customers, count = prepared.network.customers, len(seeds)
    schedule = schedule_for(settings, prepared.cost_scale, False)
    control = control_for(schedule, budget_for(settings, customers), 0)
    room = 3 * customers + 2
    state = swap.State(
        np.zeros(1, swap.STANDING).view(np.recarray),
        np.arange(1, customers + 1),
        np.zeros(room, np.int16),
        np.zeros(room, np.int16),
    )
    ends = _Ends(
        np.empty(count, PROGRESS),
        np.empty((count, room), np.int16),
        np.empty(count, np.int64),
        np.empty((count, MOST_IMPROVEMENTS), IMPROVEMENT),
        np.empty(count, np.int64),
    )
    generators = np.concatenate([generator(seed) for seed in seeds])
    _run_series(prepared.roads, state, control, np.array(control.history[:1]), generators, ends)
    return list(_outcomes(prepared, ends, schedule.start))


def _outcomes(prepared: Prepared, ends: _Ends, temperature: float) -> Iterator[ShortOutcome | None]:
    tours, width, progress = ends.tours.tobytes(), ends.tours.strides[0], ends.progress
    verdicts = [
        _checked(prepared, tours[run * width : run * width + length]) if length else None
        for run, length in enumerate((ends.tour_lengths * ends.tours.itemsize).tolist())
    ]
    last = np.clip(ends.step_counts, 1, MOST_IMPROVEMENTS) - 1
    ends.steps["cost"][np.arange(len(last)), last] = [one[1] if one else 0 for one in verdicts]
    figures = zip(
        progress["iteration"].tolist(),
        progress["seconds"].round(7).tolist(),
        progress["best_iteration"].tolist(),
        progress["best_seconds"].round(7).tolist(),
        map(REASONS.__getitem__, progress["stopped_by"].tolist()),
        strict=True,
    )
    steps, width = ends.steps.view(np.uint8).reshape(-1).data, ends.steps.strides[0]
    counts = ends.step_counts.tolist()
    for run, (verdict, own, count) in enumerate(zip(verdicts, figures, counts, strict=True)):
        if verdict and count <= MOST_IMPROVEMENTS:
            rows = steps[run * width : run * width + count * IMPROVEMENT.itemsize].tobytes()
            yield ShortOutcome(*verdict, *own, temperature, rows)
        else:
            yield None


@entry
def _run_series(
    roads: swap.Roads,
    state: swap.State,
    control: Control,
    fresh: Array,
    generators: Array,
    ends: _Ends,
) -> None:
    standing = state.standing[0]
    for run in range(len(generators)):
        control.random[0], control.history[0] = generators[run], fresh[0]
        standing.faults, standing.best_length = 0, 0
        for place in range(len(state.order)):
            state.order[place] = place + 1
        swap.advance(roads, state, np.bool_(False), control, np.float64(math.inf), np.int64(NEVER))
        ends.progress[run], ends.tour_lengths[run] = control.history[0], standing.best_length
        for place in range(standing.best_length):
            ends.tours[run, place] = state.best[place]
        ends.step_counts[run] = _note_steps(control.history, ends.steps, run)


@kernel
def _note_steps(history: Array, steps: Array, run: int) -> int:
    """As `improvements_of`. Returns how many there are, even if `steps` has no room for all."""
    rows, best, count = history[0].rows, math.inf, 0
    for row in range(1, rows + 2):
        progress = history[row if row <= rows else 0]
        if progress.best < best:
            best = progress.best
            if count < steps.shape[1]:
                step = steps[run, count]
                step.iteration, step.seconds = progress.best_iteration, progress.best_seconds
                step.cost = best
            count += 1
    return count
