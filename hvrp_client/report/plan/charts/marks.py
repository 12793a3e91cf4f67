"""The nodes on a map: their marks, their labels, and what pointing at one says."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_client.report.charts.style import GREEN, INK, MUTED, ORANGE, literal, numbers
from hvrp_client.report.plan.charts import geometry
from hvrp_client.report.plan.charts.labels import RED, Trace, stop_names, stop_title, vehicle_names
from hvrp_client.report.plan.figures import customer_visits, unserved_reasons
from hvrp_client.report.plan.times import is_scheduled, moment_text, window_text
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
MOST_AT_ONE_PLACE = 12
ONE_PLACE = 1 / 1000
"""Nodes nearer than this share of the map's width would hide each other."""


def node_traces(
    instance: Instance, evaluation: Evaluation, points: Floats, frame: Floats
) -> Iterator[Trace]:
    """A customer's `meta` has its round and its number there, for showing one round alone."""
    nodes = geometry.placed_nodes(instance)
    stops = {stop for stops in evaluation.plan.rounds for stop in stops}
    unserved, visits = unserved_reasons(instance, evaluation), customer_visits(instance, evaluation)
    crowds = _crowds(points, frame)
    notes = _notes(instance, evaluation, nodes, crowds)
    shifts = _shifts(nodes, crowds)
    labels = stop_names((node.id for node in nodes), 24)
    groups: dict[tuple[Kind, bool] | None, list[int]] = defaultdict(list)
    for place, node in enumerate(nodes):
        visited = node.id in stops or node.kind is Kind.DEPOT
        groups[None if node.id in unserved else (node.kind, visited)].append(place)
    for group in [*((kind, visited) for visited in (False, True) for kind in MARKS), None]:
        if not (places := groups[group]):
            continue
        ids = [nodes[place].id for place in places]
        trace = scatter(points[places], "markers") | _marks(group, points)
        trace |= {"hovertext": [notes[place] for place in places], "hoverinfo": "text"}
        if shifts[places[0]].any():  # The legend would show the first mark off its place too.
            yield scatter(np.full((1, 2), np.nan), "markers") | _marks(group, points)
            trace["showlegend"] = False
        if shifts[places].any():
            angles, standoffs = shifts[places].T
            trace["marker"] |= {"angle": numbers(angles, 3), "standoff": numbers(standoffs, 3)}
        if group is None or group[0] is Kind.CUSTOMER:
            rounds, numbered = zip(*(visits.get(name, (0, 0)) for name in ids), strict=True)
            trace["meta"] = {"rounds": list(rounds), "stops": list(numbered)}
        if len(points if group else places) <= MOST_LABELS:
            colour = RED if not group else INK if group[1] else MUTED
            trace |= _labels([labels[name] for name in ids], nodes[places[0]].kind, colour)
        yield trace
    far = [place for place in groups[None] if not geometry.within(points[place], frame)]
    if far:
        texts = [f"{labels[nodes[place].id]}, off the map" for place in far]
        yield _pointers(points[far], frame, texts) | {"hovertext": [notes[place] for place in far]}


def _marks(group: tuple[Kind, bool] | None, points: Floats) -> Trace:
    """For the nodes of a kind, visited or not, or for the unserved."""
    if group is None:
        # Plotly garbles the plain "x" when it stands off its place.
        line = {"color": RED, "width": 3}
        marker = {"symbol": "x-thin", "line": line, "size": 8 * max(shrink(points), 0.7)}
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


def _labels(texts: list[str], kind: Kind, colour: str) -> Trace:
    return {
        "mode": "markers+text",
        "text": texts,
        "textposition": "top center" if kind is Kind.CUSTOMER else "bottom center",
        "textfont": {"color": colour},
        "cliponaxis": False,
    }


