"""How a run of a Python method stands, and how it got there."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal import schedules, stopping
from hvrp_worker.anneal.control import MOST_IMPROVEMENTS, SMALLEST_GAIN, TRACE_ROWS
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, Outcome
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.plan import Plan
from hvrp_worker.runs.annealing import NoPlanError


def _plain(kernel: Any) -> Any:
    """Calling its compiled form from Python would cost more than a whole step."""
    return getattr(kernel, "py_func", kernel)


stop_reason, share_spent = _plain(stopping.stop_reason), _plain(stopping.share_spent)
temperature_at = _plain(schedules.temperature_at)


class History:
    """The stopping rules read it as they do the kernels' `Progress`."""

    def __init__(self, budget: stopping.Budget) -> None:
        self.budget = budget
        self.schedule: schedules.Schedule | None = None
        self.iteration = self.best_iteration = 0
        self.seconds = self.best_seconds = self.last_step_seconds = 0.0
        self.best, self.stopped_by = math.inf, ""
        self.plan: Plan | None = None
        self._crowded_out: tuple[str, ...] = ()
        self._candidate = self._current = math.nan
        self._refused, self._last_fault = 0, ""
        self._improvements: list[tuple[int, float, float]] = []
        self._rows: list[tuple[int, float, float, float, float]] = []
        self._stride, self._next_row = 1, 0

    @property
    def share_done(self) -> float:
        by_iterations = self.iteration / max(self.budget.iterations, 1)
        return min(max(by_iterations, self.seconds / self.budget.seconds), 1.0)

    def refuse(self, fault: str) -> None:
        self._candidate, self._refused, self._last_fault = math.nan, self._refused + 1, fault

    def accept(self, evaluation: Evaluation, crowded_out: tuple[str, ...]) -> bool:
        """Returns whether it is the new best. Serving more customers beats any cost."""
        self._candidate = self._current = cost = evaluation.cost
        if self.plan and len(crowded_out) < len(self._crowded_out):
            self._improvements.clear()
            self._rows = [(*row[:4], math.nan) for row in self._rows]
        elif self.plan and (
            len(crowded_out) > len(self._crowded_out)
            or cost >= self.best - SMALLEST_GAIN * abs(self.best)
        ):
            return False
        self.plan, self.best, self._crowded_out = evaluation.plan, cost, crowded_out
        self.best_iteration, self.best_seconds = self.iteration, self.seconds
        if self._improvements and self._improvements[-1][0] == self.iteration:
            self._improvements.pop()
        self._improvements.append((self.iteration, self.seconds, cost))
        return True

    def trace(self) -> int:
        """Add a row if one is due. Returns the iteration of the next."""
        if self.iteration >= self._next_row:
            self._rows.append(self._row())
            if len(self._rows) == TRACE_ROWS:
                self._rows, self._stride = self._rows[::2], self._stride * 2
            self._next_row = self._rows[-1][0] + self._stride
        return self._next_row

    def outcome(self, method: str, instance: str) -> Outcome:
        if found := self.so_far(traced=True, stopped_by=self.stopped_by or "method"):
            return found
        why = "It offered none: call run.offer(plan)."
        if self._refused:
            why = f"It offered {self._refused:,}, and the last broke a rule: {self._last_fault}."
        raise NoPlanError(f'The method {method} found no feasible plan for "{instance}". {why}')

    def so_far(self, traced: bool = False, stopped_by: str = "interrupt") -> Outcome | None:
        if self.plan is None:
            return None
        steps = self._improvements
        if len(steps) > MOST_IMPROVEMENTS:
            places = np.linspace(0, len(steps) - 1, MOST_IMPROVEMENTS).round().astype(int)
            steps = [steps[place] for place in places]
        return Outcome(
            plan=self.plan,
            cost=self.best,
            iterations=self.iteration,
            seconds=self.seconds,
            best_iteration=self.best_iteration,
            best_seconds=self.best_seconds,
            stopped_by=stopped_by,
            start_temperature=self.schedule.start if self.schedule else 0.0,
            trace=self._trace() if traced else np.empty(0, TRACE),
            improvements=np.array(steps, IMPROVEMENT),
            crowded_out=self._crowded_out,
        )

    def _row(self) -> tuple[int, float, float, float, float]:
        best = self.best if self.plan else math.nan
        return self.iteration, self.seconds, self._candidate, self._current, best

    def _trace(self) -> NDArray[Any]:
        """What the method accepts is its own affair, so `acceptance` is NaN."""
        rows = [*(row for row in self._rows if row[0] < self.iteration), self._row()]
        return np.array([(*row, self._temperature(*row[:2]), math.nan) for row in rows], TRACE)

    def _temperature(self, iteration: int, seconds: float) -> float:
        """Of the step that has just ended."""
        if self.schedule is None:
            return math.nan
        step = SimpleNamespace(iteration=max(iteration - 1, 0), seconds=seconds)
        return temperature_at(self.schedule, step.iteration, share_spent(self.budget, step))
