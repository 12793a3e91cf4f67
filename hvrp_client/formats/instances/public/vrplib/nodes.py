"""A VRPLIB file's nodes, gathered from the sections that each give one of their figures."""

from itertools import islice
from typing import Any

from hvrp_client.formats.instances.public.rows import stay, window
from hvrp_client.formats.instances.public.vrplib.parts import ORDER_SECTIONS, Parts, Rows
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.nodes import Kind, Node


def read_nodes(parts: Parts) -> list[Node]:
    source, positions = _positions(parts)
    if depots := _depot_by_position(parts, positions):
        positions = depots | positions
    elif "DEPOT_SECTION" not in parts and parts.word("TYPE") == "SDVRPTW":
        depots = dict(islice(positions.items(), 1))  # That set has no such section.
    else:
        depots = parts.rows("DEPOT_SECTION")
    chargers = parts.rows("STATIONS_COORD_SECTION") if "STATIONS_COORD_SECTION" in parts else {}
    _check_counts(parts, source, len(positions), len(chargers))
    kinds = dict.fromkeys(chargers, Kind.CHARGER) | dict.fromkeys(depots, Kind.DEPOT)
    sections = {"DEMAND_SECTION": parts.rows("DEMAND_SECTION", "demand")}
    if parts.has_windows:
        sections["TIME_WINDOW_SECTION"] = parts.rows("TIME_WINDOW_SECTION", "earliest", "latest")
    if "SERVICE_TIME_SECTION" in parts:
        if "SERVICE_TIME" in parts:
            raise parts.header("SERVICE_TIME").error("SERVICE_TIME_SECTION gives it too.")
        sections["SERVICE_TIME_SECTION"] = parts.rows("SERVICE_TIME_SECTION", "service time")
    orders = {name: key for name, key in ORDER_SECTIONS.items() if name in parts}
    sections |= {name: parts.rows(name, name.split("_")[0].lower()) for name in orders}
    for rows in (*sections.values(), depots, chargers):
        for number, (line, _) in rows.items():
            if number not in positions:
                raise line.error(f"node {number} is not in {source}. Add it there.")

    nodes = []
    # A table of weights goes by the nodes' numbers, whatever the order of their rows.
    for number in sorted(positions) if parts.weights else positions:
        line, position = positions[number]
        fields: dict[str, Any] = {"id": str(number), "kind": kinds.get(number, Kind.CUSTOMER)}
        fields |= dict(zip("xy", position, strict=False))
        if number not in kinds:
            if lacking := [name for name, rows in sections.items() if number not in rows]:
                raise line.error(f"node {number} is not in {lacking[0]}. Add it there.")
            # A prize of 0 marks a customer who must be served.
            fields |= {key: sections[name][number][1][0] or None for name, key in orders.items()}
            if "SERVICE_TIME" in parts:
                fields |= stay(parts.header("SERVICE_TIME"), parts.real("SERVICE_TIME"))
        if row := sections.get("TIME_WINDOW_SECTION", {}).get(number):
            fields |= window(row[0], *row[1])
        if row := sections.get("SERVICE_TIME_SECTION", {}).get(number):
            fields |= stay(row[0], *row[1])
        line, (fields["demand"],) = sections["DEMAND_SECTION"].get(number, (line, [0.0]))
        nodes.append(validated(Node.model_validate, fields, line.place))
    return nodes


def _positions(parts: Parts) -> tuple[str, Rows]:
    """The section that lists every node, and each one's position if the file has any."""
    if "NODE_COORD_SECTION" in parts:
        return "NODE_COORD_SECTION", parts.rows("NODE_COORD_SECTION", "x", "y")
    if parts.weights is None:
        lacking = "EDGE_WEIGHT" if parts.word("EDGE_WEIGHT_TYPE") == "EXPLICIT" else "NODE_COORD"
        raise InputError(f"{parts.file}: {lacking}_SECTION is missing. Is the file cut short?")
    if "DISPLAY_DATA_SECTION" in parts:
        return "DISPLAY_DATA_SECTION", parts.rows("DISPLAY_DATA_SECTION", "x", "y")
    listed = parts.rows("DEPOT_SECTION") | parts.rows("DEMAND_SECTION", "demand")
    return "DEMAND_SECTION", {number: (line, []) for number, (line, _) in listed.items()}


def _depot_by_position(parts: Parts, positions: Rows) -> Rows:
    """Some copies of the classic sets have the depot's position in DEPOT_SECTION. It is node 0."""
    lines = parts.sections.get("DEPOT_SECTION", [])
    apart = 0 not in positions and len(positions) == parts.whole("DIMENSION") - 1
    if not (apart and len(lines) == 1 and len(lines[0].text.split(maxsplit=2)) == 2):
        return {}
    return {0: (lines[0], list(map(lines[0].real, lines[0].text.split(), "xy")))}


def _check_counts(parts: Parts, source: str, nodes: int, chargers: int) -> None:
    if "STATIONS" in parts and parts.whole("STATIONS") != chargers:
        raise parts.header("STATIONS").error(
            f"STATIONS is {parts.whole('STATIONS')}, but STATIONS_COORD_SECTION lists {chargers}."
        )
    # One dialect counts the chargers, and the other does not.
    if parts.whole("DIMENSION") not in (nodes, nodes - chargers):
        raise parts.header("DIMENSION").error(
            f"DIMENSION is {parts.whole('DIMENSION')}, but {source} has {nodes} nodes. "
            "Is the file cut short?"
        )
