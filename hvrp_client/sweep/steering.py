"""Steers a tuning on a cluster: decides each step, and sends again what has been lost."""

import math
from typing import NamedTuple

from hvrp_client.design.sweep import Design
from hvrp_client.results.progress import history_of
from hvrp_client.results.store import ResultStore
from hvrp_client.sweep.status import Status
from hvrp_client.tuning.brief import Request, Step
from hvrp_worker.cluster.ledger import Ledger

PATIENCE_SECONDS = 3.0
"""How long after a step slots may idle for stragglers, which keeps a short tuning repeatable."""


class Stage(NamedTuple):
    """One without runs ends the tuning."""

    requests: list[Request]
    steps: list[Step]
    """Those that the runs belong to."""
    is_check: bool = False


def next_stage(ledger: Ledger, status: Status, design: Design, store: ResultStore) -> Stage | None:
    """None if it is too early to decide. `store` must have been gathered after `status`."""
    from hvrp_client.tuning.search import Search, Situation  # SciPy takes half a second to load.

    assert design.tune is not None
    # With no news, one look a second is enough, whoever takes it.
    looked = ledger.key(status.id, f"looked:{status.stage}:{status.settled}")
    if not ledger.redis.set(looked, 1, nx=True, ex=1):
        return None
    fields = "deadline", "opened", "checking"
    deadline, opened, checking = ledger.redis.hmget(ledger.key(status.id, "meta"), fields)
    history, now = history_of(design, store), ledger.now()
    pending = history.pending
    if len(pending) and status.is_drained:
        steps = [history.steps[number] for number in sorted(set(pending["step"].tolist()))]
        return Stage(history.requests(pending), steps)
    slots = sum(worker.slots for worker in ledger.workers() if worker.compatible) or 1
    end = float(deadline or 0) or math.inf
    is_idle = status.running < slots and not ledger.redis.zcard(ledger.key(status.id, "queued"))
    situation = Situation(
        slots,
        seconds=max(end - status.created, 1e-3),
        seconds_left=end - now,
        is_starved=is_idle and now - float(opened or 0) > PATIENCE_SECONDS,
        is_checking=bool(checking),
    )
    if step := Search(design.tune, design.seeds, history, situation).next_step():
        return Stage(step.requests(), [step], step.purpose == "check")
    return None if len(pending) else Stage([], [])
