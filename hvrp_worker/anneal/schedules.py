"""Temperature schedules."""

import math
from typing import NamedTuple

import numpy as np

from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.shapes import points_of
from hvrp_worker.compiled.arrays import Vector, vector
from hvrp_worker.compiled.jit import inlined

CONSTANT, BY_RATIO, GEOMETRIC, LINEAR, LOGARITHMIC, BY_POINTS = range(6)
_NO_POINTS = vector(np.zeros(0))
_SHAPES = {
    "constant": CONSTANT,
    "geometric": GEOMETRIC,
    "linear": LINEAR,
    "logarithmic": LOGARITHMIC,
    "reheating": GEOMETRIC,
}

# Multiples of the instance's cost scale.
DEFAULT_START = 1.5
DEFAULT_END = 0.025
DEFAULT_COOL = 0.3
DEFAULT_REHEATS = 3


class Schedule(NamedTuple):
    shape: int
    start: float
    end: float
    log_ratio: float
    """Of one iteration when cooling by a ratio, else of one whole descent."""
    descents: int
    shares: Vector[float] = _NO_POINTS
    levels: Vector[float] = _NO_POINTS
    """The points of a user's shape: shares of the budget, and of `start`."""


def schedule_for(settings: Settings, cost_scale: float, has_start: bool) -> Schedule:
    """A run from a given plan begins cool, or it would melt that plan."""
    default = DEFAULT_COOL if settings.schedule == "constant" or has_start else DEFAULT_START
    start = settings.temperature or (settings.relative_temperature or default) * cost_scale
    if settings.shape:
        shares, levels = np.array(points_of(settings.shape)).T.copy()
        return Schedule(BY_POINTS, start, start * levels[-1], 0.0, 1, shares, levels)
    end = settings.end_temperature or (settings.relative_end_temperature or 0.0) * cost_scale
    # A default never makes a schedule heat up.
    if end and not (settings.temperature or settings.relative_temperature):
        start = max(start, end)
    end = end or min(start, DEFAULT_END * cost_scale)
    reheats = (settings.reheats or DEFAULT_REHEATS) if settings.schedule == "reheating" else 0
    if settings.cooling:
        return Schedule(BY_RATIO, start, 0.0, math.log(settings.cooling), 1)
    return Schedule(_SHAPES[settings.schedule], start, end, math.log(end / start), reheats + 1)


@inlined
def temperature_at(schedule: Schedule, iteration: int, spent: float) -> float:
    """The temperature after `iteration` iterations, with the share `spent` of the budget gone."""
    if schedule.shape == CONSTANT:
        return schedule.start
    if schedule.shape == BY_RATIO:
        return schedule.start * math.exp(schedule.log_ratio * iteration)
    if schedule.shape == LOGARITHMIC:
        return schedule.start / math.log2(iteration + 2.0)
    if spent >= 1.0:
        return schedule.end
    if schedule.shape == BY_POINTS:
        low, high = 0, len(schedule.shares) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if schedule.shares[middle] <= spent else (low, middle)
        along = (spent - schedule.shares[low]) / (schedule.shares[high] - schedule.shares[low])
        rise = schedule.levels[high] - schedule.levels[low]
        return schedule.start * (schedule.levels[low] + rise * along)
    if schedule.shape == LINEAR:
        return schedule.start + (schedule.end - schedule.start) * spent
    descents = spent * schedule.descents
    return schedule.start * math.exp(schedule.log_ratio * (descents - int(descents)))
