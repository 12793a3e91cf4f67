"""Reads a plan, from our JSON or a VRPLIB solution."""

import re
from collections.abc import Collection
from typing import Any

from hvrp_client.formats.limits import MAX_PLAN_STOPS
from hvrp_client.formats.lines import numbered_lines
from hvrp_client.formats.tables.cells import cell_text
from hvrp_client.formats.text import FilePath, parse_json, quoted, read_text
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, Stops

PLAN_FORMAT = 1
EXAMPLE = '{"format": 1, "rounds": [{"stops": ["D", "C1", "D"]}]}'


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """The plan as written. Whether it keeps the rules is for `evaluate` to say."""
    text, file = read_text(path), str(path)
    if re.match(r"\s*+[{\[/]", text):
        # Refuses before parsing. With its legs, a plan in the limits has fewer commas than this.
        _check_length(text.count(",") // 4, file)
        return _parse_document(parse_json(text, file), file, instance)
    return _parse_solution(text, file, instance)


def solution_numbers(instance: Instance, unserved: Collection[str]) -> dict[str, int]:
    """Each node's number in a VRPLIB solution: 0 for the depot, and from 1 for the others.

    The numbers are the same whether or not the `unserved` have been taken out of the instance.
    """
    ids = [*instance.index, *instance.left_out]
    if instance.depot.id == "1" and set(ids) == set(map(str, range(1, len(ids) + 1))):
        return {node_id: int(node_id) - 1 for node_id in ids}
    skipped = {instance.depot.id, *unserved}
    others = [node_id for node_id in instance.index if node_id not in skipped]
    return {node_id: number for number, node_id in enumerate([instance.depot.id, *others])}


def _parse_document(document: Any, file: str, instance: Instance) -> Plan:
    if not isinstance(document, dict) or not isinstance(document.get("rounds"), list):
        raise InputError(f'{file}: it has no list of "rounds". A plan looks like {EXAMPLE}.')
    version = document.get("format", PLAN_FORMAT)
    if str(version).removesuffix(".0") != str(PLAN_FORMAT):
        raise InputError(
            f"{file}: its format is {version!r:.40}, and this version of hvrp reads {PLAN_FORMAT}. "
            "Use the version that wrote it."
        )
    lookalikes = {cell_text(node_id): node_id for node_id in instance.index}
    rounds, count = [], 0
    for number, given in enumerate(document["rounds"], 1):
        listed = given.get("stops") if isinstance(given, dict) else given
        stops = _ids(listed, f"{file}, round {number}", "stops")
        _check_length(count := count + max(len(stops), 1), file)
        rounds.append(
            tuple(
                stop if stop in instance.index else lookalikes.get(cell_text(stop), stop)
                for stop in stops
            )
        )
    return Plan(tuple(rounds), _ids(document.get("unserved") or [], file, "unserved"))


def _ids(given: Any, place: str, key: str) -> Stops:
    if not isinstance(given, list):
        raise InputError(f'{place}: "{key}" must be a list of ids, such as ["D", "C1", "D"].')
    _check_length(len(given), place)
    for item in given:
        if type(item) not in (str, int):
            raise InputError(f'{place}: {quoted(item)} in "{key}" is not an id. Write it as text.')
    return tuple(map(str, given))


def _parse_solution(text: str, file: str, instance: Instance) -> Plan:
    routes: list[list[int]] = []
    unserved: Stops = ()
    count = 0
    for line in numbered_lines(text, file):
        if found := re.match(r"(?i)route\s*+#?\s*+\d++\s*+:", line.text):
            words = line.text[found.end() :].replace(",", " ").split(maxsplit=MAX_PLAN_STOPS)
            _check_length(count := count + max(len(words), 1), file)
            routes.append([line.whole(word, "a stop") for word in words])
        elif found := re.match(r"(?i)unserved\s*+:", line.text):
            unserved = _ids(
                parse_json(line.text[found.end() :], line.place), line.place, "Unserved"
            )
        elif re.match(r"(?i)route\b|\d", line.text):
            raise line.error(f'{quoted(line.text)} is not a route. Write "Route #1: 3 1 2".')
    if not routes:
        raise InputError(
            f'{file}: this is not a plan. Give JSON such as {EXAMPLE}, or lines such as "Route #1: '
            '3 1 2".'
        )
    ids = {number: node_id for node_id, number in solution_numbers(instance, unserved).items()}
    rounds = []
    for route in filter(any, routes):
        # Some solvers write the depot at the ends.
        stops = [0] * (route[0] != 0) + route + [0] * (route[-1] != 0)
        rounds.append(tuple(ids.get(number, f"number {number}") for number in stops))
    return Plan(tuple(rounds), unserved)


def _check_length(stops: int, place: str) -> None:
    if stops > MAX_PLAN_STOPS:
        raise InputError(
            f"{place}: it has more than the limit of {MAX_PLAN_STOPS:,} stops. "
            "Check that it is the right file."
        )
