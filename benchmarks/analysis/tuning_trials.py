"""How often simulated tunings claim to beat the defaults:

python -m benchmarks.analysis.tuning_trials
"""

import math

import numpy as np

from benchmarks.analysis.in_process import record_of, tune
from benchmarks.analysis.simulated import scattered_instance
from benchmarks.analysis.verdict_trials import NOISES
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.verdicts.fresh import judge_tuning
from hvrp_client.design.config import read_sweep
from hvrp_client.results.reading import results_of

RUNS = 50
GRID = {"temperature": {"start": 0.1, "stop": 10, "scale": "log"}, "blink_rate": [0.0, 0.1]}

# A configuration's mean, in standard deviations above that of the defaults.
TRUTHS = {
    "all alike": lambda temperature: 0.0,
    "half alike, half 0.5 behind": lambda temperature: 0.5 * (temperature > 1),
    "the best 2 ahead": lambda temperature: 4 * math.log10(temperature) ** 2 - 2,
}


def claims(truth, noise, instances, trial):
    towns = [scattered_instance(f"town-{n}", customers=1, seed=n) for n in range(instances)]
    sweep = read_sweep({"instances": towns, "seeds": [trial], "tune": {"runs": RUNS}, "grid": GRID})
    generator = np.random.default_rng(trial)

    def run(run_id, request):
        temperature = request[0].temperature
        mean = 0.0 if temperature is None else TRUTHS[truth](temperature)
        return record_of(run_id, float(100 + mean + NOISES[noise](generator, ())))

    results = results_of(sweep, tune(sweep.design, run))
    return judge_tuning(RunArrays(results), results.tuning).winner is not None


def main(repeats=200):
    for case in [
        ("all alike", "normal", 1),
        ("all alike", "two costs", 1),
        ("all alike", "skewed", 6),
        ("half alike, half 0.5 behind", "normal", 1),
        ("the best 2 ahead", "normal", 1),
    ]:
        rate = np.mean([claims(*case, trial) for trial in range(repeats)])
        print("|", " | ".join(map(str, case)), f"| {rate:.1%} |", flush=True)


if __name__ == "__main__":
    main()
