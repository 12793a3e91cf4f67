"""A team's run, apart from where its pieces are worked on."""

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
from hvrp_worker.teams.pieces import Delivery, Piece
from hvrp_worker.teams.standing import Standing
from hvrp_worker.teams.ties import aged, ties_for


class Team:
    """Until it has `ended`: have its `pieces()` worked on, in any order, and `join` them.

    All that changes is in `standing`, so any machine can take over at any epoch.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        seed: int,
        start: Plan | None = None,
        standing: Standing | None = None,
    ) -> None:
        self._instance, self._settings, self._seed, self._start = instance, settings, seed, start
        self._calendar = epochs.Calendar(settings, len(instance.customers))
        self.standing = standing or Standing(parts=self._opening_parts())

    @property
    def ended(self) -> bool:
        return bool(self.standing.stopped_by)

    @property
    def shares(self) -> tuple[float, float]:
        """Of the budget, before and after the pieces under way."""
        if not self.standing.parts:
            return 0.0, 1.0
        return self._calendar.epoch(self.standing)[:2]

    def pieces(self) -> list[Piece]:
        standing = self.standing
        if not standing.parts:
            return restarts.whole_runs(self._instance, self._settings, self._seed, self._start)
        random = self._random("seeds")
        pieces = [self._piece(part) for part in standing.parts]
        return [
            pieces[member % len(pieces)].model_copy(update={"seed": random.getrandbits(63)})
            for member in range(self._settings.members if standing.epoch else len(pieces))
        ]

    def join(self, deliveries: Sequence[Delivery | None], is_last: bool = False) -> None:
        """One for each piece, or None for a piece that was given up. `is_last` ends the run now.

        Raises `HvrpError` if a piece has failed.
        """
        standing, came = self.standing, [one for one in deliveries if one]
        if error := next((one.error for one in came if one.error), None):
            raise HvrpError(error)
        standing.processor_seconds += math.fsum(one.processor_seconds for one in came)
        if came and standing.parts:
            self._join_epoch(deliveries)
        elif came:
            restarts.join_runs(standing, came)
            if not is_last:
                restarts.recombine_runs(self._instance, self._settings, standing, came)
        if is_last:
            standing.stopped_by = "interrupt"

    def outcome(self, traced: bool = True) -> Outcome:
        """The best plan, checked against the rules."""
        outcome = self.outcome_so_far(traced)
        if not (evaluation := evaluate(self._instance, outcome.plan)).feasible:
            raise RuntimeError(f"the team broke a rule: {evaluation.violations[0]}")
        outcome.improvements["cost"][-1] = evaluation.cost
        return replace(outcome, cost=evaluation.cost)

    def outcome_so_far(self, traced: bool = False) -> Outcome:
        """Quick, since the members have checked the parts of its plan."""
        standing, instance = self.standing, self._instance
        if (best := standing.best) is None:
            raise NoPlanError(
                f'The team found no feasible plan for "{instance.name}" in '
                f"{standing.iterations:,} iterations of each member. Try a larger budget."
            )
        return Outcome(
            plan=best.plan,
            cost=best.cost,
            iterations=standing.iterations,
            seconds=standing.seconds,
            best_iteration=best.iteration,
            best_seconds=best.seconds,
            stopped_by=standing.stopped_by or "interrupt",
            start_temperature=standing.start_temperature,
            trace=np.array(standing.trace if traced else [], TRACE),
            improvements=np.array(standing.improvements, IMPROVEMENT),
            crowded_out=instance.crowded_out(best.plan),
            processor_seconds=standing.processor_seconds,
        )

    def _random(self, purpose: str) -> Random:
        return Random(f"{self._seed} {self.standing.epoch} {purpose}")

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

    def _piece(self, part: Part) -> Piece:
        standing, settings, stage = self.standing, self._settings, None
        epoch = self._calendar.epoch(standing)
        changes = {"iterations": epoch.iterations, "seconds": epoch.seconds}
        if standing.epoch:
            changes["feasible_share"] = epochs.feasible_share(settings, len(standing.parts), epoch)
            stage = Stage(
                epoch.begins,
                epoch.ends,
                standing.cost_scale,
                len(self._instance.customers),
                part.levels,
                standing.iterations,
                has_start=self._start is not None,
            )
        return Piece(
            instance=instance_of(self._instance, part),
            settings=settings.with_changes(team=None, patience=None, target=None, **changes),
            seed=0,
            start=Plan.of(part.rounds, part.loose),
            stage=stage,
        )

    def _join_epoch(self, deliveries: Sequence[Delivery | None]) -> None:
        began, standing, instance = time.thread_time(), self.standing, self._instance
        join_parts(instance, standing, deliveries, self._calendar.epoch(standing))
        if standing.epoch == 0:
            self._take_scale([one.cost_scale for one in deliveries if one])
        standing.stopped_by = self._calendar.stop_reason(standing)
        rounds = [planned.stops for part in standing.parts for planned in part.rounds]
        served = len(instance.customers) - sum(len(part.loose) for part in standing.parts)
        count = epochs.parts_for(self._settings.members, served, len(rounds))
        if standing.epoch == 0:
            standing.epochs = self._calendar.epochs_for(count, len(rounds))
        standing.epoch += 1
        if standing.epoch == 1 and count == 1:
            standing.parts = []
        elif not self.ended:
            self._cut(count)
        standing.processor_seconds += time.thread_time() - began

    def _cut(self, count: int) -> None:
        standing, instance, random = self.standing, self._instance, self._random("cut")
        places = [places_of(instance, part) for part in standing.parts]
        ties = standing.ties = aged(instance, standing.ties or ties_for(instance, random), places)
        standing.parts = cut(instance, standing.parts, count, random, ties=ties)

    def _take_scale(self, scales: Sequence[float]) -> None:
        standing = self.standing
        standing.cost_scale = math.fsum(scales) / len(scales)
        schedule = schedule_for(self._settings, standing.cost_scale, self._start is not None)
        standing.start_temperature = schedule.start
        standing.trace[0] = (*standing.trace[0][:5], schedule.start, 1.0)
