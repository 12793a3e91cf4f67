import re

import pytest

from hvrp_client import InputError
from tests.formats.samples import FORMS, read_files, saved_forms

ORDERS = """\
Order No,Customer Name,Category,x,y,Weight,Day
,,,km,km,kg,
1041,Café Nord,Frozen,3.5,4,12.5,Mon
1042,Café Nord,Dry,6,8,3,Mon
1043,School,Dry,9,9,4,Tue
"""
STATIONS = """\
Fuel Type Code,Station Name,Status Code,x,y,ID,Quantity
ELEC,Library,E,1.25,1,701,2
CNG,Crossroads,E,2,2,702,1
ELEC,Offices,T,3,3,703,2
E85,Crossroads,E,4,4,704,6
"""
DAY = """nodes = [
  { id = "D", kind = "depot", x = 0, y = 0 },
  { file = "orders.csv", where = { day = "mon" } },
  { file = "stations.csv", kinds = { ELEC = "charger", E85 = "fuel" }, where = { \
"Status Code" = "E", fuel-type-code = ["ELEC", "E85"] } },
]"""


def read_stops(folder, stops, options="", rest=""):
    options = options and f", {options}"
    return read_files(folder, f'nodes = {{ file = "s.csv"{options} }}\n{rest}', s=stops)


def kinds(instance):
    return {node.id: str(node.kind) for node in instance.nodes}


@pytest.mark.parametrize("form", FORMS)
def test_a_day_gathers_from_several_files_however_they_were_saved(tmp_path, form):
    files = {"orders": saved_forms(ORDERS)[form], "stations": saved_forms(STATIONS)[form]}
    nodes = read_files(tmp_path, DAY, **files).nodes
    assert [(node.id, node.kind, node.x, node.demand) for node in nodes] == [
        ("D", "depot", 0, 0),
        ("1041", "customer", 3.5, 12.5),
        ("1042", "customer", 6, 3),
        ("701", "charger", 1.25, 0),
        ("704", "fuel", 4, 0),
    ]


def test_one_line_a_file_names_every_unread_column(tmp_path, caplog):
    read_files(tmp_path, DAY, orders=ORDERS, stations=STATIONS)
    assert re.findall("not read: (.*?)\\. ", caplog.text) == ['"Category"']


@pytest.mark.parametrize(
    ("ignore", "unread"),
    [
        ("[]", '"colour", "EV a", "EV b", "column 8"'),
        ('["Colour", "gone"]', '"EV a", "EV b", "column 8"'),
        ('["ev *", "column 8"]', '"colour"'),
        ('"*"', None),
    ],
)
def test_ignore_quiets_columns(tmp_path, caplog, ignore, unread):
    stops = "id,kind,x,y,colour,EV a,EV b,,\nD,depot,0,0,,,,,\nA,customer,1,1,2,,,note,"
    read_stops(tmp_path, stops, f"ignore = {ignore}")
    assert f"not read: {unread}. " in caplog.text if unread else not caplog.text


def test_an_ignored_column_is_not_read(tmp_path):
    stops = "id,kind,x,y,weight,demnad\nD,depot,0,0,,\nA,customer,1,1,heavy,"
    assert read_stops(tmp_path, stops, 'ignore = ["Weight", "demnad"]').node("A").demand == 0


@pytest.mark.parametrize(
    ("column", "cells", "options", "rest"),
    [
        ("is_depot", ("0", "1"), "", ""),
        ("Depot?", ("", "yes"), "", ""),
        ("Is depot", ("FALSE", "TRUE"), 'kind = "customer"', ""),
        ("Type", ("Express", ""), "depot = 7", ""),
        ("Depot", ("North", "North"), "", 'depot = "007"'),
        ("note", ("", ""), "", '[vehicle]\ndepot = "007"'),
        ("code2", ("0", "-1"), 'kinds = { 0 = "customer", -1 = "depot" }', ""),
        ("kind", ("shop", "depot"), 'kind = "customer", columns = { kind = "kind" }', ""),
    ],
)
def test_the_depot_may_be_named_in_many_ways(tmp_path, column, cells, options, rest):
    stops = f"id,x,y,{column}\nA,1,1,{cells[0]}\n007,0,0,{cells[1]}"
    assert kinds(read_stops(tmp_path, stops, options, rest)) == {"A": "customer", "007": "depot"}


