import math
import zlib

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.fuzz.days import random_day
from hvrp_client import InputError, instance_from_arrays
from hvrp_worker.anneal.settings import METHODS, Settings, settings_from
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.runs.annealing import Annealing, anneal
from tests import naive_days
from tests.examples import HYBRID, PAPER, ROOT, load
from tests.tiny_days import tiny_days

RANDOM = np.random.default_rng(0)
CAPACITATED = instance_from_arrays(
    coordinates=RANDOM.uniform(0, 100, (150, 2)),
    demands=[0, *RANDOM.integers(1, 10, 149)],
    vehicle={"capacity": 50},
)


def essence(outcome):
    trace = [outcome.trace[name].tobytes() for name in ("iteration", "current", "best")]
    return (
        outcome.plan,
        outcome.cost,
        outcome.iterations,
        outcome.best_iteration,
        outcome.pool,
        trace,
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("instance", [load(HYBRID), CAPACITATED], ids=["hybrid", "capacitated"])
@settings(max_examples=6)
@given(seed=st.integers(0, 2**62), step=st.integers(150, 2000))
def test_slices_and_checkpoints_do_not_change_a_run(method, instance, seed, step):
    assert_slicing_changes_nothing(instance, Settings(method=method, iterations=3000), seed, step)


@settings(max_examples=25)
@given(tiny_days(customers=(6, 14)), st.integers(60, 400))
def test_nor_do_they_under_a_days_rules(instance, step):
    assume(naive_days.serves_anyone_alone(instance))
    instance = instance.with_changes(serve_most=True)
    assert_slicing_changes_nothing(instance, Settings(iterations=900), 0, step)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(60, 400))
def test_nor_under_those_of_a_whole_shift(seed, step):
    instance = random_day(seed, customers=(6, 14), share=0.5).with_changes(serve_most=True)
    assume(instance.available_fleet)
    assert_slicing_changes_nothing(instance, Settings(iterations=900), 0, step)


def test_nor_where_a_plug_is_passed_by():
    city = load(ROOT / "configs/city/city.toml")
    assert_slicing_changes_nothing(city, Settings(iterations=1000), 0, 170)


def assert_slicing_changes_nothing(instance, chosen, seed, step):
    shared = Prepared(instance)
    whole = Annealing(Prepared(instance), chosen, seed, pool_size=64)
    assert whole.advance(seconds=100)
    run = Annealing(shared, chosen, seed, pool_size=64)
    while not run.advance(iterations=step):
        checkpoint = run.checkpoint()
        Annealing(shared, chosen, seed + 1).advance(iterations=50)  # Stirs the working memory.
        run = Annealing(shared, chosen, seed, pool_size=64)
        run.restore(checkpoint)
    assert essence(run.outcome()) == essence(whole.outcome())


@pytest.mark.parametrize("method", METHODS)
def test_a_damaged_checkpoint_is_refused(method):
    run = Annealing(Prepared(load(HYBRID)), Settings(method=method, iterations=1000), 0)
    run.advance(iterations=100)
    raw = zlib.decompress(run.checkpoint())
    for damaged in (b"junk", zlib.compress(raw[:-8]), zlib.compress(raw[:-200] + b"\x7f" * 200)):
        with pytest.raises(ValueError, match="checkpoint"):
            run.restore(damaged)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("given_settings", "expected"),
    [
        ({"schedule": "constant"}, lambda k: 8),
        ({"cooling": 0.9}, lambda k: 8 * 0.9**k),
        ({"end_temperature": 2}, lambda k: 8 * 0.25 ** (k / 100)),
        ({"schedule": "linear", "end_temperature": 2}, lambda k: 8 - 6 * k / 100),
        ({"schedule": "logarithmic"}, lambda k: 8 / math.log2(k + 2)),
        (
            {"schedule": "reheating", "end_temperature": 2, "reheats": 1},
            lambda k: 8 * 0.25 ** (k % 50 / 50),
        ),
    ],
)
def test_schedules(method, given_settings, expected):
    chosen = Settings(method=method, temperature=8, iterations=100, **given_settings)
    trace = anneal(load(PAPER), chosen).trace
    assert trace["iteration"].tolist() == list(range(101))
    assert trace["temperature"][1:] == pytest.approx([expected(k) for k in range(100)])


@pytest.mark.parametrize("method", METHODS)
def test_the_first_limit_to_be_met_stops_a_run(method):
    def run(**limits):
        return anneal(load(PAPER), Settings(method=method, **limits))

    assert run(iterations=77, seconds=100, patience=1000).iterations == 77
    patient = run(patience=9, iterations=10**9)
    assert (patient.stopped_by, patient.iterations) == ("patience", patient.best_iteration + 9)
    aimed = run(target=60, iterations=10**6)
    assert (aimed.stopped_by, aimed.iterations) == ("target", aimed.best_iteration)
    assert aimed.cost <= 60
    timed = run(seconds=0.05, iterations=10**12)
    assert timed.stopped_by == "seconds"
    assert timed.seconds >= 0.05


@pytest.mark.parametrize("method", METHODS)
def test_a_long_runs_trace_is_bounded_and_spans_it(method):
    outcome = anneal(load(HYBRID), Settings(method=method, iterations=20_001))
    trace = outcome.trace
    assert 512 <= len(trace) <= 1025
    assert (trace["iteration"][0], trace["iteration"][-1]) == (0, 20_001)
    assert not (np.diff(trace["best"]) > 0).any()
    assert ((trace["acceptance"] >= 0) & (trace["acceptance"] <= 1)).all()
    assert outcome.improvements[-1]["iteration"] == outcome.best_iteration
    assert outcome.improvements[-1]["cost"] == outcome.cost


@pytest.mark.parametrize("method", METHODS)
def test_a_run_is_never_worse_than_its_start(method):
    good = anneal(load(HYBRID), Settings(iterations=10_000))
    run = Annealing(Prepared(load(HYBRID)), Settings(method=method, iterations=20), 1, good.plan)
    run.advance(seconds=100)
    assert run.outcome().cost <= good.cost + 1e-9


@pytest.mark.parametrize(
    ("given_settings", "message"),
    [
        ({"temprature": 1}, 'Did you mean "temperature"'),
        ({"temperature": 0}, "greater than 0"),
        ({"temperature": math.nan}, "finite"),
        ({"schedule": "constant", "cooling": 0.9}, 'cooling does not apply to the schedule "const'),
        ({"schedule": "linar"}, 'Did you mean "linear"'),
        ({"temperature": 1, "relative_temperature": 1}, "not both"),
        ({"iterations": 1.5}, "whole number"),
    ],
)
def test_bad_settings(given_settings, message):
    with pytest.raises(InputError, match=message):
        settings_from(given_settings, "here")
