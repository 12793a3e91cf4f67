import json
import math

import pytest

from hvrp_client import Plan, check, read_instance
from hvrp_client.design.config import read_extension, read_sweep
from hvrp_worker.problem.errors import InputError
from tests.cli.command import hvrp
from tests.formats.instances.public.samples import EVRPTW, EXPLICIT
from tests.formats.samples import CVRP, write

LEGS = {"none": math.sqrt(2), "nearest": 1, "up": 2, "down-to-tenth": 1.4}
PARTIAL = {"rounds": [{"stops": ["D0", "C1", "S1", "D0"], "charge_to": [None, None, 0.5, None]}]}


@pytest.mark.parametrize("kind", ["EUC_2D", "CEIL_2D"])
@pytest.mark.parametrize("rounding", LEGS)
def test_a_chosen_rounding_replaces_the_formats(tmp_path, kind, rounding):
    path = write(tmp_path / "a.vrp", CVRP.replace("EUC_2D", kind))
    instance = read_instance(path, rounding=rounding)
    assert check(instance, Plan((("1", "3", "1"),))).cost == 2 * LEGS[rounding]


def test_a_rounding_that_cannot_apply_is_refused(tmp_path):
    with pytest.raises(InputError, match='Did you mean "nearest"'):
        read_instance(write(tmp_path / "a.vrp", CVRP), rounding="neares")
    with pytest.raises(InputError, match="has a table of distances"):
        read_instance(write(tmp_path / "a.vrp", EXPLICIT), rounding="up")


def test_the_commands_take_both_choices(tmp_path):
    day, plan = write(tmp_path / "day", EVRPTW), write(tmp_path / "plan", json.dumps(PARTIAL))
    assert hvrp("check", day, plan).exit_code == 0
    refused = hvrp("check", day, plan, "--always-full")
    assert refused.exit_code == 1 and "always charged full" in refused.stdout
    plain = write(tmp_path / "a.vrp", CVRP)
    solved = hvrp("solve", plain, "--rounding", "up", "--iterations", 10, "--json")
    assert json.loads(solved.stdout)["cost"] == 14


def test_a_config_takes_both_choices(tmp_path):
    day = write(tmp_path / "day.txt", EVRPTW)
    config = write(
        tmp_path / "c.toml", 'instances = "day.txt"\nalways_full = true\nrounding = "up"'
    )
    (instance,) = read_sweep(config).instances.values()
    assert instance == read_instance(day, always_full=True, rounding="up") != read_instance(day)


def test_a_sweep_grows_in_the_variant_that_its_flags_chose(tmp_path):
    write(tmp_path / "day.txt", EVRPTW)
    config = write(tmp_path / "c.toml", 'instances = "day.txt"\nseeds = 1')
    earlier = read_sweep(config, always_full=True, rounding="up")
    grown = read_extension(write(config, 'instances = "day.txt"\nseeds = 2'), earlier)
    assert grown.design.includes(earlier.design) and grown.design.size == 2
    changed = read_extension(write(config, 'instances = "day.txt"\nalways_full = false'), earlier)
    assert not changed.design.includes(earlier.design)
