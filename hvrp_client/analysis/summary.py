"""A sweep's statistics and verdict, and their form in summary.json."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from hvrp_client.analysis.caveats import find_warnings
from hvrp_client.analysis.comparison import Floats, known_mean
from hvrp_client.analysis.convergence import CLOCKS, POINTS, Clock, MeanCurve, mean_curve
from hvrp_client.analysis.fresh import judge_final, judge_tuning, saving
from hvrp_client.analysis.results import DEFAULTS, Results
from hvrp_client.analysis.runs import STATUSES, RunArrays
from hvrp_client.analysis.statistics import (
    Statistics,
    finite,
    instance_statistics,
    overall_statistics,
)
from hvrp_client.analysis.verdict import Place, Verdict, judge
from hvrp_client.analysis.wording import significant_digits

FORMAT = 1
# These bound the size of summary.json. What they leave out is at the bottom of the ranking.
MOST_CURVES = 1000
MOST_CELLS = 10_000
CURVE_VALUES = 100_000


@dataclass(frozen=True, slots=True)
class InstanceBest:
    """An instance's best plan and the run behind it."""

    cost: float
    run_id: str
    run_cost: float
    configuration: int | None
    seed: int | None
    """These two are None if the run is an earlier night's, and no longer among the evidence."""
    recombined: bool = False
    pool_size: int = 0
    unfinished: bool = False
    unserved: int = 0
    night: str | None = None

    def to_json(self) -> dict[str, Any]:
        unusual = ("unfinished", "unserved", "night")
        return {key: value for key, value in asdict(self).items() if value or key not in unusual}


