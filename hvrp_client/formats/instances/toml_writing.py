"""Writes an instance in our own TOML format, as a commented file to edit."""

import re
from typing import Any

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.quantities import clock_of, hours_of

COMMENTS = {
    "distance_unit": "of distances, ranges and the speed",
    "speed": "distance an hour",
    "max_round_hours": "driving and time at stops",
    "capacity": "the most demand that one round serves",
    "count": "at most so many rounds",
    "fixed_cost": "for each round",
    "cost_per_distance": "besides energy",
    "cost_per_hour": "from departure to return",
    "range": "distance when full",
    "price": "of a unit: a kWh, a gallon or a litre",
    "consumption": "units per distance",
    "economy": "distance per unit",
    "refill_minutes": "at each visit to a station",
    "start": "share full at departure",
    "reserve": "share that is never used",
    "power": "kW that it takes, or steps of [share full, kW]",
    "size": "kWh, or units of fuel",
    "stop_cost": "for each stop that is made for this energy",
    "co2": "kg for each unit used",
    "reloads": "returns to the depot for another trip",
    "end": "the depot where its rounds end",
    "open": "a round ends at its last customer",
    "margin_minutes": "every customer's window ends so much sooner for planning",
}
MOMENTS = {"earliest", "latest", "ready", "windows", "breaks"}
TABLES = {"matrix": "distances", "travel_minutes": "travel_minutes"}
# What a solver has noted about left-out customers is no part of the problem.
NOTES = {"left_out_reasons", "left_out_nodes"}


def instance_toml(instance: Instance) -> str:
    """The text of a file that `read_instance` reads back the same."""
    apart = {*TABLES, *NOTES, "vehicle", "vehicles"}
    fields = instance.model_dump(exclude=apart, exclude_defaults=True)
    as_written = _with_clocks if instance.clock_times else dict
    nodes = list(map(as_written, fields.pop("nodes")))
    lines = ["# An instance for hvrp. Solve it with: hvrp solve FILE", *_assignments(fields)]
    lines += ["", "# A node's kind is depot, customer, charger or fuel.", "nodes = ["]
    lines += [f"  {_toml(node)}," for node in nodes] + ["]"]
    for field, key in TABLES.items():
        if (table := getattr(instance, field)) is not None:
            lines += ["", "# From row to column, in the order of the nodes; inf is no road."]
            lines += [f"{key} = [", *(f"  {row.tolist()}," for row in table), "]"]
    for kind in instance.fleet:
        lines += _vehicle_lines(
            as_written(kind.model_dump(exclude_defaults=True)),
            among_several=len(instance.fleet) > 1,
        )
    return "\n".join(lines) + "\n"


def _with_clocks(fields: dict[str, Any]) -> dict[str, Any]:
    """Its moments as clock times, where those say them exactly."""

    def clocks(value: Any) -> Any:
        if isinstance(value, dict):
            return _with_clocks(value)
        if isinstance(value, tuple):
            return tuple(map(clocks, value))
        return clock_of(value) if hours_of(clock_of(value)) == value else value

    return {key: clocks(value) if key in MOMENTS else value for key, value in fields.items()}


def _vehicle_lines(fields: dict[str, Any], among_several: bool) -> list[str]:
    fields = {key: fields[key] for key in ("name", "count", "depot") if key in fields} | fields
    energies = {name: fields.pop(name) for name in ("battery", "tank") if name in fields}
    key, heading = ("vehicles", "[[vehicles]]") if among_several else ("vehicle", "[vehicle]")
    lines = ["", heading, *_assignments(fields)] if fields else []
    for name, energy in energies.items():
        if "size" in energy:
            del energy["range"]
        lines += ["", f"[{key}.{name}]", *_assignments(energy)]
    return lines


def _assignments(fields: dict[str, Any]) -> list[str]:
    lines = {key: f"{key} = {_toml(value)}" for key, value in fields.items()}
    return [
        f"{line:<22}  # {COMMENTS[key]}" if key in COMMENTS else line for key, line in lines.items()
    ]


def _toml(value: Any) -> str:
    """One line of TOML, which tomli-w cannot be asked for."""
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml(key) for key in value)
        pairs = zip(keys, value.values(), strict=True)
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in pairs) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str):
        return (
            '"' + re.sub(r'["\\\x00-\x1f\x7f-\x9f]', lambda c: f"\\u{ord(c[0]):04x}", value) + '"'
        )
    return "inf" if value is None else repr(value).lower().removesuffix(".0")
