"""How the sweeps in a ledger stand."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from redis import ResponseError

from hvrp_client.formats.text import quoted
from hvrp_client.sweep import owner
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.ledger import PARTS, RUNNING, SWEEPS, UNCOLLECTED, Ledger
from hvrp_worker.cluster.ledger.keys import COMPILING
from hvrp_worker.cluster.messages import SWEEP_ID
from hvrp_worker.problem.errors import InputError

CLIENT_SILENCE_SECONDS = 10.0
MOST_CHOICES = 10
DAMAGED = "damaged"
KEPT = ":final"
"""After a digest, it names the plan that is kept beside the runs' best: see best.py."""
_DAMAGED_META = {
    "name": "?",
    "state": DAMAGED,
    "generation": "",
    "created": "0",
    "instance_names": "{}",
}


@dataclass(frozen=True)
class Status:
    id: str
    name: str
    owner: str | None
    state: str
    """Running, done, cancelled, out of time or damaged."""
    generation: str
    created: float
    ended: float
    """0 while it runs."""
    total: int
    """Until a race is done, the most that it can take. With no budget of runs, those asked for."""
    settled: int
    inherited: int
    """The settled runs that it began with, from a folder or from earlier nights."""
    failed: int
    running: int
    """Tasks that hold a lease."""
    holders: dict[str, int]
    """How many of those each worker has."""
    lost_tasks: int
    progress: float
    """The settled runs, and the shares of those under way."""
    seconds_left: float | None
    best_costs: dict[str, float]
    """By instance, with those of earlier nights. Once collected, those of the written plans."""
    best_run_costs: dict[str, float]
    """Before recombination."""
    failures: list[str]
    raced: bool
    stage: int
    batches: int
    awaits_stage: bool
    watched: bool
    collected: bool
    folder: str | None
    schedule: str | None
    waiting: str | None = None
    """Why a running sweep does not move. Only an overview of the cluster can tell."""
    tuning: str | None = None
    """What a running tuning is doing: its search, or its check on fresh seeds."""
    is_drained: bool = False
    """Whether every batch so far is closed."""
    is_compiling: bool = False
    """Whether a task is compiling the kernels for its rules."""
    open_batches: int = 0
    needs: Mapping[str, int] = field(default_factory=dict)
    """How many of those need each method that is not built in, by its name and version."""
    is_study: bool = False
    kept: frozenset[str] = frozenset()
    """The instances whose best plan is a kept one."""
    share_of_time: float | None = None
    """Of a tuning that only a time limit ends."""
    resumes: tuple[str, ...] = ()
    """The ids that its folder's sweep had before."""

    @property
    def share(self) -> float:
        """How far it is, from 0 to 1."""
        if self.share_of_time is not None:
            return self.share_of_time
        return min(self.progress / max(self.total, 1), 1.0)

    @property
    def is_bounded(self) -> bool:
        """Whether it may need fewer runs than `total`."""
        return self.raced and self.state != "done"


@contextmanager
def connected(broker: Broker) -> Iterator[Ledger]:
    with broker.explaining(), closing(Ledger(broker)) as ledger:
        ledger.redis.dbsize()  # A server whose disk is full refuses PING, yet serves reads.
        yield ledger


def read_status(ledger: Ledger, sweep: str) -> Status | None:
    (found,) = _read(ledger, [sweep])
    if found and found.state == DAMAGED:
        raise InputError(f"Sweep {sweep} is damaged in Redis. Remove it with: hvrp remove {sweep}")
    return found