@dataclass(frozen=True)
class Summary:
    """Configurations are known by their places in `Results.configurations`."""

    arrays: RunArrays = field(repr=False)
    verdict: Verdict
    counts: dict[str, int]
    """Runs by status."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    best: dict[str, InstanceBest] = field(repr=False)
    statistics: list[Statistics] = field(repr=False)
    """Over all instances: costs if there is one, gaps if there are several."""
    by_instance: dict[int, dict[str, Statistics]] = field(repr=False)
    curves: dict[int, dict[Clock, MeanCurve]] = field(repr=False)

    @property
    def ranked(self) -> list[int]:
        """The configurations that have a done run, the leader first."""
        return _ranked(self.verdict)

    def label(self, configuration: int) -> str:
        return self.arrays.results.configurations[configuration].label

    def to_json(self) -> dict[str, Any]:
        """The content of summary.json, as docs/report.md describes it."""
        results, verdict = self.arrays.results, self.verdict
        places = sorted(enumerate(verdict.ranking, 1), key=lambda pair: pair[1].configuration)
        return {
            "format": FORMAT,
            "name": results.name,
            "runs": {"total": sum(self.counts.values()), **self.counts},
            "seeds": len(results.seeds),
            "raced": results.raced,
            "measure": "gap" if self.arrays.several_instances else "cost",
            "verdict": {
                "sentence": verdict.sentence,
                "winner": verdict.winner,
                "leader": verdict.leader,
                "contenders": verdict.contenders,
                "seeds_needed": verdict.seeds_needed,
                "level": verdict.level,
            },
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "instances": {
                name: {
                    "target": finite(target),
                    "best": self.best[name].to_json() if name in self.best else None,
                }
                for name, target in zip(self.arrays.names, self.arrays.targets, strict=True)
            },
            "configurations": [self._configuration_json(*pair) for pair in places],
            "eliminations": [asdict(elimination) for elimination in results.eliminations],
            "fresh_seeds": list(results.fresh_seeds),
            "final": results.final and asdict(results.final),
            "tuning": self._tuning_json(),
            "nights": [asdict(night) for night in results.nights],
        }

    def _tuning_json(self) -> dict[str, Any] | None:
        if (tuning := self.arrays.results.tuning) is None:
            return None
        found = None if tuning.chosen is None else saving(self.arrays, tuning.chosen, DEFAULTS)
        return {
            "budget": tuning.budget,
            "defaults": DEFAULTS,
            "chosen": tuning.chosen,
            "better_than_defaults": self.verdict.winner is not None,
            "saving": found and found._asdict(),
            "held_out": list(tuning.held_out),
            "importance": tuning.importance,
            "leaders": [list(leader) for leader in tuning.leaders],
        }

    def _configuration_json(self, rank: int, place: Place) -> dict[str, Any]:
        index = place.configuration
        curves = self.curves.get(index, {})
        by_instance = self.by_instance.get(index, {})
        return {
            "label": self.label(index),
            "settings": self.arrays.results.configurations[index].settings.given(),
            "rank": rank,
            "standing": place.standing,
            "gap_to_leader": place.gap,
            "p_value": place.p_value,
            **self.statistics[index]._asdict(),
            "convergence": {
                clock: {"at": _moments(curve.moments, clock), "mean": _rounded(curve.overall)}
                for clock, curve in curves.items()
            },
            "instances": {
                name: {
                    **figures._asdict(),
                    "convergence": {
                        clock: _rounded(curve.by_instance[row])
                        for clock, curve in curves.items()
                        if figures.done
                    },
                }
                for row, (name, figures) in enumerate(by_instance.items())
            },
        }


def summarise(results: Results) -> Summary:
    """Compute every statistic of a sweep, whatever became of its runs."""
    arrays = RunArrays(results)
    verdict = _verdict(arrays)
    statistics = overall_statistics(arrays)
    ranking = [place.configuration for place in verdict.ranking]
    detailed = ranking[: max(1, MOST_CELLS // len(arrays.names))]
    cells = instance_statistics(arrays, detailed)
    points = int(np.clip(CURVE_VALUES // (len(detailed) * len(arrays.names)), 12, POINTS))
    return Summary(
        arrays=arrays,
        verdict=verdict,
        counts={name: int((arrays.status == code).sum()) for code, name in enumerate(STATUSES)},
        warnings=find_warnings(arrays, statistics, verdict.winner),
        notes=results.notes,
        best=_instance_bests(arrays),
        statistics=statistics,
        by_instance={
            index: dict(zip(arrays.names, row, strict=True))
            for index, row in zip(detailed, cells, strict=True)
        },
        curves={
            index: {clock: mean_curve(arrays, index, clock, points) for clock in CLOCKS}
            for index in _ranked(verdict)[:MOST_CURVES]
        },
    )


def _verdict(arrays: RunArrays) -> Verdict:
    results, choosing = arrays.results, (..., arrays.choosing)
    if results.tuning:
        return judge_tuning(arrays, results.tuning)
    labels = [configuration.label for configuration in results.configurations]
    verdict = judge(
        arrays.cost[choosing],
        labels,
        [dropped.configuration for dropped in results.eliminations] if results.raced else None,
        known_mean(arrays.best_iteration[choosing], (1, 2)),
        None if arrays.unserved is None else arrays.unserved[choosing],
    )
    return judge_final(arrays, verdict, results.final, labels) if results.final else verdict


def _ranked(verdict: Verdict) -> list[int]:
    return [place.configuration for place in verdict.ranking if place.standing != "no result"]


def _instance_bests(arrays: RunArrays) -> dict[str, InstanceBest]:
    plans = arrays.results.best
    wanted = {best.run_id for best in plans.values()}
    runs = {run.run_id: run for run in arrays.results.runs if run.run_id in wanted}
    bests = {}
    for name in arrays.names:
        if best := plans.get(name):
            run = runs.get(best.run_id)
            bests[name] = InstanceBest(
                best.cost,
                best.run_id,
                best.run_cost,
                run.configuration if run else None,
                run.seed if run else None,
                best.recombined,
                best.pool_size,
                best.unfinished,
                len(arrays.results.instances[name].crowded_out(best.plan)),
                best.night,
            )
    return bests


def _rounded(values: Floats) -> list[float]:
    digits = significant_digits(values, 7)
    return [float(f"{value:.{digits}g}") for value in values.tolist()]


def _moments(moments: Floats, clock: Clock) -> list[float]:
    return moments.astype(np.int64).tolist() if clock == "iteration" else _rounded(moments)
