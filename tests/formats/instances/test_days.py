"""Places that orders share, the days of one export, and our keys as JSON."""

import json
import tomllib

import pytest

from hvrp_client import InputError, read_instance
from hvrp_client.formats.instances.reading import read_days
from hvrp_client.formats.matrices import places
from tests.formats.samples import TOML, read, write

DEPOT = '{ id = "Yard", kind = "depot", window = "07:00-18:00" }'
WEEK = f"""name = "week"
nodes = [{DEPOT}, {{ file = "orders.csv"%s }}]
distances = "roads.csv"
vehicles = {{ file = "fleet.csv", defaults = {{ speed = 40 }}%s }}"""
ORDERS = """Date,Order no,Site,Qty,Deadline,Colour
03/03/2026,1,Mill,4,03/03/2026 12:00,red
02/03/2026,1,Quay,2,02/03/2026 10:00,red
03/03/2026,2,Mill,1,,red
02/03/2026,2,Quay,3,,red
,9,Barn,1,11:00,red
"""
ROADS = ",Barn,Mill,Quay,Yard\nBarn,0,1,2,3\nMill,4,0,5,6\nQuay,7,8,0,9\nYard,10,11,12,0"
FLEET = "name,count,capacity,Date\nvan,2,9,\nhired,1,5,03/03/2026"


def week(folder, options="", orders=ORDERS, roads=ROADS, of_fleet=""):
    for name, text in (("orders", orders), ("roads", roads), ("fleet", FLEET)):
        write(folder / f"{name}.csv", text)
    return write(folder / "week.toml", WEEK % (options, of_fleet))


def test_each_day_is_what_where_would_keep_and_the_matrix_is_read_once(
    tmp_path, caplog, monkeypatch
):
    read_matrix, reads = places.read_matrix, []
    monkeypatch.setattr(places, "read_matrix", lambda *a: reads.append(a) or read_matrix(*a))
    days = read_days(week(tmp_path, ', columns.place = "Site"'), "date")
    assert (list(days), len(reads), len(caplog.messages)) == (["02/03/2026", "03/03/2026"], 1, 1)
    for label, instance in days.items():
        where = f', where.Date = ["{label}", ""]'
        alone = read_instance(week(tmp_path, where, of_fleet=where))
        assert instance == alone.with_changes(name=f"week {label}")
    assert days["02/03/2026"].matrix[1].tolist() == [9, 0, 0, 7]
    assert [len(instance.fleet) for instance in days.values()] == [1, 2]


@pytest.mark.parametrize(
    ("column", "old", "new", "message"),
    [
        ("Dates", "", "", 'there is no column "Dates". Did you mean "Date"'),
        ("Date", ",9,", ",1,", 'the id "1" is repeated'),
        ("Date", "Barn", "Burn", 'no column is labelled "Burn".* from the column "Site"'),
    ],
)
def test_a_bad_export_is_refused_with_its_cause(tmp_path, column, old, new, message):
    with pytest.raises(InputError, match=message):
        read_days(week(tmp_path, orders=ORDERS.replace(old, new)), column)


def test_a_column_of_places_is_not_guessed_for_a_matrix_without_labels(tmp_path):
    roads = "0,1,2\n1,0,3\n2,3,0"
    with pytest.raises(InputError, match=r"roads\.csv"):
        read_instance(week(tmp_path, ', where.Date = ["03/03/2026", ""]', roads=roads))


def test_our_keys_as_json_are_the_same_instance(tmp_path):
    keys = tomllib.loads(TOML)
    assert read(tmp_path, json.dumps(keys)) == read(tmp_path, TOML)
    assert read(tmp_path, json.dumps({"format": 1} | keys)) == read(tmp_path, TOML)
    keys["distances"][0][1] = None
    assert read(tmp_path, json.dumps(keys)).matrix[0, 1] == float("inf")


@pytest.mark.parametrize("width", [600, 20_000])
def test_a_table_past_a_limit_of_columns_is_told_the_limit(tmp_path, width):
    spare = "".join(f"c{number}," for number in range(width))
    write(tmp_path / "s.csv", f"{spare}id,kind,x,y\n{',' * width}D,depot,0,0")
    with pytest.raises(InputError, match=r"first 500 .* limit|limit of .* 16,384 columns"):
        read(tmp_path, 'nodes = "s.csv"')
