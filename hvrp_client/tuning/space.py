"""The settings that a tuning may try: drawing them, and placing them as points for a model."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictBool, model_validator

from hvrp_worker.anneal.registry import method_named
from hvrp_worker.anneal.schedules import DEFAULT_COOL, DEFAULT_END, DEFAULT_REHEATS, DEFAULT_START
from hvrp_worker.anneal.settings import (
    BUDGETS,
    DEFINITIONS,
    OPTION,
    PARAMETERS,
    SCHEDULES_TAKING,
    WHOLE_NUMBERS,
    Settings,
    Value,
    settings_from,
)
from hvrp_worker.methods.ruin_recreate.parameters import Parameters
from hvrp_worker.problem.errors import Model

Bound = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]

UNSET = Settings().given()
SWITCH_CHANCE = 0.2
"""That a neighbour draws a listed value afresh."""
NEAR_END = 0.04
"""As a share of a span."""


class Span(Model):
    """Every number from `start` to `stop`."""

    start: Bound
    stop: Bound
    scale: Literal["linear", "log", "logarithmic"] = "linear"
    whole: StrictBool = False
    """For a method's own option that takes only whole numbers."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.is_logarithmic and min(self.start, self.stop) <= 0:
            raise ValueError("a logarithmic range cannot reach 0.")
        return self

    @property
    def is_logarithmic(self) -> bool:
        return self.scale != "linear"

    @property
    def ends(self) -> tuple[float, float]:
        return min(self.start, self.stop), max(self.start, self.stop)

    def value_at(self, position: float, whole: bool) -> float:
        """From 0 at the lower end to 1. Rounded, so that labels read well."""
        low, high = self.ends
        if self.is_logarithmic:
            value = low * (high / low) ** position
        else:
            value = low + (high - low) * position
        if whole or self.whole:
            return round(value)
        digits = 3 + int(math.log10(max(high, -low) / (high - low))) if high > low else 17
        return min(max(float(f"{value:.{digits}g}"), low), high)

    def position_of(self, value: float) -> float:
        low, high = self.ends
        if self.is_logarithmic:
            low, high, value = math.log(low), math.log(high), math.log(max(value, low / 10))
        return (value - low) / (high - low) if high > low else 0.5


Axis = Span | tuple[Value, ...]
Block = dict[str, Axis]


def extremes(axis: Span | Sequence[Value]) -> Sequence[Value]:
    """A span's two ends, or all of a list."""
    return axis.ends if isinstance(axis, Span) else axis


def applicable(given: Mapping[str, Any]) -> dict[str, Any]:
    """Without the keys that the given method or schedule does not take."""
    schedule = given.get("schedule") or UNSET["schedule"]
    needless = {key for key, takers in SCHEDULES_TAKING.items() if schedule not in takers}
    method = method_named(str(given.get("method") or UNSET["method"]))
    needless.update(key for key in PARAMETERS if key not in method.parameters)
    if method.is_built_in:
        needless.update(key for key in given if key.startswith(OPTION))
    return {key: value for key, value in given.items() if key not in needless}


