"""A plan's day as bars along a time axis: driving, waiting, serving and refilling."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from hvrp_client.report.charts.style import (
    BLUE,
    GREEN,
    MUTED,
    ORANGE,
    Chart,
    axis,
    chart,
    literal,
    numbers,
    translucent,
)
from hvrp_client.report.plan.charts.labels import RED, Trace
from hvrp_client.report.plan.itinerary import vehicle_label
from hvrp_client.report.plan.times import clock, moment_text, window_text
from hvrp_worker.problem.evaluation import Evaluation, Round, Stay
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

COLOURS = {
    "Driving": "#aebac7",
    "Waiting": "#d9a400",
    "Serving": BLUE,
    "Charging": GREEN,
    "Refuelling": ORANGE,
}
REFILLS = {Kind.CHARGER: ("Charging", "kWh"), Kind.FUEL: ("Refuelling", "units")}
HATCHED = {"pattern": {"shape": "/", "size": 5, "solidity": 0.45, "bgcolor": "white"}}
NAME_INSIDE = {
    "textposition": "inside",
    "insidetextanchor": "middle",
    "textangle": 0,
    "textfont": {"color": "white", "size": 10},
}
MOST_NAMED_BARS = 150
TICK_MINUTES = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
MOST_TICKS = 12
WINDOW_LANES = 5
FRAME_HEIGHT = 76
OVERVIEW_HEIGHT = 900


class Span(NamedTuple):
    """One activity, at or on the way to the stop of this number. The depot is stop 0."""

    activity: str
    stop: int
    start: float
    end: float


class _Bar(NamedTuple):
    row: float
    start: float
    end: float
    note: str
    stop: str = ""


def spans(instance: Instance, driven: Round) -> list[Span]:
    """They follow each other without a gap, from the departure to the return."""
    found = []
    last: float | None = None
    for number, stay in enumerate(driven.stays):
        if stay.arrives is None or stay.begins is None or stay.leaves is None:
            return []
        activity = "Serving" if stay.price is None else REFILLS[instance.node(stay.stop).kind][0]
        moments = [stay.arrives if last is None else last, stay.arrives, stay.begins, stay.leaves]
        for name, (start, end) in zip(
            ("Driving", "Waiting", activity), pairwise(moments), strict=True
        ):
            # A stop that takes no time is still a stop.
            if end - start > 1e-9 or (name == activity and 0 < number < len(driven.legs)):
                found.append(Span(name, number, start, end))
        last = stay.leaves
    return found


def timeline_chart(
    instance: Instance, evaluation: Evaluation, rounds: Sequence[int], overview: bool = False
) -> Chart:
    """A row for each of the `rounds`, counted from 0. An overview is small, and has no windows."""
    chosen = [evaluation.rounds[place] for place in rounds]
    labels = [_round_label(instance, place + 1, evaluation.rounds[place]) for place in rounds]
    bars = [
        (span.activity, _bar(instance, driven, span, row, f"Round {rounds[row] + 1}<br>"))
        for row, driven in enumerate(chosen)
        for span in spans(instance, driven)
    ]
    limits = _limits(bars)
    windows = [] if overview else list(_window_lines(instance, chosen, limits))
    if overview:
        row_height = min(max(OVERVIEW_HEIGHT / len(rounds), 1), 20)
    else:
        row_height = (56 if len(rounds) <= 12 else 42) if windows else 28
    named = not overview and len(bars) <= MOST_NAMED_BARS
    traces = [*_activities(bars, 0.4 if windows else 0.7, named), *windows]
    above = 0.68 if windows else 0.5
    return _frame(instance, traces, limits, labels, row_height, above)


def round_chart(instance: Instance, driven: Round) -> Chart:
    """One round, with a row for each stop."""
    bars = [(s.activity, _bar(instance, driven, s, s.stop, "")) for s in spans(instance, driven)]
    limits = _limits(bars)
    windows = [
        _window(instance, node, row, limits)
        for row, stay in enumerate(driven.stays)
        if (node := instance.node(stay.stop)).has_window
    ]
    band = {"marker": {"color": translucent(BLUE, 0.13)}, "width": 0.86, "legendrank": 1001}
    traces = [_bars("Window", windows) | band] if windows else []
    labels = [literal(stay.stop, 24) for stay in driven.stays]
    return _frame(instance, [*traces, *_activities(bars, 0.5)], limits, labels, 24, 0.5)


def _round_label(instance: Instance, number: int, driven: Round) -> str:
    depot = driven.stays[0].stop if driven.stays and len(instance.depots) > 1 else ""
    depot = f"depot {depot}" if depot.isdecimal() else depot
    vehicle = vehicle_label(driven.vehicle) if instance.vehicles else ""
    parts = [literal(part, 20) for part in (vehicle, depot) if part]
    return " · ".join([str(number), *parts]) if parts else f"Round {number}"


def _bar(instance: Instance, driven: Round, span: Span, row: int, heading: str) -> _Bar:
    stay = driven.stays[span.stop]
    node = instance.node(stay.stop)
    word = {"Driving": " to", "Serving": ""}.get(span.activity, " at")
    times = " to ".join(moment_text(instance, moment) for moment in (span.start, span.end))
    note = f"{heading}{span.activity}{word} {literal(node.id, 40)}<br>{times}"
    if span.activity in ("Charging", "Refuelling"):
        note += f"<br>{stay.bought:.2f} {REFILLS[node.kind][1]}"
        note += f", paid {stay.paid:.2f}" if stay.paid else ""
    elif span.activity != "Driving" and node.has_window:
        note += f"<br>Window {window_text(instance, node)}"
    return _Bar(row, span.start, span.end, note, literal(node.id, 16))


def _with_windows(instance: Instance, stays: Sequence[Stay]) -> Iterator[tuple[Node, Stay]]:
    return ((node, stay) for stay in stays if (node := instance.node(stay.stop)).has_window)


def _window(instance: Instance, node: Node, row: float, limits: tuple[float, float]) -> _Bar:
    """An open end runs to the chart's edge."""
    start = max(limits[0] if node.earliest is None else node.earliest, limits[0])
    end = min(limits[1] if node.latest is None else node.latest, limits[1])
    note = f"{literal(node.id, 40)}<br>Window {window_text(instance, node)}"
    return _Bar(row, start, max(start, end), note)


