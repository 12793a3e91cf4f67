"""Plans are read as they were written, or refused with the place."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import InputError, Plan, check, read_plan, write_plan
from hvrp_client.formats.plans import reading
from hvrp_client.formats.plans.solutions import vrplib_solution
from hvrp_worker.problem.rules import evaluate
from tests.cli.command import hvrp
from tests.examples import DAYS
from tests.formats.samples import CVRP, TOML, read, write
from tests.report.plan.night import NIGHT, NIGHT_PLAN

PLAN = Plan((("D", "C1", "E1", "D"), ("D", "C2", "D")))
every_day = pytest.mark.parametrize("day", DAYS, ids=lambda day: day.stem)


@pytest.fixture
def hybrid(tmp_path):
    return read(tmp_path, TOML)


@pytest.fixture
def cvrp(tmp_path):
    return read(tmp_path, CVRP)


def test_a_plan_written_by_hand_may_be_plain(tmp_path, cvrp):
    path = write(tmp_path / "plan", '{"Rounds": [[1, 2, 9, 1]]}')
    assert read_plan(path, cvrp) == Plan((("1", "2", "9", "1"),))


def test_a_solution_numbers_customers_from_one(tmp_path, cvrp):
    plan = read_plan(write(tmp_path / "sol", "Route #1: 2\nroute 2 : 0 1 0\nCost 12"), cvrp)
    assert plan.rounds == (("1", "3", "1"), ("1", "2", "1"))
    assert vrplib_solution(cvrp, evaluate(cvrp, plan)) == "Route #1: 2\nRoute #2: 1\nCost 12\n"


def test_a_solution_keeps_its_stations(tmp_path, hybrid):
    text = vrplib_solution(hybrid, evaluate(hybrid, PLAN))
    assert read_plan(write(tmp_path / "sol", text), hybrid) == PLAN


def test_a_solution_that_skips_a_customer_fits_the_whole_instance(tmp_path, hybrid):
    smaller, plan = hybrid.without(["C1"]), Plan((("D", "E1", "C2", "D"),), ("C1",))
    path = write(tmp_path / "sol", vrplib_solution(smaller, evaluate(smaller, plan)))
    assert read_plan(path, hybrid) == read_plan(path, smaller) == plan


def test_an_unknown_number_is_left_for_the_rules(tmp_path, cvrp):
    plan = read_plan(write(tmp_path / "sol", "Route #1: 3"), cvrp)
    assert '"number 3" is not a node' in str(evaluate(cvrp, plan).violations[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2, "rounds": []}', "its format is 2"),
        ('{"cost": 1}', 'no list of "rounds"'),
        ('{"rounds": [{"stops": "D C1 D"}]}', 'round 1: "stops" must be a list'),
        ('{"rounds": [["D", null]]}', "is not an id"),
        ('{"rounds": [], "rounds": []}', "given twice"),
        ('{\n"rounds": [', "line 2: this is not valid JSON"),
        ("Route #1: 1 two", 'line 1: a stop is "two"'),
        ("Route #1: 1\n2 3", "line 2: .* is not a route"),
        (TOML, "this is not a plan"),
    ],
    ids=range(9),
)
def test_bad_plans_are_refused(tmp_path, hybrid, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(write(tmp_path / "plan", text), hybrid)


@every_day
def test_each_small_days_plan_checks_to_its_stated_cost(day, tmp_path):
    plan, again = day.with_suffix(".plan.json"), tmp_path / "again.json"
    result = hvrp("check", day, plan, "--json", "--out", again)
    document = json.loads(result.stdout)
    assert result.exit_code == 0
    assert document["cost"] == pytest.approx(json.loads(plan.read_text())["cost"], abs=1e-4)
    assert check(day, again).cost == document["cost"]


@settings(max_examples=25)
@given(share=st.floats(0, 1))
def test_any_charge_reads_back_to_the_last_bit(tmp_path_factory, share):
    first, second = NIGHT_PLAN.planned_rounds
    plan = Plan.of([first._replace(charge_to=(None, None, share, None, None)), second])
    path = tmp_path_factory.getbasetemp() / "plan.json"
    write_plan(path, NIGHT, plan)
    assert read_plan(path, NIGHT) == plan


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('"vehicle": ["van"]', '"vehicle" must be the name of one kind'),
        ('"charge_to": 0.8', '"charge_to" must be a list with an entry for each stop'),
        ('"charge_to": [null, "80%", null]', 'entry 2 of "charge_to" is "80%"'),
        ('"charge_to": [null, NaN, null]', 'entry 2 of "charge_to" is "nan"'),
        ('"charge_to": [true, null, null]', 'entry 1 of "charge_to"'),
    ],
)
def test_a_bad_vehicle_or_charge_is_refused_with_its_round(tmp_path, keys, message):
    (path := tmp_path / "plan").write_text(f'{{"rounds": [[], {{"stops": ["N"], {keys}}}]}}')
    with pytest.raises(InputError, match=f"round 2: {message}"):
        read_plan(path, NIGHT)


def test_a_misspelt_key_is_named_once(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(reading.log, "handlers", [caplog.handler])
    monkeypatch.setattr(reading.log, "propagate", False)
    rounds = [{"stops": ["N"], "chargeTo": [None], "driver": "x"}] * 2
    (path := tmp_path / "plan").write_text(json.dumps({"rounds": rounds}))
    read_plan(path, NIGHT)
    assert caplog.messages == [f'{path}: "chargeto" is not read. Did you mean "charge_to"?']
