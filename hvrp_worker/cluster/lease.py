"""A worker's hold on a batch: what it has yet to commit, and whether it may go on."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from redis import RedisError

from hvrp_worker.cluster.ledger import Ending, Ledger, Report, Ticket
from hvrp_worker.cluster.messages import Chunk, Record

REPORT_SECONDS = 1.0

log = logging.getLogger(__name__)


class Lease:
    """Work goes on while Redis is away. What could not be committed is offered again."""

    def __init__(
        self, ledger: Ledger, ticket: Ticket, worker: str, seconds: float, cursor: int
    ) -> None:
        self.ledger, self.ticket, self.worker, self.seconds = ledger, ticket, worker, seconds
        self.order = "go on"
        self.instance = ""
        self.best_cost = math.inf
        self._cursor = cursor
        self._records: list[Record] = []
        self._reported = self._tried = time.monotonic()
        self._outage = False

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._tried >= min(REPORT_SECONDS, self.seconds / 4)

    def add(self, record: Record) -> None:
        self._records.append(record)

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
            best=self.best_cost if self.best_cost < math.inf else False,
            ending=ending,
        )
        text = Chunk(worker=self.worker, records=self._records).to_json()
        try:
            order, cursor = self.ledger.report(self.ticket, self.seconds, report, text, checkpoint)
        except RedisError as error:
            if not self._outage:
                log.warning("%s The run goes on.", self.ledger.broker.explain(error))
            self._outage, self._tried = True, time.monotonic()
            return False
        self._outage, self._reported, self._tried = False, began, time.monotonic()
        if cursor < self._cursor:
            order = "lost"
        else:
            del self._records[: cursor - self._cursor]
            self._cursor = cursor
        if order == "behind":  # An earlier commit arrived, but its answer did not.
            return self.report(share, checkpoint, ending)
        self.order = order
        return True

    def end(
        self, ending: Ending, gives_up: Callable[[], bool], share: float, checkpoint: bytes
    ) -> None:
        while not self.report(share, checkpoint, ending) and not gives_up():
            time.sleep(0.5)

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Renew meanwhile, since preparing a large instance can outlast a lease."""
        ended = threading.Event()

        def renew() -> None:
            while not ended.wait(self.seconds / 3):
                with suppress(RedisError):
                    self.ledger.apply(self.ticket.sweep, "renew", *self.ticket[1:], self.seconds)

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            ended.set()
