"""A plan's map: its legs, by energy, vehicle or round, and its nodes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_client.report.charts.style import (
    FAINT,
    GREEN,
    LEGEND_ABOVE,
    MUTED,
    ORANGE,
    PALETTE,
    Chart,
    axis,
    chart,
    literal,
    numbers,
    translucent,
)
from hvrp_client.report.plan.charts import geometry
from hvrp_client.report.plan.charts.labels import RED, Trace, stop_names, vehicle_names
from hvrp_client.report.plan.charts.marks import MOST_LABELS, node_traces, scatter, shrink
from hvrp_client.report.plan.energies import stretches
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import Plan

Colouring = Literal["energy", "vehicle", "round"]
Part = tuple[int, int, int, float, float]
"""A leg's round, its two places, and the shares of its length between which it is drawn."""

# Neighbours differ most. Green and orange come last, because they mean the two energies elsewhere.
COLOURS = (*(PALETTE[place] for place in (0, 3, 5, 6, 7, 4)), GREEN, ORANGE)
DASHES = ("solid", "dash", "dot")
MOST_ARROWS = 600
MOST_NUMBERED_ROUNDS = 40


def colourings(instance: Instance, plan: Plan) -> list[Colouring]:
    """Those that tell this plan's legs apart, the most telling first."""
    telling: dict[Colouring, bool] = {
        "vehicle": bool(instance.vehicles),
        "energy": any(kind.battery and (kind.tank or instance.vehicles) for kind in instance.fleet),
        "round": len(plan.rounds) > 1,
    }
    return [by for by, tells in telling.items() if tells] or ["energy"]


def map_chart(instance: Instance, evaluation: Evaluation, by: Colouring) -> Chart:
    """What belongs to one round says so in its `meta` or `name`, so a page can show it alone."""
    points = geometry.positions(instance)
    frame = geometry.frame(instance, evaluation.plan, points)
    stretch = 1.0  # How much longer a unit of y is than one of x.
    if instance.is_geographic:
        stretch = 1 / max(math.cos(math.radians(frame[:, 1].mean())), 0.05)
        x, y = axis("Longitude"), axis("Latitude")
    elif instance.coordinates is None:
        x = axis("Laid out from the distances: not a true map")
        y = axis()
        for side in (x, y):
            side |= {"showticklabels": False, "showgrid": False, "showline": False}
    else:
        x, y = axis(), axis()
    legs = {"energy": _legs_by_energy, "vehicle": _legs_by_vehicle, "round": _legs_by_round}[by]
    traces = [
        *legs(instance, evaluation, points),
        *_arrows(instance, evaluation, points, frame, stretch),
        *node_traces(instance, evaluation, points, frame),
    ]
    x |= {"range": frame[:, 0].tolist()}
    y |= {"range": frame[:, 1].tolist(), "scaleanchor": "x", "scaleratio": stretch}
    height = 480 if len(points) <= MOST_LABELS else 640
    annotations = [*_round_numbers(instance, evaluation, points), *_depot_names(instance, points)]
    extras = {"annotations": annotations, "shapes": list(_zones(instance, frame))}
    return chart(traces, x, y, height=height, legend=LEGEND_ABOVE, **extras)


def _zones(instance: Instance, frame: Floats) -> Iterator[Trace]:
    for number, rings in enumerate(geometry.zone_rings(instance, np.ptp(frame[:, 0]) / 4000)):
        corners = ("L".join(f"{x:.9g},{y:.9g}" for x, y in ring.tolist()) for ring in rings)
        yield {
            "type": "path",
            "path": "".join(f"M{ring}Z" for ring in corners),
            "fillrule": "evenodd",
            "fillcolor": translucent(GREEN, 0.11),
            "line": {"color": GREEN, "width": 1, "dash": "dash"},
            "layer": "below",
            "name": "Zone: no fuel",
            "showlegend": number == 0,
            "legendrank": 1004,
        }


