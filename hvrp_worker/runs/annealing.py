"""One run of simulated annealing, in slices, with checkpoints."""

import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.control import (
    TRACE_ROWS,
    control_for,
    improvements_of,
    trace_of,
)
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, Outcome
from hvrp_worker.anneal.schedules import schedule_for
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stages import Handover, Stage
from hvrp_worker.anneal.stopping import NEVER, REASONS, RUNNING, budget_for
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.methods.ruin_recreate.search import RuinRecreateSearch
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.problem.shortfall import tightest_limit
from hvrp_worker.runs.searches import search_for
from hvrp_worker.runs.verdicts import verdict_on, verdict_on_tour

SLICE_SECONDS = 0.25
MOST_NAMED = 10


class NoPlanError(HvrpError):
    """A run ended without having met a feasible plan."""


class Annealing:
    """A run in progress. With an iteration budget, its result does not depend on the slicing."""

    def __init__(
        self,
        prepared: Prepared,
        settings: Settings,
        seed: int,
        start: Plan | None = None,
        pool_size: int = 0,
        stage: Stage | None = None,
    ) -> None:
        self._prepared = prepared
        self._method = settings.method
        budget = budget_for(settings, prepared.network.customers)
        if stage is None:
            schedule = schedule_for(settings, prepared.cost_scale, start is not None)
        else:
            schedule = schedule_for(settings, stage.cost_scale, stage.has_start)
            budget = budget._replace(
                begins=float(stage.begins),
                span=float(stage.ends - stage.begins),
                iterations_before=stage.iterations_before,
            )
        self._control = control_for(schedule, budget, seed)
        self.progress = np.asarray(self._control.history)[0]
        self._start, self._is_stage = start, stage is not None
        self._search = search_for(prepared, settings, start, pool_size, stage)

    def advance(self, seconds: float = SLICE_SECONDS, iterations: int = NEVER) -> bool:
        """Anneal for one slice. Returns whether the run has ended."""
        self._search.advance(self._control, float(seconds), iterations)
        return bool(self.progress["stopped_by"] != RUNNING)

    @property
    def best_cost(self) -> float:
        return float(self.progress["best"])

    @property
    def share_done(self) -> float:
        budget, progress = self._control.budget, self.progress
        by_iterations = progress["iteration"] / max(budget.iterations, 1)
        return min(float(max(by_iterations, progress["seconds"] / budget.seconds)), 1.0)

    def is_compiled(self) -> bool:
        """Whether `advance` would start at once, or after no more than loading the cache."""
        return self._search.is_compiled(self._control)

    def handover(self) -> Handover:
        """Where a run of `ruin-recreate` stands, for its next stage to go on from."""
        assert isinstance(self._search, RuinRecreateSearch)
        return self._search.handover()

    def checkpoint(self) -> bytes:
        return zlib.compress(b"".join(array.tobytes() for array in self._arrays()), 1)

    def restore(self, checkpoint: bytes) -> None:
        """Go on from a checkpoint of the same run. After a `ValueError`, start a new object."""
        arrays = self._arrays()
        size = sum(array.nbytes for array in arrays)
        try:
            raw = zlib.decompressobj().decompress(checkpoint, size + 1)
        except zlib.error as error:
            raise ValueError(f"the checkpoint is damaged ({error})") from None
        if len(raw) != size:
            raise ValueError("the checkpoint belongs to another run")
        offset = 0
        for array in arrays:
            array[...] = np.frombuffer(raw, array.dtype, array.size, offset).reshape(array.shape)
            offset += array.nbytes
        if not (self._trace_fits() and self._search.is_sound()):
            raise ValueError("the checkpoint does not hold a plan for this instance")

    @property
    def improvements(self) -> NDArray[Any]:
        """The best cost so far, as a step function."""
        if self.progress["rows"] == 0:
            return np.empty(0, IMPROVEMENT)
        return improvements_of(self._control.history)

    def outcome(self, traced: bool = True, pooled: bool = True) -> Outcome:
        """The best plan so far, checked against the rules."""
        instance, progress = self._prepared.instance, self.progress
        tour, has_plan = self._search.best_tour(), self.best_cost < math.inf
        # `swap` keeps only a start plan's order, and may make a dearer plan of it, or none.
        plans = [verdict_on_tour(self._prepared, self._search, tour)] if has_plan else []
        is_rival = not (plans and self._is_stage)
        if is_rival and self._start and (given := evaluate(instance, self._start)).feasible:
            absent = instance.crowded_out(self._start)
            if not plans or (len(absent), given.cost) < plans[0][:2]:
                start = Plan.of(self._start.planned_rounds, (*instance.left_out, *absent))
                plans = [verdict_on(instance, self._search, start)]
        if not plans:
            part = self._search.feasible_part()
            if not (part and evaluate(instance, part).feasible):
                raise NoPlanError(self._why_no_plan(part))
            plans = [verdict_on(instance, self._search, part)]
        ((_, cost, plan),) = plans
        improvements = self.improvements
        if len(improvements) == 0:  # The search itself met no feasible plan.
            improvements = np.zeros(1, IMPROVEMENT)
        improvements["cost"][-1] = cost
        return Outcome(
            plan=plan,
            cost=cost,
            iterations=int(progress["iteration"]),
            seconds=float(progress["seconds"]),
            best_iteration=int(progress["best_iteration"]),
            best_seconds=float(progress["best_seconds"]),
            stopped_by=REASONS[progress["stopped_by"]],
            start_temperature=self._control.schedule.start,
            trace=trace_of(self._control.history) if traced else np.empty(0, TRACE),
            improvements=improvements,
            pool=self._search.pool() if pooled else (),
            crowded_out=instance.crowded_out(plan),
        )

    def _why_no_plan(self, part: Plan | None) -> str:
        instance = self._prepared.instance
        unplaced = [name for name in part.unserved if name in instance.index] if part else []
        text = (
            f'{self._method} found no feasible plan for "{instance.name}" '
            f"in {self.progress['iteration']:,} iterations."
        )
        if not unplaced:
            return f"{text} Try {'ruin-recreate' if self._method == 'swap' else 'a larger budget'}."
        more = f" and {len(unplaced) - MOST_NAMED:,} more" * (len(unplaced) > MOST_NAMED)
        text += f" It found no place for {', '.join(unplaced[:MOST_NAMED])}{more}."
        if instance.is_counted:
            text += f" The fleet may be too small: {tightest_limit(instance)}."
        advice = "" if instance.serve_most else " To serve the rest, add --skip-unreachable."
        return f"{text}{advice} A larger budget may also help."

    def _arrays(self) -> list[NDArray[Any]]:
        control = self._control
        return [np.asarray(control.random), np.asarray(control.history), *self._search.arrays()]

    def _trace_fits(self) -> bool:
        progress = self.progress
        rows, iteration = int(progress["rows"]), int(progress["iteration"])
        return (
            0 < rows < TRACE_ROWS
            and rows <= iteration + 1 <= self._control.budget.iterations + 1
            and 0 <= progress["stopped_by"] < len(REASONS)
            and 0 <= progress["seconds"] < math.inf
        )


def anneal(instance: Instance, settings: Settings, seed: int = 0) -> Outcome:
    run = Annealing(Prepared(instance), settings, seed)
    while not run.advance():
        pass
    return run.outcome()
