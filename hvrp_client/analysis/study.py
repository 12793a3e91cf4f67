"""A study's results as data: what each scenario comes to on each day."""

from dataclasses import dataclass
from typing import NamedTuple


class KindUse(NamedTuple):
    """Of one kind of vehicle on one day."""

    rounds: int
    available: int | None
    distance: float


class Site(NamedTuple):
    """Where vehicles charge during the day."""

    is_depot: bool
    most_vehicles: int
    most_kw: float


class Overnight(NamedTuple):
    """The vehicles that end the day at a depot with less charge than they start with."""

    vehicles: int
    kwh: float


@dataclass(frozen=True, slots=True)
class DayResult:
    """The best plan known for one scenario on one day."""

    instance: str
    """Its name in `Results.instances` and `Results.best`."""
    costs: dict[str, float]
    """By cause, with "ownership"."""
    unserved: int
    """Without those who are skipped at a `skip_cost`, which counts as cost."""
    rounds: int
    distance: float
    kwh: float
    fuel: float
    co2: float | None
    kinds: dict[str, KindUse]
    sites: dict[str, Site]
    overnight: dict[str, Overnight]
    by_seed: dict[int, tuple[int, float]]
    """Of the scenario's own runs: the customers crowded out, and the cost with ownership."""
    borrowed_from: str | None = None
    """The scenario whose search found the plan, if it is another."""

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


@dataclass(frozen=True, slots=True)
class ScenarioResult:
    """One of `[[scenarios]]` with one combination of `[vary]`."""

    label: str
    """Unique in its study."""
    name: str
    """Without the combination."""
    varied: tuple[int, ...]
    """For each of the study's axes, the place of its value."""
    days: dict[str, DayResult]
    """Those that have a plan so far, in order."""


class Axis(NamedTuple):
    """One path of `[vary]`."""

    path: str
    labels: tuple[str, ...]
    """Such as "×1.3" or "4"."""
    numbers: tuple[float, ...] | None
    """The values or factors, if all are of one of these two sorts."""


@dataclass(frozen=True, slots=True)
class StudyResults:
    days: tuple[str, ...]
    scenarios: tuple[ScenarioResult, ...]
    """The baseline first."""
    axes: tuple[Axis, ...] = ()
