"""The schedules with their next and last nights, as data and as text."""

import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from hvrp_client.formats.text import printable
from hvrp_client.overnight import schedules
from hvrp_client.overnight.schedules import Firing, Schedule, outcome_of
from hvrp_client.sweep.overview import NO_WORKERS, Overview, overview
from hvrp_client.sweep.wording import describe_costs
from hvrp_worker.cluster.ledger import Ledger

TIME_FORMAT = "%a %Y-%m-%d %H:%M %Z"


def listing(ledger: Ledger, cluster: Overview | None = None) -> list[dict[str, Any]]:
    """What `hvrp schedule list --json` prints. Give `cluster` if it has just been read."""
    cluster = cluster or overview(ledger)
    found = (schedules.read(ledger, name) for name in schedules.names(ledger))
    return [_entry(ledger, schedule, cluster) for schedule in found if schedule]


def _entry(ledger: Ledger, schedule: Schedule, cluster: Overview) -> dict[str, Any]:
    entry = schedule.model_dump(include={"name", "cron", "timezone", "owner"})
    entry |= {
        "next": schedule.local(schedule.times.next_after(time.time())).isoformat(),
        "last": None,
    }
    if last := schedules.last_firing(ledger, schedule.name):
        entry["last"] = {"due": schedule.local(last.due).isoformat()} | _night(
            ledger, last, cluster
        )
    return entry


def _night(ledger: Ledger, last: Firing, cluster: Overview) -> dict[str, Any]:
    """What is on record, unless the night's sweep has gone on since."""
    night = last.model_dump(include={"outcome", "sweep", "best_costs", "own_costs", "folder"})
    night["reason"] = last.reason and _in_hindsight(last.reason, bool(last.sweep))
    sweep = cluster.successor(last.sweep)
    if sweep is None and last.outcome == "running":
        sweep = next(iter(cluster.only(last.sweep or "").sweeps), None)
        if not ledger.redis.exists(ledger.key(last.sweep or "", "meta")):
            night["outcome"] = "removed"
    if sweep:
        night |= {"sweep": sweep.id, "outcome": outcome_of(sweep), "best_costs": sweep.best_costs}
        if sweep.state == "running" or sweep.id != last.sweep:
            night["reason"] = sweep.waiting
    return night


def _in_hindsight(reason: str, has_started: bool) -> str:
    if reason == NO_WORKERS:
        return "It found no workers."
    return f"At that time: {reason}" if has_started else reason


def listing_lines(entries: list[dict[str, Any]]) -> list[str]:
    return [printable(line) for entry in entries for line in _lines(entry)] or ["No schedules."]


def _lines(entry: dict[str, Any]) -> Iterator[str]:
    def local(moment: str) -> str:
        zone = ZoneInfo(entry["timezone"])
        return datetime.fromisoformat(moment).astimezone(zone).strftime(TIME_FORMAT)

    by = f", by {entry['owner']}" if entry["owner"] else ""
    yield f"{entry['name']}: {entry['cron']} ({entry['timezone']}){by}"
    yield f"  next: {local(entry['next'])}"
    if (last := entry["last"]) is None:
        yield "  last: never"
        return
    costs = f", {describe_costs(last['best_costs'])}" if last["best_costs"] else ""
    yield f"  last: {local(last['due'])}, {last['outcome']}{costs}"
    if last["reason"]:
        yield f"    {last['reason']}"
    if last["folder"]:
        yield f"  results: {last['folder']}"
