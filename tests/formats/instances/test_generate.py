import pytest

from hvrp_client.formats.instances.arrays import instance_from_arrays
from hvrp_client.formats.instances.generate import generate_instance, instance_toml, starter_files
from hvrp_client.formats.instances.reading import read_instance
from hvrp_client.formats.text import read_toml
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from tests.formats.samples import ANDELMIN, CVRP, OWN_INSTANCES, TOML, read, write


def has_a_plan(instance):
    depot = instance.depot.id
    rounds = tuple((depot, customer.id, depot) for customer in instance.customers)
    return evaluate(instance, Plan(rounds)).feasible


@pytest.mark.parametrize("customers", [1, 50, 5000])
def test_generated_instances_are_solvable(customers):
    instance = generate_instance(customers, seed=customers)
    assert len(instance.customers) == customers
    assert 3 <= len(instance.stations) <= 400
    assert has_a_plan(instance)


def test_the_seed_decides_the_instance():
    assert generate_instance(9, seed=1) == generate_instance(9, seed=1)
    assert generate_instance(9, seed=1).nodes != generate_instance(9, seed=2).nodes


def test_the_stations_can_be_chosen():
    stations = generate_instance(9, chargers=0, fuel_stations=2).stations
    assert [station.kind for station in stations] == ["fuel", "fuel"]


@pytest.mark.parametrize("arguments", [(0,), (10**9,), (5, -1), (5, 0, -1), (5, 0, 1, 10**9)])
def test_impossible_sizes_are_refused(arguments):
    with pytest.raises(InputError):
        generate_instance(*arguments)


def test_toml_reads_back_the_same(tmp_path):
    instances = [
        generate_instance(20),
        instance_from_arrays(ids=['"\\\n', "é😀"], coordinates=[(0, 1e-7), (-3, 4e8)]),
        *map(read_instance, OWN_INSTANCES),
        *(read(tmp_path, text) for text in (ANDELMIN, CVRP, TOML.replace("= 100", "= inf"))),
    ]
    for instance in instances:
        assert read(tmp_path, instance_toml(instance)) == instance


def test_the_starter_works_as_it_is(tmp_path, caplog):
    for name, text in starter_files().items():
        write(tmp_path / name, text)
    (instance_file,) = read_toml(tmp_path / "sweep.toml")["instances"]
    instance = read_instance(tmp_path / instance_file)
    assert instance.is_geographic and has_a_plan(instance)
    assert not caplog.text
