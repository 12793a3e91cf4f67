"""A worker's hold on a batch: what it has yet to commit, and whether it may go on."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal, NamedTuple, TypeVar

from redis import RedisError

from hvrp_worker.cluster.chunks import Chunk
from hvrp_worker.cluster.environment import this_environment
from hvrp_worker.cluster.ledger import Claim, Ending, Ledger, Parcels, Report, Ticket
from hvrp_worker.cluster.messages import NO_RANK, Record, Snapshot

RETRY_SECONDS = 0.5

Found = TypeVar("Found")
log = logging.getLogger(__name__)


class Interrupted(Exception):
    """The task must end: its worker or its sweep is stopping, or it has lost its lease."""


class Closing(NamedTuple):
    """What came of a task, for Flower."""

    state: Literal["succeeded", "failed", "revoked"]
    sentence: str


class Lease:
    """Work goes on while Redis is away. What could not be committed is offered again."""

    def __init__(
        self,
        ledger: Ledger,
        ticket: Ticket,
        worker: str,
        seconds: float,
        claim: Claim,
        stopping: Callable[[], bool] = lambda: False,
    ) -> None:
        self.ledger, self.ticket, self.worker, self.seconds = ledger, ticket, worker, seconds
        self.order, self.pace, self.stopping = "go on", claim.pace, stopping
        self.instance = ""
        self.best = NO_RANK
        """Of this task's own plans."""
        self.to_beat = NO_RANK
        """Of the instance's best plan, as far as this task knows."""
        self.wants_snapshot = False
        self.snapshot: Snapshot | None = None
        self.unfinished: Record | None = None
        """The best plan of the run under way, to be kept if the sweep stops."""
        self._cursor = claim.cursor
        self._records: list[Record] = []
        self._offer: Record | None = None
        self._reported = self._tried = time.monotonic()
        self._outage = False

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._tried >= min(self.pace, self.seconds / 4)

    @property
    def goes_on(self) -> bool:
        return self.order == "go on" and not self.stopping()

    def add(self, record: Record) -> None:
        """A run has ended."""
        self._records.append(record)
        self.unfinished = None
        if record.error is None:
            self.offer(record)

    def offer(self, record: Record) -> None:
        """A plan, of a run that may go on. The ledger keeps each instance's best."""
        if (rank := record.rank) < self.best:
            self.best = rank
            if rank < self.to_beat:
                self._offer = record

    def report(self, share: float = 0.0, checkpoint: bytes = b"", ending: Ending = "") -> bool:
        """Commit, renew, and learn the next `order`. Returns whether Redis answered."""
        began = time.monotonic()
        failures = [f"{r.run_id}: {r.error}" for r in self._records if r.error is not None]
        report = Report(
            cursor=self._cursor,
            runs=len(self._records),
            failed=len(failures),
            failure=failures[0] if failures else "",
            seconds=round(began - self._reported, 4),
            share=share,
            instance=self.instance,
            rank=self._offer.rank if self._offer else False,
            ending=ending,
        )
        try:
            parcels = self._parcels(checkpoint)
            answer = self.ledger.report(self.ticket, self.seconds, report, parcels)
        except RedisError as error:
            self._note_outage(error, "The run goes on.")
            self._tried = time.monotonic()
            return False
        self._outage, self._reported, self._tried = False, began, time.monotonic()
        if answer.order == "lost" or answer.cursor < self._cursor:
            self.order = "lost"
            return True
        del self._records[: answer.cursor - self._cursor]
        self._cursor = answer.cursor
        if answer.order == "behind":  # An earlier commit arrived, but its answer did not.
            return self.report(share, checkpoint, ending)
        self.order, _, self.pace, self.to_beat, self.wants_snapshot = answer
        self._offer = self.unfinished = self.snapshot = None
        return True

    def end(self, ending: Ending, share: float = 0.0, checkpoint: bytes = b"") -> bool:
        """The last report. Returns False if the worker stopped before Redis answered."""
        while not self.report(share, checkpoint, ending):
            if self.stopping():
                return False
            time.sleep(RETRY_SECONDS)
        return True

    def keep_in_touch(self) -> None:
        """For long waits outside a run. Raises `Interrupted`."""
        if self.is_due:
            self.report()
        if not self.goes_on:
            raise Interrupted

    def patiently(self, ask: Callable[[], Found]) -> Found:
        """Ask Redis until it answers. Raises `Interrupted`."""
        while True:
            try:
                return ask()
            except RedisError as error:
                self._note_outage(error, "The task waits.")
            self.keep_in_touch()
            time.sleep(RETRY_SECONDS)

    def whole(self, stored: bytes) -> bytes:
        """A value that may have been stored in pieces. Raises `InputError` or `Interrupted`."""
        return self.patiently(lambda: self.ledger.blobs(self.ticket.sweep).get(stored))

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Renew meanwhile, since preparing a large instance can outlast a lease."""
        ended = threading.Event()

        def renew() -> None:
            while not ended.wait(self.seconds / 6):
                if time.monotonic() - self._reported >= self.seconds / 3:
                    with suppress(RedisError):  # The next report meets the fault, and tells.
                        self.ledger.apply(
                            self.ticket.sweep, "renew", *self.ticket[1:], self.seconds
                        )

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def _parcels(self, checkpoint: bytes) -> Parcels:
        chunk = Chunk.of(self.worker, self._records, this_environment())
        return Parcels(
            chunk=chunk.to_json().encode() if self._records else b"",
            checkpoint=checkpoint,
            offer=self._offer.plan_only().to_json() if self._offer else b"",
            unfinished=self.unfinished.to_json() if self.unfinished else b"",
            snapshot=self.snapshot.model_dump_json().encode() if self.snapshot else b"",
        )

    def _note_outage(self, error: RedisError, consequence: str) -> None:
        if not self._outage:
            log.warning("%s %s", self.ledger.broker.explain(error), consequence)
        self._outage = True
