"""A configuration: everything that decides a run, apart from the instance and the seed."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
import tomli_w
from pydantic import Field, model_validator

from hvrp_worker.anneal import registry, shapes
from hvrp_worker.anneal.registry import PARAMETERS as PARAMETERS
from hvrp_worker.problem.errors import InputError, Model, suggestion, validated

Method = str
Value = str | bool | int | float

METHODS = tuple(registry.BUILT_IN)
SCHEDULES = ("constant", "geometric", "linear", "logarithmic", "reheating")
OPTION = "options."
"""How the flat key of a method's own option begins."""
DEFINITIONS = ("method_version", "shape")
"""They say what the name of a method or a schedule stands for, and are no parameters."""
MAX_ITERATIONS = 10**15
MAX_SECONDS = 1e8
MAX_TEAM = 1024

Temperature = Annotated[float, Field(gt=0, le=1e15, strict=True)]
Rate = Annotated[float, Field(ge=0, le=1, strict=True)]
Seed = Annotated[int, Field(ge=0, lt=2**63, strict=True)]

WHOLE_NUMBERS = ("iterations", "patience", "reheats", "team")
PER_CUSTOMER = ("iterations_per_customer", "seconds_per_customer")
BUDGETS = ("iterations", "seconds", "patience", *PER_CUSTOMER)
SCHEDULES_TAKING = {
    "end_temperature": ("geometric", "linear", "reheating"),
    "relative_end_temperature": ("geometric", "linear", "reheating"),
    "cooling": ("geometric",),
    "reheats": ("reheating",),
}
ALTERNATIVES = (
    ("temperature", "relative_temperature"),
    ("end_temperature", "relative_end_temperature", "cooling"),
    ("iterations", "iterations_per_customer"),
    ("seconds", "seconds_per_customer"),
)


