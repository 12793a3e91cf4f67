"""What a team's epochs cost on a real server.

python -m benchmarks.teams.overhead wall INSTANCE [SECONDS]   a team of 2 on two slots
python -m benchmarks.teams.overhead join INSTANCE SIZE...     an epoch's serial time and bytes
"""

import json
import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hvrp_client import read_instance
from hvrp_client.design.config import read_sweep
from hvrp_client.results.store import ResultStore
from hvrp_client.services.server import server_binary
from hvrp_client.sweep import dispatch
from hvrp_worker.cluster.ledger import Ticket
from hvrp_worker.cluster.tasks import run_batch
from hvrp_worker.runs.compiling import compile_kernels
from tests.cluster.harness import Cluster

ITERATIONS = 2_500
"""Four epochs or more. What a join costs does not depend on their length."""
OPENING_JOINS, TIMED_JOINS = 2, 3


def wall(cluster: Cluster, instance: Path, seconds: int = 60) -> None:
    compile_kernels(instance=read_instance(instance))
    cluster.start_workers(slots=2, lease=30)
    began = time.monotonic()
    client = cluster.hvrp("solve", instance, "--team", 2, "--seconds", seconds, "--json")
    printed = cluster.ended(client)
    took, run = time.monotonic() - began, json.loads(printed[printed.index("{") :])
    print(
        f"{took:.1f} s for the whole command, and {run['seconds']:.1f} s of annealing: "
        f"{took / run['seconds']:.3f} times. Cost {run['cost']:.2f}."
    )


def join(cluster: Cluster, instance: Path, *sizes: int) -> None:
    """Runs every task in this process. A task's time is its processor time, and Redis's."""
    ledger = cluster.ledger

    def used() -> np.ndarray:
        figures = ledger.redis.info()
        seconds = time.process_time() + figures["used_cpu_user"] + figures["used_cpu_sys"]
        sent = figures["total_net_input_bytes"] + figures["total_net_output_bytes"]
        return np.array([1e3 * seconds, sent / 1e3])

    for size in sizes:
        grid, sweep_id = {"team": size, "iterations": ITERATIONS}, dispatch.new_id()
        sweep = read_sweep({"instances": [instance], "grid": grid})
        dispatch.submit(ledger, sweep_id, sweep, ResultStore(), math.inf)
        ledger.apply(sweep_id, "tend", size, 1e9, "[]")  # As with a slot for each member.
        joins, subproblems = [], []
        while len(joins) < OPENING_JOINS + TIMED_JOINS:
            (batch,) = ledger.redis.zrange(ledger.key(sweep_id, "queued"), 0, 0)
            ticket, idle, before = Ticket(sweep_id, int(batch), "t"), used(), used()
            run_batch(ledger, ticket, "slot", 600, lambda: False, print)
            (subproblems if ticket.batch else joins).append(used() - before - (before - idle))
        ledger.apply(sweep_id, "cancel")
        whole, each = (
            np.median(joins[OPENING_JOINS:], axis=0),
            np.median(subproblems[-size:], axis=0),
        )
        print(
            f"Team of {size}: a join takes {whole[0]:.0f} ms and {whole[1]:,.0f} kB, "
            f"and each subproblem {each[0]:.0f} ms and {each[1]:,.0f} kB.",
            flush=True,
        )


def main(which: str, instance: str, *numbers: str) -> None:
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), server_binary()) as cluster:
        cluster.start_server()
        {"wall": wall, "join": join}[which](cluster, Path(instance).absolute(), *map(int, numbers))


if __name__ == "__main__":
    main(*sys.argv[1:])
