import pytest

from hvrp_client import Plan, check, read_plan, write_plan
from hvrp_client.generating.days import generate_instance
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.plan import PlannedRound
from tests.formats.instances.public.samples import EVRPTW, HFVRP, MDVRPTW, SOLOMON
from tests.formats.samples import read, write


def written(folder, instance, plan):
    """The file's lines but for its cost, after checking that it reads back the same."""
    write_plan(folder / "out.sol", instance, plan)
    back = read_plan(folder / "out.sol", instance)
    assert (set(back.planned_rounds), back.unserved) == (set(plan.planned_rounds), plan.unserved)
    lines = (folder / "out.sol").read_text().splitlines()
    return [line for line in lines if not line.startswith("Cost")]


def test_route_k_is_vehicle_ks(tmp_path):
    instance = read(tmp_path, HFVRP)
    text = "Route #1: \nRoute #2: 1\nRoute #3:\nRoute #4: 2\nCost: 4.34"
    plan = read_plan(write(tmp_path / "sol", text), instance)
    assert plan == Plan((("1", "2", "1"), ("1", "3", "1")), vehicles=("1", "3"))
    lines = written(tmp_path, instance, plan)
    assert lines == ["Route #1: 1", "Route #2:", "Route #3: 2", "Route #4:"]


def test_equal_vehicles_need_not_be_listed_together(tmp_path):
    text = HFVRP.split("CAPACITY_SECTION")[0] + "CAPACITY_SECTION\n1 6\n2 9\n3 9\n4 6\n"
    instance = read(tmp_path, text + "DEPOT_SECTION\n1\n")
    assert [(kind.name, kind.count) for kind in instance.fleet] == [("1", 2), ("2", 2)]
    plan = read_plan(write(tmp_path / "sol", "Route #3: 2\nRoute #4: 1"), instance)
    assert plan.vehicles == ("2", "1") and check(instance, plan).feasible
    assert written(tmp_path, instance, plan)[:2] == ["Route #1: 1", "Route #2: 2"]


def test_a_route_leaves_from_its_vehicles_depot(tmp_path):
    instance = read(tmp_path, MDVRPTW)
    plan = read_plan(write(tmp_path / "sol", "Route #1: 2\nRoute #2:\nRoute #3: 3"), instance)
    assert plan.rounds == (("1", "3", "1"), ("2", "4", "2")) and check(instance, plan).feasible
    assert written(tmp_path, instance, plan) == ["Route #1: 2", "Route #2:", "Route #3: 3"]


def test_a_route_without_a_vehicle_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 2: route 5 .* has 4 vehicles"):
        read_plan(write(tmp_path / "sol", "Route #1: 1\nRoute #5: 2"), read(tmp_path, HFVRP))


def test_more_rounds_than_vehicles_are_not_lost(tmp_path):
    instance = read(tmp_path, MDVRPTW)
    plan = Plan((("2", "3", "2"), ("2", "4", "2")), vehicles=("3", "3"))
    assert written(tmp_path, instance, plan)[-1] == 'Vehicle #2: "3"'


def test_solomons_numbers_are_the_files_whoever_is_unserved(tmp_path):
    plan = Plan((("0", "2", "0"),), unserved=("1",))
    assert written(tmp_path, read(tmp_path, SOLOMON).without(["1"]), plan)[0] == "Route #1: 2"


def test_partial_charges_are_kept_to_the_last_digit(tmp_path):
    plan = Plan((("D0", "C1", "S1", "D0"),), charge_to=((None, None, 2 / 3, None),))
    lines = written(tmp_path, read(tmp_path, EVRPTW), plan)
    assert lines == ["Route #1: 3 2", f"Charge #1: - {2 / 3}"]


def test_named_kinds_and_chosen_depots_are_kept(tmp_path):
    instance = generate_instance(2, chargers=0, fuel_stations=0, kinds=3, depots=2)
    rounds = PlannedRound(("D2", "C1", "D2"), "diesel"), PlannedRound(("D", "C2", "D"), "hybrid")
    assert written(tmp_path, instance, Plan.of(rounds)) == [
        "Route #1: 1 2 1",
        "Route #2: 3",
        'Vehicle #1: "diesel"',
        'Vehicle #2: "hybrid"',
    ]
