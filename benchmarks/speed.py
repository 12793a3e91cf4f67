"""Speed on one core, and how it scales: python -m benchmarks.speed [OTHER INSTANCES]"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import psutil

from benchmarks.throughput import peak_megabytes
from hvrp_client import Instance, solve
from hvrp_client.formats.instances.generate import generate_instance
from hvrp_worker.anneal.settings import Method
from tests.cluster.harness import HVRP
from tests.examples import OPTIMA, PAPER, ROOT

COMPILE = "from hvrp_worker.runs.compiling import compile_kernels; compile_kernels()"


def timed(command: list[str], **variables: str) -> float:
    began = time.monotonic()
    subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)
    return time.monotonic() - began


def rate(instance: Instance | Path, method: Method = "ruin-recreate", seconds: float = 3) -> float:
    run = solve(instance, method=method, seconds=seconds).run
    return run.iterations / run.seconds


def scale(customers: int) -> tuple[float, float, float]:
    """Seconds to a first plan, microseconds an iteration, and the peak megabytes."""
    instance, began = generate_instance(customers, seed=1), time.monotonic()
    solve(instance, iterations=0)
    first = time.monotonic() - began
    each = 1e6 / rate(instance, seconds=10)
    return first, each, peak_megabytes(psutil.Process())


def main() -> None:
    with tempfile.TemporaryDirectory() as empty:
        print(
            f"First compile: {timed([sys.executable, '-c', COMPILE], HVRP_CACHE_DIR=empty):.0f} s"
        )
    print(f"hvrp --help: {median(timed([*HVRP, '--help']) for _ in range(9)):.2f} s")
    print(f"swap on the paper's instance: {rate(PAPER, 'swap'):,.0f} iterations/s")
    for path in [ROOT / "configs/instances/hybrid-100-1.toml", *map(Path, sys.argv[1:])]:
        print(f"ruin-recreate on {path.stem}: {rate(path):,.0f} iterations/s")
    runs = [
        solve(path, seconds=1, seed=seed, target=optimum + 1e-4).run
        for path, optimum in OPTIMA.items()
        for seed in range(10)
    ]
    found = [run.seconds for run in runs if run.stopped_by == "target"]
    print(f"Optima found in 1 s: {len(found)} of {len(runs)}, the slowest in {max(found):.3f} s")
    for customers in (500, 5000):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            first, each, peak = fresh.submit(scale, customers).result()
        print(
            f"{customers:,} customers: first plan {first:.1f} s, {each:.1f} µs each, {peak:.0f} MB"
        )


if __name__ == "__main__":
    main()