@pytest.mark.parametrize(
    ("headings", "first", "second", "ids"),
    [
        ("order_id,name", "1,Yard", "2,Shop", ["Yard", "Shop"]),
        ("order_id,name", "1,Shop", "2,Shop", ["1", "2"]),
        ("no,customer_id,Tracking Number", "1,c,t1", "2,c,t2", ["t1", "t2"]),
        ("name,manifest_id", "Shop,m1", "Shop,m2", ["m1", "m2"]),
        ("Order #,Customer", "#1001,Yard", "#1002,Shop", ["#1001", "#1002"]),
        ("Order ID,Customer", ",Yard", "5,Shop", ["Yard", "5"]),
        ("colour", "red", "red", ["depot-1", "customer-1"]),
    ],
)
def test_the_id_is_the_column_that_tells_rows_apart(tmp_path, headings, first, second, ids):
    stops = f"{headings},kind,x,y\n{first},depot,0,0\n{second},customer,1,1"
    assert list(read_stops(tmp_path, stops).index) == ids


@pytest.mark.parametrize(
    ("stops", "options", "message"),
    [
        ("name,x,y\nA,0,0\nA,1,1", "", 'row 3: the id "A" is repeated .* the column "name"'),
        ("id,order_id,x,y\nA,1,0,0\nA,2,1,1", "", 'repeated .* the column "id"'),
        ("id,x,y\nA,0,0\nHub,1,1", "", 'no depot. Name it: .* depot = "Hub"'),
        ("id,x,y\nYard,0,0\nB,1,1", 'depot = "Yrad"', 'Did you mean "Yard".* the column "id"'),
        ("id,x,y,is_depot\nA,0,0,1\nB,1,1,maybe", "", 'row 3: "is_depot" is "maybe"'),
        ("id,x,y,on\nA,0,0,Mon", 'where = { on = "Sun" }', 'keeps no row.* has "Mon"'),
        ("id,x,y,day\nA,0,0,Mon", 'where = { dya = "Mon" }', 'no column "dya". Did you mean "day"'),
        ("id,x,y\nA,0,0", 'kind = "chargr"', 'Did you mean "charger"'),
        ("id,x,y\nA,0,0", 'columns = { demnad = "x" }', 'Did you mean "demand"'),
        ("Konto,x,y\nA,0,0\nB,1,1", "", 'no column is headed "id".* id = "Konto"'),
        ('[{"id": "A"}]', "", "this is JSON, not a table"),
        ("<!DOCTYPE html>", "", "this is XML or a web page"),
    ],
)
def test_a_refusal_says_what_was_taken_and_what_to_do(tmp_path, stops, options, message):
    with pytest.raises(InputError, match=message):
        read_stops(tmp_path, stops, options)


@pytest.mark.parametrize(
    ("stops", "ids"),
    [
        ("name,is_depot\nYard,1\nOld Town Deli,\n# a comment", ["Yard", "Old Town Deli"]),
        (
            "name,x,y,is_depot\n,-,-,\nYard,0,0,y\nTotal,1,1,n\nSum,1,1,\nSaved on Monday",
            ["Yard", "Total"],
        ),
        ("id,kind,price\nD,depot,EUR\nA,customer,EUR", ["D", "A"]),
    ],
)
def test_a_node_is_not_taken_for_a_note_a_total_or_units(tmp_path, stops, ids):
    assert list(read_stops(tmp_path, stops, rest="distances = [[0], [1, 0]]").index) == ids


def test_where_matches_flags_numbers_and_days(tmp_path):
    stops = """id,x,y,live,zone,day
    D,0,0,yes,07,2026-03-02 08:00:00
    A,1,1,1,7.0,2026-03-02
    B,1,2,no,7,2026-03-02
    C,1,3,yes,8,2026-03-02
    E,1,4,yes,7,2026-03-03"""
    where = 'depot = "D", where = { live = true, zone = 7, day = 2026-03-02 }'
    assert list(read_stops(tmp_path, stops, where).index) == ["D", "A"]


def test_files_that_share_an_id_are_told_apart_by_a_prefix(tmp_path):
    files = {"a": "id,kind,x,y\n0,depot,0,0\n1,customer,1,1", "b": "id,x,y\n1,2,2"}
    nodes = 'nodes = ["a.csv", { file = "b.csv", kind = "charger"%s }]'
    with pytest.raises(InputError, match=r'b.csv, row 2: the id "1" .*a.csv, row 3.*prefix'):
        read_files(tmp_path, nodes % "", **files)
    assert list(read_files(tmp_path, nodes % ', prefix = "E"', **files).index) == ["0", "1", "E1"]


