"""A sweep's runs as arrays indexed [configuration, instance, seed]."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from hvrp_client.analysis.comparison import SAME_COST, Floats, cost_units, least_short
from hvrp_client.analysis.results import Results, Run, Status
from hvrp_client.analysis.wording import EITHER, ROUNDS, UNSERVED
from hvrp_client.formats.instances.objectives import PLAIN
from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.cluster.messages import Environment

STATUSES: tuple[Status, ...] = get_args(Status)
NEVER_ASKED = -1
DEFAULT_TARGET_GAP = 0.01
BATCH = 1000
"""Runs whose improvements are joined at a time, which bounds the memory."""


class RunArrays:
    """The figures of every run. They are NaN unless the run is done.

    Costs are in their set's published form. Only `paid` and `targets` are in hvrp's own.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.names = list(results.instances)
        seeds = results.seeds + results.fresh_seeds
        self.shape = (len(results.configurations), len(self.names), len(seeds))
        self.choosing, self.fresh = slice(len(results.seeds)), slice(len(results.seeds), None)
        """The seeds that a choice rests on, and the others."""
        instance_place = {name: place for place, name in enumerate(self.names)}
        seed_place = {seed: place for place, seed in enumerate(seeds)}
        runs = results.runs
        places = (
            np.array([run.configuration for run in runs], dtype=np.intp),
            np.array([instance_place[run.instance] for run in runs], dtype=np.intp),
            np.array([seed_place[run.seed] for run in runs], dtype=np.intp),
        )
        self.status = np.full(self.shape, NEVER_ASKED, dtype=np.int8)
        self.status[places] = [STATUSES.index(run.status) for run in runs]
        self.done = self.status == STATUSES.index("done")
        self._run_places = np.zeros(self.shape, dtype=np.intp)
        self._run_places[places] = np.arange(len(runs))

        self._places, gather = places, self._gather
        self.paid = gather([run.cost for run in runs])
        self.iterations = gather([run.iterations for run in runs])
        self.seconds = gather([run.seconds for run in runs])
        self.best_iteration = gather([run.best_iteration for run in runs])
        self.best_seconds = gather([run.best_seconds for run in runs])

        self.unserved: Floats | None = None
        """None if every run serves all."""
        self._serving_most = self.done
        if any(run.unserved for run in runs):
            self.unserved = gather([run.unserved or 0 for run in runs])
            self._serving_most = least_short(self.unserved)

        self.cost = self.paid
        self.rounds: Floats | None = None
        """0 on an instance where the fewest do not come first, and None if they do on none."""
        if results.objectives:
            self.cost, rounds = self.paid.copy(), self.round_counts.copy()
            for place, name in enumerate(self.names):
                own, objective = (slice(None), place), results.objectives.get(name, PLAIN)
                rounds[own], self.cost[own] = objective.score(self.paid[own], rounds[own])
            self.rounds = rounds if (rounds > 0).any() else None
        self._rank_before_cost()
        self._take_gaps()

    def _gather(self, values: Sequence[float | None]) -> Floats:
        gathered = np.full(self.shape, np.nan)
        gathered[self._places] = np.array(values, dtype=np.float64)
        return np.where(self.done, gathered, np.nan)

    @cached_property
    def round_counts(self) -> Floats:
        return self._gather([self._rounds_of(run) for run in self.results.runs])

    @cached_property
    def environments(self) -> Counter[Environment | None]:
        """Of the done runs."""
        done = [run.environment for run in self.results.runs if run.status == "done"]
        by_id, counts = {id(one): one for one in done}, Counter[Environment | None]()
        for key, count in Counter(map(id, done)).items():  # Hashing each would be slow.
            counts[by_id[key]] += count
        return counts

    def _rounds_of(self, run: Run) -> float:
        if run.plan or run.cost is None:
            return len(run.plan.rounds) if run.plan else 0
        return float(self.results.objectives.get(run.instance, PLAIN).rounds_in(run.cost))

    def _rank_before_cost(self) -> None:
        self.shortfall, self.words = self.unserved, UNSERVED
        """What ranks before any cost. None if that is the same in all runs."""
        if self.rounds is not None:
            extra = self.rounds - np.fmin.reduce(self.rounds, axis=(0, 2), keepdims=True)
            if (extra > 0).any():
                self.shortfall = extra if self.unserved is None else extra + self.unserved
                self.words = ROUNDS if self.unserved is None else EITHER
        self.full_cost = self.cost
        """Of the runs with the least shortfall: only these can be the best."""
        if self.shortfall is not None:
            self.full_cost = np.where(least_short(self.shortfall), self.cost, np.nan)

    def _take_gaps(self) -> None:
        results = self.results
        self.best_costs: Floats = np.fmin.reduce(self.full_cost, axis=(0, 2))
        self.baselines, self.units = self.best_costs.copy(), cost_units(self.full_cost)
        """What gaps are taken to: the reference, or else the best run. And what they divide by."""
        fewest = np.zeros(len(self.names))
        if self.rounds is not None:
            fewest = np.fmin.reduce(self.rounds, axis=(0, 2))
        self.targets = np.zeros(len(self.names))
        for place, name in enumerate(self.names):
            if reference := results.references.get(name):
                self.baselines[place] = self.units[place] = reference.cost
                fewest[place] = reference.rounds or fewest[place]
            price, constant = results.objectives.get(name, PLAIN)
            near = self.baselines[place] + abs(self.baselines[place]) * DEFAULT_TARGET_GAP
            self.targets[place] = results.targets.get(name, near + constant + price * fewest[place])
        self.gap = (self.cost - self.baselines[:, None]) / self.units[:, None]
        self.extra_rounds = None if self.rounds is None else self.rounds - fewest[:, None]

    @property
    def baseline_name(self) -> str:
        """What gaps are taken to, in words."""
        count = len(self.results.references)
        if count in (0, len(self.names)):
            return "reference" if count else "best run"
        return "reference or best run"

    @property
    def several_instances(self) -> bool:
        return len(self.names) > 1

    @property
    def measure(self) -> Floats:
        """What may be pooled: the costs of a single instance, or the gaps of several."""
        return self.gap if self.several_instances else self.cost

    def published(self, costs: Floats, instances: NDArray[np.intp]) -> Floats:
        """Of costs [run, moment] on these instances, whose plans are not at hand."""
        for name, objective in self.results.objectives.items():
            own = instances == self.names.index(name)
            costs[own] = objective.score(costs[own], objective.rounds_in(costs[own]))[1]
        return costs

    def done_runs(self, where: Any = ...) -> list[Run]:
        """The done runs in a part of the arrays, in the order that `array[self.done]` has."""
        places = self._run_places[where][self.done[where]]
        return [self.results.runs[place] for place in places.tolist()]

    @cached_property
    def to_target(self) -> dict[str, Floats]:
        """The `iteration` and the `seconds` at which each run reached its target, else NaN."""
        limits = np.broadcast_to((self.targets + self.units * SAME_COST)[:, None], self.shape)
        reached = self._serving_most & (self.paid <= limits)
        runs, limit = self.done_runs(reached), limits[reached]
        hits = np.zeros(len(runs), IMPROVEMENT)
        for start in range(0, len(runs), BATCH):
            batch = slice(start, start + BATCH)
            rows, lengths = join_improvements(runs[batch])
            firsts = np.cumsum(lengths) - lengths
            above = rows["cost"] > np.repeat(limit[batch], lengths)
            steps = np.add.reduceat(above, firsts, dtype=np.intp)
            hits[batch] = rows[firsts + np.minimum(steps, lengths - 1)]
        moments = {clock: np.full(self.shape, np.nan) for clock in ("iteration", "seconds")}
        for clock, moment in moments.items():
            moment[reached] = hits[clock]
        return moments


def join_improvements(runs: Sequence[Run]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The improvements of done runs end to end, and how many each run has (at least one)."""
    # Joining bytes is several times faster than concatenating record arrays.
    parts = [_improvements(run).tobytes() for run in runs]
    lengths = np.array([len(part) for part in parts], dtype=np.intp) // IMPROVEMENT.itemsize
    return np.frombuffer(b"".join(parts), IMPROVEMENT), lengths


def _improvements(run: Run) -> NDArray[Any]:
    if run.improvements is not None and len(run.improvements):
        return run.improvements
    return np.array([(run.best_iteration or 0, run.best_seconds or 0.0, run.cost)], IMPROVEMENT)
