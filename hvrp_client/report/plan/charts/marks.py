"""The nodes on a map: their marks, their labels, and what pointing at one says."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

from hvrp_client.analysis.comparison import Floats
from hvrp_client.report.charts.style import (
    GREEN,
    INK,
    MUTED,
    ORANGE,
    literal,
    numbers,
)
from hvrp_client.report.plan.charts import geometry
from hvrp_client.report.plan.charts.labels import RED, Trace
from hvrp_client.report.plan.figures import unserved_reasons
from hvrp_client.report.plan.itinerary import vehicle_label
from hvrp_client.report.plan.times import moment_text, window_text
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

MARKS = {
    Kind.CUSTOMER: ("Customer", "circle", INK, 7),
    Kind.CHARGER: ("Charger", "triangle-up", GREEN, 12),
    Kind.FUEL: ("Fuel station", "diamond", ORANGE, 11),
    Kind.DEPOT: ("Depot", "square", INK, 13),
}
MOST_LABELS = 30


def node_traces(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    nodes = geometry.placed_nodes(instance)
    stops = {stop for stops in evaluation.plan.rounds for stop in stops}
    reasons = unserved_reasons(instance, evaluation)
    notes = _visit_notes(instance, evaluation) | {
        name: ", unserved" + "".join(map(_wrapped, known)) for name, known in reasons.items()
    }
    groups: dict[tuple[Kind, bool] | None, list[int]] = defaultdict(list)
    for place, node in enumerate(nodes):
        visited = node.id in stops or node.kind is Kind.DEPOT
        groups[None if node.id in reasons else (node.kind, visited)].append(place)
    for group in [*((kind, visited) for visited in (False, True) for kind in MARKS), None]:
        if places := groups[group]:
            members = [nodes[place] for place in places]
            trace = scatter(points[places], "markers") | _marks(group, points)
            trace["hovertext"] = [literal(one.id, 60) + notes.get(one.id, "") for one in members]
            if len(points if group else places) <= MOST_LABELS:
                trace |= _labels(members, RED if not group else INK if group[1] else MUTED)
            yield trace | {"hoverinfo": "text"}


def _marks(group: tuple[Kind, bool] | None, points: Floats) -> Trace:
    """For the nodes of a kind, visited or not, or for the unserved."""
    if group is None:
        marker = {"symbol": "x", "color": RED, "size": 11 * max(shrink(points), 0.7)}
        return {"name": "Unserved", "legendrank": 1003, "marker": marker}
    kind, visited = group
    name, symbol, colour, size = MARKS[kind]
    outline = {"width": 1 if len(points) < 1000 else 0.4}
    return {
        "name": name if visited else f"{name}, not visited",
        "legendrank": 1001 if visited else 1002,
        "marker": {
            "symbol": symbol if visited else f"{symbol}-open",
            "color": colour,
            "opacity": 1 if visited else 0.55,
            "size": size * (1 if kind is Kind.DEPOT else shrink(points)),
            "line": outline | ({"color": "white"} if visited else {}),
        },
    }


def _labels(nodes: Sequence[Node], colour: str) -> Trace:
    return {
        "mode": "markers+text",
        "text": [literal(node.id, 24) for node in nodes],
        "textposition": "top center" if nodes[0].kind is Kind.CUSTOMER else "bottom center",
        "textfont": {"color": colour},
        "cliponaxis": False,
    }


def _visit_notes(instance: Instance, evaluation: Evaluation) -> dict[str, str]:
    """What a served customer's label says after its id."""
    notes = {}
    for number, driven in enumerate(evaluation.rounds, 1):
        vehicle = literal(vehicle_label(driven.vehicle), 40)
        for stay in driven.stays:
            if (node := instance.node(stay.stop)).kind is Kind.CUSTOMER:
                note = f", round {number}" + (vehicle and f", {vehicle}")
                if instance.has_windows:
                    window = window_text(instance, node)
                    note += f"<br>{moment_text(instance, stay.begins)}"
                    note += window and f", window {window}"
                notes[node.id] = note
    return notes


def _wrapped(sentence: str) -> str:
    return "".join(f"<br>{literal(line)}" for line in textwrap.wrap(sentence, 56))


def scatter(points: Floats, mode: str) -> Trace:
    return {
        "type": "scatter",
        "x": numbers(points[:, 0], 8),
        "y": numbers(points[:, 1], 8),
        "mode": mode,
    }


def shrink(points: Floats) -> float:
    """How much smaller marks and lines are drawn on a crowded map."""
    return 1.0 if len(points) < 150 else 0.85 if len(points) < 1000 else 0.45
