"""A worker: Celery's prefork pool, with signs of life and a quick, safe stop."""

import logging
import os
import signal
import socket
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from celery import bootsteps, signals
from celery.concurrency.prefork import TaskPool
from celery.exceptions import SecurityWarning
from celery.worker.state import maybe_shutdown
from redis import RedisError

from hvrp_worker import __version__
from hvrp_worker.anneal.registry import own_methods
from hvrp_worker.cluster import joining, roster, tasks
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.cluster.messages import WorkerNote
from hvrp_worker.cluster.queue import celery_app, queue_for
from hvrp_worker.problem.errors import HvrpError
from hvrp_worker.runs import compiling

BEAT_SECONDS = 1.5
STOP_SECONDS = 4.0

log = logging.getLogger(__name__)


def run_worker(
    locate: Callable[[], Broker], slots: int, lease_seconds: float, name: str | None = None
) -> None:
    """Serve until SIGTERM, a hang-up or Ctrl-C. It takes over the signals and the environment."""
    for foreign in [variable for variable in os.environ if variable.startswith("CELERY_")]:
        del os.environ[foreign]
    minds_hang_up = signal.getsignal(signal.SIGHUP) != signal.SIG_IGN  # Else it is under nohup.
    on_hang_up = _terminate if minds_hang_up else signal.SIG_IGN
    signal.signal(signal.SIGHUP, on_hang_up)
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    name = f"{name or f'hvrp-{os.getpid()}'}@{socket.gethostname()}"
    slow = compiling.needs_compiling()
    state = "compiling" if slow else "starting"
    methods = tuple(f"{method.name} {method.version}" for method in own_methods())
    note = WorkerNote(name=name, version=__version__, slots=slots, state=state, methods=methods)
    broker, note = joining.join(locate, note)
    os.environ |= {URL_VARIABLE: broker.url, tasks.LEASE_VARIABLE: str(lease_seconds)}
    # Compiled before the fork, so that every pool process starts ready.
    with _announcing(note):
        if slow:
            log.info(compiling.NOTICE)
        compiling.compile_kernels()
    worker = _celery_worker(broker, note, on_hang_up)
    stopping = threading.Event()
    signals.worker_shutting_down.connect(lambda **_: stopping.set(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: _hand_back(worker), weak=False)
    log.info("Worker %s has %d slot%s on %s.", note.name, slots, "s" * (slots != 1), broker)
    if methods:
        log.info("Beside the built-in methods, it has %s.", ", ".join(methods))
    worker.start()
    with suppress(RedisError):
        roster.withdraw(tasks.ledger().redis, note.name)
    if worker.exitcode and not stopping.is_set():
        raise HvrpError("The worker stopped, for the reason above.")


class _Pool(TaskPool):
    """Replaces a process that dies before the first connection stands. Celery would give up."""

    flush: Callable[[], None] | None

    def did_start_ok(self) -> bool:
        return True

    def on_start(self) -> None:
        super().on_start()
        self._flush, self.flush = self.flush, None  # It cannot replace one outside the event loop.

    def register_with_event_loop(self, loop: Any) -> Any:
        self.flush = self._flush
        return super().register_with_event_loop(loop)


def _celery_worker(broker: Broker, note: WorkerNote, on_hang_up: Any) -> Any:
    os.environ["C_FORCE_ROOT"] = "1"
    warnings.filterwarnings("ignore", category=SecurityWarning)  # It is about pickle, as root.
    app = celery_app(broker)
    app.conf.include = [tasks.__name__, __name__]
    app.set_default()
    app.steps["consumer"].add(_housekeeping(note))

    class Worker(app.Worker):  # type: ignore[name-defined]
        def install_platform_tweaks(self, worker: Any) -> None:
            super().install_platform_tweaks(worker)
            signal.signal(signal.SIGHUP, on_hang_up)  # Celery would restart, or die on the spot.

    signals.setup_logging.connect(lambda **_: None, weak=False)
    return Worker(
        hostname=note.name,
        concurrency=note.slots,
        pool_cls=_Pool,
        queues=[queue_for(need) for need in ("", *note.methods)],
        without_mingle=True,
        without_gossip=True,
        quiet=True,
    )


def _terminate(_signal: int, _frame: FrameType | None) -> None:
    for stream in (1, 2):
        if not _takes_writes(stream):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    signal.raise_signal(signal.SIGTERM)


def _takes_writes(stream: int) -> bool:
    """A closed terminal does not, and Celery's farewell to it would break off the stop."""
    try:
        os.write(stream, b"")
    except OSError:
        return False
    return True


@signals.worker_process_init.connect
def _leave_hang_ups_to_the_parent(**_: Any) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


@contextmanager
def _announcing(note: WorkerNote) -> Iterator[None]:
    ended = threading.Event()

    def announce() -> None:
        while not ended.is_set():
            with suppress(RedisError):
                roster.announce(tasks.ledger().redis, note)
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
    trouble = ""
    ready = note.model_copy(update={"state": "ready"})
    barred = note.model_copy(update={"state": roster.BARRED})

    def wait_for_rights() -> None:
        """The server drops a user who loses rights, so they are checked on each connection."""
        ledger, told = tasks.ledger(), None
        with suppress(RedisError):
            while fault := joining.missing_rights(ledger.broker, ledger.redis):
                if fault != told:
                    log.error(told := fault)
                roster.announce(ledger.redis, barred)
                time.sleep(BEAT_SECONDS)
                maybe_shutdown()

    def keep_house() -> None:
        nonlocal trouble
        ledger = tasks.ledger()
        try:
            roster.announce(ledger.redis, ready)
            ledger.tend()
            others = ledger.declined()
        except RedisError as error:
            if (fault := ledger.broker.explain(error)) != trouble:
                log.warning("%s The worker waits.", fault)
            trouble = fault
            ledger.reconnect()
            return
        trouble = ""
        for sweep in others.keys() - declined:
            declined.add(sweep)
            log.warning(
                "Declining sweep %s: it needs hvrp %.20s, and this worker has %s.",
                *(sweep, others[sweep], __version__),
            )

    class Housekeeping(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            wait_for_rights()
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
