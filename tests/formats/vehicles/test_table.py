import pytest

from hvrp_client import InputError
from tests.formats.samples import FORMS, read, read_files, saved_forms

NODES = """distance_unit = "km"
nodes = [
  { id = "North", kind = "depot", x = 0, y = 0 },
  { id = "South", kind = "depot", x = 0, y = 9 },
  { id = "A", kind = "customer", x = 3, y = 4, demand = 1 },
]
"""
WRITTEN = """
[[vehicles]]
name = "électrique"
count = 2
depot = "South"
capacity = 900
speed = 45
max_round_hours = 7.5
fixed_cost = 30
battery = { range = 200, consumption = 0.25, price = 0.3, power = 50, reserve = 0.1 }

[[vehicles]]
name = "diesel"
capacity = 1200
speed = 45
cost_per_distance = 0.05
tank = { range = 700, consumption = 0.09, price = 1.7 }
"""
SAME_FLEET = {
    "our keys": """\
name,count,depot,capacity,speed,max_round_hours,fixed_cost,cost_per_distance,battery_range,\
battery_consumption,battery_price,battery_power,battery_reserve,tank_range,tank_consumption,tank_price
électrique,2,South,900,45,7.5,30,,200,0.25,0.3,50,0.1,,,
diesel,,,1200,45,,,0.05,,,,,,700,0.09,1.7
""",
    "units in headings": """\
Vehicle Type,Qty,Home Depot,Payload (kg),Speed (km/h),Shift length,Cost per day,Cost per km,\
Electric range (km),Consumption (kWh/100 km),Price (ct/kWh),Charging power (kW),Reserve (%),\
Fuel range (km),Consumption (l/100 km),Price (EUR/l)
électrique,2,SOUTH,900,45,7:30,30,,200,25,30,50,10,0,,1.7
diesel,unlimited,any,1200,45,-,,0.05,,,30,,,700,9,1.7
""",
    "a data set's": """\
vehicle_type,num_vehicles,depot_id,max_capacity,avg_speed_kmph,max_working_hours,fixed_cost_per_day,\
variable_cost_per_km,fuel_type,range_km,energy_consumption,price,charging_kw,battery_reserve
électrique,2,South,900,45,7.5,30,,electric,200,0.25,0.3,50,0.1
diesel,,,1200,45,,,0.05,diesel,700,0.09,1.7,,
""",
    "a column of fuels": """\
Model,Number,Base,Fuel,Capacity,Speed,Max hours,Fixed cost,Cost/km,Range,Battery (kWh),\
Consumption,Price,Power,Battery reserve
électrique,2,South,Electric,900 kg,45,450 min,€30,,200,50,,0.3,50 kW,10%
diesel,,,Diesel,1200 kg,45,,,0.05,700,,0.09,1.7,,
""",
}


def read_fleet(folder, table, options=""):
    text = f'{NODES}vehicles = {{ file = "f.csv"{options and ", "}{options} }}'
    return read_files(folder, text, f=table).fleet


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", SAME_FLEET)
def test_a_table_gives_the_same_fleet_as_the_keys(tmp_path, caplog, layout, form):
    fleet = read_fleet(tmp_path, saved_forms(SAME_FLEET[layout])[form])
    assert fleet == read(tmp_path, NODES + WRITTEN).fleet
    assert "not read" not in caplog.text


def test_miles_are_converted(tmp_path):
    table = "name,Speed (mph),Range (mi),mpg,Fuel price,Cost per mile\nvan,30,100,20,4,1"
    (van,) = read_fleet(tmp_path, table)
    found = (van.speed, van.tank.range, van.tank.economy, van.cost_per_distance)
    assert found == pytest.approx([figure * 1.609344 for figure in (30, 100, 20)] + [1 / 1.609344])


