"""How often simulated sweeps name a winner: python -m benchmarks.analysis.verdict_trials"""

from typing import NamedTuple

import numpy as np

from benchmarks.analysis.simulated import race
from hvrp_client.analysis.verdicts.grid import judge

# Each has a standard deviation of 1.
NOISES = {
    "normal": lambda generator, shape: generator.normal(size=shape),
    "skewed": lambda generator, shape: generator.exponential(size=shape),
    "two costs": lambda generator, shape: 2.0 * generator.integers(2, size=shape),
}


class RaceRecord(NamedTuple):
    share_of_runs: float
    kept: float
    """The share of races led by one that the full grid cannot tell from its own leader."""
    full_winners: float
    raced_winners: float


def sweeps(means, seeds, repeats, noise="normal", instances=1):
    """Costs around 100, with `means` in standard deviations, and as many on fresh seeds."""
    generator = np.random.default_rng(1)
    for _ in range(repeats):
        draws = NOISES[noise](generator, (2, len(means), instances, seeds))
        yield 100 + np.reshape(means, (-1, 1, 1)) + draws


def full_verdict(costs):
    return judge(costs, [""] * len(costs))


def winner_rate(grids, raced, wanted=None):
    """How often there is a winner, or how often it is the `wanted` one."""
    winners = [
        (race(costs, fresh)[0].final if raced else full_verdict(costs)).winner
        for costs, fresh in grids
    ]
    return np.mean([one is not None if wanted is None else one == wanted for one in winners])


def race_record(grids):
    rows = []
    for costs, fresh in grids:
        full, (raced, known) = full_verdict(costs), race(costs, fresh)
        dropped = [elimination.configuration for elimination in raced.eliminations]
        leader = judge(known[..., : costs.shape[2]], [""] * len(costs), dropped).leader
        kept = leader in (full.leader, *full.contenders)
        share = np.count_nonzero(~np.isnan(known)) / costs.size
        rows.append((share, kept, full.winner is not None, raced.final.winner is not None))
    return RaceRecord(*np.mean(rows, axis=0))


def valley(count, depth):
    """Means along a temperature axis: a parabola whose far end is `depth` above its floor."""
    return depth * ((np.linspace(0, 1, count) - 0.42) / 0.58) ** 2


def main(repeats=1000):
    def both(*grid, wanted=None, **options):
        rates = [winner_rate(sweeps(*grid, **options), raced, wanted) for raced in (False, True)]
        return " | ".join(f"{rate:.1%}" for rate in rates)

    for count, seeds, noise in [
        (2, 10, "normal"),
        (2, 40, "skewed"),
        (2, 40, "two costs"),
        (12, 30, "normal"),
    ]:
        rates = both([0] * count, seeds, repeats, noise=noise)
        print(f"| {count} identical | {seeds} | {noise} | {rates} |")
    for behind in (0.5, 1, 3):
        rates = both([0, 0] + [behind] * 10, 30, repeats)
        print(f"| 2 identical, ahead of 10 by {behind} σ | 30 | normal | {rates} |")  # noqa: RUF001
    print()
    for count, lead, seeds in [(4, 2, 10), (12, 1, 30), (12, 1.5, 30)]:
        rates = both([0] + [lead] * (count - 1), seeds, repeats, wanted=0)
        print(f"| 1 of {count} | {lead} | {seeds} | {rates} |")
    print()
    for count, depth, seeds in [
        (12, 3, 40),
        (12, 10, 40),
        (12, 30, 30),
    ]:
        record = race_record(sweeps(valley(count, depth), seeds, repeats))
        print(f"| {count} | {depth} | {seeds} | {' | '.join(f'{x:.1%}' for x in record)} |")


if __name__ == "__main__":
    main()
