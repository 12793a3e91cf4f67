"""Reads the green VRP files of Erdoğan and Miller-Hooks, and of Andelmin and Bartolini."""

import re
from collections import Counter
from typing import Any

from hvrp_client.formats.instances.public.rows import Parameters, kind_of
from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import NUMBER, Line, numbered_lines
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.matrices import MAX_NODES
from hvrp_worker.problem.nodes import Kind, Node

# The sets' conventions, which their files do not state. The radius is not the Earth's.
RADIUS_MILES = 4182.44949
START_MINUTES = 15.0
SERVICE_MINUTES = 30.0
REFUEL_MINUTES = 15.0

PARAMETERS = {
    "q": "tank capacity",
    "r": "consumption rate",
    "tl": "tour length",
    "v": "velocity",
    "m": "number of vehicles",
}
FIRST_LINE = (
    "name",
    "customers",
    "stations",
    "minutes a round",
    "range",
    "miles a minute",
    "service minutes",
    "refuel minutes",
)


def is_erdogan(head: list[str], text: str) -> bool:
    """Its rows alone could be anyone's table of stops, but its types and parameters are its own."""
    has_node = any(re.match(r"(?i)\S+\s+[dfc]\s+-?\d", line) for line in head)
    return has_node and bool(re.search(r"/[ \t]*+[\d.,]++[ \t]*+/[ \t]*+(\n|$)", text))


def parse_erdogan(text: str, file: str, name: str) -> Instance:
    columns = ["id", "type", "longitude", "latitude"]
    nodes: list[Node] = []
    parameters = Parameters(file, PARAMETERS)
    for line in numbered_lines(text, file):
        words = line.text[:200].lower().split()
        if words[0] in ("id", "stringid") and "type" in words:
            columns = _header(line, columns)
        elif not parameters.take(line):
            row = dict(zip(columns, line.fields(*columns), strict=True))
            place = row["longitude"], row["latitude"]
            nodes.append(_node(line, row["id"], row["type"], place, SERVICE_MINUTES))
            check_node_count(len(nodes), line.place)
    full, consumption, hours, speed = map(parameters.positive, ("q", "r", "tl", "v"))
    vehicle = _vehicle(full / consumption, speed, hours, REFUEL_MINUTES)
    return _instance(file, name, nodes, vehicle)


def is_andelmin(head: list[str], text: str) -> bool:
    _, *figures = head[0].split()
    has_node = any(re.match(r"(?i)\d+\s+[dfc]\s", line) for line in head[1:])
    return bool(figures and NUMBER.fullmatch(figures[0])) and (has_node or len(figures) == 7)


def parse_andelmin(text: str, file: str, name: str) -> Instance:
    lines = numbered_lines(text, file)
    first = next(lines)
    stated = dict(zip(FIRST_LINE, first.fields(*FIRST_LINE), strict=True))
    counts = {key: first.whole(stated[key], key) for key in ("customers", "stations")}
    check_node_count(sum(counts.values()) + 1, first.place)
    minutes, reach, pace = (first.positive(stated[key], key) for key in FIRST_LINE[3:6])
    service, refuel = (first.real(stated[key], key) for key in FIRST_LINE[6:])

    nodes: list[Node] = []
    infeasible: dict[str, None] = {}
    past_nodes = False
    for line in lines:
        if heading := re.match(r"(?i)infeasible\s+customers\s*:?", line.text):
            past_nodes, line = True, line._replace(text=line.text[heading.end() :])
        if past_nodes:
            words = line.text.split(maxsplit=MAX_NODES)
            infeasible |= {f"c{line.whole(word, 'a customer')}": None for word in words}
        else:
            number, letter, lon, lat = line.fields("number", "type", "longitude", "latitude")
            node_id = f"{letter.lower()}{line.whole(number, 'the node number')}"
            nodes.append(_node(line, node_id, letter, (lon, lat), service))
        check_node_count(max(len(nodes), len(infeasible)), line.place)

    kept = [node for node in nodes if node.id not in infeasible]
    found = Counter(node.kind for node in kept)
    # Copies differ in whether the count includes the infeasible customers.
    customers = found[Kind.CUSTOMER], found[Kind.CUSTOMER] + len(infeasible)
    if counts["customers"] not in customers or counts["stations"] != found[Kind.FUEL]:
        raise first.error(
            f"it announces {counts['customers']} customers and {counts['stations']} stations, but "
            f"the file has {customers[1]} and {found[Kind.FUEL]}. Is it cut short?"
        )
    vehicle = _vehicle(reach, pace * 60, minutes / 60, refuel)
    return _instance(
        file,
        name,
        kept,
        vehicle,
        left_out=list(infeasible),
        left_out_reasons=dict.fromkeys(infeasible, ("the file lists it as infeasible",)),
        left_out_nodes=[node for node in nodes if node.id in infeasible],
    )


def _header(line: Line, expected: list[str]) -> list[str]:
    columns = line.text[:200].lower().split()
    if sorted(columns) != sorted(expected):
        raise line.error(f"the columns must be ID, Type, Longitude, Latitude: {quoted(line.text)}.")
    return columns


def _node(line: Line, node_id: str, letter: str, lon_lat: tuple[str, str], service: float) -> Node:
    kind = kind_of(line, letter, Kind.FUEL)
    fields = {
        "id": node_id,
        "kind": kind,
        "lon": line.real(lon_lat[0], "the longitude"),
        "lat": line.real(lon_lat[1], "the latitude"),
        "service_minutes": {Kind.DEPOT: START_MINUTES, Kind.CUSTOMER: service}.get(kind, 0.0),
    }
    return validated(Node.model_validate, fields, line.place)


def _vehicle(reach: float, speed: float, hours: float, refuel_minutes: float) -> dict[str, Any]:
    tank = {"range": reach, "price": 1.0, "consumption": 1.0, "refill_minutes": refuel_minutes}
    return {"tank": tank, "speed": speed, "max_round_hours": hours}


def _instance(
    file: str, name: str, nodes: list[Node], vehicle: dict[str, Any], **left_out: object
) -> Instance:
    fields = {
        "name": name,
        "nodes": nodes,
        "vehicle": vehicle,
        "distance_unit": "mi",
        "earth_radius": RADIUS_MILES,
        **left_out,
    }
    return validated(Instance.model_validate, fields, file)
