"""Random days with any mix of the rules. Each is named after its seed."""

import math
import random
from collections.abc import Collection
from typing import Any

import numpy as np

from hvrp_client.generating.shifts import RULES as SHIFT_RULES
from hvrp_worker.problem.instance import Instance

BATTERY_POWERS = [None, 22, [[0, 50], [0.6, 18], [0.8, 6]], [[0, 11], [0.2, 40], [0.85, 9]]]
CHARGER_POWERS = [None, 7, 50, [[0, 100], [0.5, 15]]]
DRIVES = ("hybrid", "hybrid", "battery", "battery", "tank", "unlimited")
ROADS = ("straight", "straight", "straight", "traffic", "uneven", "closed")
SKILLS = ("lift", "cold")
LUNCH, TEA = (
    {"minutes": 45, "earliest": 10, "latest": 11.5},
    {"minutes": 15, "earliest": 11, "latest": 13},
)
BREAKS = [[LUNCH], [LUNCH, TEA], [{"minutes": 30, "earliest": 9, "latest": 9}], [TEA, TEA]]

Fields = dict[str, Any]


def random_day(
    seed: int,
    rules: Collection[str] = SHIFT_RULES,
    customers: tuple[int, int] = (1, 12),
    share: float | None = None,
) -> Instance:
    """Of `rules`, each is drawn with the chance `share`, which is itself drawn by default.

    Any day may have the older rules: windows, fleets, depots, charging and tables.
    """
    return Instance.model_validate(_Day(seed, rules, customers, share).fields())


