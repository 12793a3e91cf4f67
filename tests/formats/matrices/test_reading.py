"""Lists of pairs, routing services' answers, units, and the comparison with positions."""

import json
import math
import re

import numpy as np
import pytest

from hvrp_client import InputError
from tests.formats.samples import FORMS, read_files, saved_forms

STOPS = "id,kind,lat,lon\nD,depot,50,8\nA,customer,50.04,8\nB,customer,50.06,8.02"
POINTS = [[8, 50], [8, 50.04], [8.02, 50.06]]
KM = [[0, 5.2, 7.5], [5.3, 0, 3.1], [7.5, math.inf, 0]]
MINUTES = [[0, 6, 9], [6.5, 0, 4], [9, math.inf, 0]]
METRES = [[0, 5200, 7500], [5300, 0, 3100], [7500, None, 0]]
SECONDS = [[0, 360, 540], [390, 0, 240], [540, None, 0]]
PAIRS = """\
Origin ID,Destination ID,Distance (m),duration_s
D,D,0,0
D,A,5200,360
A,D,5300,390.0
Z,A,1,1
B,D,7500,540
D,B,,
A,B,3100,240
A,B,3100,240
B,A,inf,inf
"""
CELLS = [(a, b, METRES[a][b], SECONDS[a][b]) for a in range(3) for b in range(3)]


def read_table(folder, table, options="", stops=STOPS, keys=("distances",), unit="km"):
    entry = f'{{ file = "t.csv"{options and ", "}{options} }}'
    lines = ['nodes = "s.csv"', *(f"{key} = {entry}" for key in keys)]
    lines += [f'distance_unit = "{unit}"'] if unit else []
    if isinstance(table, list) or (isinstance(table, dict) and "Data" not in table):
        table = json.dumps(table)  # A workbook has a sheet called Data.
    return read_files(folder, "\n".join(lines), s=stops, t=table)


def read_both(folder, table, stops=STOPS):
    instance = read_table(folder, table, stops=stops, keys=("distances", "travel_minutes"))
    return instance.matrix.tolist(), instance.travel_minutes.tolist()


def rows_of(cell):
    return [[cell(METRES[a][b], SECONDS[a][b]) for b in range(3)] for a in range(3)]


def in_km(metres):
    return metres and metres / 1000