def test_the_flaws_of_a_public_list_draw_warnings(tmp_path, caplog):
    stations = """Title,AddressInfo.Latitude,AddressInfo.Longitude,PowerKW,Price
    Chain,50.1,8.1,22,Free
    Chain,50.1,8.1,150,0.59 €/kWh
    Chain,50.2,8.2,0,see the app
    Lost,,,11,
    Nowhere,0,0,11,"""
    stops = 'id,kind,Coordinates\nD,depot,"50.05, 8.05"\nA,customer,POINT (8.15 50.15)'
    nodes = 'distance_unit = "km"\nnodes = ["a.csv", { file = "b.csv", kind = "charger" }]'
    instance = read_files(tmp_path, nodes, a=stops, b=stations)
    assert [(node.id, node.lat, node.power, node.price) for node in instance.nodes] == [
        ("D", 50.05, None, None),
        ("A", 50.15, None, None),
        ("Chain", 50.1, 150, 0.59),
        ("Chain (2)", 50.2, None, None),
    ]
    for warning in ('row 4: "0" under "PowerKW"', '"see the app"', "row 5: the station has no"):
        assert warning in caplog.text


OFFERS = "id,kind,x,y,{}\nD,depot,0,0,\nA,customer,1,1,{}\nE,charger,2,2,{}\nG,charger,2,3,{}"


@pytest.mark.parametrize(
    ("heading", "cell", "power", "price"),
    [
        ("Max power (kW)", "22", 22, None),
        ("power_w", "7400", 7.4, None),
        ("Power", "50 kW", 50, None),
        ("power", '"[[0, 50], [0.8, 20]]"', ((0, 50), (0.8, 20)), None),
        ("power", "AC", None, None),
        ("price_per_kwh", "0.43", None, 0.43),
        ("Price", "$0.43/kWh", None, 0.43),
        ("Price (ct/kWh)", "43", None, 0.43),
        ("Price (per minute)", "0.1", None, None),
        ("price", "", None, None),
    ],
)
def test_power_and_price_count_only_on_stations(tmp_path, caplog, heading, cell, power, price):
    instance = read_stops(tmp_path, OFFERS.format(heading, "99", cell, ""))
    assert [(node.power, node.price) for node in instance.nodes[1:3]] == [
        (None, None),
        (power, price),
    ]
    assert (heading in caplog.text) == (power is price is None)


@pytest.mark.parametrize(("heading", "cell"), [("power", "-5"), ("power", "0"), ("price", "dear")])
def test_an_impossible_power_or_price_is_passed_over_with_its_row(tmp_path, caplog, heading, cell):
    instance = read_stops(tmp_path, OFFERS.format(heading, "", "1", cell))
    assert [getattr(station, heading) for station in instance.stations] == [1, None]
    assert f'row 5: "{cell}" under "{heading}" is no {heading}' in caplog.text


@pytest.mark.parametrize(
    ("headings", "cells", "power", "price"),
    [
        ("Charging Capacity (kW),Cost (USD/kWh)", "50,0.3", 50, 0.3),
        ("Nennleistung Ladeeinrichtung [kW],UsageCost", "22,£0.79/kWh", 22, 0.79),
        ("operator,puissance_nominale", "X,22", 22, None),
        ("connector1RatedOutputKW,connector2RatedOutputKW", "7,50", None, None),
    ],
)
def test_a_public_lists_power_and_price_are_told_by_their_units(
    tmp_path, headings, cells, power, price
):
    text = 'nodes = ["s.csv", { file = "c.csv", kind = "charger" }]'
    stops = "id,kind,x,y\nD,depot,0,0\nA,customer,1,1"
    (charger,) = read_files(tmp_path, text, s=stops, c=f"x,y,{headings}\n2,2,{cells}").stations
    assert (charger.power, charger.price) == (power, price)


def test_a_row_of_data_with_one_known_word_is_not_taken_for_the_header(tmp_path):
    with pytest.raises(InputError, match=r'row 1: .* The headings are "who", "east", "north"'):
        read_files(tmp_path, 'nodes = "s.csv"', s="who,east,north\nX,1.5,2\nZ,3,4")


def test_a_where_that_drops_the_depot_is_named_as_the_cause(tmp_path):
    stops = "id,kind,x,y,day\nD,depot,0,0,\nA,customer,1,1,Mon\nB,customer,2,2,Tue"
    with pytest.raises(InputError, match="no depot among the rows that where keeps"):
        read_stops(tmp_path, stops, 'where = { day = "Mon" }')
    assert list(read_stops(tmp_path, stops, 'where = { day = ["Mon", ""] }').index) == ["D", "A"]


def test_a_heading_may_say_that_service_is_in_hours_and_minutes(tmp_path):
    stops = "id,kind,x,y,Service (hh:mm)\nD,depot,0,0,00:10\nA,customer,1,1,04:30"
    assert [node.service_minutes for node in read_stops(tmp_path, stops).nodes] == [10, 270]
