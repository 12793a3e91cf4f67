"""Loads, pickups, pairs, skills, priorities, windows and texts, as tables give them."""

import logging

import pytest

from hvrp_client import InputError
from tests.formats.samples import read_files

BOTH = "Payload (kg),Pallet places\nvan,1000,4"


def day(folder, headings, *rows, fleet="speed\nvan,40", options=""):
    lines = (f"{name},1,{y},{row}" for y, (name, row) in enumerate(zip("ABC", rows, strict=False)))
    text = f"""nodes = [
      {{ id = "D", kind = "depot", x = 0, y = 0 }}, {{ file = "o.csv"{options and ", "}{options} }}
    ]
    vehicles = "f.csv\""""
    return read_files(folder, text, o="\n".join([f"id,x,y,{headings}", *lines]), f=f"name,{fleet}")


def of(instance, *keys):
    found = [tuple(getattr(node, key) for key in keys) for node in instance.customers]
    return found if keys[1:] else [value for (value,) in found]


@pytest.mark.parametrize(
    ("headings", "row", "fleet", "options", "demand"),
    [
        ("Weight (kg),Pallets", "300,2", BOTH, "", {"kg": 300, "pallets": 2}),
        ("Qty,Net kg,Gross kg,Unit weight", "9,280,300,30", BOTH, "", {"kg": 300}),
        (
            "Weight,Qty",
            "300,9",
            "Payload (kg),Max parcels\nvan,999,80",
            "",
            {"kg": 300, "parcels": 9},
        ),
        ("Weight,Pallets", "300,2", "capacity,Pallets\nvan,999,4", "", {"load": 300, "pallets": 2}),
        ("Qty,Gross weight", "9,300", "Payload\nvan,1000", "", 300),
        ("Qty,Gross weight", "9,300", "Capacity\nvan,20", "", 9),
        ("Trolleys,Weight", "3,300", "Capacity (trolleys)\nvan,12", "", 3),
        ("Pallets", "2", "Capacity\nvan,4", "", 2),
        (
            "Cold pallets,Dry pallets",
            "2,1",
            BOTH,
            'columns.demand = ["Cold pallets", "Dry pallets"]',
            {"pallets": 3},
        ),
        (
            "A,B",
            "1,2",
            BOTH,
            'columns.demand = ["A", "B"], units = { A = "t", B = "pallets" }',
            {"kg": 1000, "pallets": 2},
        ),
        ("Load (pallets)", "2", "Payload (kg)\nvan,1000", "", {"pallets": 2}),
    ],
)
def test_a_load_counts_against_the_capacity_in_its_unit(
    tmp_path, headings, row, fleet, options, demand
):
    assert of(day(tmp_path, headings, row, fleet=fleet, options=options), "demand") == [demand]


def test_two_columns_of_one_measure_need_a_choice(tmp_path):
    with pytest.raises(InputError, match='both "Cold pallets" and "Dry pallets" could be'):
        day(tmp_path, "Cold pallets,Dry pallets", "2,1", fleet=BOTH)


@pytest.mark.parametrize(
    ("headings", "rows", "options"),
    [
        ("Type,Weight", ("Delivery,5", "Pickup,7"), ""),
        ("Order type,Weight", ("Standard,5", "Return,7"), ""),
        ("P/D,Weight", ("D,5", "P,7"), ""),
        ("Code,Weight", ("10,5", "20,7"), 'kinds = { 10 = "customer", 20 = "pickup" }'),
        ("demand,pickup", ("5,", ",7"), ""),
        ("Weight,Return weight", ("5,0", "0,7"), ""),
        ("Delivery kg,Pickup kg", ("5,0", "0,7"), ""),
    ],
)
def test_a_pickup_is_a_row_or_a_column(tmp_path, caplog, headings, rows, options):
    instance = day(tmp_path, headings, *rows, fleet="capacity\nvan,9", options=options)
    assert of(instance, "demand", "pickup") == [(5, 0), (0, 7)]
    assert not caplog.messages


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("pickup,to", ("7,B", ",", "2,")),
        ("Type,Weight,Deliver to", ("Pickup,7,b", "Delivery,7,", "Pickup,2,")),
        ("Type,Weight,Pair", ("Pickup,7,1", "Delivery,7,1", "Pickup,2,2")),
        ("Type,Weight,Pair", ("Pickup,,1", "Delivery,7,1", "Pickup,2,2")),
    ],
)
def test_a_pair_carries_its_goods_once(tmp_path, headings, rows):
    instance = day(tmp_path, headings, *rows, fleet="capacity\nvan,9")
    assert of(instance, "demand", "pickup", "to") == [(0, 7, "B"), (0, 0, None), (0, 2, None)]


def test_several_pickups_may_share_a_delivery(tmp_path):
    rows = "Pickup,0.1,S", "Delivery,0.3,S", "Pickup,0.2,S"
    instance = day(tmp_path, "Type,Weight,Shipment", *rows, fleet="capacity\nvan,9")
    assert of(instance, "demand", "pickup", "to") == [(0, 0.1, "B"), (0, 0, None), (0, 0.2, "B")]


