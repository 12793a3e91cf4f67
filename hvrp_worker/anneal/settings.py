"""A configuration: everything that decides a run, apart from the instance and the seed."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hvrp_worker.problem.errors import Model, validated

Method = Literal["ruin-recreate", "swap"]
Schedule = Literal["constant", "geometric", "linear", "logarithmic", "reheating"]

METHODS: tuple[Method, ...] = ("ruin-recreate", "swap")
MAX_ITERATIONS = 10**15
MAX_SECONDS = 1e8
MAX_TEAM = 1024

Temperature = Annotated[float, Field(gt=0, le=1e15, strict=True)]
Rate = Annotated[float, Field(ge=0, le=1, strict=True)]
Seed = Annotated[int, Field(ge=0, lt=2**63, strict=True)]

TACTICS = (
    "customers_removed",
    "string_length",
    "split_rate",
    "blink_rate",
    "rewire_rate",
    "feasible_share",
)
"""The settings of `ruin-recreate` alone. Their defaults are in its `tactics.py`."""
WHOLE_NUMBERS = ("iterations", "patience", "reheats", "team")
BUDGETS = ("iterations", "seconds", "patience")
SCHEDULES_TAKING = {
    "end_temperature": ("geometric", "linear", "reheating"),
    "relative_end_temperature": ("geometric", "linear", "reheating"),
    "cooling": ("geometric",),
    "reheats": ("reheating",),
}
ALTERNATIVES = (
    ("temperature", "relative_temperature"),
    ("end_temperature", "relative_end_temperature", "cooling"),
)


class Settings(Model):
    """What is left unset takes its default from the instance.

    A relative temperature is a multiple of the instance's cost scale. A run stops at whichever
    of `iterations`, `seconds`, `patience` (iterations without a new best) and `target` (a cost)
    comes first. In a `team`, the budget is each member's.
    """

    method: Method = "ruin-recreate"
    schedule: Schedule = "geometric"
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

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, schedules in SCHEDULES_TAKING.items():
            if getattr(self, name) is not None and self.schedule not in schedules:
                raise ValueError(
                    f'{name} does not apply to the schedule "{self.schedule}", '
                    f"only to {', '.join(schedules)}."
                )
        for name in TACTICS:
            if getattr(self, name) is not None and self.method != "ruin-recreate":
                raise ValueError(f'{name} applies only to the method "ruin-recreate".')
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

    @property
    def members(self) -> int:
        """A team of one is a plain run."""
        return self.team or 1

    def given(self) -> dict[str, str | int | float]:
        """The method, the schedule and whatever else is set."""
        return self.model_dump(exclude_none=True)

    def overridden_by(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """`given()` with the changes, less what they replace: a new budget replaces the old."""
        groups = [group for group in (*ALTERNATIVES, BUDGETS) if changes.keys() & group]
        replaced = {name for group in groups for name in group}
        kept = {name: value for name, value in self.given().items() if name not in replaced}
        return kept | dict(changes)


def settings_from(given: Mapping[str, Any], place: str) -> Settings:
    """Settings as a user writes them. Raises `InputError`."""
    tidied = {name: _tidy(name, value) for name, value in given.items()}
    return validated(Settings.model_validate, tidied, place)


def _tidy(name: str, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if name in WHOLE_NUMBERS and isinstance(value, float) and value.is_integer():
        return int(value)  # Such as 1e6.
    return value.strip().lower() if isinstance(value, str) else value
