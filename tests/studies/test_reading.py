import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client.design.config import read_sweep
from hvrp_client.results.folder import Folder
from hvrp_client.studies import paths
from hvrp_client.studies.reading import read_study
from hvrp_worker.problem.errors import InputError
from tests.examples import ROOT
from tests.studies.days import day

DAYS = [day(1), day(2, customers=5)]


def changed(changes, days=DAYS, on=0):
    named = {one.name: one for one in days}
    return list(read_study(named, [{"name": "s", "set": changes}], None, "config").values())[on]


def test_every_scenario_runs_with_every_combination_and_the_baseline_is_first():
    sweep = read_sweep(
        {
            "instances": DAYS,
            "scenarios": [{"name": "today"}, {"name": "more", "set": {"vehicles.e-van.count": 3}}],
            "vary": {"vehicles.*.count": [{"times": 1}, {"times": 2}]},
        }
    )
    assert {name: [kind.count for kind in one.fleet] for name, one in sweep.instances.items()} == {
        f"day {number}, {label}": counts
        for number in (1, 2)
        for label, counts in {
            "today, count ×1": [2, 1],
            "today, count ×2": [4, 2],
            "more, count ×1": [2, 3],
            "more, count ×2": [4, 6],
        }.items()
    }
    assert next(iter(sweep.instances)) == "day 1, today, count ×1"
    assert sweep.design.instances == {name: one.digest for name, one in sweep.instances.items()}
    assert pickle.loads(pickle.dumps(sweep.instances)).keys() == sweep.instances.keys()


def test_a_value_replaces_and_a_factor_scales():
    diesel, electric = changed(
        {
            "vehicles.diesel 3.5t.tank.economy": 8,
            "vehicles.*.battery.consumption": {"times": 2},
            "vehicles.*.battery.range": {"times": 1.5},
            "vehicles.e_van.max_round_hours": math.inf,
            "vehicles": {"e-van": {"latest": "17:30", "reloads": math.inf}},
        }
    ).fleet
    assert (diesel.tank.units_per_distance, diesel.tank.range, diesel.battery) == (0.125, 500, None)
    assert (electric.battery.size, electric.battery.range) == (18, 36)
    assert (electric.max_round_hours, electric.latest, electric.reloads) == (None, 17.5, math.inf)
    assert changed({"vehicles.e-van.battery.range": 70}).fleet[1].battery.range == 70


def test_a_star_stands_for_those_with_the_key_and_a_node_may_lack_on_some_days():
    changes = {"nodes.*.price": 0.9, "nodes.*.demand": 2, "nodes.C-7.service_minutes": 30}
    first, second = changed(changes), changed(changes, on=1)
    assert [node.price for node in first.stations] == [0.9, None]
    assert [node.demand for node in second.nodes] == [0] * 3 + [2] * 5
    assert first.node("C-7").service_minutes == 30


def test_a_table_is_shared_unless_it_is_scaled():
    minutes = np.ones((11, 11))
    slow = changed({"travel_minutes": {"times": 1.5}}, [day(1, travel_minutes=minutes)])
    assert (slow.travel_minutes == 1.5).all()


def test_what_a_winter_leaves_as_it_is_draws_a_warning(monkeypatch):
    said = []
    monkeypatch.setattr(paths.log, "handle", lambda record: said.append(record.getMessage()))
    changed({"vehicles.*.battery.consumption": {"times": 2}})
    assert not said
    changed({"vehicles.*.tank.consumption": {"times": 2}})
    assert 'leaves the range of "Diesel 3.5t" as it is' in said[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {"vehicles.e-vn.count": [1]}}, 'Did you mean "vehicles.e-van.count"'),
        ({"vary": {"vehicles.*.batery.price": [1]}}, 'Did you mean "vehicles.*.battery.price"'),
        ({"vary": {"nodes.Nort.power": [1]}}, 'Did you mean "nodes.North.power"'),
        ({"vary": {"vehicles.e-van.name": ["x"]}}, "matches nothing"),
        ({"vary": {"nodes.*.power": [50]}}, "no node has power"),
        ({"vary": {"vehicles.e-van.tank.price": [1]}}, '"e-van" has no tank'),
        ({"vary": {"vehicles.e-van.count": [-1]}}, 'count -1" on "day 1", "e-van", count'),
        ({"vary": {"vehicles.e-van.count": [{"times": 1.5}]}}, "not a whole number"),
        ({"vary": {"vehicles.e-van.count": [{"times": "2"}]}}, "write a factor"),
        ({"vary": {"vehicles.*.count": [0]}}, "every vehicle has a count of 0"),
        ({"vary": {"vehicles.*.count": [1, 1]}}, "each value of [vary] once"),
        ({"vary": {"vehicles.*.count": []}}, "the list is empty"),
        ({"vary": {"vehicles.*.count": range(10**12)}}, "the limit is 400"),
        ({"scenarios": [{"name": "a"}, {"name": "A"}]}, "its own name"),
        ({"scenarios": [{"name": "a", "sett": {}}]}, 'Did you mean "set"'),
        ({"scenarios": [{"name": "a"}], "race": True}, "two sweeps"),
        ({"days": "Date"}, "each of the instances is a day"),
    ],
)
def test_a_fault_is_named(keys, message):
    with pytest.raises(InputError) as refusal:
        read_sweep({"instances": DAYS} | keys)
    assert message in str(refusal.value)


STEPS = "vehicles nodes vehicle * e-van North battery range count power zones breaks distances"
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "08:00", "inf"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["times", "x", "range"]), inner, max_size=2)
    ),
    max_leaves=3,
)
PATHS = st.lists(st.sampled_from(STEPS.split()), max_size=4).map(".".join) | st.builds(
    "{}.{}".format,
    st.sampled_from(["vehicles.e-van", "vehicles.*", "nodes.North", "vehicles.*.battery"]),
    st.sampled_from(STEPS.split()),
)


@settings(max_examples=60)
@given(st.dictionaries(PATHS, VALUES, max_size=2))
def test_any_change_gives_a_study_or_our_own_error(changes):
    try:
        assert changed(changes).name == "day 1, s"
    except InputError as error:
        assert str(error).startswith("config")


def test_a_folder_holds_each_day_once_and_a_config_that_reads_back(tmp_path):
    sweep, folder = read_sweep(ROOT / "configs/fleet/study.toml"), Folder.create(tmp_path / "out")
    folder.begin("0" * 12, sweep)
    assert (len(sweep.instances), len(list(folder.path.glob("instances/*")))) == (60, 10)
    assert read_sweep(folder.path / "config.toml").design.instances == sweep.design.instances
    assert folder.sweep().instances["2026-03-13, all electric, battery consumption ×1.3"].fleet[
        1
    ].battery.range == pytest.approx(45 / 0.26 / 1.3)