ANSWERS = {
    "OSRM": {"code": "Ok", "distances": METRES, "durations": SECONDS},
    "GraphHopper": {"distances": METRES, "times": SECONDS},
    "openrouteservice": {
        "distances": rows_of(lambda metres, _: in_km(metres)),
        "durations": SECONDS,
        "metadata": {"query": {"units": "km"}},
    },
    "VROOM": {"matrices": {"car": {"distances": METRES, "durations": SECONDS}}},
    "Valhalla": {
        "sources_to_targets": rows_of(lambda m, s: {"distance": in_km(m), "time": s}),
        "sources": [[{"lon": lon, "lat": lat} for lon, lat in POINTS]],
        "units": "kilometers",
    },
    "Google Distance Matrix": {
        "status": "OK",
        "rows": [
            {"elements": row}
            for row in rows_of(
                lambda m, s: (
                    {"status": "ZERO_RESULTS"}
                    if m is None
                    else {"status": "OK", "distance": {"value": m}, "duration": {"value": s}}
                )
            )
        ],
    },
    "Google Routes": [
        {"originIndex": a, "destinationIndex": b, "status": {}}
        | {"condition": "ROUTE_NOT_FOUND" if m is None else "ROUTE_EXISTS"}
        | ({"distanceMeters": m, "duration": f"{s}s"} if m else {})
        for a, b, m, s in reversed(CELLS)
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_pairs_are_the_same_however_they_were_saved(tmp_path, caplog, form):
    assert read_both(tmp_path, saved_forms(PAIRS)[form]) == (KM, MINUTES)
    assert not caplog.text


@pytest.mark.parametrize(
    "header",
    [
        "from,to,km\n",
        "source,target,cost\n",
        "i,j,d_ij\n",
        "InputID,TargetID,Distance\n",
        "Von,Nach,Entfernung\n",
        "skąd,dokąd,ile\n",
        "from,to,distance\n,,km\n",
        "",
    ],
)
def test_pairs_may_have_any_usual_headings(tmp_path, header):
    matrix = read_table(tmp_path, header + "D,A,5\nD,B,7.5\nA,B,3\nB,A,4").matrix
    assert matrix.tolist() == [[0, 5, 7.5], [5, 0, 3], [7.5, 4, 0]]


def test_pairs_take_the_options_of_other_tables(tmp_path, caplog):
    pairs = "p,q,mode,far,toll\nD,A,van,5,1\nD,A,bike,4.5,0\nA,B,van,3,0"
    options = 'columns = { from = "p", to = "q", distance = "far" }, where = { mode = "van" }'
    matrix = read_table(tmp_path, pairs, f"{options}, no_road_if_absent = true").matrix
    assert matrix.tolist() == [[0, 5, math.inf], [5, 0, 3], [math.inf, 3, 0]]
    assert 'not read: "toll"' in caplog.text


@pytest.mark.parametrize("service", ANSWERS)
def test_a_routing_services_answer_gives_both_tables(tmp_path, caplog, service):
    assert read_both(tmp_path, ANSWERS[service]) == (KM, MINUTES)
    assert read_both(tmp_path, json.dumps(ANSWERS[service], indent=1).encode("utf-16"))[0] == KM
    assert not caplog.text


def located(order, points=POINTS):
    """An OSRM answer for these places, where 3 is one that is not a node."""
    metres = np.array([[*row, 9] for row in [*METRES, [9, 9, 9]]], dtype=object)
    places = [{"location": [*points, [9, 51]][place], "distance": 4.5} for place in order]
    return {"distances": metres[np.ix_(order, order)].tolist(), "sources": places}


@pytest.mark.parametrize("order", [[2, 0, 1], [3, 1, 0, 2]])
def test_a_services_places_are_matched_by_position(tmp_path, order):
    assert read_table(tmp_path, located(order)).matrix.tolist() == KM


def test_a_table_made_for_other_positions_draws_a_warning(tmp_path, caplog):
    read_table(tmp_path, located([0, 1, 2], [point[::-1] for point in POINTS]))
    assert 'none lies near "D", "A", "B"' in caplog.text


@pytest.mark.parametrize(
    "table",
    [located([0, 1, 2]), "from,to,km\nD,A,5.2\nD,B,7.5\nA,B,3", ",B,A,D\nB,0\nA,3,0\nD,7.5,5.2,0"],
    ids=["JSON", "pairs", "matrix"],
)
def test_a_table_may_choose_among_listed_stations(tmp_path, caplog, table):
    text = """distance_unit = "km"
    nodes = ["s.csv", { file = "e.csv", kind = "charger" }]
    distances = "t.csv\""""
    stations = "id,lat,lon\nX,50.3,8\nB,50.06,8.02\nY,50.4,8"
    table = table if isinstance(table, str) else json.dumps(table)
    instance = read_files(tmp_path, text, s=STOPS.rpartition("\n")[0], e=stations, t=table)
    assert (list(instance.index), instance.matrix[0].tolist()) == (["D", "A", "B"], KM[0])
    assert "only 1 of the 3 listed stations" in caplog.text


GRID = "{},D,A,B\nD,0\nA,{},0\nB,{},{},0"


@pytest.mark.parametrize(
    ("table", "options", "unit", "first"),
    [
        (GRID.format("", 5200, 7500, 3100), 'unit = "m"', "km", 5.2),
        (GRID.format("Distance (m)", 5200, 7500, 3100), "", "km", 5.2),
        ("Distances in metres\n" + GRID.format("id", 5200, 7500, 3100), "", "km", 5.2),
        ("from,to,distance\nD,A,5200 m\nD,B,7.5 km\nA,B,3.1 km", "", "km", 5.2),
        (GRID.format("miles", 3, 5, 2), "", "km", 3 * 1.609344),
        (GRID.format("miles", 5.2, 7.5, 3.1), 'unit = "km"', "km", 5.2),
        ("from,to,Total_Kilometers\nD,A,5.2\nD,B,7.5\nA,B,3", "", "mi", 5.2 / 1.609344),
    ],
)
def test_distances_are_converted(tmp_path, caplog, table, options, unit, first):
    assert read_table(tmp_path, table, options, unit=unit).matrix[0, 1] == pytest.approx(first)
    assert not caplog.text


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (GRID.format("", 6, 9, 4), ""),
        (GRID.format("seconds", 360, 540, 240), ""),
        (GRID.format("", 0.1, 0.15, 0.07), 'unit = "hours"'),
        (GRID.format("", "0:06", "0:09:00", "0:04"), ""),
        ("from,to,distance,travel_time\nD,A,5,6\nD,B,7,9\nA,B,3,4", ""),
    ],
)
def test_travel_times_are_read_in_minutes(tmp_path, table, options):
    instance = read_table(tmp_path, table, options, keys=["travel_minutes"])
    assert instance.travel_minutes[0].tolist() == [0, 6, 9]


