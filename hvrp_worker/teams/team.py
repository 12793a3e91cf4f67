"""A team's run, apart from where its subproblems are worked on."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, Outcome
from hvrp_worker.anneal.registry import method_named
from hvrp_worker.anneal.schedules import schedule_for
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.anneal.stages import Stage
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.annealing import NoPlanError
from hvrp_worker.teams import epochs, restarts
from hvrp_worker.teams.cutting import Part, cut, instance_of, places_of
from hvrp_worker.teams.joining import join_parts
from hvrp_worker.teams.state import TeamState
from hvrp_worker.teams.subproblems import Delivery, Subproblem
from hvrp_worker.teams.ties import aged, ties_for


class Team:
    """Until it has `ended`: have its `subproblems()` worked on, in any order, and `join` them.

    All that changes is in `state`, so any machine can take over at any epoch.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        seed: int,
        start: Plan | None = None,
        state: TeamState | None = None,
    ) -> None:
        self._instance, self._settings, self._seed, self._start = instance, settings, seed, start
        self._calendar = epochs.Calendar(settings, len(instance.customers))
        self.state = state or TeamState(parts=self._opening_parts())

    @property
    def ended(self) -> bool:
        return bool(self.state.stopped_by)

    @property
    def shares(self) -> tuple[float, float]:
        """Of the budget, before and after the subproblems under way."""
        if not self.state.parts:
            return 0.0, 1.0
        return self._calendar.epoch(self.state)[:2]

    def subproblems(self) -> list[Subproblem]:
        state = self.state
        if not state.parts:
            return restarts.whole_runs(self._instance, self._settings, self._seed, self._start)
        random = self._random("seeds")
        subproblems = [self._subproblem(part) for part in state.parts]
        return [
            subproblems[member % len(subproblems)].model_copy(
                update={"seed": random.getrandbits(63)}
            )
            for member in range(self._settings.members if state.epoch else len(subproblems))
        ]

    def join(self, deliveries: Sequence[Delivery | None], is_last: bool = False) -> None:
        """One for each subproblem, or None if it was given up. `is_last` ends the run now.

        Raises `HvrpError` if a subproblem has failed.
        """
        state, came = self.state, [one for one in deliveries if one]
        if error := next((one.error for one in came if one.error), None):
            raise HvrpError(error)
        state.processor_seconds += math.fsum(one.processor_seconds for one in came)
        if came and state.parts:
            self._join_epoch(deliveries)
        elif came:
            restarts.join_runs(state, came)
            if not is_last:
                restarts.recombine_runs(self._instance, self._settings, state, came)
        if is_last:
            state.stopped_by = "interrupt"

    def outcome(self, traced: bool = True) -> Outcome:
        """The best plan, checked against the rules."""
        outcome = self.outcome_so_far(traced)
        if not (evaluation := evaluate(self._instance, outcome.plan)).feasible:
            raise RuntimeError(f"the team broke a rule: {evaluation.violations[0]}")
        outcome.improvements["cost"][-1] = evaluation.cost
        return replace(outcome, cost=evaluation.cost)

    def outcome_so_far(self, traced: bool = False) -> Outcome:
        """Quick, since the members have checked the parts of its plan."""
        state, instance = self.state, self._instance
        if (best := state.best) is None:
            raise NoPlanError(
                f'The team found no feasible plan for "{instance.name}" in '
                f"{state.iterations:,} iterations of each member. Try a larger budget."
            )
        return Outcome(
            plan=best.plan,
            cost=best.cost,
            iterations=state.iterations,
            seconds=state.seconds,
            best_iteration=best.iteration,
            best_seconds=best.seconds,
            stopped_by=state.stopped_by or "interrupt",
            start_temperature=state.start_temperature,
            trace=np.array(state.trace if traced else [], TRACE),
            improvements=np.array(state.improvements, IMPROVEMENT),
            crowded_out=instance.crowded_out(best.plan),
            processor_seconds=state.processor_seconds,
        )

    def _random(self, purpose: str) -> Random:
        return Random(f"{self._seed} {self.state.epoch} {purpose}")

    def _opening_parts(self) -> list[Part]:
        """Even the first plan is made in parts, since the whole table may fit on no machine."""
        customers = [node.id for node in self._instance.customers]
        method = method_named(self._settings.method)
        is_begun = "under_way" in self._instance.rules_used  # Such a round needs its own vehicle.
        if not method.goes_in_stages or len(customers) < epochs.LEAST_TO_CUT or is_begun:
            return []
        start = self._start or Plan(())
        served = set().union(*start.rounds)
        whole = Part(start.planned_rounds, tuple(name for name in customers if name not in served))
        count = math.ceil(len(customers) / epochs.OPENING_CUSTOMERS)
        return cut(self._instance, [whole], count, Random(self._seed), weigh_loose=True)

    def _subproblem(self, part: Part) -> Subproblem:
        state, settings, stage = self.state, self._settings, None
        epoch = self._calendar.epoch(state)
        changes = {"iterations": epoch.iterations, "seconds": epoch.seconds}
        if state.epoch:
            changes["feasible_share"] = epochs.feasible_share(settings, len(state.parts), epoch)
            stage = Stage(
                epoch.begins,
                epoch.ends,
                state.cost_scale,
                len(self._instance.customers),
                part.levels,
                state.iterations,
                has_start=self._start is not None,
            )
        return Subproblem(
            instance=instance_of(self._instance, part),
            settings=settings.with_changes(team=None, patience=None, target=None, **changes),
            seed=0,
            start=Plan.of(part.rounds, part.loose),
            stage=stage,
        )

    def _join_epoch(self, deliveries: Sequence[Delivery | None]) -> None:
        began, state, instance = time.thread_time(), self.state, self._instance
        join_parts(instance, state, deliveries, self._calendar.epoch(state))
        if state.epoch == 0:
            self._take_scale([one.cost_scale for one in deliveries if one])
        state.stopped_by = self._calendar.stop_reason(state)
        rounds = [planned.stops for part in state.parts for planned in part.rounds]
        served = len(instance.customers) - sum(len(part.loose) for part in state.parts)
        count = epochs.parts_for(self._settings.members, served, len(rounds))
        if state.epoch == 0:
            state.epochs = self._calendar.epochs_for(count, len(rounds))
        state.epoch += 1
        if state.epoch == 1 and count == 1:
            state.parts = []
        elif not self.ended:
            self._cut(count)
        state.processor_seconds += time.thread_time() - began

    def _cut(self, count: int) -> None:
        state, instance, random = self.state, self._instance, self._random("cut")
        places = [places_of(instance, part) for part in state.parts]
        ties = state.ties = aged(instance, state.ties or ties_for(instance, random), places)
        state.parts = cut(instance, state.parts, count, random, ties=ties)

    def _take_scale(self, scales: Sequence[float]) -> None:
        state = self.state
        state.cost_scale = math.fsum(scales) / len(scales)
        schedule = schedule_for(self._settings, state.cost_scale, self._start is not None)
        state.start_temperature = schedule.start
        state.trace[0] = (*state.trace[0][:5], schedule.start, 1.0)
