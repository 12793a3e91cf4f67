"""Made-up exports of ten trades. Each is read rightly, or once its messages are followed."""

import json
import shutil

import pytest
from click.testing import CliRunner

from hvrp_client.cli.inspect import inspect
from tests.examples import ROOT
from tests.formats.remedies import followed, said

FIRMS = ROOT / "tests/instances/firms"
ADVICE = {
    "drinks": [("could be 3.2 or 3200",)],
    "grocer": [('"Créneau" is not read',), ("read for Monday to Friday",)],
    "parcels": [('"AM", "PM" stand for',), ("US gallons",)],
    "service": [('"Priority" is not read', "inf", 40, 300)],
    "webshop": [('"Requested time" is not read',), ('"Lineitem quantity" is not read',)],
}
NODES = {
    ("builders", "55013"): {
        "demand": {"t": 1.1, "pallets": 1},
        "latest": 12,
        "name": "School site",
    },
    ("builders", "55014"): {"demand": 0, "pickup": {"t": 0.6, "pallets": 2}, "skills": ()},
    ("courier", "t_93"): {"pickup": 14, "to": "t_94", "earliest": 12, "service_minutes": 2},
    ("courier", "t_94"): {"demand": 0, "phone": "+31205550104"},
    ("drinks", "A-7001"): {"demand": {"kg": 850, "pallets": 2}, "pickup": {"kg": 120}},
    ("drinks", "A-7002"): {"windows": ((9, 12), (14, 17)), "address": "Am Markt 1, Leipzig, 04155"},
    ("furniture", "100231"): {"demand": {"lb": 1240, "ft3": 182.5}, "skills": ("Liftgate",)},
    ("furniture", "100232"): {"service_minutes": 20, "earliest": 13, "name": "Birch Lofts"},
    ("grocer", "École Est"): {"demand": 118, "earliest": 9.5, "show": {"N° commande": "C-3302"}},
    ("grocer", "charger-3"): {"power": 150, "sockets": 4, "earliest": 8, "latest": 12},
    ("parcels", "CN00418"): {"demand": 0, "pickup": 74, "earliest": 12, "service_minutes": 0},
    ("pharmacy", "80010001"): {"demand": 6, "pickup": 4, "skills": ("cold chain",), "ready": 6},
    ("service", "WO-5521"): {"service_minutes": 150, "skip_cost": None, "latest": 10},
    ("service", "WO-5522"): {"skip_cost": 300, "earliest": 12, "latest": 16},
    ("waste", "S0192"): {"x": 431.95, "pickup": {"t": 0.64, "m3": 4.4}, "earliest": 5.5},
    ("webshop", "#1041"): {"demand": 12, "latest": 6.5, "address": "5 King St, Newtown, 2042"},
}
FIRST_VEHICLES = {
    "builders": {"count": 1, "skills": ["Crane"], "reloads": "inf", "earliest": 6.5},
    "courier": {"capacity": 60, "max_round_hours": 5},
    "drinks": {"capacity": {"kg": 3200, "pallets": 8}, "latest": 14.5, "driver": "Fahrer 1"},
    "furniture": {"max_customers": 14, "breaks": [{"minutes": 30, "earliest": 11, "latest": 13.5}]},
    "grocer": {"count": 2, "reloads": 1},
    "parcels": {"capacity": 1100, "cost_per_hour": 13.5},
    "pharmacy": {"capacity": 40},
    "service": {"end": "Mesa home", "breaks": [{"minutes": 30, "earliest": 12, "latest": 12}]},
    "waste": {"capacity": {"t": 9, "m3": 20}},
    "webshop": {"capacity": 40},
}


@pytest.mark.parametrize("firm", FIRST_VEHICLES)
def test_a_firms_export_is_understood(tmp_path, caplog, firm):
    path = next(shutil.copytree(FIRMS / firm, tmp_path / firm).glob("instance.*"))
    for fault, *blanks in ADVICE.get(firm, ()):
        followed(path, caplog, fault, *blanks)
    instance, _ = said(path, caplog)
    for (owner, node_id), keys in NODES.items():
        if owner == firm:
            assert {key: getattr(instance.node(node_id), key) for key in keys} == keys
    vehicle = instance.fleet[0].model_dump(mode="json")
    assert {key: vehicle[key] for key in FIRST_VEHICLES[firm]} == FIRST_VEHICLES[firm]
    shown = CliRunner().invoke(inspect, [str(path)], catch_exceptions=False)
    assert f"{len(instance.customers)} customers" in shown.stdout


def test_inspect_gives_each_fields_column_unit_and_range_and_the_rows_left_out(monkeypatch):
    monkeypatch.chdir(FIRMS / "pharmacy")
    found = json.loads(CliRunner().invoke(inspect, ["instance.toml", "--json"]).stdout)
    keys = ("file", "column", "unit", "held_in", "smallest", "largest")
    fields = {field["field"]: tuple(map(field.get, keys)) for field in found["fields"]}
    assert fields["distances"] == ("od.csv", "Distance_m", "m", "km", 0, 15.2)
    assert fields["ready"] == ("lines.csv", "Picked by", "clock", "clock", 6, 12.5)
    assert fields["place"][:2] == ("lines.csv", "Customer no")
    assert [(entry["file"], entry["rows"]) for entry in found["left_out"]] == [
        ("lines.csv", [5, 6])
    ]
    assert [kind["name"] for kind in found["fleet"]] == ["cooled", "plain"]
    lines = [
        line.split() for line in CliRunner().invoke(inspect, ["instance.toml"]).stdout.splitlines()
    ]
    assert ["ready", "Picked", "by", "clock", "3", "06:00", "12:30"] in lines
