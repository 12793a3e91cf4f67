"""Each remedy is applied as it is written: then the instance loads, and the message is gone."""

import re
from operator import attrgetter

import pytest

from tests.formats.remedies import followed, pass_over, said
from tests.formats.samples import write

YARD = '{ id = "D", kind = "depot", x = 0, y = 0 }'
ORDERS = f'nodes = [{YARD}, {{ file = "t.csv", ignore = "*" }}]\nvehicle.speed = 40\n'
LOADED = ORDERS + "vehicle.capacity = 1000\n"
IN_KG = ORDERS + "vehicle.capacity = { kg = 1000 }\n"
WHOLE = 'distance_unit = "km"\nnodes = "t.csv"\n'
TWO = f'distance_unit = "km"\nnodes = [{YARD}, {{ id = "A", kind = "customer", x = 3, y = 4 }}'
FLEET = TWO + ']\nvehicles = "t.csv"'
CHARGERS = TWO + ', { file = "t.csv", kind = "charger" }]\nvehicle.speed = 40'
ROADS = TWO + ', { id = "B", kind = "customer", x = 6, y = 8 }]\ndistances = "t.csv"'
ENERGY = "name,fuel,range,price"
USE = f"{ENERGY},consumption"


def orders(headings, *cells):
    rows = (f"{name},1,{y},{row}" for y, (name, row) in enumerate(zip("AB", cells, strict=False)))
    return "\n".join([f"id,x,y,{headings}", *rows])


# The instance, its table, the message, what fills its blanks, and a value that must then be read.
CASES = [
    (ORDERS, orders("Gate", "09:30"), "looks like times", (), "earliest", 9.5),
    (ORDERS, orders("Kitchen by", "11 AM"), "looks like times", (), "latest", 11),
    (ORDERS, orders("Gate", "9:00-11:00"), "looks like times", (), "latest", 11),
    (ORDERS, orders("Wave", "Morning"), "looks like times", (), "latest", 12),
    (ORDERS, orders("Stay", "0:20"), "looks like times", (), "service_minutes", 20),
    (ORDERS, orders("Gate", "Mo-Fr 09:00-17:00"), "like opening hours", (), "latest", 17),
    (ORDERS, orders("Window", "Mo 9:00-11:00; Tu 9:00-12:00"), "Choose the day", (), "latest", 11),
    (ORDERS, orders("Deadline", "ASAP"), "in words", ("before 9:00",), "latest", 9),
    (ORDERS, orders("Due", "600"), "counts or sums", (), "latest", 10),
    (ORDERS, orders("tw_end", "830"), "unit is in doubt", (), "latest", 8.5),
    (ORDERS, orders("tw_end", "510"), "unit is in doubt", (), "latest", 8.5),
    (ORDERS, orders("tw_end", "30600"), "unit is in doubt", (), "latest", 8.5),
    (ORDERS, orders("tw_end", "0.375"), "unit is in doubt", (), "latest", 9),
    (ORDERS, orders("Service", "0.25"), "Is it in hours", (), "service_minutes", 15),
    (ORDERS, orders("Service (shifts)", "5"), "unit of .* is unknown", (), "service_minutes", 5),
    (ORDERS, orders("Minutes there", "7"), "like the service", (), "service_minutes", 7),
    (ORDERS, orders("Penalty", "30"), "like the skip_cost", (), "skip_cost", 30),
    (ORDERS, orders("Priority", "1", "2"), "like a priority", (90, 10), "skip_cost", 90),
    (ORDERS, orders("Optional", "no", "yes"), "like a priority", (90, 10), "skip_cost", 90),
    (ORDERS + 'vehicle.name = "van"', orders("Goes on", "Van"), "needs of", (), "skills", ("van",)),
    (ORDERS, "Order,x,y,Type\nS,1,1,Pickup\nS,2,2,Delivery", "share it", (), "to", "customer-2"),
    (ORDERS, orders("Open,Opens", "8:00,9:00"), "could be the earliest", (), "earliest", 8),
    (ORDERS, "Konto,x,y\nA,1,1\nB,2,2", 'no column is headed "id"', (), "id", "A"),
    (ORDERS, "id,x,ord\nA,1,2", 'no column is headed "y"', ("ord",), "y", 2),
    (ORDERS, "id,ref,x,y\n1,A,1,1\n1,B,2,2", "is repeated", ("ref",), "id", "A"),
    (ORDERS, "id;x;y\nA;1.234;5", "could be 1.234 or 1234", (), "x", 1234),
    (ORDERS, "A,52.5201,13.4049\nB,52.5,13.4", "first row is data", (), None, None),
    (ORDERS, "id,x,y\nПинчи,1,1".encode("cp1251"), "not UTF-8", (), "id", "Пинчи"),
    (ORDERS, {"a": [["id", "x", "y"], ["A", 1, 1]], "b": [["id", "x", "y"], ["B", 1, 1]]},
     "which sheet", (), "id", "A"),
    (LOADED, orders("Net weight,Cube", "5,2"), '"Net weight" is not', (), "demand", 5),
    (LOADED, orders("Weight,Qty", "5,2"), "could be the demand", (), "demand", 5),
    (LOADED.replace(', ignore = "*"', ""), orders("demnad", "5"), "misspelt", (), "demand", 5),
    (IN_KG, orders("Weight", "0.4"), "against a capacity of 1000", (), "demand", 400),
    (IN_KG, orders("Qty", "4"), "set against the capacity in kg", (), "demand", 4),
    (IN_KG, orders("Weight (tons)", "0.5"), "metric tonnes", (), "demand", 453.59237),
    (WHOLE, "id,x,y\nHub,0,0\nA,3,4", "there is no depot", (), "id", "A"),
    (WHOLE, "id,kind,x,y\nD,d,0,0\nA,c,9000,0", "x and y are in metres", (), "x", 9),
    (WHOLE, "id,kind,x,y\nD,d,0,0\nA,c,1,1\nE,ELEC,2,2", "is unknown", (), "id", "A"),
    (CHARGERS, "id,x,y,power\nE,1,1,22000", "Is it in watts", (), "power", 22),
    (CHARGERS, "id,x,y,a kW,b kW\nE,1,1,7,50", "one of several", (), "power", 7),
    (FLEET, "name,capcity\nvan,9", "misspelt", (), "capacity", 9),
    (FLEET, "name,capacity\nvan,5\ntruck,9", "each row is a kind", (), "count", 1),
    (FLEET, "name,max shift,speed\nvan,28800,40", "Is it in seconds", (), "max_round_hours", 8),
    (FLEET, f"{ENERGY}\nvan,diesel,600,2", "no consumption", (0.1,), "tank.consumption", 0.1),
    (FLEET, f"{USE}\nvan,diesel,600,2,9", "Is it per", (), "tank.consumption", 0.09),
    (FLEET, f"{USE}\nvan,ev,200,1,240", "Is it in Wh", (), "battery.consumption", 0.24),
    (FLEET, f"{ENERGY},economy\nvan,ev,200000,1,4", "in metres", (), "battery.range", 200),
    (FLEET, f"{ENERGY},economy,CO2\nvan,diesel,600,2,10,230", "Is it in g", (), "tank.co2", 2.3),
    (FLEET, f"{ENERGY},mpg\nvan,diesel,600,1.5,30", "is low for one", (), "tank.price", 1.5),
    (FLEET, "name,speed,Clock-on\nvan,40,07:00", "looks like times", (), "earliest", 7),
    (FLEET, "name,speed,Break\nvan,40,45", "without its hours", (), "breaks", 45),
    (FLEET, "name,speed,Break by\nvan,40,13:00", "without its minutes", (), "breaks", 30),
    (ROADS, "from,to,km\nD,A,5\nA,B,5", "missing in both", (), None, None),
    (ROADS, "p,q,far,toll\nD,A,5,0\nA,B,5,0\nD,B,10,0", "list of pairs",
     ("p", "q", "far"), None, None),
    (ROADS, ",D,A,B\nD,0\nA,5000,0\nB,10000,5000,0", "look like metres", (), None, None),
]  # fmt: skip