class Settings(Model):
    """What is left unset takes its default from the instance.

    A relative temperature is a multiple of the instance's cost scale. A run stops at whichever
    of `iterations`, `seconds`, `patience` (iterations without a new best) and `target` (a cost)
    comes first. In a `team`, the budget is each member's.
    """

    method: Annotated[str, Field(pattern=registry.NAME)] = registry.DEFAULT
    schedule: Annotated[str, Field(min_length=1, max_length=64)] = "geometric"
    temperature: Temperature | None = None
    relative_temperature: Temperature | None = None
    end_temperature: Temperature | None = None
    relative_end_temperature: Temperature | None = None
    cooling: Annotated[float, Field(gt=0, lt=1, strict=True)] | None = None
    reheats: Annotated[int, Field(ge=1, le=1_000_000, strict=True)] | None = None
    iterations: Annotated[int, Field(ge=0, le=MAX_ITERATIONS, strict=True)] | None = None
    seconds: Annotated[float, Field(gt=0, le=MAX_SECONDS, strict=True)] | None = None
    patience: Annotated[int, Field(ge=1, le=MAX_ITERATIONS, strict=True)] | None = None
    target: Annotated[float, Field(ge=0, strict=True)] | None = None
    customers_removed: Annotated[float, Field(ge=1, le=40, strict=True)] | None = None
    string_length: Annotated[float, Field(ge=1, le=60, strict=True)] | None = None
    split_rate: Rate | None = None
    blink_rate: Annotated[float, Field(ge=0, le=0.9, strict=True)] | None = None
    rewire_rate: Rate | None = None
    feasible_share: Annotated[float, Field(ge=0.05, le=0.95, strict=True)] | None = None
    team: Annotated[int, Field(ge=1, le=MAX_TEAM, strict=True)] | None = None
    iterations_per_customer: Annotated[float, Field(gt=0, le=1e10, strict=True)] | None = None
    seconds_per_customer: Annotated[float, Field(gt=0, le=1e3, strict=True)] | None = None
    method_version: Annotated[str, Field(pattern=registry.VERSION)] | None = None
    """Of the package of a method that is not built in."""
    options: tuple[tuple[str, Value], ...] | None = None
    """That method's keyword arguments, in the order of their names."""
    shape: str | None = None
    """The points of a schedule that is not built in, as JSON."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        """Options may come as a table, or with flat keys."""
        if not isinstance(data, dict):
            return data
        flat = flattened(data)
        for key in flat:
            if key not in cls.model_fields and not key.startswith(OPTION):
                raise ValueError(f'key "{key}" is unknown. {suggestion(key, cls.model_fields)}')
        names = sorted(key for key in flat if key.startswith(OPTION))
        options = tuple(_option(key.removeprefix(OPTION), flat.pop(key)) for key in names)
        return flat | {"options": options} if options else flat

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_method()
        self._check_shape()
        for name, schedules in SCHEDULES_TAKING.items():
            if getattr(self, name) is not None and self.schedule not in schedules:
                raise ValueError(
                    f'{name} does not apply to the schedule "{self.schedule}", '
                    f"only to {', '.join(schedules)}."
                )
        for names in ALTERNATIVES:
            given = [name for name in names if getattr(self, name) is not None]
            if len(given) > 1:
                raise ValueError(f"give {given[0]} or {given[1]}, not both.")
        for prefix in ("", "relative_"):
            start = getattr(self, f"{prefix}temperature")
            end = getattr(self, f"{prefix}end_temperature")
            if start is not None and end is not None and end > start:
                raise ValueError(
                    f"{prefix}end_temperature {end:g} is above {prefix}temperature {start:g}."
                )
        return self

    def _check_method(self) -> None:
        method = registry.method_named(self.method)
        for other in registry.BUILT_IN.values():
            for name in other.parameters:
                if getattr(self, name) is not None and name not in method.parameters:
                    raise ValueError(f'{name} applies only to the method "{other.name}".')
        if method.is_built_in and (self.options or self.method_version):
            key = "options" if self.options else "method_version"
            raise ValueError(f'"{self.method}" is built in, and takes no {key}.')
        if not method.is_built_in and self.method_version is None:
            raise ValueError(f'the method "{self.method}" is not built in, and has no version.')
        if not method.is_built_in and self.members > 1:
            raise ValueError(f'a team needs a built-in method, and "{self.method}" is none.')

    def _check_shape(self) -> None:
        if self.shape is None and self.schedule not in SCHEDULES:
            advice = suggestion(self.schedule, SCHEDULES)
            raise ValueError(f'the schedule "{self.schedule}" is unknown. {advice}')
        if self.shape is not None:
            if self.schedule in SCHEDULES or not self.schedule.isprintable():
                raise ValueError(f"a shape cannot be named {self.schedule!r}. Choose another name.")
            shapes.points_of(self.shape)

    @property
    def members(self) -> int:
        """A team of one is a plain run."""
        return self.team or 1

    @property
    def need(self) -> str:
        """The method and version that a worker must have. Empty if it is built in."""
        return f"{self.method} {self.method_version}" if self.method_version else ""

    def given(self) -> dict[str, Value]:
        """The method, the schedule and whatever else is set. Options have flat keys."""
        given = self.model_dump(exclude_none=True)
        return flattened(given) if self.options else given

    def shown(self) -> dict[str, Value]:
        """`given()`, without the definitions."""
        return {key: value for key, value in self.given().items() if key not in DEFINITIONS}

    def columns(self) -> dict[str, Value | None]:
        """For a table: every key but the shape's points, set or not."""
        return flattened(self.model_dump(exclude={"shape"}))

    def as_written(self, versioned: bool = False) -> dict[str, Any]:
        """As a grid block, or as the arguments of `solve`."""
        hidden = {"shape"} if versioned else set(DEFINITIONS)
        written = self.model_dump(exclude_none=True, exclude=hidden)
        if self.options:
            written["options"] = dict(self.options)
        if self.shape:
            written["schedule"] = {"name": self.schedule, "shape": shapes.points_of(self.shape)}
        return written

    def as_toml(self, versioned: bool = False) -> str:
        """The lines of a grid block."""
        return "".join(
            f"{key} = {_inline(value)}\n" for key, value in self.as_written(versioned).items()
        )

    def for_size(self, customers: int) -> "Settings":
        """With its budgets for each customer multiplied out."""
        changes: dict[str, float | None] = {}
        if self.iterations_per_customer:
            changes["iterations"] = max(round(self.iterations_per_customer * customers), 1)
        if self.seconds_per_customer:
            changes["seconds"] = self.seconds_per_customer * customers
        return self.model_copy(update=changes | dict.fromkeys(PER_CUSTOMER)) if changes else self

    def overridden_by(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """`as_written()` with the changes, less what they replace: a budget replaces the old."""
        groups = [group for group in (*ALTERNATIVES, BUDGETS) if changes.keys() & group]
        replaced = {name for group in groups for name in group}
        kept = {name: value for name, value in self.as_written().items() if name not in replaced}
        if self.options and isinstance(more := changes.get("options"), Mapping):
            return kept | dict(changes) | {"options": dict(self.options) | dict(more)}
        return kept | dict(changes)


def flattened(given: Mapping[str, Any]) -> dict[str, Any]:
    """With a flat key for each of the `options`. Raises `ValueError`."""
    flat = {str(key): value for key, value in given.items()}
    try:
        options = dict(flat.pop("options", None) or ())
    except (TypeError, ValueError):
        raise ValueError("options should be a table, as in options = { greed = 0.5 }.") from None
    return flat | {f"{OPTION}{name}".lower(): value for name, value in options.items()}


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (tomli_w.dumps({key: 0})[:-2] + _inline(item) for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return str(value) if isinstance(value, list) else tomli_w.dumps({"": value})[5:-1]


def _option(name: str, value: Any) -> tuple[str, Value]:
    if not (name.isidentifier() and len(name) <= 64):
        raise ValueError(f"{name[:80]!r} cannot be the name of an option.")
    is_number = isinstance(value, int | float) and -math.inf < value < math.inf
    if not ((is_number and abs(value) < 2**63) or (isinstance(value, str) and len(value) <= 200)):
        raise ValueError(f"the option {name} should be a finite number, a short text or a boolean.")
    return name, value


def settings_from(
    given: Mapping[str, Any], place: str, method: registry.Method | None = None
) -> Settings:
    """Settings as a user writes them. Raises `InputError`."""
    try:
        tidied = {name: _tidy(name, value) for name, value in flattened(given).items()}
        if shapes.is_shape(tidied.get("schedule")):
            tidied |= shapes.shape_keys(tidied["schedule"])
    except ValueError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
    if method := method or _method_of(tidied, place):
        tidied = _fitted_to(method, tidied, f"{place}: " * bool(place))
    return validated(Settings.model_validate, tidied, place)


def _method_of(given: Mapping[str, Any], place: str) -> registry.Method | None:
    """None if it is built in, or if the settings name a version that is not the one here."""
    name, version = given.get("method"), given.get("method_version")
    if not isinstance(name, str) or name in registry.BUILT_IN:
        return None
    try:
        method = registry.installed_method(name)
    except InputError as error:
        if version is None or not re.match(registry.NAME, name):
            raise InputError(f"{f'{place}, ' * bool(place)}method: {error}") from None
        return None
    return method if version in (None, method.version) else None


def _fitted_to(method: registry.Method, given: Mapping[str, Any], opening: str) -> dict[str, Any]:
    """With the method's version, and with each number in its option's type."""
    fitted = {**given, "method": method.name, "method_version": method.version}
    known = method.options
    for key, value in given.items():
        if (name := key.removeprefix(OPTION)) == key:
            continue
        if name not in known and "**" not in known:
            advice = suggestion(name, known) if known else "It has none."
            raise InputError(f'{opening}"{method.name}" has no option "{name[:80]}". {advice}')
        kind = method.type_of(name)
        if kind and type(value) in (int, float) and abs(value) < 2**53 and kind(value) == value:
            fitted[key] = kind(value)
    return fitted


def _tidy(name: str, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if name in WHOLE_NUMBERS and isinstance(value, float) and value.is_integer():
        return int(value)  # Such as 1e6.
    is_name = name in ("method", "schedule") and isinstance(value, str)
    return value.strip().lower() if is_name else value
