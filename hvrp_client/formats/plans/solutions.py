"""Reads and writes a plan as a VRPLIB solution, a .sol file.

Where a public file numbers its vehicles, route k is vehicle k's. What routes alone cannot say
goes in further lines, which other programs pass over: `Vehicle #1: "van"`, `Charge #1: - 0.8 -`
with an entry for each stop between the depots, and `Unserved: ["C1"]`.
"""

import json
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from hvrp_client.formats.limits import MAX_PLAN_STOPS
from hvrp_client.formats.lines import Line, numbered_lines
from hvrp_client.formats.plans.stops import EXAMPLE, check_length, read_ids
from hvrp_client.formats.plans.unserved import unserved_customers
from hvrp_client.formats.text import parse_json, quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Charges, Plan, PlannedRound, Stops

NUMBERED = re.compile(r"(?i)(route|vehicle|charge)\s*+#?\s*+(\d{1,9}+)\s*+:\s*+")


class _Route(NamedTuple):
    line: Line
    label: int
    stops: list[int]


def parse_solution(text: str, file: str, instance: Instance) -> Plan:
    routes: list[_Route] = []
    notes: dict[tuple[str, int], Line] = {}
    unserved: Stops = ()
    count = 0
    for line in numbered_lines(text, file):
        if found := NUMBERED.match(line.text):
            subject, label, rest = found[1].lower(), int(found[2]), line.text[found.end() :]
            if subject == "route":
                words = rest.replace(",", " ").split(maxsplit=MAX_PLAN_STOPS)
                check_length(count := count + max(len(words), 1), file)
                routes.append(_Route(line, label, [line.whole(word, "a stop") for word in words]))
            else:
                notes[subject, label] = line._replace(text=rest)
                check_length(len(notes), file)
        elif found := re.match(r"(?i)unserved\s*+:", line.text):
            unserved = read_ids(
                parse_json(line.text[found.end() :], line.place), line.place, "Unserved"
            )
        elif re.match(r"(?i)route\b|\d", line.text):
            raise line.error(f'{quoted(line.text)} is not a route. Write "Route #1: 3 1 2".')
    if not routes and not unserved:
        raise InputError(
            f'{file}: this is not a plan. Give JSON such as {EXAMPLE}, or lines such as "Route #1: '
            '3 1 2".'
        )
    ids = {number: node_id for node_id, number in solution_numbers(instance, unserved).items()}
    roster, depots = _roster(instance), {depot.id for depot in instance.depots}
    first = min([1, *(route.label for route in routes)])  # Some solvers count from 0.
    rounds = []
    for route in routes:
        stops = [ids.get(number, f"number {number}") for number in route.stops]
        if depots.issuperset(stops):
            continue
        vehicle = _vehicle(route, notes.get(("vehicle", route.label)), roster, first)
        home = stops[0] if stops[0] in depots else _homes(instance, vehicle)[0]
        # Some solvers write the depot at the ends.
        end = () if stops[-1] in depots else _end(instance, vehicle, home)
        closed = (*[home] * (stops[0] not in depots), *stops, *end)
        rounds.append(PlannedRound(closed, vehicle, _charges(notes.get(("charge", route.label)))))
    return Plan.of(rounds, unserved)


def _vehicle(route: _Route, note: Line | None, roster: Sequence[str], first: int) -> str | None:
    if note and note.text.startswith('"'):
        return str(parse_json(note.text, note.place))
    if note or not roster:
        return note.text if note else None
    if route.label - first >= len(roster):
        raise route.line.error(
            f"route {route.label} is that vehicle's, but the instance has {len(roster)} vehicles."
        )
    return roster[route.label - first]


def _charges(note: Line | None) -> Charges | None:
    if note is None:
        return None
    words = note.text.split(maxsplit=MAX_PLAN_STOPS)
    return (None, *(None if word == "-" else note.real(word, "a share") for word in words), None)


