"""How the sweeps in a ledger stand."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hvrp_client.formats.text import quoted
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.ledger import PARTS, PREFIX, RUNNING, Ledger
from hvrp_worker.cluster.messages import SWEEP_ID
from hvrp_worker.problem.errors import InputError

SWEEPS = PREFIX + "sweeps"
UNCOLLECTED = PREFIX + "uncollected"
HEAD = PREFIX + "head"
CLIENT_SILENCE_SECONDS = 10.0


@dataclass(frozen=True)
class Status:
    id: str
    name: str
    state: str
    """Running, done, cancelled or out of time."""
    generation: str
    created: float
    total: int
    """In a race, the runs asked for so far."""
    settled: int
    failed: int
    running: int
    """Tasks that hold a lease."""
    lost_tasks: int
    progress: float
    """The settled runs, and the shares of those under way."""
    seconds_left: float | None
    best_costs: dict[str, float]
    failures: list[str]
    raced: bool
    stage: int
    batches: int
    awaits_stage: bool
    watched: bool
    collected: bool
    folder: str | None
    schedule: str | None


@contextmanager
def connected(broker: Broker) -> Iterator[Ledger]:
    with broker.explaining(), closing(Ledger(broker)) as ledger:
        ledger.redis.ping()
        yield ledger


def read_status(ledger: Ledger, sweep: str) -> Status | None:
    pipe = ledger.redis.pipeline(transaction=False)  # A full Redis refuses any transaction.
    pipe.time().hgetall(ledger.key(sweep, "meta")).hgetall(ledger.key(sweep, "best"))
    pipe.hvals(ledger.key(sweep, "holds")).lrange(ledger.key(sweep, "failures"), 0, -1)
    (now, _), meta, best, holds, failures = pipe.execute()
    if not meta:
        return None
    try:
        failures = [failure.decode(errors="replace") for failure in failures]
        return _status(
            sweep, now, _texts(meta), _texts(best), list(map(json.loads, holds)), failures
        )
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"Sweep {sweep} is damaged in Redis. Remove it with: hvrp remove"
        ) from None


def _texts(raw: Mapping[bytes, bytes]) -> dict[str, str]:
    return {key.decode(): value.decode(errors="replace") for key, value in raw.items()}


def _status(
    sweep: str,
    now: float,
    meta: Mapping[str, str],
    best: Mapping[str, str],
    holds: list[dict[str, Any]],
    failures: list[str],
) -> Status:
    def count(field: str) -> int:
        return int(meta.get(field, 0))

    running, is_running = sum("token" in hold for hold in holds), meta["state"] == "running"
    progress = count("settled") + sum(hold.get("share", 0.0) for hold in holds) * is_running
    fresh, spent = progress - count("inherited"), float(meta.get("spent", 0))
    seconds_left = None
    if is_running and running and fresh > 0:
        seconds_left = spent / fresh * max(count("planned") - progress, 0) / running
        if deadline := float(meta["deadline"]):
            seconds_left = min(seconds_left, max(deadline - now, 0.0))
    names = json.loads(meta["instance_names"])
    return Status(
        id=sweep,
        name=meta["name"],
        state=meta["state"],
        generation=meta["generation"],
        created=float(meta["created"]),
        total=count("planned"),
        settled=count("settled"),
        failed=count("failed"),
        running=running,
        lost_tasks=count("losses"),
        progress=progress,
        seconds_left=seconds_left,
        best_costs={name: float(best[digest]) for digest, name in names.items() if digest in best},
        failures=failures,
        raced=bool(count("raced")),
        stage=count("stage"),
        batches=count("batches"),
        awaits_stage=is_running and "sealed" not in meta and count("closed") >= count("batches"),
        watched=now - float(meta.get("watched", 0)) < CLIENT_SILENCE_SECONDS,
        collected="collected" in meta,
        folder=meta.get("folder"),
        schedule=meta.get("schedule"),
    )


def sweep_ids(ledger: Ledger) -> list[str]:
    """Oldest first. What is left of an expired sweep is deleted."""
    listed = [member.decode(errors="replace") for member in ledger.redis.zrange(SWEEPS, 0, -1)]
    kept = []
    for sweep in filter(re.compile(SWEEP_ID).match, listed):
        if ledger.redis.exists(ledger.key(sweep, "meta")):
            kept.append(sweep)
        else:
            remove(ledger, sweep)
    return kept


def all_statuses(ledger: Ledger) -> list[Status]:
    return [status for sweep in sweep_ids(ledger) if (status := read_status(ledger, sweep))]


def remove(ledger: Ledger, sweep: str) -> None:
    # Outside a transaction, which a full server would refuse.
    ledger.redis.delete(*(ledger.key(sweep, part) for part in PARTS))
    ledger.redis.srem(RUNNING, sweep)
    ledger.redis.srem(UNCOLLECTED, sweep)
    ledger.redis.zrem(SWEEPS, sweep)


def find(ledger: Ledger, wanted: str | None, running_only: bool = False) -> Status:
    """By id or its start, name, schedule or folder. Of several that have ended, the latest."""
    statuses = all_statuses(ledger)
    if wanted is not None:
        statuses = (
            [status for status in statuses if status.id == wanted]
            or [status for status in statuses if wanted in (status.name, status.schedule)]
            or [status for status in statuses if len(wanted) > 3 and status.id.startswith(wanted)]
            or [status for status in statuses if status.folder == str(Path(wanted).absolute())]
        )
    running = [status for status in statuses if status.state == "running"]
    if running_only and len(running) > 1:
        choices = ", ".join(f"{status.id} ({quoted(status.name)})" for status in running)
        raise InputError(f"Several sweeps are running. Name one by its id: {choices}.")
    if running_only and running:
        return running[0]
    if not statuses or (running_only and wanted is None):
        what = f"sweep {quoted(wanted)}" if wanted else "running sweep" if running_only else "sweep"
        raise InputError(f"There is no {what} at {ledger.broker}. See: hvrp status")
    return statuses[-1]
