"""A sweep under a hail of random faults: python -m benchmarks.soak [FAULTS] [SEED]"""

import random
import signal
import sys
import time
from collections import Counter
from contextlib import suppress

import psutil
from redis import RedisError

from benchmarks.scratch_cluster import (
    scratch_cluster,
)
from hvrp_worker.cluster.queue import LISTS
from tests.cluster.harness import Cluster, assert_undisturbed, is_alive, wait_for

LEASE = 1.0
RUNS_PER_FAULT = 1.2
ITERATIONS = 30_000


class Soak:
    def __init__(self, cluster: Cluster, seed: int, runs: int) -> None:
        self.cluster, self.random = cluster, random.Random(seed)
        self.workers = cluster.start_workers(3, lease=LEASE)
        self.client = cluster.sweep("--no-recombine", seeds=runs, iterations=ITERATIONS)
        cluster.wait_until(lambda status: status.running)

    def victim(self) -> psutil.Popen:
        """A worker that has started its pool."""
        ready = wait_for(self.ready_workers)
        return ready[self.random.randrange(6) % len(ready)]

    def ready_workers(self) -> list[psutil.Popen]:
        """One that met a fault while starting has ended. It is restarted, as systemd would."""
        for worker in self.workers:
            if worker.poll() is not None:
                last_words = worker.log.read_text()
                assert "cannot be reached" in last_words or "Could not start" in last_words
                self.replace(worker)
        return [worker for worker in self.workers if is_alive(worker) and worker.children()]

    def replace(self, worker: psutil.Popen) -> None:
        self.workers[self.workers.index(worker)] = self.cluster.worker(lease=LEASE)

    def kill_pool_process(self) -> None:
        with suppress(IndexError, psutil.NoSuchProcess):
            self.victim().children()[0].kill()

    def kill_worker(self) -> None:
        self.cluster.kill(worker := self.victim())
        self.replace(worker)

    def stop_worker(self) -> None:
        (worker := self.victim()).terminate()
        self.replace(worker)

    def freeze_worker(self) -> None:
        worker = self.victim()
        family = [worker, *worker.children()]
        for order, pause in ((signal.SIGSTOP, 2.5 * LEASE), (signal.SIGCONT, 0)):
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(order)
            time.sleep(pause)

    def kill_server(self) -> None:
        self.cluster.kill(self.cluster.server)
        self.cluster.start_server()

    def kill_client(self) -> None:
        self.cluster.kill(self.client)
        self.client = self.cluster.hvrp("resume", "out")

    def lose_message(self) -> None:
        any(self.cluster.redis.rpop(queue) for queue in LISTS)

    def repeat_message(self) -> None:
        for queue in LISTS:
            if message := self.cluster.redis.lindex(queue, -1):
                self.cluster.redis.rpush(queue, message)

    def drop_connections(self) -> None:
        self.cluster.redis.client_kill_filter(_type="normal")


FAULTS = [
    *(Soak.kill_pool_process, Soak.kill_worker, Soak.stop_worker, Soak.freeze_worker),
    *(Soak.kill_server, Soak.kill_client, Soak.lose_message, Soak.repeat_message),
    Soak.drop_connections,
]


def main(faults: int = 100, seed: int = 0) -> None:
    plan, runs = random.Random(seed).choices(FAULTS, k=faults), int(faults * RUNS_PER_FAULT)
    with scratch_cluster() as cluster:
        soak = Soak(cluster, seed, runs)
        for number, fault in enumerate(plan):
            if cluster.wait_until(bool).state != "running":
                raise SystemExit(f"The sweep ended after {number} faults. Raise ITERATIONS.")
            with suppress(RedisError):
                fault(soak)
            time.sleep(soak.random.uniform(0, 0.3))
        cluster.wait_until(lambda status: status.state == "done")
        if soak.client.wait() != 0:  # It began while the server was down.
            cluster.ended(cluster.hvrp("resume", "out"))
        cluster.assert_counted_once()
        assert_undisturbed(cluster.folder / "out")
        print(dict(Counter(fault.__name__ for fault in plan)))
        print(f"{faults} faults, {cluster.status().lost_tasks} lapsed leases, {runs} runs.")
        print("Every run counted once, with the result of an undisturbed run.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
