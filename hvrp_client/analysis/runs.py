"""A sweep's runs as arrays indexed [configuration, instance, seed]."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from hvrp_client.analysis.comparison import SAME_COST, Floats, cost_units, serving_most
from hvrp_client.analysis.results import Results, Run, Status
from hvrp_worker.anneal.outcome import IMPROVEMENT

STATUSES: tuple[Status, ...] = get_args(Status)
NEVER_ASKED = -1
DEFAULT_TARGET_GAP = 0.01
BATCH = 1000
"""Runs whose improvements are joined at a time, which bounds the memory."""


class RunArrays:
    """The figures of every run. They are NaN unless the run is done."""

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

        def gather(values: Sequence[float | None]) -> Floats:
            gathered = np.full(self.shape, np.nan)
            gathered[places] = np.array(values, dtype=np.float64)
            return np.where(self.done, gathered, np.nan)

        self.cost = gather([run.cost for run in runs])
        self.iterations = gather([run.iterations for run in runs])
        self.seconds = gather([run.seconds for run in runs])
        self.best_iteration = gather([run.best_iteration for run in runs])
        self.best_seconds = gather([run.best_seconds for run in runs])

        self.unserved: Floats | None = None
        """None if every run serves all."""
        self.full_cost = self.cost
        """Of the runs that serve the most: only these can be the best, or reach a target."""
        if any(run.unserved for run in runs):
            self.unserved = gather([run.unserved or 0 for run in runs])
            self.full_cost = np.where(serving_most(self.unserved), self.cost, np.nan)

        self.best_costs: Floats = np.fmin.reduce(self.full_cost, axis=(0, 2))
        self.units = cost_units(self.full_cost)
        self.gap = (self.cost - self.best_costs[:, None]) / self.units[:, None]
        self.targets = np.array(
            [
                results.targets.get(name, best + abs(best) * DEFAULT_TARGET_GAP)
                for name, best in zip(self.names, self.best_costs, strict=True)
            ]
        )

    @property
    def several_instances(self) -> bool:
        return len(self.names) > 1

    @property
    def measure(self) -> Floats:
        """What may be pooled: the costs of a single instance, or the gaps of several."""
        return self.gap if self.several_instances else self.cost

    def done_runs(self, where: Any = ...) -> list[Run]:
        """The done runs in a part of the arrays, in the order that `array[self.done]` has."""
        places = self._run_places[where][self.done[where]]
        return [self.results.runs[place] for place in places.tolist()]

    @cached_property
    def to_target(self) -> dict[str, Floats]:
        """The `iteration` and the `seconds` at which each run reached its target, else NaN."""
        limits = np.broadcast_to((self.targets + self.units * SAME_COST)[:, None], self.shape)
        reached = self.full_cost <= limits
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