class Space:
    """The union of a config's blocks."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = blocks
        self.fixed: dict[str, Value] = {}
        self.searched: dict[str, Axis] = {}
        """For each key that varies, one axis that covers it in all blocks."""
        options = sorted({key for block in blocks for key in block if key.startswith(OPTION)})
        self._definitions = {(key, block.get(key)) for block in blocks for key in DEFINITIONS}
        for key in (*Settings.model_fields, *options):
            axes = [block[key] for block in blocks if key in block]
            values = list(dict.fromkeys(value for axis in axes for value in extremes(axis)))
            if len(values) == 1 and len(axes) == len(blocks):
                self.fixed[key] = values[0]
            elif values and key not in DEFINITIONS:
                self.searched[key] = _cover(axes, values)

    def defaults(self) -> dict[str, Any]:
        """What is fixed, with the largest budget: the defaults must not lose for want of one."""
        budgets = {
            key: max(extremes(axis))
            for key, axis in self.searched.items()
            if key in BUDGETS and key in self._blocks[0]
        }
        whole = {key: round(float(budgets[key])) for key in budgets if key in WHOLE_NUMBERS}
        defaults = applicable(self.fixed | budgets | whole)
        for name, definition in zip(UNSET, DEFINITIONS, strict=True):
            if name not in defaults:
                defaults.pop(definition, None)
            elif definition in self._blocks[0]:
                defaults[definition] = extremes(self._blocks[0][definition])[0]
        return defaults

    def draw(self, count: int, generator: np.random.Generator) -> list[Settings]:
        """Spread evenly along each axis. Draws that contradict themselves are left out."""
        drawn = []
        owners = generator.integers(len(self._blocks), size=count)
        for number, block in enumerate(self._blocks):
            size = int((owners == number).sum())
            strata = generator.permuted(np.tile(np.arange(size), (len(block), 1)), axis=1).T
            drawn += _settings_at(block, (strata + generator.random(strata.shape)) / max(size, 1))
        return drawn

    def draw_near(
        self, centre: Settings, count: int, reach: float, generator: np.random.Generator
    ) -> list[Settings]:
        """`reach` is the usual step along a span, as a share of its length."""
        given = _with_defaults(centre)
        places = [
            np.array([_position(axis, given.get(key)) for key, axis in block.items()])
            for block in self._blocks
        ]
        outside = [np.count_nonzero(~(np.abs(place - 0.5) <= 0.5)) for place in places]
        nearest = int(np.argmin(outside + generator.random(len(outside))))
        block, place = self._blocks[nearest], places[nearest]
        shape = count, len(block)
        is_span = np.array([isinstance(axis, Span) for axis in block.values()], dtype=bool)
        moved = place + is_span * generator.normal(0, reach, shape)
        afresh = np.isnan(moved) | ~is_span & (generator.random(shape) < SWITCH_CHANCE)
        return _settings_at(block, np.where(afresh, generator.random(shape), moved.clip(0, 1)))

    def points(self, configurations: Sequence[Settings]) -> list[NDArray[np.float64]]:
        """For each searched key, coordinates [configuration, column], about 1 apart at most."""
        givens = [_with_defaults(settings) for settings in configurations]
        points = []
        for key, axis in self.searched.items():
            values = [given.get(key) for given in givens]
            if isinstance(axis, Span):
                along = np.array([_position(axis, value) for value in values])
                points.append(np.column_stack([np.nan_to_num(along, nan=0.5), np.isnan(along)]))
            else:
                chosen = [[value == choice for choice in axis] for value in values]
                points.append(np.reshape(chosen, (len(values), len(axis))) * math.sqrt(0.5))
        return points

    def covers(self, other: "Space") -> bool:
        """Whether this space has the same fixed values, and axes at least as wide."""
        return (
            self.fixed == other.fixed
            and self._definitions >= other._definitions
            and self.searched.keys() == other.searched.keys()
            and all(
                0 <= _position(self.searched[key], value) <= 1
                for key, axis in other.searched.items()
                for value in extremes(axis)
            )
        )

    def at_ends(self, settings: Settings) -> tuple[str, ...]:
        """The keys whose value is near an end of their span, where one beyond it is valid."""
        given, keys = settings.given(), []
        for key, axis in self.searched.items():
            is_spanned = any(isinstance(block.get(key), Span) for block in self._blocks)
            position = _position(axis, given.get(key))
            if is_spanned and key not in BUDGETS and min(position, 1 - position) < NEAR_END:
                end = float(extremes(axis)[position > 0.5])
                step = 1 if key in WHOLE_NUMBERS else abs(end) / 1000 or 1e-9
                with suppress(ValueError):
                    settings_from(given | {key: end + math.copysign(step, position - 0.5)}, key)
                    keys.append(key)
        return tuple(keys)

    def holds(self, settings: Settings) -> bool:
        """Whether some block could have given these settings."""
        given = settings.given()
        for block in self._blocks:
            axes: Block = {key: (value,) for key, value in UNSET.items()} | block
            offered = applicable({key: given.get(key) for key in axes})
            if offered.keys() == given.keys() and all(
                0 <= _position(axes[key], value) <= 1 for key, value in given.items()
            ):
                return True
        return False


def _cover(axes: Sequence[Axis], values: Sequence[Value]) -> Axis:
    numbers = [value for value in values if not isinstance(value, str | bool)]
    if len(numbers) < len(values):
        return tuple(values)
    low, high = min(numbers), max(numbers)
    spans = [axis for axis in axes if isinstance(axis, Span)]
    is_wide = any(span.is_logarithmic for span in spans) if spans else high >= 10 * low
    return Span(start=low, stop=high, scale="log" if is_wide and low > 0 else "linear")


def _position(axis: Axis, value: Any) -> float:
    """NaN for a value that is unset, or not in a list."""
    if isinstance(axis, Span):
        return math.nan if value is None or isinstance(value, str) else axis.position_of(value)
    return (axis.index(value) + 0.5) / len(axis) if value in axis else math.nan


def _settings_at(block: Block, positions: NDArray[np.float64]) -> list[Settings]:
    found = []
    for row in positions.tolist():
        given = {
            key: axis.value_at(position, key in WHOLE_NUMBERS)
            if isinstance(axis, Span)
            else axis[min(int(position * len(axis)), len(axis) - 1)]
            for (key, axis), position in zip(block.items(), row, strict=True)
        }
        with suppress(ValueError):  # Such as an end temperature above the start's.
            found.append(Settings.model_validate(applicable(given)))
    return found


def _with_defaults(settings: Settings) -> dict[str, Any]:
    """Also the usual values of unset keys, so that the defaults have a place in the model."""
    given = settings.given()
    known: dict[str, Any] = {**Parameters()._asdict(), "reheats": DEFAULT_REHEATS}
    if "temperature" not in given:
        is_constant = settings.schedule == "constant"
        known["relative_temperature"] = DEFAULT_COOL if is_constant else DEFAULT_START
    if "end_temperature" not in given and "cooling" not in given:
        known["relative_end_temperature"] = DEFAULT_END
    return applicable(known | given)
