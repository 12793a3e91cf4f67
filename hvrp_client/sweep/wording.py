"""How a sweep and a cluster stand, in words."""

import math
from collections.abc import Iterator, Mapping

from hvrp_client.formats.text import printable
from hvrp_client.sweep.overview import NO_WORKERS, Overview, Worker
from hvrp_client.sweep.status import DAMAGED, Status

MOST_INSTANCES_IN_A_LINE = 3
MOST_INSTANCES_LISTED = 10


def duration(seconds: float) -> str:
    minutes, rest = divmod(math.ceil(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def describe_costs(costs: Mapping[str, float]) -> str:
    """Different instances' costs are never added up."""
    if len(costs) == 1:
        return f"best cost {min(costs.values()):.2f}"
    if len(costs) > MOST_INSTANCES_IN_A_LINE:
        return f"plans for {len(costs):,} instances"
    return "best costs " + ", ".join(f"{cost:.2f} ({name[:30]})" for name, cost in costs.items())


def describe(status: Status) -> str:
    parts = [f"{status.settled:,}/{status.total:,} runs{' at most' * status.is_bounded}"]
    if status.share_of_time is not None:
        parts = [f"{status.settled:,} runs"]
    if status.schedule and status.inherited:
        parts[0] += f" ({status.inherited:,} from earlier nights)"
    if status.raced and status.state == "running":
        parts[0] += f" (race stage {status.stage})"
    if status.tuning:
        parts[0] += " (tuning)" if status.tuning == "search" else " (checking on fresh seeds)"
    if status.is_compiling:
        parts.append("compiling the solver")
    if status.failed:
        parts.append(f"{status.failed:,} failed")
    if status.seconds_left is not None:
        parts.append(f"{duration(status.seconds_left)} left{' at most' * status.is_bounded}")
    if status.is_study:
        parts.append(f"plans for {len(status.best_costs):,} of its days and scenarios")
    elif status.best_costs:
        parts.append(describe_costs(status.best_costs))
    return printable(", ".join(parts))


def overview_lines(cluster: Overview) -> list[str]:
    lines = [cluster.trouble] if cluster.trouble and cluster.trouble != NO_WORKERS else []
    lines.append("Sweeps:" if cluster.sweeps else "No sweeps.")
    for sweep in cluster.sweeps:
        lines += _sweep_lines(sweep, every_instance=len(cluster.sweeps) == 1)
    slots = f"{cluster.busy_slots:,} of {cluster.slots:,} slot{'s' * (cluster.slots != 1)} busy"
    lines.append(f"Workers ({slots}):" if cluster.workers else "No workers.")
    lines += map(_worker_line, cluster.workers)
    return list(map(printable, lines))


def _sweep_lines(sweep: Status, every_instance: bool) -> Iterator[str]:
    if sweep.state == DAMAGED:
        yield f"  {sweep.id}  is damaged. Remove it with: hvrp remove {sweep.id}"
        return
    name = f"{sweep.name} (schedule {sweep.schedule})" if sweep.schedule else sweep.name
    by = f"  by {sweep.owner}" if sweep.owner else ""
    yield f"  {sweep.id}  {name}{by}  {sweep.state}: {describe(sweep)}"
    if sweep.waiting:
        yield f"    waiting: {sweep.waiting}"
    costs = list(sweep.best_costs.items())
    if len(costs) > MOST_INSTANCES_IN_A_LINE and not sweep.is_study:
        shown = costs if every_instance else costs[:MOST_INSTANCES_LISTED]
        yield from (f"    {instance}: best cost {cost:.2f}" for instance, cost in shown)
        if len(shown) < len(costs):
            yield f"    for the other instances: hvrp status {sweep.id}"
    yield from (f"    failed: {failure}" for failure in sweep.failures)
    if sweep.lost_tasks:
        yield f"    tasks taken over from lost workers: {sweep.lost_tasks:,}"
    if sweep.state != "running" and sweep.collected:
        yield f"    results: {sweep.folder}"
    elif sweep.state != "running":
        yield "    not collected" + ", so its runs are not yet recombined" * bool(sweep.best_costs)


def _worker_line(worker: Worker) -> str:
    state = worker.state
    if state == "busy":
        state = f"{worker.busy} busy"
    elif not worker.compatible:
        state = "declines this version's sweeps"
    methods = f"  methods: {', '.join(worker.methods)}" * bool(worker.methods)
    return f"  {worker.name}  slots: {worker.slots}  hvrp {worker.version}  {state}{methods}"