def _read(ledger: Ledger, sweeps: Sequence[str]) -> Iterator[Status | None]:
    pipe = ledger.redis.pipeline(transaction=False).time()  # A full Redis refuses transactions.
    for sweep in sweeps:
        pipe.hgetall(ledger.key(sweep, "meta")).hgetall(ledger.key(sweep, "best"))
        pipe.hvals(ledger.key(sweep, "holds")).lrange(ledger.key(sweep, "failures"), 0, -1)
        pipe.exists(ledger.key(sweep, COMPILING))
    (now, _), *answers = pipe.execute()
    for place, sweep in enumerate(sweeps):
        meta, best, holds, failures, compiling = answers[5 * place : 5 * place + 5]
        failures = [failure.decode(errors="replace") for failure in failures]
        try:
            holds = list(map(json.loads, holds))
            found = meta and _status(sweep, now, _texts(meta), _texts(best), holds, failures)
            if found and compiling and found.running:
                found = replace(found, is_compiling=True, seconds_left=None)
            yield found or None
        except (ValueError, LookupError, TypeError, AttributeError):
            yield _status(sweep, now, _DAMAGED_META, {}, [], [])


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
    def count(name: str) -> int:
        return int(meta.get(name, 0))

    holders = Counter(hold.get("worker", "") for hold in holds if "token" in hold)
    running, is_running = holders.total(), meta["state"] == "running"
    progress = count("settled") + sum(hold.get("share", 0.0) for hold in holds) * is_running
    fresh, spent = progress - count("inherited"), float(meta.get("spent", 0))
    total = max(count("planned"), max(count("budget"), count("most")) * (meta["state"] != "done"))
    share_of_time = None
    if (
        meta.get("budget") == "0"
        and (allowed := float(meta["deadline"]) - float(meta["created"])) > 0
    ):
        used = (float(meta.get("ended", 0)) or now) - float(meta["created"])
        share_of_time = 1.0 if meta["state"] == "done" else min(max(used / allowed, 0.0), 1.0)
    is_tuning, open_batches = is_running and "budget" in meta, count("batches") - count("closed")
    # A tuning decides a step while the one before it runs, or as soon as nothing waits.
    is_short = count("planned") - count("settled") <= count("last_runs") or open_batches <= running
    seconds_left = None
    if is_running and running and fresh > 0:
        seconds_left = spent / fresh * max(total - progress, 0) / running
        if deadline := float(meta["deadline"]):
            is_open_ended, until = is_tuning and not count("budget"), max(deadline - now, 0.0)
            seconds_left = until if is_open_ended else min(seconds_left, until)
    names = json.loads(meta["instance_names"])
    run_costs = {name: float(best[digest]) for digest, name in names.items() if digest in best}
    kept = _kept_costs(names, best) | json.loads(meta.get("final_costs", "{}"))
    costs = run_costs | kept
    return Status(
        id=sweep,
        name=meta["name"],
        owner=meta.get("owner") or None,
        state=meta["state"],
        generation=meta["generation"],
        created=float(meta["created"]),
        total=total,
        ended=float(meta.get("ended", 0)),
        inherited=count("inherited"),
        settled=count("settled"),
        failed=count("failed"),
        running=running,
        holders=dict(holders),
        lost_tasks=count("losses"),
        progress=progress,
        seconds_left=seconds_left,
        best_costs={name: costs[name] for name in names.values() if name in costs},
        best_run_costs=run_costs,
        failures=failures,
        raced=bool(count("raced")),
        stage=count("stage"),
        batches=count("batches"),
        awaits_stage=is_running
        and "sealed" not in meta
        and (open_batches <= 0 or (is_tuning and is_short)),
        watched=now - float(meta.get("watched", 0)) < CLIENT_SILENCE_SECONDS,
        collected="collected" in meta,
        folder=meta.get("folder"),
        schedule=meta.get("schedule"),
        tuning=("check" if "checking" in meta else "search") if is_tuning else None,
        is_drained=open_batches <= 0,
        open_batches=open_batches,
        needs={need: n for need, n in json.loads(meta.get("needs", "{}")).items() if n > 0},
        is_study="study" in meta,
        kept=frozenset(kept),
        share_of_time=share_of_time,
        resumes=tuple(meta.get("resumes", "").split()),
    )


