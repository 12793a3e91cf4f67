"""What is done with results later: joining folders, running a row again, telling versions apart."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas
import pytest

from hvrp_client import (
    __version__,
    check,
    instance_from_arrays,
    load_results,
    read_instance,
    summarise,
)
from hvrp_client.design.config import read_extension, read_sweep
from hvrp_client.results.folder import Folder
from hvrp_worker.cluster.chunks import Chunk
from hvrp_worker.cluster.environment import this_environment
from hvrp_worker.cluster.messages import Record
from hvrp_worker.runs.annealing import anneal
from tests.cli.command import hvrp
from tests.examples import HYBRID, PAPER, load

HERE = Path(__file__).parent
SWAP = {"method": "swap", "iterations": 70}
OTHER = PAPER.with_stem("paper-as-stated")


def fill(folder, sweep, **changes):
    """Make the runs that a folder lacks, here and now."""
    design, instances, known = sweep.design, list(sweep.instances.values()), folder.store().records
    records = [
        Record.of(run_id, anneal(instances[instance], design.configurations[which], seed))
        for cell in design.all_cells()
        for seed, instance, which in [cell]
        if (run_id := design.run_id(cell)) not in known
    ]
    records = [replace(record, **changes) for record in records]
    folder.append([Chunk.of("here", records, this_environment()).to_json().encode()])


def folder_of(path, instances=PAPER, grid=SWAP, references=None, vary=None, **changes):
    keys = {"instances": instances, "grid": grid, "references": references, "vary": vary}
    sweep = read_sweep({"seeds": 3, **keys})
    (folder := Folder.create(path)).begin("0" * 12, sweep)
    fill(folder, sweep, **changes)
    return path


def test_runs_of_an_older_folder_keep_its_version_beside_those_added_today(tmp_path):
    folder = Folder(shutil.copytree(HERE / "format-1", tmp_path / "old"))
    (config := folder.path / "config.toml").write_text(
        config.read_text().replace("seeds = 2", "seeds = 3")
    )
    for _ in range(2):  # The second time, the folder has been stored by today's version.
        folder.begin("0" * 12, sweep := read_sweep(config))
    fill(folder, sweep)
    printed = hvrp("report", folder.path).output
    assert f"Versions of hvrp are mixed: 0.1.0 (4 runs) and {__version__} (2 runs)" in printed
    table = pandas.read_csv(folder.path / "runs.csv")
    assert table.version.tolist() == ["0.1.0"] * 4 + [__version__] * 2
    assert table.processor.notna().tolist() == [False] * 4 + [True] * 2
    assert table.libraries.str.contains("numba").all()
    assert len(json.loads((folder.path / "summary.json").read_text())["environments"]) == 2


def test_a_tuning_of_the_second_release_opens_with_the_same_figures(tmp_path):
    """Never regenerate the folder: it is as that release stored it."""
    folder = Path(shutil.copytree(HERE / "format-2", tmp_path / "old"))
    before = pandas.read_csv(folder / "runs.csv")
    assert hvrp("report", folder).exit_code == 0
    after = pandas.read_csv(folder / "runs.csv")
    pandas.testing.assert_frame_equal(after[before.columns], before)
    assert set(after.version) == {"0.2.0"}


def test_each_run_has_its_plans_rounds_distance_and_co2(tmp_path):
    plain = load(PAPER)
    tank = plain.vehicle.tank.with_changes(co2=8.9)
    emitting = plain.with_changes(name="co2", vehicle=plain.vehicle.with_changes(tank=tank))
    results = load_results(folder_of(tmp_path / "out", [plain, emitting]))
    assert "CO2 (kg)" in hvrp("report", tmp_path / "out").output
    for run, row in zip(results.runs, results.rows(), strict=True):
        driven = check(results.instances[run.instance], run.plan)
        assert (row["rounds"], row["co2"]) == (len(driven.rounds), driven.co2)
        assert (row["co2"] is None) == (run.instance != "co2")
        assert row["distance"] == pytest.approx(sum(one.distance for one in driven.rounds))


def test_a_customer_who_is_skipped_at_a_price_counts_as_cost_and_not_as_unserved(tmp_path):
    plain = instance_from_arrays(coordinates=[(0, 0), (50, 0), (0, 50)])
    depot, *customers = plain.nodes
    optional = plain.with_changes(nodes=(depot, *(c.with_changes(skip_cost=2) for c in customers)))
    results = load_results(folder_of(tmp_path / "out", optional, {"iterations": 5}))
    assert {(row["cost"], row["unserved"], row["rounds"]) for row in results.rows()} == {(4, 0, 0)}
    assert results.runs[0].plan.unserved == ("1", "2")
    vary = {"nodes.*.skip_cost": [2, 3]}
    study = load_results(folder_of(tmp_path / "study", optional, {"iterations": 5}, vary=vary))
    assert [(row["cost"], row["unserved"]) for row in study.scenario_rows()] == [(4, 0), (6, 0)]
    assert "It serves everyone" in summarise(study).verdict.sentence


def test_an_instance_that_is_added_to_a_folder_has_the_variant_of_the_others(tmp_path, caplog):
    variant = {"rounding": "up", "always_full": True}
    earlier = read_sweep({"instances": HYBRID}, **variant)
    (folder := Folder.create(tmp_path / "out")).begin("0" * 12, earlier)
    text = (config := folder.path / "config.toml").read_text()
    added = HYBRID.with_stem("hybrid-100-1")
    config.write_text(text := text.replace("instances = [", f'instances = ["{added}",'))
    for source in (config, {"instances": [HYBRID, added]}):
        grown = read_extension(source, folder.sweep())
        assert grown.design.includes(earlier.design)
        assert grown.instances[added.stem] == read_instance(added, **variant)
    assert "lack" not in caplog.text
    config.write_text(text.replace('rounding = "up"', ""))  # As 0.2 wrote it.
    read_extension(config, folder.sweep())
    assert 'The added instances lack rounding = "up"' in caplog.text


def test_folders_are_joined_on_the_instances_that_they_share(tmp_path):
    name = "paper-as-computed"
    first = folder_of(tmp_path / "a", [PAPER, OTHER], SWAP | {"temperature": [1, 5]}, {name: 45.97})
    second = folder_of(tmp_path / "b", PAPER, SWAP | {"temperature": [5, 10]})
    joined = hvrp("report", first, second, "--out", out := tmp_path / "both")
    assert joined.exit_code == 0
    assert '"paper-as-stated"' in joined.output
    assert "3 runs stood in several folders, 0 of them with different costs" in joined.output
    costs = {run.run_id: run.cost for one in (first, second) for run in load_results(one).runs}
    runs, table = (pandas.read_csv(out / file) for file in ("runs.csv", "table.csv"))
    assert len(runs) == 9
    assert runs.cost.tolist() == pytest.approx([costs[run_id] for run_id in runs.run_id])
    assert set(runs.version) == {__version__}
    means = runs.groupby("temperature").cost.mean()
    assert table.mean_gap.tolist() == pytest.approx((means / 45.97 - 1).tolist())
    assert summarise(load_results(out)).counts["missing"] == 0


def test_folders_that_cannot_be_joined_leave_nothing_behind(tmp_path):
    first, second = folder_of(tmp_path / "a"), folder_of(tmp_path / "b", OTHER)
    assert "need --out" in hvrp("report", first, second).stderr
    for other, words in ((second, "share no instance"), (HERE / "format-2", "is a tuning")):
        refused = hvrp("report", first, other, "--out", tmp_path / "new")
        assert (refused.exit_code, words in refused.stderr) == (2, True)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("grid", "changes", "status", "words"),
    [
        (SWAP, {}, 0, "The cost is the same"),
        (SWAP, {"cost": 1.0}, 1, "The cost differs"),
        ({"method": "swap", "seconds": 0.001}, {"cost": 1.0}, 0, "cannot be replayed"),
    ],
)
def test_a_row_is_run_again(tmp_path, grid, changes, status, words):
    folder = folder_of(tmp_path / "out", grid=grid, **changes)
    again = hvrp("rerun", folder, load_results(folder).runs[2].run_id)
    assert (again.exit_code, words in again.output) == (status, True)
    assert "runs.csv" in hvrp("rerun", folder, "nothing").stderr
