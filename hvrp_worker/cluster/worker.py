"""A worker: Celery's prefork pool, with signs of life and a quick, safe stop."""

import logging
import os
import signal
import socket
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import SecurityWarning
from redis import RedisError

from hvrp_worker import __version__
from hvrp_worker.cluster import tasks
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.cluster.messages import GENERATION, WorkerNote
from hvrp_worker.cluster.queue import QUEUE, celery_app
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.runs import compiling

BEAT_SECONDS = 1.5
STOP_SECONDS = 4.0

log = logging.getLogger(__name__)


def run_worker(broker: Broker, slots: int, lease_seconds: float, name: str | None = None) -> None:
    """Serve until SIGTERM or Ctrl-C. It takes over the process's signals and environment."""
    for foreign in [variable for variable in os.environ if variable.startswith("CELERY_")]:
        del os.environ[foreign]
    os.environ |= {URL_VARIABLE: broker.url, tasks.LEASE_VARIABLE: str(lease_seconds)}
    os.environ["C_FORCE_ROOT"] = "1"
    warnings.filterwarnings("ignore", category=SecurityWarning)  # It is about pickle, as root.
    name = f"{name or f'hvrp-{os.getpid()}'}@{socket.gethostname()}"
    note = WorkerNote(name=name, version=__version__, slots=slots, state="ready")
    # Compiled before the fork, so that every pool process starts ready.
    slow = compiling.needs_compiling()
    with _announcing(note.model_copy(update={"state": "compiling" if slow else "starting"})):
        if slow:
            log.info(compiling.NOTICE)
        compiling.compile_kernels()
    app = celery_app(broker)
    app.conf.include = [tasks.__name__]
    app.set_default()
    app.steps["consumer"].add(_housekeeping(note))
    worker = app.Worker(
        hostname=name,
        concurrency=slots,
        pool_cls="prefork",
        queues=[QUEUE],
        without_mingle=True,
        without_gossip=True,
        quiet=True,
    )
    signals.setup_logging.connect(lambda **_: None, weak=False)
    stopping = threading.Event()
    signals.worker_shutting_down.connect(lambda **_: stopping.set(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: _hand_back(worker), weak=False)
    log.info("Worker %s has %d slot%s on %s.", name, slots, "s" * (slots != 1), broker)
    worker.start()
    with suppress(RedisError):
        tasks.ledger().withdraw(name)
    if worker.exitcode and not stopping.is_set():
        raise HvrpError("The worker stopped, for the reason above.")


@contextmanager
def _announcing(note: WorkerNote) -> Iterator[None]:
    ended = threading.Event()

    def announce() -> None:
        while not ended.is_set():
            with suppress(RedisError):
                tasks.ledger().announce(note)
            ended.wait(BEAT_SECONDS)

    thread = threading.Thread(target=announce, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _housekeeping(note: WorkerNote) -> type:
    """Workers tend the ledger themselves, so that a sweep needs neither client nor head."""
    declined: set[str] = set()

    def keep_house() -> None:
        with suppress(RedisError):
            ledger = tasks.ledger()
            ledger.announce(note)
            ledger.tend()
            for sweep, generation in ledger.running().items():
                if generation != GENERATION and sweep not in declined:
                    declined.add(sweep)
                    log.warning(
                        "Declining sweep %s: it needs hvrp %.20s, and this worker has %s.",
                        *(sweep, generation, __version__),
                    )

    class Housekeeping(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            keep_house()
            self.timer = consumer.timer.call_repeatedly(BEAT_SECONDS, keep_house)

        def stop(self, _consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    return Housekeeping


def _hand_back(worker: Any) -> None:
    """Have each run checkpointed and released. If Redis is away, leave all the same."""

    def tell_pool(order: int) -> None:
        with suppress(AttributeError):  # The pool has not started.
            for process in worker.pool.info["processes"]:
                with suppress(ProcessLookupError):
                    os.kill(process, order)

    def leave() -> None:
        time.sleep(STOP_SECONDS)
        tell_pool(signal.SIGKILL)
        os._exit(0)

    tell_pool(tasks.HAND_BACK)
    threading.Thread(target=leave, daemon=True).start()
