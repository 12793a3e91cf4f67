"""A sweep with everything resolved: what is stored in Redis and in its results folder."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

from pydantic import Field, field_validator

from hvrp_client.analysis.results import Reference
from hvrp_client.design import timing
from hvrp_client.design.grid import MAX_CONFIGURATIONS
from hvrp_client.formats.instances.objectives import Objective
from hvrp_client.formats.instances.variants import Rounding
from hvrp_client.studies.study import MAX_CASES, Cases, Study
from hvrp_client.tuning.brief import Brief, Request
from hvrp_worker.anneal.settings import Seed, Settings
from hvrp_worker.cluster.messages import run_id, run_prefix, start_digest
from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.quantities import Name

MAX_RUNS = 1_000_000
MAX_INSTANCES = 1_000


class TimeLimit(Model):
    stop_at: str | None = None
    stop_after: str | None = None
    timezone: str | None = None

    @field_validator("stop_at")
    @classmethod
    def _check_time(cls, text: str | None) -> str | None:
        return text if text is None else timing.parse_time_of_day(text).isoformat()

    @field_validator("stop_after")
    @classmethod
    def _check_duration(cls, text: str | None) -> str | None:
        if text is not None:
            timing.parse_duration(text)
        return text

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, name: str | None) -> str | None:
        return name if name is None else timing.zone_named(name).key

    def deadline(self, start: float) -> float:
        """When a sweep that begins at `start` must end. Infinite if there is no limit."""
        ends = [math.inf]
        if self.stop_after:
            ends.append(start + timing.parse_duration(self.stop_after))
        if self.stop_at:
            clock, zone = timing.parse_time_of_day(self.stop_at), timing.zone_named(self.timezone)
            ends.append(timing.next_time_of_day(clock, zone, start))
        return min(ends)


class Cell(NamedTuple):
    """A run, by its places in the design. Cells sort in the order in which they are run."""

    seed: int
    instance: int
    configuration: int


class Design(Model):
    format: Literal[1] = 1
    name: Name
    instances: dict[Name, str] = Field(min_length=1, max_length=MAX_CASES)
    """Digests by name."""
    configurations: tuple[Settings, ...] = Field(min_length=1, max_length=MAX_CONFIGURATIONS)
    seeds: tuple[Seed, ...] = Field(min_length=1, max_length=2 * MAX_RUNS)
    race: bool = False
    confirm: bool = False
    """Whether the race has a final on fresh seeds. Those stored by release 0.1 have none."""
    tune: Brief | None = None
    """A tuning's one configuration is its defaults, and its seeds are the first that it uses."""
    recombine: bool = True
    targets: dict[Name, float] = Field(default_factory=dict)
    starts: dict[Name, Plan] = Field(default_factory=dict)
    """The plan that every run on an instance begins from, where there is one."""
    limit: TimeLimit = TimeLimit()
    references: dict[Name, Reference] = Field(default_factory=dict)
    objectives: dict[Name, Objective] = Field(default_factory=dict)
    """The published forms that a race or a tuning decides by, where they differ from hvrp's."""
    look: int = Field(default=0, ge=0)
    """Of a scheduled sweep: how many nights have looked at its evidence, this one included."""
    study: Study | None = None
    """A study's instances are its scenarios on its days."""
    variant: dict[Literal["rounding", "always_full"], Rounding | bool] = Field(default_factory=dict)
    """What the config or the flags chose. The instances have it, and those added later need it."""

    @property
    def stored(self) -> dict[str, str]:
        """The digests of the instances that are stored whole, by name: for a study, its days."""
        return self.study.days if self.study else self.instances

    @property
    def size(self) -> int:
        """The most runs that it can take, apart from a race's final."""
        if self.tune:
            return self.tune.budget + self.tune.inherited
        return len(self.instances) * len(self.configurations) * len(self.seeds)

    @property
    def is_raced(self) -> bool:
        return self.race and len(self.configurations) > 1

    @cached_property
    def _requested_prefixes(self) -> dict[tuple[str, Settings], str]:
        return {}

    @cached_property
    def start_digests(self) -> dict[str, str]:
        return {name: start_digest(plan) for name, plan in self.starts.items()}

    def _prefix(self, instance: str, settings: Settings) -> str:
        return run_prefix(self.instances[instance], settings, self.start_digests.get(instance))

    @cached_property
    def _prefixes(self) -> list[list[str]]:
        return [[self._prefix(name, one) for one in self.configurations] for name in self.instances]

    def request_id(self, request: Request) -> str:
        settings, instance, seed = request
        if (prefix := self._requested_prefixes.get((instance, settings))) is None:
            prefix = self._requested_prefixes[instance, settings] = self._prefix(instance, settings)
        return run_id(prefix, seed)

    def grown_to(self, requests: Sequence[Request]) -> tuple["Design", list[Cell]]:
        """With the configurations and the seeds of a tuning's runs. And those runs' cells."""
        configurations = {settings: place for place, settings in enumerate(self.configurations)}
        instances = {name: place for place, name in enumerate(self.instances)}
        seeds: dict[int, int] = {}
        cells = [
            Cell(
                seeds.setdefault(seed, len(seeds)),
                instances[name],
                configurations.setdefault(settings, len(configurations)),
            )
            for settings, name, seed in requests
        ]
        grown = {"configurations": tuple(configurations), "seeds": tuple(seeds) or self.seeds}
        return self.with_changes(**grown), cells

    def run_id(self, cell: Cell) -> str:
        return run_id(self._prefixes[cell.instance][cell.configuration], self.seeds[cell.seed])

    def cells(self, seeds: range, configurations: list[int]) -> list[Cell]:
        return list(map(Cell._make, product(seeds, range(len(self.instances)), configurations)))

    def all_cells(self) -> list[Cell]:
        return self.cells(range(len(self.seeds)), list(range(len(self.configurations))))

    def cell_at(self, position: int) -> Cell:
        """`all_cells()[position]`."""
        rest, configuration = divmod(position, len(self.configurations))
        return Cell(*divmod(rest, len(self.instances)), configuration)

    def run_ids(self) -> Iterator[str]:
        """Those of `all_cells()`, without their room."""
        prefixes = [prefix for row in self._prefixes for prefix in row]
        return (run_id(prefix, seed) for seed in self.seeds for prefix in prefixes)

    def includes(self, other: "Design") -> bool:
        """Whether every run of `other` is also one of this design."""
        if self.tune and other.tune:
            is_wider = self.tune.extends(other.tune, other.instances)
            if not is_wider or self.seeds[0] != other.seeds[0]:
                return False
        elif self.tune or other.tune:
            return False
        return (
            other.instances.items() <= self.instances.items()
            and all(self.starts.get(name) == other.starts.get(name) for name in other.instances)
            and set(other.configurations) <= set(self.configurations)
            and set(other.seeds) <= set(self.seeds)
        )


@dataclass(frozen=True)
class Sweep:
    design: Design
    instances: Mapping[str, Instance]
    """By name, in the design's order. A study's are built one by one, so do not keep them all."""

    @classmethod
    def of(cls, design: Design, stored: Mapping[str, Instance]) -> "Sweep":
        return cls(design, Cases(design.study, stored) if design.study else stored)

    @property
    def stored(self) -> Mapping[str, Instance]:
        return self.instances.days if isinstance(self.instances, Cases) else self.instances

    @property
    def customer_counts(self) -> list[int]:
        """Of each instance."""
        each = len(self.design.study.scenarios) if self.design.study else 1
        return [len(one.customers) for one in self.stored.values() for _ in range(each)]
