"""A sweep's results as data: what a results folder holds, and what every analysis starts from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from hvrp_client.analysis.study import StudyResults
from hvrp_client.formats.instances.objectives import Objective, objectives_of
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.messages import Environment
from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate

Status = Literal["done", "failed", "missing", "dropped"]
"""A run is missing if it has not ended, and dropped if a race made it needless."""
PLAN_COLUMNS = ("rounds", "distance", "co2")
DEFAULTS = 0
"""Their place among a tuning's configurations."""


@dataclass(frozen=True, slots=True)
class Configuration:
    label: str
    """Short, and unique in its sweep: the settings that tell it from the others."""
    settings: Settings = field(repr=False)


@dataclass(frozen=True, slots=True, repr=False)
class Run:
    """One configuration on one instance with one seed. Only a done run has figures."""

    run_id: str
    instance: str
    configuration: int
    """A place in `Results.configurations`."""
    seed: int
    status: Status
    cost: float | None = None
    iterations: int | None = None
    seconds: float | None = None
    best_iteration: int | None = None
    best_seconds: float | None = None
    stopped_by: str | None = None
    start_temperature: float | None = None
    worker: str | None = None
    error: str | None = None
    plan: Plan | None = None
    improvements: NDArray[Any] | None = None
    """Rows of `outcome.IMPROVEMENT`. Every done run has them."""
    trace: NDArray[Any] | None = None
    """Rows of `outcome.TRACE`. A large sweep keeps them for its first seeds only."""
    unserved: int | None = None
    """How many customers its plan leaves out for want of a vehicle. Fewer beats any cost."""
    processor_seconds: float | None = None
    """Of a team: all its members' time together. Its `iterations` and `seconds` are one's."""
    environment: Environment | None = None
    """The worker's version of hvrp, processor and libraries."""

    @property
    def version(self) -> str | None:
        return self.environment.version if self.environment else None

    def __repr__(self) -> str:
        ending = self.status if self.cost is None else f"cost={self.cost:.4f}"
        return (
            f"Run({self.run_id!r}, {self.instance!r}, configuration={self.configuration}, "
            f"seed={self.seed}, {ending})"
        )


@dataclass(frozen=True, slots=True)
class BestPlan:
    plan: Plan = field(repr=False)
    cost: float
    run_id: str
    """The best run, which is where the plan came from unless it is `recombined`."""
    run_cost: float
    recombined: bool = False
    pool_size: int = 0
    """How many different rounds recombination chose from."""
    unfinished: bool = False
    """Whether the best run is one that was stopped before its end."""
    night: str | None = None
    """The date of the earlier night that found it, whose runs may not be among the sweep's."""
    borrowed_from: str | None = None
    """In a study, the other scenario whose search found it."""


class Reference(Model):
    """An instance's best known cost, in its set's published form."""

    cost: Annotated[float, Field(gt=0, strict=True)]
    rounds: Annotated[int, Field(ge=1)] | None = None
    """Where the fewest come first."""

    def as_written(self) -> float | dict[str, Any]:
        return self.model_dump() if self.rounds else self.cost

    def is_beaten_by(self, rounds: int, cost: float) -> bool:
        """By more than the reference's own rounding."""
        if self.rounds and rounds != self.rounds:
            return rounds < self.rounds
        decimals = len(f"{self.cost:.6f}".rstrip("0").partition(".")[2])
        return cost < self.cost - 0.5 / 10 ** max(decimals, 2)


@dataclass(frozen=True, slots=True)
class Elimination:
    """A race's decision to drop a configuration."""

    configuration: int
    seeds: int
    """How many seeds had been run."""
    leader: int
    gap: float
    """How much dearer than the leader it was on average: 0.01 is 1%."""
    p_value: float
    unserved: float = 0.0
    """How many more customers it left out, or rounds it needed. That counts before the gap."""


@dataclass(frozen=True, slots=True)
class Final:
    """The end of a race: its leader against the rivals that came close, on fresh seeds."""

    leader: int | None = None
    """None if the race has not singled one out, so that there is no final."""
    rivals: tuple[int, ...] = ()
    unbeaten: tuple[int, ...] = ()
    seeds: int = 0
    is_over: bool = False

    @property
    def winner(self) -> int | None:
        return self.leader if self.is_over and not self.unbeaten else None


@dataclass(frozen=True, slots=True)
class Tuning:
    """What a tuning's search made of its runs."""

    budget: int | None
    """In runs. None if only a time limit ends it."""
    scales: dict[str, Literal["linear", "log", "list"]]
    """The searched parameters."""
    ranking: tuple[int, ...]
    """The best configurations, by the search's runs alone."""
    chosen: int | None
    """The one that fresh seeds compare with the defaults. None while the search goes on."""
    leaders: tuple[tuple[int, int], ...]
    """For each step, the number of the search's runs before it, and the leader then."""
    importance: dict[str, float]
    """Each parameter's share in how costs vary. Empty if they vary no more than by chance."""
    held_out: tuple[str, ...] = ()
    at_ends: tuple[str, ...] = ()
    """The parameters whose chosen value is near an end of their range, where more is allowed."""


@dataclass(frozen=True, slots=True)
class Night:
    """One firing of an overnight schedule."""

    date: str
    best_costs: dict[str, float]
    """Of the best plans of all nights up to this one, by instance name."""
    own_costs: dict[str, float] = field(default_factory=dict)
    """Of this night's own best runs."""
    changes: tuple[str, ...] = ()
    """Sentences on what changed since the night before. Only a report's own night has them."""


