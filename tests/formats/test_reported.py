"""Small inputs that were once misread, refused or badly advised, each with its right result."""

import re
import shutil

import pytest

from hvrp_client import check, read_instance, solve
from tests.examples import ROOT
from tests.formats.remedies import followed, said

REPORTED = ROOT / "tests/instances/reported"


def path_of(case):
    return REPORTED / case / "instance.toml"


def copied(case, folder):
    return shutil.copytree(REPORTED / case, folder / case) / "instance.toml"


def checked(case):
    return check(path_of(case), REPORTED / case / "plan.json")


@pytest.mark.parametrize(
    ("case", "rounds", "cost", "message"),
    [
        ("load-units-mixed", 2, 50, None),
        ("qty-beats-weight", 2, 4.75, r'"Gross weight \(kg\)" as demand'),
        ("fuel-price-units", 1, 3.37, "converted as US gallons"),
        ("xy-metres", 1, 0.8, None),
        ("window-headings-unread", 1, 24, '"Delivery start" as earliest'),
        ("charger-hours-dropped", 1, 49.09, None),
        ("orders-share-a-place", 1, 19, None),
        ("unix-times", 1, 24, "planned in UTC"),
        ("stray-cell-below", 1, 12, 'row 7: "144" is skipped'),
        ("depot-with-demand", 1, 12, "row 2: the depot has a demand"),
    ],
)
def test_it_is_solved_at_its_cost(caplog, case, rounds, cost, message):
    instance, messages = said(path_of(case), caplog)
    assert re.search(message, "\n".join(messages)) if message else not messages
    solution = solve(instance, iterations=200)
    assert (len(solution.plan.rounds), round(solution.cost, 2)) == (rounds, cost)


@pytest.mark.parametrize(
    ("case", "fault", "blanks", "cost"),
    [
        ("shift-minutes-as-hours", "Is it in minutes", (), 160),
        ("service-seconds-as-minutes", "Is it in seconds", (), 14),
        ("metres-unwarned", "look like metres", (), 15.3),
        ("headerless-advice", "the first row is data", (), 14),
        ("kind-advice-customer", 'kinds = { f = "..." }', ("charger",), 100),
        ("fuel-price-units", "US gallons", (), 4.04),
    ],
)
def test_its_advice_leads_to_its_cost(tmp_path, caplog, case, fault, blanks, cost):
    instance = followed(copied(case, tmp_path), caplog, fault, *blanks)
    assert round(solve(instance, iterations=200).cost, 2) == cost


def test_metres_and_seconds_are_both_advised(tmp_path, caplog):
    path = copied("hours-advice-wrong", tmp_path)
    assert [re.search(r"look like (\w+)", text)[1] for text in said(path, caplog)[1]] == [
        "metres",
        "seconds",
    ]
    followed(path, caplog, "look like seconds")
    path = copied("hours-advice-wrong", tmp_path / "again")
    followed(path, caplog, "look like metres")
    (driven,) = solve(followed(path, caplog, "look like seconds"), iterations=50).evaluation.rounds
    assert (driven.distance, 60 * driven.hours) == pytest.approx((12, 24))


@pytest.mark.parametrize(
    ("case", "windows", "message"),
    [
        ("merged-where", [None] * 3, None),
        ("merged-window", [(8, 10)] * 3 + [(13, 15)], None),
        ("na-window", [(8, 10), None], '"#N/A" under "earliest" is a failed look-up'),
        ("utc-beside-local", [(9, 11), (8, 10)], "planned in UTC-05:00.* timezone ="),
        ("old-open-count", [None] * 2, '"Open" is not read'),
        ("old-due-amount", [None] * 2, '"Due" is not read'),
    ],
)
def test_its_customers_have_their_windows(caplog, case, windows, message):
    instance, messages = said(path_of(case), caplog)
    assert re.search(message, "\n".join(messages)) if message else not messages
    assert [node.spans[0] if node.has_window else None for node in instance.customers] == windows


