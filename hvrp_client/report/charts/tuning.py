"""Charts of a tuning: its search over time, each parameter against cost, and their importance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hvrp_client.analysis.results import DEFAULTS, Tuning
from hvrp_client.analysis.series import Searched
from hvrp_client.analysis.summary import Summary
from hvrp_client.report.charts.style import (
    BLUE,
    GREEN,
    INK,
    LEGEND_ABOVE,
    ORANGE,
    Chart,
    axis,
    chart,
    labelled_axis,
    literal,
    measure_axis,
    numbers,
    translucent,
)

SHOWN_QUANTILE = 0.9


def search_chart(summary: Summary, tuning: Tuning, searched: Searched) -> Chart:
    traces = _dots(summary, tuning, searched, searched.first_runs)
    if tuning.leaders:
        runs, leaders = map(list, zip(*tuning.leaders, strict=True))
        last = tuning.ranking[0] if tuning.ranking else leaders[-1]
        traces.append(
            {
                "type": "scatter",
                "x": [*runs, max(runs[-1], int(searched.counts.sum()))],
                "y": numbers(searched.means[[*leaders, last]]),
                "mode": "lines",
                "line": {"color": INK, "width": 1.6, "shape": "hv"},
                "name": "The leader then",
                "hoverinfo": "skip",
            }
        )
    return _chart(summary, searched, traces, axis("Runs so far"))


def parameter_chart(summary: Summary, tuning: Tuning, searched: Searched, key: str) -> Chart:
    configurations = summary.arrays.results.configurations
    values: list[Any] = [one.settings.given().get(key) for one in configurations]
    if tuning.scales[key] == "list":
        values = ["unset" if value is None else str(value) for value in values]
        names = sorted(set(values))
        scatter = (np.arange(len(values)) * 0.618 % 1 - 0.5) * 0.5
        places = [names.index(value) for value in values] + scatter
        x = labelled_axis(names, key, range=[-0.6, len(names) - 0.4])
    else:
        places, x = np.array(values, dtype=float), axis(key, type=tuning.scales[key])
        if tuning.scales[key] == "log":
            x |= _round_ticks(places)
    return _chart(summary, searched, _dots(summary, tuning, searched, places), x)


def _round_ticks(values: Any) -> dict[str, Any]:
    """Plotly labels the steps between powers of ten by one digit, so that 0.05 reads as 5."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    ticks = [float(f"{digit}e{power}") for power in range(-9, 16) for digit in (1, 2, 5)]
    inside = [tick for tick in ticks if low <= tick <= high]
    return {"tickvals": inside} if 3 <= len(inside) <= 16 else {}


def importance_chart(tuning: Tuning) -> Chart:
    keys = sorted(tuning.importance, key=lambda key: -tuning.importance[key])
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": numbers([tuning.importance[key] for key in keys], 3),
        "marker": {"color": BLUE},
        "texttemplate": "%{x:.0%}",
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    return chart(
        [trace],
        axis("Share of the variation in cost", tickformat=".0%", range=[0, 1.05]),
        labelled_axis(keys, autorange="reversed"),
        height=110 + 30 * len(keys),
        showlegend=False,
    )


def _dots(summary: Summary, tuning: Tuning, searched: Searched, x: Any) -> list[dict[str, Any]]:
    def trace(name: str, shown: Sequence[int], **marker: Any) -> dict[str, Any]:
        sizes = 5 + 13 * np.sqrt(searched.counts[shown] / searched.counts.max(initial=1))
        return {
            "type": "scatter",
            "x": numbers(x[shown]),
            "y": numbers(searched.means[shown]),
            "mode": "markers",
            "marker": {"size": numbers(sizes, 3), "line": {"width": 0}, "opacity": 1, **marker},
            "text": [literal(summary.label(index)) for index in shown],
            "customdata": searched.counts[shown].tolist(),
            "hovertemplate": "%{text}<br>mean %{y} of %{customdata} runs<extra></extra>",
            "name": name,
        }

    ran = np.flatnonzero(searched.counts).tolist()
    tried = [index for index in ran if index not in (DEFAULTS, tuning.chosen)]
    traces = [trace("Tried", tried, color=translucent(BLUE, 0.4))]
    if tuning.chosen is not None:
        traces.append(trace("Chosen", [tuning.chosen], color=GREEN, symbol="diamond"))
    return traces


def _chart(
    summary: Summary, searched: Searched, traces: list[dict[str, Any]], x: dict[str, Any]
) -> Chart:
    """Zoomed in past the dearest settings, with a line at the defaults' mean."""
    y, means = measure_axis(summary.arrays, "Mean cost"), searched.means[searched.counts > 0]
    defaults, shapes = float(searched.means[DEFAULTS]), []
    low, high = means.min(), np.fmax(np.quantile(means, SHOWN_QUANTILE), defaults)
    if means.max() - low > 2 * (high - low) > 0:
        y["range"] = [float(low - (high - low) / 15), float(high + (high - low) / 4)]
    if searched.counts[DEFAULTS]:
        line = {"color": ORANGE, "width": 1.4, "dash": "dash"}
        across = {"xref": "paper", "x0": 0, "x1": 1, "y0": defaults, "y1": defaults}
        shapes = [{"type": "line", **across, "line": line, "name": "Defaults", "showlegend": True}]
    return chart(traces, x, y, shapes=shapes, legend=LEGEND_ABOVE | {"itemsizing": "constant"})
