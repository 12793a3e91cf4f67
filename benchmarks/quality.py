"""Gaps to reference costs, through the product's own sweep: python -m benchmarks.quality -h"""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from benchmarks.references import MET_WITHIN, Case, cases
from hvrp_client import Plan, run_sweep
from hvrp_client.services.local import cores


def ours(chosen: list[Case], method: str, options: argparse.Namespace) -> None:
    config = {
        "instances": [case.instance.with_changes(name=case.file) for case in chosen],
        "seeds": options.seeds,
        "recombine": options.recombine,
        "grid": {"method": method, "seconds": options.seconds},
    }
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        results = run_sweep(config, out=folder, workers=options.workers)
    plans = [[run.plan for run in results.runs if run.instance == case.file] for case in chosen]
    best = [results.best[case.file].plan if case.file in results.best else None for case in chosen]
    show(method, chosen, plans, best)
    print(f"The sweep took {time.monotonic() - began:.0f} s.\n", flush=True)
    for case, plan in zip(chosen, best, strict=True):
        if plan and options.keep:
            case.keep_if_lower(plan)


def theirs(chosen: list[Case], options: argparse.Namespace) -> None:
    """PyVRP models no range, so it gets the plain CVRP files."""
    plain = [case for case in chosen if case.file.endswith(".vrp")]
    with ProcessPoolExecutor(options.workers) as pool:
        futures = [
            [
                pool.submit(pyvrp_plan, options.folder / case.file, options.seconds, seed)
                for seed in range(options.seeds)
            ]
            for case in plain
        ]
        plans = [[future.result() for future in runs] for runs in futures]
    best = [
        min(filter(None, runs), key=case.cost_of, default=None)
        for case, runs in zip(plain, plans, strict=True)
    ]
    show("PyVRP", plain, plans, best)


def pyvrp_plan(path: Path, seconds: float, seed: int) -> Plan | None:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    data = pyvrp.read(path, round_func="round")
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    rounds = tuple(
        ("1", *(str(visit.idx + 2) for visit in route if visit.is_client()), "1")
        for route in best.routes()
    )
    return Plan(rounds) if best.is_feasible() else None


def show(
    title: str, chosen: list[Case], plans: list[list[Plan | None]], best: list[Plan | None]
) -> None:
    print(f"{title:34} {'reference':>11} {'mean gap':>9} {'spread':>7} {'best run':>9}", end="")
    print(f" {'best plan':>11} {'gap':>8}")
    means, gaps, met, beaten = [], [], 0, 0
    for case, runs, plan in zip(chosen, plans, best, strict=True):
        if plan is None:
            print(f"{case.file:34} {case.reference:11.2f}   no feasible plan")
            continue
        costs, cost = [case.cost_of(run) for run in runs if run], case.cost_of(plan)
        means.append(case.gap(fmean(costs)))
        gaps.append(case.gap(cost))
        met += cost <= case.reference + MET_WITHIN
        beaten += cost < case.reference - MET_WITHIN
        failed = f"  ({len(runs) - len(costs)} runs found no plan)" * (len(costs) < len(runs))
        print(
            f"{case.file:34} {case.reference:11.2f} {means[-1]:+8.3f}% "
            f"{100 * (max(costs) / min(costs) - 1):6.2f}% {case.gap(min(costs)):+8.3f}% "
            f"{cost:11.2f} {gaps[-1]:+7.3f}%{failed}"
        )
    if means:
        print(
            f"Mean gap {fmean(means):+.3f}%, of the best plans {fmean(gaps):+.3f}%. "
            f"Of {len(chosen)} references, {met} met and {beaten} beaten.",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="instances, laid out as in references.csv")
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'gvrp/AB*'")
    parser.add_argument("--seconds", type=float, default=10, help="of each run")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int, default=cores())
    parser.add_argument("--recombine", action="store_true")
    parser.add_argument("--keep", action="store_true", help="save plans below published values")
    parser.add_argument(
        "--solvers",
        nargs="+",
        choices=["ruin-recreate", "swap", "pyvrp"],
        default=["ruin-recreate"],
    )
    options = parser.parse_args()
    chosen = cases(options.folder, options.patterns)
    print(f"{options.seeds} runs of {options.seconds:g} s each, on {options.workers} cores")
    for solver in options.solvers:
        if solver == "pyvrp":
            theirs(chosen, options)
        else:
            ours(chosen, solver, options)


if __name__ == "__main__":
    main()
