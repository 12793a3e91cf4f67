"""Gaps to reference costs, alone or beside PyVRP. Every plan is rechecked by the rules."""

import argparse
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.quality import summary
from benchmarks.quality.references import Case, cases
from benchmarks.quality.runs import Budget, Run, single_runs, swept_runs
from hvrp_client.services.cores import usable_cores
from hvrp_worker.anneal.registry import method_named

VARIANTS = {"partial": [""], "full": ["always_full"], "both": ["", "always_full"]}


def parser() -> argparse.ArgumentParser:
    given = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    given.add_argument("folder", type=Path, help="instances, laid out as in references*.csv")
    given.add_argument("patterns", nargs="*", default=["*"], help="such as 'gvrp/AB*'")
    given.add_argument("--seconds", type=float, default=10, help="of each run")
    given.add_argument("--seeds", type=int, default=3)
    given.add_argument("--workers", type=int, default=usable_cores())
    given.add_argument("--solvers", nargs="+", default=["ruin-recreate"], help="methods, as pyvrp")
    given.add_argument("--charging", choices=VARIANTS, default="both", help="for the E-VRPTW")
    given.add_argument("--until-met", action="store_true", help="end a run at its reference")
    given.add_argument("--recombine", action="store_true", help="as a sweep, with its best plan")
    given.add_argument("--keep", action="store_true", help="save plans below their references")
    given.add_argument("--log", type=Path, help="append each run to this file, as a line of JSON")
    given.add_argument("--beside", type=Path, help="show the other solvers' runs from this log")
    return given


def make_runs(chosen: Sequence[Case], options: argparse.Namespace) -> Iterator[Run]:
    budget = Budget(options.seconds, range(options.seeds), options.workers, options.until_met)
    swept = [
        solver
        for solver in options.solvers
        if options.recombine and method_named(solver).is_built_in
    ]
    for method in swept:
        yield from swept_runs(chosen, method, budget)
    yield from single_runs(chosen, [name for name in options.solvers if name not in swept], budget)


def main(arguments: Sequence[str] | None = None) -> None:
    options = parser().parse_args(arguments)
    chosen = cases(options.folder, options.patterns, VARIANTS[options.charging])
    named = {case.name: case for case in chosen}
    logged = options.beside.read_text().splitlines() if options.beside else []
    earlier = [
        run
        for run in map(Run.from_json, logged)
        if run.case in named and run.seconds == options.seconds
        if run.solver not in options.solvers
    ]
    print(f"{options.seeds} runs of {options.seconds:g} s each, on {options.workers} cores")
    runs, began = [], time.monotonic()
    try:
        for run in make_runs(chosen, options):
            runs.append(run)
            print(summary.run_line(named[run.case], run), flush=True)
            if options.log:
                with options.log.open("a") as log:
                    log.write(run.json_line())
            if options.keep and run.plan and method_named(run.solver).is_built_in:
                named[run.case].keep_if_lower(run.plan)
    except KeyboardInterrupt:
        print("Interrupted. These are the runs that had ended.")
    runs += earlier
    solvers = dict.fromkeys(run.solver for run in runs)
    for solver in solvers:
        print(f"\n{summary.table(solver, chosen, [run for run in runs if run.solver == solver])}")
    if len(solvers) > 1:
        print(f"\n{summary.comparison(chosen, runs)}")
    print(f"It took {time.monotonic() - began:.0f} s.")


if __name__ == "__main__":
    main()
