"""Puts a sweep into the ledger, stage by stage, and takes its results out."""

import itertools
import json
import math
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from redis import ConnectionError as RedisConnectionError

from hvrp_client.analysis.results import BestPlan, Results
from hvrp_client.design.sweep import Cell, Design, Sweep
from hvrp_client.results.folder import Folder
from hvrp_client.results.progress import progress_of
from hvrp_client.results.reading import rank
from hvrp_client.results.store import ResultStore
from hvrp_client.results.tabled import collector_paused
from hvrp_client.sweep import owner, steering
from hvrp_client.sweep.best import kept_text
from hvrp_client.sweep.packing import pack
from hvrp_client.sweep.status import KEPT, Status, read_status
from hvrp_worker.cluster.chunks import Chunk
from hvrp_worker.cluster.instances import stored_instance
from hvrp_worker.cluster.ledger import PARTS, Ledger
from hvrp_worker.cluster.ledger.blobs import PIECE_BYTES, BlobStore, piece_fields
from hvrp_worker.cluster.messages import GENERATION, Record, start_digest, start_text
from hvrp_worker.problem.errors import InputError, validated

KEPT_SECONDS = 7 * 86_400
BATCHES_AT_ONCE = 500
CHUNKS_AT_ONCE = 64
LOST_UPLOAD = "the server lost the sweep while it was sent"

Sent = Callable[[int], None]
"""Is told the bytes of each piece of a large value that has arrived."""


def new_id() -> str:
    return secrets.token_hex(6)


def submit(
    ledger: Ledger,
    sweep_id: str,
    sweep: Sweep,
    store: ResultStore,
    deadline: float,
    sent: Sent = lambda _: None,
    kept: Mapping[str, BestPlan] | None = None,
    **notes: str,
) -> None:
    """Enter a sweep with the results and the best plans that it has, and open its first stage.

    It returns only once the ledger shows that. After a `RedisError`, a second try sends what is
    missing.
    """
    if ledger.apply(sweep_id, "reserve"):
        meta = _first_meta(sweep.design, store, ledger.now(), deadline) | notes
        _enter(ledger, sweep_id, sweep, store, kept or {}, meta, sent)
    while (status := read_status(ledger, sweep_id)) and status.state == "running":
        if status.stage > 0 or advance(ledger, status, sweep, store):
            return
        time.sleep(0.1)  # A head is writing the stage.
    if status is None:
        raise RedisConnectionError(LOST_UPLOAD)


def _first_meta(design: Design, store: ResultStore, now: float, deadline: float) -> dict[str, str]:
    return {
        "name": design.name,
        "owner": owner.current(),
        "state": "running",
        "generation": GENERATION,
        "created": str(now),
        "deadline": str(deadline if deadline < math.inf else 0),
        "raced": str(int(design.is_raced)),
        **({"budget": str(design.size if design.tune.runs else 0)} if design.tune else {}),
        **({"study": "1"} if design.study else {}),
        "instance_names": json.dumps({digest: name for name, digest in design.instances.items()}),
        "failed": str(len(store.failures())),
        **dict.fromkeys(("planned", "settled", "inherited"), str(len(store.records))),
    }


def _enter(
    ledger: Ledger,
    sweep_id: str,
    sweep: Sweep,
    store: ResultStore,
    kept: Mapping[str, BestPlan],
    meta: dict[str, str],
    sent: Sent,
) -> None:
    """All that is large goes ahead in pieces. One small, atomic step then makes it count."""
    instance_fields = store_instances(ledger, ledger.key(sweep_id, "instances"), sweep, sent)
    blobs = BlobStore(ledger.redis, ledger.key(sweep_id, "pieces"), sent)
    design = blobs.put(sweep.design.model_dump_json(exclude_none=True).encode(), once=True)
    results = [blobs.put_away(chunk.encode(), once=True) for chunk in store.chunks()]
    best = _best_records(sweep.design, store)
    ranks = {digest: one.rank for digest, one in best.items()}
    plans = {d: blobs.put_away(one.plan_only().to_json(), once=True) for d, one in best.items()}
    for name in kept.keys() & sweep.design.instances.keys():
        field, instance = sweep.design.instances[name] + KEPT, sweep.instances[name]
        ranks[field] = rank(instance, kept[name])
        plans[field] = blobs.put_away(kept_text(instance, kept[name]), once=True)
    pieces = {field for one in (design, *results, *plans.values()) for field in piece_fields(one)}
    entry = {
        "meta": meta,
        "uploaded": {"instances": instance_fields, "pieces": len(pieces)},
        "results": [stored.decode() for stored in results],
        "best": {field: {"rank": ranks[field], "plan": plans[field].decode()} for field in plans},
    }
    text = json.dumps(entry, ensure_ascii=False).encode(errors="replace")
    if not ledger.apply(sweep_id, "enter", text, design):
        raise RedisConnectionError(LOST_UPLOAD)


