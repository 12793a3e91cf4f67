"""Reads and writes a plan as a VRPLIB solution, a .sol file."""

import json
import re
from collections.abc import Collection

from hvrp_client.formats.limits import MAX_PLAN_STOPS
from hvrp_client.formats.lines import numbered_lines
from hvrp_client.formats.plans.figures import unserved_customers
from hvrp_client.formats.plans.stops import EXAMPLE, check_length, read_ids
from hvrp_client.formats.text import parse_json, quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, Stops


def parse_solution(text: str, file: str, instance: Instance) -> Plan:
    routes: list[list[int]] = []
    unserved: Stops = ()
    count = 0
    for line in numbered_lines(text, file):
        if found := re.match(r"(?i)route\s*+#?\s*+\d++\s*+:", line.text):
            words = line.text[found.end() :].replace(",", " ").split(maxsplit=MAX_PLAN_STOPS)
            check_length(count := count + max(len(words), 1), file)
            routes.append([line.whole(word, "a stop") for word in words])
        elif found := re.match(r"(?i)unserved\s*+:", line.text):
            unserved = read_ids(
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


def vrplib_solution(instance: Instance, evaluation: Evaluation) -> str:
    unserved = unserved_customers(instance, evaluation)
    numbers = solution_numbers(instance, unserved)
    lines = []
    for number, stops in enumerate(evaluation.plan.rounds, 1):
        closed = len(stops) > 1 and stops[0] == stops[-1] == instance.depot.id
        if not closed or any(stop not in numbers for stop in stops):
            raise InputError(
                f"Round {number} is not a round of {quoted(instance.name)} from depot to depot, "
                "so a .sol file cannot hold it. Export JSON instead."
            )
        lines.append(" ".join([f"Route #{number}:", *(str(numbers[s]) for s in stops[1:-1])]))
    lines.append(f"Cost {evaluation.cost:.12g}")
    if unserved:
        lines.append(f"Unserved: {json.dumps(unserved)}")
    return "\n".join(lines) + "\n"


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