def _limits(bars: Sequence[tuple[str, _Bar]]) -> tuple[float, float]:
    start = min((bar.start for _, bar in bars), default=0.0)
    end = max((bar.end for _, bar in bars), default=1.0)
    margin = (end - start or 1.0) * 0.03
    return start - margin, end + margin


def _activities(
    bars: Sequence[tuple[str, _Bar]], thickness: float, named: bool = False
) -> Iterator[Trace]:
    for activity, colour in COLOURS.items():
        if chosen := [bar for name, bar in bars if name == activity]:
            # The outline keeps a short stay visible.
            outline = {"color": colour, "width": 0 if activity in ("Driving", "Waiting") else 1}
            marker = {"color": colour, "line": outline} | (HATCHED if activity == "Waiting" else {})
            trace = _bars(activity, chosen) | {"marker": marker, "width": thickness}
            if named and activity not in ("Driving", "Waiting"):
                trace |= {"text": [bar.stop for bar in chosen], **NAME_INSIDE}
            yield trace


def _bars(name: str, bars: Sequence[_Bar]) -> Trace:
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


def _window_lines(
    instance: Instance, rounds: Sequence[Round], limits: tuple[float, float]
) -> Iterator[Trace]:
    """Above each round's bar, a line for each window, with a dot where the stay begins."""
    lines: list[tuple[float, float]] = []
    dots: dict[bool, list[_Bar]] = {False: [], True: []}
    for row, driven in enumerate(rounds):
        for lane, (node, stay) in enumerate(_with_windows(instance, driven.stays[1:-1])):
            window = _window(instance, node, row - 0.27 - 0.08 * (lane % WINDOW_LANES), limits)
            lines += [(end, window.row) for end in (window.start, window.end, math.nan)]
            begins = stay.begins or 0.0
            dots[begins > window.end + 1e-6].append(window._replace(start=begins))
    if lines:
        yield {
            "type": "scatter",
            "mode": "lines",
            "name": "Window",
            "legendgroup": "windows",
            "x": numbers(moment for moment, _ in lines),
            "y": numbers(row for _, row in lines),
            "line": {"color": translucent(BLUE, 0.45), "width": 1.5},
            "hoverinfo": "skip",
        }
    for late, marks in dots.items():
        if marks:
            yield {
                "type": "scatter",
                "mode": "markers",
                "name": "Late" if late else "Begins",
                "legendgroup": "windows",
                "showlegend": late,
                "x": numbers(mark.start for mark in marks),
                "y": numbers(mark.row for mark in marks),
                "marker": {"color": RED, "size": 8, "symbol": "x"}
                if late
                else {"color": BLUE, "size": 4},
                "hovertext": [mark.note for mark in marks],
                "hoverinfo": "text",
            }


def _frame(
    instance: Instance,
    traces: list[Trace],
    limits: tuple[float, float],
    labels: Sequence[str],
    row_height: float,
    room_above: float,
) -> Chart:
    step = math.ceil(14 / row_height)
    rows = axis(
        range=[len(labels) - 0.5, -room_above],
        tickvals=list(range(0, len(labels), step)),
        ticktext=list(labels[::step]),
        ticklabelstandoff=6,
        showgrid=False,
        showline=False,
        fixedrange=True,
    )
    times = axis(range=list(limits), side="top", **_ticks(instance, limits))
    return chart(
        traces,
        times,
        rows,
        height=round(FRAME_HEIGHT + row_height * len(labels)),
        margin={"l": 8, "r": 12, "t": 56, "b": 8},
        barmode="overlay",
        uniformtext={"mode": "hide", "minsize": 9},
        legend={"orientation": "h", "x": 0, "xref": "container", "y": 1, "yref": "container"}
        | {"yanchor": "top", "traceorder": "normal"},
    )


def _ticks(instance: Instance, limits: tuple[float, float]) -> dict[str, Any]:
    if not instance.clock_times:
        return {"exponentformat": "none"}
    start, end = (hours * 60 for hours in limits)
    least = (end - start) / MOST_TICKS
    step = next((size for size in TICK_MINUTES if size >= least), 1440 * math.ceil(least / 1440))
    ticks = [n * step / 60 for n in range(max(math.ceil(start / step), 0), int(end // step) + 1)]
    labels, day_before = [], ""
    for time, _, day in (clock(tick).partition(" ") for tick in ticks):
        labels.append(time if day == day_before else f"{time}<br>{day}")
        day_before = day
    return {"tickvals": ticks, "ticktext": labels, "tickangle": 0, "tickfont": {"color": MUTED}}
