"""Solving one instance in this process."""

import logging
import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace

from hvrp_client.solving.obstacles import explained
from hvrp_client.solving.replanning.merging import Change
from hvrp_client.solving.starts import usable_start
from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.registry import method_named
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.plugins.contained import ContainedRun, Host, MethodError
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.recombination import effort
from hvrp_worker.runs import compiling
from hvrp_worker.runs.annealing import Annealing, NoPlanError
from hvrp_worker.teams.local import Show, run_here
from hvrp_worker.teams.team import Team

SLICE_SECONDS = 0.1
SHOW_SECONDS = 0.2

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
    changes: tuple[Change, ...] = ()
    """For each driver, if the day was planned again from some time."""

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @classmethod
    def of(cls, instance: Instance, run: Outcome, seed: int) -> "Solution":
        is_cut_short = run.stopped_by == "interrupt"
        evaluation = explained(instance, evaluate(instance, run.plan))
        return cls(instance, evaluation, run, seed, interrupted=is_cut_short)

    def __repr__(self) -> str:
        return f"Solution(cost={self.cost:.4f}, rounds={len(self.plan.rounds)})"


def solve(
    instance: Instance,
    settings: Settings,
    seeds: range,
    start: Plan | None = None,
    recombined: bool = True,
    show: Show | None = None,
) -> Solution:
    """A run for each seed, all at once. Ctrl-C ends them early."""
    start = None if start is None else usable_start(instance, start)
    settings = settings.for_size(len(instance.customers))
    pooling = recombined and len(seeds) > 1 and method_named(settings.method).pools
    estimate = effort.estimated_seconds(settings, len(instance.customers))
    pool_size = effort.pool_size(estimate, len(seeds)) if pooling else 0
    stopping, progress = threading.Event(), dict.fromkeys(seeds, (0.0, math.inf))
    if not settings.need:
        _compile(instance, settings)
        prepared = Prepared(instance)

    def anneal(seed: int) -> Outcome | HvrpError:
        with closing(Host()) as host:
            run = (
                ContainedRun(host, instance, settings, seed, start)
                if settings.need
                else Annealing(prepared.twin(), settings, seed, start, pool_size)
            )
            try:
                while not run.advance(SLICE_SECONDS) and not stopping.is_set():
                    progress[seed] = run.share_done, run.best_cost
                if isinstance(run, ContainedRun):
                    run.stop()
                return run.outcome()
            except (NoPlanError, MethodError) as error:
                return error

    with ThreadPoolExecutor(len(seeds)) as threads:
        try:
            futures = [threads.submit(anneal, seed) for seed in seeds]
            while wait(futures, SHOW_SECONDS if show else None).not_done and show:
                shares, costs = zip(*progress.values(), strict=True)
                show(min(shares), min(costs))
        except BaseException as error:
            stopping.set()
            if not isinstance(error, KeyboardInterrupt):
                raise
    ends = [future.result() for future in futures]
    runs = {seed: end for seed, end in zip(seeds, ends, strict=True) if isinstance(end, Outcome)}
    if not runs:
        raise next(end for end in ends if isinstance(end, HvrpError))
    for seed, end in zip(seeds, ends, strict=True):
        if isinstance(end, MethodError):
            log.warning("The run with seed %d failed. %s", seed, end)
    seed = min(runs, key=lambda seed: (len(runs[seed].crowded_out), runs[seed].cost))
    plan = runs[seed].plan
    if pooling and not stopping.is_set():
        plan = _recombined(instance, plan, list(runs.values()))
    evaluation = explained(instance, evaluate(instance, plan))
    if show and not stopping.is_set():
        show(1.0, evaluation.cost)
    return Solution(
        instance,
        evaluation,
        replace(runs[seed], pool=()),
        seed,
        recombined=plan != runs[seed].plan,
        interrupted=stopping.is_set(),
    )


def solve_in_team(
    instance: Instance,
    settings: Settings,
    seed: int,
    start: Plan | None,
    slots: int,
    show: Show | None,
) -> Solution:
    """One run, by a team whose members share so many threads. Ctrl-C ends it early."""
    settings = settings.for_size(len(instance.customers))
    team = Team(instance, settings, seed, None if start is None else usable_start(instance, start))
    _compile(instance, settings)
    return Solution.of(instance, run_here(team, slots, show), seed)


def _compile(instance: Instance, settings: Settings) -> None:
    if compiling.needs_compiling([settings.method], instance):
        log.info(compiling.NOTICE)
    compiling.compile_kernels([settings.method], instance)


def _recombined(instance: Instance, best: Plan, runs: list[Outcome]) -> Plan:
    from hvrp_worker.recombination import partitioning  # Only then is HiGHS worth loading.

    pool = [pooled for run in runs for pooled in run.pool]
    pool += partitioning.rounds_of(instance, (run.plan for run in runs))
    seconds = partitioning.time_allowed(max(run.seconds for run in runs) * 2, least=1.0)
    return partitioning.recombine(instance, best, pool, seconds).plan