@pytest.mark.parametrize(
    ("headings", "rows", "fleet", "warning"),
    [
        ("Type,Shipment", ("Pickup,S", "Delivery,S", "Delivery,S"), "", "pairs. In row 2"),
        ("Weight,Deliver to", ("7,B", "0,"), "", "pairs. Give the rows"),
        ("Permit", ("yes", "maybe"), "Permit\nvan,yes", 'yes or no for "maybe" in row 3'),
        ("Notes", ("",), "Tail lift\nvan,750 kg", 'yes or no for "750 kg" in row 2'),
        ("Closed from", ("12:00",), "", "as two windows"),
    ],
)
def test_a_rule_that_cannot_be_read_has_a_warning_of_its_own(
    tmp_path, caplog, headings, rows, fleet, warning
):
    day(tmp_path, headings, *rows, fleet=fleet or "speed\nvan,40", options='ignore = "*"')
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("headings", "rows", "fleet"),
    [
        ("Tail lift", ("yes", "no"), "Tail-lift\nbig,x\nsmall,"),
        ("Needs night permit?", ("1", "0"), "skills\nbig,night permit\nsmall,"),
        ("Requirements", ("Fridge; ADR", ""), "Fridge,adr\nbig,Y,Y\nsmall,Y,N"),
        ("Vehicle required", ("BIG", "any"), "speed\nbig,40\nsmall,50"),
    ],
)
def test_a_skill_is_matched_however_it_is_spelt(tmp_path, caplog, headings, rows, fleet):
    instance = day(tmp_path, headings, *rows, fleet=fleet)
    served = [[instance.may_serve(v, node) for v in instance.fleet] for node in instance.customers]
    assert served == [[True, False], [True, True]]
    assert not caplog.messages


def test_a_state_that_both_tables_have_is_no_skill(tmp_path, caplog):
    assert of(day(tmp_path, "Active", "yes", fleet="Active\na,yes\nb,no"), "skills") == [()]
    assert caplog.text.count('not read: "Active"') == 2


def test_priorities_that_are_not_named_must_be_served(tmp_path):
    options = 'priorities = { "can wait" = 15, today = inf }'
    instance = day(tmp_path, "Priority", "Can Wait", "Today", "VIP", options=options)
    assert of(instance, "skip_cost") == [15, None, None]


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Window", "8-12 / 14-17"),
        ("Window", '"8am-noon or 2-5 PM"'),
        ("windows", '"[[8, 12], [14, 17]]"'),
        ("Window", '"08:00 - 12:00\n14:00 - 17:00"'),
        ("Window 1,Window 2", "08:00-12:00,14:00-17:00"),
        ("tw_start,tw_end,tw_start2,tw_end2", "8:00,12:00,14:00,17:00"),
        ("Opening hours", '"Mo-Su 08:00-12:00,14:00-17:00"'),
    ],
)
def test_a_customer_may_have_several_windows(tmp_path, headings, row):
    assert of(day(tmp_path, headings, row), "windows") == [((8, 12), (14, 17))]


@pytest.mark.parametrize(
    ("hours", "options", "window"),
    [
        ("Mon-Fri 8am-6pm; Sat 9am-1pm", "", (8, 18)),
        ("Mo-Fr 08:00-18:00, Sa 09:00-13:00; PH off", 'weekday = "sat"', (9, 13)),
        ("7am-9pm daily", "", (7, 21)),
        ("8am-5pm M-F, 10am-2pm Sat", 'weekday = "Saturday"', (10, 14)),
        ("Mo-Su 06:00-20:00; Tu 10:00-20:00", 'weekday = "Tu"', (10, 20)),
    ],
)
def test_opening_hours_are_those_of_the_day(tmp_path, hours, options, window):
    assert of(day(tmp_path, "Opening hours", f'"{hours}"', options=options), "spans") == [(window,)]


def test_a_station_that_is_closed_that_day_is_left_out(tmp_path, caplog):
    text = 'nodes = ["s.csv", { file = "c.csv", kind = "charger", weekday = "Sunday" }]'
    stops = "id,kind,x,y\nD,depot,0,0\nA,customer,1,1"
    chargers = "id,x,y,hours\nE,1,2,Mo-Sa 08:00-18:00\nG,2,2,24/7"
    instance = read_files(tmp_path, f"{text}\nvehicle.speed = 9", s=stops, c=chargers)
    assert [station.id for station in instance.stations] == ["G"]
    assert "row 2: the station is closed that day" in caplog.text


@pytest.mark.parametrize(
    ("headings", "row", "times"),
    [
        ("ready,due", "9:00,12:00", (9, None)),
        ("ready", "9:00", (None, 9)),
        ("earliest,latest,ready", "10,12,9", (10, 9)),
        ("Goods ready,Deadline", "2026-03-01 17:00,2026-03-02 12:00", (None, 0)),
    ],
)
def test_ready_opens_a_window_only_beside_its_end(tmp_path, headings, row, times):
    assert of(day(tmp_path, headings, row), "earliest", "ready") == [times]