def vrplib_solution(instance: Instance, evaluation: Evaluation) -> str:
    unserved = unserved_customers(instance, evaluation)
    numbers = solution_numbers(instance, unserved)
    depots, rounds = {depot.id for depot in instance.depots}, evaluation.plan.planned_rounds
    for number, (stops, vehicle, _) in enumerate(rounds, 1):
        is_whole = len(stops) > 1 and stops[0] in depots
        is_whole = is_whole and _end(instance, vehicle, stops[0]) in ((), stops[-1:])
        if not is_whole or any(stop not in numbers for stop in stops):
            raise InputError(
                f"Round {number} is not a round of {quoted(instance.name)} from depot to depot, "
                "so a .sol file cannot hold it. Export JSON instead."
            )
    by_vehicle = _by_vehicle(instance, rounds)
    lines, notes = [], []
    for label, planned in enumerate(by_vehicle or rounds, 1):
        stops, vehicle, charges = planned
        inner = stops[1:-1] if stops and stops[-1] in depots else stops[1:]
        implied = _homes(instance, vehicle) == list(stops[:1])
        shown = inner if implied and depots.isdisjoint(inner[:1] + inner[-1:]) else stops
        lines.append(" ".join([f"Route #{label}:", *(str(numbers[stop]) for stop in shown)]))
        if vehicle and not by_vehicle:
            notes.append(f"Vehicle #{label}: {json.dumps(vehicle)}")
        if charges:
            shares = ("-" if share is None else repr(float(share)) for share in charges[1:-1])
            notes.append(" ".join([f"Charge #{label}:", *shares]))
    lines += [f"Cost {evaluation.cost:.12g}", *notes]
    if unserved:
        lines.append(f"Unserved: {json.dumps(unserved)}")
    return "\n".join(lines) + "\n"


def solution_numbers(instance: Instance, unserved: Collection[str]) -> dict[str, int]:
    """Each node's number in a VRPLIB solution: the depots from 0, and then the others.

    The numbers are the same whether or not the `unserved` have been taken out of the instance.
    """
    ids, depots = [*instance.index, *instance.left_out], [depot.id for depot in instance.depots]
    # A public file numbers its nodes itself: from 1, or in Solomon's layout from 0.
    first = 0 if depots[0] == "0" and not instance.clock_times else 1
    if depots[0] == str(first) and set(ids) == set(map(str, range(first, first + len(ids)))):
        return {node_id: int(node_id) - first for node_id in ids}
    skipped = {*depots, *unserved}
    others = [node_id for node_id in instance.index if node_id not in skipped]
    return {node_id: number for number, node_id in enumerate([*depots, *others])}


def _roster(instance: Instance) -> Sequence[str]:
    """The kind of each vehicle, if the kinds are named by their first vehicle's number."""
    roster = list(instance.vehicle_order)
    for kind in () if roster else instance.fleet:
        if kind.name != str(len(roster) + 1) or not 0 < (kind.count or 0) <= MAX_PLAN_STOPS:
            return ()
        roster += [kind.name] * (kind.count or 0)
    return roster


def _by_vehicle(instance: Instance, rounds: Sequence[PlannedRound]) -> list[PlannedRound] | None:
    """A round for each numbered vehicle, empty if it stays home. None if they do not fit."""
    waiting: dict[str | None, list[PlannedRound]] = {}
    for planned in reversed(rounds):
        kind = instance.vehicle_of(planned)
        name = kind.name if kind else None
        waiting.setdefault(name, []).append(planned._replace(vehicle=name))
    listed = [
        waiting[name].pop() if waiting.get(name) else PlannedRound(()) for name in _roster(instance)
    ]
    return None if any(waiting.values()) else listed


def _homes(instance: Instance, vehicle: str | None) -> list[str]:
    kind = instance.vehicle_of(PlannedRound((), vehicle))
    return [depot.id for depot in (instance.depots_of(kind) if kind else instance.depots)]


def _end(instance: Instance, vehicle: str | None, home: str) -> Stops:
    """The depot where a round from `home` ends, unless it is open."""
    kind = instance.vehicle_of(PlannedRound((home,), vehicle))
    return () if kind and kind.open else ((kind and kind.end) or home,)
