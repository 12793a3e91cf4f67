"""Reads VRPLIB files: the CVRP, and its electric extension."""

import re
from dataclasses import dataclass, field
from typing import Any

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import Line, numbered_lines
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

SECTIONS = {"NODE_COORD_SECTION", "DEMAND_SECTION", "STATIONS_COORD_SECTION", "DEPOT_SECTION"}
HEADERS = {"DIMENSION", "STATIONS", "CAPACITY", "ENERGY_CAPACITY", "ENERGY_CONSUMPTION"}
REMARKS = {"NAME", "COMMENT", "VEHICLES", "OPTIMAL_VALUE", "BEST_KNOWN", "DISPLAY_DATA_TYPE"}
SUPPORTED_VALUES = {
    "TYPE": ("CVRP", "EVRP", "ECVRP", "CEVRP"),
    "EDGE_WEIGHT_TYPE": ("EUC_2D",),
    "EDGE_WEIGHT_FORMAT": ("EUC_2D", "FUNCTION"),
    "NODE_COORD_TYPE": ("TWOD_COORDS",),
}
KEYWORDS = SECTIONS | HEADERS | REMARKS | set(SUPPORTED_VALUES)
NOT_MODELLED = {
    "TIME_WINDOW": "time windows",
    "RELEASE_TIME": "release times",
    "SERVICE_TIME": "service times",
    "DISTANCE": "limits on a round's length",
    "VEHICLES_": "mixed or limited fleets",
    "BACKHAUL": "backhauls",
    "PICKUP": "pickups",
    "PRIZE": "prizes",
    "EDGE_WEIGHT_SECTION": "explicit distances",
}


@dataclass
class _Parts:
    file: str
    headers: dict[str, Line] = field(default_factory=dict)
    """Each line's text is the header's value."""
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def header(self, key: str) -> Line:
        if key not in self.headers:
            raise InputError(f"{self.file}: {key} is missing. Add a line for it.")
        return self.headers[key]

    def positive(self, key: str) -> float:
        return self.header(key).positive(self.header(key).text, key)

    def by_node(self, section: str, *meanings: str) -> dict[int, tuple[Line, list[float]]]:
        if section not in self.sections:
            raise InputError(f"{self.file}: {section} is missing. Is the file cut short?")
        rows = {}
        for line in self.sections[section]:
            first, *words = line.fields("node", *meanings)
            number = line.whole(first, "the node number")
            if number in rows:
                raise line.error(f"node {number} is repeated in {section}. Remove one.")
            rows[number] = line, list(map(line.real, words, meanings))
        return rows


def parse_vrplib(text: str, file: str, name: str) -> Instance:
    parts = _split(text, file)
    if not {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"} & set(parts.headers):
        raise InputError(f"{file}: the kind of distance is missing. Add EDGE_WEIGHT_TYPE: EUC_2D.")
    electric = any(
        key.startswith(("ENERGY", "STATIONS")) for key in (*parts.headers, *parts.sections)
    ) or ("TYPE" in parts.headers and parts.headers["TYPE"].text.upper() != "CVRP")
    vehicle: dict[str, Any] = {"capacity": parts.positive("CAPACITY")}
    if electric:
        reach = parts.positive("ENERGY_CAPACITY") / parts.positive("ENERGY_CONSUMPTION")
        vehicle["battery"] = {"range": reach, "price": 1.0, "consumption": 1.0}
    fields = {
        "name": name,
        "nodes": _nodes(parts),
        "vehicle": vehicle,
        "whole_distances": not electric,
    }
    return validated(Instance.model_validate, fields, file)


def _split(text: str, file: str) -> _Parts:
    parts = _Parts(file)
    section: list[Line] | None = None
    for line in numbered_lines(text, file):
        found = re.fullmatch(r"([A-Za-z_]\w*)\s*:?\s*(.*)", line.text)
        if found is None:
            if section is None:
                raise line.error(f"{quoted(line.text)} is in no section. Is a heading missing?")
            if line.text != "-1":
                section.append(line)
                check_node_count(len(section), line.place)
            continue
        key, value, section = found[1].upper(), line._replace(text=found[2]), None
        if key == "EOF" or key in REMARKS:
            continue
        _check_supported(key, value)
        if key in parts.headers or key in parts.sections:
            raise line.error(f"{key} is given twice. Remove one.")
        if key in SECTIONS:
            section = parts.sections[key] = [value] if value.text else []
        else:
            parts.headers[key] = value
    return parts


def _check_supported(key: str, value: Line) -> None:
    if key not in KEYWORDS:
        feature = next((name for start, name in NOT_MODELLED.items() if key.startswith(start)), "")
        cause = f"{feature} ({key[:60]}) are" if feature else f"{quoted(key)} is"
        raise value.error(
            f"{cause} not supported in a VRPLIB file. To solve the problem without, remove it."
        )
    if key in SUPPORTED_VALUES and value.text.upper() not in SUPPORTED_VALUES[key]:
        meaning = " (time windows)" if value.text.upper().endswith("TW") else ""
        raise value.error(
            f"{key} {quoted(value.text)}{meaning} is not supported, "
            f"only {', '.join(SUPPORTED_VALUES[key])}."
        )
    if key in ("DIMENSION", "STATIONS"):
        check_node_count(value.whole(value.text, key), f"{value.place}, {key}")


def _nodes(parts: _Parts) -> list[Node]:
    positions = parts.by_node("NODE_COORD_SECTION", "x", "y")
    demands = parts.by_node("DEMAND_SECTION", "demand")
    depots = parts.by_node("DEPOT_SECTION")
    if len(depots) > 1:
        raise parts.sections["DEPOT_SECTION"][1].error("several depots are not supported.")
    has_chargers = "STATIONS_COORD_SECTION" in parts.sections
    chargers = parts.by_node("STATIONS_COORD_SECTION") if has_chargers else {}
    _check_counts(parts, len(positions), len(chargers))
    for number, (line, _) in (demands | depots | chargers).items():
        if number not in positions:
            raise line.error(f"node {number} is not in NODE_COORD_SECTION. Add it there.")
    kinds = dict.fromkeys(chargers, Kind.CHARGER) | dict.fromkeys(depots, Kind.DEPOT)
    nodes = []
    for number, (line, (x, y)) in positions.items():
        if number not in demands and number not in kinds:
            raise line.error(f"node {number} is not in DEMAND_SECTION. Add it there.")
        line, (demand,) = demands.get(number, (line, [0.0]))
        kind = kinds.get(number, Kind.CUSTOMER)
        fields = {"id": str(number), "kind": kind, "x": x, "y": y, "demand": demand}
        nodes.append(validated(Node.model_validate, fields, line.place))
    return nodes


def _check_counts(parts: _Parts, nodes: int, chargers: int) -> None:
    if (stations := parts.headers.get("STATIONS")) and int(stations.text) != chargers:
        raise stations.error(
            f"STATIONS is {stations.text}, but STATIONS_COORD_SECTION lists {chargers}."
        )
    dimension = parts.header("DIMENSION")
    # One dialect counts the chargers, and the other does not.
    if int(dimension.text) not in (nodes, nodes - chargers):
        raise dimension.error(
            f"DIMENSION is {dimension.text}, but NODE_COORD_SECTION has {nodes} nodes. "
            "Is the file cut short?"
        )
