"""A tuning beside random search and Optuna's TPE: python -m benchmarks.analysis.tuning_rivals

All three get the same number of runs, of which hvrp keeps a fifth for its verdict. For the other
two, a trial is one run on each day with a new seed, and the best trial is chosen.
"""

import time
from functools import partial

import click
import numpy as np
import optuna
from scipy import stats

from benchmarks.analysis.in_process import chosen_settings, solver_runs
from hvrp_client.design.config import read_sweep
from hvrp_client.generating.days import generate_instance
from hvrp_worker.anneal.settings import Settings

SPACE = {
    "relative_temperature": {"start": 0.3, "stop": 20, "scale": "log"},
    "relative_end_temperature": {"start": 0.003, "stop": 0.3, "scale": "log"},
    "customers_removed": {"start": 2, "stop": 25, "scale": "log"},
    "string_length": {"start": 2, "stop": 30, "scale": "log"},
    "blink_rate": {"start": 0, "stop": 0.3, "scale": "linear"},
    "rewire_rate": {"start": 0, "stop": 0.6, "scale": "linear"},
    "feasible_share": {"start": 0.1, "stop": 0.9, "scale": "linear"},
}
SEEDS_APART = 100_000
"""From one trial to the next. The seeds that judge the choices lie below the first trial's."""


class Contest:
    def __init__(self, customers, iterations, runs):
        days = [
            generate_instance(customers, seed=0),
            generate_instance(customers, seed=1, windows=True, prices=True),
        ]
        grid = SPACE | {"iterations": iterations}
        self._sweep = read_sweep({"instances": days, "tune": {"runs": runs}, "grid": grid})
        self._run, self._runs = solver_runs(self._sweep), runs
        self.defaults = Settings(iterations=iterations)
        self._units = self._costs(self.defaults, 0)

    def score(self, settings, seed):
        """The mean over the days, each of which weighs alike."""
        return float(np.mean(self._costs(settings, seed) / self._units))

    def by_hvrp(self, seed):
        return chosen_settings(self._sweep.design.with_changes(seeds=(seed,)), self._run)

    def by_optuna(self, sampler, seed):
        def objective(trial):
            given = {
                key: trial.suggest_float(key, one["start"], one["stop"], log=one["scale"] == "log")
                for key, one in SPACE.items()
            }
            return self.score(self.defaults.with_changes(**given), seed + trial.number)

        study = optuna.create_study(sampler=sampler(seed=seed))
        study.optimize(objective, n_trials=self._runs // len(self._units))
        return self.defaults.with_changes(**study.best_params)

    def _costs(self, settings, seed):
        return np.array(
            [self._run("", (settings, day, seed)).cost for day in self._sweep.instances]
        )


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--customers", default=40)
@click.option("--iterations", default=500)
@click.option("--runs", default=300, help="For each tuner in each trial.")
@click.option("--trials", default=10)
@click.option("--seeds", default=50, help="Fresh ones, on which each choice is judged.")
def main(customers, iterations, runs, trials, seeds):
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    contest = Contest(customers, iterations, runs)
    tuners = {
        "hvrp": contest.by_hvrp,
        "TPE": partial(contest.by_optuna, optuna.samplers.TPESampler),
        "random search": partial(contest.by_optuna, optuna.samplers.RandomSampler),
    }

    def judged(settings, trial):
        return np.mean([contest.score(settings, 1 + trial * seeds + n) for n in range(seeds)])

    scores = {name: [] for name in ("defaults", *tuners)}
    for trial in range(trials):
        scores["defaults"].append(judged(contest.defaults, trial))
        for name, tuner in tuners.items():
            scores[name].append(judged(tuner((trial + 1) * SEEDS_APART), trial))
        latest = (f"{name} {values[-1]:.4f}" for name, values in scores.items())
        print(f"Trial {trial + 1}, after {time.process_time():.0f} s:", *latest, flush=True)
    print("| Chosen by | Against the defaults | Against hvrp's (95%) | hvrp's are cheaper in |")
    unit = np.mean(scores["defaults"])
    ours = scores["hvrp"] / unit
    print(f"| hvrp | {ours.mean() - 1:+.2%} | | |")
    for name in ("TPE", "random search"):
        theirs = scores[name] / unit
        low, high = stats.ttest_rel(theirs, ours).confidence_interval()
        print(
            f"| {name} | {theirs.mean() - 1:+.2%} | {(theirs - ours).mean():+.2%} "
            f"({low:+.2%} to {high:+.2%}) | {(ours < theirs).sum()} of {trials} |"
        )


if __name__ == "__main__":
    main()
