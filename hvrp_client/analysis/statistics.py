"""What the runs of one configuration come to."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from hvrp_client.analysis.comparison import (
    LEVEL,
    SAME_COST,
    Floats,
    known_mean,
    standard_deviation,
)
from hvrp_client.analysis.runs import STATUSES, RunArrays


class Statistics(NamedTuple):
    """Figures of done runs: costs for one instance, gaps over several. None if undefined."""

    done: int
    failed: int
    missing: int
    dropped: int
    best: float | None
    mean: float | None
    margin: float | None
    """Half the width of the mean's 95% confidence interval (Student's t)."""
    median: float | None
    standard_deviation: float | None
    iterations: float | None
    seconds: float | None
    iterations_to_best: float | None
    seconds_to_best: float | None
    target_share: float | None
    iterations_to_target: float | None
    """All that the runs spent short of the target, divided by the number that reached it."""
    seconds_to_target: float | None
    unserved: float | None = None
    """The mean number of customers left out for want of a vehicle."""
    extra_rounds: float | None = None
    """The mean number beyond the reference's or the best run's, where the fewest come first."""


def overall_statistics(arrays: RunArrays) -> list[Statistics]:
    """For each configuration, over all instances."""
    return _describe(arrays, arrays.measure, ..., arrays.shape[1] * arrays.shape[2])


def instance_statistics(arrays: RunArrays, configurations: list[int]) -> list[list[Statistics]]:
    """For each of some configurations, on each instance."""
    cells = _describe(arrays, arrays.cost, configurations, arrays.shape[2])
    width = arrays.shape[1]
    return [cells[start : start + width] for start in range(0, len(cells), width)]


def _describe(arrays: RunArrays, measure: Floats, where: Any, sample_size: int) -> list[Statistics]:
    def samples(array: Any) -> Any:
        return array[where].reshape(-1, sample_size)

    counts = [(samples(arrays.status) == code).sum(1) for code in range(len(STATUSES))]
    done = counts[STATUSES.index("done")]
    values = np.sort(samples(measure), axis=1)  # NaN goes last.
    rows = np.arange(len(values))
    mean = known_mean(values, 1)
    deviation = standard_deviation(values)
    deviation[deviation < np.abs(mean) * SAME_COST] = 0.0
    reached = (~np.isnan(samples(arrays.to_target["iteration"]))).sum(1)

    def effort_per_success(clock: str, whole_run: Floats) -> Floats:
        moment = samples(arrays.to_target[clock])
        spent = np.nansum(np.where(np.isnan(moment), samples(whole_run), moment), axis=1)
        return spent / np.where(reached, reached, np.nan)

    sample_count = np.where(done, done, np.nan)
    best, unserved = values[:, 0], 0 / sample_count
    if arrays.shortfall is not None:
        is_least = arrays.shortfall == np.fmin.reduce(arrays.shortfall, axis=2, keepdims=True)
        best = np.fmin.reduce(samples(np.where(is_least, measure, np.nan)), axis=1)
    if arrays.unserved is not None:
        unserved = known_mean(samples(arrays.unserved), 1)
    extra_rounds = np.full(len(values), np.nan)
    if arrays.extra_rounds is not None:
        extra_rounds = known_mean(samples(arrays.extra_rounds), 1)
    figures = [
        best,
        mean,
        stdtrit(done - 1, 1 - LEVEL / 2) * deviation / np.sqrt(sample_count),
        (values[rows, (done - 1) // 2] + values[rows, done // 2]) / 2,
        deviation,
        known_mean(samples(arrays.iterations), 1),
        known_mean(samples(arrays.seconds), 1),
        known_mean(samples(arrays.best_iteration), 1),
        known_mean(samples(arrays.best_seconds), 1),
        reached / sample_count,
        effort_per_success("iteration", arrays.iterations),
        effort_per_success("seconds", arrays.seconds),
        unserved,
        extra_rounds,
    ]
    columns = [count.tolist() for count in counts]
    columns += [[finite(value) for value in figure.tolist()] for figure in figures]
    return [Statistics(*row) for row in zip(*columns, strict=True)]


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
