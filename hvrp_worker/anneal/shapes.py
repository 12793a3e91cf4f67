"""A schedule as a shape: shares of the start temperature at shares of the budget."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

Points = list[list[float]]

SAMPLES = 1000
"""A function is read at so many steps, since no code travels to a worker."""
SAMPLING_ERROR = 1e-3
"""As a share of the value."""
MOST_POINTS, HIGHEST = SAMPLES + 1, 1e6
EXAMPLE = '{ name = "dip", shape = [[0, 1], [0.5, 0.1], [1, 0.02]] }'


def is_shape(schedule: object) -> bool:
    return isinstance(schedule, Mapping) or callable(schedule)


def shape_keys(schedule: Mapping[str, Any] | Callable[[float], float]) -> dict[str, str]:
    """The keys of the settings for a shape as a user gives it. Raises `ValueError`."""
    if not isinstance(schedule, Mapping):
        text = _text(_sampled(schedule))
        name = getattr(schedule, "__name__", "")
        if not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
            name = f"function-{hashlib.sha256(text.encode()).hexdigest()[:6]}"
        return {"schedule": name.lower(), "shape": text}
    if schedule.keys() != {"name", "shape"} or not isinstance(schedule["name"], str):
        raise ValueError(f"a shape has a name and its points, as in {EXAMPLE}.")
    shape = schedule["shape"]
    text = _text(_sampled(shape) if callable(shape) else shape)
    return {"schedule": schedule["name"].strip().lower(), "shape": text}


def points_of(text: str) -> Points:
    """Raises `ValueError`."""
    return _checked(json.loads(text))


def _text(points: Any) -> str:
    return re.sub(r"\.0\b", "", json.dumps(_checked(points)))


def _checked(given: Any) -> Points:
    rows = given.tolist() if isinstance(given, np.ndarray) else given
    if not (
        isinstance(rows, list | tuple)
        and all(isinstance(row, list | tuple) and len(row) == 2 for row in rows)
        and all(_is_number(number) for row in rows for number in row)
    ):
        raise ValueError(f"a shape is a list of pairs of numbers, as in {EXAMPLE}.")
    if not 2 <= len(rows) <= MOST_POINTS:
        raise ValueError(f"a shape has from 2 to {MOST_POINTS:,} points, not {len(rows):,}.")
    if rows[0][0] != 0 or rows[-1][0] != 1 or not all(a[0] <= b[0] for a, b in pairwise(rows)):
        raise ValueError("a shape's shares of the budget must rise from 0 to 1.")
    for share, level in rows:
        if not 0 <= level <= HIGHEST:
            raise ValueError(
                f"at {share:g} of the budget the shape is {str(level)[:20]}. "
                f"Give a share of the start temperature, from 0 to {HIGHEST:,.0f}."
            )
    return [[float(share), float(level)] for share, level in rows]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _sampled(function: Callable[[float], float]) -> Points:
    samples = []
    for step in range(SAMPLES + 1):
        share = step / SAMPLES
        try:
            samples.append([share, float(f"{float(function(share)):.6g}")])
        except Exception as error:
            raise ValueError(
                f"at {share:g} of the budget its function fails: {type(error).__name__}: {error}"
            ) from None
    return _thinned(_checked(samples))


def _thinned(samples: Points) -> Points:
    """Only the points that the straight lines between the others would miss."""
    kept, low, high = [samples[0]], -math.inf, math.inf
    for before, (share, level) in pairwise(samples):
        if not low <= (level - kept[-1][1]) / (share - kept[-1][0]) <= high:
            kept, low, high = [*kept, before], -math.inf, math.inf
        rise, run = level - kept[-1][1], share - kept[-1][0]
        low = max(low, (rise - SAMPLING_ERROR * level) / run)
        high = min(high, (rise + SAMPLING_ERROR * level) / run)
    return [*kept, samples[-1]]
