"""A cluster of a benchmark's own, on the embedded server, and what its parts have used."""

import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from hvrp_client.services.server import server_binary
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.runs.compiling import compile_kernels
from hvrp_worker.runs.series import short_outcomes
from tests.cluster.harness import Cluster
from tests.examples import PAPER, load


@contextmanager
def scratch_cluster(kind: type[Cluster] = Cluster) -> Iterator[Cluster]:
    """Its processes have sessions of their own, so a signal to this one must end them too."""
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, _leave)
    compile_kernels()
    short_outcomes(Prepared(load(PAPER)), Settings(method="swap", iterations=1), [0])
    with tempfile.TemporaryDirectory() as folder, kind(Path(folder), server_binary()) as cluster:
        cluster.start_server()
        yield cluster


def _leave(number: int, _frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # A second one would break off the tidying.
    sys.exit(128 + number)


def redis_work(cluster: Cluster) -> tuple[float, int, int]:
    """Its processor seconds, commands (those in scripts too) and bytes in and out, so far."""
    info = cluster.redis.info()
    traffic = info["total_net_input_bytes"] + info["total_net_output_bytes"]
    cpu = sum(seconds for name, seconds in info.items() if name in _PROCESSOR_TIMES)
    return cpu, info["total_commands_processed"], traffic


def processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def peak_megabytes(process: psutil.Process) -> float:
    """0 once it has ended."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return 0.0


_PROCESSOR_TIMES = {
    f"used_cpu_{mode}{whose}" for mode in ("sys", "user") for whose in ("", "_children")
}
