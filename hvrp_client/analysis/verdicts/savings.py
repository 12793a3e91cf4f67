"""What one scenario of a study saves against another, and how sure that is."""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from hvrp_client.analysis.comparison import LEVEL
from hvrp_client.analysis.study import DayResult, ScenarioResult

SAME_COST = 1e-9
"""As a share of the cost."""


class DailySaving(NamedTuple):
    """Means for a day, over the days that both scenarios have a plan for."""

    amount: float
    low: float | None
    high: float | None
    """The 95% interval. None with one day and one seed."""
    p_value: float
    days: int
    deviation: float
    """Of the paired differences."""
    noise: float | None
    """The standard deviation of one day's cost from seed to seed. None with one seed."""
    co2: float | None
    """In kg saved."""


def daily_saving(own: ScenarioResult, rival: ScenarioResult) -> DailySaving | None:
    """None if they share no day."""
    if not (pairs := [(own.days[day], rival.days[day]) for day in own.days if day in rival.days]):
        return None
    differences = [saving_on(*pair) for pair in pairs]
    amount, samples = fmean(differences), differences if len(pairs) > 1 else _by_seed(*pairs[0])
    emitted = [b.co2 - a.co2 for a, b in pairs if a.co2 is not None and b.co2 is not None]
    co2 = fmean(emitted) if len(emitted) == len(pairs) else None
    spreads = [spread for pair in pairs for day in pair if (spread := _variance(day)) is not None]
    noise = math.sqrt(fmean(spreads)) if spreads else None
    if len(samples) < 2:
        return DailySaving(amount, None, None, 1.0, len(pairs), 0.0, noise, co2)
    centre, deviation, freedom = fmean(samples), float(np.std(samples, ddof=1)), len(samples) - 1
    error = deviation / math.sqrt(len(samples))
    margin = float(stdtrit(freedom, 1 - LEVEL / 2)) * error
    p_value = 1.0
    if centre * amount > 0:
        p_value = float(2 * stdtr(freedom, -abs(centre) / error)) if error else 0.0
    # With one day, the best plans' difference need not lie among the seeds'.
    low, high = min(centre - margin, amount), max(centre + margin, amount)
    return DailySaving(amount, low, high, p_value, len(pairs), deviation, noise, co2)


def saving_on(own: DayResult, rival: DayResult) -> float:
    return _less(rival.cost, own.cost)


def _less(cost: float, other: float) -> float:
    return cost - other if abs(cost - other) > SAME_COST * abs(cost) else 0.0


def _by_seed(own: DayResult, rival: DayResult) -> list[float]:
    ours, theirs = _full_costs(own), _full_costs(rival)
    return [_less(theirs[seed], cost) for seed, cost in ours.items() if seed in theirs]


def _full_costs(day: DayResult) -> dict[int, float]:
    """Of the seeds that served the most, since the others paid for less."""
    least = min((absent for absent, _ in day.by_seed.values()), default=0)
    return {seed: cost for seed, (absent, cost) in day.by_seed.items() if absent == least}


def _variance(day: DayResult) -> float | None:
    costs = list(_full_costs(day).values())
    mean = fmean(costs or [0])
    return sum(_less(cost, mean) ** 2 for cost in costs) / (len(costs) - 1) if costs[1:] else None
