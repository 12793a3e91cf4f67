"""The whole cluster at one moment: its sweeps, its workers, and why anything stands still."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from hvrp_client.sweep.status import Status, all_statuses
from hvrp_worker.cluster import roster
from hvrp_worker.cluster.broker import is_failover, is_full
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.ledger.keys import HEAD
from hvrp_worker.cluster.messages import ADOPTED, GENERATION, WorkerNote

SWEEP_FIELDS = (
    *("id", "name", "owner", "state", "waiting", "created", "total", "settled", "progress"),
    *("failed", "running", "lost_tasks", "seconds_left", "best_costs", "best_run_costs"),
    *("failures", "raced", "collected", "folder", "schedule"),
)
NO_WORKERS = "There are no workers. Start one with `hvrp worker`."


@dataclass(frozen=True)
class Worker:
    name: str
    version: str
    slots: int
    state: str
    """Starting, compiling, ready (that is, idle), busy, or what keeps it from working."""
    busy: int
    """Slots."""
    compatible: bool
    """With this version of hvrp."""
    methods: tuple[str, ...] = ()
    """Those that are not built in, each with its version."""


@dataclass(frozen=True)
class Overview:
    sweeps: list[Status]
    """Oldest first."""
    workers: list[Worker]
    head: bool
    trouble: str | None
    """What keeps every sweep from moving."""

    @property
    def slots(self) -> int:
        return sum(worker.slots for worker in self.workers)

    @property
    def busy_slots(self) -> int:
        return sum(worker.busy for worker in self.workers)

    def slots_of(self, sweep: Status) -> int:
        """Those that work on it. A dead worker's leases take a while to lapse."""
        return sum(min(sweep.holders.get(one.name, 0), one.slots) for one in self.workers)

    def successor(self, sweep: str | None) -> Status | None:
        """The sweep that has resumed the one with this id."""
        return next((one for one in reversed(self.sweeps) if sweep in one.resumes), None)

    def only(self, sweep: str) -> "Overview":
        return replace(self, sweeps=[one for one in self.sweeps if one.id == sweep])

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "sweeps": [{name: getattr(one, name) for name in SWEEP_FIELDS} for one in self.sweeps],
            "workers": [asdict(worker) for worker in self.workers],
            "head": self.head,
            "slots": self.slots,
            "busy_slots": self.busy_slots,
            "trouble": self.trouble,
        }


def overview(ledger: Ledger) -> Overview:
    """It needs no write to succeed, and no more round trips for more sweeps."""
    sweeps, notes = all_statuses(ledger), roster.alive(ledger.redis)
    held = sum((Counter(one.holders) for one in sweeps), Counter[str]())
    workers = [_worker(note, held[note.name]) for note in notes]
    head = bool(ledger.redis.exists(HEAD))
    trouble = _refusal(ledger) or (None if workers else NO_WORKERS)
    for place, one in enumerate(sweeps):
        if one.state == "running" and (reason := trouble or _why_waiting(one, workers, head)):
            sweeps[place] = replace(one, waiting=reason, seconds_left=None)
    return Overview(sweeps, workers, head, trouble)


def lack_of_workers(workers: Sequence[Worker], generation: str) -> str | None:
    """Why none of them will run a sweep of that generation, if that is so."""
    if not workers:
        return NO_WORKERS
    if not (fitting := _of_generation(workers, generation)):
        versions = ", ".join(sorted({worker.version[:20] for worker in workers}))
        return (
            f"It needs hvrp {generation[:20]}, and the workers have another version ({versions}). "
            "Install one version everywhere."
        )
    if all(worker.state == roster.BARRED for worker in fitting):
        return "The workers' Redis user lacks rights. Their logs say which."
    return None


def unmet_needs(sweep: Status, workers: Sequence[Worker | WorkerNote]) -> dict[str, str]:
    """The methods that it waits for and no worker has, each with a sentence that says so."""
    offered = sorted({one for worker in workers if worker.compatible for one in worker.methods})
    sentences = {}
    for need in sorted(sweep.needs.keys() - set(offered)):
        others = ", ".join(one for one in offered if one.split()[0] == need.split()[0])
        sentences[need] = (
            f"No worker has the method {need}{f', only {others}' * bool(others)}. "
            "Install that version for a worker, and start the worker again."
        )
    return sentences


def _of_generation(workers: Sequence[Worker], generation: str) -> list[Worker]:
    able = {generation, GENERATION} if generation in ADOPTED else {generation}
    return [one for one in workers if ".".join(one.version.split(".")[:2]) in able]


def _worker(note: WorkerNote, leases: int) -> Worker:
    state = "busy" if leases and note.state == "ready" else note.state
    busy = min(leases, note.slots)
    return Worker(note.name, note.version, note.slots, state, busy, note.compatible, note.methods)


def _refusal(ledger: Ledger) -> str | None:
    error = roster.refusal(ledger.redis)
    return (
        ledger.broker.explain(error) if error and (is_full(error) or is_failover(error)) else None
    )


def _why_waiting(sweep: Status, workers: Sequence[Worker], head: bool) -> str | None:
    if _of_generation(workers, sweep.generation) and (unmet := unmet_needs(sweep, workers)):
        return " ".join(unmet.values())
    if any(worker.name in sweep.holders for worker in workers):
        return None
    if lack := lack_of_workers(workers, sweep.generation):
        return lack
    if sweep.awaits_stage and not (head or sweep.watched):
        return "Its next stage waits for `hvrp up`, `hvrp resume` or `hvrp collect`."
    if sweep.running:
        return "Its workers have gone. Others take over when their leases lapse."
    fitting = _of_generation(workers, sweep.generation)
    started = [worker for worker in fitting if worker.state in ("ready", "busy")]
    if not started and any(worker.state == "compiling" for worker in fitting):
        return "The workers are compiling the solver."
    if started and all(worker.busy == worker.slots for worker in started):
        return "Every slot is busy with other sweeps."
    return None
