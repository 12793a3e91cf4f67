"""What a tuning is asked to do, and the steps in which it asks for runs. Both are stored."""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hvrp_client.tuning.space import Block, Space
from hvrp_worker.anneal.settings import Seed, Settings
from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.quantities import Name

LEAST_RUNS, MOST_RUNS = 10, 100_000
CHECK_SHARE = 0.2
"""Of the budget, for the check on fresh seeds."""
MOST_CHECK_PAIRS = 500
STEP_OPENING = b'{"step":'

Budget = Annotated[int, Field(ge=LEAST_RUNS, le=MOST_RUNS, strict=True)]
Purpose = Literal["search", "check"]
"""To choose settings, or to test the choice on fresh seeds."""
Request = tuple[Settings, str, int]
"""A run: its settings, its instance's name and its seed."""


class Brief(Model):
    blocks: tuple[Block, ...] = Field(min_length=1)
    runs: Budget | None = None
    """None if only a time limit ends the tuning."""
    held_out: tuple[Name, ...] = ()
    """The instances that are kept for the check."""
    night: int = Field(default=0, ge=0)
    """Each night of a schedule has fresh seeds of its own."""
    inherited: int = Field(default=0, ge=0)
    """Runs of earlier nights, which the budget does not count."""

    @cached_property
    def space(self) -> Space:
        return Space(self.blocks)

    @property
    def budget(self) -> int:
        return self.runs or MOST_RUNS

    def extends(self, other: "Brief", its_instances: Collection[str]) -> bool:
        """Whether this tuning can go on from all that `other` has run."""
        return (
            self.space.covers(other.space)
            and set(self.held_out).intersection(its_instances) == set(other.held_out)
            and self.budget >= (other.runs or 0)
        )

    @property
    def check_pairs(self) -> int:
        return min(max(round(self.budget * CHECK_SHARE / 2), 2), MOST_CHECK_PAIRS)


class Step(Model):
    """Runs that were asked for together. A tuning's steps and results are all of its state."""

    purpose: Purpose
    settings: tuple[Settings, ...]
    runs: tuple[tuple[Annotated[int, Field(ge=0)], Name, Seed], ...]
    """A place in `settings`, an instance's name and a seed."""
    leader: Settings | None = None
    """When the step was decided."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(place >= len(self.settings) for place, _, _ in self.runs):
            raise ValueError("a run has no settings.")
        return self

    @classmethod
    def of(
        cls, purpose: Purpose, requests: Iterable[Request], leader: Settings | None = None
    ) -> Self:
        places: dict[Settings, int] = {}
        runs = tuple(
            (places.setdefault(settings, len(places)), instance, seed)
            for settings, instance, seed in requests
        )
        return cls(purpose=purpose, settings=tuple(places), runs=runs, leader=leader)

    def to_line(self) -> bytes:
        """As it stands among a sweep's results."""
        return STEP_OPENING + self.model_dump_json(exclude_none=True).encode() + b"}"

    @classmethod
    def from_line(cls, line: bytes) -> Self:
        return cls.model_validate_json(line.removeprefix(STEP_OPENING).rstrip()[:-1])

    def requests(self) -> list[Request]:
        return [(self.settings[place], instance, seed) for place, instance, seed in self.runs]
