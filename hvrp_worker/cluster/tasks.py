"""The Celery task that runs a batch, and what happens when it dies or is terminated."""

import logging
import os
import re
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from types import FrameType
from typing import Any

from celery import Task, shared_task, signals
from celery.exceptions import Ignore, WorkerLostError
from celery.worker.request import Request
from redis import RedisError

from hvrp_worker import __version__
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.cluster.lease import Closing, Interrupted, Lease
from hvrp_worker.cluster.ledger import Claim, Ledger, Ticket
from hvrp_worker.cluster.messages import GENERATION, SWEEP_ID
from hvrp_worker.cluster.queue import PUBLISHING_ERRORS, TASK
from hvrp_worker.cluster.runner import Runner
from hvrp_worker.cluster.team.coordinator import Coordinator
from hvrp_worker.cluster.team.member import MemberRunner
from hvrp_worker.cluster.team.post import FIRST_SUBPROBLEM
from hvrp_worker.problem.errors import InputError

LEASE_VARIABLE = "HVRP_LEASE_SECONDS"
HAND_BACK = signal.SIGUSR2
"""Tells a pool process that its worker is stopping."""

log = logging.getLogger(__name__)
_stopping = threading.Event()


def ledger() -> Ledger:
    return _ledger_of(os.getpid())


@cache
def _ledger_of(_process: int) -> Ledger:
    """One for each process, since a forked connection cannot be shared."""
    return Ledger(Broker.at(os.environ[URL_VARIABLE]))


def _ticket(request: Any) -> Ticket | None:
    """The token is the task's id, with the worker's name in case a message comes twice."""
    sweep, batch = request.kwargs.get("sweep"), request.kwargs.get("batch")
    if isinstance(sweep, str) and re.match(SWEEP_ID, sweep) and type(batch) is int:
        return Ticket(sweep, batch, f"{request.id} {request.hostname}")
    return None


class WatchedRequest(Request):
    """Lives in the worker's main process, which outlives a pool process."""

    def on_failure(self, exc_info: Any, *args: Any, **kwargs: Any) -> Any:
        error = getattr(exc_info.exception, "exc", exc_info.exception)
        if isinstance(error, WorkerLostError) and (ticket := _ticket(self)):
            cause = re.sub(r"^.*prematurely: | Job: \d+\.$", "", str(error))
            with suppress(RedisError):  # Then the lease lapses instead.
                ledger().apply(ticket.sweep, "crash", *ticket[1:], cause)
        return super().on_failure(exc_info, *args, **kwargs)


@signals.task_revoked.connect
def _fail_terminated_runs(request: Any, **_: Any) -> None:
    if ticket := _ticket(request):
        try:
            ledger().apply(ticket.sweep, "terminate", ticket.batch)
        except RedisError as error:
            log.warning("%s The revoked task's runs go on.", ledger().broker.explain(error))


@signals.worker_process_init.connect
def _listen_for_stop(**_: Any) -> None:
    signal.signal(HAND_BACK, _stop_soon)


def _stop_soon(_signal: int, _frame: FrameType | None) -> None:
    _stopping.set()


class TaskFailed(Exception):
    """Makes Flower show a task as failed. The ledger has the details."""


@shared_task(bind=True, name=TASK, Request=WatchedRequest, throws=(TaskFailed,))
def anneal(task: Task, generation: object = None, **_: object) -> str:
    terminated = threading.Event()
    usual = signal.signal(signal.SIGTERM, lambda *_: terminated.set())
    try:
        closing = _attempt(task, generation, lambda: _stopping.is_set() or terminated.is_set())
    finally:
        signal.signal(signal.SIGTERM, usual)
        if terminated.is_set():  # Put off until now, so that the run could be handed back.
            signal.raise_signal(signal.SIGTERM)
    if closing.state == "failed":
        raise TaskFailed(closing.sentence)
    if closing.state == "revoked":
        _tell_flower(task, "task-revoked", closing.sentence)
        raise Ignore
    return closing.sentence


def _attempt(task: Task, generation: object, stopping: Callable[[], bool]) -> Closing:
    if generation != GENERATION:
        declined = f"Declined: the task is for hvrp {generation}, and this is {__version__}."
        log.warning(declined)
        return Closing("revoked", declined)
    if (ticket := _ticket(task.request)) is None:
        return Closing("revoked", "Declined: the message names no batch.")
    worker, seconds = task.request.hostname, float(os.environ[LEASE_VARIABLE])
    show = partial(_tell_flower, task, "task-progress")
    try:
        return run_batch(ledger(), ticket, worker, seconds, stopping, show)
    except RedisError as error:
        return Closing("revoked", f"Not run, and queued again. {ledger().broker.explain(error)}")


def run_batch(
    ledger: Ledger,
    ticket: Ticket,
    worker: str,
    seconds: float,
    stopping: Callable[[], bool],
    show: Callable[[str], None],
) -> Closing:
    """Claim a batch with a lease of so many seconds, and run it."""
    if (claim := ledger.claim(ticket, worker, seconds)) is None:
        idle = "Nothing to do: the sweep has ended, or another task has these runs."
        return Closing("revoked", idle)
    lease = Lease(ledger, ticket, worker, seconds, claim, stopping)
    with lease.kept_alive():
        try:
            runner = _runner_for(lease, claim._replace(batch=lease.whole(claim.batch)), show)
        except InputError as error:
            ledger.apply(ticket.sweep, "spoil", *ticket[1:], str(error)[:1000])
            return Closing("failed", f"Declined. {error}")
        except Interrupted:
            lease.end("handed back")
            return Closing("revoked", "Handed back before it began.")
        return runner.run()


def _runner_for(lease: Lease, claim: Claim, show: Callable[[str], None]) -> Runner | MemberRunner:
    """Raises `InputError` if the batch cannot be read."""
    if lease.ticket.batch >= FIRST_SUBPROBLEM:
        return MemberRunner(lease, claim, show)
    runner = Runner(lease, claim, show)
    return Coordinator(lease, claim, show) if runner.has_team else runner


def _tell_flower(task: Task, event: str, sentence: str) -> None:
    with suppress(*PUBLISHING_ERRORS):  # An event is only for show.
        about = {"name": TASK, "args": task.request.argsrepr}  # For a Flower that came late.
        task.send_event(event, result=sentence, retry=False, **about)
