"""Whole inputs as users have them, through to the plan."""

import re
import shutil

import pytest

from hvrp_client import InputError, read_instance, solve
from tests.examples import ROOT

REPORTED = ROOT / "tests/instances/reported"


def edited(folder, case, old="", new=""):
    shutil.copytree(REPORTED / case, folder / case)
    path = next((folder / case).glob("instance.*"))
    path.write_text(path.read_text().replace(old, new))
    return path


@pytest.mark.parametrize(
    ("case", "old", "new", "cost"),
    [
        ("matrix-in-metres", '"distances.csv"', '{ file = "distances.csv", unit = "m" }', 9.6),
        ("no-kind-column", "", "", 20),
        ("name-taken-as-id", '"stops.csv"', '{ file = "stops.csv", ignore = "customer_name" }', 20),
        (
            "station-codes",
            '"stops.csv"',
            '{ file = "stops.csv", kinds = { ELEC = "charger" } }',
            14,
        ),
        ("pair-list", "", "", 16),
        ("osrm-json", "", "", 15.7),
    ],
)
def test_an_export_gives_its_cost_without_a_warning(tmp_path, caplog, case, old, new, cost):
    instance = read_instance(edited(tmp_path, case, old, new))
    assert not caplog.records
    assert solve(instance, iterations=200).cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        ("matrix-in-metres", 'look like metres.* unit = "m"'),
        ("matrix-zero-for-no-road", 'most often at "Isle"\\. .* write inf'),
        ("name-taken-as-id", 'not read: "customer_name"'),
    ],
)
def test_what_looks_wrong_draws_one_warning(caplog, case, warning):
    read_instance(REPORTED / case / "instance.toml")
    (message,) = caplog.messages
    assert re.search(warning, message)


@pytest.mark.parametrize(
    ("case", "cause", "false_cause"),
    [
        ("station-codes", 'kinds = { ELEC = "charger" }', "Did you mean"),
        (
            "csv-split-at-spaces",
            '"Energy Type Code", "Site Name Long", "Owner Type Code", "Latitude", "Longitude"',
            '"Type"',
        ),
        ("encoding-advice", 'encoding = "cp1251"', "cp1250"),
        ("vroom-json", "VROOM", "Did you mean"),
    ],
)
def test_a_refusal_names_the_true_cause(case, cause, false_cause):
    with pytest.raises(InputError) as refusal:
        read_instance(next((REPORTED / case).glob("instance.*")))
    assert cause in str(refusal.value)
    assert false_cause not in str(refusal.value)
