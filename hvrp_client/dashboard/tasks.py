"""Keeps Flower's list of tasks true. Flower itself knows only the events that reach it."""

import asyncio
import logging
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from celery.events import EventReceiver
from redis import RedisError

from hvrp_client.sweep.status import read_status
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.queue import TASK
from hvrp_worker.problem.errors import HvrpError

CHECK_SECONDS = 2.0
TASK_ID = re.compile(r"[0-9a-f]+-([0-9a-f]{12})-\d+")
LOST = "Its worker was lost, or silent for longer than its lease."
UNSEEN = "It has ended, but Flower missed how."
NEVER_RUN = "Never run, since its sweep has ended."

log = logging.getLogger(__name__)


class Facts(NamedTuple):
    """What the ledger says of a sweep."""

    is_running: bool
    holders: set[str]
    has_losses: bool


class TaskList:
    def __init__(self, flower: Any, ledger: Ledger) -> None:
        self._flower, self._state, self._ledger = flower, flower.events.state, ledger
        self._doubted: dict[str, tuple[str, str]] = {}

    def capture_events(self) -> None:
        """Flower's own loop doubles its pause without end while Redis is away."""
        app, loop = self._flower.capp, self._flower.io_loop
        handlers = {"*": lambda event: loop.add_callback(self._take, event)}
        while True:
            try:
                with app.connection() as connection:
                    EventReceiver(connection, handlers, app=app).capture(wakeup=True)
            except Exception as error:
                log.debug("No events: %s", type(error).__name__)
                time.sleep(1)

    def _take(self, event: dict[str, Any]) -> None:
        if event["type"] == "task-progress":
            # As an event of its own, progress would become the state and hide the Terminate button.
            task = self._state.tasks.get(event["uuid"])
            if task and task.state == "STARTED":
                task.result = event.get("result")
                return
            event = event | {"type": "task-started"}
        elif event["type"] == "task-failed":  # The list would go on showing its last progress.
            event = {"result": _message(event.get("exception") or "")} | event
        elif event["type"] == "task-succeeded":
            event = event | {"result": _message(event.get("result") or "")}
        elif event["type"] == "task-revoked":
            event = {"result": "Stopped by hand."} | event
        self._state.event(event)

    async def keep_checking(self) -> None:
        """Ends the tasks that will never say so themselves, such as a killed worker's."""
        while True:
            await asyncio.sleep(CHECK_SECONDS)
            with suppress(RedisError, HvrpError):
                await self._check()

    async def _check(self) -> None:
        sweep_of = {
            task: match[1]
            for task in list(self._state.tasks.data.values())
            if task.state in ("PENDING", "RECEIVED", "STARTED")
            and task.name in (TASK, None)
            and (match := TASK_ID.fullmatch(task.uuid))
        }
        facts = await asyncio.to_thread(self._read, set(sweep_of.values()))
        doubted = {}
        for task, sweep in sweep_of.items():
            if verdict := _verdict(task, facts[sweep]):
                # A task's own word may be on its way, so it takes two checks in a row.
                if self._doubted.get(task.uuid) == verdict:
                    self._end(task, *verdict)
                else:
                    doubted[task.uuid] = verdict
        self._doubted = doubted

    def _read(self, sweeps: Iterable[str]) -> dict[str, Facts]:
        facts = {}
        for sweep in sweeps:
            facts[sweep] = Facts(False, set(), False)
            with suppress(HvrpError):
                if status := read_status(self._ledger, sweep):
                    holders = set(self._ledger.holders(sweep))
                    # With no worker or head left, nobody takes a lapsed lease back and counts it.
                    has_losses = status.lost_tasks > 0 or status.running > len(holders)
                    facts[sweep] = Facts(status.state == "running", holders, has_losses)
        return facts

    def _end(self, task: Any, state: str, reason: str) -> None:
        """Not by an event, which would count as a sign of life from the task's worker."""
        ending = {"FAILURE": "failed", "REVOKED": "revoked"}.get(state, state.lower())
        exception = {"exception": reason} if state == "FAILURE" else {}
        task.event(ending, time.time(), fields={"result": reason, **exception})
        self._state.search_engine.upsert(task)


def _verdict(task: Any, sweep: Facts) -> tuple[str, str] | None:
    """The state that a task should have, and why. None if its own may be right."""
    if task.uuid in sweep.holders or task.ready:
        return None
    if task.state == "PENDING":
        return None if sweep.is_running else ("REVOKED", NEVER_RUN)
    is_lost = sweep.has_losses or not (task.worker and task.worker.alive)
    return ("FAILURE", LOST) if is_lost else ("UNKNOWN", UNSEEN)


def _message(written: str) -> str:
    """The text inside the repr of a string or of an exception."""
    return re.sub(r"""^(?:\w+\()?(["'])(.*)\1\)?$""", r"\2", written, flags=re.S)
