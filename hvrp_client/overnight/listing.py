"""The schedules with their next and last nights, as data and as text."""

import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from hvrp_client.formats.text import printable
from hvrp_client.overnight import schedules
from hvrp_client.overnight.schedules import Schedule
from hvrp_client.sweep.overview import Overview, overview
from hvrp_client.sweep.wording import describe_costs
from hvrp_worker.cluster.ledger import Ledger

TIME_FORMAT = "%a %Y-%m-%d %H:%M %Z"


def listing(ledger: Ledger, cluster: Overview | None = None) -> list[dict[str, Any]]:
    """What `hvrp schedule list --json` prints. Give `cluster` if it has just been read."""
    waiting = {one.id: one.waiting for one in (cluster or overview(ledger)).sweeps}
    found = (schedules.read(ledger, name) for name in schedules.names(ledger))
    return [_entry(ledger, schedule, waiting) for schedule in found if schedule]


def _entry(ledger: Ledger, schedule: Schedule, waiting: dict[str, str | None]) -> dict[str, Any]:
    entry = schedule.model_dump(include={"name", "cron", "timezone", "owner"})
    entry |= {
        "next": schedule.local(schedule.times.next_after(time.time())).isoformat(),
        "last": None,
    }
    if last := schedules.last_firing(ledger, schedule.name):
        entry["last"] = {
            "due": schedule.local(last.due).isoformat(),
            **last.model_dump(include={"outcome", "sweep", "best_costs", "own_costs", "folder"}),
            "reason": last.reason or waiting.get(last.sweep or ""),
        }
        if last.outcome == "running" and not ledger.redis.exists(
            ledger.key(last.sweep or "", "meta")
        ):
            entry["last"]["outcome"] = "removed"
    return entry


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
