"""Expands a config's `[[grid]]` blocks into configurations, and labels them."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, cast

import numpy as np
from pydantic import Field

from hvrp_client.tuning.space import Span
from hvrp_worker.anneal import registry, shapes
from hvrp_worker.anneal.settings import OPTION, WHOLE_NUMBERS, Settings, flattened, settings_from
from hvrp_worker.problem.errors import InputError, suggestion, validated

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
    "iterations_per_customer": "iterations={}n",
    "seconds_per_customer": "seconds={}n",
}


class Range(Span):
    """An axis of `count` values, with both ends among them."""

    count: Annotated[int, Field(ge=2, strict=True)]

    def values(self, whole: bool) -> list[float]:
        spaced = np.geomspace if self.is_logarithmic else np.linspace
        values = spaced(self.start, self.stop, self.count).tolist()
        if whole or self.whole:
            return [round(value) for value in values]
        # Short, so that labels read well and each machine names the same runs.
        for digits in range(4, 13):
            inner = [float(f"{value:.{digits}g}") for value in values[1:-1]]
            rounded = [self.start, *inner, self.stop]
            if np.abs(np.subtract(rounded, values)).max() <= np.abs(np.diff(values)).min() / 100:
                break
        return rounded


Axes = dict[str, Span | list[Any]]


def read_axes(blocks: Sequence[Mapping[str, Any]], file: str) -> list[Axes]:
    """Nothing is expanded yet, so that the size can be checked first."""
    grid = [_axes(block, block_place(file, number)) for number, block in enumerate(blocks, 1)]
    named = {
        (keys["schedule"], keys["shape"])
        for axes in grid
        for keys in map(shapes.shape_keys, filter(shapes.is_shape, listed(axes, "schedule")))
    }
    for name, count in Counter(name for name, _ in named).most_common(1):
        if count > 1:
            raise InputError(f'{file}: {count} different shapes are named "{name}". Rename them.')
    return grid


def listed(axes: Axes, key: str) -> list[Any]:
    """Nothing for a key that is left out, or is a range."""
    return axis if isinstance(axis := axes.get(key), list) else []


def open_range(grid: Sequence[Axes], file: str) -> str | None:
    """Where the first range without a count is. With one, the grid is a space to search."""
    for number, axes in enumerate(grid, 1):
        for key, axis in axes.items():
            if type(axis) is Span:
                return f"{block_place(file, number)}, {key}"
    return None


def size_of(grid: Sequence[Axes]) -> int:
    return sum(math.prod(map(_length, axes.values())) for axes in grid)


def _length(axis: Span | list[Any]) -> int:
    return len(axis) if isinstance(axis, list) else cast(Range, axis).count


def expand(grid: Sequence[Axes], file: str) -> tuple[Settings, ...]:
    """The blocks' union, in order."""
    configurations: dict[Settings, None] = {}
    for number, axes in enumerate(grid, 1):
        lists = [
            axis if isinstance(axis, list) else cast(Range, axis).values(key in WHOLE_NUMBERS)
            for key, axis in axes.items()
        ]
        for values in itertools.product(*lists):
            given = dict(zip(axes, values, strict=True))
            configurations[settings_from(given, block_place(file, number))] = None
    return tuple(configurations)


def labels_of(configurations: Sequence[Settings]) -> list[str]:
    """For each, the settings that tell it from the others."""
    given = [settings.shown() for settings in configurations]
    versions = Counter(method for method, _ in {(one.method, one.need) for one in configurations})
    for keys, settings in zip(given, configurations, strict=True):
        if versions[settings.method] > 1:
            keys["method"] = settings.need
    varying = {key for key in set().union(*given) if len({g.get(key) for g in given}) > 1}
    labels = [_label(g, varying) for g in given]
    return labels if all(labels) else [_label(g, {"method", *varying}) for g in given]


def _label(given: Mapping[str, str | float], keys: set[str]) -> str:
    return " ".join(
        SHORT_NAMES.get(key, key.removeprefix(OPTION) + "={}").format(
            value if isinstance(value, str) else str(value).lower().removesuffix(".0")
        )
        for key, value in given.items()
        if key in keys
    )


def _axes(block: Mapping[str, Any], place: str) -> Axes:
    try:
        flat = flattened(block)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    axes = {key: _axis(key, given, place) for key, given in flat.items()}
    for key, axis in axes.items():
        if isinstance(axis, Span) and _counts(key, axis, listed(axes, "method")):
            axes[key] = axis.with_changes(whole=True)
    try:
        for schedule in filter(shapes.is_shape, listed(axes, "schedule")):
            shapes.shape_keys(schedule)
    except ValueError as error:
        raise InputError(f"{place}, schedule: {error}") from None
    return axes


def _counts(key: str, span: Span, methods: Sequence[Any]) -> bool:
    """Whether it is the range of an option that takes whole numbers."""
    low, high = span.ends
    if "whole" in span.model_fields_set or low % 1 or high % 1 or high - low < 2:
        return False
    for name in methods if key.startswith(OPTION) else ():
        with suppress(InputError):  # The block's settings tell of that.
            method = registry.installed_method(str(name).strip().lower())
            if method.type_of(key.removeprefix(OPTION)) is int:
                return True
    return False


def _axis(key: str, given: Any, place: str) -> Span | list[Any]:
    if key not in Settings.model_fields and not key.startswith(OPTION):
        advice = suggestion(key, Settings.model_fields)
        if key in ("seed", "seeds", "instances", "race", "name", "recombine"):
            advice = "The sweep's own keys go above the first [[grid]]."
        elif key in ("runs", "held_out"):
            advice = "It goes into the table [tune]."
        raise InputError(f'{place}: key "{key[:80]}" is unknown. {advice}')
    if isinstance(given, Mapping) and not (key == "schedule" and "start" not in given):
        kind = Span if given.keys() <= Span.model_fields.keys() else Range
        return validated(kind.model_validate, dict(given), f"{place}, {key}")
    values = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if not values:
        raise InputError(f"{place}, {key}: the list is empty. Give a value, or leave the key out.")
    return values


def block_place(file: str, number: int) -> str:
    return f"{file}, grid block {number}"
