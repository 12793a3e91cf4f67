"""The cluster beside a bare process pool and plain Celery.

python -m benchmarks.throughput [long] [tiny]
"""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from benchmarks.scratch_cluster import peak_megabytes, redis_work, scratch_cluster
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.runs.annealing import anneal
from tests.cluster.harness import Cluster
from tests.examples import HYBRID, PAPER, load

RUNS_PER_SLOT = 30
TEMPERATURES = [1, 5, 10, 20]
PLAIN_TASKS = 4000
TINY_RUNS = (100_000, 1_000_000)


def one_second(seed: int) -> float:
    return anneal(load(HYBRID), Settings(seconds=1), seed).cost


def bare_pool() -> float:
    with ProcessPoolExecutor(2) as pool:
        began = time.monotonic()
        list(pool.map(one_second, range(2 * RUNS_PER_SLOT)))
        return 2 * RUNS_PER_SLOT / (time.monotonic() - began)


def work_per_task(cluster: Cluster, before: tuple[float, int, int], name: str) -> str:
    tasks = cluster.status(name).batches
    cpu, commands, traffic = (
        (after - earlier) / tasks
        for after, earlier in zip(redis_work(cluster), before, strict=True)
    )
    return f"Redis, a task: {cpu * 1e3:.2f} ms, {commands:.0f} commands, {traffic / 1e3:.0f} kB"


def long_runs(cluster: Cluster, slots: int) -> float:
    """Runs a second, from entering the sweep to its last commit, with a client attached."""
    (worker,) = cluster.start_workers(slots=slots, lease=30)
    name, before = f"slots-{slots}", redis_work(cluster)
    runs = slots * RUNS_PER_SLOT
    began = time.monotonic()
    cluster.ended(cluster.sweep("--no-recombine", name=name, out=name, seeds=runs, seconds=1))
    whole, status = time.monotonic() - began, cluster.status(name)
    seconds = float(cluster.redis.hget(cluster.ledger.key(status.id, "meta"), "ended"))
    seconds -= status.created
    print(
        f"  {slots} slot(s): {runs / seconds:.3f} runs/s ({runs / whole:.3f} with start and report)"
    )
    print(f"    {work_per_task(cluster, before, name)}")
    worker.terminate()
    worker.wait()
    return runs / seconds


def tiny_runs(cluster: Cluster, runs: int) -> float:
    """Runs a second, over the whole `hvrp sweep` command."""
    name, began, peak = f"tiny-{runs}", time.monotonic(), 0.0
    block = {
        "method": "swap",
        "schedule": "constant",
        "temperature": TEMPERATURES,
        "iterations": 70,
    }
    before = redis_work(cluster)
    client = cluster.sweep(name=name, out=name, instance=PAPER, seeds=runs // 4, **block)
    while client.poll() is None:
        peak = max(peak, peak_megabytes(client))
        time.sleep(0.05)
    seconds = time.monotonic() - began
    cluster.ended(client)
    print(
        f"  {runs:,} runs: {runs / seconds:,.0f} runs/s, {seconds / runs * 1e6:.0f} µs a run, "
        f"client {peak:.0f} MB, Redis {peak_megabytes(cluster.server):.0f} MB"
    )
    print(f"    {work_per_task(cluster, before, name)}")
    return runs / seconds


def plain_celery(cluster: Cluster) -> float:
    os.environ["HVRP_BROKER_URL"] = cluster.url
    from benchmarks.plain_celery import run

    command = [sys.executable, "-m", "celery", "-A", "benchmarks.plain_celery", "worker", "-c", 2]
    worker = cluster.spawn(command)

    def send(count: int) -> None:
        results: list[Any] = [run.delay(TEMPERATURES[n % 4], n) for n in range(count)]
        assert all(result.get(timeout=120, interval=0.01)["cost"] for result in results)

    send(200)  # Until both processes have loaded the kernels.
    seconds = seconds_of(lambda: send(PLAIN_TASKS))
    cluster.kill(worker)
    return PLAIN_TASKS / seconds


def seconds_of(action: Callable[[], None]) -> float:
    began = time.monotonic()
    action()
    return time.monotonic() - began


def compare_long_runs(cluster: Cluster) -> None:
    print("Runs of 1 s")
    pool = bare_pool()
    print(f"  a bare pool of two: {pool:.3f} runs/s")
    two, one = long_runs(cluster, 2), long_runs(cluster, 1)
    print(f"  two slots: {two / pool:.3f} of the pool, and {two / one:.2f} times one slot")


def compare_tiny_runs(cluster: Cluster) -> None:
    print("Runs of 70 iterations")
    plain = plain_celery(cluster)
    print(f"  one plain Celery task a run: {plain:,.0f} runs/s")
    cluster.start_workers(slots=2, lease=30)
    for runs in TINY_RUNS:
        print(f"    {tiny_runs(cluster, runs) / plain:.1f} times plain Celery", flush=True)


def main(*parts: str) -> None:
    comparisons = {"long": compare_long_runs, "tiny": compare_tiny_runs}
    for part in parts or comparisons:
        with scratch_cluster() as cluster:
            comparisons[part](cluster)


if __name__ == "__main__":
    main(*sys.argv[1:])
