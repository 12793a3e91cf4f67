"""What a race saves on real runs: python -m benchmarks.analysis.racing

One sweep runs the full grid for every repeat. Each race is replayed on its share of the seeds,
and a final on fresh seeds is run here.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from benchmarks.analysis.in_process import solver_runs
from hvrp_client import run_sweep, summarise
from hvrp_client.results.folder import Folder
from hvrp_client.results.progress import progress_of
from hvrp_client.results.reading import results_of
from hvrp_client.results.store import Origin, ResultStore
from tests.examples import HYBRID, PAPER

REPEATS = 20
GRIDS = [
    (PAPER, "swap", "temperature", 0.01, 1000, 60),
    (PAPER, "swap", "temperature", 0.25, 100, 60),
    (HYBRID, "ruin-recreate", "relative_temperature", 0.05, 20, 40),
]


def trial(
    instance: Path, method: str, axis: str, coldest: float, hottest: float, count: int
) -> None:
    temperatures = {"start": coldest, "stop": hottest, "count": 12, "scale": "log"}
    grid = {"method": method, "schedule": "constant", axis: temperatures, "iterations": 1000}
    config = {"instances": [instance], "seeds": REPEATS * count, "recombine": False, "grid": grid}
    with tempfile.TemporaryDirectory() as out:
        run_sweep(config, out=out, workers=1)
        whole, everything = Folder(out).sweep(), Folder(out).store()
    shares, kept, run = [], 0, solver_runs(whole)
    for repeat in range(REPEATS):
        seeds = tuple(range(repeat * count, (repeat + 1) * count))
        full = replace(whole, design=whole.design.with_changes(seeds=seeds))
        raced, store = (
            replace(full, design=full.design.with_changes(race=True, confirm=True)),
            ResultStore(),
        )
        while (found := progress_of(raced.design, store)).wanted:
            for cell in found.wanted:
                name = found.design.run_id(cell)
                if name in everything.records:
                    store.records.entries[name] = everything.records.with_origin(name)
                else:
                    settings = found.design.configurations[cell.configuration]
                    request = settings, *whole.instances, found.design.seeds[cell.seed]
                    store.records.entries[name] = Origin("here"), run(name, request)
        verdict = summarise(results_of(full, everything)).verdict
        leader = summarise(results_of(raced, store)).verdict.leader
        kept += leader in (verdict.leader, *verdict.contenders)
        shares.append(len(store.records) / full.design.size)
    print(
        f"{instance.stem}, {coldest} to {hottest}, {count} seeds: "
        f"{fmean(shares):.1%} of the runs (at most {max(shares):.0%}), "
        f"and the winner or its equal kept in {kept} of {REPEATS}"
    )


if __name__ == "__main__":
    for one in GRIDS:
        trial(*one)
