"""Makes instances: seeded random hybrids, their TOML, and a starter to edit."""

import math
import random
import re
from importlib import resources
from typing import Any

from hvrp_client.formats.limits import check_node_count
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Energy, Vehicle

VEHICLE = Vehicle(
    speed=40,
    max_round_hours=8,
    battery=Energy(range=35, consumption=0.5, price=0.12, refill_minutes=30),
    tank=Energy(range=150.5, economy=17.7, price=4.18, refill_minutes=10),
)
SERVICE_MINUTES = 20
# The way there and back is within the two ranges, so no customer depends on a station.
RADIUS = 85.0
STARTER_FILES = ("instance.toml", "stops.csv", "sweep.toml")
COMMENTS = {
    "distance_unit": "of distances, ranges and the speed",
    "speed": "distance an hour",
    "max_round_hours": "driving and time at stops",
    "capacity": "the most demand that one round serves",
    "range": "distance when full",
    "price": "of a unit: a kWh, a gallon or a litre",
    "consumption": "units per distance",
    "economy": "distance per unit",
    "refill_minutes": "at each visit to a station",
}


def generate_instance(
    customers: int, seed: int = 0, chargers: int | None = None, fuel_stations: int | None = None
) -> Instance:
    """A plug-in hybrid's day, with nodes spread evenly around the depot. It always has a plan."""
    _check_count("customers", customers, least=1)
    _check_count("seed", seed)
    check_node_count(customers + 1, "customers")
    if chargers is None:
        chargers = max(2, round(min(0.16 * customers, 3 * math.sqrt(customers))))
    if fuel_stations is None:
        fuel_stations = max(1, round(0.6 * math.sqrt(customers)))
    _check_count("chargers", chargers)
    _check_count("fuel_stations", fuel_stations)
    check_node_count(1 + customers + chargers + fuel_stations, "depot, customers and stations")

    # Only `random()` is promised to give the same numbers in every version of Python.
    generator = random.Random(seed)
    nodes = [Node(id="D", kind=Kind.DEPOT, x=0.0, y=0.0)]
    for letter, kind, count in (
        ("E", Kind.CHARGER, chargers),
        ("F", Kind.FUEL, fuel_stations),
        ("C", Kind.CUSTOMER, customers),
    ):
        minutes = SERVICE_MINUTES if kind is Kind.CUSTOMER else 0
        for number in range(1, count + 1):
            x, y = _point_in_disc(generator)
            nodes.append(Node(id=f"{letter}{number}", kind=kind, x=x, y=y, service_minutes=minutes))
    return Instance(
        name=f"generated-{customers}-{seed}",
        nodes=tuple(nodes),
        vehicle=VEHICLE,
        distance_unit="mi",
    )


def instance_toml(instance: Instance) -> str:
    """The instance as a commented file that `read_instance` reads back the same."""
    fields = instance.model_dump(exclude={"matrix"}, exclude_defaults=True)
    nodes, vehicle = fields.pop("nodes"), fields.pop("vehicle", {})
    lines = ["# An instance for hvrp. Solve it with: hvrp solve FILE", *_assignments(fields)]
    lines += ["", "# A node's kind is depot, customer, charger or fuel.", "nodes = ["]
    lines += [f"  {_toml(node)}," for node in nodes] + ["]"]
    if instance.matrix is not None:
        lines += ["", "# From row to column, in the order of the nodes; inf is no road."]
        lines += ["distances = [", *(f"  {row.tolist()}," for row in instance.matrix), "]"]
    energies = {name: vehicle.pop(name) for name in ("battery", "tank") if name in vehicle}
    if vehicle:
        lines += ["", "[vehicle]", *_assignments(vehicle)]
    for name, energy in energies.items():
        lines += ["", f"[vehicle.{name}]", *_assignments(energy)]
    return "\n".join(lines) + "\n"


def starter_files() -> dict[str, str]:
    """The text of a small instance, its table of stops and a sweep, by file name."""
    folder = resources.files(__package__) / "starter"
    return {name: (folder / name).read_text(encoding="utf-8") for name in STARTER_FILES}


def _check_count(name: str, count: int, least: int = 0) -> None:
    if type(count) is not int or not least <= count < 2**63:
        raise InputError(f"{name} is {count!r:.40}. Give a whole number, {least} or more.")


def _point_in_disc(generator: random.Random) -> tuple[float, float]:
    while True:
        x, y = (round(RADIUS * (2 * generator.random() - 1), 2) for _ in "xy")
        if x * x + y * y <= RADIUS * RADIUS:
            return x, y


def _assignments(fields: dict[str, Any]) -> list[str]:
    lines = {key: f"{key} = {_toml(value)}" for key, value in fields.items()}
    return [
        f"{line:<22}  # {COMMENTS[key]}" if key in COMMENTS else line for key, line in lines.items()
    ]


def _toml(value: Any) -> str:
    """One line of TOML, which tomli-w cannot be asked for."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str):
        return (
            '"' + re.sub(r'["\\\x00-\x1f\x7f-\x9f]', lambda c: f"\\u{ord(c[0]):04x}", value) + '"'
        )
    return "inf" if value is None else repr(value).lower().removesuffix(".0")
