"""What a method of one's own is given: its steps, the stop planner, and a place for its plans."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from time import perf_counter
from typing import Any, Protocol

import numpy as np

from hvrp_worker.anneal import schedules, stopping
from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.registry import Method
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.plugins.history import History, share_spent, stop_reason, temperature_at
from hvrp_worker.plugins.rounds import PricedRound, RoundPlanner
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate

TICK_SECONDS = 0.1
"""How often the loop hears of a cancel, and shows that it is alive."""


class Listener(Protocol):
    def __call__(self, history: History, is_preparing: bool) -> bool:
        """Is told how a run stands. Returns whether it is to go on."""


class Step:
    """One iteration of a run."""

    __slots__ = ("_run", "iteration", "seconds")

    def __init__(self, run: "Run", iteration: int, seconds: float) -> None:
        self._run = run
        self.iteration = iteration
        """Counted from 0."""
        self.seconds = seconds
        """Of the run, when this step began."""

    @property
    def share(self) -> float:
        """Of the budget, from 0 to 1."""
        share: float = share_spent(self._run._budget, self)
        return share if share < 1.0 else 1.0

    @property
    def temperature(self) -> float:
        """By the run's schedule, in units of cost."""
        run = self._run
        return temperature_at(run._schedule, self.iteration, share_spent(run._budget, self))

    def __repr__(self) -> str:
        return f"Step(iteration={self.iteration}, share={self.share:.3g})"


class Run:
    """Iterate over it for the steps that the budget allows, and `offer` it plans."""

    def __init__(
        self,
        planner: RoundPlanner,
        settings: Settings,
        seed: int,
        start: Plan | None,
        listener: Listener,
    ) -> None:
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.start = start
        """The plan to begin from, if one was given. It may lack customers or break a limit."""
        self.stops_early = settings.patience is not None or settings.target is not None
        """Whether patience or a target may end the run, so that no offer should be put off."""
        self._planner, self._settings, self._listener = planner, settings, listener
        self._instance = planner.instance
        self._budget = stopping.budget_for(settings, len(self._instance.customers))
        self._history = History(self._budget)
        self._iteration = self._due = self._preparing = 0
        self._tick, self._origin = 0.0, perf_counter()

    def __iter__(self) -> Iterator[Step]:
        while True:
            iteration, seconds = self._iteration, perf_counter() - self._origin
            if (iteration >= self._due or seconds >= self._tick) and not self._attend(seconds):
                return
            self._iteration = iteration + 1
            yield Step(self, iteration, seconds)

    def offer(self, plan: Plan) -> float:
        """Check a plan by the rules, and keep it if it is the best so far.

        Returns its cost, or infinity if it breaks a rule. The customers that it lacks count as
        unserved, which only some instances allow.
        """
        history, evaluation = self._history, evaluate(self._instance, self._completed(plan))
        if not evaluation.feasible:
            history.refuse(str(evaluation.violations[0]))
            return math.inf
        self._note_time()
        if history.accept(evaluation, self._instance.crowded_out(evaluation.plan)):
            self._due = 0
            self._tell()
        return evaluation.cost

    @property
    def best(self) -> Plan | None:
        """The best plan offered so far."""
        return self._history.plan

    def plan_round(
        self, customers: Iterable[str], vehicle: str | None = None
    ) -> PricedRound | None:
        """The cheapest round through these customers in this order, with its stations.

        Without a `vehicle`, every kind is tried, whatever its count. None if no round keeps the
        rules. No customers make an empty round, which costs nothing and which `offer` drops.
        """
        if self._planner.is_ready:
            return self._planner.plan_round(tuple(customers), vehicle)
        with self.preparing():
            return self._planner.plan_round(tuple(customers), vehicle)

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """Stops the run's clock, for work such as compiling that no budget should pay for."""
        self._note_time()
        seconds, self._preparing = self._history.seconds, self._preparing + 1
        self._tell()
        try:
            yield
        finally:
            self._preparing, self._origin = self._preparing - 1, perf_counter() - seconds
            self._tell()

    def __repr__(self) -> str:
        return f"Run(seed={self.seed}, iteration={self._iteration}, best={self._history.best:.4f})"

    @cached_property
    def _schedule(self) -> schedules.Schedule:
        """Made on demand, since a method without a temperature needs no cost scale."""
        with self.preparing():
            scale = self._planner.prepared.cost_scale
        schedule = schedules.schedule_for(self._settings, scale, self.start is not None)
        points: Any = (np.asarray(one).tolist() for one in (schedule.shares, schedule.levels))
        schedule = schedule._replace(shares=next(points), levels=next(points))
        self._history.schedule = schedule
        return schedule

    def _attend(self, seconds: float) -> bool:
        """All that most steps go without. Returns whether the run goes on."""
        history, budget = self._history, self._budget
        if history.stopped_by:
            return False
        self._note_time()
        history.last_step_seconds = history.seconds
        if seconds >= self._tick:
            self._tick = min(seconds + TICK_SECONDS, budget.seconds)
            self._tell()
        if not history.stopped_by and (reason := stop_reason(budget, history)):
            history.stopped_by = stopping.REASONS[reason]
        patience = history.best_iteration + budget.patience
        self._due = 0 if history.stopped_by else min(history.trace(), budget.iterations, patience)
        return not history.stopped_by

    def _note_time(self) -> None:
        self._history.iteration = self._iteration
        if not self._preparing:
            self._history.seconds = perf_counter() - self._origin

    def _tell(self) -> None:
        if not self._listener(self._history, self._preparing > 0):
            self._history.stopped_by, self._due = self._history.stopped_by or "interrupt", 0

    def _completed(self, plan: Plan) -> Plan:
        if not isinstance(plan, Plan):
            raise InputError(f"run.offer takes a Plan, but was given a {type(plan).__name__}.")
        under_way = {kind.name for kind in self._instance.fleet if kind.under_way}
        rounds = [
            (tuple(map(str, stops)), vehicle, charges and tuple(map(_share, charges)))
            for stops, vehicle, charges in plan.planned_rounds
            if len(stops) > 2 or len(set(stops)) == 2 or (stops and vehicle in under_way)
        ]
        visited, instance = {stop for stops, _, _ in rounds for stop in stops}, self._instance
        absent = (customer.id for customer in instance.customers if customer.id not in visited)
        return Plan.of(map(PlannedRound._make, rounds), (*instance.left_out, *absent))


def _share(charge: float | None) -> float | None:
    return None if charge is None else float(charge)


def call(method: Method, run: Run) -> Outcome:
    """One whole run. Raises what the method does, or `NoPlanError`."""
    instance, function = run._instance, method.function
    spelt = {name: parameter.name for name, parameter in method.options.items()}
    options = {spelt.get(name, name): value for name, value in run._settings.options or ()}
    run._origin = perf_counter()
    if run.start:
        run.offer(run.start)
    try:
        returned = function(instance, run, **options)
    except KeyboardInterrupt:
        run._history.stopped_by, returned = "interrupt", None
    if isinstance(returned, Plan):
        run.offer(returned)
    run._note_time()
    return run._history.outcome(method.name, instance.name)
