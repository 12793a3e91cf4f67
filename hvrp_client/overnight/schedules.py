"""Schedules: what is stored of them and of their nights."""

import hashlib
import time
from datetime import datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel

from hvrp_client.design.sweep import Design, Sweep
from hvrp_client.design.timing import zone_named
from hvrp_client.formats.text import quoted
from hvrp_client.overnight.cron import Cron
from hvrp_client.services import beat
from hvrp_client.sweep import dispatch, owner
from hvrp_client.sweep.status import Status
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster.ledger import PREFIX, Ledger
from hvrp_worker.problem.errors import InputError, Model, validated
from hvrp_worker.problem.quantities import Name

SCHEDULES = PREFIX + "schedules"
PARTS = ("instances", "nights", "evidence", "plans")
NIGHTS_KEPT = 400


class Schedule(Model):
    format: Literal[1] = 1
    name: Name
    cron: str
    timezone: str
    added: float
    design: Design
    owner: str | None = None

    @cached_property
    def times(self) -> Cron:
        return Cron.stored(self.cron, zone_named(self.timezone))

    def local(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment, self.times.zone)

    def date(self, moment: float) -> str:
        """As a report names a night."""
        return f"{self.local(moment):%Y-%m-%d %H:%M}"


class Firing(BaseModel):
    format: Literal[1] = 1
    due: float
    number: int
    """Counts from 0, and picks the seeds."""
    outcome: str
    """Running, skipped or missed; once collected, how the sweep ended."""
    sweep: str | None = None
    best_costs: dict[str, float] = {}
    """Of the best plans of all nights up to this one."""
    own_costs: dict[str, float] = {}
    """Of this night's own best runs."""
    leader: Settings | None = None
    changes: tuple[str, ...] = ()
    """Since the night before. Empty until its results have been set against the earlier ones."""
    folder: str | None = None
    reason: str | None = None
    """Why it was skipped or missed, or made no run, in the words of that moment."""
    evidence_note: str | None = None
    """Why it began without some or all of the earlier nights' runs."""


def outcome_of(sweep: Status) -> str:
    return sweep.state + (f", {sweep.failed:,} failed" if sweep.failed else "")


def slug(name: str) -> str:
    """A name never becomes part of a key."""
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


def key(name: str, part: str) -> str:
    return f"{PREFIX}schedule:{slug(name)}:{part}"


def add(
    ledger: Ledger, name: str, sweep: Sweep, cron: str, timezone: str | None, replace: bool
) -> Schedule:
    """The config and its instances are copied, so the head needs none of these files."""
    limit = sweep.design.limit
    try:
        zone = zone_named(timezone or limit.timezone).key
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    limit = limit.model_copy(update={"timezone": limit.timezone or zone})
    fields = {"name": name, "cron": cron, "timezone": zone, "added": time.time()}
    fields |= {"design": sweep.design.with_changes(limit=limit), "owner": owner.current()}
    schedule = validated(Schedule.model_validate, fields, "The schedule")
    minutes = Cron.parse(cron, zone_named(zone)).minutes_in_utc()
    if not replace and ledger.redis.hexists(SCHEDULES, name):
        raise InputError(f"The schedule {quoted(name)} exists. Add --replace to change it.")
    beat.save_entry(ledger.broker, slug(name), name, minutes)
    ledger.redis.delete(draft := key(name, "new-instances"))
    dispatch.store_instances(ledger, draft, sweep)
    with ledger.redis.pipeline() as pipe:
        pipe.rename(draft, key(name, "instances"))
        pipe.hset(SCHEDULES, name, schedule.model_dump_json(exclude_none=True)).execute()
    digests = {digest.encode() for digest in sweep.design.instances.values()}
    if stale := set(ledger.redis.hkeys(key(name, "plans"))) - digests:
        ledger.redis.hdel(key(name, "plans"), *stale)
    return schedule


def remove(ledger: Ledger, name: str) -> None:
    if not ledger.redis.hdel(SCHEDULES, name.encode(errors="replace")):
        raise InputError(f"There is no schedule {quoted(name)}. See: hvrp schedule list")
    ledger.redis.delete(*(key(name, part) for part in PARTS))
    beat.delete_entry(ledger.broker, slug(name))


def names(ledger: Ledger) -> list[str]:
    return sorted(name.decode(errors="replace") for name in ledger.redis.hkeys(SCHEDULES))


def read(ledger: Ledger, name: str) -> Schedule | None:
    if (text := ledger.redis.hget(SCHEDULES, name)) is None:
        return None
    return validated(Schedule.model_validate_json, text, f"The schedule {quoted(name)} in Redis")


def firings(ledger: Ledger, name: str) -> list[Firing]:
    """Oldest first."""
    found = map(_firing, ledger.redis.hvals(key(name, "nights")))
    return sorted(found, key=lambda firing: firing.due)


def last_firing(ledger: Ledger, name: str) -> Firing | None:
    due = max(ledger.redis.hkeys(key(name, "nights")), key=float, default=None)
    text = due and ledger.redis.hget(key(name, "nights"), due)
    return _firing(text) if text else None


def enter(ledger: Ledger, name: str, firing: Firing) -> bool:
    """Returns False if another head was first. The oldest nights are forgotten."""
    nights = key(name, "nights")
    if not ledger.redis.hsetnx(nights, firing.due, firing.model_dump_json(exclude_none=True)):
        return False
    if old := sorted(ledger.redis.hkeys(nights), key=float)[:-NIGHTS_KEPT]:
        ledger.redis.hdel(nights, *old)
    return True


def update(ledger: Ledger, name: str, firing: Firing) -> None:
    if ledger.redis.hexists(key(name, "nights"), firing.due):  # Else the schedule was removed.
        text = firing.model_dump_json(exclude_none=True)
        ledger.redis.hset(key(name, "nights"), firing.due, text)


def _firing(text: bytes) -> Firing:
    return validated(Firing.model_validate_json, text, "A night in Redis")
