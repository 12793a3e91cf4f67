"""Stays with a sweep until it ends: gathers its results, and rides out outages."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from redis import RedisError

from hvrp_client.design.sweep import Sweep
from hvrp_client.results.folder import Folder
from hvrp_client.results.store import ResultStore
from hvrp_client.services.interrupts import Interrupts
from hvrp_client.sweep import dispatch
from hvrp_client.sweep.overview import unmet_needs
from hvrp_client.sweep.sending import Sending
from hvrp_client.sweep.status import Status, read_status
from hvrp_worker import __version__
from hvrp_worker.cluster.broker import is_outage
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.problem.errors import BrokerError
from hvrp_worker.runs.compiling import NOTICE

POLL_SECONDS = 0.1
CHORE_SECONDS = 1.0
POLL_SECONDS_FOR_EACH_TASK = 0.001
SILENCE_SECONDS = 3.0
"""Once a sweep is stopped, a task that is this late with its report is not waited for."""
DRAIN_SECONDS = 30.0
"""The longest wait for tasks that are handing in their best plans."""
WRITING_SECONDS = 180
WORKER_WAIT_SECONDS = 6.0

log = logging.getLogger(__name__)


def missing_workers(ledger: Ledger) -> str | None:
    """Why nothing can run, if that is so."""
    workers = ledger.workers()
    if any(worker.compatible for worker in workers):
        return None
    if workers:
        versions = ", ".join(sorted({worker.version[:20] for worker in workers}))
        return (
            f"The workers at {ledger.broker} have hvrp {versions}, and decline work from "
            f"{__version__}. Install one version everywhere."
        )
    return f"The broker at {ledger.broker} has no workers. Start one with `hvrp worker`."


def wait_for_workers(ledger: Ledger) -> None:
    deadline = time.monotonic() + WORKER_WAIT_SECONDS
    while fault := missing_workers(ledger):
        if time.monotonic() > deadline:
            raise BrokerError(fault)
        time.sleep(POLL_SECONDS)


def wait_until_idle(ledger: Ledger, sweep_id: str) -> None:
    """Until the tasks of a stopped sweep have handed in their results and best plans so far."""
    deadline = time.monotonic() + DRAIN_SECONDS
    while time.monotonic() < deadline and (holds := ledger.holds(sweep_id)):
        lately = ledger.now() - SILENCE_SECONDS
        if not any(hold.get("closing") or hold.get("due", 0) > lately for hold in holds):
            return
        time.sleep(POLL_SECONDS + POLL_SECONDS_FOR_EACH_TASK * len(holds))


@dataclass
class Follower:
    ledger: Ledger
    sweep_id: str
    sweep: Sweep
    store: ResultStore
    folder: Folder | None
    deadline: float
    show: Callable[[Status], None]
    supervise: Callable[[], None] | None
    """Looks after the server and workers, if they are ours."""

    def follow(self, interrupts: Interrupts) -> str:
        """Returns how the sweep ended."""
        self._gatherer = dispatch.Gatherer(self.ledger, self.sweep_id, self.store, self.folder)
        self._sending = Sending(self.ledger, interrupts)
        self._notice: str | None = None
        self._chores_due = time.monotonic()
        pause = POLL_SECONDS
        while not interrupts.wait(pause):
            if self.supervise:
                self.supervise()
            try:
                if (status := self._step()) and status.state != "running":
                    self._drain()
                    return status.state
                pause = max(
                    POLL_SECONDS_FOR_EACH_TASK * (status.running if status else 0), POLL_SECONDS
                )
            except RedisError as error:
                if not is_outage(error):
                    raise
                self.ledger.reconnect()
                self._gatherer.rewind()
                self._tell(f"The broker at {self.ledger.broker} is away. Waiting for it.")
        # A closed terminal is no reason to stop the cluster's work.
        return self._leave(cancels=self.supervise is not None or interrupts.by_keyboard)

    def _leave(self, cancels: bool) -> str:
        state = "running" if self.supervise is None else "interrupted"
        try:
            if cancels:
                self.ledger.apply(self.sweep_id, "cancel")
                state = "interrupted"
                self._drain()
        except RedisError as error:
            rest = f" The sweep may still be running. Stop it with: hvrp cancel {self.sweep_id}"
            log.warning("%s%s", self.ledger.broker.explain(error), rest * (state == "running"))
        try:
            self._gatherer.gather()
            self._gatherer.gather_unfinished()
        except RedisError:
            log.warning("The latest results could not be read. `hvrp resume` will bring them.")
        return state

    def _step(self) -> Status | None:
        ledger = self.ledger
        if (status := read_status(ledger, self.sweep_id)) is None:
            log.warning("The broker has lost the sweep. Sending what is missing again.")
            folder = dispatch.folder_note(self.folder) if self.folder else ""
            notes = {"folder": folder, "watched": str(ledger.now())}
            sent, kept = self._sending.sent, self.folder.manifest().best if self.folder else None
            dispatch.submit(
                ledger, self.sweep_id, self.sweep, self.store, self.deadline, sent, kept, **notes
            )
            self._gatherer.rewind()
            return None
        self._gatherer.gather()
        is_at_rest = status.awaits_stage or status.state != "running"
        if is_at_rest and len(self.store.records) < status.settled:
            self._gatherer.rewind()  # The server has changed without a failed request.
            self._gatherer.gather()
        if status.awaits_stage:
            dispatch.advance(ledger, status, self.sweep, self.store)
        if time.monotonic() >= self._chores_due and status.state == "running":
            self._chores_due = time.monotonic() + CHORE_SECONDS
            ledger.apply(self.sweep_id, "watch", 0)
            ledger.tend()
            self._tell(self._why_idle(status))
        self.show(status)
        return status

    def _why_idle(self, status: Status) -> str | None:
        workers = self.ledger.workers() if status.needs else []
        if any(one.compatible for one in workers) and (unmet := unmet_needs(status, workers)):
            if self.supervise and sum(map(status.needs.__getitem__, unmet)) >= status.open_batches:
                self.ledger.apply(self.sweep_id, "cancel")  # No other worker can join ours.
            return " ".join(unmet.values())
        if status.running:
            return NOTICE if status.is_compiling else None
        if any(worker.state == "compiling" for worker in self.ledger.workers()):
            return NOTICE
        fault = None if self.supervise else missing_workers(self.ledger)
        return f"{fault} The sweep waits." if fault else None

    def _drain(self) -> None:
        with suppress(RedisError):  # Keeps the head from writing a second folder meanwhile.
            self.ledger.apply(self.sweep_id, "watch", WRITING_SECONDS)
        wait_until_idle(self.ledger, self.sweep_id)
        self._gatherer.gather()
        self._gatherer.gather_unfinished()

    def _tell(self, notice: str | None) -> None:
        if notice and notice != self._notice:
            log.log(logging.INFO if notice == NOTICE else logging.WARNING, notice)
        self._notice = notice
