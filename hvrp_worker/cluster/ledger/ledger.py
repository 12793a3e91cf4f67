"""Reads the ledger, and changes it through its Lua operations."""

import json
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import TypeAdapter, ValidationError
from redis import ReadOnlyError, ResponseError

from hvrp_worker.cluster import roster
from hvrp_worker.cluster.broker import Broker, is_full, is_outage
from hvrp_worker.cluster.ledger.blobs import BlobStore
from hvrp_worker.cluster.ledger.exchanges import Answer, Claim, Parcels, Report, Ticket
from hvrp_worker.cluster.ledger.keys import PREFIX, RUNNING
from hvrp_worker.cluster.messages import (
    ADOPTED,
    GENERATION,
    NO_RANK,
    SWEEP_ID,
    Record,
    Snapshot,
    WorkerNote,
)
from hvrp_worker.cluster.queue import Queue, drop_older_bindings, lists_of
from hvrp_worker.problem.errors import InputError

SCRIPTS = ("state", "teams", "leases", "sweeps", "main")
"""They make one script, in this order."""
LOST_MESSAGE_SECONDS = 5.0
SPARE_MESSAGES = 8
_RECORD = TypeAdapter(Record)

log = logging.getLogger(__name__)


class Ledger:
    """Its methods raise `redis.RedisError`."""

    def __init__(self, broker: Broker, queue: Queue | None = None) -> None:
        self.broker = broker
        self.redis = broker.connect()
        self.queue = queue or Queue(broker)
        self._script = self.redis.register_script(_source())
        self._has_tended = False
        self._damaged: set[str] = set()

    def close(self) -> None:
        self.queue.close()
        self.redis.close()

    def reconnect(self) -> None:
        """After a failover, the same address may lead to another server."""
        self.redis.connection_pool.disconnect(inuse_connections=False)

    def key(self, sweep: str, part: str) -> str:
        return f"{PREFIX}sweep:{sweep}:{part}"

    def blobs(self, sweep: str) -> BlobStore:
        return BlobStore(self.redis, self.key(sweep, "pieces"))

    def apply(self, sweep: str, operation: str, *arguments: str | bytes | float) -> Any:
        """Run a Lua operation, then publish the messages that it asks for."""
        try:
            answer, messages = self._script(args=[PREFIX, sweep, operation, *arguments])
        except ReadOnlyError:
            self.reconnect()
            raise
        if messages:
            self.queue.publish(sweep, messages)
        return answer

    def now(self) -> float:
        seconds, microseconds = self.redis.time()
        return seconds + microseconds / 1e6

    def claim(self, ticket: Ticket, worker: str, lease: float) -> Claim | None:
        """None if the batch is not waiting: the message was a duplicate, or came too late.

        The batch and the checkpoint are as stored. The sweep's blob store makes them whole.
        """
        if not (found := self.apply(ticket.sweep, "claim", *ticket[1:], worker, lease)):
            return None
        batch, cursor, attempt, suspect, doom, checkpoint, pace = found
        return Claim(batch, cursor, attempt, bool(suspect), doom.decode(), checkpoint, float(pace))

    def report(self, ticket: Ticket, lease: float, report: Report, parcels: Parcels) -> Answer:
        blobs, text = self.blobs(ticket.sweep), json.dumps(report._asdict(), ensure_ascii=False)
        stored = [blobs.put(parcel) for parcel in parcels]
        found = self.apply(ticket.sweep, "report", *ticket[1:], lease, text, *stored)
        order, cursor, pace, best, wants_snapshot = found or (b"lost", 0, 1, (), 0)
        if order in (b"lost", b"behind"):
            for parcel in stored:
                blobs.drop(parcel)
        rank = (int(best[0] or 0), float(best[1])) if best and best[1] else NO_RANK
        return Answer(order.decode(), cursor, float(pace), rank, bool(wants_snapshot))

    def running(self) -> dict[str, str]:
        """The generation of each running sweep, by id."""
        members = sorted(m.decode(errors="replace") for m in self.redis.smembers(RUNNING))
        return {
            sweep: generation.decode(errors="replace")
            for sweep in members
            if re.match(SWEEP_ID, sweep)
            and (generation := self.redis.hget(self.key(sweep, "meta"), "generation"))
        }

    def declined(self) -> dict[str, str]:
        """The running sweeps that this version can neither run nor take over."""
        ours = (GENERATION, *ADOPTED)
        return {sweep: kind for sweep, kind in self.running().items() if kind not in ours}

    def window(self) -> int:
        """How many of a sweep's messages may wait in the queue."""
        return SPARE_MESSAGES + sum(note.slots for note in self.workers())

    def tend(self) -> None:
        """Mend what faults left behind. Anyone may call it; it acts about once a second."""
        try:
            if not self._has_tended:
                drop_older_bindings(self.redis)
                self._has_tended = True
            is_due = self.redis.set(f"{PREFIX}tending:{GENERATION}", 1, nx=True, px=900)
        except ReadOnlyError:
            self.reconnect()
            raise
        if is_due and (running := self.running()):
            self._adopt(running)
            self._tend([sweep for sweep, kind in running.items() if kind == GENERATION])

    def _tend(self, sweeps: list[str]) -> None:
        window, lately = self.window(), self.now() - LOST_MESSAGE_SECONDS / 2
        unseen = any(self.redis.zcount(self.key(s, "queued"), -math.inf, lately) for s in sweeps)
        waiting = self.queue.waiting(self.redis, self._needs(sweeps)) if unseen else {}
        for sweep in sweeps:
            seen = json.dumps(sorted(waiting.get(sweep, ())))
            with self._sparing_the_others(sweep):
                self.apply(sweep, "tend", window, LOST_MESSAGE_SECONDS if unseen else 1e9, seen)

    def _needs(self, sweeps: list[str]) -> Iterator[str]:
        for sweep in sweeps:
            with suppress(ValueError, TypeError):
                yield from json.loads(self.redis.hget(self.key(sweep, "meta"), "needs") or "{}")

    @contextmanager
    def _sparing_the_others(self, sweep: str) -> Iterator[None]:
        """One damaged sweep must not keep the rest from being mended."""
        try:
            yield
        except ResponseError as error:
            if is_full(error) or is_outage(error):
                raise
            if sweep not in self._damaged:
                self._damaged.add(sweep)
                log.warning("Sweep %s is damaged in Redis, and cannot be tended: %s", sweep, error)

    def _adopt(self, running: dict[str, str]) -> None:
        """An older release's sweeps pass to this one's workers once its own are gone."""
        for older in set(ADOPTED) & set(running.values()):
            alive = {note.generation for note in self.workers()}
            if GENERATION in alive and older not in alive:
                for sweep in [sweep for sweep, kind in running.items() if kind == older]:
                    if self.apply(sweep, "adopt", older, GENERATION):
                        log.info("Sweep %s of hvrp %s goes on under %s.", sweep, older, GENERATION)
                self.redis.delete(*lists_of(f"hvrp-{older}"))

    def holds(self, sweep: str) -> list[dict[str, Any]]:
        """Those whose lease has not lapsed."""
        batches = self.redis.zrangebyscore(self.key(sweep, "leases"), self.now(), math.inf)
        texts = self.redis.hmget(self.key(sweep, "holds"), batches) if batches else ()
        return [hold for text in texts if text and "token" in (hold := json.loads(text))]

    def holders(self, sweep: str) -> set[str]:
        """The ids of the Celery tasks that hold a lease."""
        return {hold["token"].partition(" ")[0] for hold in self.holds(sweep)}

    def record(self, sweep: str, stored: bytes) -> Record | None:
        """None if it is damaged, or was replaced while its pieces were read."""
        try:
            return _RECORD.validate_json(self.blobs(sweep).get(stored))
        except (InputError, ValidationError):
            return None

    def under_way(self, sweep: str) -> list[Snapshot]:
        """A few runs. Workers tell of them only while the operation `view` is repeated."""
        texts = self.redis.hvals(self.key(sweep, "glimpses"))
        return sorted(map(Snapshot.model_validate_json, texts), key=lambda one: one.run_id)

    def cost_history(self, sweep: str) -> list[tuple[float, str, float]]:
        """When an instance got a better plan, its digest, and that plan's cost."""
        entries = map(json.loads, self.redis.lrange(self.key(sweep, "history"), 0, -1))
        return [(float(moment), digest, float(cost)) for moment, digest, cost in entries]

    def announce(self, note: WorkerNote) -> None:
        roster.announce(self.redis, note)

    def withdraw(self, worker: str) -> None:
        roster.withdraw(self.redis, worker)

    def workers(self) -> list[WorkerNote]:
        return roster.alive(self.redis)


@cache
def _source() -> str:
    return "".join((files(__package__) / f"{name}.lua").read_text() for name in SCRIPTS)
