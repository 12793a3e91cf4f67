"""A team on an instance that is not worth cutting: whole runs, and then recombination."""

import time
from collections.abc import Sequence

from hvrp_worker.anneal.registry import method_named
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.recombination import effort
from hvrp_worker.teams.state import TeamState
from hvrp_worker.teams.subproblems import Delivery, Found, Subproblem


def whole_runs(
    instance: Instance, settings: Settings, seed: int, start: Plan | None
) -> list[Subproblem]:
    """Teams of one size and different seeds share no run."""
    members, pools = settings.members, method_named(settings.method).pools
    seconds = effort.estimated_seconds(settings, len(instance.customers))
    return [
        Subproblem(
            instance=instance,
            settings=settings.with_changes(team=None),
            seed=(seed * members + member) % 2**63,
            start=start,
            is_whole_run=True,
            pool_size=effort.pool_size(seconds, members) if pools else 0,
        )
        for member in range(members)
    ]


def join_runs(state: TeamState, runs: Sequence[Delivery]) -> None:
    """The curve is the best of all members at each iteration, and the trace the winner's."""
    state.iterations = max(run.iterations for run in runs)
    state.seconds = max(run.seconds for run in runs)
    state.stopped_by = "iterations"
    if not (ranked := [(run.best.rank, place) for place, run in enumerate(runs) if run.best]):
        return
    winner = runs[min(ranked)[1]]
    state.best, state.stopped_by = winner.best, winner.stopped_by
    state.trace, state.start_temperature = winner.trace, winner.temperature
    state.improvements = []
    rivals = (runs[place] for rank, place in ranked if rank[0] == min(ranked)[0][0])
    for step in sorted(step for run in rivals for step in run.improvements):
        if not state.improvements or step[2] < state.improvements[-1][2]:
            state.add_improvement(step)


def recombine_runs(
    instance: Instance, settings: Settings, state: TeamState, runs: Sequence[Delivery]
) -> None:
    from hvrp_worker.recombination import partitioning  # Only now is HiGHS worth loading.

    if state.best is None or state.stopped_by == "target":
        return
    began = time.thread_time()
    pool = [pooled for run in runs for pooled in run.pool]
    pool += partitioning.rounds_of(instance, (run.best.plan for run in runs if run.best))
    is_by_clock = settings.iterations is None and settings.seconds is not None
    seconds = effort.estimated_seconds(settings, len(instance.customers))
    allowed = partitioning.time_allowed(seconds * (1 if is_by_clock else len(runs)), least=1.0)
    mixed = partitioning.recombine(instance, state.best.plan, pool, allowed, not is_by_clock)
    state.offer(
        Found(
            plan=mixed.plan,
            cost=mixed.cost,
            crowded_out=len(instance.crowded_out(mixed.plan)),
            iteration=state.iterations,
            seconds=state.seconds,
        )
    )
    state.processor_seconds += time.thread_time() - began