class _Day:
    def __init__(
        self, seed: int, rules: Collection[str], customers: tuple[int, int], share: float | None
    ) -> None:
        self.seed, self.draw = seed, (draw := random.Random(seed))
        share = draw.choice([0, 0.08, 0.08, 0.25, 0.25, 0.5, 1]) if share is None else share
        self.rules = {rule for rule in SHIFT_RULES if draw.random() < share and rule in rules}
        self.size = draw.randint(*customers)
        self.is_plain = not self.rules and draw.random() < 0.2
        """As in the paper, which has kernels of its own."""
        self.has_windows = not self.is_plain and draw.random() < 0.6
        self.has_prices = not self.is_plain and draw.random() < 0.5
        self.is_tight = not self.is_plain and draw.random() < 0.3
        """Too few vehicles can go far, and others cannot take their place."""
        self.grid = draw.choice([0.1, 0.1, 5, 20])
        """A coarse one makes ties, and nodes at one place."""

    def has(self, rule: str, chance: float = 0.5) -> bool:
        return rule in self.rules and self.draw.random() < chance

    def fields(self) -> Fields:
        draw, several = self.draw, not self.is_plain
        counts = {
            "depot": max(draw.randint(1, 1 + several), 1 + self.has("end", 0.8)),
            "customer": self.size,
            "charger": draw.choice([0, 1, 2, 2, 3]),
            "fuel": draw.randint(0, 1),
        }
        nodes = [
            self._node(f"{letter}{number}", kind)
            for (kind, count), letter in zip(counts.items(), "DCEF", strict=True)
            for number in range(count)
        ]
        homes = [node["id"] for node in nodes if node["kind"] == "depot"]
        fleet = [self._vehicle(f"V{k}", homes) for k in range(draw.randint(1, 1 + 2 * several))]
        if self.is_tight:
            fleet[0] |= {"count": 1, "capacity": fleet[0]["capacity"] or self._capacity(4)}
            for vehicle in fleet[1:]:
                battery = self._energy(50, 80, [0.2]) | {"start": 0.3}
                vehicle |= {"count": None, "battery": battery, "tank": None, "capacity": None}
        if all(vehicle.get("count") == 0 for vehicle in fleet):
            fleet[-1]["count"] = 1
        self._link([node for node in nodes if node["kind"] == "customer"], fleet)
        fields = {"name": f"day-{self.seed}", "nodes": nodes, "vehicles": fleet}
        if self.has("margin_minutes", 1):
            fields["margin_minutes"] = draw.choice([5, 45])
        if self.has("zones", 1):
            fields["zones"] = [self._zone() for _ in range(draw.choice([1, 1, 2]))]
        return fields | self._tables(nodes, draw.choice(ROADS))

    def _position(self) -> Fields:
        return {axis: round(self.draw.uniform(-25, 25) / self.grid) * self.grid for axis in "xy"}

    def _load(self, most: int) -> Any:
        amount = self.draw.randint(0, most)
        has_two = "measures" in self.rules
        return {"kg": amount, "pallets": self.draw.randint(0, 2)} if has_two else amount

    def _capacity(self, most: int | None) -> Any:
        if "measures" not in self.rules:
            return most
        limits = {"kg": most, "pallets": self.draw.choice([None, 0, 2, 3, 5])}
        return {name: limit for name, limit in limits.items() if limit is not None} or None

    def _node(self, name: str, kind: str) -> Fields:
        draw = self.draw
        node = {"id": name, "kind": kind, "service_minutes": draw.choice([0, 0, 10, 30])}
        node |= self._position() | (self._window(kind) if self.has_windows else {})
        if kind == "customer":
            node |= self._order()
        if kind == "charger" and not self.is_plain:
            node |= {"power": draw.choice(CHARGER_POWERS)}
        if kind in ("customer", "depot") and self.has("plug", 0.3 if kind == "customer" else 0.7):
            node["plug"] = draw.choice([7, 22])
        if self.has_prices and (kind in ("charger", "fuel") or "plug" in node):
            node["price"] = draw.choice([None, 0, 0.1, 0.35, 0.9])
        return node

    def _window(self, kind: str) -> Fields:
        draw = self.draw
        if kind == "depot":
            return {"earliest": draw.choice([None, 7, 8]), "latest": draw.choice([None, 14, 18])}
        if draw.random() < (0.35 if kind == "customer" else 0.75):
            return {}
        opens = round(draw.uniform(7.5, 12), draw.choice([0, 2]))
        closes = opens + draw.choice([0, 0.5, 1, 3, 6])
        return draw.choice([{"earliest": opens, "latest": closes}] * 4 + [{"latest": closes}])

    def _order(self) -> Fields:
        draw, order = self.draw, {"demand": self._load(4)}
        if self.has("pickup"):
            order["pickup"] = self._load(4)
        if self.has("ready", 0.4):
            order["ready"] = draw.choice([7.5, 9, 10.25])
        if self.has("skip_cost"):
            order["skip_cost"] = draw.choice([0, 3, 20, 2000])
        if self.has("windows"):
            moments = sorted(draw.sample(range(30, 66), draw.choice([4, 4, 6])))
            spans = [(moments[n] / 4, moments[n + 1] / 4) for n in range(0, len(moments), 2)]
            order |= {"windows": spans, "earliest": None, "latest": None}
        return order

    def _link(self, customers: list[Fields], fleet: list[Fields]) -> None:
        """Pairs, which may share a customer, and skills that some vehicle has."""
        draw = self.draw
        skills = [
            skill for vehicle in fleet for skill in (vehicle["name"], *vehicle.get("skills", ()))
        ]
        mixed = draw.sample(customers, len(customers))
        for place, customer in enumerate(mixed):
            if mixed[place + 1 :] and self.has("to", 0.3):
                customer |= {"to": draw.choice(mixed[place + 1 :])["id"], "pickup": self._load(3)}
            if self.has("skills", 0.4):
                customer["skills"] = draw.choices(skills, k=draw.choice([1, 1, 1, 2]))

    def _vehicle(self, name: str, homes: list[str]) -> Fields:
        draw, drive = self.draw, self.draw.choice(DRIVES)
        vehicle: Fields = {
            "speed": draw.choice([40, 60]),
            "capacity": self._capacity(draw.choice([None, 4, 7, 15])),
            "max_round_hours": draw.choice([None, None, 3, 5]),
        }
        ranges = (15, 60) if drive == "hybrid" else (45, 130)
        if drive in ("hybrid", "battery"):
            vehicle["battery"] = self._energy(*ranges, [0.2, 0.2, 0.2, 0.8, 0])
        if drive in ("hybrid", "tank"):
            vehicle["tank"] = self._energy(40, 120, [0.6, 0.6, 0.2])
        if self.is_plain:
            return vehicle | {"name": name}
        if "battery" in vehicle:
            vehicle["battery"]["power"] = draw.choice(BATTERY_POWERS)
            vehicle["battery"]["always_full"] = draw.random() < 0.2
        return (
            vehicle
            | self._shift(homes)
            | {
                "name": name,
                "count": draw.choice([None, None, 0, 1, 1, 2, 1 + self.size // 3]),
                "depot": draw.choice([None, *homes]),
                "cost_per_hour": draw.choice([0, 0, 2, 20]),
                "fixed_cost": draw.choice([0, 0, 5, 1000]),
                "cost_per_distance": draw.choice([None, None, 0, 0.05]),
            }
        )

    def _shift(self, homes: list[str]) -> Fields:
        choices: dict[str, list[Any]] = {
            "skills": [SKILLS, SKILLS[:1], SKILLS[1:]],
            "earliest": [6, 8, 10],
            "latest": [12, 13.5, 17],
            "reloads": [1, 2, math.inf],
            "end": homes,
            "open": [True],
            "breaks": BREAKS,
            "max_distance": [70, 110, 200],
            "max_customers": [1, 2, 3, 6],
        }
        shift = {key: self.draw.choice(some) for key, some in choices.items() if self.has(key, 0.7)}
        if "end" in shift and "open" in shift:
            del shift[self.draw.choice(["end", "open"])]
        return shift

    def _energy(self, least: float, most: float, prices: list[float]) -> Fields:
        draw = self.draw
        energy = {
            "range": round(draw.uniform(least, most) / self.grid) * self.grid or least,
            "price": draw.choice(prices),
            "consumption": draw.choice([0.3, 0.5]),
            "refill_minutes": draw.choice([0, 5, 20]),
        }
        if not self.is_plain:
            energy |= {"start": draw.choice([1, 1, 0.6, 0.3]), "reserve": draw.choice([0, 0, 0.13])}
        if self.has("stop_cost", 0.8):
            energy["stop_cost"] = draw.choice([0.3, 2])
        return energy

    def _zone(self) -> Fields:
        centre, size = self._position(), self.draw.choice([5, 10, 16])
        if self.draw.random() < 0.6:
            return centre | {"radius": size}
        corners = [(-1, -1), (1, -1), (1, 1), (0, 0.2), (-1, 1)]
        return {"rings": [[(centre["x"] + x * size, centre["y"] + y * size) for x, y in corners]]}

    def _tables(self, nodes: list[Fields], roads: str) -> Fields:
        draw = np.random.default_rng(self.seed)
        points = np.array([(node["x"], node["y"]) for node in nodes], dtype=float)
        straight = np.linalg.norm(points[:, None] - points, axis=2)
        tables = {}
        if roads in ("uneven", "closed"):
            tables["matrix"] = straight * draw.uniform(0.3, 1.7, straight.shape)
        if not self.is_plain and (roads == "traffic" or (tables and draw.random() < 0.5)):
            tables["travel_minutes"] = straight * draw.uniform(0.6, 2.4, straight.shape)
        for table in tables.values() if roads == "closed" else ():
            table[(draw.random(table.shape) < 0.15) & (table > 0)] = math.inf
        return tables
