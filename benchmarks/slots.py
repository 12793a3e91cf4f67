"""How many slots one Redis feeds: python -m benchmarks.slots [SLOTS] [SECONDS]

A stand-in slot is a thread that takes Celery's messages, sends its events, and runs the real task.
Only the annealing is replaced: it sleeps, and ends with the outcome of one real run.
"""

import base64
import json
import os
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import psutil

from benchmarks.scratch_cluster import (
    peak_megabytes,
    processor_seconds,
    redis_work,
    scratch_cluster,
)
from hvrp_client.results.folder import Folder
from hvrp_worker import __version__
from hvrp_worker.anneal.outcome import Outcome
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster import runner
from hvrp_worker.cluster.broker import URL_VARIABLE, Broker
from hvrp_worker.cluster.ledger import Ledger, Ticket
from hvrp_worker.cluster.messages import WorkerNote
from hvrp_worker.cluster.queue import LISTS, TASK, Queue, celery_app
from hvrp_worker.cluster.tasks import run_batch
from hvrp_worker.cluster.worker import BEAT_SECONDS
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.runs.annealing import Annealing
from tests.cluster.harness import Cluster, wait_for
from tests.examples import HYBRID, load

RUN_SECONDS = 1.0
LEASE_SECONDS = 30.0
WORKER_SLOTS = 10
PROCESSES = 4
NEWS_SECONDS = 20.0


class Sleeper:
    """Stands in for `Annealing`."""

    model: Annealing
    ended: Outcome

    def __init__(self, *_: Any, pool_size: int = 0, **__: Any) -> None:
        self.pool_size, self.share_done, self.best_cost = pool_size, 0.0, self.ended.cost

    def __getattr__(self, name: str) -> Any:
        return getattr(self.model, name)

    def advance(self, _seconds: float) -> bool:
        time.sleep(RUN_SECONDS)
        self.share_done = 1.0
        return True

    def outcome(self, traced: bool = True, **_: Any) -> Outcome:
        ended = self.ended
        trace = ended.trace if traced else ended.trace[:0]
        return replace(ended, trace=trace, pool=ended.pool[: self.pool_size])


def serve_slot(broker: Broker, app: Any, worker: str, ready: threading.Barrier) -> None:
    ledger = Ledger(broker, Queue(broker, app))
    events = app.events.Dispatcher(ledger.queue.connection, hostname=worker)
    ledger.queue.connection.connect()
    ready.wait()
    while True:
        if taken := ledger.redis.brpop(LISTS, timeout=1):
            run_task(ledger, events, worker, json.loads(taken[1]))


def run_task(ledger: Ledger, events: Any, worker: str, message: dict[str, Any]) -> None:
    task, (_, given, _) = message["headers"]["id"], json.loads(base64.b64decode(message["body"]))
    about = {"uuid": task, "name": TASK, "args": message["headers"]["argsrepr"]}

    def show(progress: str) -> None:
        events.send("task-progress", result=progress, **about)

    events.send("task-received", **about)
    events.send("task-started", uuid=task)
    ticket = Ticket(given["sweep"], given["batch"], f"{task} {worker}")
    closing = run_batch(ledger, ticket, worker, LEASE_SECONDS, lambda: False, show)
    events.send(f"task-{closing.state}", uuid=task, result=closing.sentence)


def serve_worker(broker: Broker, app: Any, name: str) -> None:
    """The work of a worker's main process, beside its slots."""
    ready = threading.Barrier(WORKER_SLOTS + 1)
    for _ in range(WORKER_SLOTS):
        threading.Thread(target=serve_slot, args=(broker, app, name, ready)).start()
    ledger = Ledger(broker, Queue(broker, app))
    events = app.events.Dispatcher(ledger.queue.connection, hostname=name)
    note = WorkerNote(name=name, version=__version__, slots=WORKER_SLOTS, state="ready")
    ready.wait()
    while True:
        ledger.announce(note)
        ledger.tend()
        ledger.declined()
        events.send("worker-heartbeat", freq=BEAT_SECONDS)
        time.sleep(BEAT_SECONDS)