def _best_records(design: Design, store: ResultStore) -> dict[str, Record]:
    """By digest."""
    best: dict[str, Record] = {}
    if store.records:
        digests = list(design.instances.values())
        cells: Iterable[Cell] = () if design.tune else design.all_cells()
        if design.tune or design.is_raced:
            found = progress_of(design, store)
            design, cells = found.design, itertools.chain(cells, found.extra)
        for cell in cells:
            if (record := store.records.get(design.run_id(cell))) and record.error is None:
                digest = digests[cell.instance]
                if digest not in best or record.rank < best[digest].rank:
                    best[digest] = record
    return best


@collector_paused()
def advance(ledger: Ledger, status: Status, sweep: Sweep, store: ResultStore) -> bool:
    """Open the next stage. `store` must have been gathered after `status` was read."""
    if sweep.design.tune:
        if (stage := steering.next_stage(ledger, status, sweep.design, store)) is None:
            return False
        grown, cells = sweep.design.grown_to(stage.requests)
        steps = [ledger.blobs(status.id).put_away(step.to_line()) for step in stage.steps]
        tuning = b"%d" % stage.is_check, *steps
        return open_stage(ledger, status, replace(sweep, design=grown), cells, not cells, tuning)
    found = progress_of(sweep.design, store)
    is_last = not (sweep.design.is_raced and found.wanted)
    if not open_stage(ledger, status, replace(sweep, design=found.design), found.wanted, is_last):
        return False
    if found.race:
        most = found.race.most_seeds * len(sweep.design.instances)
        ledger.apply(status.id, "expect", most)
    return True


def open_stage(
    ledger: Ledger,
    status: Status,
    sweep: Sweep,
    cells: Sequence[Cell],
    is_last: bool,
    tuning: Sequence[bytes] = (),
) -> bool:
    """Returns False if another client has opened the stage after `status`, or is doing so.

    A tuning says whether its check has begun, and gives the steps to enter with the stage.
    """
    draft, blobs, written = (status.stage, secrets.token_hex(8)), ledger.blobs(status.id), 0
    batches = (
        (blobs.put(batch.model_dump_json(exclude_none=True).encode()), label, batch.need)
        for batch, label in pack(sweep, cells)
    )
    for part in _in_parts(batches):
        if not ledger.apply(status.id, "draft", *draft, written, *part):
            return False
        written += len(part) // 3
    totals = written, len(cells), int(is_last), ledger.window()
    return bool(ledger.apply(status.id, "open_stage", *draft, *totals, *tuning))


def _in_parts(batches: Iterable[tuple[bytes, str, str]]) -> Iterator[list[bytes]]:
    """Batches, labels and needs in turn, about a piece's worth at a time."""
    part, size = list[bytes](), 0
    for batch, label, need in batches:
        part += batch, label.encode(), need.encode()
        size += len(batch) + len(label)
        if size >= PIECE_BYTES or len(part) >= 3 * BATCHES_AT_ONCE:
            yield part
            part, size = [], 0
    if part:
        yield part


