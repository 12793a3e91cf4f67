"""A paper's table: what each configuration comes to on each instance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hvrp_client.analysis.comparison import known_mean
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.statistics import finite


class Row(NamedTuple):
    """Costs are in their set's published form. Gaps are to the reference, or else the best run."""

    instance: str
    configuration: str
    reference: float | None
    best: float | None
    """Of the runs that serve the most and, where those come first, have the fewest rounds."""
    mean: float | None
    best_gap: float | None
    mean_gap: float | None
    rounds: float | None
    seconds: float | None
    """These two are means."""
    best_rounds: float | None
    unserved: float | None


COLUMNS = Row._fields[:-2]
"""Of table.csv."""


def table_rows(arrays: RunArrays) -> Iterator[Row]:
    """A tuning leaves most pairs without a run, and those have no row."""
    results, costs, rounds = arrays.results, arrays.cost, arrays.round_counts
    if (shortfall := arrays.shortfall) is not None:
        costs = np.where(shortfall == np.fmin.reduce(shortfall, 2, keepdims=True), costs, np.nan)
    seeds = np.where(np.isnan(costs), np.inf, costs).argmin(2)[..., None]
    best, mean = np.take_along_axis(costs, seeds, 2)[..., 0], known_mean(arrays.cost, 2)
    figures = [
        best,
        mean,
        *((cost - arrays.baselines) / arrays.units for cost in (best, mean)),
        known_mean(rounds, 2),
        known_mean(arrays.seconds, 2),
        np.take_along_axis(rounds, seeds, 2)[..., 0],
        np.zeros(best.shape) if arrays.unserved is None else known_mean(arrays.unserved, 2),
    ]
    for name, cells in zip(arrays.names, np.transpose(figures), strict=True):
        reference = results.references.get(name)
        for configuration, cell in zip(results.configurations, cells.tolist(), strict=True):
            if not results.tuning or finite(cell[0]) is not None:
                cost = None if reference is None else reference.cost
                yield Row(name, configuration.label, cost, *map(finite, cell))