@dataclass(frozen=True, repr=False)
class Results:
    name: str
    instances: Mapping[str, Instance]
    configurations: tuple[Configuration, ...]
    seeds: tuple[int, ...]
    runs: tuple[Run, ...]
    """One for every seed, instance and configuration, whatever became of it. Then those of a
    race's final. A tuning has only the runs that it asked for, in that order."""
    best: dict[str, BestPlan]
    """By instance name. An instance without a done run is absent."""
    raced: bool = False
    eliminations: tuple[Elimination, ...] = ()
    targets: dict[str, float] = field(default_factory=dict)
    """The cost that counts as reaching the target, for instances where the config gives one."""
    nights: tuple[Night, ...] = ()
    """Of a scheduled sweep: every night so far, this one last."""
    notes: tuple[str, ...] = ()
    """Sentences on how the sweep ended, such as that its time limit cut it short."""
    fresh_seeds: tuple[int, ...] = ()
    """Those that a verdict rests on and no choice did. They are not among `seeds`."""
    final: Final | None = None
    """Of a race, unless it was stored before races had one."""
    tuning: Tuning | None = None
    study: StudyResults | None = None
    references: dict[str, Reference] = field(default_factory=dict)
    look: int = 0
    """Of a scheduled sweep: how many nights have looked at this evidence, this one included."""
    ended: bool = False
    """Whether it is known that no more runs are coming."""

    @cached_property
    def objectives(self) -> dict[str, Objective]:
        """None for a study, which compares money and builds its instances on demand."""
        return objectives_of(self.instances) if isinstance(self.instances, dict) else {}

    def __repr__(self) -> str:
        done = sum(run.status == "done" for run in self.runs)
        return (
            f"Results({self.name!r}, instances={len(self.instances)}, configurations="
            f"{len(self.configurations)}, seeds={len(self.seeds)}, runs={len(self.runs)}, {done=})"
        )

    def rows(self) -> list[dict[str, Any]]:
        """The rows of runs.csv, ready for `pandas.DataFrame`."""
        columns = self.columns(self.runs)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def scenario_rows(self) -> list[dict[str, Any]]:
        """The rows of a study's scenarios.csv, ready for `pandas.DataFrame`."""
        from hvrp_client.analysis import study_rows  # SciPy takes half a second to load.

        return study_rows.scenario_rows(self.study) if self.study else []

    def day_rows(self) -> list[dict[str, Any]]:
        """The rows of a study's days.csv."""
        from hvrp_client.analysis import study_rows

        return study_rows.day_rows(self.study) if self.study else []

    def columns(self, runs: Sequence[Run]) -> dict[str, list[Any]]:
        """The columns of runs.csv, for some of the runs."""

        def own(*names: str) -> dict[str, list[Any]]:
            return {name: list(map(attrgetter(name), runs)) for name in names}

        places = [run.configuration for run in runs]
        parameters: dict[str, dict[int, Any]] = defaultdict(dict)
        for place in set(places):
            configuration = self.configurations[place]
            given = {**configuration.settings.columns(), "configuration": configuration.label}
            for budget in ("iterations", "seconds"):  # They give way to what the run really used.
                given[f"max_{budget}"] = given.pop(budget)
            for name, value in given.items():
                parameters[name][place] = value
        return {
            **own("run_id", "instance"),
            **{name: list(map(values.get, places)) for name, values in parameters.items()},
            **own("seed", "status", "cost", "iterations", "seconds", "worker", "best_iteration"),
            **own("best_seconds", "stopped_by", "start_temperature", "error", "unserved"),
            "processor_seconds": [run.processor_seconds or run.seconds for run in runs],
            **self._plan_columns(runs),
            **{
                name: [getattr(run.environment, name, None) or None for run in runs]
                for name in Environment.model_fields
            },
        }

    def _plan_columns(self, runs: Sequence[Run]) -> dict[str, list[Any]]:
        """Short runs often share one plan, which is then measured once."""
        plans: dict[str, dict[int, Plan]] = defaultdict(dict)
        for run in runs:
            if run.plan:
                plans[run.instance][id(run.plan)] = run.plan
        known: dict[tuple[str, int], tuple[Any, ...]] = {}
        for name, own in plans.items():
            figures = _plan_figures(self.instances[name], list(own.values()))
            known.update(zip(((name, key) for key in own), figures, strict=True))
        rows = [known.get((run.instance, id(run.plan)), (None,) * 3) for run in runs]
        return {name: [row[at] for row in rows] for at, name in enumerate(PLAN_COLUMNS)}


def _plan_figures(instance: Instance, plans: Sequence[Plan]) -> Iterator[tuple[Any, ...]]:
    """`PLAN_COLUMNS`. Only CO2 needs the plans to be driven, which is slow."""
    stops = [stop for plan in plans for stops in plan.rounds for stop in stops]
    places = np.array([instance.index.get(stop, 0) for stop in stops], dtype=np.intp)
    legs, lasts = np.zeros(len(places)), np.cumsum([len(r) for plan in plans for r in plan.rounds])
    legs[:-1] = np.where(places[:-1] == places[1:], 0, instance.distances(places[:-1], places[1:]))
    legs[lasts.astype(np.intp) - 1] = 0
    owners = np.repeat(np.arange(len(plans)), [sum(map(len, plan.rounds)) for plan in plans])
    distances = np.bincount(owners, legs, len(plans)).round(9).tolist()
    emits = _has_co2(instance)
    for plan, distance in zip(plans, distances, strict=True):
        yield len(plan.rounds), distance, evaluate(instance, plan).co2 if emits else None


def co2_of(instance: Instance, plan: Plan) -> float | None:
    return evaluate(instance, plan).co2 if _has_co2(instance) else None


def _has_co2(instance: Instance) -> bool:
    return any(one.co2 is not None for kind in instance.fleet for one in kind.energies.values())
