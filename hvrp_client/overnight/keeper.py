"""The head's own work: it starts nights, and sees sweeps without a client through to a report."""

import logging
import re
import sys
import time
from dataclasses import replace
from pathlib import Path

from redis import RedisError

from hvrp_client.analysis.results import Night, Results
from hvrp_client.overnight import routines
from hvrp_client.results.folder import Folder, FolderBusyError
from hvrp_client.results.harvest import Harvest
from hvrp_client.results.writing import Written
from hvrp_client.services import beat
from hvrp_client.services.processes import begin_service
from hvrp_client.sweep import dispatch, lifecycle
from hvrp_client.sweep.status import HEAD, Status, read_status
from hvrp_worker.cluster.ledger import PREFIX, UNCOLLECTED, Ledger
from hvrp_worker.cluster.messages import GENERATION, SWEEP_ID
from hvrp_worker.problem.errors import HvrpError

POLL_SECONDS = 0.5
RETRY_SECONDS = 30
CLOCK_SLACK_SECONDS = 2.0
"""Another head's beat may run a little ahead of this machine's clock."""

log = logging.getLogger("hvrp_client.overnight.keeper")


def keep(ledger: Ledger, results: Path) -> None:
    notice, woken = None, None
    while True:
        try:
            ledger.redis.set(HEAD, 1, ex=180)
            # After a start or an outage, beat's call may have been lost.
            woken = set(routines.names(ledger)) if woken is None else beat.calls(ledger.redis)
            for name in sorted(woken):
                _start_night(ledger, name)
            ledger.tend()
            for member in ledger.redis.smembers(UNCOLLECTED):
                if re.match(SWEEP_ID, sweep_id := member.decode(errors="replace")):
                    _look_after(ledger, sweep_id, results)
            notice = None
        except RedisError as error:
            if notice is None:
                log.warning(notice := ledger.broker.explain(error))
            woken = None
        time.sleep(POLL_SECONDS)


def finish(ledger: Ledger, found: Status, parent: Path, folder: Folder | None = None) -> Written:
    """Collect a sweep, and enter a scheduled one in its schedule's record."""
    nights = routines.nights_until(ledger, found.schedule, found.id) if found.schedule else ()
    name = None
    if found.schedule and nights:
        name = f"{found.schedule[:80]}-{nights[-1].date.replace(' ', '-').replace(':', '')}"
    folder = folder or lifecycle.folder_for(found, parent, name)

    def with_nights(results: Results) -> Results:
        costs = {name: best.cost for name, best in results.best.items()}
        return replace(results, nights=(*nights[:-1], Night(nights[-1].date, costs)))

    written = lifecycle.collect(ledger, found.id, folder, with_nights if nights else None)
    if found.schedule and written.state != "running":
        outcome = written.state
        if failed := written.summary.counts["failed"]:
            outcome += f", {failed:,} failed"
        costs = {name: best.cost for name, best in written.results.best.items()}
        note = dispatch.folder_note(folder)
        routines.note_outcome(ledger, found.schedule, found.id, outcome, costs, note)
    return written


def _start_night(ledger: Ledger, name: str) -> None:
    try:
        if firing := routines.fire_if_due(ledger, name, time.time() + CLOCK_SLACK_SECONDS):
            log.info("Schedule %r: tonight's sweep is %s.", name, firing.outcome)
    except HvrpError as error:
        log.error("%s", error)


def _look_after(ledger: Ledger, sweep_id: str, results: Path) -> None:
    turn = f"{PREFIX}finishing:{sweep_id}"
    if ledger.redis.exists(turn):
        return
    try:
        found = read_status(ledger, sweep_id)
        if found is None:
            ledger.redis.srem(UNCOLLECTED, sweep_id)
        elif found.watched:
            pass
        elif found.awaits_stage and found.generation == GENERATION:
            harvest = Harvest()
            dispatch.Gatherer(ledger, sweep_id, harvest, None).gather()
            dispatch.advance(ledger, found, dispatch.fetch(ledger, sweep_id), harvest)
        elif found.state != "running" and ledger.redis.set(turn, 1, nx=True, ex=RETRY_SECONDS):
            written = finish(ledger, found, results)
            log.info("Sweep %r is %s. Results: %s", found.name, written.state, written.folder)
    except FolderBusyError:
        pass
    except HvrpError as error:
        ledger.redis.set(turn, 1, ex=RETRY_SECONDS)
        log.error("Sweep %s: %s", sweep_id, error)


if __name__ == "__main__":
    keep(Ledger(begin_service()), Path(sys.argv[1]))
