"""Charts of a study: its scenarios' costs, savings, CO2 and vehicles."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from hvrp_client.analysis.study import Axis, ScenarioResult, StudyResults
from hvrp_client.analysis.verdicts.savings import saving_on
from hvrp_client.analysis.wording import amount
from hvrp_client.report.charts.outcomes import LABEL_WIDTH, heat_map
from hvrp_client.report.charts.style import (
    FAINT,
    INK,
    LEGEND_ABOVE,
    PALETTE,
    Chart,
    axis,
    chart,
    labelled_axis,
    literal,
    numbers,
)

CAUSES = {"fixed": "sending out", "time": "paid hours", "stations": "stations' surcharge"}
COST_TITLE = "Cost a day"
MOST_LABELLED = 24


def mean_of(scenario: ScenarioResult, figure: str) -> float:
    values = [getattr(day, figure) for day in scenario.days.values()]
    return fmean(values) if values and None not in values else np.nan


def _name(scenario: ScenarioResult) -> str:
    """A star marks one that is cheap by leaving customers out."""
    is_short = any(day.unserved for day in scenario.days.values())
    return literal(scenario.label, LABEL_WIDTH) + " *" * is_short


def _colour(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def _stacked(
    shown: Sequence[ScenarioResult], parts: Mapping[str, list[float]], title: str
) -> Chart:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "x": numbers(values),
            "name": literal(name, 40),
            "marker": {"color": _colour(number)},
            "hovertemplate": "%{x:,.2f}",
        }
        for number, (name, values) in enumerate(parts.items())
    ]
    return chart(
        traces,
        axis(title, exponentformat="none"),
        labelled_axis(list(map(_name, shown)), autorange="reversed"),
        barmode="relative",
        height=130 + 30 * len(shown),
        legend=LEGEND_ABOVE | {"traceorder": "normal"},
    )


def _keys(shown: Iterable[ScenarioResult], table: str) -> list[str]:
    days = (day for scenario in shown for day in scenario.days.values())
    return list(dict.fromkeys(key for day in days for key in getattr(day, table)))


def cause_chart(shown: Sequence[ScenarioResult]) -> Chart:
    parts = {
        CAUSES.get(cause, cause): [
            fmean(day.costs.get(cause, 0.0) for day in one.days.values()) for one in shown
        ]
        for cause in _keys(shown, "costs")
    }
    return _stacked(shown, {key: part for key, part in parts.items() if any(part)}, COST_TITLE)


def vehicle_chart(shown: Sequence[ScenarioResult], figure: str, title: str) -> Chart:
    def mean_use(scenario: ScenarioResult, kind: str) -> float:
        uses = (day.kinds.get(kind) for day in scenario.days.values())
        return fmean(getattr(use, figure) if use else 0 for use in uses)

    parts = {kind: [mean_use(one, kind) for one in shown] for kind in _keys(shown, "kinds")}
    return _stacked(shown, parts, title)


def saving_chart(study: StudyResults, shown: Sequence[ScenarioResult]) -> Chart:
    baseline, traces = study.scenarios[0].days, []
    for number, scenario in enumerate(shown):
        pairs = [(scenario.days.get(day), baseline.get(day)) for day in study.days]
        alike = [not a or not b or a.unserved == b.unserved for a, b in pairs]
        traces.append(
            {
                "type": "scatter",
                "y": numbers(saving_on(a, b) if a and b else np.nan for a, b in pairs),
                "mode": "lines+markers",
                "line": {"color": _colour(number), "width": 1.2},
                "marker": {"symbol": ["circle" if same else "x" for same in alike], "size": 7},
                "name": literal(scenario.label, LABEL_WIDTH),
                "hovertemplate": "%{y:,.2f}",
            }
        )
    return chart(
        traces,
        labelled_axis([literal(day, 24) for day in study.days]),
        axis("Saving", zeroline=True, zerolinecolor=INK, rangemode="tozero", exponentformat="none"),
        hovermode="x unified",
        legend=LEGEND_ABOVE,
    )


def _values(study: StudyResults, scenario: ScenarioResult) -> str:
    labels = (one.labels[at] for one, at in zip(study.axes, scenario.varied, strict=True))
    return literal(", ".join(labels), 24)


def co2_chart(study: StudyResults, shown: Sequence[ScenarioResult]) -> Chart:
    names = list(dict.fromkeys(one.name for one in shown))
    traces = []
    for number, name in enumerate(names):
        own = [one for one in shown if one.name == name]
        symbols = ["diamond" if one is study.scenarios[0] else "circle" for one in own]
        is_short = [any(day.unserved for day in one.days.values()) for one in own]
        symbols = [one + "-open" * short for one, short in zip(symbols, is_short, strict=True)]
        traces.append(
            {
                "type": "scatter",
                "x": numbers(mean_of(one, "co2") for one in own),
                "y": numbers(mean_of(one, "cost") for one in own),
                "mode": "markers+text" if len(shown) <= MOST_LABELLED else "markers",
                "text": [_values(study, one) for one in own],
                "textposition": "top center",
                "cliponaxis": False,
                "marker": {"color": _colour(number), "symbol": symbols, "size": 12},
                "name": literal(name, LABEL_WIDTH),
                "hovertext": list(map(_name, own)),
                "hovertemplate": "%{hovertext}<br>%{y:,.2f} and %{x:,.1f} kg<extra></extra>",
            }
        )
    return chart(traces, axis("CO2 a day (kg)"), axis(COST_TITLE, exponentformat="none"))


def curve_chart(scenarios: Sequence[ScenarioResult], along: Axis, place: int) -> Chart:
    """A line for each named scenario. They differ in no other axis."""
    traces = []
    for number, name in enumerate(dict.fromkeys(one.name for one in scenarios)):
        own = [one for one in scenarios if one.name == name]
        points = sorted(
            ((along.numbers or range(len(along.labels)))[one.varied[place]], order, one)
            for order, one in enumerate(own)
        )
        is_short = [mean_of(one, "unserved") > 0 for *_, one in points]
        traces.append(
            {
                "type": "scatter",
                "x": [x for x, *_ in points],
                "y": numbers(mean_of(one, "cost") for *_, one in points),
                "mode": "lines+markers" if along.numbers else "markers",
                "line": {"color": _colour(number), "width": 1.6},
                "marker": {"size": 9, "symbol": ["circle" + "-open" * one for one in is_short]},
                "name": literal(name, LABEL_WIDTH),
                "hovertemplate": "%{y:,.2f}",
            }
        )
    x = _axis_of(along)
    if along.numbers and len(along.numbers) <= len(x["tickvals"]):
        x |= {"tickvals": along.numbers, "gridcolor": FAINT}
    elif along.numbers:
        x = axis(literal(along.path))
    return chart(traces, x, axis(COST_TITLE, exponentformat="none"), showlegend=len(traces) > 1)


def _axis_of(varied: Axis) -> dict[str, Any]:
    return labelled_axis([literal(label, 24) for label in varied.labels], literal(varied.path))


def grid_chart(scenarios: Sequence[ScenarioResult], across: Axis, down: Axis) -> Chart:
    """Of scenarios that differ in the first two axes alone. Leaving customers out has no colour."""
    costs = np.full((len(down.labels), len(across.labels)), np.nan)
    written = np.full(costs.shape, "", dtype=object)
    for one in scenarios:
        if one.days:
            cell, is_short = (one.varied[1], one.varied[0]), mean_of(one, "unserved") > 0
            written[cell] = amount(cost := mean_of(one, "cost")) + " *" * is_short
            costs[cell] = np.nan if is_short else cost
    drawn = heat_map(costs, written, written, _axis_of(across), _axis_of(down)["ticktext"], False)
    drawn["layout"]["yaxis"] = _axis_of(down) | {"autorange": "reversed"}
    return drawn
