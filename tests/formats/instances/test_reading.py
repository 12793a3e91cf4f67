import re

import pytest

from hvrp_client.formats.instances.reading import read_instance
from hvrp_worker.problem.errors import InputError
from tests.formats.samples import (
    ANDELMIN,
    STOPS,
    TOML,
    european,
    read,
    read_tables,
    typed_rows,
    write,
)

BARE = """nodes = [
  { id = 0, kind = "depot", x = 0, y = 0 },
  { id = 1, kind = "customer", x = 3, y = 4 },
]"""


def test_toml_gives_its_values(tmp_path):
    instance = read(tmp_path, TOML)
    assert (instance.name, list(instance.index)) == ("tiny", ["D", "C1", "E1", "C2"])
    assert instance.matrix[1].tolist() == [30, 0, 10, 25]
    assert (instance.vehicle.battery.rate, instance.vehicle.tank.rate) == (0.1, 0.2)


def test_only_the_nodes_are_needed(tmp_path):
    instance = read(tmp_path, BARE)
    assert (instance.name, list(instance.index)) == ("sample", ["0", "1"])
    assert (instance.vehicle.battery, instance.vehicle.tank) == (None, None)


def test_an_infinite_range_is_unlimited(tmp_path):
    assert read(tmp_path, TOML.replace("range = 100", "range = inf")).vehicle.tank.range is None


def test_case_synonyms_and_a_triangle_change_nothing(tmp_path):
    varied = TOML
    for old, new in {
        "[vehicle.tank]": "[Vehicle.Tank]",
        'kind = "charger"': 'Type = "Charging station"',
        '"mi"': '"Miles"',
        "[0, 30, 15, 10]": "[0]",
        "[30, 0, 10, 25]": "[30, 0]",
        "[15, 10, 0, 20]": "[15, 10, 0]",
    }.items():
        varied = varied.replace(old, new)
    assert read(tmp_path, varied) == read(tmp_path, TOML)


def test_quoted_numbers_and_special_spaces_change_nothing(tmp_path):
    quoted = re.sub(r"(?<=[ \[])(-?\d[\d.]*)", r'"\1"', TOML).replace('"0.5"', '"0,5"')
    assert read(tmp_path, quoted.replace(" ", "\xa0")) == read(tmp_path, TOML)
    named = read(tmp_path, TOML.replace('"tiny"', "\u202f'a\xa0\"b' # it's\xa0"))
    assert named.name == 'a\xa0"b'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("speed = 40", "speed = [40]", "should be a valid number, but is a list"),
        ("speed = 40", "speed = true", "but is true"),
        ("speed = 40", "speed = 2026-03-02", "but is 2026-03-02"),
        ("price = 4", 'price = "1,859"', 'but is "1,859"'),
        ("[vehicle.tank]", "[[vehicle.tank]]", "tank: should be a table of keys, but is a list"),
        ('name = "tiny"', 'left_out = "C9"', 'left_out: should be a list, but is "C9"'),
        ('"tiny"', "1.5", "name: should be text in quotes"),
    ],
)
def test_a_wrong_type_is_named_in_the_files_terms(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TOML.replace(old, new))


