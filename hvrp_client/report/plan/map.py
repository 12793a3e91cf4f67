"""A plan's map: its legs, by energy or by kind of vehicle, and its nodes."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_client.formats.plans.figures import is_detailed, unserved_reasons
from hvrp_client.formats.plans.itinerary import vehicle_label
from hvrp_client.formats.plans.times import moment_text, window_text
from hvrp_client.report.charts.style import (
    BLUE,
    FAINT,
    GREEN,
    INK,
    LEGEND_ABOVE,
    MUTED,
    ORANGE,
    PALETTE,
    Chart,
    axis,
    chart,
    literal,
    numbers,
)
from hvrp_client.report.plan import geometry
from hvrp_client.report.plan.labels import RED, Trace, round_label
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

Colouring = Literal["energy", "vehicle"]
Part = tuple[int, int, float, float]
"""A leg's two places, and the shares of its length between which it is drawn."""

MARKS = {
    Kind.CUSTOMER: ("Customer", "circle", INK, 7),
    Kind.CHARGER: ("Charger", "triangle-up", GREEN, 12),
    Kind.FUEL: ("Fuel station", "diamond", ORANGE, 11),
    Kind.DEPOT: ("Depot", "square", INK, 13),
}
# Green and orange come last, because they mean the two energies elsewhere.
VEHICLE_COLOURS = (BLUE, *PALETTE[3:4], *PALETTE[5:], *PALETTE[4:5], GREEN, ORANGE)
DASHES = ("solid", "dash", "dot")
MOST_LABELS = 30
MOST_ARROWS = 600
MOST_NUMBERED_ROUNDS = 40


def colourings(instance: Instance) -> list[Colouring]:
    """Those that tell legs apart, the most telling first."""
    if not instance.vehicles:
        return ["energy"]
    return ["vehicle", "energy"] if any(kind.battery for kind in instance.fleet) else ["vehicle"]


def map_chart(instance: Instance, evaluation: Evaluation, by: Colouring) -> Chart:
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
    legs = _legs_by_vehicle if by == "vehicle" else _legs_by_energy
    traces = [
        *legs(instance, evaluation, points),
        *_arrows(instance, evaluation, points, stretch),
        *_nodes(instance, evaluation, points),
    ]
    y |= {"scaleanchor": "x", "scaleratio": stretch}
    height = 440 if len(points) <= MOST_LABELS else 640
    annotations = [*_round_numbers(instance, evaluation, points), *_depot_names(instance, points)]
    return chart(traces, x, y, height=height, legend=LEGEND_ABOVE, annotations=annotations)


