"""Collects a sweep. A night's results are set against those of the nights before it."""

import itertools
import logging
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from redis import RedisError

from hvrp_client.analysis.results import BestPlan, Night, Results
from hvrp_client.analysis.summary import summarise
from hvrp_client.formats.files import safe_name
from hvrp_client.overnight import changes, elite, evidence, schedules
from hvrp_client.overnight.schedules import Firing, Schedule
from hvrp_client.results.folder import Folder
from hvrp_client.results.store import ResultStore
from hvrp_client.results.writing import Written
from hvrp_client.sweep import dispatch, lifecycle
from hvrp_client.sweep.overview import lack_of_workers, overview
from hvrp_client.sweep.status import Status
from hvrp_worker.cluster.ledger import Ledger

LONGEST_NAME = 80

log = logging.getLogger(__name__)


def finish(ledger: Ledger, found: Status, parent: Path, folder: Folder | None = None) -> Written:
    """Write a sweep's folder: `folder`, its own, or a new one in `parent`."""
    schedule = schedules.read(ledger, found.schedule) if found.schedule else None
    firings = schedules.firings(ledger, schedule.name) if schedule else []
    place = next((place for place, one in enumerate(firings) if one.sweep == found.id), None)
    if schedule is None or place is None:
        return lifecycle.collect(ledger, found.id, folder or lifecycle.folder_for(found, parent))
    firing, stem = firings[place], schedule.name[:LONGEST_NAME]
    name = f"{stem}-{schedule.local(firing.due):%Y-%m-%d-%H%M}"
    folder = folder or lifecycle.folder_for(found, parent, name)
    link = parent / f"{safe_name(stem)}-latest"
    morning = _Morning(ledger, schedule, found, firing, firings[:place], link)
    written = lifecycle.collect(ledger, found.id, folder, morning.amend)
    if found.state == "running":
        return written
    is_newest = not any(later.folder for later in firings[place + 1 :])
    if is_newest and (link.is_symlink() or folder.path.absolute().parent == parent.absolute()):
        _point(link, folder.path)
    firing.outcome = schedules.outcome_of(found)
    firing.folder = dispatch.folder_note(folder)
    with suppress(RedisError):  # A full server must not keep the results from the user.
        schedules.update(ledger, schedule.name, firing)
    return written


def nights_until(ledger: Ledger, found: Status) -> tuple[Night, ...]:
    """For a report that is made away from the sweep's folder. Empty unless it is a night."""
    if found.schedule and (schedule := schedules.read(ledger, found.schedule)):
        firings = schedules.firings(ledger, schedule.name)
        for place, firing in enumerate(firings):
            if firing.sweep == found.id:
                return _nights(schedule, firings[:place], firing, found.best_costs)
    return ()


def _nights(
    schedule: Schedule, earlier: list[Firing], firing: Firing, costs: dict[str, float]
) -> tuple[Night, ...]:
    return (
        *(Night(schedule.date(n.due), n.best_costs, n.own_costs) for n in earlier if n.best_costs),
        Night(schedule.date(firing.due), costs, firing.own_costs, firing.changes),
    )


@dataclass(frozen=True)
class _Morning:
    ledger: Ledger
    schedule: Schedule
    sweep: Status
    firing: Firing
    """Gains the night's figures."""
    earlier: list[Firing]
    link: Path

    def amend(self, results: Results) -> Results:
        """The results with the best plans of all nights. The first time, that is put on record."""
        firing, is_first = self.firing, not self.firing.changes
        stored = self._elite(results)
        recombines = is_first and self.schedule.design.recombine
        grown = elite.with_night(stored, firing.number, results, recombines)
        results = replace(results, best=results.best | self._best(grown, firing.number))
        costs = {name: best.cost for name, best in results.best.items()}
        if is_first:
            firing.best_costs = costs
            self._assess(results, self._best(stored, firing.number - 1))
            if self.sweep.state != "running":
                with suppress(RedisError):
                    self._record(results, grown)
        return replace(results, nights=_nights(self.schedule, self.earlier, firing, costs))

    def _elite(self, results: Results) -> elite.Elite:
        """A night of an older release, or one that met a full server, has only its folder."""
        folders = [
            (night.number, Path(night.folder) if night.folder else self.link)
            for night in self.earlier
            if night.sweep and not night.changes
        ]
        return elite.read(self.ledger, self.schedule.name, results.instances, folders)

    def _best(self, plans: elite.Elite, until: int) -> dict[str, BestPlan]:
        dates = {night.number: self._date(night) for night in self.earlier}
        return {
            name: replace(entry.best, night=dates.get(entry.night))
            for name, entry in elite.best_until(plans, until).items()
        }

    def _assess(self, results: Results, before: dict[str, BestPlan]) -> None:
        firing, inherited = self.firing, self._inherited()
        own = [run for run in results.runs if run.status == "done" and run.run_id not in inherited]
        own.sort(key=lambda run: (run.unserved, run.cost), reverse=True)
        firing.own_costs = {run.instance: run.cost for run in own if run.cost is not None}
        if not own and not firing.reason:
            firing.reason = lack_of_workers(overview(self.ledger).workers, self.sweep.generation)
        if (leader := summarise(results).verdict.leader) is not None:
            firing.leader = results.configurations[leader].settings
        last_leader = next((one.leader for one in reversed(self.earlier) if one.leader), None)
        is_contest = len(results.configurations) > 1
        firing.changes = (
            *changes.of_plans(results.instances, before, results.best, firing.own_costs),
            *changes.of_leader(last_leader if is_contest else None, firing.leader),
            *changes.of_evidence(firing, len(own), len(inherited)),
            *changes.of_gap(self.earlier),
        )

    def _inherited(self) -> set[str]:
        """The ids of the runs that the night began with, which come first in the ledger."""
        count, store = self.sweep.inherited, ResultStore()
        dispatch.Gatherer(self.ledger, self.sweep.id, store, None).gather(count)
        return set(itertools.islice(store.records, count))

    def _record(self, results: Results, plans: elite.Elite) -> None:
        elite.write(self.ledger, self.schedule.name, results.instances, plans)
        evidence.remember(self.ledger, self.schedule, self.firing.number, self.sweep)
        schedules.update(self.ledger, self.schedule.name, self.firing)

    def _date(self, firing: Firing) -> str:
        return self.schedule.date(firing.due)


def _point(link: Path, target: Path) -> None:
    """Relative, so that the results can be moved. Nothing but a link is ever replaced."""
    draft = link.with_name(f".{secrets.token_hex(4)}-latest")
    try:
        if link.exists() and not link.is_symlink():
            raise FileExistsError(0, "something else has that name")
        draft.symlink_to(os.path.relpath(target.resolve(), link.parent.resolve()))
        draft.replace(link)
    except OSError as error:
        log.warning("%s cannot lead to the newest report (%s).", link, error.strerror)
