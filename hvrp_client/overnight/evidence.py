"""The runs that a schedule carries from one night to the next, within a fixed amount of room."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import BaseModel

from hvrp_client.design.sweep import MAX_RUNS, Design
from hvrp_client.overnight import schedules, tunings
from hvrp_client.overnight.schedules import Schedule
from hvrp_client.results.progress import progress_of
from hvrp_client.results.store import Origin, ResultStore
from hvrp_client.sweep import dispatch
from hvrp_client.sweep.status import Status
from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.cluster.ledger.blobs import BlobStore
from hvrp_worker.cluster.messages import GENERATION, Record, pack, unpack_rows
from hvrp_worker.problem.errors import InputError, validated

MOST_BYTES = 32_000_000
MOST_NIGHTS = 30
"""A grid keeps as many seeds as this many whole nights run."""
MOST_IMPROVEMENTS = 24
DRAFT_SECONDS = 3600


class _Header(BaseModel):
    format: Literal[1] = 1
    night: int
    generation: str
    design: str
    chunks: list[str]
    """These two refer to pieces in the same hash."""


@dataclass(frozen=True)
class Evidence:
    generation: str
    design: Design
    store: ResultStore


@dataclass(frozen=True)
class Start:
    """What a night begins with."""

    design: Design
    store: ResultStore
    note: str | None = None
    """Why some or all of the evidence was left behind."""


def remember(ledger: Ledger, schedule: Schedule, night: int, sweep: Status) -> None:
    """Keep an ended night's runs, which include those it began with, unless a later one's are."""
    key = schedules.key(schedule.name, "evidence")
    try:
        if (stored := _header(ledger, key)) and stored.night >= night:
            return
    except InputError:
        pass  # It is replaced.
    design, store = dispatch.fetch(ledger, sweep.id).design, ResultStore()
    dispatch.Gatherer(ledger, sweep.id, store, None).gather()
    store.unfinished.clear()
    if design.tune:
        tunings.go_on(design, store, night)
        runs = {run_id: _slim(*store.records.with_origin(run_id)) for run_id in store.records}
        store.records.entries.update(runs)
    else:
        _keep_newest_seeds(design, store, MOST_NIGHTS * len(schedule.design.seeds))
    draft = f"{key}:{secrets.token_hex(4)}"
    ledger.redis.pipeline().hset(draft, "header", "").expire(draft, DRAFT_SECONDS).execute()
    blobs = BlobStore(ledger.redis, draft)
    texts = (design.model_dump_json(exclude_none=True), *store.chunks())
    first, *rest = (blobs.put_away(text.encode()).decode() for text in texts)
    header = _Header(night=night, generation=sweep.generation, design=first, chunks=rest)
    ledger.redis.hset(draft, "header", header.model_dump_json())
    ledger.redis.pipeline().rename(draft, key).persist(key).execute()


def recall(ledger: Ledger, name: str) -> Evidence | None:
    """Raises `InputError` if it is damaged."""
    key = schedules.key(name, "evidence")
    if (header := _header(ledger, key)) is None:
        return None
    blobs, store = BlobStore(ledger.redis, key), ResultStore()
    design = validated(Design.model_validate_json, blobs.get(header.design.encode()), "Evidence")
    for chunk in header.chunks:
        store.add(blobs.get(chunk.encode()))
    return Evidence(header.generation, design, store)


def _header(ledger: Ledger, key: str) -> _Header | None:
    text = ledger.redis.hget(key, "header")
    return text and validated(_Header.model_validate_json, text, "Evidence")


def _keep_newest_seeds(design: Design, store: ResultStore, most_seeds: int) -> None:
    """Leave the newest seeds that fit, whole, and of each run what the statistics need."""
    room, kept = MOST_BYTES, dict[str, tuple[Origin, Record]]()
    for place in _seeds_with_runs(design, store)[:most_seeds]:
        found = _runs_of(design, place, store)
        runs = {run_id: _slim(*store.records.with_origin(run_id)) for run_id in found}
        if (room := room - sum(len(record.to_json()) for _, record in runs.values())) < 0:
            break
        kept |= runs
    store.records.entries = dict(kept)


def _slim(origin: Origin, record: Record) -> tuple[Origin, Record]:
    steps = unpack_rows(record.improvements, IMPROVEMENT)
    if len(steps) > MOST_IMPROVEMENTS:
        steps = steps[np.linspace(0, len(steps) - 1, MOST_IMPROVEMENTS).round().astype(int)]
    return origin, replace(record, improvements=pack(steps.tobytes()), trace="", pool="")


def _runs_of(design: Design, seed: int, store: ResultStore) -> list[str]:
    cells = design.cells(range(seed, seed + 1), list(range(len(design.configurations))))
    return [run_id for run_id in map(design.run_id, cells) if run_id in store.records]


def _seeds_with_runs(design: Design, store: ResultStore) -> list[int]:
    """Their places in the design, the newest first."""
    used = {run_id.rpartition("-")[2] for run_id in store.records}
    places = (place for place, seed in enumerate(design.seeds) if str(seed) in used)
    return sorted(places, key=design.seeds.__getitem__, reverse=True)


def start_from(base: Design, night: int, evidence: Evidence | None, why_none: str | None) -> Start:
    """`base` is the schedule's own design. `why_none` is None only before its first sweep."""
    cause = _why_stale(base, evidence) if evidence else why_none
    note = cause and f"The evidence starts afresh, since {cause}."
    store = evidence.store if evidence and not cause else ResultStore()
    # Evidence of an older release has been looked at once, at least.
    base = base.with_changes(look=max(evidence.design.look, 1) + 1 if evidence and not cause else 1)
    if base.tune:
        return Start(tunings.go_on(base, store, night), store, note)
    fresh = _fresh_seeds(base.seeds, night, evidence.design.seeds if evidence else ())
    alone = base.with_changes(seeds=fresh, confirm=base.race)
    return _pooled(alone, evidence) if evidence and not cause else Start(alone, store, note)


