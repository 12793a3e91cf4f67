"""A series of short runs gives what each run gives alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_worker.anneal.outcome import IMPROVEMENT
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.runs.annealing import NoPlanError, anneal
from hvrp_worker.runs.series import is_short, short_outcomes
from tests.examples import HYBRID, OPTIMA, load

FIGURES = ("plan", "cost", "iterations", "best_iteration", "stopped_by", "start_temperature")


@settings(max_examples=30)
@given(
    st.sampled_from([*OPTIMA, HYBRID]),
    st.builds(
        Settings,
        method=st.just("swap"),
        schedule=st.sampled_from(["constant", "geometric", "reheating"]),
        temperature=st.sampled_from([None, 0.1, 20.0]),
        iterations=st.sampled_from([0, 1, 70, 1023, 2500]),
        patience=st.sampled_from([None, 30]),
    ),
    st.lists(st.integers(0, 2**63 - 1), min_size=3, max_size=3),
)
def test_each_run_is_as_it_is_alone(path, chosen, seeds):
    instance = load(path)
    for seed, short in zip(seeds, short_outcomes(Prepared(instance), chosen, seeds), strict=True):
        if short is None:
            with pytest.raises(NoPlanError):
                anneal(instance, chosen, seed)
            continue
        alone = anneal(instance, chosen, seed)
        assert [getattr(short, name) for name in FIGURES] == [getattr(alone, n) for n in FIGURES]
        steps = np.frombuffer(short.improvements, IMPROVEMENT)[["iteration", "cost"]]
        assert steps.tolist() == alone.improvements[["iteration", "cost"]].tolist()


def test_only_a_small_count_of_swaps_is_short():
    assert is_short(Settings(method="swap", iterations=1000), customers=8)
    assert not is_short(Settings(method="swap", iterations=1000), customers=1000)
    assert not is_short(Settings(method="swap", seconds=0.001), customers=8)
    assert not is_short(Settings(iterations=1), customers=8)
