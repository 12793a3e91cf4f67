"""Does a tuning find the paper's temperature? python -m benchmarks.analysis.tuning_paper"""

import time

from benchmarks.analysis.in_process import solver_runs, tune
from hvrp_client import summarise
from hvrp_client.design.config import read_sweep
from hvrp_client.results.reading import results_of
from tests.examples import PAPER

TRIALS, RUNS = 20, 600
GRID = {
    "method": "swap",
    "schedule": "constant",
    "temperature": {"start": 0.01, "stop": 1000, "scale": "log"},
    "iterations": 1000,
}


def picked_temperature(trial):
    """As in best-settings.toml, and 0 if the defaults lead. No two trials share a seed."""
    config = {"instances": [PAPER], "seeds": [1000 * trial], "tune": {"runs": RUNS}, "grid": GRID}
    sweep = read_sweep(config)
    results = results_of(sweep, tune(sweep.design, solver_runs(sweep)))
    return results.configurations[summarise(results).verdict.leader].settings.temperature or 0


def main():
    start = time.process_time()
    picks = sorted(map(picked_temperature, range(TRIALS)))
    print("Temperatures:", *picks)
    print(f"From 3 to 8: {sum(3 <= pick <= 8 for pick in picks)} of {TRIALS}")
    print(f"Processor time for each tuning: {(time.process_time() - start) / TRIALS:.1f} s")


if __name__ == "__main__":
    main()