def test_a_plug_has_its_power_price_and_sockets(tmp_path):
    instance = day(tmp_path, "Plug (kW),Price per kWh,Sockets", "11,0.2,2", ",0.3,1")
    assert of(instance, "plug", "price", "sockets") == [(11, 0.2, 2), (None, None, None)]
    assert of(day(tmp_path, "Plug (kW),Price", "11,249"), "price") == [None]


def test_texts_are_shown_and_neither_logged_nor_part_of_the_digest(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    headings, row = "Customer,Street,City,Tel,Notes,Gate code", "=Inn,1 Way,Ely,0123,<b>Dog,0042"
    instance = day(tmp_path, headings, row, options='show = ["gate code", "Tel"]')
    assert instance.node("A").texts == {
        **{"name": "=Inn", "address": "1 Way, Ely", "phone": "0123"},
        **{"note": "<b>Dog", "Gate code": "0042"},
    }
    assert not [
        text
        for text in row.split(",")
        if text in "".join(caplog.messages).replace(str(tmp_path), "")
    ]
    assert instance.digest == day(tmp_path, "Notes", "other").digest


def test_a_notice_names_the_columns_that_an_earlier_version_passed_over(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    day(tmp_path, "Weight (kg),Pallets,Customer", "300,2,Inn", fleet=BOTH)
    assert 'o.csv: the plan keeps to "Pallets" as demand, which hvrp 0.2 did not' in caplog.text
    options = 'ignore = "Pallets"'
    instance = day(tmp_path, "Weight (kg),Pallets", "300,2", fleet=BOTH, options=options)
    assert of(instance, "demand") == [{"kg": 300}]


@pytest.mark.parametrize(
    ("headings", "row", "keys"),
    [
        ("Shift", "06:00-14:30", {"earliest": 6, "latest": 14.5}),
        ("Shift start,Shift end", "22:00,06:00", {"earliest": 22, "latest": 30}),
        ("Shift", "7-15", {"earliest": 7, "latest": 15}),
        ("Shift hours", "7:30", {"max_round_hours": 7.5, "latest": None}),
        (
            "Break",
            "45 min 11:30-13:00",
            {"breaks": [{"minutes": 45, "earliest": 11.5, "latest": 13}]},
        ),
        (
            "Lunch,Lunch start",
            "0:30,12:00",
            {"breaks": [{"minutes": 30, "earliest": 12, "latest": 12}]},
        ),
        (
            "Max km,Max stops,Max trips",
            "120,15,3",
            {"max_distance": 120, "max_customers": 15, "reloads": 2},
        ),
        ("Return to depot", "no", {"open": True}),
        ("End location", "12 Mill Lane", {"end": None}),
        ("Ends at,Ownership cost", "d,31", {"end": "D", "ownership_cost": 31}),
    ],
)
def test_a_fleets_table_gives_the_shift(tmp_path, headings, row, keys):
    vehicle = day(tmp_path, "Notes", "", fleet=f"speed,{headings}\nvan,40,{row}").vehicle
    assert {key: vehicle.model_dump(mode="json")[key] for key in keys} == keys


@pytest.mark.parametrize(
    ("headings", "row", "breaks"),
    [
        ("Break 1,Break 2", "15 min 9:00-10:00,12:00-12:30", [(15, 9, 10), (30, 12, 12)]),
        ("Lunch,Tea break,Tea break at", "12:00-12:30,15,9:00", [(15, 9, 9), (30, 12, 12)]),
        ("Breaks", '"9:00-9:15, 12:00-12:30"', [(15, 9, 9), (30, 12, 12)]),
        ("Breaks", '"30 min, 11:00-13:00"', [(30, 11, 13)]),
        ("Shift,Breaks", "22:00-6:00,30 min 2:00; 23:45-0:15", [(30, 23.75, 23.75), (30, 26, 26)]),
    ],
)
def test_a_fleets_table_gives_every_break(tmp_path, headings, row, breaks):
    vehicle = day(tmp_path, "Notes", "", fleet=f"speed,{headings}\nvan,40,{row}").vehicle
    assert [(one.minutes, one.earliest, one.latest) for one in vehicle.breaks] == breaks


def test_at_a_depot_that_works_nights_a_vehicles_small_hours_are_the_next_days(tmp_path):
    text = """nodes = "s.csv"
    [vehicle]
    speed = 40
    earliest = "00:30"
    latest = "05:00"
    breaks = [{ minutes = 30, earliest = "02:00", latest = "03:00" }]"""
    stops = "id,kind,x,y,window\nD,depot,0,0,21:00-07:00\nA,customer,1,1,"
    van = read_files(tmp_path, text, s=stops).vehicle
    assert (van.earliest, van.breaks[0].earliest, van.latest) == (24.5, 26, 29)


def test_a_driver_who_is_off_drives_no_round(tmp_path):
    fleet = "speed,Shift\nV1,40,7:00-15:00\nV2,40,Off"
    assert [van.count for van in day(tmp_path, "Notes", "", fleet=fleet).fleet] == [1, 0]
    with pytest.raises(InputError, match='"Shift" is "Late", which is not a window'):
        day(tmp_path, "Notes", "", fleet=fleet.replace("Off", "Late"))