def test_a_workbooks_sheets_are_told_apart_by_name(tmp_path):
    sheets = {
        "Data": [["x"]],
        "Distances": [[0], [5, 0], [7, 3, 0]],
        "Times": [[0], [6, 0], [9, 4, 0]],
    }
    assert [table[0] for table in read_both(tmp_path, sheets)] == [[0, 5, 7], [0, 6, 9]]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("from,to,km\nD,A,5\nA,B,3", "", 'between "D" and "B" is missing.* no_road_if_absent'),
        ("from,to,km\nD,A,5\nA,B,3\nD,A,6", "", 'row 2: .* "D" to "A" is 5, but 6 in row 4'),
        ("from,to,km\nD,A,5\nA,B,-3", "", 'row 3: the distance from "A" to "B" is -3'),
        ("from,to,km\nD,A,5\nA,B,far", "", 'row 3: the distance is "far"'),
        ("from,to,km\nD,A,5,5\nA,B,3", "", "row 2: it has more cells"),
        ("from,to,minutes\nD,A,5\nA,B,3", "", 'no column is headed "distance"'),
        (GRID.format("", 5, 7, 3), 'unit = "leagues"', 'the unit "leagues" is unknown'),
        ({"code": "TooBig", "message": "Too many coordinates"}, "", "refusal.*Too many"),
        ({"code": "Ok", "durations": SECONDS}, "", "no distances.*annotations=distance"),
        ({"distances": METRES[:2]}, "", "2 rows, and one has 3"),
        ({"distances": [[0, 1], [1, 0]]}, "", "2 places, but there are 3 nodes"),
        (located([0, 1]), "", 'none lies at "B"'),
        ({"type": "FeatureCollection"}, "", "not a whole table of distances"),
        ('{"distances": [[0, 1', "", "not valid JSON"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, table, options, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read_table(tmp_path, table, options)


def test_metres_need_a_unit_to_be_converted_to(tmp_path):
    with pytest.raises(InputError, match="in m, and the instance has no distance_unit"):
        read_table(tmp_path, ANSWERS["OSRM"], unit=None)


def test_a_list_beyond_the_limit_is_refused_before_its_rows_are_read(tmp_path):
    with pytest.raises(InputError, match="beyond the limit of 1,048,576 rows"):
        read_table(tmp_path, "from,to,km\nD,A,far\n" + "D,A,5\n" * (2**20 - 1))


@pytest.mark.parametrize(
    ("figures", "key", "unit", "warning"),
    [
        ((5.2, 7.5, 3.1), "distances", "km", None),
        ((3.2, 4.7, 1.9), "distances", "mi", None),
        ((4, 7, 3), "distances", "km", None),
        ((5200, 7500, 3100), "distances", "mi", 'look like metres.* unit = "m"'),
        ((17000, 24600, 10200), "distances", "mi", "look like feet"),
        ((3.2, 4.7, 1.9), "distances", "km", 'look like miles.* unit = "mi"'),
        ((5.2, 7.5, 3.1), "distances", "mi", "look like kilometres"),
        ((5.2, 2.5, 3.1), "distances", "km", 'shorter than the straight line: "D" to "B" is 2.5'),
        ((5.2, 0, 3.1), "distances", "km", 'is 0 .* "D" and "B"'),
        ((6, 9, 4), "travel_minutes", "km", None),
        ((360, 540, 240), "travel_minutes", "km", 'look like seconds.* unit = "s"'),
        ((0.1, 0.15, 0.07), "travel_minutes", "km", "look like hours"),
    ],
)
def test_tables_are_compared_with_the_positions(tmp_path, caplog, figures, key, unit, warning):
    read_table(tmp_path, GRID.format("", *figures), keys=[key], unit=unit)
    assert [bool(re.search(warning, line)) for line in caplog.messages] == [True] * bool(warning)


@pytest.mark.parametrize("ends", ["customer_from,customer_to", "locFrom,locTo", "start,stop"])
def test_the_ends_of_a_pair_may_be_named_either_way_round(tmp_path, ends):
    assert read_both(tmp_path, PAIRS.replace("Origin ID,Destination ID", ends)) == (KM, MINUTES)


@pytest.mark.parametrize("first_line", ["```json", "// from OSRM"])
def test_json_below_a_stray_line_is_refused_as_json(tmp_path, first_line):
    with pytest.raises(InputError, match="line 1: this is not valid JSON"):
        read_table(tmp_path, f"{first_line}\n{json.dumps(ANSWERS['OSRM'])}")


def test_pairs_under_unknown_headings_are_refused_as_pairs(tmp_path):
    table = PAIRS.replace("Origin ID,Destination ID,Distance", "origen,destino,distancia")
    with pytest.raises(InputError, match="looks like a list of pairs"):
        read_table(tmp_path, table)
    columns = 'columns = { from = "origen", to = "destino", distance = "distancia (m)" }'
    assert read_table(tmp_path, table, columns).matrix.tolist() == KM
