"""Turns a sweep's records into `Results`, and finds each instance's best plan."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from hvrp_client.analysis.results import BestPlan, Configuration, Results, Run
from hvrp_client.design.grid import labels_of
from hvrp_client.design.sweep import Cell, Design, Sweep
from hvrp_client.results.progress import Progress, history_of, progress_of
from hvrp_client.results.store import Origin, ResultStore
from hvrp_client.results.tabled import tabled_runs
from hvrp_client.tuning.findings import findings
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, PooledRound
from hvrp_worker.anneal.registry import method_named
from hvrp_worker.cluster.chunks import NUMBERS
from hvrp_worker.cluster.messages import Rank, Record, unpack, unpack_rows
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.recombination import partitioning

MOST_PLANS_POOLED = 200
_POOL = TypeAdapter(list[PooledRound])

Identity = tuple[str, str, int, int]
"""A run's id, instance, configuration and seed."""

log = logging.getLogger(__name__)


def results_of(sweep: Sweep, store: ResultStore, traced: bool = True) -> Results:
    """Every run of the design, with no best plans yet."""
    design, names = sweep.design, list(sweep.instances)
    found = progress_of(design, store) if design.is_raced or design.tune else Progress(design, [])
    grown, race = found.design, found.race

    def run_at(cell: Cell) -> Run:
        run_id, name = grown.run_id(cell), names[cell.instance]
        identity = run_id, name, cell.configuration, grown.seeds[cell.seed]
        if run_id in store.records:
            return _run(identity, sweep.instances[name], *store.records.with_origin(run_id), traced)
        needless = race and race.seed_counts[cell.configuration] <= cell.seed < len(design.seeds)
        return Run(*identity, "dropped" if needless else "missing")

    if design.tune:
        # Before its first step, a tuning stands for one missing run of the defaults.
        return _tuned(sweep, store, grown, tuple(map(run_at, found.extra or [Cell(0, 0, 0)])))
    runs = tabled_runs(sweep, store)
    for position in [position for position, run in enumerate(runs) if run is None]:
        runs[position] = run_at(design.cell_at(position))
    runs += map(run_at, found.extra)
    labels = labels_of(design.configurations)
    return Results(
        name=design.name,
        instances=sweep.instances,
        configurations=tuple(map(Configuration, labels, design.configurations)),
        seeds=design.seeds,
        runs=tuple(filter(None, runs)),
        best={},
        raced=design.is_raced,
        eliminations=tuple(race.eliminations) if race else (),
        targets=design.targets,
        references=design.references,
        look=design.look,
        fresh_seeds=tuple(dict.fromkeys(grown.seeds[cell.seed] for cell in found.extra)),
        final=race.final if race else None,
    )


def _tuned(sweep: Sweep, store: ResultStore, grown: Design, runs: tuple[Run, ...]) -> Results:
    assert grown.tune is not None
    history = history_of(sweep.design, store)
    fresh = dict.fromkeys(history.runs["seed"][history.runs["fresh"]].tolist())
    labels = ["defaults", *labels_of(grown.configurations[1:])]
    return Results(
        name=grown.name,
        instances=sweep.instances,
        configurations=tuple(map(Configuration, labels, grown.configurations)),
        seeds=tuple(seed for seed in grown.seeds if seed not in fresh),
        runs=runs,
        best={},
        targets=grown.targets,
        references=grown.references,
        look=grown.look,
        fresh_seeds=tuple(fresh),
        tuning=findings(grown.tune, history),
    )


def _run(
    identity: Identity, instance: Instance, origin: Origin, record: Record, traced: bool
) -> Run:
    if record.error is not None:
        return Run(*identity, "failed", **origin._asdict(), error=record.error)
    try:
        trace = unpack_rows(record.trace, TRACE) if traced and record.trace else None
    except ValueError:
        log.warning("The stored trace of run %s is damaged, and is left out.", record.run_id)
        trace = None
    steps = unpack_rows(record.improvements, IMPROVEMENT)
    figures = origin._asdict() | _figures(record, instance)
    return Run(*identity, "done", **figures, improvements=steps, trace=trace)


def _figures(record: Record, instance: Instance) -> dict[str, Any]:
    """A run has them under the same names."""
    same = {name: getattr(record, name) for name in (*NUMBERS, "stopped_by", "processor_seconds")}
    return same | {"plan": record.plan_for(instance), "unserved": len(record.crowded_out)}


def rank(instance: Instance, best: BestPlan) -> Rank:
    return len(instance.crowded_out(best.plan)), best.cost


def best_plans(results: Results, store: ResultStore, recombined: bool) -> dict[str, BestPlan]:
    """Runs that were cut short take part with their best plans so far."""
    planned: dict[str, list[Run]] = {name: [] for name in results.instances}
    for run in results.runs:
        if run.status == "done":
            planned[run.instance].append(run)
        elif record := store.unfinished.get(run.run_id):
            so_far = _figures(record, results.instances[run.instance])
            planned[run.instance].append(replace(run, **so_far))
    pooling = [method_named(one.settings.method).pools for one in results.configurations]
    best = {}
    for name, runs in planned.items():
        instance = results.instances[name]
        _rank_in_place(runs)
        if (found := _best_run(instance, runs)) is None:
            continue
        best[name] = found
        if recombined and (sources := [run for run in runs if pooling[run.configuration]]):
            spent = sum(run.seconds or 0.0 for run in sources)
            seconds = partitioning.time_allowed(spent, least=1 / len(planned))
            mixed = partitioning.recombine(
                instance, found.plan, _pool(instance, sources, store), seconds
            )
            joined = replace(found, plan=mixed.plan, cost=mixed.cost, pool_size=mixed.pool_size)
            best[name] = replace(joined, recombined=rank(instance, joined) < rank(instance, found))
    return best


def _rank_in_place(runs: list[Run]) -> None:
    """By the customers left out, then by cost, and then the finished first."""
    runs.sort(key=lambda run: run.status != "done")
    runs.sort(key=lambda run: run.cost or 0.0)
    runs.sort(key=lambda run: run.unserved or 0)


def _best_run(instance: Instance, ranked: Iterable[Run]) -> BestPlan | None:
    """Checked again here, since it has been through Redis or a file."""
    for place, run in enumerate(ranked):
        if run.plan and (evaluation := evaluate(instance, run.plan)).feasible:
            cost, unfinished = evaluation.cost, run.status != "done"
            return BestPlan(run.plan, cost, run.run_id, cost, unfinished=unfinished)
        if place == 0:
            log.warning("The stored plan of run %s breaks a rule, and is passed over.", run.run_id)
    return None


def _pool(instance: Instance, ranked: Sequence[Run], store: ResultStore) -> Iterator[PooledRound]:
    plans = (run.plan for run in ranked[:MOST_PLANS_POOLED] if run.plan)
    yield from partitioning.rounds_of(instance, plans)
    damaged = 0
    for run in ranked:
        is_done = run.status == "done"
        packed = store.records.pool(run.run_id) if is_done else store.unfinished[run.run_id].pool
        if packed:
            try:
                yield from _POOL.validate_json(unpack(packed))
            except ValueError:
                damaged += 1
    if damaged:
        log.warning("The stored rounds of %d runs are damaged, and are not recombined.", damaged)
