"""The best cost so far, sampled at common moments so that runs can be averaged."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_client.analysis.results import Run
from hvrp_client.analysis.runs import BATCH, RunArrays, join_improvements

Clock = Literal["iteration", "seconds"]
CLOCKS: tuple[Clock, ...] = ("iteration", "seconds")
POINTS = 72
MOST_BANDED = 20_000
"""A band of more runs is drawn from so many, evenly spread, which bounds the memory."""


class MeanCurve(NamedTuple):
    """A configuration's mean best cost so far. A run that has ended keeps its final cost."""

    moments: Floats
    overall: Floats
    """Costs for one instance, gaps over several."""
    by_instance: Floats
    """Costs [instance, moment], NaN for an instance without a done run."""


class Band(NamedTuple):
    """The mean best so far, and the quartiles of the runs around it."""

    moments: Floats
    mean: Floats
    lower: Floats
    upper: Floats


def sample_moments(end: float, clock: Clock, points: int = POINTS) -> Floats:
    """From 0 to `end`: even steps, with finer ones at the start, where the cost falls fastest."""
    if clock == "iteration" and end < points:
        return np.arange(end + 1)
    even = np.arange(points - points // 3) / (points - points // 3 - 1)
    early = even[1] * 1e-3 ** (np.arange(1, points // 3 + 1) / (points // 3))
    moments = np.concatenate([even, early]) * end
    return np.unique(np.round(moments) if clock == "iteration" else moments)


def best_so_far(runs: Sequence[Run], clock: Clock, moments: Floats) -> Floats:
    """Costs [run, moment]. A run's first plan counts from the start."""
    costs = np.full((len(runs), len(moments) + 1), np.inf)  # The last column is "later".
    for start in range(0, len(runs), BATCH):
        rows, lengths = join_improvements(runs[start : start + BATCH])
        columns = np.searchsorted(moments, rows[clock])
        columns[np.cumsum(lengths) - lengths] = 0
        owners = np.repeat(np.arange(start, start + len(lengths)), lengths)
        np.minimum.at(costs.reshape(-1), owners * costs.shape[1] + columns, rows["cost"])
    return np.minimum.accumulate(costs, axis=1, out=costs)[:, :-1]


def mean_curve(arrays: RunArrays, configuration: int, clock: Clock, points: int) -> MeanCurve:
    """For a configuration with at least one done run."""
    moments = sample_moments(_longest(arrays, configuration, clock), clock, points)
    runs, counts = arrays.done_runs(configuration), arrays.done[configuration].sum(1)
    instances, present = np.repeat(np.arange(len(counts)), counts), counts > 0
    means = np.zeros((len(counts), len(moments)))
    for start in range(0, len(runs), BATCH):
        costs = best_so_far(runs[start : start + BATCH], clock, moments)
        costs = arrays.published(costs, instances[start : start + BATCH])
        own, firsts = np.unique(instances[start : start + BATCH], return_index=True)
        means[own] += np.add.reduceat(costs, firsts)
    means /= np.where(present, counts, np.nan)[:, None]
    if not arrays.several_instances:
        return MeanCurve(moments, means[0], means)
    gaps = (means - arrays.baselines[:, None]) / arrays.units[:, None]
    return MeanCurve(moments, np.average(gaps[present], 0, counts[present]), means)


def band(
    arrays: RunArrays, configuration: int, clock: Clock, instance: int | None = None
) -> Band | None:
    """Costs on one instance, or gaps over all of several. None without a done run."""
    where = configuration if instance is None else (configuration, instance)
    runs = arrays.done_runs(where)
    if not runs:
        return None
    moments = sample_moments(_longest(arrays, where, clock), clock)
    drawn = np.linspace(0, len(runs) - 1, min(len(runs), MOST_BANDED)).round().astype(np.intp)
    values = best_so_far([runs[place] for place in drawn.tolist()], clock, moments)
    instances = np.full(len(drawn), instance or 0)
    if instance is None:
        instances = np.nonzero(arrays.done[configuration])[0][drawn]
    values = arrays.published(values, instances)
    if instance is None and arrays.several_instances:
        values -= arrays.baselines[instances, None]
        values /= arrays.units[instances, None]
    mean = values.mean(0)
    lower, upper = np.quantile(values, [0.25, 0.75], axis=0, overwrite_input=True)
    return Band(moments, mean, lower, upper)


def _longest(arrays: RunArrays, where: int | tuple[int, int], clock: Clock) -> float:
    lengths = arrays.iterations if clock == "iteration" else arrays.seconds
    return float(np.nanmax(lengths[where]))
