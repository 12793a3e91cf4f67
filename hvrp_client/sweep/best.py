"""A sweep's best plans as the ledger has them: the one source of every figure and download.

For each instance the ledger keeps the best plan of any run, and beside it a kept plan: the one
that the sweep began with, from its folder or from earlier nights, and in the end the one written.
"""

import json
import math
from dataclasses import dataclass, replace

from pydantic import TypeAdapter

from hvrp_client.analysis.results import BestPlan
from hvrp_client.sweep.status import KEPT, Status
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.messages import Record
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance

ORIGIN = ("run_cost", "recombined", "pool_size", "unfinished", "night", "borrowed_from")


@dataclass(slots=True)
class _Kept(Record):
    """A record that also says where its plan came from."""

    run_cost: float | None = None
    recombined: bool = False
    pool_size: int = 0
    unfinished: bool = False
    night: str | None = None
    borrowed_from: str | None = None


_KEPT = TypeAdapter(_Kept)


def kept_text(instance: Instance, best: BestPlan) -> bytes:
    """How the ledger stores a plan that is no run's own."""
    plan = best.plan
    record = Record(best.run_id, cost=best.cost, crowded_out=instance.crowded_out(plan))
    record = replace(record, rounds=plan.rounds, vehicles=plan.vehicles, charge_to=plan.charge_to)
    origin = {key: getattr(best, key) for key in ORIGIN}
    return json.dumps(json.loads(record.to_json()) | origin, separators=(",", ":")).encode()


def best_plan(ledger: Ledger, sweep: Status, name: str, instance: Instance) -> BestPlan | None:
    """The plan whose cost `sweep.best_costs` has, or a better one found since that was read."""
    field = instance.digest + KEPT * (name in sweep.kept)
    stored = ledger.redis.hget(ledger.key(sweep.id, "plans"), field)
    try:
        record = _KEPT.validate_json(ledger.blobs(sweep.id).get(stored or b""))
    except (InputError, ValueError):  # There is none, or it was replaced while it was read.
        return None
    origin = {key: getattr(record, key) for key in ORIGIN}
    if record.run_cost is None:
        origin["run_cost"] = run_cost = sweep.best_run_costs.get(name, record.cost)
        origin["recombined"] = name in sweep.kept and record.cost < run_cost
    return BestPlan(record.plan_for(instance), record.cost, record.run_id, **origin)


def cost_history(
    ledger: Ledger, sweep: Status, name: str, digest: str
) -> list[tuple[float, float]]:
    """The seconds since the start at which the best plan changed, and its cost from then on."""
    entries = ledger.cost_history(sweep.id)
    steps = [(0.0, cost) for _, field, cost in entries if field == digest + KEPT]
    to_beat = steps[0][1] if steps else math.inf
    steps += [
        (moment - sweep.created, cost)
        for moment, field, cost in entries
        if field == digest and cost < to_beat
    ]
    if sweep.collected and name in sweep.best_costs:
        last = steps[-1][0] if steps else 0.0
        steps.append((max(sweep.ended - sweep.created, last), sweep.best_costs[name]))
    # The same rounds in another order can be cheaper by a rounding error.
    return [
        step
        for place, step in enumerate(steps)
        if not (place and math.isclose(steps[place - 1][1], step[1]))
    ]
