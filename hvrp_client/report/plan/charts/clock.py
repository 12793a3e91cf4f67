"""What charts along the time of day share: their axis, their bars and their frame."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from hvrp_client.report.charts.style import MUTED, Chart, axis, chart, numbers
from hvrp_client.report.plan.charts.labels import Trace
from hvrp_client.report.plan.times import clock
from hvrp_worker.problem.instance import Instance

Limits = tuple[float, float]

TICK_MINUTES = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
MOST_TICKS = 12
FRAME_HEIGHT = 76
TEXT_INSIDE = {
    "textposition": "inside",
    "insidetextanchor": "middle",
    "textangle": 0,
    "textfont": {"color": "white", "size": 10},
}


class Bar(NamedTuple):
    row: float
    start: float
    end: float
    note: str
    text: str = ""


def limits_of(bars: Iterable[Bar]) -> Limits:
    moments = [moment for bar in bars for moment in (bar.start, bar.end)] or [0.0, 1.0]
    margin = (max(moments) - min(moments) or 1.0) * 0.03
    return min(moments) - margin, max(moments) + margin


def bar_trace(name: str, bars: Sequence[Bar]) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": [bar.row for bar in bars],
        "base": numbers(bar.start for bar in bars),
        "x": numbers((bar.end - bar.start for bar in bars), 5),
        "hovertext": [bar.note for bar in bars],
        "hoverinfo": "text",
    }


def rows_chart(
    instance: Instance,
    traces: list[Trace],
    limits: Limits,
    labels: Sequence[tuple[str, str]],
    row_height: float,
    room_above: float = 0.5,
) -> Chart:
    """Each row has its label, and a shorter one for a phone."""
    step = math.ceil(14 / row_height)
    rows = axis(
        range=[len(labels) - 0.5, -room_above],
        tickvals=list(range(0, len(labels), step)),
        ticktext=[label for label, _ in labels[::step]],
        ticklabelstandoff=6,
        showgrid=False,
        showline=False,
        fixedrange=True,
    )
    return chart(
        traces,
        time_axis(instance, limits) | {"side": "top"},
        rows,
        height=round(FRAME_HEIGHT + row_height * len(labels)),
        margin={"l": 8, "r": 12, "t": 56, "b": 8},
        barmode="overlay",
        uniformtext={"mode": "hide", "minsize": 9},
        legend={"orientation": "h", "x": 0, "xref": "container", "y": 1, "yref": "container"}
        | {"yanchor": "top", "traceorder": "normal"},
        meta={"clock": instance.clock_times, "short_rows": [short for _, short in labels[::step]]},
    )


def time_axis(instance: Instance, limits: Limits) -> dict[str, Any]:
    """A page chooses the ticks again for its width and zoom, if the layout's `meta` has `clock`."""
    if not instance.clock_times:
        return axis(range=list(limits), exponentformat="none")
    start, end = (hours * 60 for hours in limits)
    least = (end - start) / MOST_TICKS
    step = next((size for size in TICK_MINUTES if size >= least), 1440 * math.ceil(least / 1440))
    ticks = [n * step / 60 for n in range(max(math.ceil(start / step), 0), int(end // step) + 1)]
    labels = [clock(tick).replace(" ", "<br>") for tick in ticks]
    style: dict[str, Any] = {"tickangle": 0, "tickfont": {"color": MUTED}}
    return axis(range=list(limits), tickvals=ticks, ticktext=labels, **style)
