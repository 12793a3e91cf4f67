"""A team of N against one run, the best of N with recombination, and one run N times as long.

python -m benchmarks.teams.gain FOLDER 'cvrp/X-n1001*' --team 8 --seeds 3

Each result is logged, and one that is in the log is not computed again.
"""

import argparse
import json
import time
from pathlib import Path
from statistics import fmean

from benchmarks.quality.references import Case, cases
from hvrp_client import Instance, solve
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.recombination import effort, partitioning
from hvrp_worker.runs.annealing import Annealing

WAYS = ("one", "best", "long", "team")


def best_of(instance: Instance, iterations: int, seeds: range) -> dict:
    """As `solve(workers=...)`, but one run at a time, and with every run's cost."""
    settings, prepared, runs = Settings(iterations=iterations), Prepared(instance), []
    estimate = effort.estimated_seconds(settings, len(instance.customers))
    for seed in seeds:
        run = Annealing(prepared, settings, seed, None, effort.pool_size(estimate, len(seeds)))
        while not run.advance():
            pass
        runs.append(run.outcome())
    pool = [pooled for run in runs for pooled in run.pool]
    pool += partitioning.rounds_of(instance, (run.plan for run in runs))
    seconds = partitioning.time_allowed(2 * max(run.seconds for run in runs), least=1.0)
    best = min(runs, key=lambda run: run.cost)
    mixed = partitioning.recombine(instance, best.plan, pool, seconds)
    return {"cost": mixed.cost, "singles": [run.cost for run in runs]}


def job_for(way: str, team: int, iterations: int) -> dict:
    """A long run is filed as a plain one, so that it serves every team size that it fits."""
    if way in ("one", "long") or team == 1:
        return {"way": "one", "team": 1, "iterations": iterations * (team if way == "long" else 1)}
    return {"way": way, "team": team, "iterations": iterations}


def measure(instance: Instance, way: str, team: int, iterations: int, seed: int) -> dict:
    if way == "best":
        return best_of(instance, iterations, range(seed * team, (seed + 1) * team))
    return {"cost": solve(instance, iterations=iterations, team=team, seed=seed, workers=1).cost}


def logged(log: Path) -> list[dict]:
    return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []


def costs_in(rows: list[dict], case: Case, way: str, team: int, iterations: int) -> list[float]:
    """One for each seed. Every run of the best of N also counts as one run."""
    job = job_for(way, team, iterations)
    own = [
        row for row in rows if (row["case"], row["iterations"]) == (case.name, job["iterations"])
    ]
    costs = {row["seed"]: row["cost"] for row in own if job.items() <= row.items()}
    for row in own if job["way"] == "one" else ():
        costs.update(enumerate(row.get("singles", ()), row["seed"] * row["team"]))
    return list(costs.values())


def summary(rows: list[dict], case: Case, team: int, iterations: int) -> str:
    costs = {way: costs_in(rows, case, way, team, iterations) for way in WAYS}
    means = {way: fmean(found) for way, found in costs.items() if found}
    parts = [
        f"{way} {100 * (mean / case.reference.cost - 1):.2f}% ({len(costs[way])})"
        if case.reference
        else f"{way} {mean:.2f} ({len(costs[way])})"
        for way, mean in means.items()
    ]
    if means.keys() >= {"one", "long", "team"} and means["one"] > means["long"]:
        parts.append(f"gain {(means['one'] - means['team']) / (means['one'] - means['long']):.0%}")
    return f"{case.name}, team of {team}: {', '.join(parts)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="+")
    parser.add_argument("--team", type=int, default=8)
    parser.add_argument("--iterations", type=int, default=400_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS[1:])
    parser.add_argument("--log", type=Path, default=Path("teams.jsonl"))
    given = parser.parse_args()
    for case in cases(given.folder, given.patterns, [""]):
        for seed in range(given.seeds):
            for way in given.ways:
                about = job_for(way, given.team, given.iterations) | {"seed": seed}
                key = {"case": case.name} | about
                if not any(key.items() <= row.items() for row in logged(given.log)):
                    began = time.process_time()
                    row = key | measure(case.instance, **about)
                    row["processor_seconds"] = round(time.process_time() - began, 1)
                    with given.log.open("a") as log:
                        print(json.dumps(row), file=log)
        print(summary(logged(given.log), case, given.team, given.iterations), flush=True)


if __name__ == "__main__":
    main()
