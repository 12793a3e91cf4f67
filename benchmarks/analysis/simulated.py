"""Seeded stand-ins for sweeps, so that analysis is tested without a solver or a cluster."""

import math
from dataclasses import replace

import numpy as np

from hvrp_client.analysis.results import BestPlan, Configuration, Results, Run
from hvrp_client.analysis.verdicts.racing import Race
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.vehicles import Energy, Vehicle

HYBRID = Vehicle(
    battery=Energy(range=30.0, price=0.1, consumption=0.5),
    tank=Energy(range=1000.0, price=4.0, consumption=0.05),
    speed=40.0,
)
ITERATIONS = 1000


def scattered_instance(name="town", customers=8, prefix="C", seed=0):
    ids = [("D", Kind.DEPOT), ("E", Kind.CHARGER), ("F", Kind.FUEL)]
    ids += [(f"{prefix}{number}", Kind.CUSTOMER) for number in range(customers)]
    points = np.random.default_rng(seed).uniform(-40, 40, (len(ids), 2)).round(2).tolist()
    nodes = [
        Node(id=id, kind=kind, x=x, y=y) for (id, kind), (x, y) in zip(ids, points, strict=True)
    ]
    return Instance(name=name, nodes=tuple(nodes), vehicle=HYBRID)


def plain_plan(instance):
    """Five customers and the charger in each round."""
    ids = [node.id for node in instance.customers]
    return Plan(tuple(("D", *ids[at : at + 5], "E", "D") for at in range(0, len(ids), 5)))


def noisy_costs(means, seeds, instances=1, noise=1.0, seed=0):
    """Normal costs [configuration, instance, seed]. Each instance is ten times dearer, in fours."""
    draws = np.random.default_rng(seed).normal(0, noise, (len(means), instances, seeds))
    return (np.reshape(means, (-1, 1, 1)) + draws) * 10.0 ** (np.arange(instances) % 4)[:, None]


def race(costs, fresh=None):
    """Run a race as the cluster would. Without `fresh` costs, it has no final.

    Returns it, and the costs that it came to know: those on fresh seeds follow the others.
    """
    every = costs if fresh is None else np.concatenate([costs, fresh], 2)
    known = np.full(every.shape, np.nan)

    def load(configurations, seeds, seen, _):
        cells = configurations, slice(None), slice(seeds.start, seeds.stop)
        seen[cells] = known[cells] = every[cells]
        return True

    return Race(costs.shape, load, has_final=fresh is not None), known


def raced_results(costs, fresh=None, **options):
    raced, known = race(costs, fresh)
    results, count = results_of(known, absent="dropped", **options), costs.shape[2]
    return replace(
        results,
        seeds=results.seeds[:count],
        fresh_seeds=results.seeds[count:],
        runs=tuple(run for run in results.runs if run.seed < count or run.status == "done"),
        raced=True,
        eliminations=tuple(raced.eliminations),
        final=raced.final,
    )


def results_of(
    costs, *, absent="failed", settings=None, labels=None, instances=None, steps=6, traced_seeds=1
):
    """Results with these costs [configuration, instance, seed]. NaN is an `absent` run."""
    costs = np.asarray(costs, dtype=float)
    count, instance_count, seeds = costs.shape
    instances = instances or [
        scattered_instance(f"town-{n}", seed=n) for n in range(instance_count)
    ]
    settings = settings or [
        Settings(
            schedule=("constant", "geometric")[place % 2],
            temperature=float(1 + place // 2),
            iterations=ITERATIONS,
        )
        for place in range(count)
    ]
    labels = labels or [f"c{place}" for place in range(count)]
    generator = np.random.default_rng(0)
    runs, best = [], {}
    for seed in range(seeds):
        for row, instance in enumerate(instances):
            for place in range(count):
                cost = float(costs[place, row, seed])
                run = Run(f"{place}-{row}-{seed}", instance.name, place, seed, absent)
                if not math.isnan(cost):
                    run = _done(run, cost, steps, seed < traced_seeds, generator)
                    if instance.name not in best or cost < best[instance.name].cost:
                        best[instance.name] = BestPlan(plain_plan(instance), cost, run.run_id, cost)
                elif absent == "failed":
                    run = replace(run, error="out of memory")
                runs.append(run)
    return Results(
        name="simulated",
        instances={instance.name: instance for instance in instances},
        configurations=tuple(map(Configuration, labels, settings)),
        seeds=tuple(range(seeds)),
        runs=tuple(runs),
        best=best,
    )


def _done(run, cost, steps, traced, generator):
    improvements = np.zeros(steps, IMPROVEMENT)
    waits = generator.integers(1, ITERATIONS // steps, steps - 1)
    improvements["iteration"][1:] = np.cumsum(waits)
    improvements["seconds"] = improvements["iteration"] / ITERATIONS
    improvements["cost"] = cost * (1 + 0.5 * np.linspace(1, 0, steps) ** 3)
    return replace(
        run,
        status="done",
        cost=cost,
        iterations=ITERATIONS,
        seconds=1.0,
        best_iteration=int(improvements["iteration"][-1]),
        best_seconds=float(improvements["seconds"][-1]),
        improvements=improvements,
        trace=_trace(improvements, generator) if traced else None,
    )


def _trace(improvements, generator):
    trace = np.zeros(201, TRACE)
    trace["iteration"] = np.linspace(0, ITERATIONS, len(trace))
    trace["seconds"] = trace["iteration"] / ITERATIONS
    steps = np.searchsorted(improvements["iteration"], trace["iteration"], side="right") - 1
    trace["best"] = improvements["cost"][steps]
    trace["current"] = trace["best"] * generator.uniform(1, 1.05, len(trace))
    trace["candidate"] = trace["current"] * generator.uniform(1, 1.2, len(trace))
    trace["candidate"][::7] = np.nan
    trace["temperature"] = 1.0
    trace["acceptance"] = np.linspace(0.8, 0.1, len(trace))
    return trace
