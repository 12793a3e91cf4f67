"""Reads Li and Lim's files of pickups and deliveries with time windows."""

import re
from typing import Any

from hvrp_client.formats.instances.public.evrptw import cost_of_a_round
from hvrp_client.formats.instances.public.rows import TIMED_COLUMNS, timed_fields
from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import Line, numbered_lines
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node


def is_li_lim(head: list[str], text: str) -> bool:
    shapes = (r"\d++(\s++[.\d]++){2}", r"0(\s++-?[.\d]++){8}")
    return len(head) > 1 and all(map(re.fullmatch, shapes, head))


def parse_li_lim(text: str, file: str, name: str) -> Instance:
    lines = iter(numbered_lines(text, file))
    first = next(lines)
    count, capacity, speed = first.fields("vehicles", "capacity", "speed")
    rows: dict[str, tuple[Line, dict[str, Any], str]] = {}
    for line in lines:
        number, *figures, source, target = line.fields("id", *TIMED_COLUMNS, "pickup", "delivery")
        number, source, target = (str(line.whole(n, "an id")) for n in (number, source, target))
        if number in rows:
            raise line.error(f"node {number} is repeated. Remove one.")
        fields: dict[str, Any] = {"id": number, "kind": Kind.CUSTOMER if rows else Kind.DEPOT}
        fields |= {"to": None if target == "0" else target}
        rows[number] = line, fields | timed_fields(line, figures), source
        check_node_count(len(rows), line.place)
    nodes = [_node(*row, rows) for row in rows.values()]
    vehicle = {
        "count": first.whole(count, "the number of vehicles"),
        "capacity": first.positive(capacity, "the capacity"),
        "speed": first.real(speed, "the speed") or 1.0,  # Some copies have 0 there.
    }
    vehicle["fixed_cost"] = cost_of_a_round(nodes, vehicle["speed"])
    whole = {"name": name, "nodes": nodes, "vehicle": vehicle, "clock_times": False}
    return validated(Instance.model_validate, whole, file)


def _node(
    line: Line,
    fields: dict[str, Any],
    source: str,
    rows: dict[str, tuple[Line, dict[str, Any], str]],
) -> Node:
    """The file states each pair twice: a delivery names its pickup, and has the load's negative."""
    load, name = fields["demand"], fields["id"]
    if fields["kind"] is Kind.CUSTOMER:
        other = fields["to"] or source
        if other not in rows:
            raise line.error(f"node {name} is paired with {other}, which is missing.")
        _, theirs, their_source = rows[other]
        if (their_source if fields["to"] else theirs["to"]) != name or theirs["demand"] != -load:
            raise line.error(f"nodes {name} and {other} must name each other, with opposite loads.")
    loads = {"demand": 0.0, "pickup": load if fields["to"] else 0.0}
    return validated(Node.model_validate, fields | loads, line.place)
