"""The battery and the tank along a plan's rounds."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from hvrp_client.report.charts.style import (
    FAINT,
    LEGEND_ABOVE,
    Chart,
    axis,
    chart,
    literal,
    numbers,
)
from hvrp_client.report.plan.charts import geometry
from hvrp_client.report.plan.charts.labels import ENERGY_COLOURS, Trace, vehicle_names
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

NAMES = {Kind.CHARGER: "Battery", Kind.FUEL: "Tank"}
CHARACTERS_ACROSS = 130


def level_chart(instance: Instance, evaluation: Evaluation, rounds: Sequence[int]) -> Chart:
    """Some rounds, counted from 0, laid end to end."""
    chosen = [evaluation.rounds[place] for place in rounds]
    starts = list(accumulate((driven.distance for driven in chosen), initial=0.0))
    unit = f" {instance.distance_unit}" if instance.distance_unit else ""
    placed = list(zip(starts, chosen, strict=False))
    kinds = dict.fromkeys(kind for one in chosen for kind in geometry.limited_ranges(one.vehicle))
    traces = [trace for kind in kinds for trace in _lines(instance, kind, placed, unit)]
    borders = [
        {"type": "line", "x0": start, "x1": start, "y0": 0, "y1": 1, "yref": "paper"}
        | {"line": {"color": FAINT, "width": 1}}
        for start in starts
    ]
    names = vehicle_names(instance, 22)
    headings = [
        {"text": _heading(place + 1, names[driven.vehicle.name], driven.distance, starts[-1])}
        | {"name": str(place + 1), "x": start + driven.distance / 2, "y": 1.02}
        | {"yanchor": "bottom", "showarrow": False}
        for place, (start, driven) in zip(rounds, placed, strict=True)
    ]
    top = 1.26 if instance.vehicles else 1.16
    return chart(
        traces,
        axis("Distance driven" + (f" ({unit.strip()})" if unit else ""), showgrid=False),
        axis("Range left", tickformat=".0%", range=[-0.03, top], tickvals=[0, 0.25, 0.5, 0.75, 1]),
        height=290,
        shapes=borders,
        annotations=headings,
        legend=LEGEND_ABOVE,
        meta={"short_headings": True},
    )


def _heading(number: int, vehicle: str, distance: float, total: float) -> str:
    """As much as has room above the round."""
    room = CHARACTERS_ACROSS * distance / total if total else 0
    title = f"Round {number}" if room > 8 else str(number)
    return f"{title}<br>{vehicle}" if 0 < len(vehicle) < room else title


def _lines(
    instance: Instance, kind: Kind, placed: Sequence[tuple[float, Round]], unit: str
) -> Iterator[Trace]:
    """One energy's level, and its reserve where there is one. NaN parts the rounds."""
    corners: list[tuple[float, float, str]] = []
    reserves: list[tuple[float, float]] = []
    ranges = set()
    for start, driven in placed:
        if (energy := driven.vehicle.energies.get(kind)) and energy.range:
            ranges.add(energy.range)
            corners += [
                (start + corner.distance, corner.shares[kind], literal(corner.stop or ""))
                for corner in geometry.levels(instance, driven)
            ]
            corners.append((math.nan, math.nan, ""))
            if energy.reserve:
                ends = (start, start + driven.distance, math.nan)
                reserves += [(end, energy.reserve) for end in ends]
    distances, shares, stops = zip(*corners, strict=True)
    yield {
        "type": "scatter",
        "x": numbers(distances, 6),
        "y": numbers(shares, 3),
        "text": list(stops),
        "mode": "lines",
        "line": {"color": ENERGY_COLOURS[kind], "width": 2},
        "name": NAMES[kind] + (f" (range {min(ranges):,.6g}{unit})" if len(ranges) == 1 else ""),
        "hovertemplate": "%{y:.0%} %{text}",
    }
    if reserves:
        yield {
            "type": "scatter",
            "x": numbers((distance for distance, _ in reserves), 6),
            "y": [share for _, share in reserves],
            "mode": "lines",
            "line": {"color": ENERGY_COLOURS[kind], "width": 1, "dash": "dot"},
            "name": f"{NAMES[kind]} reserve",
            "hoverinfo": "skip",
        }
