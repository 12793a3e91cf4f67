"""The sweeps that someone is looking at, and how often their parts are drawn again."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from hvrp_client.dashboard.pacing import is_large, pause_after
from hvrp_client.dashboard.parts import EMPTY, Parts, newer, part
from hvrp_client.dashboard.renderer.best import BestSoFar
from hvrp_client.dashboard.renderer.standings import Standings
from hvrp_client.sweep import dispatch
from hvrp_client.sweep.status import Status
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.problem.errors import HvrpError

WAIT_SECONDS = 0.3
"""For a drawing that has just begun. A slower one goes out with a later request."""
KEPT_SECONDS = 300

log = logging.getLogger(__name__)


@contextmanager
def explaining(broker: Broker) -> Iterator[None]:
    """Turns any fault into an `HvrpError` that a page can show."""
    try:
        with broker.explaining():
            yield
    except HvrpError:
        raise
    except Exception as error:
        log.exception("A sweep cannot be drawn.")
        raise HvrpError(f"The sweep cannot be drawn ({type(error).__name__}: {error}).") from None


class Lane:
    """Parts that are drawn together: on request, one drawing at a time, with a pause after it."""

    def __init__(self, broker: Broker, draw: Callable[[Status], Parts]) -> None:
        self._broker, self._draw = broker, draw
        self.parts: Parts = {}
        self.fault: str | None = None
        self._began = self._processor_seconds = 0.0
        self._thread: threading.Thread | None = None

    def refresh(self, status: Status, is_prompt: bool) -> threading.Thread | None:
        """Returns the thread, if a drawing begins."""
        pause = pause_after(self._processor_seconds, is_prompt or status.state != "running")
        if self._thread and (self._thread.is_alive() or time.monotonic() < self._began + pause):
            return None
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(status,), daemon=True)
        self._thread.start()
        return self._thread

    def _run(self, status: Status) -> None:
        try:
            with explaining(self._broker):
                self.parts, self.fault = self.parts | self._draw(status), None
        except HvrpError as error:
            self.fault = str(error)
        self._processor_seconds = time.thread_time()


class Watch:
    def __init__(self, ledger: Ledger, sweep_id: str) -> None:
        self._ledger, self._id = ledger, sweep_id
        self.sweep = dispatch.fetch(ledger, sweep_id)
        self.standings = Standings(ledger, sweep_id, self.sweep)
        self._standings_lane = Lane(ledger.broker, self.standings.draw)
        self._instance_lanes: dict[int, Lane] = {}
        self._lock = threading.Lock()
        self.seen = time.monotonic()

    def best(self, instance: int) -> BestSoFar | None:
        is_known = 0 <= instance < len(self.sweep.instances)
        return BestSoFar(self._ledger, self._id, self.sweep, instance) if is_known else None

    def parts(self, status: Status, instance: int) -> Parts:
        with self._lock:
            if instance not in self._instance_lanes:
                if (best := self.best(instance)) is None:
                    raise HvrpError("The sweep has no such instance.")
                self._instance_lanes[instance] = Lane(self._ledger.broker, best.draw)
            lanes = self._instance_lanes[instance], self._standings_lane
            begun = lanes[0].refresh(status, True), lanes[1].refresh(status, not is_large(status))
        deadline = time.monotonic() + WAIT_SECONDS
        for thread in filter(None, begun):
            thread.join(deadline - time.monotonic())
        fault = lanes[0].fault or lanes[1].fault
        notice = part("notice", text=fault) if fault else EMPTY
        return lanes[0].parts | lanes[1].parts | {"fault": notice}


class Watches:
    """What Flower may call, from any number of threads."""

    def __init__(self, broker: Broker) -> None:
        self._ledger = Ledger(broker)
        self._watches: dict[tuple[str, float], Watch] = {}
        self._locks: dict[tuple[str, float], threading.Lock] = {}
        threading.Thread(target=self._forget_unseen, daemon=True).start()

    def parts(self, status: Status, instance: int, have: Mapping[str, str]) -> Parts:
        return newer(self._watch(status).parts(status, instance), have)

    def report(self, status: Status) -> bytes:
        return self._watch(status).standings.report(status)

    def plan_file(self, status: Status, instance: int, suffix: str) -> tuple[str, bytes] | None:
        best = self._watch(status).best(instance)
        return best.file(status, suffix) if best else None

    def _watch(self, status: Status) -> Watch:
        key = status.id, status.created  # A sweep that Redis has lost comes back under its id.
        with self._locks.setdefault(key, threading.Lock()):
            watch = self._watches.get(key) or Watch(self._ledger, status.id)
            watch.seen, self._watches[key] = time.monotonic(), watch
        return watch

    def _forget_unseen(self) -> None:
        while True:
            time.sleep(KEPT_SECONDS / 10)
            for key, watch in self._watches.copy().items():
                if time.monotonic() - watch.seen > KEPT_SECONDS:
                    del self._watches[key]
                    self._locks.pop(key, None)
