"""Reads the EVRP-TW-SPD files: electric vans, windows, and a pickup beside each delivery."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.instances.public.rows import kind_of, stay, window
from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import Line, numbered_lines
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

FIGURES = (
    *("DIMENSION", "DISPATCHINGCOST", "UNITCOST", "CAPACITY"),
    *("ELECTRIC_POWER", "CONSUMPTION_RATE", "RECHARGING_RATE"),
)
REMARKS = ("NAME", "COMMENT", "TYPE", "VEHICLES", "EDGE_WEIGHT_TYPE", "EOF")
SECTIONS = ("NODE_SECTION", "DISTANCETIME_SECTION", "DEPOT_SECTION")
NODE_COLUMNS = ("x", "y", "delivery", "pickup", "ready time", "due date", "service time")


def is_evrp_spd(head: list[str], text: str) -> bool:
    return any(re.fullmatch(r"(?i)type\s*+:\s*+evrp-tw-spd", line) for line in head)


def parse_evrp_spd(text: str, file: str, name: str) -> Instance:
    figures, sections = _split(text, file)
    heading, *rows = sections["NODE_SECTION"]
    check_node_count(len(rows), file)
    if len(rows) != figures["DIMENSION"]:
        raise heading.error(f"DIMENSION is {figures['DIMENSION']:g}, but {len(rows)} nodes follow.")
    axes = ("lon", "lat") if "lat" in heading.text.lower().split() else ("x", "y")
    nodes = [_node(row, axes) for row in rows]
    distances, times = _tables(sections["DISTANCETIME_SECTION"], nodes)
    time_per_unit = figures["RECHARGING_RATE"]
    vehicle = {
        "capacity": figures["CAPACITY"],
        "fixed_cost": figures["DISPATCHINGCOST"],
        "cost_per_distance": figures["UNITCOST"],
        "battery": {
            "size": figures["ELECTRIC_POWER"],
            "consumption": figures["CONSUMPTION_RATE"],
            "price": 0.0,
            "power": 1 / time_per_unit if time_per_unit else None,
        },
    }
    whole = {"name": name, "nodes": nodes, "vehicle": vehicle, "clock_times": False}
    tables = {"matrix": distances, "travel_minutes": 60 * times}
    return validated(Instance.model_validate, whole | tables, file)


def _split(text: str, file: str) -> tuple[dict[str, float], dict[str, list[Line]]]:
    """The figures of the head, and each section's lines with spaces for their commas."""
    figures: dict[str, float] = {}
    sections: dict[str, list[Line]] = {}
    section: list[Line] | None = None
    for line in numbered_lines(text, file):
        key, _, value = (part.strip() for part in line.text.upper().partition(":"))
        if key in SECTIONS:
            section = sections.setdefault(key, [])
        elif key in FIGURES:
            figures[key] = line.real(value, key)
        elif section is not None and key not in REMARKS:
            section.append(line._replace(text=line.text.replace(",", " ")))
        elif key not in REMARKS:
            raise line.error(f"{quoted(key)} is not supported in an EVRP-TW-SPD file.")
    for key in (*FIGURES, *SECTIONS[:2]):
        if key not in figures and not sections.get(key):
            raise InputError(f"{file}: {key} is missing. Is the file cut short?")
    return figures, sections


def _node(line: Line, axes: tuple[str, str]) -> Node:
    name, letter, *words = line.fields("id", "type", *NODE_COLUMNS)
    x, y, demand, pickup, ready, due, service = map(line.real, words, NODE_COLUMNS)
    fields: dict[str, Any] = {"id": name, "kind": kind_of(line, letter, Kind.CHARGER)}
    fields |= {axes[0]: x, axes[1]: y, "demand": demand, "pickup": pickup}
    fields |= window(line, ready, due) | stay(line, service)
    return validated(Node.model_validate, fields, line.place)


def _tables(lines: list[Line], nodes: list[Node]) -> NDArray[np.float64]:
    """The distances, and the times."""
    places = {node.id: place for place, node in enumerate(nodes)}
    tables = np.full((2, len(nodes), len(nodes)), np.nan)
    tables[:, range(len(nodes)), range(len(nodes))] = 0.0
    for line in lines[1:]:
        _, start, end, *words = line.fields("row", "from", "to", "distance", "time")
        if start not in places or end not in places:
            raise line.error(f"node {quoted(end if start in places else start)} is not listed.")
        tables[:, places[start], places[end]] = list(map(line.real, words, ("distance", "time")))
    for start, end in np.argwhere(np.isnan(tables[0]))[:1]:
        raise lines[-1].error(
            f"the pair from {nodes[start].id} to {nodes[end].id} is missing. Is the file cut short?"
        )
    return tables
