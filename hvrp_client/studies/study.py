"""What a sweep's design holds of a study, and the instances that follow from it."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from pydantic import Field, JsonValue

from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.quantities import Name
from hvrp_worker.scenarios import Scenario

MAX_SCENARIOS = 400
MAX_CASES = 50_000
"""Days times scenarios."""
NODES_KEPT = 12_000


class Named(Model):
    """One of `[[scenarios]]`, as the config has it."""

    name: Name
    set: dict[str, JsonValue] = Field(default_factory=dict)


class Study(Model):
    days: dict[Name, str] = Field(min_length=1)
    """Digests by name."""
    scenarios: tuple[Scenario, ...] = Field(min_length=1, max_length=MAX_SCENARIOS)
    """Each of `named` with every combination of `vary`, whose last path changes fastest."""
    named: tuple[Named, ...] = ()
    vary: dict[str, tuple[JsonValue, ...]] = Field(default_factory=dict)

    def digests(self) -> dict[str, str]:
        """Of the sweep's instances by name, day by day, so that whole days are done first."""
        return {
            scenario.name_on(day): scenario.digest_on(digest)
            for day, digest in self.days.items()
            for scenario in self.scenarios
        }


class Cases(Mapping[str, Instance]):
    """Every scenario on every day. Each is built when it is asked for, since few fit in memory."""

    def __init__(self, study: Study, days: Mapping[str, Instance]) -> None:
        self.study, self.days = study, days
        self._parts = {
            scenario.name_on(name): (days[name], scenario)
            for name in study.days
            for scenario in study.scenarios
        }
        kept = max(NODES_KEPT // max(len(day.nodes) for day in days.values()), 1)
        self._built = lru_cache(kept)(self._build)

    def _build(self, name: str) -> Instance:
        day, scenario = self._parts[name]
        return scenario.on(day)

    def __getitem__(self, name: str) -> Instance:
        return self._built(name)

    def __contains__(self, name: object) -> bool:
        return name in self._parts

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __reduce__(self) -> tuple[type["Cases"], tuple[Study, Mapping[str, Instance]]]:
        return Cases, (self.study, self.days)
