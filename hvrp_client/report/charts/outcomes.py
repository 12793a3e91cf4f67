"""Charts of how runs ended: distributions, heat maps, the race and the nights."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hvrp_client.analysis import series
from hvrp_client.analysis.comparison import Floats
from hvrp_client.analysis.results import Night
from hvrp_client.analysis.summary import Summary
from hvrp_client.analysis.wording import percent
from hvrp_client.report.charts.style import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    PALETTE,
    Chart,
    axis,
    chart,
    labelled_axis,
    literal,
    measure_axis,
    numbers,
    translucent,
)
from hvrp_client.report.tables import measure_format

STANDING_COLOURS = {"winner": GREEN, "leader": BLUE, "contender": BLUE}
MOST_DOTS = 60
MOST_WRITTEN_COLUMNS = 16
LABEL_WIDTH = 56
DARK_IS_CHEAP = [[0, "#4c97dc"], [0.15, "#82b7e6"], [0.45, "#c0daf1"], [1, "#f3f7fb"]]


def distribution_chart(summary: Summary, shown: Sequence[int]) -> Chart:
    standings = {place.configuration: place.standing for place in summary.verdict.ranking}
    traces: list[dict[str, Any]] = []
    for row, index in enumerate(shown):
        values = series.final_values(summary.arrays, index)
        colour = STANDING_COLOURS.get(standings[index], MUTED)
        corners = numbers(np.quantile(values, [0, 0.25, 0.5, 0.75, 1]))
        names = ("lowerfence", "q1", "median", "q3", "upperfence")
        traces.append(
            {
                "type": "box",
                "orientation": "h",
                "y": [row],
                **{name: [corner] for name, corner in zip(names, corners, strict=True)},
                "width": 0.6,
                "line": {"color": colour, "width": 1.2},
                "fillcolor": translucent(colour, 0.12),
                "hoverinfo": "x",
            }
        )
        if len(values) <= MOST_DOTS:
            scatter = (np.arange(len(values)) * 0.618 % 1 - 0.5) * 0.4
            traces.append(
                {
                    "type": "scatter",
                    "x": numbers(values),
                    "y": numbers(row + scatter, 4),
                    "mode": "markers",
                    "marker": {"color": translucent(colour, 0.5), "size": 4},
                    "hoverinfo": "skip",
                }
            )
    figures = [summary.statistics[index] for index in shown]
    traces.append(
        {
            "type": "scatter",
            "x": [one.mean for one in figures],
            "y": list(range(len(shown))),
            "error_x": {"array": [one.margin or 0 for one in figures], "color": INK, "width": 0},
            "mode": "markers",
            "marker": {"symbol": "diamond", "color": INK, "size": 8},
            "text": [literal(summary.label(index)) for index in shown],
            "hovertemplate": "%{text}<br>mean %{x}<extra></extra>",
        }
    )
    labels = [literal(summary.label(index), LABEL_WIDTH) for index in shown]
    return chart(
        traces,
        measure_axis(summary.arrays, "Final cost"),
        labelled_axis(labels, range=[len(shown) - 0.4, -0.6]),
        height=100 + len(shown) * (38 if len(shown) < 10 else 26),
        showlegend=False,
    )


def temperature_chart(summary: Summary) -> Chart:
    grid = series.temperature_grid(summary)
    write = measure_format(summary)
    means = np.full((len(grid.schedules), len(grid.temperatures)), np.nan)
    written, hover = np.full((2, *means.shape), "", dtype=object)
    is_short = np.asarray(series.falling_short(summary.arrays).any(1))
    for cell, configurations in grid.cells.items():
        mean, starred = summary.statistics[configurations[0]].mean, is_short[configurations[0]]
        means[cell], written[cell] = np.nan if starred else mean, write(mean) + " *" * int(starred)
        hover[cell] = f"{literal(summary.label(configurations[0]))}<br>mean {write(mean)}"
        if len(configurations) > 1:
            hover[cell] += f"<br>the best of {len(configurations):,} here"
    relative = any(label.endswith("×") for label in grid.temperatures)
    title = "Start temperature" + (" (× is times the cost scale)" if relative else "")
    return heat_map(
        means,
        written,
        hover,
        labelled_axis(grid.temperatures, title),
        grid.schedules,
        in_gaps=summary.arrays.several_instances,
    )


def instance_chart(summary: Summary, shown: Sequence[int], most_instances: int = 200) -> Chart:
    names = summary.arrays.names[:most_instances]
    gaps = series.instance_gaps(summary.arrays, shown)[:, :most_instances]
    written = np.array([["" if np.isnan(gap) else percent(gap) for gap in row] for row in gaps])
    is_short = series.falling_short(summary.arrays)[list(shown), :most_instances]
    written, gaps[is_short] = np.char.add(written, np.where(is_short, " *", "")), np.nan
    hover = [
        [f"{literal(name, 40)}: {gap}" for name, gap in zip(names, row, strict=True)]
        for row in written
    ]
    return heat_map(
        gaps,
        written,
        np.array(hover),
        labelled_axis([literal(name, 24) for name in names]),
        [literal(summary.label(index), LABEL_WIDTH) for index in shown],
        in_gaps=True,
    )


def heat_map(
    means: Floats, written: Any, hover: Any, x: dict[str, Any], rows: list[str], in_gaps: bool
) -> Chart:
    roomy = means.shape[1] <= MOST_WRITTEN_COLUMNS
    trace = {
        "type": "heatmap",
        "z": [numbers(row) for row in means],
        "hovertext": hover.tolist(),
        "hoverinfo": "text",
        "hoverongaps": False,
        "colorscale": DARK_IS_CHEAP,
        "colorbar": {
            "title": {"text": "Mean gap" if in_gaps else "Mean cost"},
            "tickformat": ".3~%" if in_gaps else ",.6~r",
            "thickness": 12,
            "outlinewidth": 0,
        },
        "xgap": 2 if roomy else 0.5,
        "ygap": 2,
    }
    if roomy:
        trace |= {"text": written.tolist(), "texttemplate": "%{text}", "textfont": {"color": INK}}
    height = max(220, 130 + len(rows) * (40 if len(rows) < 10 else 24))
    return chart(
        [trace], x, labelled_axis(rows, autorange="reversed"), height=height, showlegend=False
    )


def race_chart(summary: Summary) -> Chart:
    curve = series.race_curve(summary.arrays)
    trace = {
        "type": "scatter",
        "x": numbers(curve.x),
        "y": numbers(curve.y),
        "mode": "lines+markers",
        "line": {"color": BLUE, "shape": "hv"},
        "fill": "tozeroy",
        "fillcolor": translucent(BLUE, 0.12),
        "hovertemplate": "%{y} left after %{x} seeds<extra></extra>",
    }
    configurations, seeds = summary.arrays.shape[0], len(summary.arrays.results.seeds)
    return chart(
        [trace],
        axis("Seeds run", range=[0, seeds * 1.01], **_whole_ticks(seeds)),
        axis(
            "Configurations left", range=[0, configurations * 1.05], **_whole_ticks(configurations)
        ),
        height=280,
        showlegend=False,
    )


def _whole_ticks(largest: int) -> dict[str, int]:
    return {"dtick": 1} if largest < 10 else {}


def night_chart(nights: Sequence[Night]) -> Chart:
    by_instance = series.night_costs(nights)
    several = len(by_instance) > 1
    dates = [literal(night.date, 24) for night in nights]
    traces = []
    for number, (name, costs) in enumerate(by_instance.items()):
        best, colour = np.nanmin(costs), PALETTE[number % len(PALETTE)]
        own = np.array([night.own_costs.get(name, np.nan) for night in nights])
        line = {"mode": "lines+markers", "line": {"color": colour, "width": 1.6}}
        ring = {"color": colour, "symbol": "circle-open", "size": 9}
        rings = {"mode": "markers", "marker": ring, "showlegend": False}
        traces += [
            {
                "type": "scatter",
                "y": numbers((values - best) / (best or 1) if several else values),
                "customdata": numbers(values),
                "name": literal(name, 40),
                "legendgroup": str(number),
                "hovertemplate": "%{customdata:,}",
                **look,
            }
            for values, look in ((costs, line), (own, rings))
            if not np.isnan(values).all()
        ]
    ticks = list(range(len(dates) - 1, -1, -(len(dates) // 10 + 1)))
    return chart(
        traces,
        axis("Night", tickvals=ticks, ticktext=[dates[tick] for tick in ticks]),
        axis("Cost, above the best plan", tickformat=".3~%")
        if several
        else axis("Best cost", exponentformat="none"),
        height=300,
        showlegend=several,
    )
