"""The battery and the tank along a plan's rounds."""

import math
from collections.abc import Sequence

from hvrp_client.report.charts.style import (
    FAINT,
    LEGEND_ABOVE,
    Chart,
    axis,
    chart,
    literal,
    numbers,
)
from hvrp_client.report.plan import geometry
from hvrp_client.report.plan.map import ENERGY_COLOURS
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind


def level_chart(instance: Instance, evaluation: Evaluation, rounds: Sequence[int]) -> Chart:
    """Some rounds, counted from 0, laid end to end."""
    corners: list[geometry.Level] = []
    ranges = geometry.limited_ranges(instance)
    starts = [0.0]
    for place in rounds:
        driven = evaluation.rounds[place]
        corners += [
            corner._replace(distance=starts[-1] + corner.distance)
            for corner in geometry.levels(instance, driven)
        ]
        corners.append(geometry.Level(math.nan, dict.fromkeys(ranges, math.nan), None))
        starts.append(starts[-1] + driven.distance)
    unit = f" {instance.distance_unit}" if instance.distance_unit else ""
    traces = [
        {
            "type": "scatter",
            "x": numbers([corner.distance for corner in corners], 6),
            "y": numbers([corner.shares[kind] for corner in corners], 3),
            "text": [literal(corner.stop or "", 40) for corner in corners],
            "mode": "lines",
            "line": {"color": ENERGY_COLOURS[kind], "width": 2},
            "name": f"{'Battery' if kind is Kind.CHARGER else 'Tank'} (range {full:,.6g}{unit})",
            "hovertemplate": "%{y:.0%} %{text}",
        }
        for kind, full in ranges.items()
    ]
    borders = [
        {"type": "line", "x0": start, "x1": start, "y0": 0, "y1": 1, "yref": "paper"}
        | {"line": {"color": FAINT, "width": 1}}
        for start in starts
    ]
    headings = [
        {"text": f"Round {place + 1}", "x": (start + end) / 2, "y": 1.09, "showarrow": False}
        for place, start, end in zip(rounds, starts, starts[1:], strict=False)
    ]
    return chart(
        traces,
        axis("Distance driven" + (f" ({unit.strip()})" if unit else ""), showgrid=False),
        axis("Range left", tickformat=".0%", range=[-0.03, 1.16], tickvals=[0, 0.25, 0.5, 0.75, 1]),
        height=290,
        shapes=borders,
        annotations=headings,
        legend=LEGEND_ABOVE,
    )