def _kept_costs(names: Mapping[str, str], best: Mapping[str, str]) -> dict[str, float]:
    """Of the plans that the sweep began with, as far as no run has beaten them."""

    def rank(field: str) -> tuple[float, float]:
        return float(best.get(f"{field}:unserved", 0)), float(best[field])

    return {
        name: float(best[digest + KEPT])
        for digest, name in names.items()
        if digest + KEPT in best and (digest not in best or rank(digest + KEPT) <= rank(digest))
    }


def sweep_ids(ledger: Ledger) -> list[str]:
    """Oldest first."""
    listed = [member.decode(errors="replace") for member in ledger.redis.zrange(SWEEPS, 0, -1)]
    return list(filter(re.compile(SWEEP_ID).match, listed))


def all_statuses(ledger: Ledger) -> list[Status]:
    """Oldest first. What is left of an expired sweep is deleted."""
    sweeps = sweep_ids(ledger)
    statuses = dict(zip(sweeps, _read(ledger, sweeps), strict=True))
    with suppress(ResponseError):  # Tidying can wait until the server takes writes again.
        for sweep, status in statuses.items():
            if status is None:
                remove(ledger, sweep)
    return [status for status in statuses.values() if status]


def remove(ledger: Ledger, sweep: str) -> None:
    # Outside a transaction, which a full server would refuse.
    ledger.redis.delete(*(ledger.key(sweep, part) for part in PARTS))
    ledger.redis.srem(RUNNING, sweep)
    ledger.redis.srem(UNCOLLECTED, sweep)
    ledger.redis.zrem(SWEEPS, sweep)


def find(
    ledger: Ledger, wanted: str | None, running_only: bool = False, own_only: bool = False
) -> Status:
    """By id or its start, name, schedule or folder. Of several that have ended, the latest.

    Without an id or a folder, the caller's own sweeps come first, or with `own_only` alone.
    """
    if wanted and re.fullmatch(SWEEP_ID, wanted) and (found := next(_read(ledger, [wanted]))):
        return found
    statuses = all_statuses(ledger)
    named = [one for one in statuses if wanted is None or wanted in (one.name, one.schedule)]
    if running_only and wanted is None:
        named = [one for one in named if one.state == "running"]
    chosen = _preferred(named, own_only)
    if wanted and not chosen:
        chosen = [one for one in statuses if len(wanted) > 3 and one.id.startswith(wanted)]
        if len(chosen) > 1:
            raise InputError(f"Several ids start with {quoted(wanted)}: {_choices(chosen)}.")
        chosen = chosen or [one for one in statuses if wanted in one.resumes]
        chosen = chosen or [one for one in statuses if _is_same(one.folder, wanted)]
    running = [one for one in chosen if one.state == "running"]
    if running_only and len(running) > 1:
        raise InputError(f"Several sweeps are running. Name one by its id: {_choices(running)}.")
    if chosen:
        return running[0] if running_only and running else chosen[-1]
    what = f"sweep {quoted(wanted)}" if wanted else "running sweep" if running_only else "sweep"
    if named:
        raise InputError(
            f"You ({owner.current()}) have no {what}. "
            f"Someone else's must be named by its id: {_choices(named)}."
        )
    raise InputError(f"There is no {what} at {ledger.broker}. See: hvrp status")


def _is_same(folder: str | None, path: str) -> bool:
    return folder is not None and os.path.realpath(folder) == os.path.realpath(path)


def _preferred(statuses: list[Status], own_only: bool) -> list[Status]:
    own = [one for one in statuses if owner.is_mine(one.owner)]
    if own or own_only:
        return own
    return [one for one in statuses if owner.has_my_login(one.owner)] or statuses


def _choices(statuses: list[Status]) -> str:
    return ", ".join(
        f"{one.id} ({quoted(one.name)}{f' of {quoted(one.owner)}' if one.owner else ''})"
        for one in statuses[-MOST_CHOICES:]
    )