def test_neither_the_order_of_rows_nor_utc_decides_the_time_zone(tmp_path):
    path = copied("utc-beside-local", tmp_path)
    nodes = set(read_instance(path).nodes)
    header, *rows = (path.parent / "o.csv").read_text().splitlines()
    (path.parent / "o.csv").write_text("\n".join([header, *rows[::-1]]))
    assert set(read_instance(path).nodes) == nodes
    path.write_text('timezone = "America/Chicago"\n' + path.read_text())
    assert [node.earliest for node in read_instance(path).nodes] == [7, 7, 8]


def test_words_for_windows_are_refused_until_they_are_explained(tmp_path, caplog):
    path = copied("windows-in-words", tmp_path)
    assert said(path, caplog)[0] is None
    instance = followed(path, caplog, '"AM", "PM" stand for')
    assert [node.spans for node in instance.customers] == [((8, 12),), ((12, 17),)]


def test_two_windows_in_a_cell_are_read():
    customers = read_instance(path_of("split-windows")).customers
    assert [node.spans for node in customers] == [((8, 12), (14, 16)), ((9, 10), (15, 16))]


def test_minutes_and_seconds_are_told_from_hours_and_minutes(tmp_path, caplog):
    path = copied("service-mmss", tmp_path)
    assert read_instance(path).node("A").service_minutes == 2.5
    assert followed(path, caplog, "read as minutes and seconds").node("A").service_minutes == 150


def test_a_power_of_0_is_an_unknown_one(caplog):
    assert read_instance(path_of("old-power-0")).node("S").power is None
    assert '"0" under "power" is no power' in caplog.text


def test_the_advice_for_a_hybrid_gives_it_alone_a_battery(tmp_path, caplog):
    path = copied("hybrid-row", tmp_path)
    diesel, hybrid = followed(path, caplog, "has both a battery and a tank", 50, 0.2, 0.3).fleet
    assert (diesel.battery, hybrid.battery.range, hybrid.tank.consumption) == (None, 50, 0.08)


def test_nine_to_five_ends_at_17(tmp_path, caplog):
    path = copied("nine-to-five", tmp_path)
    advised = re.search(r"write (\d\d:\d\d)", said(path, caplog)[1][-1])[1]
    stops = path.parent / "stops.csv"
    stops.write_text(stops.read_text().replace("9-5", f"9-{advised}"))
    assert read_instance(path).node("C0").spans == ((9, 17),)


@pytest.mark.parametrize("case", ["osrm-destination-order", "graphhopper-batch", "valhalla-snap"])
def test_a_services_answer_gives_its_roads(caplog, case):
    assert checked(case).cost == pytest.approx(37)
    assert not caplog.messages


def test_a_road_just_below_zero_is_zero(caplog):
    assert checked("osrm-negative").cost == pytest.approx(21)
    assert "-0.3 m, and is taken as 0" in caplog.text


def test_an_element_without_a_route_is_no_road():
    assert "no road" in str(checked("google-no-route-is-zero").violations[0])


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("formula-zero", "row 3: it has a formula without a saved value"),
        ("osrm-other-destinations", "its destinations are other places"),
        ("google-element-error", "origin 1 to destination 2 .* currently unavailable"),
    ],
)
def test_it_is_refused_with_its_cause(caplog, case, cause):
    instance, messages = said(path_of(case), caplog)
    assert instance is None
    assert re.search(cause, messages[-1])


def test_a_small_fleet_serves_whom_it_can():
    solution = solve(path_of("crash-small-fleet"), skip_unreachable=True, iterations=20_000)
    assert (sorted(solution.plan.unserved), round(solution.cost, 2)) == (["C0", "C4"], 63.98)


@pytest.mark.parametrize(("case", "cost"), [("capacity-unit-misspelt", 18), ("distance-cap", 80)])
def test_a_limit_of_the_shift_takes_two_rounds(case, cost):
    solution = solve(path_of(case), iterations=200)
    assert (len(solution.plan.rounds), round(solution.cost, 2)) == (2, cost)


@pytest.mark.parametrize(("case", "cost"), [("false-no-plan", 15.63), ("stations-in-a-row", 3.49)])
def test_the_search_meets_a_known_plan(case, cost):
    assert round(checked(case).cost, 2) == cost
    assert solve(path_of(case), iterations=20_000).cost <= cost + 0.005
