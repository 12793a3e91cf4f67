"""Reads the E-VRPTW files of Schneider, Stenger and Goeke."""

import math
import re
from collections.abc import Sequence

from hvrp_client.formats.instances.public.rows import (
    TIMED_COLUMNS,
    Parameters,
    kind_of,
    timed_fields,
)
from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import numbered_lines
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import MAX_NUMBER

HEADER = ["type", "x", "y", "demand", "readytime", "duedate", "servicetime"]
PARAMETERS = {
    "q": "battery capacity (Q)",
    "c": "load capacity (C)",
    "r": "consumption rate (r)",
    "g": "inverse recharging rate (g)",
    "v": "velocity (v)",
}


def is_evrptw(head: list[str], text: str) -> bool:
    """Its rows alone could be anyone's table of stops, but its type letters are its own."""
    has_depot = any(re.fullmatch(r"(?i)\S++\s++d(\s++[-+.\de]++){6}", line) for line in head)
    return has_depot and (head[0].lower().startswith("stringid") or "/" in text)


def parse_evrptw(text: str, file: str, name: str) -> Instance:
    nodes: list[Node] = []
    parameters = Parameters(file, PARAMETERS)
    for line in numbered_lines(text, file):
        words = line.text[:200].lower().split()
        if words[1:2] == ["type"]:
            if "".join(words[1:]) != "".join(HEADER):
                raise line.error(
                    "the columns must be StringID, Type, x, y, demand, ReadyTime, DueDate, "
                    f"ServiceTime: {quoted(line.text)}."
                )
        elif not parameters.take(line):
            node_id, letter, *figures = line.fields("id", "type", *TIMED_COLUMNS)
            fields = {"id": node_id, "kind": kind_of(line, letter, Kind.CHARGER)}
            nodes.append(
                validated(Node.model_validate, fields | timed_fields(line, figures), line.place)
            )
            check_node_count(len(nodes), line.place)
    consumption, speed = parameters.positive("r"), parameters.positive("v")
    time_per_unit = parameters.positive("g", or_zero=True)
    vehicle = {
        "capacity": parameters.positive("c"),
        "speed": speed,
        "fixed_cost": cost_of_a_round(nodes, speed),
        "battery": {
            "range": parameters.positive("q") / consumption,
            "consumption": consumption,
            "price": 1 / consumption,  # So that a unit of distance costs 1.
            "power": 1 / time_per_unit if time_per_unit else None,
        },
    }
    whole = {"name": name, "nodes": nodes, "vehicle": vehicle, "clock_times": False}
    return validated(Instance.model_validate, whole, file)


def cost_of_a_round(nodes: Sequence[Node], speed: float) -> float:
    """Puts the fewest rounds first. As a power of ten it leaves the distance legible in a cost.

    It exceeds both the longest possible round and a trip there and back to every customer, which
    no plan is longer than but for its detours to chargers.
    """
    longest = 1.0
    for depot in [node for node in nodes if node.kind is Kind.DEPOT][:1]:
        trips = sum(2 * _distance(depot, node) for node in nodes if node.kind is Kind.CUSTOMER)
        longest = max(longest, trips, speed * ((depot.latest or 0) - (depot.earliest or 0)))
    return min(10.0 ** (math.floor(math.log10(longest)) + 1), MAX_NUMBER)


def _distance(start: Node, end: Node) -> float:
    return math.hypot((start.x or 0) - (end.x or 0), (start.y or 0) - (end.y or 0))