def stand_in(url: str, numbers: list[str]) -> None:
    sys.setswitchinterval(10)  # Else hundreds of threads wake every 5 ms to ask for their turn.
    prepared = Prepared(load(HYBRID))
    Sleeper.model = Annealing(prepared, Settings(seconds=RUN_SECONDS), 0, None, 1000)
    while not Sleeper.model.advance():
        pass
    Sleeper.ended, runner.Annealing = Sleeper.model.outcome(), Sleeper
    runner.prepared_for = lambda *_: prepared  # Else all the threads would prepare it at once.
    app = celery_app(broker := Broker.at(url))
    workers = [
        threading.Thread(target=serve_worker, args=(broker, app, f"stand-in-{number}@here"))
        for number in numbers
    ]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()


def listen_like_flower(cluster: Cluster) -> None:
    events = Broker.at(cluster.url).connect().pubsub()
    events.psubscribe("*celeryev*")
    with suppress(OSError):  # The server has ended.
        while events.connection._sock.recv(2**20):
            time.sleep(0.02)


def sample(cluster: Cluster, meta: str, stand_ins: list[psutil.Process]) -> tuple[float, ...]:
    settled, failed = map(int, cluster.redis.hmget(meta, "settled", "failed"))
    assert failed == 0, cluster.status().failures
    worked = settled * RUN_SECONDS
    return time.monotonic(), worked, redis_work(cluster)[0], processor_seconds(stand_ins)


def tell_of(before: tuple[float, ...], after: tuple[float, ...], slots: int) -> None:
    wall, worked, cpu, own = (b - a for a, b in zip(before, after, strict=True))
    print(
        f"In {wall:.0f} s: {worked / wall / slots:.1%} busy; Redis {cpu / wall:.2f} cores, "
        f"{cpu / max(worked, 1) * 1e3:.3f} ms a slot-second; stand-ins {own / wall:.2f} cores",
        flush=True,
    )


def measure(cluster: Cluster, slots: int, seconds: int) -> None:
    command = [sys.executable, "-m", "benchmarks.slots", "stand-in"]
    workers = range(slots // WORKER_SLOTS)
    stand_ins = [cluster.spawn([*command, *workers[n::PROCESSES]]) for n in range(PROCESSES)]
    wait_for(lambda: len(cluster.ledger.workers()) == len(workers))
    threading.Thread(target=listen_like_flower, args=(cluster,), daemon=True).start()
    runs = int(slots * seconds / RUN_SECONDS)
    client = cluster.sweep(seeds=runs, seconds=RUN_SECONDS)
    status = cluster.wait_until(bool)
    meta = cluster.ledger.key(status.id, "meta")
    before = *redis_work(cluster), processor_seconds(stand_ins), processor_seconds([client])
    last = sample(cluster, meta, stand_ins)
    while not (ended := cluster.redis.hget(meta, "ended")):
        time.sleep(0.1)
        if time.monotonic() - last[0] >= NEWS_SECONDS:
            tell_of(last, last := sample(cluster, meta, stand_ins), slots)
    after = *redis_work(cluster), processor_seconds(stand_ins), processor_seconds([client])
    journal, peak = cluster.folder / "out/data/records.jsonl", peak_megabytes(client)
    wait_for(lambda: time.time() - journal.stat().st_mtime > 3)
    cluster.kill(client)  # Recombination is not measured here.
    lag, wall = journal.stat().st_mtime - float(ended), float(ended) - status.created
    status = cluster.status()
    assert len(Folder(cluster.folder / "out").store().records) == status.settled == runs
    assert status.failed == 0, status.failures
    cpu, commands, traffic, own, clients = (b - a for a, b in zip(before, after, strict=True))
    worked = runs * RUN_SECONDS
    print(f"{slots:,} slots, {runs:,} runs in {status.batches:,} tasks, {wall:.1f} s")
    print(f"  busy: {worked / slots / wall:.1%}, with {status.lost_tasks} lapsed leases")
    print(
        f"  Redis: {cpu / wall:.2f} cores; for each slot-second {cpu / worked * 1e3:.3f} ms, "
        f"{commands / worked:.1f} commands and {traffic / worked / 1e3:.1f} kB"
    )
    print(f"  client: {clients / wall:.2f} cores, {peak:.0f} MB, all on disk {lag:.1f} s later")
    print(f"  stand-ins: {own / wall:.2f} cores")


def main(slots: int = 1000, seconds: int = 150) -> None:
    with scratch_cluster() as cluster:
        measure(cluster, slots, seconds)


if __name__ == "__main__":
    if sys.argv[1:2] == ["stand-in"]:
        stand_in(os.environ[URL_VARIABLE], sys.argv[2:])
    else:
        main(*map(int, sys.argv[1:]))
