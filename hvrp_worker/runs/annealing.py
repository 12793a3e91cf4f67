"""One run of simulated annealing, in slices, with checkpoints."""

import math
import zlib

import numpy as np

from hvrp_worker.anneal.control import (
    TRACE_ROWS,
    control_for,
    improvements_of,
    trace_of,
)
from hvrp_worker.anneal.outcome import TRACE, Outcome
from hvrp_worker.anneal.schedules import schedule_for
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stages import Handover, Stage
from hvrp_worker.anneal.stopping import NEVER, REASONS, RUNNING, budget_for
from hvrp_worker.compiled.jit import Array
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.prepared import Prepared
from hvrp_worker.runs.searches import RuinRecreateSearch, Search, SwapSearch

SLICE_SECONDS = 0.25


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
        self._progress = np.asarray(self._control.history)[0]
        self._start = start
        tour = None if start is None else prepared.numbering.tour(start.rounds)
        self._search: Search = (
            SwapSearch(prepared, tour)
            if settings.method == "swap"
            else RuinRecreateSearch(prepared, tour, pool_size, settings, stage)
        )

    def advance(self, seconds: float = SLICE_SECONDS, iterations: int = NEVER) -> bool:
        """Anneal for one slice. Returns whether the run has ended."""
        self._search.advance(self._control, float(seconds), iterations)
        return bool(self._progress["stopped_by"] != RUNNING)

    @property
    def best_cost(self) -> float:
        return float(self._progress["best"])

    @property
    def share_done(self) -> float:
        budget, progress = self._control.budget, self._progress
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

    def outcome(self, traced: bool = True) -> Outcome:
        """The best plan so far, checked against the rules."""
        prepared, progress = self._prepared, self._progress
        tour = self._search.best_tour()
        # `swap` keeps only a start plan's order, and may make a dearer plan of it, or none.
        plans = [_checked(prepared, tour.tobytes())] if len(tour) else []
        if self._start is not None and (given := evaluate(prepared.instance, self._start)).feasible:
            plans.append((Plan(self._start.rounds, prepared.instance.left_out), given.cost))
        if not plans:
            advice = "ruin-recreate" if self._method == "swap" else "a larger budget"
            raise NoPlanError(
                f'{self._method} found no feasible plan for "{prepared.instance.name}" '
                f"in {progress['iteration']:,} iterations. Try {advice}."
            )
        plan, cost = min(plans, key=lambda pair: pair[1])
        improvements = improvements_of(self._control.history)
        improvements["cost"][-1:] = cost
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
            pool=self._search.pool(),
        )

    def _arrays(self) -> list[Array]:
        arrays = [self._control.random, self._control.history, *self._search.arrays()]
        return [np.asarray(array) for array in arrays]

    def _trace_fits(self) -> bool:
        progress = self._progress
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


def _checked(prepared: Prepared, tour: bytes) -> tuple[Plan, float]:
    """A tour's plan and its cost by the rules. Short runs often end at the same plan."""
    verdicts = prepared.checked_tours
    if tour not in verdicts:
        rounds = prepared.numbering.rounds(np.frombuffer(tour, np.int16))
        evaluation = evaluate(prepared.instance, Plan(rounds, prepared.instance.left_out))
        if not evaluation.feasible:
            raise RuntimeError(f"the search broke a rule: {evaluation.violations[0]}")
        if len(verdicts) * len(tour) > 500_000:
            verdicts.clear()
        verdicts[tour] = evaluation.plan, evaluation.cost
    return verdicts[tour]
