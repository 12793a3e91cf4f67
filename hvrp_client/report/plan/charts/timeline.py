"""A plan's day as bars along a time axis: driving, waiting, serving, resting and refilling."""

import math
from collections.abc import Iterator, Sequence

from hvrp_client.report.charts.style import (
    BLUE,
    GREEN,
    ORANGE,
    Chart,
    literal,
    numbers,
    translucent,
)
from hvrp_client.report.plan.changes import planned_from
from hvrp_client.report.plan.charts.clock import (
    TEXT_INSIDE,
    Bar,
    Limits,
    bar_trace,
    limits_of,
    rows_chart,
)
from hvrp_client.report.plan.charts.labels import RED, Trace, stop_names, stop_title, vehicle_names
from hvrp_client.report.plan.charts.spans import Span, charging_beside, spans
from hvrp_client.report.plan.itinerary import load_text
from hvrp_client.report.plan.tasks import break_text
from hvrp_client.report.plan.times import period_text, slack_text, window_text, window_used
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node

COLOURS = {
    "Driving": "#aebac7",
    "Waiting": "#d9a400",
    "Loading": "#3d4b5a",
    "Serving": BLUE,
    "Break": "#b8459b",
    "Charging": GREEN,
    "Refuelling": ORANGE,
}
UNITS = {"Charging": "kWh", "Refuelling": "units"}
HATCHED = {"pattern": {"shape": "/", "size": 5, "solidity": 0.45, "bgcolor": "white"}}
MOST_NAMED_BARS = 150
WINDOW_LANES = 5
OVERVIEW_HEIGHT = 900

Activities = list[tuple[str, Bar]]


def timeline_chart(
    instance: Instance, evaluation: Evaluation, rounds: Sequence[int], overview: bool = False
) -> Chart:
    """A row for each of the `rounds`, counted from 0. An overview is small, and has no windows."""
    chosen = [evaluation.rounds[place] for place in rounds]
    names = stop_names({stay.stop for driven in chosen for stay in driven.stays}, 16)
    bars, beside = (
        [
            (
                span.activity,
                _bar(instance, driven, span, row, names, f"Round {rounds[row] + 1}<br>"),
            )
            for row, driven in enumerate(chosen)
            for span in spans_of(instance, driven)
        ]
        for spans_of in (spans, charging_beside)
    )
    limits = limits_of(bar for _, bar in bars)
    windows = [] if overview else list(_window_lines(instance, chosen, limits))
    if overview:
        row_height = min(max(OVERVIEW_HEIGHT / len(rounds), 1), 20)
    else:
        row_height = (56 if len(rounds) <= 12 else 42) if windows else 28
    named = not overview and len(bars) <= MOST_NAMED_BARS
    traces = [*_activities(bars, beside, 0.4 if windows else 0.6, named), *windows]
    labels = list(_round_labels(instance, evaluation, rounds))
    figure = rows_chart(instance, traces, limits, labels, row_height, 0.68 if windows else 0.5)
    if (now := planned_from(evaluation.plan)) is not None:
        line = {"type": "line", "x0": now, "x1": now, "y0": 0, "y1": 1, "yref": "paper"}
        style = {"line": {"color": RED, "width": 1.5, "dash": "dot"}, "showlegend": True}
        figure["layout"]["shapes"] = [line | style | {"name": "Planned again"}]
    return figure


def round_chart(instance: Instance, driven: Round) -> Chart:
    """One round, with a row for each stop."""
    stops = [stay.stop for stay in driven.stays]
    names, short = stop_names(stops, 24), stop_names(stops, 12)
    bars, beside = (
        [(s.activity, _bar(instance, driven, s, s.stop, names)) for s in spans_of(instance, driven)]
        for spans_of in (spans, charging_beside)
    )
    limits = limits_of(bar for _, bar in bars)
    windows = [
        window
        for row, stop in enumerate(stops)
        for window in _windows(instance, instance.node(stop), row, limits)
    ]
    band = {"marker": {"color": translucent(BLUE, 0.13)}, "width": 0.86, "legendrank": 1001}
    traces = [bar_trace("Window", windows) | band] if windows else []
    labels = [(names[stop], short[stop]) for stop in stops]
    return rows_chart(instance, [*traces, *_activities(bars, beside, 0.5)], limits, labels, 24)


