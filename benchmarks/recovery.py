"""How quickly the cluster reacts, with the default lease: python -m benchmarks.recovery"""

import time
from collections.abc import Callable

from benchmarks.scratch_cluster import scratch_cluster
from tests.cluster.harness import wait_for


def report(what: str, condition: Callable[[], object]) -> None:
    began = time.monotonic()
    wait_for(condition)
    print(f"{what}: {time.monotonic() - began:.1f} s", flush=True)


def main() -> None:
    with scratch_cluster() as cluster:
        (first,) = cluster.start_workers(lease=30)
        cluster.ended(cluster.sweep("--detach", seeds=1, seconds=3600))
        cluster.wait_until(lambda status: status.progress)
        first.terminate()
        report("SIGTERM to exit", lambda: first.poll() is not None)
        (second,) = cluster.start_workers(lease=30)
        wait_for(lambda: "checkpoint" in second.log.read_text())
        (third,) = cluster.start_workers(lease=30)
        cluster.kill(second)
        report("A killed worker's run goes on", lambda: "checkpoint" in third.log.read_text())
        cluster.ledger.apply(cluster.status().id, "cancel")
        report("Cancel to idle", lambda: not cluster.status().running)
        cluster.ended(cluster.sweep("--detach", out="again", seeds=1, seconds=3600))
        cluster.wait_until(lambda status: status.progress)
        cluster.server.suspend()
        third.terminate()
        report("SIGTERM to exit, with Redis frozen", lambda: third.poll() is not None)


if __name__ == "__main__":
    main()
