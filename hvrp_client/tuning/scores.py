"""Puts runs on different instances on one scale, on which lower is better."""

import numpy as np

from hvrp_client.analysis.comparison import SAME_COST, Floats
from hvrp_client.tuning.history import DONE, Runs

TYPICAL_QUANTILE = 0.75
POOLED_WEIGHT = 5
"""In runs: how much an instance's typical gap leans on that of all instances."""


def scores_of(runs: Runs) -> Floats:
    """A gap to the instance's best run, in typical gaps, with the far ones drawn in.

    So neither a constant in every cost nor a few hopeless settings hide the differences between
    good ones. A shortfall scores worse than any cost, and failing worse still.
    """
    done = runs["state"] == DONE
    gaps, shortfalls = np.zeros((2, len(runs)))
    groups = [done & (runs["instance"] == place) for place in np.unique(runs["instance"][done])]
    for group in groups:
        costs, shortfall = runs["cost"][group], runs["shortfall"][group]
        shortfalls[group] = shortfall - shortfall.min()
        best = costs[shortfall == shortfall.min()].min()
        gaps[group] = np.maximum(costs - best, 0) / (abs(best) or np.abs(costs).mean() or 1)
    gaps[gaps < SAME_COST] = 0
    pooled = _typical(gaps) or 1.0
    for group in groups:
        count = np.count_nonzero(gaps[group])
        gaps[group] *= (count + POOLED_WEIGHT) / (
            count * _typical(gaps[group]) + POOLED_WEIGHT * pooled
        )
    scores = np.log1p(gaps)
    shortfalls[~done] = shortfalls.max(initial=0) + 1
    return scores + shortfalls * (scores.max(initial=0) + 1)


def _typical(gaps: Floats) -> float:
    return float(np.quantile(gaps[gaps > 0], TYPICAL_QUANTILE)) if gaps.any() else 0.0
