"""Starts each night of a schedule exactly once, from the evidence of those before it."""

from collections.abc import Sequence
from dataclasses import replace

from hvrp_client.overnight import elite, evidence, schedules
from hvrp_client.overnight.schedules import Firing, Schedule
from hvrp_client.sweep import dispatch, follower, status
from hvrp_client.sweep.overview import lack_of_workers, overview
from hvrp_client.sweep.status import Status
from hvrp_client.sweep.wording import describe
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.problem.errors import InputError

SWEEPS_KEPT = 3
"""How many earlier nights stay in Redis once collected, since each holds all its evidence."""


def fire_if_due(ledger: Ledger, name: str, now: float) -> Firing | None:
    """Start the latest night that is due, unless that has been done. Earlier ones are let go."""
    if (schedule := schedules.read(ledger, name)) is None:
        return None
    due, earlier = schedule.times.last_until(now), schedules.firings(ledger, name)
    if due <= max([schedule.added, *(firing.due for firing in earlier)]):
        return None
    firing = Firing(due=due, number=earlier[-1].number + 1 if earlier else 0, outcome="running")
    swept = [night for night in earlier if night.sweep]
    # The id follows from the night, so two heads, or one that restarts, start the same sweep.
    sweep_id = schedules.slug(f"{name} {schedule.added} {due}")[:12]
    is_new = status.read_status(ledger, sweep_id) is None
    if is_new and now >= schedule.design.limit.deadline(due):
        firing.outcome, firing.reason = "missed", "No head ran before its time limit had passed."
    elif is_new and swept and (obstacle := _make_way(ledger, schedule, swept[-1])):
        firing.outcome, firing.reason = "skipped", obstacle
    else:
        start = _start(ledger, schedule, firing.number, swept)
        firing.sweep, firing.evidence_note = sweep_id, start.note
        _submit(ledger, schedule, sweep_id, start, due)
    if not schedules.enter(ledger, name, firing):
        return None
    for old in swept[:-SWEEPS_KEPT][-SWEEPS_KEPT:]:
        if (found := _sweep_of(ledger, old)) and found.collected:
            status.remove(ledger, found.id)
    return firing


def _sweep_of(ledger: Ledger, night: Firing) -> Status | None:
    try:
        return status.read_status(ledger, night.sweep or "")
    except InputError:
        return None  # A damaged night must not stop all later ones.


def _make_way(ledger: Ledger, schedule: Schedule, last: Firing) -> str | None:
    """End the last night if it has no workers, and keep its runs. Returns what is in the way."""
    if (found := _sweep_of(ledger, last)) and found.state == "running":
        cluster = overview(ledger)
        if not (lack := lack_of_workers(cluster.workers, found.generation)):
            waiting = next((one.waiting for one in cluster.only(found.id).sweeps), None)
            sentence = f"The night before, sweep {found.id}, was still running: {describe(found)}."
            return f"{sentence} {waiting or 'A time limit (--stop-at) would end it in time.'}"
        schedules.update(ledger, schedule.name, last.model_copy(update={"reason": lack}))
        ledger.apply(found.id, "cancel")
    if found:
        follower.wait_until_idle(ledger, found.id)
        evidence.remember(ledger, schedule, last.number, found)
    return None


def _start(
    ledger: Ledger, schedule: Schedule, number: int, swept: Sequence[Firing]
) -> evidence.Start:
    try:
        earlier, cause = evidence.recall(ledger, schedule.name), "earlier nights kept none"
    except InputError:
        earlier, cause = None, "what was stored is damaged"
    return evidence.start_from(schedule.design, number, earlier, cause if swept else None)


def _submit(
    ledger: Ledger, schedule: Schedule, sweep_id: str, start: evidence.Start, due: float
) -> None:
    sweep = dispatch.load_instances(ledger, schedules.key(schedule.name, "instances"), start.design)
    plans = elite.read(ledger, schedule.name, sweep.instances)
    dates = {one.number: schedule.date(one.due) for one in schedules.firings(ledger, schedule.name)}
    kept = {
        name: replace(entries[0].best, night=dates.get(entries[0].night))
        for name, entries in plans.items()
        if entries
    }
    dispatch.submit(
        *(ledger, sweep_id, sweep, start.store, schedule.design.limit.deadline(due)),
        schedule=schedule.name,
        owner=schedule.owner or "",
        kept=kept,
    )
