import json
import shutil
from pathlib import Path

import pandas
import pytest

from hvrp_client import HvrpError, InputError, load_results, summarise
from hvrp_client.results.folder import Folder
from tests.cli.command import hvrp

RELEASED = Path(__file__).parent / "format-1"
"""A folder as the first release stored it. Never regenerate it: every release must open it."""


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(RELEASED, tmp_path / "results"))


def test_a_folder_of_format_1_opens_whole(folder):
    results = load_results(folder)
    table = pandas.DataFrame(results.rows())
    assert table.status.tolist() == ["done"] * 4
    assert table.run_id.str.startswith(("00d025b1c9102e2c", "22c6a6dd91dd48cb")).all()
    assert results.best["paper-as-computed"].cost == pytest.approx(table.cost.min())
    assert all(len(run.trace) == run.iterations + 1 for run in results.runs)
    assert summarise(results).verdict.leader == 1


def test_its_report_is_written_again_without_redis(folder):
    assert hvrp("report", folder).exit_code == 0
    assert len(pandas.read_csv(folder / "runs.csv")) == 4
    assert json.loads((folder / "best.json").read_text())["origin"]["best_run_id"]
    assert (folder / "report.html").stat().st_size > 1e6
    assert (
        hvrp(
            "solve",
            folder / "instances/paper-as-computed.json",
            "--settings",
            folder / "best-settings.toml",
        ).exit_code
        == 0
    )


def test_a_half_written_line_costs_only_itself(folder):
    journal = folder / "data/records.jsonl"
    whole = journal.read_bytes()
    journal.write_bytes(whole + b'{"format":1,"wor')
    assert len(Folder(folder).store().records) == 4
    Folder(folder).append([b"{}"])
    assert journal.read_bytes() == whole + b"{}\n"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_a_clear_error(folder):
    (folder / "data/records.jsonl").unlink()
    (folder / "data/records.jsonl").symlink_to("/dev/full")
    with pytest.raises(HvrpError, match="No space left on device"):
        Folder(folder).append([b"{}"])


def test_a_newer_format_is_refused_by_name(folder):
    (folder / "data/sweep.json").write_text('{"format": 3}')
    with pytest.raises(InputError, match="a newer hvrp"):
        load_results(folder)


def test_two_writers_are_kept_apart(folder):
    with Folder(folder).locked():
        assert "in use by another" in hvrp("report", folder).stderr


@pytest.mark.cluster
def test_an_edit_to_its_config_outlasts_a_collection_and_extends_it(folder):
    config = folder / "config.toml"
    config.write_text(config.read_text().replace("seeds = 2", "seeds = 3"))
    opened = Folder(folder)
    opened.begin(opened.manifest().sweep, opened.sweep())
    assert hvrp("resume", folder, "--workers", 1).exit_code == 0
    assert [run.status for run in load_results(folder).runs] == ["done"] * 6


@pytest.mark.cluster
def test_an_interrupted_folder_of_format_1_resumes_with_the_same_run_ids(tmp_path):
    """Of twelve runs, the first release did one before Ctrl-C. A customer is left out."""
    folder = Path(shutil.copytree(RELEASED.with_name("format-1-interrupted"), tmp_path / "results"))
    before = pandas.read_csv(folder / "runs.csv")
    opened = pandas.DataFrame(load_results(folder).rows())
    assert opened.run_id.tolist() == before.run_id.tolist()
    assert opened.status.tolist() == ["done"] + ["missing"] * 11
    resumed = hvrp("resume", folder, "--workers", 1)
    assert (resumed.exit_code, "adds" in resumed.stderr) == (0, False)
    after = pandas.read_csv(folder / "runs.csv")
    assert after.run_id.tolist() == before.run_id.tolist()
    assert after.status.tolist() == ["done"] * 12
    assert after.loc[0, before.columns].dropna().to_dict() == before.loc[0].dropna().to_dict()
    assert load_results(folder).best["Süd, by lat and lon"].plan.unserved == ("far",)
