"""Batches are long while much work remains, and short at the end."""

import heapq

from hvrp_client.design.config import read_sweep
from hvrp_client.sweep.packing import pack
from tests.examples import HYBRID, PAPER


def batches_of(instances=(HYBRID,), seeds=1, **grid):
    sweep = read_sweep({"instances": list(instances), "seeds": seeds, "grid": grid})
    return sweep, [batch for batch, _ in pack(sweep, sweep.design.all_cells())]


def test_every_run_is_in_one_batch_and_a_team_is_alone():
    sweep, batches = batches_of((HYBRID, PAPER), 40, iterations=[10, 50_000], team=[1, 2])
    packed = [
        (batch.instance, batch.settings[which], seed)
        for batch in batches
        for which, seed in batch.runs
    ]
    assert len(packed) == len(set(packed)) == sweep.design.size
    teams = [batch for batch in batches if any(one.members > 1 for one in batch.settings)]
    assert [len(batch.runs) for batch in teams] == [1] * (sweep.design.size // 2)


def test_a_thousand_slots_get_few_tasks_and_end_together():
    lengths = [len(batch.runs) for batch in batches_of(seeds=100_000, seconds=1)[1]]
    assert len(lengths) < 15_000
    assert lengths == sorted(lengths, reverse=True)
    ends = [0] * 1000
    for length in lengths:
        heapq.heapreplace(ends, ends[0] + length)
    assert max(ends) <= 102


def test_a_short_sweep_still_spreads_over_the_workers():
    assert len(batches_of(seeds=60, seconds=1)[1]) == 60


def test_only_the_first_seeds_keep_their_traces():
    _, batches = batches_of((PAPER,), 2000, method="swap", iterations=70, temperature=[1, 2])
    traced = [seed for batch in batches for _, seed in batch.runs[: batch.traced]]
    assert traced == sorted([*range(250)] * 2)
