"""A head and three workers in network namespaces, with one cut off and healed.

Run as root, with iproute2: python -m benchmarks.partition
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from tests.cluster.harness import HVRP, Cluster, assert_undisturbed, wait_for

HEAD_ADDRESS = "10.77.0.1"
RUNS, ITERATIONS, LEASE = 24, 100_000, 3
COUNT_RECORDS = """
import json, os, redis
server = redis.Redis.from_url(os.environ["HVRP_BROKER_URL"])
(key,) = server.keys("hvrp:1:sweep:*:results")
print(sum(len(json.loads(chunk)["records"]) for chunk in server.lrange(key, 0, -1)))
"""


def ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


def build_network(stack: ExitStack) -> list[str]:
    """The head's namespace holds a bridge, and each worker's a cable to it."""
    head, *others = spaces = [f"hvrp-{os.getpid()}-{number}" for number in range(4)]
    for space in spaces:
        ip("netns", "add", space)
        stack.callback(ip, "netns", "delete", space)
        ip("-n", space, "link", "set", "lo", "up")
    ip("-n", head, "link", "add", "switch", "up", "type", "bridge")
    ip("-n", head, "address", "add", f"{HEAD_ADDRESS}/24", "dev", "switch")
    for number, space in enumerate(others, 1):
        port = f"port{number}"
        ip("-n", head, "link", "add", port, "type", "veth", "peer", "cable", "netns", space)
        ip("-n", head, "link", "set", port, "master", "switch", "up")
        ip("-n", space, "address", "add", f"10.77.0.{number + 1}/24", "dev", "cable")
        ip("-n", space, "link", "set", "cable", "up")
    return spaces


def main() -> None:
    with ExitStack() as stack:
        head, *others = build_network(stack)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cluster = stack.enter_context(Cluster(folder))

        def inside(space: str, *command: object, **variables: str) -> subprocess.Popen[bytes]:
            return cluster.spawn(["ip", "netns", "exec", space, *command], **variables)

        def status() -> dict:
            return json.loads(cluster.ended(inside(head, *HVRP, "status", "--json")))

        state = {"HVRP_STATE_DIR": str(folder / "state"), "HVRP_BROKER_URL": ""}
        up = inside(head, *HVRP, "up", "--bind", HEAD_ADDRESS, **state)
        wait_for(lambda: "The head is up" in up.log.read_text())
        stranger = inside(
            others[0], *HVRP, "status", HVRP_BROKER_URL=f"redis://{HEAD_ADDRESS}:6390"
        )
        assert "needs a password" in cluster.ended(stranger, status=2)
        cluster.url = (folder / "state/join-url").read_text().strip()
        for number, space in enumerate(others, 1):
            options = "--concurrency", 1, "--lease", LEASE, "--name", f"worker{number}"
            inside(space, *HVRP, "worker", *options)
        wait_for(lambda: [w["state"] for w in status()["workers"]] == ["ready"] * 3)
        config = cluster.config(seeds=RUNS, iterations=ITERATIONS)
        client = inside(head, *HVRP, "sweep", config, "--out", "out")
        wait_for(lambda: any(sweep["running"] == 3 for sweep in status()["sweeps"]))
        ip("-n", head, "link", "set", "port1", "nomaster")  # Packets vanish, with no error.
        wait_for(lambda: status()["sweeps"][0]["lost_tasks"])
        time.sleep(LEASE)
        ip("-n", head, "link", "set", "port1", "master", "switch")
        healed_at = status()["sweeps"][0]["settled"]
        cluster.ended(client)
        runs = assert_undisturbed(folder / "out").runs
        assert int(cluster.ended(inside(head, sys.executable, "-c", COUNT_RECORDS))) == RUNS
        later = [run for run in runs[healed_at + 3 :] if run.worker.startswith("worker1")]
        assert later, "the healed worker took no more work"
        print("Runs by worker:", dict(Counter(run.worker.split("@")[0] for run in runs)))
        print(f"All {RUNS} counted once and undisturbed. The healed worker did {len(later)} more.")


if __name__ == "__main__":
    main()
