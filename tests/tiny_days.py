"""Tiny instances with any mix of a day's rules. Each is named after its seed."""

import math
import random

import numpy as np
from hypothesis import strategies as st

from hvrp_worker.problem.instance import Instance

BATTERY_POWERS = [None, 22, [[0, 50], [0.6, 18], [0.8, 6]], [[0, 11], [0.2, 40], [0.85, 9]]]
CHARGER_POWERS = [None, 7, 50, [[0, 100], [0.5, 15]]]
DRIVES = ("hybrid", "hybrid", "battery", "battery", "tank", "unlimited")
ROADS = ("straight", "straight", "straight", "traffic", "uneven", "closed")


def tiny_days(**choices):
    return st.integers(0, 2**32).map(lambda seed: tiny_day(seed, **choices))


def tiny_day(
    seed, customers=(1, 4), kinds=(1, 3), depots=(1, 2), counts=(None, None, 0, 1, 2),
    drives=DRIVES, roads=ROADS, priced=True,
):  # fmt: skip
    """Pairs are the least and the most. From the other choices one is drawn."""
    draw = random.Random(seed)
    nodes = _nodes(draw, draw.randint(*depots), draw.randint(*customers), priced)
    homes = [node["id"] for node in nodes if node["kind"] == "depot"]
    fleet = [
        _vehicle(draw, draw.choice(drives))
        | {"name": f"V{kind}", "count": draw.choice(counts), "depot": draw.choice([None, *homes])}
        for kind in range(draw.randint(*kinds))
    ]
    if all(vehicle["count"] == 0 for vehicle in fleet):
        fleet[-1]["count"] = 1
    tables = _tables(np.random.default_rng(seed), nodes, draw.choice(roads))
    return Instance(name=f"day-{seed}", nodes=nodes, vehicles=fleet, **tables)


def _nodes(draw, depots, customers, priced):
    chargers, pumps = draw.choice([0, 1, 2, 2, 2]), draw.randint(0, 1)
    counts = {"depot": depots, "customer": customers, "charger": chargers, "fuel": pumps}
    has_windows, has_prices = draw.random() < 0.6, priced and draw.random() < 0.5
    nodes = []
    for kind, letter in zip(counts, "DCEF", strict=True):
        for number in range(counts[kind]):
            x, y = (round(draw.uniform(-25, 25), 1) for _ in "xy")
            node = {"id": f"{letter}{number}", "kind": kind, "x": x, "y": y}
            node["service_minutes"] = draw.choice([0, 0, 10])
            if kind == "customer":
                node["demand"] = draw.randint(1, 4)
            if kind == "charger":
                node["power"] = draw.choice(CHARGER_POWERS)
            if kind in ("charger", "fuel") and has_prices:
                node["price"] = draw.choice([None, 0, 0.1, 0.35, 0.9])
            nodes.append(node | (_window(draw, kind) if has_windows else {}))
    if chargers and draw.random() < 0.2:
        nodes[depots + customers] |= {"x": nodes[0]["x"], "y": nodes[0]["y"]}
    return nodes


def _window(draw, kind):
    if kind == "depot":
        return {"earliest": draw.choice([None, 7, 8]), "latest": draw.choice([None, 14, 18])}
    if draw.random() < (0.25 if kind == "customer" else 0.7):
        return {}
    opens = round(draw.uniform(7.5, 12), 2)
    closes = opens + draw.choice([0, 0.5, 1, 3])
    return draw.choice([{"earliest": opens, "latest": closes}] * 4 + [{"latest": closes}])


def _vehicle(draw, drive):
    def energy(least, most, prices):
        return {
            "range": round(draw.uniform(least, most), 1),
            "price": draw.choice(prices),
            "consumption": draw.choice([0.3, 0.5]),
            "refill_minutes": draw.choice([0, 5, 20]),
            "start": draw.choice([1, 1, 0.6, 0.3]),
            "reserve": draw.choice([0, 0, 0.13]),
        }

    vehicle = {
        "speed": draw.choice([40, 60]),
        "capacity": draw.choice([None, 4, 7]),
        "max_round_hours": draw.choice([None, None, 3, 5]),
        "cost_per_hour": draw.choice([0, 0, 2, 20]),
        "fixed_cost": draw.choice([0, 0, 5, 1000]),
        "cost_per_distance": draw.choice([None, None, 0.05]),
    }
    ranges = (15, 60) if drive == "hybrid" else (45, 110)
    if drive in ("hybrid", "battery"):
        vehicle["battery"] = energy(*ranges, [0.2, 0.2, 0.2, 0.8]) | {
            "power": draw.choice(BATTERY_POWERS),
            "always_full": draw.random() < 0.2,
        }
    if drive in ("hybrid", "tank"):
        vehicle["tank"] = energy(40, 120, [0.6])
    return vehicle


def _tables(draw, nodes, roads):
    points = np.array([(node["x"], node["y"]) for node in nodes])
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    tables = {}
    if roads in ("uneven", "closed"):
        tables["matrix"] = straight * draw.uniform(0.5, 1.5, straight.shape)
    if roads == "traffic" or (tables and draw.random() < 0.5):
        tables["travel_minutes"] = straight * draw.uniform(0.6, 2.4, straight.shape)
    for table in tables.values() if roads == "closed" else ():
        table[(draw.random(table.shape) < 0.15) & (table > 0)] = math.inf
    return tables
