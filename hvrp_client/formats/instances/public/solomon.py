"""Reads VRPTW files in Solomon's layout, which Gehring and Homberger's share."""

import re

from hvrp_client.formats.instances.public.rows import TIMED_COLUMNS, timed_fields
from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.lines import NUMBER, Line, numbered_lines
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

HEADER = re.compile(r"(?i)cust(omer)?\.?\s*no\.?\s+xcoord")


def is_solomon(head: list[str], text: str) -> bool:
    return any(map(HEADER.search, head))


def parse_solomon(text: str, file: str, name: str) -> Instance:
    lines = numbered_lines(text, file)
    head = []
    for line in lines:
        if HEADER.search(line.text[:1000]):
            break
        head.append(line)
    vehicle = _vehicle(head, file)
    nodes: list[Node] = []
    for line in lines:
        # Some copies break the header after SERVICE, and some end with a mark.
        if line.text.upper() in ("TIME", "EOF") or _is_end_mark(line):
            continue
        number, *figures = line.fields("number", *TIMED_COLUMNS)
        fields = {
            "id": str(line.whole(number, "the node number")),
            "kind": Kind.CUSTOMER if nodes else Kind.DEPOT,
        }
        nodes.append(
            validated(Node.model_validate, fields | timed_fields(line, figures), line.place)
        )
        check_node_count(len(nodes), line.place)
    whole = {
        "name": name,
        "nodes": nodes,
        "vehicle": vehicle,
        "rounding": "down-to-tenth",
        "clock_times": False,
    }
    return validated(Instance.model_validate, whole, file)


def _vehicle(head: list[Line], file: str) -> dict[str, float]:
    """The figures stand below their headings, or each beside its own."""
    start = next((at for at, line in enumerate(head) if "NUMBER" in line.text.upper()), len(head))
    figures = [
        (line, word)
        for line in head[start:]
        for word in re.split(r"[\s:]+", line.text[:200])
        if NUMBER.fullmatch(word)
    ]
    if len(figures) != 2:
        raise InputError(
            f"{file}: the vehicles' number and capacity are missing. Above the customers, add a "
            'line "NUMBER CAPACITY" and below it the two figures, such as "25 200".'
        )
    (count_line, count), (capacity_line, capacity) = figures
    return {
        "count": count_line.whole(count, "the number of vehicles"),
        "capacity": capacity_line.positive(capacity, "the capacity"),
        "speed": 1.0,
    }


def _is_end_mark(line: Line) -> bool:
    return bool(re.fullmatch(r"999(\s++0(\.0*+)?){6}", line.text))
