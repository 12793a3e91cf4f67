"""Turns a sweep's records into `Results`, and finds each instance's best plan."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from operator import attrgetter

from pydantic import TypeAdapter

from hvrp_client.analysis.results import BestPlan, Configuration, Results, Run, Status
from hvrp_client.design.grid import labels_of
from hvrp_client.design.sweep import Sweep
from hvrp_client.results.records import Harvest, standing
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, PooledRound
from hvrp_worker.cluster.messages import Record, unpack, unpack_rows
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.recombination import partitioning

MOST_PLANS_POOLED = 200
_POOL = TypeAdapter(list[PooledRound])


def results_of(sweep: Sweep, harvest: Harvest) -> Results:
    """Every run of the design, with no best plans yet."""
    design, names = sweep.design, list(sweep.instances)
    race = standing(design, harvest) if design.is_raced else None
    shared_plan = cache(Plan)  # Short runs often end at the same plan.
    runs = []
    for cell in design.all_cells():
        run_id, name = design.run_id(cell), names[cell.instance]
        identity = run_id, name, cell.configuration, design.seeds[cell.seed]
        if (record := harvest.records.get(run_id)) is None:
            needless = race and cell.seed >= race.seed_counts[cell.configuration]
            status: Status = "dropped" if needless else "missing"
            runs.append(Run(*identity, status))
        else:
            plan = shared_plan(
                record.rounds,
                sweep.instances[name].left_out + record.crowded_out,
                record.vehicles,
                record.charge_to,
            )
            runs.append(_run(identity, record, harvest.workers[run_id], plan))
    labels = labels_of(design.configurations)
    return Results(
        name=design.name,
        instances=sweep.instances,
        configurations=tuple(map(Configuration, labels, design.configurations)),
        seeds=design.seeds,
        runs=tuple(runs),
        best={},
        raced=design.is_raced,
        eliminations=race.eliminations if race else (),
        targets=design.targets,
    )


def _run(identity: tuple[str, str, int, int], record: Record, worker: str, plan: Plan) -> Run:
    error = record.error
    if error is None:
        with suppress(ValueError):
            improvements = unpack_rows(record.improvements, IMPROVEMENT)
            trace = unpack_rows(record.trace, TRACE) if record.trace else None
            if len(improvements) and plan.rounds:
                return Run(
                    *identity,
                    "done",
                    record.cost,
                    record.iterations,
                    record.seconds,
                    record.best_iteration,
                    record.best_seconds,
                    record.stopped_by,
                    record.start_temperature,
                    worker,
                    plan=plan,
                    improvements=improvements,
                    trace=trace,
                )
    return Run(*identity, "failed", worker=worker, error=error or "its stored result is damaged")


def best_plans(results: Results, harvest: Harvest, recombined: bool) -> dict[str, BestPlan]:
    done: dict[str, list[Run]] = {name: [] for name in results.instances}
    for run in results.runs:
        if run.status == "done":
            done[run.instance].append(run)
    pooling = [one.settings.method == "ruin-recreate" for one in results.configurations]
    best = {}
    for name, runs in done.items():
        instance = results.instances[name]
        runs.sort(key=attrgetter("cost"))
        if (found := _best_run(instance, runs)) is None:
            continue
        best[name] = found
        sources = [run for run in runs if pooling[run.configuration]]
        if recombined and sources:
            spent = sum(run.seconds or 0.0 for run in sources)
            seconds = partitioning.time_allowed(spent, least=1 / len(done))
            mixed = partitioning.recombine(
                instance, found.plan, _pool(instance, sources, harvest), seconds
            )
            is_better = mixed.cost < found.cost
            best[name] = BestPlan(
                mixed.plan, mixed.cost, found.run_id, found.cost, is_better, mixed.pool_size
            )
    return best


def _best_run(instance: Instance, ranked: Sequence[Run]) -> BestPlan | None:
    """Checked again here, since it has been through Redis or a file."""
    for run in ranked:
        if run.plan and (evaluation := evaluate(instance, run.plan)).feasible:
            return BestPlan(run.plan, evaluation.cost, run.run_id, evaluation.cost)
    return None


def _pool(instance: Instance, ranked: Sequence[Run], harvest: Harvest) -> Iterator[PooledRound]:
    plans = (run.plan for run in ranked[:MOST_PLANS_POOLED] if run.plan)
    yield from partitioning.rounds_of(instance, plans)
    for run in ranked:
        if packed := harvest.records[run.run_id].pool:
            with suppress(ValueError):
                yield from _POOL.validate_json(unpack(packed))
