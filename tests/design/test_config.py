import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import InputError
from hvrp_client.design.config import config_toml, read_settings, read_sweep
from hvrp_client.design.grid import labels_of
from hvrp_client.results.progress import progress_of
from hvrp_client.results.store import ResultStore
from hvrp_client.sweep.packing import pack
from tests.examples import PAPER, ROOT


def read(tmp_path, text):
    (tmp_path / "sweep.toml").write_text(f"instances = ['{PAPER}']\n{text}")
    return read_sweep(tmp_path / "sweep.toml")


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda p: p.stem)
def test_the_shipped_configs_read_and_write_back(path, tmp_path):
    sweep = read_sweep(path)
    files = [str(path.parent / "*" / f"{name}.toml") for name in sweep.instances]
    (tmp_path / "copy.toml").write_text(config_toml(sweep.design, files, "A copy."))
    assert read_sweep(tmp_path / "copy.toml").design == sweep.design


def test_lists_are_axes_and_blocks_are_united(tmp_path):
    text = "[[grid]]\ntemperature = [1, 2]\niterations = [5, 6]\n"
    text += "[[grid]]\ntemperature = [2.0, 3]\niterations = 6"
    assert labels_of(read(tmp_path, text).design.configurations) == [
        "T=1 iterations=5",
        "T=1 iterations=6",
        "T=2 iterations=5",
        "T=2 iterations=6",
        "T=3 iterations=6",
    ]


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ("temperature = {start = 1, stop = 2, count = 3}", [1, 1.5, 2]),
        ("temperature = {start = 0.1, stop = 1, count = 3, scale = 'log'}", [0.1, 0.3162, 1]),
        ("cooling = {start = 0.99999, stop = 0.999999, count = 3}", [0.99999, 0.9999945, 0.999999]),
        ("iterations = {start = 10, stop = 1e3, count = 3, scale = 'log'}", [10, 100, 1000]),
    ],
)
def test_ranges(tmp_path, axis, values):
    configurations = read(tmp_path, f"[[grid]]\n{axis}").design.configurations
    assert [getattr(one, axis.split()[0]) for one in configurations] == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sedes = 3", 'Did you mean "seeds"'),
        ("seeds = 0", "a count of 1 or more"),
        ("seeds = [1, 1]", "1 is repeated"),
        ("seeds = [-1]", "seeds #1"),
        ("[[grid]]\nseeds = 3", "above the first"),
        (
            "[[grid]]\n[[grid]]\ntemperature = [1, -1]",
            "grid block 2, temperature: should be greater",
        ),
        ("[[grid]]\ntemperature = []", "the list is empty"),
        ("stop_at = '25:00'", "not a time of day"),
        ("stop_after = 'soon'", "not a duration"),
        ("timezone = '../etc/passwd'", "time zone"),
        ("[targets]\nnobody = 1", "no instance is named"),
    ],
)
def test_bad_configs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "seeds = 1000000000",
        "[[grid]]\ntemperature = {start = 1, stop = 2, count = 1000000000}",
        "[[grid]]\n"
        + "".join(
            f"{key} = {list(range(1, 1001))}\n" for key in ("temperature", "iterations", "patience")
        ),
    ],
    ids=["seeds", "range", "lists"],
)
def test_a_billion_runs_are_refused_before_memory_is_taken(tmp_path, text):
    tracemalloc.start()
    with pytest.raises(InputError, match="1,000,000,000 runs, and the limit is 1,000,000"):
        read(tmp_path, text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_targets_are_matched_whatever_the_spelling(tmp_path):
    assert read(tmp_path, "[targets]\nPaper-As-Computed = 50").design.targets == {PAPER.stem: 50}


def test_settings_come_from_a_config_with_one_configuration(tmp_path):
    read(tmp_path, "[[grid]]\ntemperature = 3")
    assert read_settings(tmp_path / "sweep.toml").temperature == 3
    read(tmp_path, "[[grid]]\ntemperature = [3, 4]")
    with pytest.raises(InputError, match="2 configurations"):
        read_settings(tmp_path / "sweep.toml")


@pytest.mark.parametrize(("budget", "most"), [("iterations = 70", 100), ("seconds = 5", 6000)])
def test_packing_holds_every_run_once_seed_by_seed(tmp_path, budget, most):
    sweep = read(
        tmp_path, f"seeds = 2000\n[[grid]]\nmethod = 'swap'\ntemperature = [1, 2, 3]\n{budget}"
    )
    batches = [batch for batch, _ in pack(sweep, progress_of(sweep.design, ResultStore()).wanted)]
    runs = [
        (seed, batch.settings[which].temperature) for batch in batches for which, seed in batch.runs
    ]
    assert runs == [(seed, temperature) for seed in range(2000) for temperature in (1, 2, 3)]
    assert most // 10 < len(batches) <= most


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=6) | st.times(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["start", "stop", "count", "scale", "x"]), inner)
    ),
    max_leaves=6,
)
TOP_KEYS = [
    "name",
    "instances",
    "seeds",
    "race",
    "targets",
    "stop_at",
    "stop_after",
    "timezone",
    "grid",
]
BLOCK_KEYS = ["method", "schedule", "temperature", "cooling", "iterations", "seconds", "target"]


@settings(max_examples=500)
@given(
    st.dictionaries(st.sampled_from(TOP_KEYS), VALUES, max_size=1),
    st.dictionaries(st.sampled_from(BLOCK_KEYS), VALUES, max_size=2),
)
def test_any_config_gives_a_sweep_or_our_own_error(top, block):
    with suppress(InputError):
        assert read_sweep({"instances": [PAPER], "grid": [block]} | top).design.size > 0
