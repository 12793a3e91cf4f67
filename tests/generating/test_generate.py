import pytest

from hvrp_client import solve
from hvrp_client.formats.instances.arrays import instance_from_arrays
from hvrp_client.formats.instances.reading import read_instance
from hvrp_client.formats.instances.starter import starter_files
from hvrp_client.formats.instances.toml_writing import instance_toml
from hvrp_client.formats.text import read_toml
from hvrp_client.generating.days import generate_instance
from hvrp_client.generating.fleet import plain_rounds
from hvrp_client.generating.shifts import RULES
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate
from tests.formats.instances.public.samples import ALL, HFVRP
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


def test_a_seed_gives_the_same_instance_in_every_version():
    assert generate_instance(40, seed=3).digest == "793b6f2db538a18ca87441e5"


OPTIONS = {"windows": True, "power": True, "prices": True, "kinds": 5, "depots": 3}


@pytest.mark.parametrize(("seed", "dropped"), list(enumerate([None, "windows", "depots"])))
def test_a_counted_fleet_can_serve_everyone(seed, dropped):
    options = {key: value for key, value in OPTIONS.items() if key != dropped}
    instance = generate_instance(120, seed, **options)
    assert len(instance.fleet) == 5 and all(kind.count for kind in instance.fleet)
    rounds = plain_rounds(instance.with_changes(vehicles=instance.fleet[:1]))
    assert evaluate(instance, Plan(tuple(rounds), vehicles=("diesel",) * len(rounds))).feasible


def test_windows_leave_the_hybrid_a_plan():
    assert has_a_plan(generate_instance(500, windows=True, power=True, prices=True))


@pytest.mark.parametrize(
    ("option", "keys"),
    [
        ("windows", {"earliest", "latest"}),
        ("power", {"power"}),
        ("prices", {"price"}),
        ("kinds", {"demand"}),
        ("depots", set()),
    ],
)
def test_an_option_adds_its_own_figures_and_moves_no_node(option, keys):
    plain, added = generate_instance(9), generate_instance(9, **{option: OPTIONS[option]})
    changed = {key for node in plain.nodes for key, _ in set(added.node(node.id)) - set(node)}
    assert changed == keys
    assert len(added.depots) == (3 if option == "depots" else 1)


@pytest.mark.parametrize(
    "options", [{"kinds": 0}, {"kinds": 201}, {"depots": 0}, {"depots": 10**9}]
)
def test_impossible_fleets_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate_instance(5, **options)


def test_the_stations_can_be_chosen():
    stations = generate_instance(9, chargers=0, fuel_stations=2).stations
    assert [station.kind for station in stations] == ["fuel", "fuel"]


@pytest.mark.parametrize("arguments", [(0,), (10**9,), (5, -1), (5, 0, -1), (5, 0, 1, 10**9)])
def test_impossible_sizes_are_refused(arguments):
    with pytest.raises(InputError):
        generate_instance(*arguments)


def test_toml_reads_back_the_same(tmp_path):
    timed = generate_instance(3, windows=True)
    instances = [
        generate_instance(20),
        generate_instance(20, **OPTIONS),
        timed.with_changes(travel_minutes=timed.distance_table() * 1.7, serve_most=True),
        timed.with_changes(nodes=[node.with_changes(earliest=1 / 7) for node in timed.nodes]),
        timed.without({"C2": ("too far",)}),
        *(read(tmp_path, text) for text in ALL),
        read(tmp_path, HFVRP).with_changes(vehicle_order=("1", "3", "1", "3")),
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
    assert instance.is_geographic and instance.has_windows
    assert solve(instance, iterations=200).evaluation.feasible
    assert not caplog.text


@pytest.mark.parametrize("rules", [*RULES, "all"])
def test_a_day_has_the_rule_asked_for_a_plan_and_a_file_that_reads_back(rules, tmp_path):
    instance = generate_instance(30, 1, rules=rules, kinds=3 if rules in ("all", "zones") else 1)
    assert set(RULES if rules == "all" else [rules]) <= set(instance.rules_used)
    rounds = [PlannedRound(stops, instance.fleet[0].name) for stops in plain_rounds(instance)]
    assert not evaluate(instance, Plan.of(rounds)).violations
    (tmp_path / "day.toml").write_text(instance_toml(instance))
    assert read_instance(tmp_path / "day.toml") == instance