def _round_numbers(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """Just beyond a round's farthest stop, or on its longest leg where stops have labels."""
    labelled = len(points) <= MOST_LABELS
    if len(evaluation.rounds) > MOST_NUMBERED_ROUNDS or (
        labelled and not is_detailed(instance, evaluation.plan)
    ):
        return
    for number, driven in enumerate(evaluation.rounds, 1):
        if not driven.legs:
            continue
        stops = points[[instance.index[stay.stop] for stay in driven.stays]]
        if labelled:
            steps = np.diff(stops, axis=0)
            longest = np.hypot(*steps.T).argmax()
            x, y = (stops[longest] + 0.35 * steps[longest]).tolist()
            style: Trace = {"bgcolor": "white", "bordercolor": FAINT}
        else:
            x, y = stops[np.hypot(*(stops - stops[0]).T).argmax()].tolist()
            angle = math.atan2(y - stops[0, 1], x - stops[0, 0])
            style = {"xshift": round(13 * math.cos(angle)), "yshift": round(13 * math.sin(angle))}
        yield {"text": f"<b>{number}</b>", "x": x, "y": y, "showarrow": False, **style}


def _depot_names(instance: Instance, points: Floats) -> Iterator[Trace]:
    if len(points) > MOST_LABELS and 1 < len(instance.depots) <= MOST_LABELS:
        for depot in instance.depots:
            x, y = points[instance.index[depot.id]].tolist()
            name = f"Depot {depot.id}" if depot.id.isdecimal() else depot.id
            label = {"text": literal(name, 24), "bgcolor": "white", "bordercolor": FAINT}
            yield {"x": x, "y": y, "yshift": -19, "showarrow": False, **label}


def _legs_by_energy(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """A line for each energy, and one for what a plan that breaks the rules cannot drive."""
    parts: dict[str, list[Part]] = defaultdict(list)
    for driven in evaluation.rounds:
        names = {Kind.CHARGER: "On battery", Kind.FUEL: "On fuel" if driven.vehicle.tank else "Leg"}
        for leg in driven.legs:
            ends = instance.index[leg.start], instance.index[leg.end]
            reached = 0.0
            for energy, start, reached in geometry.stretches(driven.vehicle, leg):
                parts[names[energy]].append((*ends, start, reached))
            if leg.distance and reached < 1 - 1e-6:
                parts["Out of range"].append((*ends, reached, 1.0))
    styles = {
        "Leg": (MUTED if "On fuel" in parts else ORANGE, 1.4, "solid"),
        "On fuel": (ORANGE, 1.4, "solid"),
        "On battery": (GREEN, 2.8, "solid"),
        "Out of range": (RED, 2, "dot"),
    }
    return (_lines(name, parts[name], points, *styles[name]) for name in styles if name in parts)


def _legs_by_vehicle(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    parts: dict[str | None, list[Part]] = defaultdict(list)
    for driven in evaluation.rounds:
        parts[driven.vehicle.name] += [
            (instance.index[leg.start], instance.index[leg.end], 0.0, 1.0) for leg in driven.legs
        ]
    used = Counter(driven.vehicle.name for driven in evaluation.rounds if driven.legs)
    for place, kind in enumerate(kind for kind in instance.fleet if used[kind.name]):
        turn, colour = divmod(place, len(VEHICLE_COLOURS))
        count = "" if kind.count is None else f" of {kind.count}"
        name = f"{literal(vehicle_label(kind), 40) or 'Vehicles'} ({used[kind.name]}{count})"
        style = VEHICLE_COLOURS[colour], 2, DASHES[turn % len(DASHES)]
        yield _lines(name, parts[kind.name], points, *style)


def _lines(
    name: str, parts: Sequence[Part], points: Floats, colour: str, width: float, dash: str
) -> Trace:
    starts, stops, *shares = map(np.array, zip(*parts, strict=True))
    along = np.column_stack([*shares, np.full(len(starts), np.nan)])[:, :, None]
    line = points[starts, None] + along * (points[stops] - points[starts])[:, None]
    return {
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
        (round_label(number, driven), leg)
        for number, driven in enumerate(evaluation.rounds, 1)
        for leg in driven.legs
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
            f"{label}: {literal(leg.start, 40)} to {literal(leg.end, 40)}"
            for label, leg in (legs[place] for place in long)
        ],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _nodes(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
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
            trace = _scatter(points[places], "markers") | _marks(group, points)
            trace["hovertext"] = [literal(one.id, 60) + notes.get(one.id, "") for one in members]
            if len(points if group else places) <= MOST_LABELS:
                trace |= _labels(members, RED if not group else INK if group[1] else MUTED)
            yield trace | {"hoverinfo": "text"}


def _marks(group: tuple[Kind, bool] | None, points: Floats) -> Trace:
    """For the nodes of a kind, visited or not, or for the unserved."""
    if group is None:
        marker = {"symbol": "x", "color": RED, "size": 11 * max(_shrink(points), 0.7)}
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
            "size": size * (1 if kind is Kind.DEPOT else _shrink(points)),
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


def _scatter(points: Floats, mode: str) -> Trace:
    return {
        "type": "scatter",
        "x": numbers(points[:, 0], 8),
        "y": numbers(points[:, 1], 8),
        "mode": mode,
    }


def _shrink(points: Floats) -> float:
    return 1.0 if len(points) < 150 else 0.85 if len(points) < 1000 else 0.45
