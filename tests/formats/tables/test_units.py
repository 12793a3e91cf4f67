"""Whatever units the files are in, and wherever they name them, the instance is the same."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hvrp_client import InputError
from tests.formats.samples import read, read_files

KG = {"kg": 1, "t": 1000, "lbs": 0.45359237, "g": 0.001, "short tons": 907.18474}
KM = {"km": 1, "m": 0.001, "miles": 1.609344}
MINUTES = {"min": 1, "s": 1 / 60, "hours": 60}
LITRES = {"l": 1, "gal": 3.785411784, "UK gal": 4.54609}


def stated(sizes):
    return st.tuples(st.sampled_from(list(sizes)), st.sampled_from(["heading", "cell", "option"]))


def table(fixed, **columns):
    """One row, with each column as (figure, unit, where the unit stands), and its options."""
    headings = [f"{n} ({unit})" if at == "heading" else n for n, (_, unit, at) in columns.items()]
    cells = [f"{x:.9f}" + f" {unit}" * (at == "cell") for x, unit, at in columns.values()]
    units = [f'{name} = "{unit}"' for name, (_, unit, at) in columns.items() if at == "option"]
    rows = (",".join([*fixed, *headings]), ",".join([*fixed.values(), *cells]))
    return "\n".join(rows), f"units = {{ {', '.join(units)} }}"


@settings(max_examples=40, suppress_health_check=list(HealthCheck), deadline=None, derandomize=True)
@given(*map(stated, (KG, KG, KM, KM, MINUTES, MINUTES, LITRES, LITRES)))
def test_any_units_give_the_same_day(tmp_path, load, most, x, reach, stay, shift, use, price):
    if {use[0], price[0]} == {"gal", "UK gal"}:
        use = (price[0], use[1])
    orders, own = table(
        {"id": "A", "y": "0"},
        weight=(300 / KG[load[0]], *load),
        x=(12 / KM[x[0]], *x),
        service=(15 / MINUTES[stay[0]], *stay),
    )
    fleet, theirs = table(
        {"name": "van", "fuel": "diesel", "speed": "40"},
        payload=(1200 / KG[most[0]], *most),
        range=(600 / KM[reach[0]], *reach),
        max_shift=(450 / MINUTES[shift[0]], *shift),
        consumption=(9 / LITRES[use[0]], f"{use[0]}/100 km", use[1]),
        price=(1.7 * LITRES[price[0]], f"per {price[0]}", price[1]),
    )
    text = f"""distance_unit = "km"
    nodes = [{{ id = "D", kind = "depot", x = 0, y = 0 }}, {{ file = "o.csv", {own} }}]
    vehicles = {{ file = "f.csv", {theirs} }}"""
    instance = read_files(tmp_path, text, o=orders, f=fleet)
    order, van = instance.node("A"), instance.vehicle
    found = (order.demand / van.capacity, order.x, order.service_minutes, van.max_round_hours)
    assert (*found, van.tank.range, van.tank.rate) == pytest.approx((0.25, 12, 15, 7.5, 600, 0.153))


def test_the_instances_own_values_may_have_units(tmp_path):
    text = """distance_unit = "km"
    margin_minutes = "0.25 h"
    nodes = [
      { id = "D", kind = "depot", x = 0, y = 0, phone = "0123" },
      { id = "A", kind = "customer", x = "900m", y = 0, demand = "25kg", service_minutes = "90s" },
      { id = "B", kind = "customer", x = 1, y = 0, demand = { lb = 1000 } },
    ]
    [vehicle]
    capacity = "1.2 t"
    speed = "25 mph"
    tank = { size = "10 gal", consumption = "8 l/100 km", price = "170 ct/l" }"""
    instance = read(tmp_path, text)
    depot, first, second = instance.nodes
    tank = instance.vehicle.tank
    assert (instance.margin_minutes, instance.load_unit, depot.phone) == (15, "t", "0123")
    found = (first.x, first.demand, first.service_minutes, second.demand, instance.vehicle.speed)
    assert found == pytest.approx((0.9, 0.025, 1.5, 0.45359237, 40.2336))
    assert (tank.range, tank.rate) == pytest.approx((37.85411784 / 0.08, 0.136))


def test_a_stations_price_is_brought_to_the_fleets_unit_of_fuel(tmp_path):
    stops = "id,kind,x,y,Price per litre\nD,depot,0,0,\nA,customer,1,1,\nF,fuel,2,2,1"
    fleet = "name,fuel,range,mpg,Price per gallon\nvan,diesel,400,20,4"
    instance = read_files(tmp_path, 'nodes = "s.csv"\nvehicles = "f.csv"', s=stops, f=fleet)
    assert instance.node("F").price == pytest.approx(3.785411784)


def test_without_a_distance_unit_the_first_one_named_holds(tmp_path):
    stops = "id,kind,x (km),y (km)\nD,depot,0,0\nA,customer,16.09344,0"
    text = 'nodes = "s.csv"\nvehicles = "f.csv"'
    assert read_files(tmp_path, text, s=stops, f="name,Speed (mph)\nvan,30").node(
        "A"
    ).x == pytest.approx(10)


@pytest.mark.parametrize(
    ("option", "message"),
    [('x = "kg"', "no unit of x. Choose from: m, km"), ('z = "m"', 'there is no column "z"')],
)
def test_a_stated_unit_must_fit(tmp_path, option, message):
    text = f'nodes = {{ file = "s.csv", units = {{ {option} }} }}'
    with pytest.raises(InputError, match=message):
        read_files(tmp_path, text, s="id,kind,x,y\nD,depot,0,0\nA,customer,1,1")
