"""Own methods, their options and shapes in configs, tunings and run ids."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import InputError, solve
from hvrp_client.design.config import config_toml, read_sweep
from hvrp_client.design.grid import labels_of
from hvrp_client.design.sweep import Design
from hvrp_client.sweep.packing import pack
from hvrp_worker.anneal import shapes
from hvrp_worker.anneal.settings import settings_from
from tests.examples import PAPER, ROOT
from tests.plugins.unruly import install

DIP = {"name": "dip", "shape": [[0, 1], [0.5, 0.1], [1, 0.02]]}


def sweep_of(*blocks, **top):
    return read_sweep({"instances": [PAPER], "grid": list(blocks), **top})


def read_back(design, folder):
    (folder / "config.toml").write_text(config_toml(design, [str(PAPER)], ""))
    return read_sweep(folder / "config.toml").design


def test_options_and_shapes_are_axes(installed, tmp_path):
    options = {"count": {"start": 1, "stop": 4, "count": 2}, "share": 1, "fault": ["A", "b"]}
    sweep = sweep_of(
        {"method": "Unruly", "options": options},
        {"schedule": ["linear", DIP], "iterations_per_customer": 10},
    )
    design = sweep.design
    assert (
        repr(design.configurations[1].options) == "(('count', 1), ('fault', 'b'), ('share', 1.0))"
    )
    assert labels_of(design.configurations)[3::2] == [
        "unruly geometric count=4 fault=b share=1",
        "ruin-recreate dip iterations=10n",
    ]
    assert list(read_back(design, tmp_path).run_ids()) == list(design.run_ids())
    assert {batch.need for batch, _ in pack(sweep, design.all_cells())} == {"", "unruly 1.0"}


def test_a_version_is_part_of_a_runs_id_and_a_folder_keeps_it(tmp_path, monkeypatch):
    designs = []
    for version in ("1.0", "1.1"):
        with monkeypatch.context() as patch:
            patch.syspath_prepend(install(tmp_path / version, version))
            designs.append(sweep_of({"method": "unruly"}).design)
    assert len({next(design.run_ids()) for design in designs}) == 2
    assert read_back(designs[0], tmp_path) == designs[0]  # It is no longer installed.


def test_a_tuning_can_be_steered_without_the_package(tmp_path, monkeypatch):
    block = {
        "method": ["unruly", "swap"],
        "schedule": ["linear", DIP],
        "options": {"count": {"start": 1, "stop": 9}, "share": {"start": -1, "stop": 1}},
        "end_temperature": [0.1, 0.2],
    }
    with monkeypatch.context() as patch:
        patch.syspath_prepend(install(tmp_path / "site"))
        design = sweep_of(block, tune={"runs": 50}).design
        assert read_back(design, tmp_path).tune == design.tune
    space = Design.model_validate_json(design.model_dump_json()).tune.space
    drawn = space.draw(200, np.random.default_rng(0))
    assert len(drawn) == 200 and all(map(space.holds, drawn))
    assert {(one.need, one.schedule, bool(one.shape), bool(one.options)) for one in drawn} == {
        (need, schedule, schedule == "dip", bool(need))
        for need in ("", "unruly 1.0")
        for schedule in ("linear", "dip")
    }
    options = [dict(one.options) for one in drawn if one.options]
    assert {repr(one["count"]) for one in options} == set("123456789")
    assert min(one["share"] for one in options) < -0.9
    assert not {"shape", "method_version"} & space.searched.keys()


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"method": "unrly"}, 'method: "unrly" is unknown. Did you mean "unruly"'),
        ({"method": "os:system"}, "must be installed here too"),
        ({"method": "unruly", "options": {"cont": 1}}, 'no option "cont". Did you mean "count"'),
        ({"method": "unruly", "options": {"count": [[1]]}}, "count should be a finite number"),
        ({"method": "unruly", "options": 3}, "options should be a table"),
        ({"method": "unruly", "team": 2}, "a team needs a built-in method"),
        ({"method": "unruly", "blink_rate": 0.1}, 'only to the method "ruin-recreate"'),
        ({"options": {"count": 1}}, '"ruin-recreate" is built in, and takes no options'),
        ({"method": "broken"}, "cannot be loaded from no_such_module:search: ModuleNotFound"),
        ({"method": "odd"}, "must take an instance and a run"),
        ({"seconds": 1, "seconds_per_customer": 1}, "not both"),
        ({"schedule": {"shape": [[0, 1], [1, 0]]}}, "a shape has a name and its points"),
        ({"schedule": DIP | {"name": "linear"}}, "cannot be named 'linear'"),
        ({"schedule": DIP | {"shape": [[0, 1], [0.5, 0]]}}, "must rise from 0 to 1"),
        ({"schedule": DIP | {"shape": [[0, 1], [1, -1]]}}, "at 1 of the budget the shape is -1"),
        (
            {"schedule": [DIP, DIP | {"shape": [[0, 1], [1, 1]]}]},
            '2 different shapes are named "dip"',
        ),
        ({"schedule": DIP, "cooling": 0.9}, 'cooling does not apply to the schedule "dip"'),
        ({"schedule": lambda share: 1 / share}, "at 0 of the budget its function fails: ZeroDiv"),
    ],
)
def test_bad_blocks(installed, tmp_path, block, message):
    install(tmp_path / "site", name="broken", source="no_such_module:search")
    install(tmp_path / "site", name="odd", source="os:getcwd")
    with pytest.raises(InputError, match=message):
        sweep_of(block)


@settings(max_examples=20)
@given(st.floats(0, 30), st.floats(0, 1), st.floats(0, 1))
def test_a_function_becomes_a_shape_that_is_close_to_it(decay, jump, floor):
    def function(share):
        return np.exp(-decay * share) + floor * (share > jump)

    points = np.array(shapes.points_of(settings_from({"schedule": function}, "").shape))
    shares = np.arange(1001) / 1000
    assert np.interp(shares, *points.T) == pytest.approx(function(shares), rel=1.1e-3)


def test_arguments_override_tuned_settings(tmp_path):
    tuned = settings_from({"method": "swap", "schedule": DIP, "temperature": 7, "seconds": 9}, "")
    (tmp_path / "best-settings.toml").write_text(tuned.as_toml())
    for source in (tmp_path, tuned, tuned.as_written()):
        run = solve(PAPER, settings=source, iterations=100).run
        assert (run.iterations, run.trace["temperature"][51]) == (100, pytest.approx(0.7))
    run = solve(PAPER, settings=tuned, schedule="geometric", iterations=100).run
    assert run.trace["temperature"][51] != pytest.approx(0.7)


def test_a_built_in_method_refuses_by_name_the_rules_that_it_lacks():
    with pytest.raises(InputError, match=r"swap cannot keep .*: pickup"):
        solve(ROOT / "tests/instances/shift-small/pickups-1.toml", method="swap")
