"""Charts of a plan: its map, and the battery and tank along its rounds."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_client.report.charts.style import (
    GREEN,
    INK,
    LEGEND_ABOVE,
    MUTED,
    ORANGE,
    Chart,
    axis,
    chart,
    literal,
    numbers,
)
from hvrp_client.report.plan import geometry
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

Trace = dict[str, Any]

ENERGY_COLOURS = {Kind.CHARGER: GREEN, Kind.FUEL: ORANGE}
MARKS = {
    Kind.CUSTOMER: ("Customer", "circle", INK, 7),
    Kind.CHARGER: ("Charger", "triangle-up", GREEN, 12),
    Kind.FUEL: ("Fuel station", "diamond", ORANGE, 11),
    Kind.DEPOT: ("Depot", "square", INK, 13),
}
MOST_LABELS = 30
MOST_ARROWS = 600
MOST_NUMBERED_ROUNDS = 40


def map_chart(instance: Instance, evaluation: Evaluation) -> Chart:
    points = geometry.positions(instance)
    stretch = 1.0  # How much longer a unit of y is than one of x.
    if instance.is_geographic:
        stretch = 1 / max(math.cos(math.radians(points[:, 1].mean())), 0.05)
        x, y = axis("Longitude"), axis("Latitude")
    elif instance.coordinates is None:
        x = axis("Laid out from the distances: not a true map")
        y = axis()
        for side in (x, y):
            side |= {"showticklabels": False, "showgrid": False, "showline": False}
    else:
        x, y = axis(), axis()
    traces = [
        *_legs(instance, evaluation, points),
        *_arrows(instance, evaluation, points, stretch),
        *_nodes(instance, evaluation, points),
    ]
    y |= {"scaleanchor": "x", "scaleratio": stretch}
    height = 440 if len(points) <= MOST_LABELS else 640
    numbered = len(points) > MOST_LABELS and len(evaluation.rounds) <= MOST_NUMBERED_ROUNDS
    annotations = list(_round_numbers(instance, evaluation, points)) if numbered else []
    return chart(traces, x, y, height=height, legend=LEGEND_ABOVE, annotations=annotations)


def _round_numbers(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """Each just beyond the round's farthest stop, where the map is least crowded."""
    depot = points[instance.index[instance.depot.id]]
    for number, driven in enumerate(evaluation.rounds, 1):
        if driven.legs:
            stops = points[[instance.index[leg.end] for leg in driven.legs]]
            x, y = stops[np.hypot(*(stops - depot).T).argmax()].tolist()
            angle = math.atan2(y - depot[1], x - depot[0])
            yield {
                "text": f"<b>{number}</b>",
                "x": x,
                "y": y,
                "xshift": round(13 * math.cos(angle)),
                "yshift": round(13 * math.sin(angle)),
                "showarrow": False,
            }


def _legs(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """A line for each energy, and one for what a plan that breaks the rules cannot drive."""
    parts: dict[Kind | None, list[tuple[int, int, float, float]]] = {}
    for driven in evaluation.rounds:
        for leg in driven.legs:
            ends = instance.index[leg.start], instance.index[leg.end]
            reached = 0.0
            for energy, start, reached in geometry.stretches(instance, leg):
                parts.setdefault(energy, []).append((*ends, start, reached))
            if leg.distance and reached < 1 - 1e-6:
                parts.setdefault(None, []).append((*ends, reached, 1.0))
    has_energy = instance.fleet[0].battery or instance.fleet[0].tank
    styles = {
        Kind.FUEL: ("On fuel" if has_energy else "Leg", ORANGE, 1.4, "solid"),
        Kind.CHARGER: ("On battery", GREEN, 2.8, "solid"),
        None: ("Out of range", "#c62828", 2, "dot"),
    }
    for kind, (name, colour, width, dash) in styles.items():
        if kind in parts:
            starts, stops, *shares = map(np.array, zip(*parts[kind], strict=True))
            along = np.column_stack([*shares, np.full(len(starts), np.nan)])[:, :, None]
            line = points[starts, None] + along * (points[stops] - points[starts])[:, None]
            yield {
                **_scatter(line.reshape(-1, 2), "lines"),
                "name": name,
                "line": {"color": colour, "width": width * _shrink(points), "dash": dash},
                "hoverinfo": "skip",
            }


def _arrows(
    instance: Instance, evaluation: Evaluation, points: Floats, stretch: float
) -> Iterator[Trace]:
    """The direction of each leg that is long enough to carry one."""
    legs = [
        (number, leg) for number, driven in enumerate(evaluation.rounds, 1) for leg in driven.legs
    ]
    if not 0 < len(legs) <= MOST_ARROWS:
        return
    starts = points[[instance.index[leg.start] for _, leg in legs]]
    steps = points[[instance.index[leg.end] for _, leg in legs]] - starts
    long = np.flatnonzero(np.hypot(*steps.T) > np.ptp(points, axis=0).max() / 14)
    angles = np.degrees(np.arctan2(steps[long, 0], steps[long, 1] * stretch))
    yield {
        **_scatter(starts[long] + 0.58 * steps[long], "markers"),
        "marker": {"symbol": "arrow", "angle": numbers(angles, 4), "size": 8, "color": MUTED},
        "hovertext": [
            f"Round {number}: {literal(leg.start, 40)} to {literal(leg.end, 40)}"
            for number, leg in (legs[place] for place in long)
        ],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _nodes(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    round_of = {
        stop: number for number, stops in enumerate(evaluation.plan.rounds, 1) for stop in stops
    }
    for visited in (False, True):
        for kind, (name, symbol, colour, size) in MARKS.items():
            nodes = [
                node
                for node in instance.nodes
                if node.kind is kind and (node.id in round_of or kind is Kind.DEPOT) == visited
            ]
            if not nodes:
                continue
            served = visited and kind is Kind.CUSTOMER
            trace = {
                **_scatter(points[[instance.index[node.id] for node in nodes]], "markers"),
                "name": name if visited else f"{name}, not visited",
                "legendrank": 1001 if visited else 1002,
                "marker": {
                    "symbol": symbol if visited else f"{symbol}-open",
                    "color": colour,
                    "opacity": 1 if visited else 0.55,
                    "size": size * (1 if kind is Kind.DEPOT else _shrink(points)),
                    "line": {"width": 1 if len(points) < 1000 else 0.4}
                    | ({"color": "white"} if visited else {}),
                },
                "hovertext": [
                    literal(node.id, 60) + (f", round {round_of[node.id]}" if served else "")
                    for node in nodes
                ],
                "hoverinfo": "text",
            }
            if len(points) <= MOST_LABELS:
                trace |= {
                    "mode": "markers+text",
                    "text": [literal(node.id, 24) for node in nodes],
                    "textposition": "top center" if kind is Kind.CUSTOMER else "bottom center",
                    "textfont": {"color": INK if visited else MUTED},
                }
            yield trace


def _scatter(points: Floats, mode: str) -> Trace:
    return {
        "type": "scatter",
        "x": numbers(points[:, 0], 8),
        "y": numbers(points[:, 1], 8),
        "mode": mode,
    }


def _shrink(points: Floats) -> float:
    return 1.0 if len(points) < 150 else 0.85 if len(points) < 1000 else 0.45
