"""The head's own work: it starts nights, and sees sweeps without a client through to a report."""

import logging
import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

from redis import RedisError

from hvrp_client.overnight import morning, nights, schedules
from hvrp_client.overnight.notices import Notifier
from hvrp_client.results.folder import FolderBusyError
from hvrp_client.results.store import ResultStore
from hvrp_client.services import beat, webhook
from hvrp_client.services.processes import begin_service
from hvrp_client.sweep import dispatch
from hvrp_client.sweep.status import Status, read_status
from hvrp_worker.cluster.ledger import PREFIX, UNCOLLECTED, Ledger
from hvrp_worker.cluster.ledger.keys import HEAD, HEAD_SECONDS
from hvrp_worker.cluster.messages import GENERATION, SWEEP_ID
from hvrp_worker.problem.errors import HvrpError

POLL_SECONDS = 0.5
STEERING_SECONDS = 0.1
RETRY_SECONDS = 30
CLOCK_SLACK_SECONDS = 2.0
"""Another head's beat may run a little ahead of this machine's clock."""

log = logging.getLogger("hvrp_client.overnight.keeper")


class Keeper:
    def __init__(self, ledger: Ledger, results: Path, notifier: Notifier | None) -> None:
        self._ledger, self._results, self._notifier = ledger, results, notifier
        self._stages: dict[str, Stages] = {}

    def keep(self) -> None:
        ledger, fault = self._ledger, None
        missed_calls = True  # After a start or an outage, beat's call may have been lost.
        while True:
            try:
                ledger.redis.set(HEAD, 1, ex=HEAD_SECONDS)
                ledger.tend()
                running = ledger.running()
                self._stages = {key: one for key, one in self._stages.items() if key in running}
                for member in ledger.redis.smembers(UNCOLLECTED):
                    if re.match(SWEEP_ID, sweep_id := member.decode(errors="replace")):
                        self._look_after(sweep_id)
                for name in schedules.names(ledger) if missed_calls else beat.calls(ledger.redis):
                    self._start_night(name)
                fault, missed_calls = None, False
            except RedisError as error:
                if fault is None:
                    log.warning(fault := ledger.broker.explain(error))
                missed_calls = True
                self._stages.clear()  # The server may come back with less than it had.
            if self._notifier:
                with suppress(RedisError, HvrpError):
                    self._notifier.look()
            time.sleep(STEERING_SECONDS if self._stages else POLL_SECONDS)

    def _start_night(self, name: str) -> None:
        try:
            firing = nights.fire_if_due(self._ledger, name, time.time() + CLOCK_SLACK_SECONDS)
        except HvrpError as error:
            log.error("Schedule %r: %s", name, error)
            if self._notifier:
                self._notifier.unstarted(name, None, str(error))
            return
        if firing:
            why = firing.reason or firing.evidence_note or ""
            log.info("Schedule %r: tonight's sweep is %s. %s", name, firing.outcome, why)
            if self._notifier and not firing.sweep:
                self._notifier.unstarted(name, firing, why)

    def _look_after(self, sweep_id: str) -> None:
        ledger, turn, found = self._ledger, f"{PREFIX}finishing:{sweep_id}", None
        if ledger.redis.exists(turn):
            return
        try:
            found = read_status(ledger, sweep_id)
            if found is None:
                ledger.redis.srem(UNCOLLECTED, sweep_id)
            elif found.watched:
                pass
            elif found.awaits_stage and found.generation == GENERATION:
                if sweep_id not in self._stages:
                    self._stages[sweep_id] = Stages(ledger, sweep_id)
                self._stages[sweep_id].advance(found)
            elif found.state != "running" and ledger.redis.set(turn, 1, nx=True, ex=RETRY_SECONDS):
                written = morning.finish(ledger, found, self._results)
                log.info("Sweep %r is %s. Results: %s", found.name, written.state, written.folder)
        except FolderBusyError:
            pass
        except HvrpError as error:
            ledger.redis.set(turn, 1, ex=RETRY_SECONDS)
            log.error("Sweep %s: %s", sweep_id, error)
            if self._notifier and found:
                self._notifier.unwritten(found, str(error))


class Stages:
    """Opens a sweep's stages. A tuning has many, so its results are read only once."""

    def __init__(self, ledger: Ledger, sweep_id: str) -> None:
        self._ledger, self._sweep, self._store = (
            ledger,
            dispatch.fetch(ledger, sweep_id),
            ResultStore(),
        )
        self._gatherer = dispatch.Gatherer(ledger, sweep_id, self._store, None)

    def advance(self, found: Status) -> None:
        self._gatherer.gather()
        dispatch.advance(self._ledger, found, self._sweep, self._store)


def _main() -> None:
    ledger, url = Ledger(begin_service()), os.environ.get(webhook.NOTIFY_VARIABLE)
    notifier = Notifier(ledger, webhook.Webhook.at(url)) if url else None
    Keeper(ledger, Path(sys.argv[1]), notifier).keep()


if __name__ == "__main__":
    _main()
