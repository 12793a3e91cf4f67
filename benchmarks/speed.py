"""Speed on one core, and how it scales: python -m benchmarks.speed -h"""

import argparse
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
from hvrp_client.generating.days import generate_instance
from hvrp_worker.anneal.settings import Method
from hvrp_worker.runs.compiling import compile_kernels
from tests.cluster.harness import HVRP
from tests.examples import OPTIMA, PAPER, ROOT

HYBRID = ROOT / "configs/instances/hybrid-100-1.toml"
COMPILE = "from hvrp_worker.runs.compiling import compile_kernels; compile_kernels()"
# Uses only what every version exports. It makes a run for each line that it is sent.
RATES = """
import sys
from hvrp_client import solve
for line in sys.stdin:
    method, seconds, path = line.rstrip("\\n").split(" ", 2)
    run = solve(path, method=method, seconds=float(seconds)).run
    print(run.iterations / run.seconds, flush=True)
"""
TURNS = 3


def timed(command: list[str], **variables: str) -> float:
    began = time.monotonic()
    subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)
    return time.monotonic() - began


def rate(instance: Instance | Path, seconds: float, method: Method = "ruin-recreate") -> float:
    run = solve(instance, method=method, seconds=seconds).run
    return run.iterations / run.seconds


def start(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as empty:
        seconds = timed([sys.executable, "-c", COMPILE], HVRP_CACHE_DIR=empty)
    print(f"First compile: {seconds:.0f} s")
    print(f"hvrp --help: {median(timed([*HVRP, '--help']) for _ in range(9)):.2f} s")


def subjects(options: argparse.Namespace) -> list[tuple[Method, Path]]:
    return [("swap", PAPER), *(("ruin-recreate", path) for path in (HYBRID, *options.instances))]


def rates(options: argparse.Namespace) -> None:
    for method, path in subjects(options):
        print(f"{method} on {path.stem}: {rate(path, options.seconds, method):,.0f} iterations/s")


def optima(options: argparse.Namespace) -> None:
    runs = [
        solve(path, seconds=1, seed=seed, target=optimum + 1e-4).run
        for path, optimum in OPTIMA.items()
        for seed in range(10)
    ]
    found = [run.seconds for run in runs if run.stopped_by == "target"]
    print(f"Optima found in 1 s: {len(found)} of {len(runs)}, the slowest in {max(found):.3f} s")


def scale(options: argparse.Namespace) -> None:
    sizes = {f"{size:,} customers": generate_instance(size, seed=1) for size in (500, 5000)}
    show_costs(sizes, options.seconds)


def fleet(options: argparse.Namespace) -> None:
    """The same customers and stations, with one depot and one of the hybrid kinds, or with all."""
    many = generate_instance(1000, seed=1, kinds=20, depots=10)
    hybrid = next(kind for kind in many.fleet if kind.name == "hybrid")
    one = many.with_changes(
        nodes=(many.depots[0], *many.stations, *many.customers),
        vehicles=[hybrid.with_changes(count=None)],
    )
    show_costs({"1 kind and 1 depot": one, "20 kinds and 10 depots": many}, options.seconds)
    print(f"One table of their distances is {8 * len(many.nodes) ** 2 / 1e6:.0f} MB.")


def show_costs(instances: dict[str, Instance], seconds: float) -> None:
    costs = []
    for name, instance in instances.items():
        compile_kernels(["ruin-recreate"], instance)  # Or the compiler would set the peak.
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            first, each, peak = fresh.submit(measure, instance, seconds).result()
        print(f"{name}: first plan {first:.1f} s, {each:.1f} µs an iteration, {peak:.0f} MB")
        costs.append(each)
    print(f"An iteration is {costs[-1] / costs[0]:.2f} times as dear.")


def measure(instance: Instance, seconds: float) -> tuple[float, float, float]:
    """Seconds to a first plan, microseconds an iteration, and the peak megabytes."""
    began = time.monotonic()
    solve(instance, iterations=0)
    first = time.monotonic() - began
    return first, 1e6 / rate(instance, 3 * seconds), peak_megabytes(psutil.Process())


def against(options: argparse.Namespace) -> None:
    """The two checkouts take turns, because the machine's own speed drifts."""
    with rate_server(ROOT) as ours, rate_server(options.against.resolve()) as theirs:
        for method, path in subjects(options):
            request = f"{method} {options.seconds / TURNS} {path.resolve()}"
            turns = [(ask(ours, request), ask(theirs, request)) for _ in range(TURNS)]
            here, there = (median(column) for column in zip(*turns, strict=True))
            print(
                f"{method} on {path.stem}: {here:,.0f} iterations/s here, {there:,.0f} there: "
                f"{median(one / other for one, other in turns):.0%}",
                flush=True,
            )


def rate_server(checkout: Path) -> "subprocess.Popen[str]":
    if not (checkout / "hvrp_client").is_dir():
        raise SystemExit(f"{checkout} is no checkout of hvrp.")
    return subprocess.Popen(
        [sys.executable, "-c", RATES],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(server: "subprocess.Popen[str]", request: str) -> float:
    assert server.stdin and server.stdout
    print(request, file=server.stdin, flush=True)
    if not (answer := server.stdout.readline()):
        raise SystemExit(f"A checkout failed on: {request}")
    return float(answer)


PARTS = {part.__name__: part for part in (start, rates, optima, scale, fleet)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path, help="more, for iterations a second")
    parser.add_argument("--only", nargs="+", choices=PARTS, help="these parts")
    parser.add_argument("--seconds", type=float, default=3, help="of a rate; thrice for large ones")
    parser.add_argument(
        "--against", type=Path, metavar="FOLDER", help="compare the rates with another checkout's"
    )
    options = parser.parse_args()
    if options.against:
        against(options)
    for name in options.only or (() if options.against else PARTS):
        PARTS[name](options)


if __name__ == "__main__":
    main()
