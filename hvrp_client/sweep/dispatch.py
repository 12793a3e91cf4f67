"""Puts a sweep into the ledger, stage by stage, and takes its results out."""

import itertools
import json
import math
import secrets
from collections.abc import Iterator, Mapping
from contextlib import suppress

from redis import WatchError

from hvrp_client.design.sweep import Design, Sweep
from hvrp_client.results.folder import Folder
from hvrp_client.results.records import Harvest, standing
from hvrp_client.sweep.packing import pack
from hvrp_client.sweep.status import SWEEPS, UNCOLLECTED, Status, read_status
from hvrp_worker.cluster.ledger import PARTS, RUNNING, Ledger
from hvrp_worker.cluster.messages import GENERATION
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance

KEPT_SECONDS = 7 * 86_400
BATCHES_AT_ONCE = 500
CHUNKS_AT_ONCE = 32


def new_id() -> str:
    return secrets.token_hex(6)


def submit(
    ledger: Ledger, sweep_id: str, sweep: Sweep, harvest: Harvest, deadline: float, **notes: str
) -> None:
    """Enter a sweep with the results that it has already. A second try changes nothing."""
    design, meta, now = sweep.design, ledger.key(sweep_id, "meta"), ledger.now()
    failed = sum(record.error is not None for record in harvest.records.values())
    fields = {
        "name": design.name,
        "state": "running",
        "generation": GENERATION,
        "created": now,
        "deadline": deadline if deadline < math.inf else 0,
        "raced": int(design.is_raced),
        "instance_names": json.dumps({digest: name for name, digest in design.instances.items()}),
        "failed": failed,
        **dict.fromkeys(("planned", "settled", "inherited"), len(harvest.records)),
        **notes,
    }
    with suppress(WatchError), ledger.redis.pipeline() as pipe:
        pipe.watch(meta)
        if not pipe.exists(meta):
            pipe.multi()
            pipe.hset(meta, mapping=fields)
            pipe.set(ledger.key(sweep_id, "design"), design.model_dump_json(exclude_none=True))
            pipe.hset(ledger.key(sweep_id, "instances"), mapping=instance_texts(sweep))
            for chunk in harvest.chunks():
                pipe.rpush(ledger.key(sweep_id, "results"), chunk)
            if best := _best_costs(design, harvest):
                pipe.hset(ledger.key(sweep_id, "best"), mapping=best)
            pipe.zadd(SWEEPS, {sweep_id: now})
            pipe.sadd(RUNNING, sweep_id).sadd(UNCOLLECTED, sweep_id)
            pipe.execute()
    if (status := read_status(ledger, sweep_id)) and status.stage == 0:
        advance(ledger, status, sweep, harvest)


def _best_costs(design: Design, harvest: Harvest) -> dict[str, float]:
    best: dict[str, float] = {}
    if harvest.records:
        digests = list(design.instances.values())
        for cell in design.all_cells():
            if (record := harvest.records.get(design.run_id(cell))) and record.error is None:
                digest = digests[cell.instance]
                best[digest] = min(record.cost, best.get(digest, math.inf))
    return best


def advance(ledger: Ledger, status: Status, sweep: Sweep, harvest: Harvest) -> None:
    """Open the next stage. `harvest` must have been gathered after `status` was read.

    Whoever else does this at the same time writes the very same batches.
    """
    wanted = standing(sweep.design, harvest).wanted
    numbered, count = enumerate(pack(sweep, wanted), status.batches), status.batches
    while part := list(itertools.islice(numbered, BATCHES_AT_ONCE)):
        batches = {number: batch.model_dump_json(exclude_none=True) for number, (batch, _) in part}
        labels = {number: label for number, (_, label) in part}
        ledger.redis.hset(ledger.key(status.id, "batches"), mapping=batches)
        ledger.redis.hset(ledger.key(status.id, "labels"), mapping=labels)
        count += len(part)
    is_last = not (sweep.design.is_raced and wanted)
    ledger.apply(status.id, "open_stage", status.stage, count, len(wanted), int(is_last))


def instance_texts(sweep: Sweep) -> dict[str, str]:
    return {instance.digest: instance.model_dump_json() for instance in sweep.instances.values()}


def sweep_from(design: Design, texts: Mapping[bytes, bytes]) -> Sweep:
    instances = {}
    for name, digest in design.instances.items():
        text = texts.get(digest.encode(), b"")
        instances[name] = validated(Instance.model_validate_json, text, "An instance in Redis")
        if instances[name].digest != digest:
            raise InputError("An instance in Redis is not the one that its sweep names.")
    return Sweep(design, instances)


def fetch(ledger: Ledger, sweep_id: str) -> Sweep:
    text = ledger.redis.get(ledger.key(sweep_id, "design")) or b""
    design = validated(Design.model_validate_json, text, f"Sweep {sweep_id} in Redis")
    return sweep_from(design, ledger.redis.hgetall(ledger.key(sweep_id, "instances")))


class Gatherer:
    """Copies newly committed results into a harvest, and into a folder's journal."""

    def __init__(self, ledger: Ledger, sweep_id: str, harvest: Harvest, folder: Folder | None):
        self._ledger, self._key = ledger, ledger.key(sweep_id, "results")
        self._harvest, self._folder, self._read = harvest, folder, 0

    def rewind(self) -> None:
        """After an outage, the server may have come back with less than it had."""
        self._read = 0

    def gather(self) -> None:
        for chunks in self._unread():
            new = [chunk for chunk in chunks if self._harvest.add(chunk)]
            if new and self._folder:
                self._folder.append(new)

    def _unread(self) -> Iterator[list[bytes]]:
        redis = self._ledger.redis
        while chunks := redis.lrange(self._key, self._read, self._read + CHUNKS_AT_ONCE - 1):
            self._read += len(chunks)
            yield chunks


def mark_collected(ledger: Ledger, sweep_id: str, folder: Folder) -> None:
    """An ended sweep whose results are on a disk leaves Redis after a week."""
    meta = ledger.key(sweep_id, "meta")
    if ledger.redis.exists(meta):
        ledger.redis.hset(meta, mapping={"collected": 1, "folder": folder_note(folder)})
        for part in PARTS:
            ledger.redis.expire(ledger.key(sweep_id, part), KEPT_SECONDS)
    ledger.redis.srem(UNCOLLECTED, sweep_id)


def folder_note(folder: Folder) -> str:
    return str(folder.path.absolute()).encode(errors="replace").decode()
