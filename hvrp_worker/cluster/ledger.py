"""The ledger: the truth about every sweep, in Redis. Celery's messages only point into it.

A sweep's keys are `hvrp:1:sweep:ID:PART`, where 1 is the layout's version. The parts:

- `meta`: its state and counts. `design`: its grid. `instances`: their JSON by digest.
- `batches`, `labels`: each open batch, and its description for Flower.
- `queued`: the batches that have a message, by when it was last seen.
- `leases`: the batches being run, by when the lease lapses. `holds`: by whom, and how far.
- `checkpoints`: of each batch's unfinished run.
- `results`: committed chunks, in order. `best`: costs by instance. `failures`: the first few.
"""

import json
import re
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.messages import GENERATION, SWEEP_ID, WorkerNote
from hvrp_worker.cluster.queue import Queue

PREFIX = "hvrp:1:"
RUNNING = PREFIX + "running"
WORKERS = "hvrp:workers"
"""Outside the versioned prefix, so that versions can tell each other apart."""
PARTS = (
    *(
        "meta",
        "design",
        "instances",
        "batches",
        "labels",
        "queued",
        "leases",
        "holds",
        "checkpoints",
    ),
    *("results", "best", "failures"),
)
WORKER_SILENCE_SECONDS = 12.0
LOST_MESSAGE_SECONDS = 5.0
SPARE_MESSAGES = 8

Ending = Literal["", "finished", "handed back", "gave way"]


class Ticket(NamedTuple):
    """One attempt at a batch. Only the latest attempt's token can commit."""

    sweep: str
    batch: int
    token: str


class Claim(NamedTuple):
    batch: bytes
    cursor: int
    """How many of its runs are committed."""
    attempt: int
    suspect: bool
    """Whether an earlier attempt died, so that one of its runs may be the cause."""
    doom: str
    """"terminated", or why the run at the cursor has had its last attempt, or empty."""
    checkpoint: bytes


@dataclass(frozen=True)
class Report:
    cursor: int
    runs: int
    failed: int
    failure: str
    seconds: float
    share: float
    """Of the unfinished run."""
    instance: str
    best: float | bool
    """False if there is no plan yet."""
    ending: Ending


class Ledger:
    """Its methods raise `redis.RedisError`."""

    def __init__(self, broker: Broker, queue: Queue | None = None) -> None:
        self.broker = broker
        self.redis = broker.connect()
        self.queue = queue or Queue(broker)
        self._script = self.redis.register_script((files(__package__) / "ledger.lua").read_text())

    def close(self) -> None:
        self.queue.close()
        self.redis.close()

    def key(self, sweep: str, part: str) -> str:
        return f"{PREFIX}sweep:{sweep}:{part}"

    def apply(self, sweep: str, operation: str, *arguments: str | bytes | float) -> Any:
        """Run an operation of ledger.lua, then publish the messages that it asks for."""
        answer, messages = self._script(args=[PREFIX, sweep, operation, *arguments])
        self.queue.publish(sweep, messages)
        return answer

    def now(self) -> float:
        seconds, microseconds = self.redis.time()
        return seconds + microseconds / 1e6

    def claim(self, ticket: Ticket, worker: str, lease: float) -> Claim | None:
        """None if the batch is not waiting: the message was a duplicate, or came too late."""
        if not (found := self.apply(ticket.sweep, "claim", *ticket[1:], worker, lease)):
            return None
        batch, cursor, attempt, suspect, doom, checkpoint = found
        return Claim(batch, cursor, attempt, bool(suspect), doom.decode(), checkpoint)

    def report(
        self, ticket: Ticket, lease: float, report: Report, chunk: str, checkpoint: bytes
    ) -> tuple[str, int]:
        """Returns the order (go on, give way, stop, lost or behind) and the ledger's cursor."""
        text = json.dumps(asdict(report), ensure_ascii=False)
        order, cursor = self.apply(
            ticket.sweep, "report", *ticket[1:], lease, text, chunk, checkpoint
        )
        return order.decode(), cursor

    def running(self) -> dict[str, str]:
        """The generation of each running sweep, by id."""
        members = sorted(m.decode(errors="replace") for m in self.redis.smembers(RUNNING))
        return {
            sweep: generation.decode(errors="replace")
            for sweep in members
            if re.match(SWEEP_ID, sweep)
            and (generation := self.redis.hget(self.key(sweep, "meta"), "generation"))
        }

    def tend(self) -> None:
        """Mend what faults left behind. Anyone may call it; it acts about once a second."""
        if not self.redis.set(f"{PREFIX}tending:{GENERATION}", 1, nx=True, px=900):
            return
        sweeps = [sweep for sweep, kind in self.running().items() if kind == GENERATION]
        if sweeps:
            window = SPARE_MESSAGES + sum(note.slots for note in self.workers())
            waiting = self.queue.waiting(self.redis)
            for sweep in sweeps:
                self.apply(sweep, "tend", window, LOST_MESSAGE_SECONDS, *waiting.get(sweep, ()))

    def announce(self, note: WorkerNote) -> None:
        self.redis.hset(WORKERS, note.name, f"{self.now()} {note.model_dump_json()}")

    def withdraw(self, worker: str) -> None:
        self.redis.hdel(WORKERS, worker)

    def workers(self) -> list[WorkerNote]:
        """Those that are alive. The others are forgotten."""
        now, alive, gone = self.now(), {}, []
        for name, entry in sorted(self.redis.hgetall(WORKERS).items()):
            seen, _, note = entry.partition(b" ")
            with suppress(ValueError, ValidationError):
                if now - float(seen) < WORKER_SILENCE_SECONDS:
                    alive[name] = WorkerNote.model_validate_json(note)
            if name not in alive:
                gone.append(name)
        if gone:
            self.redis.hdel(WORKERS, *gone)
        return list(alive.values())
