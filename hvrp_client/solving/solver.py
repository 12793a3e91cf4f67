"""Solving one instance in this process, and checking a plan."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from hvrp_client.formats.text import printable
from hvrp_client.solving import effort
from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs import compiling
from hvrp_worker.runs.annealing import Annealing, NoPlanError
from hvrp_worker.runs.prepared import Prepared
from hvrp_worker.runs.reach import unreachable

SLICE_SECONDS = 0.1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Solution:
    """A feasible plan, and the run that found it (the best run, if there were several)."""

    instance: Instance
    evaluation: Evaluation
    run: Outcome
    seed: int
    recombined: bool = False
    interrupted: bool = False

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    def __repr__(self) -> str:
        return f"Solution(cost={self.cost:.4f}, rounds={len(self.plan.rounds)})"


def solve(
    instance: Instance,
    settings: Settings,
    seeds: range,
    start: Plan | None = None,
    recombined: bool = True,
) -> Solution:
    """A run for each seed, all at once. Ctrl-C ends them early."""
    start = None if start is None else _usable(instance, start)
    if compiling.needs_compiling([settings.method]):
        log.info(compiling.NOTICE)
    compiling.compile_kernels([settings.method])
    pooling = recombined and len(seeds) > 1 and settings.method == "ruin-recreate"
    estimate = effort.estimated_seconds(settings, len(instance.customers))
    pool_size = effort.pool_size(estimate, len(seeds)) if pooling else 0
    prepared, stopping = Prepared(instance), threading.Event()

    def anneal(seed: int) -> Outcome | NoPlanError:
        run = Annealing(prepared.twin(), settings, seed, start, pool_size)
        while not run.advance(SLICE_SECONDS) and not stopping.is_set():
            pass
        try:
            return run.outcome()
        except NoPlanError as error:
            return error

    with ThreadPoolExecutor(len(seeds)) as threads:
        try:
            futures = [threads.submit(anneal, seed) for seed in seeds]
            wait(futures)
        except KeyboardInterrupt:
            stopping.set()
    ends = [future.result() for future in futures]
    runs = {seed: end for seed, end in zip(seeds, ends, strict=True) if isinstance(end, Outcome)}
    if not runs:
        raise NoPlanError(str(ends[0]))
    seed = min(runs, key=lambda seed: runs[seed].cost)
    plan = runs[seed].plan
    if pooling and not stopping.is_set():
        plan = _recombined(instance, plan, list(runs.values()))
    return Solution(
        instance,
        evaluate(instance, plan),
        replace(runs[seed], pool=()),
        seed,
        recombined=plan != runs[seed].plan,
        interrupted=stopping.is_set(),
    )


def _recombined(instance: Instance, best: Plan, runs: list[Outcome]) -> Plan:
    from hvrp_client.solving import recombination  # Only then is HiGHS worth loading.

    pool = [pooled for run in runs for pooled in run.pool]
    pool += recombination.rounds_of(instance, (run.plan for run in runs))
    seconds = recombination.time_allowed(max(run.seconds for run in runs) * 2, least=1.0)
    return recombination.recombine(instance, best, pool, seconds).plan


def _usable(instance: Instance, start: Plan) -> Plan:
    """A start plan may lack customers or overrun a limit, but it must be one for this instance."""
    gone, seen, rounds = set(instance.left_out), set[str](), []
    customers, depot = {customer.id for customer in instance.customers}, instance.depot.id
    for number, given in enumerate(start.rounds, 1):
        stops = tuple(stop for stop in given if stop not in gone)
        place = f"The start plan, round {number}"
        if len(stops) < 2 or stops[0] != depot or stops[-1] != depot or depot in stops[1:-1]:
            raise InputError(printable(f"{place}: {depot} must be its first and last stop only."))
        for stop in stops[1:-1]:
            if stop not in instance.index:
                raise InputError(printable(f'{place}: "{stop}" is not a node of the instance.'))
            if stop in seen:
                raise InputError(printable(f"{place}: {stop} was visited already."))
            seen |= {stop} & customers
        if customers.intersection(stops):
            rounds.append(stops)
    return Plan(tuple(rounds), instance.left_out)


def check(instance: Instance, plan: Plan) -> tuple[Instance, Evaluation]:
    """A plan may list as unserved only the customers whom no round can serve."""
    visited = {stop for stops in plan.rounds for stop in stops}
    claimed = (set(plan.unserved) & instance.index.keys()) - visited
    if claimed:
        excused = claimed.intersection(unreachable(Prepared(instance)))
        if len(excused) < len(instance.customers):
            instance = instance.without(excused)
    return instance, evaluate(instance, plan)