def store_instances(ledger: Ledger, key: str, sweep: Sweep, sent: Sent = lambda _: None) -> int:
    """Add them, with start plans and scenarios, to the hash at `key`. Returns the fields taken."""
    blobs, fields = BlobStore(ledger.redis, key, sent), 0
    instances = {one.digest: one for one in sweep.stored.values()}
    starts = {start_digest(plan): start_text(plan) for plan in sweep.design.starts.values()}
    texts = ((digest, one.model_dump_json().encode()) for digest, one in instances.items())
    study = sweep.design.study
    scenarios = {one.digest: one.text for one in study.scenarios} if study else {}
    for digest, text in itertools.chain(texts, starts.items(), scenarios.items()):
        stored = blobs.put(text, once=True)
        ledger.redis.hset(key, digest, stored)
        fields += 1 + len(piece_fields(stored))
    return fields


def load_instances(ledger: Ledger, key: str, design: Design) -> Sweep:
    named = design.stored.items()
    return Sweep.of(design, {name: stored_instance(ledger.redis, key, one) for name, one in named})


def fetch(ledger: Ledger, sweep_id: str) -> Sweep:
    text = ledger.blobs(sweep_id).get(ledger.redis.get(ledger.key(sweep_id, "design")) or b"")
    design = validated(Design.model_validate_json, text, f"Sweep {sweep_id} in Redis")
    return load_instances(ledger, ledger.key(sweep_id, "instances"), design)


class Gatherer:
    """Copies newly committed results into a store, and into a folder's journal."""

    def __init__(self, ledger: Ledger, sweep_id: str, store: ResultStore, folder: Folder | None):
        self._ledger, self._sweep_id = ledger, sweep_id
        self._store, self._folder, self._read = store, folder, 0

    def rewind(self) -> None:
        """After an outage, the server may have come back with less than it had."""
        self._read = 0

    def gather(self, most_runs: float = math.inf) -> bool:
        """Returns whether it has read all there is, rather than stopping at about `most_runs`."""
        key = self._ledger.key(self._sweep_id, "results")
        enough = len(self._store.records) + most_runs
        step = CHUNKS_AT_ONCE if most_runs == math.inf else 4
        while len(self._store.records) < enough:
            stored = self._ledger.redis.lrange(key, self._read, self._read + step - 1)
            self._take([self._whole(one) for one in stored])
            self._read += len(stored)
            if len(stored) < step:
                return True
        return False

    def gather_unfinished(self) -> None:
        """The best plans so far of the runs that have no result. Gather the results first."""
        ledger, sweep_id = self._ledger, self._sweep_id
        plans = ledger.redis.hgetall(ledger.key(sweep_id, "plans"))
        stored = ledger.redis.hvals(ledger.key(sweep_id, "unfinished"))
        stored += [plan for field, plan in plans.items() if not field.endswith(KEPT.encode())]
        records = filter(None, (ledger.record(sweep_id, one) for one in stored))
        self._take([Chunk(worker="", unfinished=[one]).to_json().encode() for one in records])

    def _whole(self, stored: bytes) -> bytes:
        try:
            return self._ledger.blobs(self._sweep_id).get(stored)
        except InputError:
            return stored  # The store reports it as damaged.

    def _take(self, chunks: list[bytes]) -> None:
        new = [chunk for chunk in chunks if self._store.add(chunk)]
        if new and self._folder:
            self._folder.append(new)


def mark_collected(ledger: Ledger, sweep_id: str, folder: Folder, results: Results) -> None:
    """An ended sweep whose results are on a disk leaves Redis after a week."""
    if not ledger.redis.exists(ledger.key(sweep_id, "meta")):
        return
    costs, plans = {}, {}
    for name, best in results.best.items():
        instance, costs[name] = results.instances[name], best.cost
        plans[instance.digest] = ledger.blobs(sweep_id).put_away(kept_text(instance, best)).decode()
    written = folder_note(folder), json.dumps(costs), json.dumps(plans)
    ledger.apply(sweep_id, "collected", *written, KEPT_SECONDS, *PARTS)


def folder_note(folder: Folder) -> str:
    return str(folder.path.absolute()).encode(errors="replace").decode()
