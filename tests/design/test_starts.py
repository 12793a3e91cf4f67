import json

import pytest

from hvrp_client import InputError, solve, write_plan
from hvrp_client.design.config import read_sweep
from hvrp_client.design.sweep import Cell
from hvrp_client.results.folder import CONFIG, Folder
from tests.examples import HYBRID, PAPER, load


def design_from(start, instances=(HYBRID,)):
    return read_sweep({"instances": list(instances), "start": start}).design


def test_the_start_is_part_of_a_runs_identity():
    plans = [solve(HYBRID, iterations=count).plan for count in (0, 500)]
    designs = [design_from(start) for start in (None, *plans)]
    assert len({design.run_id(Cell(0, 0, 0)) for design in designs}) == 3
    assert design_from(plans[0]).includes(designs[1])
    assert not designs[2].includes(designs[1])


def test_a_results_folder_needs_no_other_file(tmp_path):
    plan = solve(HYBRID, iterations=0).plan
    write_plan(tmp_path / "plan.json", HYBRID, plan)
    sweep = read_sweep(
        {"instances": [HYBRID, PAPER], "start": {load(HYBRID).name: tmp_path / "plan.json"}}
    )
    assert sweep.design.starts == {load(HYBRID).name: plan}
    (folder := Folder.create(tmp_path / "out")).begin("0" * 12, sweep)
    (tmp_path / "plan.json").unlink()
    assert folder.sweep().design == sweep.design == read_sweep(folder.path / CONFIG).design


@pytest.mark.parametrize(
    ("start", "fault"),
    [
        ('"gone.json"', 'start: there is no file "gone.json"'),
        ("5", 'start: "5" is not the name of a plan'),
        ('{other = "plan.json"}', 'start: no instance is named "other"'),
        ('"plan.json"', 'start for hybrid-50-0: .* "nowhere" is not a node'),
    ],
)
def test_a_bad_start_is_refused_before_any_run(tmp_path, start, fault):
    (tmp_path / "plan.json").write_text(json.dumps({"rounds": [["D", "nowhere", "D"]]}))
    (tmp_path / "sweep.toml").write_text(f"instances = ['{HYBRID}']\nstart = {start}\n")
    with pytest.raises(InputError, match=fault):
        read_sweep(tmp_path / "sweep.toml")
