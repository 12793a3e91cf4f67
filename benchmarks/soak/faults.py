"""What can befall a cluster's workers, its server, its queue and its client."""

import os
import random
import shutil
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from benchmarks.soak.forked import Forked, ForkingCluster
from hvrp_client.results.store import ResultStore
from hvrp_client.services import repair
from hvrp_client.sweep import dispatch, status
from hvrp_worker.cluster import roster
from hvrp_worker.cluster.queue import LISTS
from tests.cluster.harness import wait_for

LEASE = 1.5
WORKERS, SLOTS = 3, 2
MOST_BYTES_LOST = 50_000


class Faults:
    """Each returns whether it found something to strike."""

    client: Forked

    def __init__(self, cluster: ForkingCluster, chance: random.Random) -> None:
        self.cluster, self.chance = cluster, chance
        self.workers = cluster.start_workers(WORKERS, slots=SLOTS, lease=LEASE)
        self._frozen: dict[Forked, float] = {}

    def kill_pool_process(self) -> bool:
        with suppress(IndexError, psutil.NoSuchProcess):
            self.chance.choice(self._victim().children()).kill()
            return True
        return False

    def kill_worker(self) -> bool:
        return self._replace(self.cluster.kill)

    def stop_worker(self) -> bool:
        return self._replace(Forked.terminate)

    def hang_up_on_worker(self) -> bool:
        return self._replace(lambda worker: worker.send_signal(signal.SIGHUP))

    def freeze_worker(self) -> bool:
        """Past its lease. Other faults go on meanwhile."""
        _signal_family(worker := self._victim(), signal.SIGSTOP)
        self._frozen[worker] = time.monotonic() + 2 * LEASE
        return True

    def start_worker_before_server(self) -> bool:
        self.cluster.kill(self.cluster.server)
        self.kill_worker()
        wait_for(lambda: "Waiting for it" in self.workers[-1].log.read_text())
        self.cluster.start_server()
        return True

    def kill_server(self) -> bool:
        self.cluster.kill(self.cluster.server)
        self.cluster.start_server()
        return True

    def cut_power(self) -> bool:
        """The server's last writes turn to zeros, so that it comes back in an earlier state."""
        self.cluster.kill(self.cluster.server)
        path = max((self.cluster.folder / repair.DATA).glob("*.incr.aof"), key=os.path.getmtime)
        size = path.stat().st_size
        os.truncate(path, max(size - self.chance.randrange(MOST_BYTES_LOST), 0))
        os.truncate(path, size + 1)
        assert repair.repair(self.cluster.folder)
        for copy in self.cluster.folder.glob("damaged-*"):
            shutil.rmtree(copy)
        self.cluster.start_server()
        return True

    def wipe_server(self) -> bool:
        self.cluster.kill(self.cluster.server)
        shutil.rmtree(self.cluster.folder / repair.DATA)
        self.cluster.start_server()
        return True

    def fail_over(self) -> bool:
        """It follows a master that never answers, and refuses writes until it leads again."""
        with socket.create_server(("127.0.0.1", 0)) as silent:
            self.cluster.redis.replicaof(*silent.getsockname())
            self._read_meanwhile()
            self.cluster.redis.replicaof("NO", "ONE")
        return True

    def fill_disk(self) -> bool:
        """A snapshot that fails has the same effect: MISCONF."""
        redis = self.cluster.redis
        (blocked := self.cluster.folder / "dump.rdb").mkdir()
        redis.config_set("save", "3600 1")
        redis.bgsave()
        wait_for(lambda: not redis.info()["rdb_bgsave_in_progress"] and roster.refusal(redis))
        self._read_meanwhile()
        redis.config_set("save", "")
        blocked.rmdir()
        return True

    def fill_memory(self) -> bool:
        self.cluster.redis.config_set("maxmemory", 1)
        self._read_meanwhile()
        self.cluster.redis.config_set("maxmemory", 0)
        return True

    def drop_connections(self) -> bool:
        return bool(self.cluster.redis.client_kill_filter(_type="normal"))

    def lose_message(self) -> bool:
        return any(self.cluster.redis.rpop(queue) for queue in LISTS)

    def repeat_message(self) -> bool:
        redis = self.cluster.redis
        return any(redis.rpush(queue, one) for queue in LISTS if (one := redis.lindex(queue, -1)))

    def kill_client(self) -> bool:
        return self._signal_client(signal.SIGKILL)

    def press_ctrl_c(self) -> bool:
        """That cancels the sweep, and keeps the plans of the runs under way."""
        return " runs" in self.client.log.read_text() and self._signal_client(signal.SIGINT)

    def thaw(self) -> None:
        for worker, until in list(self._frozen.items()):
            if time.monotonic() >= until:
                _signal_family(worker, signal.SIGCONT)
                del self._frozen[worker]

    def _victim(self) -> Forked:
        """A worker that has started its pool."""

        def ready() -> list[Forked]:
            self.thaw()
            for worker in self.workers:
                assert worker.poll() is None, f"A worker gave up:\n{worker.log.read_text()}"
            return [one for one in self.workers if one not in self._frozen and one.children()]

        return self.chance.choice(wait_for(ready) if self._is_served() else self.workers)

    def _is_served(self) -> bool:
        return self.cluster.server.poll() is None

    def _replace(self, end: Callable[[Forked], None]) -> bool:
        end(worker := self._victim())
        self.workers.remove(worker)
        self.workers.append(self.cluster.worker(SLOTS, LEASE))
        return True

    def _signal_client(self, order: int) -> bool:
        if is_running := self.client.poll() is None:
            self.client.send_signal(order)
            wait_for(lambda: self.thaw() or self.client.poll() is not None)
        return is_running

    def _read_meanwhile(self) -> None:
        """Results must be readable from a server that takes no writes."""
        ledger = self.cluster.ledger
        for found in status.all_statuses(ledger):
            dispatch.Gatherer(ledger, found.id, store := ResultStore(), None).gather()
            assert len(store.records) >= found.settled
        time.sleep(self.chance.uniform(0.2, 1))


def _signal_family(worker: Forked, order: int) -> None:
    with suppress(psutil.NoSuchProcess):
        for process in (worker, *worker.children()):
            with suppress(psutil.NoSuchProcess):
                process.send_signal(order)


WEIGHTS: dict[Callable[[Faults], bool], int] = {
    Faults.kill_pool_process: 10,
    Faults.kill_worker: 8,
    Faults.stop_worker: 6,
    Faults.hang_up_on_worker: 6,
    Faults.freeze_worker: 6,
    Faults.start_worker_before_server: 3,
    Faults.kill_server: 4,
    Faults.cut_power: 4,
    Faults.wipe_server: 1,
    Faults.fail_over: 4,
    Faults.fill_disk: 4,
    Faults.fill_memory: 4,
    Faults.drop_connections: 4,
    Faults.lose_message: 12,
    Faults.repeat_message: 12,
    Faults.kill_client: 6,
    Faults.press_ctrl_c: 1,
}
"""Those that throw a team's run back to its start are rare, or it would never end."""
