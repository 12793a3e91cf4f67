"""Expands a config's `[[grid]]` blocks into configurations, and labels them."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hvrp_worker.anneal.settings import WHOLE_NUMBERS, Settings, settings_from
from hvrp_worker.problem.errors import InputError, Model, suggestion, validated

MAX_CONFIGURATIONS = 100_000
SHORT_NAMES = {
    "method": "{}",
    "schedule": "{}",
    "temperature": "T={}",
    "relative_temperature": "T={}×",
    "end_temperature": "end={}",
    "relative_end_temperature": "end={}×",
    "customers_removed": "removed={}",
    "string_length": "string={}",
    "split_rate": "split={}",
    "blink_rate": "blink={}",
    "rewire_rate": "rewire={}",
    "feasible_share": "feasible={}",
}

Bound = Annotated[float, Field(ge=0, le=1e15, strict=True)]


class Range(Model):
    """An axis of `count` values, with both ends among them."""

    start: Bound
    stop: Bound
    count: Annotated[int, Field(ge=2, strict=True)]
    scale: Literal["linear", "log", "logarithmic"] = "linear"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale != "linear" and 0 in (self.start, self.stop):
            raise ValueError("a logarithmic range cannot reach 0.")
        return self

    def values(self, whole: bool) -> list[float]:
        spaced = np.linspace if self.scale == "linear" else np.geomspace
        values = spaced(self.start, self.stop, self.count).tolist()
        if whole:
            return [round(value) for value in values]
        # Short, so that labels read well and each machine names the same runs.
        for digits in range(4, 13):
            inner = [float(f"{value:.{digits}g}") for value in values[1:-1]]
            rounded = [self.start, *inner, self.stop]
            if np.abs(np.subtract(rounded, values)).max() <= np.abs(np.diff(values)).min() / 100:
                break
        return rounded


Axes = dict[str, Range | list[Any]]


def read_axes(blocks: Sequence[Mapping[str, Any]], file: str) -> list[Axes]:
    """Nothing is expanded yet, so that the size can be checked first."""
    return [
        {key: _axis(key, given, _place(file, number)) for key, given in block.items()}
        for number, block in enumerate(blocks, 1)
    ]


def size_of(grid: Sequence[Axes]) -> int:
    return sum(
        math.prod(axis.count if isinstance(axis, Range) else len(axis) for axis in axes.values())
        for axes in grid
    )


def expand(grid: Sequence[Axes], file: str) -> tuple[Settings, ...]:
    """The blocks' union, in order."""
    configurations: dict[Settings, None] = {}
    for number, axes in enumerate(grid, 1):
        lists = [
            axis.values(key in WHOLE_NUMBERS) if isinstance(axis, Range) else axis
            for key, axis in axes.items()
        ]
        for values in itertools.product(*lists):
            given = dict(zip(axes, values, strict=True))
            configurations[settings_from(given, _place(file, number))] = None
    return tuple(configurations)


def labels_of(configurations: Sequence[Settings]) -> list[str]:
    """For each, the settings that tell it from the others."""
    given = [settings.given() for settings in configurations]
    varying = {key for key in Settings.model_fields if len({g.get(key) for g in given}) > 1}
    labels = [_label(g, varying) for g in given]
    return labels if all(labels) else [_label(g, {"method", *varying}) for g in given]


def _label(given: Mapping[str, str | float], keys: set[str]) -> str:
    return " ".join(
        SHORT_NAMES.get(key, key + "={}").format(str(value).removesuffix(".0"))
        for key, value in given.items()
        if key in keys
    )


def _axis(key: str, given: Any, place: str) -> Range | list[Any]:
    if key not in Settings.model_fields:
        advice = suggestion(key, Settings.model_fields)
        if key in ("seed", "seeds", "instances", "race", "name", "recombine"):
            advice = "The sweep's own keys go above the first [[grid]]."
        raise InputError(f'{place}: key "{key[:80]}" is unknown. {advice}')
    if isinstance(given, Mapping):
        return validated(Range.model_validate, dict(given), f"{place}, {key}")
    values = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if not values:
        raise InputError(f"{place}, {key}: the list is empty. Give a value, or leave the key out.")
    return values


def _place(file: str, number: int) -> str:
    return f"{file}, grid block {number}"
