"""What one member is given for an epoch, and what it hands back. Both travel as JSON."""

import time
from contextlib import suppress
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from hvrp_worker.anneal.outcome import Outcome, PooledRound
from hvrp_worker.anneal.settings import Seed, Settings
from hvrp_worker.anneal.stages import Handover, Stage
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.errors import Model
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.runs.annealing import Annealing, NoPlanError

MOST_POOLED = 20_000

Improvement = tuple[int, float, float]
TraceRow = tuple[int, float, float, float, float, float, float]
"""As `IMPROVEMENT` and `TRACE` lay them out."""


class Subproblem(Model):
    """It holds all that the member needs, so a member never sees the other parts."""

    format: Literal[1] = 1
    instance: Instance
    settings: Settings
    seed: Seed
    start: Plan | None = None
    stage: Stage | None = None
    is_whole_run: bool = False
    """Else it is one epoch of one part."""
    pool_size: int = Field(default=0, ge=0, le=MOST_POOLED)

    @property
    def is_opening(self) -> bool:
        """Whether it only makes a part's first plan."""
        return self.stage is None and not self.is_whole_run

    @property
    def timed_seconds(self) -> float | None:
        """Its budget if that is only time, so that its result is not repeatable anyway."""
        return self.settings.seconds if self.settings.iterations is None else None


class Found(BaseModel):
    """A feasible plan."""

    plan: Plan
    cost: float
    crowded_out: int = 0
    iteration: int = 0
    seconds: float = 0.0

    @property
    def rank(self) -> tuple[int, float]:
        return self.crowded_out, self.cost


class Delivery(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")

    error: str | None = None
    """Why the subproblem could not be run. That fails the team's run."""
    iterations: int = 0
    seconds: float = 0.0
    processor_seconds: float = 0.0
    """The annealing, and the work before and after it."""
    best: Found | None = None

    # Of an epoch.
    handover: Handover | None = None
    cost_scale: float = 0.0
    temperature: float = 0.0
    acceptance: float = 1.0

    # Of a whole run.
    stopped_by: str = ""
    improvements: list[Improvement] = []
    trace: list[TraceRow] = []
    pool: tuple[PooledRound, ...] = ()


class Member:
    """Works on a subproblem. Advance `run` to its end, or as far as there is time for."""

    def __init__(self, subproblem: Subproblem) -> None:
        began = time.thread_time()
        self._subproblem, self._prepared = subproblem, Prepared(subproblem.instance)
        self.run = Annealing(
            self._prepared,
            subproblem.settings,
            subproblem.seed,
            subproblem.start,
            subproblem.pool_size,
            subproblem.stage,
        )
        self._preparing = time.thread_time() - began

    def delivery(self) -> Delivery:
        began, progress = time.thread_time(), self.run.progress
        iterations = int(progress["iteration"])
        delivery = Delivery(iterations=iterations, seconds=float(progress["seconds"]))
        with suppress(NoPlanError):
            self._add_outcome(delivery, self.run.outcome(traced=self._subproblem.is_whole_run))
        if not self._subproblem.is_whole_run:
            delivery.handover = self.run.handover()
            delivery.temperature = float(progress["temperature"])
            delivery.acceptance = int(progress["accepted"]) / iterations if iterations else 1.0
            if self._subproblem.is_opening:
                delivery.cost_scale = self._prepared.cost_scale
        delivery.processor_seconds = self._preparing + delivery.seconds + time.thread_time() - began
        return delivery

    def _add_outcome(self, delivery: Delivery, outcome: Outcome) -> None:
        delivery.best = Found(
            plan=outcome.plan,
            cost=outcome.cost,
            crowded_out=len(outcome.crowded_out),
            iteration=outcome.best_iteration,
            seconds=outcome.best_seconds,
        )
        if self._subproblem.is_whole_run:
            delivery.stopped_by, delivery.pool = outcome.stopped_by, outcome.pool
            delivery.temperature = outcome.start_temperature
            delivery.improvements = outcome.improvements.tolist()
            delivery.trace = outcome.trace.tolist()
