"""Reading a space to search, and drawing from it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import InputError
from hvrp_client.design.config import config_toml, read_settings, read_sweep
from hvrp_client.generating.days import generate_instance
from hvrp_client.tuning.space import Space, Span
from hvrp_worker.anneal.settings import Settings
from tests.examples import PAPER

RANGE = 'relative_temperature = { start = 0.05, stop = 20, scale = "log" }\n'
BUDGET = "[tune]\nruns = 100\n[[grid]]\n"


def design_of(tmp_path, text):
    (tmp_path / "tune.toml").write_text(f"instances = ['{PAPER}']\n{text}")
    return read_sweep(tmp_path / "tune.toml").design


def test_a_tuning_is_written_as_it_is_read(tmp_path):
    text = f"{BUDGET}{RANGE}schedule = ['Constant', 'geometric']\niterations = 2e4\n"
    design = design_of(tmp_path, f"{text}[[grid]]\niterations = 2e4\nblink_rate = [0, 0.1]")
    assert design.configurations == (Settings(iterations=20_000),)
    assert list(design.tune.space.searched) == ["schedule", "relative_temperature", "blink_rate"]
    (tmp_path / "copy.toml").write_text(config_toml(design, [str(PAPER)], "A copy."))
    assert read_sweep(tmp_path / "copy.toml").design == design
    assert design.model_validate_json(design.model_dump_json(exclude_none=True)) == design


@pytest.mark.parametrize("text", ["stop_after = '1 h'\n", "[tune]\nstop_after = '1 h'\n"])
def test_a_time_limit_is_a_budget(tmp_path, text):
    design = design_of(tmp_path, f"{text}[[grid]]\n{RANGE}")
    assert (design.tune.runs, design.limit.stop_after) == (None, "1 h")


def test_the_defaults_get_the_largest_budget(tmp_path):
    design = design_of(tmp_path, f"{BUDGET}method = 'swap'\niterations = {{start = 9, stop = 90}}")
    assert design.configurations == (Settings(method="swap", iterations=90),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"[[grid]]\n{RANGE}", "grid block 1, relative_temperature: give the range a count"),
        (f"[tune]\n[[grid]]\n{RANGE}", "tune: a tuning needs a budget"),
        (f"[tune]\nruns = 3\n[[grid]]\n{RANGE}", "tune.runs"),
        (f"[tune]\nrun = 30\n[[grid]]\n{RANGE}", 'Did you mean "runs"'),
        (f"[tune]\nruns = 30\nheld_out = 1\n[[grid]]\n{RANGE}", "no instance for the search"),
        (f"[tune]\nruns = 30\nheld_out = ['x']\n[[grid]]\n{RANGE}", 'no instance is named "x"'),
        (f"{BUDGET}iterations = 5", "needs something to search"),
        (f"{BUDGET}{RANGE}runs = 5", r"It goes into the table \[tune\]"),
        (f"{BUDGET}blink_rate = {{start = 0, stop = 2}}", "grid block 1, blink_rate"),
        (f"{BUDGET}schedule = {{start = 0, stop = 2}}", "not a range"),
        (f"{BUDGET}schedule = ['constant', 'geometrik']", 'Did you mean "geometric"'),
        (f"{BUDGET}{RANGE}temperature = 4", "temperature or relative_temperature, not both"),
        (f"{BUDGET}{RANGE}relative_end_temperature = 30", "is above"),
        (f"{BUDGET}method = 'swap'\nblink_rate = [0, 0.1]", "applies only to"),
        (f"{BUDGET}temperature = {{start = 1, stop = 2, cuont = 3}}", 'Did you mean "count"'),
    ],
)
def test_a_bad_tuning_is_refused_with_its_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        design_of(tmp_path, text)


def test_a_single_run_refuses_a_range(tmp_path):
    (tmp_path / "tune.toml").write_text(BUDGET + RANGE)
    with pytest.raises(InputError, match="one value, not a range"):
        read_settings(tmp_path / "tune.toml")


@pytest.mark.parametrize(("count", "held"), [(5, []), (6, [1, 4]), (10, [1, 5, 8])])
def test_a_third_of_six_or_more_instances_is_held_out(count, held):
    instances = [generate_instance(customers=3, seed=seed) for seed in range(count)]
    config = {"instances": instances, "tune": {"runs": 50}, "grid": {"temperature": [1, 2]}}
    design = read_sweep(config).design
    assert design.tune.held_out == tuple(list(design.instances)[place] for place in held)


def test_an_end_of_a_range_counts_only_where_the_range_could_be_wider():
    spans = {"blink_rate": (0, 0.5), "rewire_rate": (0.5, 1), "string_length": (2, 9)}
    block = {key: Span(start=low, stop=high) for key, (low, high) in spans.items()}
    space = Space([block | {"temperature": (1.0, 2.0)}])
    assert (
        space.at_ends(Settings(blink_rate=0, rewire_rate=1, string_length=5, temperature=2)) == ()
    )
    assert space.at_ends(Settings(blink_rate=0.5, rewire_rate=0.5)) == ("blink_rate", "rewire_rate")


def test_a_tuning_can_only_grow(tmp_path):
    def tuning(runs=100, stop=20, iterations=5):
        block = f"temperature = {{start = 1, stop = {stop}}}\niterations = {iterations}"
        return design_of(tmp_path, f"[tune]\nruns = {runs}\n[[grid]]\n{block}")

    assert tuning(runs=200, stop=30).includes(tuning())
    assert not any(
        other.includes(tuning())
        for other in (
            tuning(runs=50),
            tuning(stop=9),
            tuning(iterations=6),
            design_of(tmp_path, ""),
        )
    )


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(1e-6, 1e6), st.floats(1.0001, 1e6), st.sampled_from(["linear", "log"]))
def test_draws_stay_inside_and_keep_only_the_keys_that_apply(low, ratio, scale):
    block = {
        "schedule": ("constant", "reheating"),
        "temperature": Span(start=low * ratio, stop=low, scale=scale),
        "reheats": Span(start=1, stop=9),
    }
    space, generator = Space([block, {"method": ("swap",)}]), np.random.default_rng(0)
    drawn = space.draw(40, generator)
    drawn += space.draw_near(drawn[0], 20, 0.3, generator)
    assert len(drawn) == 60
    assert all(map(space.holds, drawn))
    assert len({one.temperature for one in drawn}) > 10
    for one in drawn:
        assert one.method == "swap" or low <= one.temperature <= low * ratio
        assert (one.reheats in range(1, 10)) == (one.schedule == "reheating")
    assert not space.holds(Settings(schedule="constant", temperature=low * 0.9))
