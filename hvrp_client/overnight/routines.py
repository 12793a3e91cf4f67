"""Routines, which users know as schedules: what is stored of them and of their nights."""

import hashlib
import math
import time
from datetime import datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel

from hvrp_client.analysis.results import Night
from hvrp_client.design.sweep import Design, Sweep
from hvrp_client.design.timing import zone_named
from hvrp_client.formats.text import quoted
from hvrp_client.overnight.cron import Cron
from hvrp_client.results.harvest import Harvest
from hvrp_client.services import beat
from hvrp_client.sweep import dispatch, owner
from hvrp_client.sweep.status import read_status
from hvrp_worker.cluster.ledger import PREFIX, Ledger
from hvrp_worker.problem.errors import InputError, Model, validated
from hvrp_worker.problem.quantities import Name

ROUTINES = PREFIX + "schedules"
NIGHTS_KEPT = 400


class Routine(Model):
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


class Firing(BaseModel):
    format: Literal[1] = 1
    due: float
    number: int
    """Counts from 0, and picks the seeds."""
    outcome: str
    """Running, skipped or missed; once collected, how the sweep ended."""
    sweep: str | None = None
    best_costs: dict[str, float] = {}
    folder: str | None = None
    reason: str | None = None
    """Why it was skipped or missed, or had nothing to show."""


def _slug(name: str) -> str:
    """A name never becomes part of a key."""
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


def _key(name: str, part: str) -> str:
    return f"{PREFIX}schedule:{_slug(name)}:{part}"


def add(
    ledger: Ledger, name: str, sweep: Sweep, cron: str, timezone: str | None, replace: bool
) -> Routine:
    """The config and its instances are copied, so the head needs none of these files."""
    limit = sweep.design.limit
    try:
        zone = zone_named(timezone or limit.timezone).key
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    limit = limit.model_copy(update={"timezone": limit.timezone or zone})
    fields = {"name": name, "cron": cron, "timezone": zone, "added": time.time()}
    fields |= {"design": sweep.design.with_changes(limit=limit), "owner": owner.current()}
    routine = validated(Routine.model_validate, fields, "The schedule")
    minutes = Cron.parse(cron, zone_named(zone)).minutes_in_utc()
    if not replace and ledger.redis.hexists(ROUTINES, name):
        raise InputError(f"The schedule {quoted(name)} exists. Add --replace to change it.")
    beat.save_entry(ledger.broker, _slug(name), name, minutes)
    ledger.redis.delete(draft := _key(name, "new-instances"))
    dispatch.store_instances(ledger, draft, sweep)
    with ledger.redis.pipeline() as pipe:
        pipe.rename(draft, _key(name, "instances"))
        pipe.hset(ROUTINES, name, routine.model_dump_json(exclude_none=True)).execute()
    return routine


def remove(ledger: Ledger, name: str) -> None:
    if not ledger.redis.hdel(ROUTINES, name.encode(errors="replace")):
        raise InputError(f"There is no schedule {quoted(name)}. See: hvrp schedule list")
    ledger.redis.delete(_key(name, "instances"), _key(name, "nights"))
    beat.delete_entry(ledger.broker, _slug(name))


def names(ledger: Ledger) -> list[str]:
    return sorted(name.decode(errors="replace") for name in ledger.redis.hkeys(ROUTINES))


def read(ledger: Ledger, name: str) -> Routine | None:
    if (text := ledger.redis.hget(ROUTINES, name)) is None:
        return None
    return validated(Routine.model_validate_json, text, f"The schedule {quoted(name)} in Redis")


def firings(ledger: Ledger, name: str) -> list[Firing]:
    """Oldest first."""
    texts = ledger.redis.hvals(_key(name, "nights"))
    found = [validated(Firing.model_validate_json, text, "A night in Redis") for text in texts]
    return sorted(found, key=lambda firing: firing.due)


def fire_if_due(ledger: Ledger, name: str, now: float) -> Firing | None:
    """Start the latest night that is due, unless that has been done. Earlier ones are let go."""
    if (routine := read(ledger, name)) is None:
        return None
    due, earlier = routine.times.last_until(now), firings(ledger, name)
    if due <= max([routine.added, *(firing.due for firing in earlier)]):
        return None
    firing = Firing(due=due, number=earlier[-1].number + 1 if earlier else 0, outcome="running")
    last_sweep = next((night.sweep for night in reversed(earlier) if night.sweep), None)
    deadline = routine.design.limit.deadline(due)
    # The id follows from the night, so two heads, or one that restarts, start the same sweep.
    sweep_id = _slug(f"{name} {routine.added} {due}")[:12]
    if read_status(ledger, sweep_id) is None:
        if last_sweep and (last := read_status(ledger, last_sweep)) and last.state == "running":
            firing.outcome = "skipped"
        elif now >= deadline:
            firing.outcome = "missed"
    if firing.outcome == "running":
        firing.sweep = sweep_id
        design = _night_design(routine, firing.number)
        sweep = dispatch.load_instances(ledger, _key(name, "instances"), design)
        dispatch.submit(ledger, sweep_id, sweep, Harvest(), deadline, schedule=name)
    if not ledger.redis.hsetnx(_key(name, "nights"), due, firing.model_dump_json()):
        return None
    for old in earlier[:-NIGHTS_KEPT]:
        ledger.redis.hdel(_key(name, "nights"), old.due)
    return firing


def _night_design(routine: Routine, number: int) -> Design:
    seeds = routine.design.seeds
    shift = number * (max(seeds) - min(seeds) + 1)
    return routine.design.with_changes(seeds=tuple((seed + shift) % 2**63 for seed in seeds))


def nights_until(ledger: Ledger, name: str, sweep_id: str) -> tuple[Night, ...]:
    """The nights that have results, ending with this sweep's. Empty if it is not among them."""
    routine, found = read(ledger, name), firings(ledger, name)
    end = next((firing.due for firing in found if firing.sweep == sweep_id), -math.inf)
    return tuple(
        Night(routine.local(firing.due).strftime("%Y-%m-%d %H:%M"), firing.best_costs)
        for firing in found
        if routine and firing.due <= end and (firing.best_costs or firing.due == end)
    )


def note_outcome(
    ledger: Ledger, name: str, sweep_id: str, outcome: str, costs: dict[str, float], folder: str
) -> None:
    for firing in firings(ledger, name):
        if firing.sweep == sweep_id:
            firing.outcome, firing.best_costs, firing.folder = outcome, costs, folder
            ledger.redis.hset(_key(name, "nights"), firing.due, firing.model_dump_json())