def _pointers(points: Floats, frame: Floats, texts: list[str]) -> Trace:
    """At the frame's edge, on the way from its middle to each point."""
    middle, half = frame.mean(axis=0), np.ptp(frame, axis=0) / 2
    ways = points - middle
    edge = middle + 0.96 * ways / np.abs(ways / half).max(axis=1, keepdims=True)
    angles = numbers(np.degrees(np.arctan2(*ways.T)), 3)
    return scatter(edge, "markers+text") | {
        "name": "Unserved, off the map",
        "showlegend": False,
        "marker": {"symbol": "arrow", "angle": angles, "color": RED, "size": 14},
        "text": texts if len(texts) <= MOST_LABELS else [],
        "textposition": ["middle left" if way > 0 else "middle right" for way in ways[:, 0]],
        "textfont": {"color": RED},
        "hoverinfo": "text",
        "meta": {"rounds": [0] * len(texts)},
    }


def _crowds(points: Floats, frame: Floats) -> list[list[int]]:
    """The places in `points` of each set of nodes that stand together."""
    cells = np.round(points / (np.ptp(frame, axis=0).max() * ONE_PLACE)).tolist()
    together = defaultdict(list)
    for place, cell in enumerate(cells):
        together[tuple(cell)].append(place)
    return [places for places in together.values() if len(places) > 1]


def _shifts(nodes: Sequence[Node], crowds: Sequence[list[int]]) -> Floats:
    """Each mark's angle and pixels from its place. A crowd's customers stand in rings."""
    shifts = np.zeros((len(nodes), 2))
    for places in crowds:
        customers = [place for place in places if nodes[place].kind is Kind.CUSTOMER]
        others = [place for place in places if nodes[place].kind is not Kind.CUSTOMER]
        others.sort(key=lambda place: nodes[place].kind is not Kind.DEPOT)
        shifts[others, 1] = 13 * np.arange(len(others))  # In a column: an angle turns a mark.
        size = min(len(customers), MOST_AT_ONE_PLACE)
        for turn, place in enumerate(customers):
            ring, seat = divmod(turn, size)
            radius = max(12 if others else 5, 8 * size / math.tau) + 8 * ring
            shifts[place] = (90 + 360 * seat / size) % 360 - 180, radius
    return shifts


def _notes(
    instance: Instance, evaluation: Evaluation, nodes: Sequence[Node], crowds: Sequence[list[int]]
) -> list[str]:
    """Only one mark of a crowd answers the pointer, so each speaks for all."""
    outcomes = _outcomes(instance, evaluation)
    lines = [stop_title(node) + outcomes.get(node.id, "") for node in nodes]
    notes = [
        line + "".join(_wrapped(text) for key, text in node.texts.items() if key != "name")
        for node, line in zip(nodes, lines, strict=True)
    ]
    for places in crowds:
        listed = [lines[place].replace("<br>", ", ", 1) for place in places[:MOST_AT_ONE_PLACE]]
        rest = [f"and {len(places) - len(listed):,} more"] * (len(places) > len(listed))
        for place in places:
            others = [line for at, line in zip(places, listed, strict=False) if at != place]
            notes[place] += "<br>".join(["<br><i>Also here:</i>", *others, *rest])
    return notes


def _outcomes(instance: Instance, evaluation: Evaluation) -> dict[str, str]:
    """What a customer's label says after its name."""
    outcomes = {
        name: ", unserved" + "".join(map(_wrapped, reasons))
        for name, reasons in unserved_reasons(instance, evaluation).items()
    }
    vehicles = vehicle_names(instance, 40)
    for name, (number, stop) in customer_visits(instance, evaluation).items():
        driven = evaluation.rounds[number - 1]
        vehicle = vehicles[driven.vehicle.name]
        outcomes[name] = f", round {number}" + (vehicle and f", {vehicle}")
        if is_scheduled(instance):
            window = window_text(instance, instance.node(name))
            outcomes[name] += f"<br>{moment_text(instance, driven.stays[stop].begins)}"
            outcomes[name] += window and f", window {window}"
    return outcomes


def _wrapped(text: str) -> str:
    return "".join(f"<br>{literal(line)}" for line in textwrap.wrap(text, 56, max_lines=6))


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