def _round_numbers(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """Just beyond a round's farthest stop, or on its longest leg where stops have labels."""
    labelled = len(points) <= MOST_LABELS
    if not 1 < len(evaluation.rounds) <= MOST_NUMBERED_ROUNDS:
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
        label = {"text": f"<b>{number}</b>", "name": "round", "showarrow": False}
        yield {"x": x, "y": y, **label, **style}


def _depot_names(instance: Instance, points: Floats) -> Iterator[Trace]:
    if len(points) > MOST_LABELS and 1 < len(instance.depots) <= MOST_LABELS:
        names = stop_names((depot.id for depot in instance.depots), 24)
        for depot in instance.depots:
            x, y = points[instance.index[depot.id]].tolist()
            name = "Depot " * depot.id.isdecimal() + names[depot.id]
            label = {"text": name, "bgcolor": "white", "bordercolor": FAINT}
            yield {"x": x, "y": y, "yshift": -19, "showarrow": False, **label}


def _legs_by_energy(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """A line for each energy, and one for what a plan that breaks the rules cannot drive."""
    parts: dict[str, list[Part]] = defaultdict(list)
    for number, driven in enumerate(evaluation.rounds, 1):
        names = {Kind.CHARGER: "On battery", Kind.FUEL: "On fuel" if driven.vehicle.tank else "Leg"}
        for leg in driven.legs:
            ends = number, instance.index[leg.start], instance.index[leg.end]
            reached = 0.0
            for energy, start, reached, _ in stretches(instance, driven.vehicle, leg):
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
    for number, driven in enumerate(evaluation.rounds, 1):
        parts[driven.vehicle.name] += _whole_legs(instance, number, driven)
    names = vehicle_names(instance, 30)
    used = Counter(driven.vehicle.name for driven in evaluation.rounds if driven.legs)
    for place, kind in enumerate(kind for kind in instance.fleet if used[kind.name]):
        turn, colour = divmod(place, len(COLOURS))
        count = "" if kind.count is None else f" of {kind.count}"
        name = f"{names[kind.name] or 'Vehicles'} ({used[kind.name]}{count})"
        style = COLOURS[colour], 2, DASHES[turn % len(DASHES)]
        yield _lines(name, parts[kind.name], points, *style)


def _legs_by_round(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """The colours repeat, so the rounds' numbers stand on the map instead of in the legend."""
    for turn, colour in enumerate(COLOURS):
        rounds = list(enumerate(evaluation.rounds, 1))[turn :: len(COLOURS)]
        if parts := [part for one in rounds for part in _whole_legs(instance, *one)]:
            yield _lines("Leg", parts, points, colour, 2, "solid") | {"showlegend": False}


def _whole_legs(instance: Instance, number: int, driven: Round) -> list[Part]:
    index = instance.index
    return [(number, index[leg.start], index[leg.end], 0.0, 1.0) for leg in driven.legs]


def _lines(
    name: str, parts: Sequence[Part], points: Floats, colour: str, width: float, dash: str
) -> Trace:
    rounds, starts, stops, *shares = map(np.array, zip(*parts, strict=True))
    along = np.column_stack([*shares, np.full(len(starts), np.nan)])[:, :, None]
    line = points[starts, None] + along * (points[stops] - points[starts])[:, None]
    return {
        **scatter(line.reshape(-1, 2), "lines"),
        "name": name,
        "line": {"color": colour, "width": width * shrink(points), "dash": dash},
        "hoverinfo": "skip",
        "meta": {"rounds": rounds.tolist()},
    }


def _arrows(
    instance: Instance, evaluation: Evaluation, points: Floats, frame: Floats, stretch: float
) -> Iterator[Trace]:
    """The direction of each leg that is long enough to carry one."""
    legs = [
        (number, leg) for number, driven in enumerate(evaluation.rounds, 1) for leg in driven.legs
    ]
    if not 0 < len(legs) <= MOST_ARROWS:
        return
    starts = points[[instance.index[leg.start] for _, leg in legs]]
    steps = points[[instance.index[leg.end] for _, leg in legs]] - starts
    long = np.flatnonzero(np.hypot(*steps.T) > np.ptp(frame, axis=0).max() / 16)
    angles = np.degrees(np.arctan2(steps[long, 0], steps[long, 1] * stretch))
    yield {
        **scatter(starts[long] + 0.58 * steps[long], "markers"),
        "marker": {"symbol": "arrow", "angle": numbers(angles, 4), "size": 8, "color": MUTED},
        "hovertext": [
            f"Round {number}: {literal(leg.start)} to {literal(leg.end)}"
            for number, leg in (legs[place] for place in long)
        ],
        "hoverinfo": "text",
        "showlegend": False,
        "meta": {"rounds": [legs[place][0] for place in long]},
    }
