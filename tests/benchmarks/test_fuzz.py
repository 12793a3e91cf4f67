"""A short slice of the fuzzer, with the kernels that the other tests use."""

import pytest

from benchmarks.fuzz.__main__ import RULES
from benchmarks.fuzz.trials import trial


@pytest.mark.parametrize("first", [0, 15])
def test_random_days_are_solved_without_a_fault(first):
    verdicts = {seed: trial(seed, RULES) for seed in range(first, first + 15)}
    assert {seed: one.faults for seed, one in verdicts.items() if one.faults} == {}
    assert sum(one.ending == "solved" for one in verdicts.values()) > 7


@pytest.mark.parametrize(
    "seed",
    [1136, 1832, 32, 6591, 13098, 14952],
    ids=["idle", "together", "no plan", "team", "again", "on board"],
)
def test_days_that_once_went_wrong(seed):
    assert trial(seed, RULES) == ([], [], "solved")
