"""Makes the runs, each on one core, and rechecks their plans by the rules."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import NamedTuple

from benchmarks.quality.references import BrokenRuleError, Case, Score
from hvrp_client import Plan, run_sweep, solve
from hvrp_worker.anneal.registry import installed_method
from hvrp_worker.problem.errors import HvrpError, InputError
from hvrp_worker.runs.compiling import compile_kernels


class Budget(NamedTuple):
    seconds: float
    seeds: range
    workers: int
    until_met: bool = False


class Run(NamedTuple):
    solver: str
    case: str
    seed: int | None
    """None for a sweep's best plan."""
    seconds: float
    """The budget."""
    iterations: int = 0
    score: Score | None = None
    failure: str | None = None
    plan: Plan | None = None

    def json_line(self) -> str:
        return json.dumps(self._replace(plan=None)._asdict()) + "\n"

    @classmethod
    def from_json(cls, line: str) -> "Run":
        fields = json.loads(line)
        return cls(**fields | {"score": fields["score"] and Score(*fields["score"])})


def single_runs(chosen: Sequence[Case], solvers: Sequence[str], budget: Budget) -> Iterator[Run]:
    """As they end. The solvers take turns, so a busy spell of the machine hits them alike."""
    built_in = [name for name in solvers if installed_method(name).is_built_in]
    for case in chosen:  # Once, rather than in every process.
        compile_kernels([name for name in built_in if takes(name, case)], case.instance)
    pool = ProcessPoolExecutor(budget.workers)
    try:
        futures = [
            pool.submit(_run, case, solver, seed, budget)
            for seed in budget.seeds
            for case in chosen
            for solver in solvers
            if takes(solver, case)
        ]
        yield from (future.result() for future in as_completed(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def takes(solver: str, case: Case) -> bool:
    try:
        installed_method(solver).check(case.instance)
    except InputError:
        return False
    return True


def _run(case: Case, solver: str, seed: int, budget: Budget) -> Run:
    run = Run(solver, case.name, seed, budget.seconds)
    target = case.target if budget.until_met else None
    try:
        found = solve(
            case.instance, method=solver, seconds=budget.seconds, seed=seed, target=target
        )
    except HvrpError as error:
        return run._replace(failure=str(error).split("\n")[0])
    return _checked(run, case, found.plan, found.run.iterations)


def swept_runs(chosen: Sequence[Case], method: str, budget: Budget) -> Iterator[Run]:
    """The runs of the product's own sweep, and its recombined plans."""
    config = {
        "instances": [case.instance.with_changes(name=case.name) for case in chosen],
        "seeds": list(budget.seeds),
        "grid": {"method": method, "seconds": budget.seconds},
    }
    with tempfile.TemporaryDirectory() as folder:
        results = run_sweep(config, out=folder, workers=budget.workers)
    named = {case.name: case for case in chosen}
    for made in results.runs:
        run = Run(method, made.instance, made.seed, budget.seconds)
        yield _checked(run, named[made.instance], made.plan, made.iterations or 0)
    for name, best in results.best.items():
        yield _checked(Run(method, name, None, budget.seconds), named[name], best.plan, 0)


def _checked(run: Run, case: Case, plan: Plan | None, iterations: int) -> Run:
    run = run._replace(iterations=iterations)
    if plan is None:
        return run._replace(failure="no feasible plan")
    try:
        return run._replace(score=case.score(plan), plan=plan)
    except BrokenRuleError as error:
        return run._replace(failure=f"its plan breaks a rule. {error}")
