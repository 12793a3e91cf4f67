"""What hvrp itself costs a method written in Python, and what it costs the tiniest built-in runs.

python -m benchmarks.own_methods
"""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from hvrp_client import Instance, Plan, Run, solve
from hvrp_worker.anneal.settings import Settings, settings_from
from hvrp_worker.cluster.chunks import Chunk
from hvrp_worker.cluster.messages import Batch
from hvrp_worker.cluster.short_runs import STRETCH, short_records
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.plugins.contained import ContainedRun, Host
from tests.examples import HYBRID, PAPER, load
from tests.plugins.unruly import install

STEPS, CALLS, REPEATS = 1_000_000, 2_000, 5
MOST_STEP_MICROSECONDS = 2.0


def idle(instance: Instance, run: Run, *, reads_temperature: bool = False) -> None:
    run.offer(Plan.of(run.plan_round([customer.id]) for customer in instance.customers))
    if reads_temperature:
        for step in run:
            step.temperature  # noqa: B018
    for _ in run:
        pass


def step_microseconds(host: Host, reads_temperature: bool, steps: int = STEPS) -> float:
    """In the method's own process, with its reports to the parent, as on a worker."""
    options = {"reads_temperature": reads_temperature}
    settings = settings_from({"method": "idle", "iterations": steps, "options": options}, "")
    run = ContainedRun(host, load(PAPER), settings, 0, None)
    while not run.advance(0.2):
        pass
    return run.outcome().seconds / steps * 1e6


def microseconds(action: Callable[[], object], count: int = 1) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times) / count * 1e6


def time_the_calls(instance: Instance, run: Run) -> None:
    names = [customer.id for customer in instance.customers]
    plan = solve(instance, iterations=1000).plan
    run.plan_round(names[:1])
    orders = iter([run.rng.permutation(names)[:4].tolist() for _ in range(CALLS * REPEATS)])
    planning = microseconds(lambda: [run.plan_round(next(orders)) for _ in range(CALLS)], CALLS)
    print(f"plan_round, 4 customers of {instance.name}: {planning:.0f} µs")
    print(f"offer, a plan of {instance.name}: {microseconds(lambda: run.offer(plan)):.0f} µs")


def tiny_run_microseconds() -> float:
    """From a batch to its chunk of results, as a worker does it."""
    prepared = Prepared(load(PAPER))
    settings = Settings(method="swap", schedule="constant", temperature=5, iterations=70)
    runs = tuple((0, seed) for seed in range(STRETCH))
    batch = Batch(instance="", settings=(settings,), runs=runs, traced=0, pool_size=0)

    def work() -> None:
        Chunk.of("", list(short_records(prepared, batch, [""], 0).values())).to_json()

    return microseconds(work, STRETCH)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, closing(Host()) as host:
        sys.path.append(str(install(Path(folder), name="idle", source=f"{__spec__.name}:idle")))
        bare, reading = (
            min(step_microseconds(host, reads) for _ in range(REPEATS)) for reads in (False, True)
        )
        whole = microseconds(lambda: step_microseconds(host, False, 1))
    print(f"A step: {bare:.2f} µs, or {reading:.2f} µs with its temperature")
    print(f"A run of one step, in a process that is up: {whole / 1e3:.1f} ms")
    solve(load(HYBRID), method=time_the_calls)
    print(f"A built-in run of 70 iterations: {tiny_run_microseconds():.1f} µs")
    if reading >= MOST_STEP_MICROSECONDS:
        sys.exit(f"A step must cost less than {MOST_STEP_MICROSECONDS:g} µs.")


if __name__ == "__main__":
    main()