def _round_labels(
    instance: Instance, evaluation: Evaluation, rounds: Sequence[int]
) -> Iterator[tuple[str, str]]:
    vehicles = vehicle_names(instance, 22)
    depots = stop_names((depot.id for depot in instance.depots), 20)
    starts = {driven.stays[0].stop for driven in evaluation.rounds if driven.stays}
    for place in rounds:
        driven = evaluation.rounds[place]
        depot = depots.get(driven.stays[0].stop, "") if len(starts) > 1 else ""
        vehicle = vehicles[driven.vehicle.name] if instance.vehicles else ""
        parts = list(filter(None, [vehicle, "depot " * depot.isdecimal() + depot]))
        number = str(place + 1)
        yield " · ".join([number, *parts]) if parts else f"Round {number}", number


def _bar(
    instance: Instance,
    driven: Round,
    span: Span,
    row: int,
    names: dict[str, str],
    heading: str = "",
) -> Bar:
    stay = driven.stays[span.stop]
    node, text = instance.node(stay.stop), names[stay.stop]
    word = {"Driving": " to", "Serving": ""}.get(span.activity, " at")
    period = period_text(instance, span.start, span.end)
    lines = [f"{heading}{span.activity}{word} {stop_title(node)}", period]
    if span.activity == "Break":
        rest = next(rest for rest in driven.breaks if rest.begins == span.start)
        lines, text = (
            [f"{heading}Break {literal(break_text(instance, driven, rest), 300)}"],
            "Break",
        )
    elif span.activity == "Loading":
        for number, trip in enumerate(driven.trips, 1):
            if trip.first == span.stop:
                text = f"Trip {number}" if len(driven.trips) > 1 else ""
                lines.append(
                    ": ".join(filter(None, [text, literal(load_text(instance, trip.load))]))
                )
    elif span.activity in UNITS:
        paid = f", paid {stay.paid:.2f}" if stay.paid else ""
        lines.append(f"{stay.bought:.2f} {UNITS[span.activity]}{paid}")
    elif span.activity != "Driving":
        lines += [f"Window {window_text(instance, node)}"] * node.has_window
        lines += [f"Slack {slack_text(instance, stay.slack)}"] * (stay.slack is not None)
    return Bar(row, span.start, span.end, "<br>".join(filter(None, lines)), text)


def _windows(instance: Instance, node: Node, row: float, limits: Limits) -> Iterator[Bar]:
    """As far as they are on the chart."""
    for opens, closes in node.spans if node.has_window else ():
        start, end = max(opens, limits[0]), min(closes, limits[1])
        if start <= end:
            yield Bar(row, start, end, _window_note(instance, node))


def _window_note(instance: Instance, node: Node) -> str:
    return f"{stop_title(node)}<br>Window {window_text(instance, node)}"


def _activities(
    bars: Activities, beside: Activities, thickness: float, named: bool = False
) -> Iterator[Trace]:
    for activity, colour in COLOURS.items():
        if chosen := [bar for name, bar in bars if name == activity]:
            # The outline keeps a short stay visible.
            outline = {"color": colour, "width": 0 if activity in ("Driving", "Waiting") else 1}
            marker = {"color": colour, "line": outline} | (HATCHED if activity == "Waiting" else {})
            trace = bar_trace(activity, chosen) | {"marker": marker, "width": thickness}
            if named and activity not in ("Driving", "Waiting"):
                trace |= {"text": [bar.text for bar in chosen], **TEXT_INSIDE}
            yield trace
    if beside:
        below = [bar._replace(row=bar.row + thickness / 2 + 0.07) for _, bar in beside]
        yield bar_trace("Plugged in", below) | {"marker": {"color": "#4cc79e"}, "width": 0.12}


def _window_lines(instance: Instance, rounds: Sequence[Round], limits: Limits) -> Iterator[Trace]:
    """Above each round's bar, a line for each window, with a dot where the stay begins."""
    lines: list[tuple[float, float]] = []
    dots: dict[bool, list[Bar]] = {False: [], True: []}
    for row, driven in enumerate(rounds):
        visits = ((instance.node(stay.stop), stay.begins or 0.0) for stay in driven.stays)
        bound = (one for one in visits if one[0].has_window and one[0].kind is not Kind.DEPOT)
        for lane, (node, begins) in enumerate(bound):
            height = row - 0.27 - 0.08 * (lane % WINDOW_LANES)
            for window in _windows(instance, node, height, limits):
                lines += [(end, height) for end in (window.start, window.end, math.nan)]
            _, latest = window_used(node, begins)
            is_late = latest is not None and begins > latest + 1e-6
            dots[is_late].append(Bar(height, begins, begins, _window_note(instance, node)))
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
