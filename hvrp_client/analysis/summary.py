"""A sweep's statistics and verdict, and their form in summary.json."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hvrp_client.analysis.caveats import find_warnings
from hvrp_client.analysis.comparison import Floats, known_mean
from hvrp_client.analysis.convergence import CLOCKS, POINTS, Clock, MeanCurve, mean_curve
from hvrp_client.analysis.results import DEFAULTS, Results, co2_of
from hvrp_client.analysis.runs import STATUSES, RunArrays
from hvrp_client.analysis.statistics import (
    Statistics,
    finite,
    instance_statistics,
    overall_statistics,
)
from hvrp_client.analysis.table import COLUMNS, table_rows
from hvrp_client.analysis.verdicts.axes import Finding, findings
from hvrp_client.analysis.verdicts.fresh import judge_final, judge_tuning, saving
from hvrp_client.analysis.verdicts.grid import Place, Verdict, judge
from hvrp_client.analysis.verdicts.ranks import RankTest, rank_test
from hvrp_client.analysis.verdicts.scenarios import StudyVerdict, by_combination, judge_study
from hvrp_client.analysis.wording import amount, cost_decimals, significant_digits
from hvrp_client.formats.instances.objectives import PLAIN

FORMAT = 1
# These bound the size of summary.json. What they leave out is at the bottom of the ranking.
MOST_CURVES = 1000
MOST_CELLS = 10_000
CURVE_VALUES = 100_000
MOST_BEATEN = 5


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
    left_out: int = 0
    """Customers whom no vehicle can reach. They are not among the `unserved`."""
    rounds: int = 0
    published_cost: float = 0.0
    beats_reference: bool = False
    co2: float | None = None

    def to_json(self) -> dict[str, Any]:
        unusual = ("unfinished", "unserved", "night", "left_out", "co2")
        return {key: value for key, value in asdict(self).items() if value or key not in unusual}


@dataclass(frozen=True, repr=False)
class Summary:
    """Configurations are known by their places in `Results.configurations`."""

    arrays: RunArrays
    verdict: Verdict
    counts: dict[str, int]
    """Runs by status."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    best: dict[str, InstanceBest]
    """With a single configuration, the cheapest comes first."""
    statistics: list[Statistics]
    """Over all instances: costs if there is one, gaps if there are several."""
    by_instance: dict[int, dict[str, Statistics]]
    curves: dict[int, dict[Clock, MeanCurve]]
    study: StudyVerdict | None = None
    """Its sentence is then the verdict's, whose other fields stay about the configurations."""

    def __repr__(self) -> str:
        return f"Summary({self.verdict.sentence!r})"

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The verdict within each method, and what each setting does on its own."""
        return findings(self.arrays)

    @cached_property
    def across_instances(self) -> RankTest | None:
        return rank_test(self.arrays)

    @cached_property
    def remarks(self) -> list[str]:
        """The sentences that go with the verdict."""
        if study := self.arrays.results.study:
            return list(by_combination(study))
        found = (*self.findings, self.across_instances)
        return [one.sentence for one in found if one]

    @property
    def lists_instances(self) -> bool:
        """Whether the instances are all that differs."""
        return _lists_instances(self.arrays)

    def table_rows(self) -> list[dict[str, Any]]:
        """The rows of table.csv, ready for `pandas.DataFrame`."""
        return [dict(zip(COLUMNS, row, strict=False)) for row in table_rows(self.arrays)]

    @property
    def ranked(self) -> list[int]:
        """The configurations that have a done run, the leader first."""
        return _ranked(self.verdict)

    def label(self, configuration: int) -> str:
        return self.arrays.results.configurations[configuration].label

    def to_json(self) -> dict[str, Any]:
        """The content of summary.json, as docs/report.md describes it."""
        results, verdict = self.arrays.results, self.verdict
        references = {name: one.model_dump() for name, one in results.references.items()}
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
            "findings": [finding._asdict() for finding in self.findings],
            "across_instances": self._ranks_json(),
            "environments": [
                {**environment.model_dump(), "runs": count}
                for environment, count in self.arrays.environments.items()
                if environment
            ],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "instances": {
                name: {
                    "target": finite(target),
                    "reference": references.get(name),
                    "best": self.best[name].to_json() if name in self.best else None,
                }
                for name, target in zip(self.arrays.names, self.arrays.targets, strict=True)
            },
            "configurations": [self._configuration_json(*pair) for pair in places],
            "eliminations": [asdict(elimination) for elimination in results.eliminations],
            "fresh_seeds": list(results.fresh_seeds),
            "final": results.final and asdict(results.final),
            "tuning": self._tuning_json(),
            "study": self.study and {**self.study._asdict(), "scenarios": results.scenario_rows()},
            "nights": [asdict(night) for night in results.nights],
        }

    def _ranks_json(self) -> dict[str, Any] | None:
        if (found := self.across_instances) is None:
            return None
        return found._asdict() | {"rivals": [rival._asdict() for rival in found.rivals]}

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
    verdict, best = verdict_of(arrays), _instance_bests(arrays)
    if study := judge_study(results.study.scenarios) if results.study else None:
        verdict = replace(verdict, sentence=study.sentence)
    elif _lists_instances(arrays) and len(best) > 1:
        best = dict(sorted(best.items(), key=lambda pair: (_absent(pair[1]), pair[1].cost)))
        verdict = replace(verdict, sentence=_listing_sentence(best))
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
        notes=(*results.notes, *_beaten_references(results, best)),
        best=best,
        study=study,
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


def verdict_of(arrays: RunArrays) -> Verdict:
    results, choosing = arrays.results, (..., arrays.choosing)
    if results.tuning:
        return judge_tuning(arrays, results.tuning)
    labels = [configuration.label for configuration in results.configurations]
    verdict = judge(
        arrays.cost[choosing],
        labels,
        [dropped.configuration for dropped in results.eliminations] if results.raced else None,
        known_mean(arrays.best_iteration[choosing], (1, 2)),
        None if arrays.shortfall is None else arrays.shortfall[choosing],
        arrays.words,
        results.look,
    )
    return judge_final(arrays, verdict, results.final, labels) if results.final else verdict


def _lists_instances(arrays: RunArrays) -> bool:
    return arrays.several_instances and arrays.shape[0] == 1 and not arrays.results.tuning


def _absent(best: InstanceBest) -> int:
    return best.unserved + best.left_out


def _listing_sentence(ranked: dict[str, InstanceBest]) -> str:
    (first, cheapest), *_, (last, dearest) = ranked.items()
    opening = f'"{first}" has the cheapest plan, at {amount(cheapest.cost)},'
    ending = f'and "{last}" the dearest, at {amount(dearest.cost)}.'
    if _absent(dearest) > _absent(cheapest):
        ending = f'of those that leave the fewest unserved. "{last}" leaves {_absent(dearest):,}.'
    return f"{opening} {ending} There is one configuration, so no settings are compared."


def _beaten_references(results: Results, bests: dict[str, InstanceBest]) -> Iterator[str]:
    beaten = {name: best for name, best in bests.items() if best.beats_reference}
    for name, best in list(beaten.items())[:MOST_BEATEN]:
        reference = results.references[name]
        own, known = (
            amount(cost, max(cost_decimals(cost), 3))
            + f" in {rounds} rounds" * bool(reference.rounds)
            for cost, rounds in (
                (best.published_cost, best.rounds),
                (reference.cost, reference.rounds),
            )
        )
        yield f'The best plan for "{name}" beats its reference: {own} against {known}.'
    if beaten:
        more = f"So do {len(beaten) - MOST_BEATEN:,} more. " * (len(beaten) > MOST_BEATEN)
        yield f"{more}Before you claim a record, check that the rules and the rounding agree."


def _ranked(verdict: Verdict) -> list[int]:
    return [place.configuration for place in verdict.ranking if place.standing != "no result"]


def _instance_bests(arrays: RunArrays) -> dict[str, InstanceBest]:
    results, plans = arrays.results, arrays.results.best
    wanted = {best.run_id for best in plans.values()}
    runs = {run.run_id: run for run in arrays.results.runs if run.run_id in wanted}
    bests = {}
    for name in arrays.names:
        if best := plans.get(name):
            run, rounds, left_out = runs.get(best.run_id), len(best.plan.rounds), 0
            unserved = len(best.plan.unserved)
            if unserved:  # Else the instance, which a study builds on demand, is not needed.
                instance = results.instances[name]
                unserved, left_out = len(instance.crowded_out(best.plan)), len(instance.left_out)
            cost = results.objectives.get(name, PLAIN).score(best.cost, rounds)[1]
            reference = None if unserved else results.references.get(name)
            bests[name] = InstanceBest(
                best.cost,
                best.run_id,
                best.run_cost,
                run.configuration if run else None,
                run.seed if run else None,
                best.recombined,
                best.pool_size,
                best.unfinished,
                unserved,
                best.night,
                left_out,
                rounds,
                cost,
                reference is not None and reference.is_beaten_by(rounds, cost),
                None if results.study else co2_of(results.instances[name], best.plan),
            )
    return bests


def _rounded(values: Floats) -> list[float]:
    digits = significant_digits(values, 7)
    return [float(f"{value:.{digits}g}") for value in values.tolist()]


def _moments(moments: Floats, clock: Clock) -> list[float]:
    return moments.astype(np.int64).tolist() if clock == "iteration" else _rounded(moments)
