"""How often a schedule claims a winner on any of ten simulated nights:

python -m benchmarks.analysis.nights [--repeats 100]

The nights go through the product's own carrying of evidence, search and verdicts.
"""

import argparse
import math
from dataclasses import replace

import numpy as np

from benchmarks.analysis.in_process import finish, record_of, tune
from benchmarks.analysis.simulated import scattered_instance
from benchmarks.analysis.verdict_trials import NOISES
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.summary import verdict_of
from hvrp_client.design.config import read_sweep
from hvrp_client.overnight.evidence import Evidence, start_from
from hvrp_client.results.progress import progress_of
from hvrp_client.results.reading import results_of
from hvrp_worker.cluster.messages import GENERATION

NIGHTS = 10
RANGE = {"temperature": {"start": 0.1, "stop": 10, "scale": "log"}}
SWEEPS = {
    "tuning": {"tune": {"runs": 30}, "grid": RANGE},  # Three fresh seeds a night.
    "grid": {"seeds": 3, "grid": {"temperature": [1, 5]}},
    "race": {"seeds": 6, "race": True, "grid": {"temperature": [1, 5]}},
}
# A configuration's mean, in standard deviations above that of the defaults.
TRUTHS = {
    "all alike": lambda temperature: 0.0,
    "the best 1.5 ahead": lambda temperature: 3 * math.log10(temperature) ** 2 - 1.5,
}
TRIALS = {"tuning": 1, "grid": 30, "race": 3}
"""For each repeat. The quicker a kind is to simulate, the more it gets."""
CASES = [
    *((kind, "all alike", noise) for kind in SWEEPS for noise in ("normal", "skewed")),
    *((kind, "the best 1.5 ahead", "normal") for kind in SWEEPS),
]


def nights_of(kind, truth, noise, trial, count=NIGHTS):
    """Each night's results."""
    sweep = read_sweep({"instances": scattered_instance(customers=1), **SWEEPS[kind]})
    generator, evidence = np.random.default_rng(trial), None

    def run(run_id, request):
        temperature = request[0].temperature
        mean = 0.0 if temperature is None else TRUTHS[truth](temperature)
        return record_of(run_id, float(100 + mean + NOISES[noise](generator, ())))

    for night in range(count):
        start = start_from(sweep.design, night, evidence, None)
        design, store, (name,) = start.design, start.store, sweep.instances
        if design.tune:
            tune(design, run, store)
        while (due := progress_of(design, store)).wanted:
            seeds, settings = due.design.seeds, design.configurations
            requests = [(settings[one.configuration], name, seeds[one.seed]) for one in due.wanted]
            finish(design, requests, run, store)
        yield results_of(replace(sweep, design=design), store)
        evidence = Evidence(GENERATION, design, store)


def claims(*case):
    """Whether each night names a winner."""
    return [verdict_of(RunArrays(results)).winner is not None for results in nights_of(*case)]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--repeats", type=int, default=100)
    repeats = parser.parse_args().repeats
    print("| Sweep | Truth | Noise | Trials | First night | Tenth night | Any night |")
    for kind, truth, noise in CASES:
        count = repeats * TRIALS[kind] // (1 if truth == "all alike" else 5)
        won = np.array([claims(kind, truth, noise, trial) for trial in range(count)])
        rates = (f"{rate.mean():.1%}" for rate in (won[:, 0], won[:, -1], won.any(1)))
        print("|", " | ".join([kind, truth, noise, str(count), *rates]), "|", flush=True)


if __name__ == "__main__":
    main()
