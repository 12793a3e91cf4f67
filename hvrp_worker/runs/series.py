"""Many short runs of `swap` in one call, since Python would cost each ten times its annealing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hvrp_worker.anneal.control import MOST_IMPROVEMENTS, Control, control_for
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, Outcome
from hvrp_worker.anneal.progress import Progress
from hvrp_worker.anneal.registry import method_named
from hvrp_worker.anneal.schedules import schedule_for
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stopping import NEVER, REASONS, budget_for
from hvrp_worker.compiled.arrays import Grid, Record, Vector, grid, records, vector
from hvrp_worker.compiled.draws import Random, generator
from hvrp_worker.compiled.jit import entry, kernel, truth, whole
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.swap.loop import State, advance
from hvrp_worker.methods.swap.search import NO_LEVELS, SwapSearch
from hvrp_worker.methods.swap.steps import Roads
from hvrp_worker.runs.verdicts import Verdict, verdict_on_tour

MOST_VISITS = 50_000
"""Of customers in one run. More take over a millisecond, and Python hardly counts."""


_NO_TRACE = np.empty(0, TRACE)


class _Step(Record):
    """As `IMPROVEMENT`."""

    iteration: int
    seconds: float
    cost: float


class _Ends(NamedTuple):
    """A row for each run."""

    progress: Vector[Progress]
    tours: Grid[int]
    tour_lengths: Vector[int]
    steps: Grid[_Step]
    step_counts: Vector[int]


def is_short(settings: Settings, customers: int) -> bool:
    iterations = budget_for(settings, customers).iterations
    is_able = method_named(settings.method).runs_in_series
    return is_able and (iterations + customers) * customers <= MOST_VISITS


def short_outcomes(
    prepared: Prepared, settings: Settings, seeds: Sequence[int]
) -> list[Outcome | None]:
    """What `anneal` gives for each seed, less the trace. None where only it can tell."""
    customers, count = prepared.network.customers, len(seeds)
    schedule = schedule_for(settings, prepared.cost_scale, False)
    control = control_for(schedule, budget_for(settings, customers), 0)
    search = SwapSearch(prepared, None)
    ends = _Ends(
        records(Progress, count),
        grid(np.empty((count, len(search.state.best)), np.int16)),
        vector(np.empty(count, np.int64)),
        grid(np.empty((count, MOST_IMPROVEMENTS), IMPROVEMENT)),
        vector(np.empty(count, np.int64)),
    )
    generators = vector(np.concatenate([generator(seed) for seed in seeds]))
    fresh = vector(np.array(control.history[:1]))
    _run_series(search.roads, search.state, control, fresh, generators, ends)
    return list(_outcomes(ends, _verdicts(prepared, search, ends), schedule.start))


def _verdicts(prepared: Prepared, search: SwapSearch, ends: _Ends) -> list[Verdict | None]:
    tours, lengths = np.asarray(ends.tours), np.asarray(ends.tour_lengths) * 2
    raw, width = tours.tobytes(), tours.strides[0]
    keys = [raw[run * width : run * width + size] for run, size in enumerate(lengths.tolist())]
    found = {
        key: verdict_on_tour(
            prepared, search, Tour(vector(np.frombuffer(key, np.int16)), NO_LEVELS)
        )
        for key in set(keys) - {b""}
    }
    return [found.get(key) for key in keys]


def _outcomes(
    ends: _Ends, verdicts: Sequence[Verdict | None], temperature: float
) -> Iterator[Outcome | None]:
    progress, table, counts = map(np.asarray, (ends.progress, ends.steps, ends.step_counts))
    last = np.clip(counts, 1, MOST_IMPROVEMENTS) - 1
    table["cost"][np.arange(len(last)), last] = [one.cost if one else 0 for one in verdicts]
    figures = zip(
        progress["iteration"].tolist(),
        progress["seconds"].round(7).tolist(),
        progress["best_iteration"].tolist(),
        progress["best_seconds"].round(7).tolist(),
        map(REASONS.__getitem__, progress["stopped_by"].tolist()),
        strict=True,
    )
    for run, (verdict, own, count) in enumerate(
        zip(verdicts, figures, counts.tolist(), strict=True)
    ):
        if verdict and count <= MOST_IMPROVEMENTS:
            steps = table[run, :count]
            yield Outcome(verdict.plan, verdict.cost, *own, temperature, _NO_TRACE, steps)
        else:
            yield None


@entry
def _run_series(
    roads: Roads,
    state: State,
    control: Control,
    fresh: Vector[Progress],
    generators: Random,
    ends: _Ends,
) -> None:
    counters = state.counters[0]
    for run in range(len(generators)):
        control.random[0], control.history[0] = generators[run], fresh[0]
        counters.faults, counters.best_length = 0, 0
        for place in range(len(state.order)):
            state.order[place] = place + 1
        advance(roads, state, truth(False), control, np.float64(math.inf), whole(NEVER))
        ends.progress[run], ends.tour_lengths[run] = control.history[0], counters.best_length
        for place in range(counters.best_length):
            ends.tours[run, place] = state.best[place]
        ends.step_counts[run] = _note_steps(control.history, ends.steps, run)


@kernel
def _note_steps(history: Vector[Progress], steps: Grid[_Step], run: int) -> int:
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
