"""Real servers, workers and clients as processes, for the tests and the benchmarks."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil
import tomli_w

from hvrp_client import load_results, solve
from hvrp_client.services.access import free_port
from hvrp_client.sweep.status import all_statuses
from hvrp_worker.cluster.broker import Broker
from hvrp_worker.cluster.chunks import Chunk, Table
from hvrp_worker.cluster.ledger import Ledger
from hvrp_worker.problem.errors import BrokerError
from tests.cluster.forks import Fork, can_fork
from tests.examples import HYBRID, ROOT

HVRP = [sys.executable, "-m", "hvrp_client"]
ALTERED = [sys.executable, "-m", "tests.cluster.altered_worker"]
SLOW = [*ALTERED, "slow"]
PASSWORD = "correct-horse-battery"


@cache
def undisturbed(instance, settings, seed, start=None):
    return solve(instance, **settings.given(), seed=seed, start=start, workers=1).run


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        began = time.thread_time()
        with suppress(BrokerError):
            if answer := condition():
                return answer
        time.sleep(min(0.03 + 20 * (time.thread_time() - began), 0.5))  # Looking has its cost.
    raise AssertionError(f"{condition} did not come true in {seconds} s")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def assert_undisturbed(folder, start=None):
    """Every run is done, with the very result that it has in one piece in this process."""
    results = load_results(folder)
    for run in results.runs:
        settings = results.configurations[run.configuration].settings
        expected = undisturbed(results.instances[run.instance], settings, run.seed, start)
        assert (run.status, run.error) == ("done", None)
        assert (run.cost, run.plan) == (expected.cost, expected.plan)
        assert (run.iterations, run.best_iteration) == (
            expected.iterations,
            expected.best_iteration,
        )
    assert len((Path(folder) / "runs.csv").read_text().splitlines()) == 1 + len(results.runs)
    return results


class Cluster:
    """Ends every process that it started, and their children."""

    def __init__(self, folder, binary=None, forking=False):
        self.folder, self.binary, self.processes = folder, binary, []
        self.forking = forking
        self.port = free_port("127.0.0.1")
        self.use(f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            self.kill(process)
        self.ledger.close()

    def use(self, url):
        self.url = url
        self.ledger = Ledger(Broker.at(url))
        self.redis = self.ledger.redis

    def spawn(self, command, broker=True, stdin=subprocess.DEVNULL, **variables):
        environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
        if broker:
            environment.setdefault("HVRP_BROKER_URL", self.url)
        log = self.folder / f"{len(self.processes)}.log"
        command = list(map(str, command))
        with log.open("wb") as output:
            if self.forking and stdin == subprocess.DEVNULL and can_fork(command, environment):
                process = Fork(command, environment, self.folder, log)
            else:
                process = psutil.Popen(
                    command,
                    env=environment,
                    cwd=self.folder,
                    stdin=stdin,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,
                )
        process.log = log
        self.processes.append(process)
        return process

    def kill(self, process):
        with suppress(psutil.NoSuchProcess):
            for member in [process, *process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()

    def start_server(self, *settings):
        lines = ["bind 127.0.0.1", f"port {self.port}", f"requirepass {PASSWORD}", "appendonly yes"]
        (self.folder / "redis.conf").write_text("\n".join([*lines, 'save ""', *settings, ""]))
        self.server = self.spawn([self.binary, "./redis.conf"], broker=False)
        wait_for(lambda: self.ledger.broker.check() is None)
        self.ledger.close()

    def hvrp(self, *arguments, **options):
        return self.spawn([*HVRP, *arguments], **options)

    def worker(self, slots=1, lease=1.5, command=HVRP):
        return self.spawn([*command, "worker", "--concurrency", slots, "--lease", lease])

    def start_workers(self, count=1, **options):
        workers = [self.worker(**options) for _ in range(count)]
        names = {f"hvrp-{worker.pid}" for worker in workers}
        wait_for(
            lambda: (
                names <= {n.name.split("@")[0] for n in self.ledger.workers() if n.state == "ready"}
            )
        )
        return workers

    def config(self, name="trial", instance=HYBRID, seeds=3, top=(), **block):
        path = self.folder / f"config-{len(list(self.folder.glob('config-*')))}.toml"
        grid = [block or {"iterations": 5000}]
        document = {"name": name, "instances": [str(instance)], "seeds": seeds, "grid": grid}
        path.write_text(tomli_w.dumps(document | dict(top)))
        return path

    def sweep(self, *options, out="out", broker=True, **config):
        return self.hvrp("sweep", self.config(**config), "--out", out, *options, broker=broker)

    def status(self, name="trial"):
        with self.ledger.broker.explaining():
            return next((s for s in reversed(all_statuses(self.ledger)) if s.name == name), None)

    def wait_until(self, condition, name="trial"):
        return wait_for(lambda: (found := self.status(name)) and condition(found) and found)

    def wait_for_checkpoint(self):
        key = self.ledger.key(self.wait_until(lambda status: status.running).id, "checkpoints")
        wait_for(lambda: self.redis.hlen(key))

    def ended(self, process, status=0):
        """Returns what it printed."""
        assert process.wait(150) == status, process.log.read_text()
        text = process.log.read_text()
        assert PASSWORD not in text
        assert "Traceback" not in text
        return text

    def committed(self, sweep):
        """The ids of the runs in the ledger's results, as often as they are there."""
        names = []
        for stored in self.redis.lrange(self.ledger.key(sweep, "results"), 0, -1):
            chunk = Chunk.model_validate_json(self.ledger.blobs(sweep).get(stored))
            names += [record.run_id for record in chunk.records]
            names += Table.unpacked(chunk.table).run_ids if chunk.table else []
        return names

    def assert_counted_once(self, name="trial"):
        status = self.status(name)
        names = self.committed(status.id)
        assert len(names) == len(set(names)) == status.settled == status.total

    def assert_sound(self, client):
        self.ended(client)
        self.assert_counted_once()
        return assert_undisturbed(self.folder / "out")
