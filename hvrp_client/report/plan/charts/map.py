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
)
from hvrp_client.report.plan.charts import geometry
from hvrp_client.report.plan.charts.labels import RED, Trace, round_label
from hvrp_client.report.plan.charts.marks import MOST_LABELS, node_traces, scatter, shrink
from hvrp_client.report.plan.itinerary import vehicle_label
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import Plan

Colouring = Literal["energy", "vehicle", "round"]
Part = tuple[int, int, float, float]
"""A leg's two places, and the shares of its length between which it is drawn."""

# Green and orange come last, because they mean the two energies elsewhere.
COLOURS = (*(colour for colour in PALETTE if colour not in (GREEN, ORANGE)), GREEN, ORANGE)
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
    legs = {"energy": _legs_by_energy, "vehicle": _legs_by_vehicle, "round": _legs_by_round}[by]
    traces = [
        *legs(instance, evaluation, points),
        *_arrows(instance, evaluation, points, stretch),
        *node_traces(instance, evaluation, points),
    ]
    y |= {"scaleanchor": "x", "scaleratio": stretch}
    height = 480 if len(points) <= MOST_LABELS else 640
    annotations = [*_round_numbers(instance, evaluation, points), *_depot_names(instance, points)]
    return chart(traces, x, y, height=height, legend=LEGEND_ABOVE, annotations=annotations)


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
        parts[driven.vehicle.name] += _whole_legs(instance, driven)
    used = Counter(driven.vehicle.name for driven in evaluation.rounds if driven.legs)
    for place, kind in enumerate(kind for kind in instance.fleet if used[kind.name]):
        turn, colour = divmod(place, len(COLOURS))
        count = "" if kind.count is None else f" of {kind.count}"
        name = f"{literal(vehicle_label(kind), 40) or 'Vehicles'} ({used[kind.name]}{count})"
        style = COLOURS[colour], 2, DASHES[turn % len(DASHES)]
        yield _lines(name, parts[kind.name], points, *style)


def _legs_by_round(instance: Instance, evaluation: Evaluation, points: Floats) -> Iterator[Trace]:
    """The colours repeat, so the rounds' numbers stand on the map instead of in the legend."""
    for turn, colour in enumerate(COLOURS):
        rounds = evaluation.rounds[turn :: len(COLOURS)]
        if parts := [part for driven in rounds for part in _whole_legs(instance, driven)]:
            yield _lines("Leg", parts, points, colour, 2, "solid") | {"showlegend": False}


def _whole_legs(instance: Instance, driven: Round) -> list[Part]:
    return [(instance.index[leg.start], instance.index[leg.end], 0.0, 1.0) for leg in driven.legs]


def _lines(
    name: str, parts: Sequence[Part], points: Floats, colour: str, width: float, dash: str
) -> Trace:
    starts, stops, *shares = map(np.array, zip(*parts, strict=True))
    along = np.column_stack([*shares, np.full(len(starts), np.nan)])[:, :, None]
    line = points[starts, None] + along * (points[stops] - points[starts])[:, None]
    return {
        **scatter(line.reshape(-1, 2), "lines"),
        "name": name,
        "line": {"color": colour, "width": width * shrink(points), "dash": dash},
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
        **scatter(starts[long] + 0.58 * steps[long], "markers"),
        "marker": {"symbol": "arrow", "angle": numbers(angles, 4), "size": 8, "color": MUTED},
        "hovertext": [
            f"{label}: {literal(leg.start, 40)} to {literal(leg.end, 40)}"
            for label, leg in (legs[place] for place in long)
        ],
        "hoverinfo": "text",
        "showlegend": False,
    }
