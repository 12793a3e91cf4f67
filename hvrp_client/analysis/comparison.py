"""Paired comparisons of configurations, on costs indexed [configuration, instance, seed].

NaN stands for a run without a cost. Two runs with the same instance and seed make a pair.
A run's `shortfall` ranks before its cost: the customers that a small fleet leaves out, or the
extra rounds where the fewest come first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

Floats = NDArray[np.float64]

LEVEL = 0.05
SAME_COST = 1e-12
"""Scaled costs closer than this differ by rounding alone."""


class Differences(NamedTuple):
    """Each configuration's scaled costs less the leader's, over the pairs that they share."""

    pairs: NDArray[np.intp]
    mean: Floats
    """Positive for a configuration that is worse: by its shortfall, or else by its cost."""
    error: Floats
    """The standard error of the mean."""
    gap: Floats
    """The true costs' mean difference, as a share of the leader's cost."""
    gap_error: Floats
    p_value: Floats
    """Two-sided and uncorrected. It is 1 with fewer than two pairs."""
    shortfall: Floats
    """How much larger its shortfall is, on average."""


def share_of_level(look: int) -> float:
    """What a schedule's night may use of the 5%, when it looks at evidence that has grown.

    The shares 1/2, 1/6, 1/12, ... add up to 1, however many nights follow. Look 0 is a sweep that
    stands alone.
    """
    return 1 / (look * (look + 1)) if look else 1.0


def known_mean(values: Floats, axis: Any, keepdims: Any = False) -> Floats:
    """The mean of what is not NaN. Unlike `np.nanmean`, it is silent where nothing is left."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        total = np.where(known, values, 0.0).sum(axis, keepdims=keepdims)
        return total / known.sum(axis, keepdims=keepdims)


def standard_deviation(values: Floats) -> Floats:
    """Of the sample along the last axis, without its NaN. NaN for fewer than two values."""
    count = (~np.isnan(values)).sum(-1)
    spread = known_mean((values - known_mean(values, -1, keepdims=True)) ** 2, -1)
    return np.where(count > 1, np.sqrt(spread * count / np.maximum(count - 1, 1)), np.nan)


def cost_units(costs: Floats) -> Floats:
    """What makes instances comparable: each one's best cost, or its mean size if none is paid."""
    best = np.fmin.reduce(costs, axis=(0, 2))
    mean = known_mean(np.abs(costs), (0, 2))
    return np.where(best > 0, best, np.where(mean > 0, mean, 1.0))


def scale(costs: Floats) -> Floats:
    return costs / cost_units(costs)[:, None]


def least_short(shortfall: Floats) -> NDArray[np.bool_]:
    """The runs with the least shortfall on their instance."""
    return shortfall == np.fmin.reduce(shortfall, axis=(0, 2), keepdims=True)


def ranking_keys(scaled: Floats, shortfall: Floats | None) -> tuple[Floats, ...]:
    """For `np.lexsort`, which sorts by the last key first."""
    if shortfall is None:
        return (handicaps(scaled),)
    return handicaps(scaled), handicaps(shortfall).round(6)


def handicaps(scaled: Floats) -> Floats:
    """A score for each configuration, lower for better, and NaN for one without a cost.

    It fits cost = configuration + (instance, seed), so that missing a hard instance or an
    unlucky seed is no advantage. With nothing missing, it orders as the means do.
    """
    costs = scaled.reshape(len(scaled), -1)
    scores = np.zeros(len(costs))
    for _ in range(50):
        difficulty = known_mean(costs - scores[:, None], 0)
        previous, scores = scores, known_mean(costs - difficulty, 1)
        if not (np.abs(scores - previous) > SAME_COST).any():
            break
    return np.round((scores - np.fmin.reduce(scores)) / SAME_COST) * SAME_COST


def pick_leader(scaled: Floats, order: NDArray[np.intp]) -> int:
    """The first in `order` with at least half as many costs as any: one lucky run cannot lead."""
    counts = (~np.isnan(scaled[order])).sum((1, 2))
    return int(order[np.argmax(2 * counts >= counts.max())])


def differences(scaled: Floats, leader: int, shortfall: Floats | None = None) -> Differences:
    """Student's paired t-test of every configuration against the leader."""
    excess = scaled - scaled[leader]
    excess[np.abs(excess) < SAME_COST] = 0.0
    pairs, mean, error, p_value = _paired_test(excess)
    paid = known_mean(np.where(np.isnan(excess), np.nan, np.abs(scaled[leader])), (1, 2))
    unit = np.where(paid > 0, paid, 1)
    by_cost = Differences(
        pairs, mean, error, mean / unit, error / unit, p_value, np.zeros(len(mean))
    )
    if shortfall is None:
        return by_cost
    _, fewer, fewer_error, fewer_p_value = _paired_test(shortfall - shortfall[leader])
    # One that is behind on both counts may fail either test, at half the level.
    either = np.minimum(2 * np.minimum(p_value, fewer_p_value), 1)
    differs = np.abs(fewer) > 0
    return by_cost._replace(
        mean=np.where(differs, fewer, mean),
        error=np.where(differs, fewer_error, error),
        p_value=np.select([~differs, fewer * mean > 0], [p_value, either], fewer_p_value),
        shortfall=np.nan_to_num(fewer),
    )


def _paired_test(excess: Floats) -> tuple[NDArray[np.intp], Floats, Floats, Floats]:
    """The pairs, their mean, its standard error and the p-value."""
    flat = excess.reshape(len(excess), -1)
    pairs = (~np.isnan(flat)).sum(1)
    mean = known_mean(flat, 1)
    # A seed can act alike on similar instances, and then its pairs are worth only one.
    error = np.fmax(_standard_error(flat), _standard_error(known_mean(excess, 1)))
    with np.errstate(divide="ignore", invalid="ignore"):
        p_value = 2 * stdtr(pairs - 1, -np.abs(mean) / error)
    # Costs are discrete, so a few pairs can differ by the same amount by chance, which makes t
    # infinite. Two draws from one distribution differ by a given amount at most one time in four.
    p_value = np.where(error < SAME_COST / 100, 0.25 ** (pairs - 1.0), p_value)
    p_value[(pairs < 2) | (mean == 0)] = 1.0
    return pairs, mean, error, p_value


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction for making all these tests at once."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty_like(p_values)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)


def _standard_error(values: Floats) -> Floats:
    return standard_deviation(values) / np.sqrt(np.maximum((~np.isnan(values)).sum(-1), 1))
