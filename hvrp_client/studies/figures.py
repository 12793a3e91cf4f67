"""A study's figures, from its sweep's best plans."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from hvrp_client.analysis.results import BestPlan, Results
from hvrp_client.analysis.study import (
    Axis,
    DayResult,
    KindUse,
    Overnight,
    ScenarioResult,
    Site,
    StudyResults,
)
from hvrp_client.studies.reading import ONLY_SCENARIO, value_label
from hvrp_client.studies.sharing import shared
from hvrp_client.studies.study import Cases, Study
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.rules import evaluate

Ranks = dict[int, tuple[int, float]]
"""Of the best run with each seed."""
LEAST_KWH = 1e-6


class StudyFigures:
    """It remembers each day, and works it out again only when one of its plans has changed."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[list[dict[str, BestPlan]], dict[str, DayResult]]] = {}

    def added_to(self, results: Results) -> Results:
        """With the best plans shared among scenarios. Other sweeps' results stay as they are."""
        if not isinstance(cases := results.instances, Cases):
            return results
        study, best, ranks = cases.study, dict(results.best), _ranks(results)
        days: list[dict[str, DayResult]] = [{} for _ in study.scenarios]
        for day in study.days:
            plans, figures = self._day(cases, day, results.best)
            best |= plans
            for scenario, own in zip(study.scenarios, days, strict=True):
                if found := figures.get(name := scenario.name_on(day)):
                    owning, lost = found.costs["ownership"], len(cases.days[day].left_out)
                    by_seed = {
                        seed: (n + lost, cost + owning) for seed, (n, cost) in ranks[name].items()
                    }
                    own[day] = replace(found, by_seed=by_seed)
        return replace(results, best=best, study=_assembled(study, days))

    def _day(
        self, cases: Cases, day: str, best: Mapping[str, BestPlan]
    ) -> tuple[dict[str, BestPlan], dict[str, DayResult]]:
        named = {one.name_on(day): one for one in cases.study.scenarios}
        given = {name: best[name] for name in named if name in best}
        if day not in self._known or given not in self._known[day][0]:
            instances = {name: cases[name] for name in given}
            plans = shared({name: named[name] for name in given}, instances, given)
            figures = {name: _day_result(instances[name], plans[name]) for name in plans}
            self._known[day] = [given, plans], figures
        (_, plans), figures = self._known[day]
        return plans, figures


def _ranks(results: Results) -> dict[str, Ranks]:
    ranks: dict[str, Ranks] = defaultdict(dict)
    for run in results.runs:
        if run.status == "done" and run.cost is not None:
            rank, own = (run.unserved or 0, run.cost), ranks[run.instance]
            own[run.seed] = min(rank, own.get(run.seed, rank))
    return ranks


def _assembled(study: Study, days: list[dict[str, DayResult]]) -> StudyResults:
    names = [one.name for one in study.named] or [ONLY_SCENARIO]
    places = list(product(*map(range, map(len, (names, *study.vary.values())))))
    scenarios = (
        ScenarioResult(scenario.label, names[name], tuple(varied), own)
        for scenario, (name, *varied), own in zip(study.scenarios, places, days, strict=True)
    )
    axes = []
    for number, path in enumerate(study.vary):
        # A scenario's last changes are those of [vary], one for each path.
        changes = {
            place[number + 1]: scenario.changes[number - len(study.vary)]
            for scenario, place in zip(study.scenarios, places, strict=True)
        }.values()
        factors = tuple(one.times for one in changes if one.times is not None)
        values = tuple(float(one.value) for one in changes if isinstance(one.value, int | float))
        numbers = next((some for some in (factors, values) if len(some) == len(changes)), None)
        axes.append(Axis(path, tuple(map(value_label, changes)), numbers))
    return StudyResults(tuple(study.days), tuple(scenarios), tuple(axes))


def _day_result(instance: Instance, best: BestPlan) -> DayResult:
    evaluation = evaluate(instance, best.plan)
    kwh = fuel = 0.0
    for driven in evaluation.rounds:
        if battery := driven.vehicle.battery:
            kwh += sum(leg.battery_distance for leg in driven.legs) * battery.units_per_distance
        if tank := driven.vehicle.tank:
            fuel += sum(leg.fuel_distance for leg in driven.legs) * tank.units_per_distance
    kinds, ownership = {}, 0.0
    for kind in instance.fleet:
        own = [driven for driven in evaluation.rounds if driven.vehicle.name == kind.name]
        distance = sum(driven.distance for driven in own)
        kinds[kind.name or "vehicle"] = KindUse(len(own), kind.count, distance)
        ownership += kind.ownership_cost * (kind.count or 0)
    return DayResult(
        instance=instance.name,
        costs={**evaluation.costs, "ownership": ownership},
        unserved=len(evaluation.plan.unserved) - len(evaluation.skipped),
        rounds=len(evaluation.rounds),
        distance=sum(driven.distance for driven in evaluation.rounds),
        kwh=kwh,
        fuel=fuel,
        co2=evaluation.co2,
        kinds=kinds,
        sites={
            site.id: Site(
                instance.node(site.id).kind is Kind.DEPOT, site.most_vehicles, site.most_kw or 0.0
            )
            for site in evaluation.sites
        },
        overnight=_overnight(instance, evaluation),
        by_seed={},
        borrowed_from=best.borrowed_from,
    )


def _overnight(instance: Instance, evaluation: Evaluation) -> dict[str, Overnight]:
    """An open round's vehicle is counted at the depot that it left."""
    depots: dict[str, Overnight] = {}
    for driven in evaluation.rounds:
        if (battery := driven.vehicle.battery) and battery.range:
            first, last = driven.stays[0], driven.stays[-1]
            kwh = (battery.start * battery.range - last.battery_left) * battery.units_per_distance
            depot = last.stop if instance.node(last.stop).kind is Kind.DEPOT else first.stop
            if kwh > LEAST_KWH:
                vehicles, so_far = depots.get(depot, (0, 0.0))
                depots[depot] = Overnight(vehicles + 1, so_far + kwh)
    return depots
