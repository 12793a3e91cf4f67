"""How often a study claims a saving, on simulated days:

python -m benchmarks.analysis.study_trials
"""

import numpy as np

from benchmarks.analysis.verdict_trials import NOISES
from hvrp_client.analysis.study import DayResult, ScenarioResult, StudyResults
from hvrp_client.analysis.verdicts.scenarios import judge_study

# Scenarios, days, seeds, how much a scenario's cost varies by day, noise, and the true saving.
CASES = [
    (2, 20, 3, 0, "normal", 0),
    (2, 1, 5, 0, "normal", 0),
    (2, 1, 5, 0, "skewed", 0),
    (2, 3, 3, 10, "normal", 0),
    (2, 20, 3, 10, "normal", 0),
    (2, 20, 3, 10, "skewed", 0),
    (6, 20, 3, 10, "normal", 0),
    (6, 20, 3, 10, "normal", 15),
]


def study_of(costs, unserved=0, co2=None):
    """With these costs [scenario, day, seed]. The other figures are by scenario and day."""
    costs = np.asarray(costs, dtype=float)
    unserved, co2 = (np.broadcast_to(one, costs.shape[:2]).tolist() for one in (unserved, co2))
    days = tuple(f"day {number}" for number in range(costs.shape[1]))
    scenarios = []
    for place, rows in enumerate(costs.tolist()):
        name, own = f"s{place}" if place else "today", {}
        for day, runs, absent, kg in zip(days, rows, unserved[place], co2[place], strict=True):
            by_seed = {seed: (absent, cost) for seed, cost in enumerate(runs)}
            figures = absent, 3, 100.0, 20.0, 5.0, kg, {}, {}, {}, by_seed
            own[day] = DayResult(f"{day}, {name}", {"energy": min(runs)}, *figures)
        scenarios.append(ScenarioResult(name, name, (), own))
    return StudyResults(days, tuple(scenarios))


def claims(scenarios, days, seeds, variation, noise, saving, trial):
    """Whether another scenario is said to save, and whether the baseline is."""
    generator, draw = np.random.default_rng(trial), NOISES[noise]
    costs = generator.uniform(500, 900, (1, days, 1)) + draw(generator, (scenarios, days, seeds))
    costs += variation * draw(generator, (scenarios, days, 1))
    costs[-1] -= saving
    verdict = judge_study(study_of(costs).scenarios)
    is_baseline = verdict.ranking[0] == "today"
    return verdict.is_clear and not is_baseline, verdict.is_clear and is_baseline


def main(repeats=2000):
    print("| Scenarios | Days | Seeds | By day | Noise | Saving | Claims one | Claims a loss |")
    for case in CASES:
        rates = np.mean([claims(*case, trial) for trial in range(repeats)], axis=0)
        print("|", " | ".join([*map(str, case), *(f"{r:.1%}" for r in rates)]), "|", flush=True)


if __name__ == "__main__":
    main()