@pytest.mark.parametrize(
    ("table", "options", "counts"),
    [
        ("Plate,Type,capacity\nAB 1 C,van,5\nXY 2 Z,van,6", "", {"AB 1 C": 1, "XY 2 Z": 1}),
        ("name,capacity\nred,5\nblue,5", "", {"red": 1, "blue": 1}),
        ("name,capacity\nvan 1,5\nvan 2,6", "", {"van 1": 1, "van 2": 1}),
        ("name,capacity\nvan,5\ntruck,9", "", {"van": None, "truck": None}),
        ("name,capacity\nvan,5\ntruck,9", "defaults = { count = 1 }", {"van": 1, "truck": 1}),
        ("name,count,capacity,speed\nvan,2,5,40\nDraft\nTotal,2,5,40", "", {"van": 2}),
        ("name,available\nvan,yes\ntruck,no", "", {"van": 1, "truck": 0}),
        ("name,count,on\nvan,2,Mon\nvan,3,Tue", 'where = { on = "Tue" }', {"van": 3}),
    ],
)
def test_a_row_is_one_vehicle_or_a_kind(tmp_path, table, options, counts):
    assert {kind.name: kind.count for kind in read_fleet(tmp_path, table, options)} == counts


def test_defaults_fill_what_the_table_lacks(tmp_path, caplog):
    table = "name,speed,battery.range,colour\nvan,,100,red\nbike,15,,"
    defaults = "defaults = { speed = 40, battery = { price = 0.3, consumption = 0.2 } }"
    van, bike = read_fleet(tmp_path, table, defaults)
    assert (van.speed, van.battery.price, bike.speed, bike.battery) == (40, 0.3, 15, None)
    assert 'not read: "colour"' in caplog.text


def test_one_workbook_holds_stops_and_vehicles(tmp_path):
    sheets = {
        "Fleet": [["name", "type", "count", "capacity"], ["van", "small", 2, 5]],
        "Stops": [["id", "kind", "x", "y", "qty"], ["D", "depot", 0, 0], ["A", "c", 1, 1, 2]],
    }
    instance = read_files(tmp_path, 'nodes = "all.csv"\nvehicles = "all.csv"', all=sheets)
    assert (instance.vehicle.count, list(instance.index)) == (2, ["D", "A"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,depot\nvan,North\ncar,Suoth", 'row 3: the depot "Suoth" .* Did you mean "South"'),
        ("name,count\nvan,1\nvan,2", 'row 3: the vehicle name "van" is repeated from .*row 2'),
        ("name,count\nvan,0\ncar,0", "every vehicle has a count of 0"),
        ("name,count\nvan,1.5", "row 2, count: should be a whole number"),
        ("name,count\nvan,1\n,2", "row 3: .* each needs a name"),
        ("capacity,count\n5,1\n6,2", 'no column is headed "name"'),
        ("name,capacity\nvan,big", 'row 2: "capacity" is "big"'),
        ("name,range,consumption,price\nvan,100,1,1", "row 2: .* the battery's or the tank's"),
        (
            "name,battery_range,battery_price\nvan,100,1",
            "row 2: the battery has no consumption.* defaults = ",
        ),
        ("name,capcity\nvan,100", '"capcity" looks like "capacity" misspelt'),
        ("name,count\n", "no rows follow"),
        ("name,count\n" + "van,1\n" * 201, "limit of 200"),
    ],
)
def test_a_bad_fleet_is_refused_with_its_row(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        read_fleet(tmp_path, table)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"South"', '"A"', 'vehicle 1: the depot "A" of "électrique" is not a depot'),
        ("count = 2", 'nodes = "x.csv"', "Move it above the first heading"),
        ("tank = {", "[vehicle]\ntank = {", "vehicle or vehicles, not both"),
        ("[[vehicles]]", "[[vehicle]]", r"For several, write \[\[vehicles\]\]"),
    ],
)
def test_slips_in_written_kinds_get_their_remedy(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, NODES + WRITTEN.replace(old, new))


@pytest.mark.parametrize("unit", ["kWh/100 km", "K Wh/100 Km", "kW h per 100km"])
def test_kilowatt_hours_are_not_taken_for_watt_hours(tmp_path, unit):
    table = f"name,battery_range,battery_price,Battery consumption ({unit})\nvan,100,1,25"
    instance = read_files(tmp_path, f'{NODES}vehicles = "f.csv"', f=table)
    assert instance.vehicle.battery.consumption == 0.25