def _why_stale(base: Design, evidence: Evidence) -> str | None:
    if evidence.generation != GENERATION:
        return f"the solver's version changed from {evidence.generation} to {GENERATION}"
    if not base.instances.items() <= evidence.design.instances.items():
        return "the instances have changed"
    is_same_kind = bool(base.tune) == bool(evidence.design.tune)
    if not (
        is_same_kind and (base.tune or {*base.configurations} & {*evidence.design.configurations})
    ):
        return "the configurations have changed"
    return None


def _fresh_seeds(seeds: Sequence[int], night: int, used: Sequence[int]) -> tuple[int, ...]:
    least = min(seeds)
    shift = max(night * (max(seeds) - least + 1), max(used, default=-1) + 1 - least)
    return tuple((seed + shift) % 2**63 for seed in seeds)


def _pooled(alone: Design, evidence: Evidence) -> Start:
    """Runs that failed, or that a new configuration lacks, are made up: a night's worth at most."""
    last, store = evidence.design, evidence.store
    per_seed = alone.size // len(alone.seeds)
    newcomers = len(set(alone.configurations) - set(last.configurations)) * len(alone.instances)
    fresh = set(alone.seeds)
    seeds = [last.seeds[place] for place in _seeds_with_runs(last, store)]
    seeds = [seed for seed in seeds if seed not in fresh][: (MAX_RUNS - alone.size) // per_seed]
    earlier = alone.with_changes(seeds=seeds or alone.seeds)
    allowed, kept, done = alone.size, list[int](), list[str]()
    for place, seed in enumerate(seeds):
        runs = _runs_of(earlier, place, store)
        sound = [run_id for run_id in runs if not store.records.failure(run_id)]
        if (allowed := allowed - newcomers - (len(runs) - len(sound))) < 0:
            break
        kept.append(seed)
        done += sound
    store.records.entries = {run_id: store.records.entries[run_id] for run_id in done}
    note = None
    if lost := len(seeds) - len(kept):
        note = (
            f"The evidence of the oldest {lost:,} of {len(seeds):,} seeds is left behind, since "
            "making up for new configurations or failed runs would take more than a night."
        )
    # A race goes on from its start, unless it is decided without tonight's seeds.
    going_on = alone.with_changes(seeds=(*sorted(kept), *alone.seeds))
    race = progress_of(going_on, store).race if alone.is_raced else None
    if race and max(race.seed_counts) > len(kept):
        return Start(going_on, store, note)
    # The new seeds come first, and so keep their traces.
    return Start(alone.with_changes(seeds=(*alone.seeds, *sorted(kept))), store, note)
