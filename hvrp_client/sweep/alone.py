"""One run on a cluster, as `hvrp solve --broker` asks for it: a sweep without a folder."""

import math
from collections.abc import Callable
from contextlib import suppress

from redis import RedisError

from hvrp_client.design.sweep import Cell, Design, Sweep
from hvrp_client.results.store import ResultStore
from hvrp_client.services.interrupts import catching_interrupts
from hvrp_client.solving.solver import Solution
from hvrp_client.solving.starts import usable_start
from hvrp_client.sweep import dispatch, follower, status
from hvrp_client.sweep.sending import Sending
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.teams.local import Show


def solve_at(
    url: str,
    instance: Instance,
    settings: Settings,
    seed: int,
    start: Plan | None,
    show: Show | None,
) -> Solution:
    """Ctrl-C ends it early. If this process ends otherwise, the run goes on as a sweep."""
    design = Design(
        name=instance.name,
        instances={instance.name: instance.digest},
        configurations=(settings,),
        seeds=(seed,),
        recombine=False,
        starts={instance.name: usable_start(instance, start)} if start else {},
    )
    store, sweep_id = ResultStore(), dispatch.new_id()
    sweep = Sweep(design, {instance.name: instance})
    state = _followed(Broker.at(url), sweep_id, sweep, store, lambda now: _show(now, show))
    name = design.run_id(Cell(0, 0, 0))
    record = store.records.get(name) or store.unfinished.get(name)
    if state == "running":
        raise HvrpError(f"The run goes on. Fetch its plan with: hvrp collect {sweep_id}")
    if record is None and state == "interrupted":
        raise KeyboardInterrupt
    if record is None:
        raise HvrpError("The run was stopped before it had a plan.")
    if record.error is not None:
        raise HvrpError(f"The run failed: {record.error}")
    return Solution.of(instance, record.outcome(instance), seed)


def _followed(
    broker: Broker,
    sweep_id: str,
    sweep: Sweep,
    store: ResultStore,
    show: Callable[[status.Status], None],
) -> str:
    with status.connected(broker) as ledger:
        follower.wait_for_workers(ledger)
        with catching_interrupts() as interrupts:
            sending, watched = Sending(ledger, interrupts), str(ledger.now())
            sending.insist(
                lambda: dispatch.submit(
                    ledger, sweep_id, sweep, store, math.inf, sending.sent, watched=watched
                )
            )
            state = follower.Follower(
                ledger, sweep_id, sweep, store, None, math.inf, show, None
            ).follow(interrupts)
        if state != "running":
            with suppress(RedisError):  # That must not keep the plan from the user.
                status.remove(ledger, sweep_id)
    return state


def _show(now: status.Status, show: Show | None) -> None:
    if show:
        show(min(now.progress, 1.0), min(now.best_costs.values(), default=math.inf))
