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
from statistics import median

from hvrp_client.design.config import read_sweep
from hvrp_client.results.harvest import Harvest
from hvrp_client.services.server import server_binary
from hvrp_client.sweep import dispatch
from hvrp_worker.cluster.ledger import Ticket
from hvrp_worker.cluster.tasks import run_batch
from tests.cluster.harness import Cluster

ITERATIONS = 2_500
"""Four epochs. What a join costs does not depend on their length."""


def wall(cluster: Cluster, instance: Path, seconds: int = 60) -> None:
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
    """Runs every task in this process, and times the captain's."""
    ledger = cluster.ledger

    def traffic() -> int:
        figures = ledger.redis.info("stats")
        return figures["total_net_input_bytes"] + figures["total_net_output_bytes"]

    for size in sizes:
        grid, sweep_id = {"team": size, "iterations": ITERATIONS}, dispatch.new_id()
        sweep = read_sweep({"instances": [instance], "grid": grid})
        dispatch.submit(ledger, sweep_id, sweep, Harvest(), math.inf)
        joins, pieces = [], []
        while queued := ledger.redis.zrange(ledger.key(sweep_id, "queued"), 0, 0):
            ticket, before, began = Ticket(sweep_id, int(queued[0]), "t"), traffic(), time.time()
            run_batch(ledger, ticket, "slot", 600, lambda: False, print)
            (pieces if ticket.batch else joins).append((time.time() - began, traffic() - before))
        seconds, sent = map(median, zip(*joins[2:-1], strict=True))
        each = median(sent for _, sent in pieces[-size:])
        print(
            f"Team of {size}: a join takes {1e3 * seconds:.0f} ms and {sent / 1e3:,.0f} kB, "
            f"and each piece {each / 1e3:,.0f} kB."
        )


def main(which: str, instance: str, *numbers: str) -> None:
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), server_binary()) as cluster:
        cluster.start_server()
        {"wall": wall, "join": join}[which](cluster, Path(instance).absolute(), *map(int, numbers))


if __name__ == "__main__":
    main(*sys.argv[1:])