def written(folder, instance, table):
    write(folder / "t.csv", table)
    return write(folder / "instance.toml", instance)


@pytest.mark.parametrize(("instance", "table", "fault", "blanks", "key", "value"), CASES)
def test_a_remedy_works(tmp_path, caplog, instance, table, fault, blanks, key, value):
    if "first row" in fault:
        instance = instance.replace("x = 0, y = 0", "lat = 52.4, lon = 13.3") + 'distance_unit="km"'
    path = written(tmp_path, instance, table)
    found = followed(path, caplog, fault, *blanks)
    owners = {FLEET: found.fleet, CHARGERS: found.stations}.get(instance, found.customers)
    if key:
        read = attrgetter(key)(owners[0])
        assert (read[0].minutes if key == "breaks" else read) == pytest.approx(value)


@pytest.mark.parametrize(
    ("instance", "table"),
    [
        *(
            (instance, table)
            for instance, table, fault, *_ in CASES
            if "like" in fault[:12] and instance != ROADS
        ),
        (ORDERS, orders("Pallets", "2")),
        (ORDERS, orders("Tail lift", "yes")),
        (ORDERS, orders("Pickup latitude", "52.1")),
        (ORDERS, orders("Window", "soon")),
        (ORDERS, orders("tw_end", "830")),
        (FLEET, "name,speed,Break from\nvan,40,lunchtime"),
    ],
)
def test_a_wildcard_hides_no_rule_and_the_offered_ignore_does(tmp_path, caplog, instance, table):
    path = written(tmp_path, instance, table)
    (message,) = [text for text in said(path, caplog)[1] if "To pass over it" in text]
    pass_over(path, message)
    found, messages = said(path, caplog)
    assert found
    assert not [text for text in messages if re.search("not read|To pass over", text)]


@pytest.mark.parametrize(
    ("instance", "table", "offer", "old"),
    [
        (LOADED, orders("Weight (t)", "0.4"), r"capacity = \{ kg = 1000 \}", "capacity = 1000"),
        (WHOLE + "vehicle = { speed = 9, max_round_hours = 480 }", "id,kind,x,y\nD,d,0,0\nA,c,1,1",
         r'max_round_hours = "480 min"', "max_round_hours = 480"),
        ("#\n" + ORDERS, orders("latest", "2026-03-02T14:00Z"), r'timezone = "[^"]+"', "#"),
        ("#\n" + ORDERS, "id,x (m),y\nA,900,0", r'distance_unit = "km"', "#"),
        (ORDERS + "#", orders("Tail lift", "yes"), r'skills = \["Tail lift"\]', "#"),
        (f'nodes = [{YARD}, {{ file = "t.csv", depot = [] }}]',
         "id,x,y\nD,1,1", 'prefix = "E"', "depot = []"),
    ],
)  # fmt: skip
def test_an_offered_key_ends_its_message(tmp_path, caplog, instance, table, offer, old):
    path = written(tmp_path, instance, table)
    (message,) = said(path, caplog)[1]
    line = re.search(offer, message)[0]
    path.write_text(instance.replace(old, f"vehicle.{line}" if "skills" in line else line))
    found, messages = said(path, caplog)
    assert found
    assert not [text for text in messages if re.search(offer, text)]
