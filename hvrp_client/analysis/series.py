"""The numbers behind a sweep's charts, apart from their drawing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_client.analysis.comparison import SAME_COST, Floats, known_mean
from hvrp_client.analysis.convergence import Clock
from hvrp_client.analysis.results import Night
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.summary import Summary
from hvrp_worker.anneal.settings import Settings

MOST_STEPS = 200
ACCEPTANCE_BINS = 40
MOST_TRACES = 200


class Curve(NamedTuple):
    x: Floats
    y: Floats


class Searched(NamedTuple):
    """For each configuration of a tuning, the figures of its runs before the fresh seeds."""

    means: Floats
    counts: NDArray[np.intp]
    first_runs: Floats
    """How many runs of the search came before its first."""


class TemperatureGrid(NamedTuple):
    temperatures: list[str]
    schedules: list[str]
    cells: dict[tuple[int, int], list[int]]
    """The configurations at each (schedule, temperature), the best first."""


def target_curve(arrays: RunArrays, configuration: int, clock: Clock) -> Curve:
    """The share of done runs that have reached the target, as steps up to the longest run."""
    moments = arrays.to_target[clock][configuration]
    hits = np.sort(moments[~np.isnan(moments)])
    done = arrays.done[configuration].sum()
    steps = np.unique(hits[np.linspace(0, len(hits) - 1, min(len(hits), MOST_STEPS), dtype=int)])
    lengths = arrays.iterations if clock == "iteration" else arrays.seconds
    x = np.unique(np.concatenate([[0], steps, [np.nanmax(lengths[configuration])]]))
    return Curve(x, np.searchsorted(hits, x, side="right") / done)


def acceptance_curve(arrays: RunArrays, configuration: int) -> Curve | None:
    """The share of candidates accepted, by iteration, among the traced runs still going."""
    traces = [
        run.trace
        for run in arrays.done_runs(configuration)
        if run.trace is not None and np.isfinite(run.trace["acceptance"][1:]).any()
    ]
    traces = traces[:: len(traces) // MOST_TRACES + 1]
    if not traces:
        return None
    end = max(trace["iteration"][-1] for trace in traces)
    edges = np.unique(np.round(np.linspace(0, end, min(ACCEPTANCE_BINS, 2 + end // 5) + 1)))
    accepted, tried = np.zeros((2, len(edges) - 1))
    for trace in traces:
        iterations = trace["iteration"]
        so_far = np.cumsum(np.nan_to_num(trace["acceptance"][1:]) * np.diff(iterations))
        accepted += np.diff(np.interp(edges, iterations, np.concatenate([[0], so_far])))
        tried += np.diff(np.minimum(edges, iterations[-1]))
    return Curve((edges[:-1] + edges[1:]) / 2, accepted / tried)


def final_values(arrays: RunArrays, configuration: int) -> Floats:
    """The costs of a configuration's done runs, or their gaps over several instances."""
    return arrays.measure[configuration][arrays.done[configuration]]


def instance_gaps(arrays: RunArrays, configurations: Sequence[int]) -> Floats:
    """Mean gaps [configuration, instance]."""
    return known_mean(arrays.gap[list(configurations)], 2)


def falling_short(arrays: RunArrays) -> NDArray[np.bool_]:
    """For [configuration, instance]: whether its mean shortfall is more than another's."""
    if arrays.shortfall is None:
        return np.zeros(arrays.shape[:2], dtype=bool)
    shortfall = known_mean(arrays.shortfall, 2)
    return shortfall > np.fmin.reduce(shortfall) + SAME_COST


def performance_profiles(arrays: RunArrays, shown: Sequence[int]) -> dict[int, Curve]:
    """The share of instances where a mean cost is within so much of the best mean (Dolan and Moré).

    No cost is near enough with more than the least shortfall.
    """
    means = known_mean(arrays.cost, 2)
    means[falling_short(arrays)] = np.nan
    best = np.fmin.reduce(means)
    excess = ((means - best) / np.where(best > 0, best, arrays.units))[:, ~np.isnan(best)]
    end = np.fmax.reduce(excess[list(shown)], axis=None, initial=0) * 1.05 or 0.01

    def profile(row: Floats) -> Curve:
        steps = np.sort(row[~np.isnan(row)]).round(12)
        x = np.unique(np.concatenate([[0], steps, [end]]))
        return Curve(x, np.searchsorted(steps, x, side="right") / len(row))

    return {index: profile(excess[index]) for index in shown}


def temperature_grid(summary: Summary) -> TemperatureGrid:
    configurations = summary.arrays.results.configurations
    settings = {index: configurations[index].settings for index in summary.ranked}
    several_methods = len({given.method for given in settings.values()}) > 1

    def schedule(given: Settings) -> str:
        return f"{given.method}, {given.schedule}" if several_methods else given.schedule

    temperatures = sorted({_temperature(given) for given in settings.values()})
    schedules = sorted({schedule(given) for given in settings.values()})
    columns = {temperature: column for column, temperature in enumerate(temperatures)}
    cells: dict[tuple[int, int], list[int]] = {}
    for index, given in settings.items():
        cell = (schedules.index(schedule(given)), columns[_temperature(given)])
        cells.setdefault(cell, []).append(index)
    return TemperatureGrid([label for *_, label in temperatures], schedules, cells)


def _temperature(settings: Settings) -> tuple[int, float, str]:
    """Sorts absolute temperatures before relative ones, and the default last."""
    if settings.temperature is not None:
        return 0, settings.temperature, f"{settings.temperature:.4g}"
    if settings.relative_temperature is not None:
        return 1, settings.relative_temperature, f"{settings.relative_temperature:.3g}×"
    return 2, 0.0, "default"


def race_curve(arrays: RunArrays) -> Curve:
    """How many configurations were left after each number of seeds."""
    dropped_at = np.sort([dropped.seeds for dropped in arrays.results.eliminations])
    seeds_run = np.flatnonzero(arrays.done[:, :, arrays.choosing].any((0, 1))).max(initial=-1) + 1
    x = np.unique(np.concatenate([[0], dropped_at, [seeds_run]]))
    return Curve(x, arrays.shape[0] - np.searchsorted(dropped_at, x, side="right").astype(float))


def searched(arrays: RunArrays) -> Searched:
    fresh = set(arrays.results.fresh_seeds)
    order = [run.configuration for run in arrays.results.runs if run.seed not in fresh]
    tried, firsts = np.unique(np.array(order, dtype=np.intp), return_index=True)
    first_runs = np.full(arrays.shape[0], np.nan)
    first_runs[tried] = firsts
    values = arrays.measure[..., arrays.choosing]
    return Searched(known_mean(values, (1, 2)), (~np.isnan(values)).sum((1, 2)), first_runs)


def night_costs(nights: Sequence[Night]) -> dict[str, Floats]:
    """Each instance's best cost by night, NaN for a night without one."""
    names = dict.fromkeys(name for night in nights for name in night.best_costs)
    return {
        name: np.array([night.best_costs.get(name, np.nan) for night in nights]) for name in names
    }
