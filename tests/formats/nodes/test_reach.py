import math
import random

import pytest

from tests.formats.samples import read_files

NODES = """nodes = [
  { id = "D", kind = "depot", x = 0, y = 0 },
  { id = "A", kind = "customer", x = 300, y = 0 },
  { file = "list.csv", kind = "charger" },
]
"""
BATTERY = "[vehicle.battery]\nconsumption = 1\nprice = 1\nrange = "


def kept(folder, points, vehicle):
    rows = "".join(f"{number},{x},{y}\n" for number, (x, y) in enumerate(points))
    instance = read_files(folder, NODES + vehicle, list="id,x,y\n" + rows)
    return {(node.x, node.y) for node in instance.stations}


def scattered(count, side, seed=0):
    generator = random.Random(seed)
    return [(generator.randint(-side, side), generator.randint(-side, side)) for _ in range(count)]


def test_a_national_list_is_cut_to_half_a_rounds_drive(tmp_path):
    points = scattered(25_000, 2_000)
    found = kept(tmp_path, points, "[vehicle]\nspeed = 80\nmax_round_hours = 10")
    assert {point for point in points if math.hypot(*point) <= 400} <= found
    assert max(math.hypot(*point) for point in found) < 402


@pytest.mark.parametrize("seed", range(3))
def test_only_stations_that_a_chain_of_hops_reaches_are_kept(tmp_path, seed):
    points = scattered(1_100, 1_000, seed)
    linked, frontier = set(), [(0, 0)]
    while frontier:
        start = frontier.pop()
        found = {point for point in points if math.dist(start, point) <= 70 * 1.001 + 0.5} - linked
        linked |= found
        frontier += found
    assert kept(tmp_path, points, BATTERY + "70") == linked


def test_a_crowded_city_does_not_push_out_the_one_charger_on_the_way(tmp_path, caplog):
    found = kept(tmp_path, [*scattered(13_000, 60), (200, 30)], BATTERY + "200")
    assert (200, 30) in found
    assert len(found) <= 2_000
    assert "13,001 stations are within reach" in caplog.text


def test_a_short_list_is_kept_whole(tmp_path):
    assert kept(tmp_path, [(5_000, 0)], BATTERY + "70") == {(5_000, 0)}