@pytest.mark.parametrize("text", [TOML, ANDELMIN], ids=["matrix", "left out"])
@pytest.mark.parametrize("indent", [None, 2])
def test_a_stored_instance_reads_back(tmp_path, text, indent):
    instance = read(tmp_path, text)
    assert read(tmp_path, instance.model_dump_json(indent=indent)) == instance


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("distances", "distancs", 'key "distancs" is unknown. Did you mean "distances"'),
        ("economy", "econmy", 'vehicle, tank: key "econmy" is unknown. Did you mean "economy"'),
        ('"charger"', '"chrger"', r'node 3 \("E1"\): kind "chrger" is unknown. Did you mean "char'),
        ("[30, 0, 10, 25]", "[30, 0, 10]", "distances, row 2: it has 3 distances, but there are 4"),
        ("  [30, 0, 10, 25],\n", "", "3 rows, but 4 nodes"),
        ("[30, 0, 10, 25]", "[30, 0, -1, 25]", 'row 2: the distance from "C1" to "E1" is -1'),
        ("[30, 0, 10, 25]", "[30, 0, nan, 25]", "is not a number"),
        ("[30, 0, 10, 25]", "[30, 0, true, 25]", "is not a number"),
        ("[30, 0, 10, 25]", "[30, 0, 1e300, 25]", r"is 1e\+300"),
        ("[30, 0, 10, 25]", "[0, 30, 10, 25]", '"C1" to itself is 30'),
        ('"C2"', '"C1"', 'the id "C1" is repeated'),
        ('"depot"', '"fuel"', "there is no depot"),
        ("range = 20", "range = nan", "battery.range: should be a finite number"),
        ("range = 20", "range = -20", "battery.range: should be greater"),
        ("[vehicle.tank]", "[tank]", r"Write \[vehicle.tank\]"),
        ("price = 4", 'price = 4\ndistances = "d.csv"', "Move it above the first heading"),
        ("lat = 37.8, lon = -77.3", "lat = -97.3, lon = 37.8", "look swapped"),
    ],
)
def test_bad_toml_is_refused_with_place_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"sample\.txt.*{message}"):
        read(tmp_path, TOML.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Dear Sam", "not recognised"),
        ('instances = ["a.toml"]', "this is a sweep"),
        ('{"format": 1, "rounds": []}', "this is a plan"),
        ("Route #1: 1 2", "this is a plan"),
        ('{"vehicles": [{"id": 1}], "jobs": [{"id": 1}]}', "a VROOM input.*Give a TOML instance"),
        ('{"code": "Ok", "durations": [[0]]}', "a table of distances or times"),
        ('{"type": "FeatureCollection", "features": []}', "this is GeoJSON"),
        ('[{"id": 1}]', "a JSON list"),
        ("[[0, 1], [1, 0]]", "a JSON list"),
        ('{"format": 2, "name": "x", "nodes": []}', "format: should be 1"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as .xlsx"),
        (
            "C1\nVEHICLE\nCUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE",
            "number and capacity are missing",
        ),
    ],
)
def test_other_files_are_told_apart(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "table",
    [STOPS, "sep=;\n" + european(STOPS), STOPS.replace(",", "\t"), {"S": typed_rows(STOPS)}],
    ids=["csv", "semicolons", "tsv", "xlsx"],
)
def test_a_table_given_as_the_instance_gets_toml_that_works(tmp_path, table):
    with pytest.raises(InputError, match="also needs a vehicle") as refusal:
        read_instance(write(tmp_path / "my stops", table))
    advice = [line for line in str(refusal.value).splitlines() if line.startswith("    ")]
    assert len(read(tmp_path, "\n".join(advice)).nodes) == 4


def test_messages_cannot_steer_the_terminal(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, TOML.replace('"C1"', '"\\u001b[2J"').replace('"C2"', '"\\u001b[2J"'))
    assert "\x1b" not in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lat,lon", "lon,lat", "near the pole. Latitude and longitude look swapped"),
        ("37.759,-77.48", "-77.48,37.759", '"007" .* look swapped'),
        ("37.759,-77.48", "-122.4,37.759", "row 3: lat is -122.4.* look swapped"),
        ("-77.48", "77.48", "longitude seems to have the wrong sign"),
        ("37.759,-77.48", "0,0", "failed address look-up"),
    ],
)
def test_slips_in_coordinates_are_caught(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_tables(tmp_path, STOPS.replace(old, new))


def test_a_node_that_is_merely_far_is_accepted(tmp_path):
    assert read_tables(tmp_path, STOPS.replace("-77.48", "-122.4")).nodes[1].lon == -122.4


def test_degrees_given_as_x_and_y_draw_a_warning(tmp_path, caplog):
    read_tables(tmp_path, STOPS.replace("lat,lon", "y,x"))
    assert "x and y look like degrees" in caplog.text
