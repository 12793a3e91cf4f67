"""Charts of how runs went: convergence, one run's trace, time to target and acceptance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hvrp_client.analysis.convergence import Band, Clock, band
from hvrp_client.analysis.results import Run
from hvrp_client.analysis.series import Curve, acceptance_curve, performance_profiles, target_curve
from hvrp_client.analysis.summary import Summary
from hvrp_client.report.charts.style import (
    BLUE,
    FAINT,
    INK,
    LEGEND_ABOVE,
    ORANGE,
    PALETTE,
    Chart,
    axis,
    chart,
    literal,
    measure_axis,
    numbers,
    translucent,
)

CLOCK_TITLES = {"iteration": "Iteration", "seconds": "Seconds"}
MOST_GREY_CURVES = 200
LEGEND_WIDTH = 56
LONG_RUN = 200


def featured(summary: Summary) -> list[int]:
    """The best configurations, as many as there are colours."""
    return summary.ranked[: len(PALETTE)]


def convergence_chart(
    summary: Summary, shown: Sequence[int], clock: Clock, instance: int | None = None
) -> Chart:
    arrays = summary.arrays
    bands = {index: found for index in shown if (found := band(arrays, index, clock, instance))}
    traces = _grey_curves(summary, shown, clock) if instance is None else []
    for index, found in bands.items():
        traces.append(
            {
                "type": "scatter",
                "x": numbers(np.concatenate([found.moments, found.moments[::-1]]), 5),
                "y": numbers(np.concatenate([found.lower, found.upper[::-1]]), 6),
                "mode": "none",
                "fill": "toself",
                "fillcolor": translucent(_colour(shown, index), 0.12 if len(bands) < 5 else 0.07),
                "legendgroup": str(index),
                "showlegend": False,
                "hoverinfo": "skip",
            }
        )
    traces += [
        _line(summary, shown, index, Curve(found.moments, found.mean))
        for index, found in bands.items()
    ]
    x = _clock_axis(clock, [found.moments[-1] for found in bands.values()])
    y = measure_axis(arrays, "Best cost so far", instance)
    longest = np.fmax.reduce(arrays.iterations[list(shown)], axis=None, initial=0)
    if bands and longest > LONG_RUN and x["type"] == "linear":
        y |= _range_past_the_start(list(bands.values()))
    return chart(traces, x, y)


def _grey_curves(summary: Summary, shown: Sequence[int], clock: Clock) -> list[dict[str, Any]]:
    others = [index for index in summary.curves if index not in shown]
    curves = [summary.curves[index][clock] for index in others[:MOST_GREY_CURVES]]
    if not curves:
        return []
    return [
        {
            "type": "scatter",
            "x": numbers(np.concatenate([np.append(one.moments, np.nan) for one in curves]), 4),
            "y": numbers(np.concatenate([np.append(one.overall, np.nan) for one in curves]), 6),
            "mode": "lines",
            "line": {"color": translucent(FAINT, 0.6), "width": 0.8},
            "name": f"the next {len(curves):,}",
            "legendrank": 2000,
            "hoverinfo": "skip",
        }
    ]


def _range_past_the_start(bands: Sequence[Band]) -> dict[str, Any]:
    """First plans are so dear that showing them would flatten the part that matters."""
    low = min(min(found.lower[-1], found.mean[-1]) for found in bands)
    high = max(
        np.interp(found.moments[-1] / 20, found.moments, np.maximum(found.mean, found.upper))
        for found in bands
    )
    span = high - low
    return {"range": [float(low - span / 20), float(high + span / 8)]} if span > 0 else {}


def target_chart(summary: Summary, shown: Sequence[int], clock: Clock) -> Chart:
    curves = {index: target_curve(summary.arrays, index, clock) for index in shown}
    return chart(
        [_line(summary, shown, index, curve, "hv") for index, curve in curves.items()],
        _clock_axis(clock, [curve.x[-1] for curve in curves.values()]),
        axis("Runs that have reached the target", tickformat=".0%", range=[-0.02, 1.02]),
        height=320,
    )


def profile_chart(summary: Summary, shown: Sequence[int]) -> Chart:
    curves = performance_profiles(summary.arrays, shown)
    return chart(
        [_line(summary, shown, index, curve, "hv") for index, curve in curves.items()],
        axis("Mean cost, above the best configuration's", tickformat=".3~p"),
        axis("Instances", tickformat=".0%", range=[-0.02, 1.02]),
        height=320,
    )


def acceptance_chart(summary: Summary, shown: Sequence[int]) -> Chart:
    curves = {index: curve for index in shown if (curve := acceptance_curve(summary.arrays, index))}
    return chart(
        [_line(summary, shown, index, curve) for index, curve in curves.items()],
        _clock_axis("iteration", [curve.x[-1] for curve in curves.values()]),
        axis("Candidates accepted", tickformat=".1~%", rangemode="tozero"),
        height=320,
    )


def trace_chart(run: Run) -> Chart:
    if run.trace is None:
        raise ValueError(f"run {run.run_id} has no trace: choose a done run of the first seeds.")
    rows = run.trace
    common = {"type": "scatter", "x": rows["iteration"].tolist()}
    dots = {"color": translucent(ORANGE, 0.6), "size": 5 if len(rows) < LONG_RUN else 3}
    traces = [
        {"name": "Candidate", "y": numbers(rows["candidate"]), "mode": "markers", "marker": dots},
        {
            "name": "Current",
            "y": numbers(rows["current"]),
            "mode": "lines",
            "line": {"color": BLUE, "width": 1.6},
            "customdata": numbers(rows["temperature"], 3),
            "hovertemplate": "%{y} at temperature %{customdata}",
        },
        {
            "name": "Best",
            "y": numbers(rows["best"]),
            "mode": "lines",
            "line": {"color": INK, "width": 1.2, "dash": "dot", "shape": "hv"},
        },
    ]
    return chart(
        [common | trace for trace in traces],
        axis("Iteration"),
        axis("Cost", exponentformat="none"),
        legend=LEGEND_ABOVE,
        hovermode="x unified",
    )


def _colour(shown: Sequence[int], index: int) -> str:
    return PALETTE[shown.index(index) % len(PALETTE)]


def _line(
    summary: Summary, shown: Sequence[int], index: int, curve: Curve, shape: str = "linear"
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": numbers(curve.x),
        "y": numbers(curve.y),
        "mode": "lines" if len(curve.x) > 1 else "markers",
        "line": {
            "color": _colour(shown, index),
            "width": 2.6 if index == summary.verdict.leader else 1.6,
            "shape": shape,
        },
        "name": literal(summary.label(index), LEGEND_WIDTH),
        "legendgroup": str(index),
    }


def _clock_axis(clock: Clock, ends: Sequence[float]) -> dict[str, Any]:
    """Logarithmic if a linear axis would squeeze the shortest runs out of sight."""
    lengths = [end for end in ends if end > 0]
    if lengths and max(lengths) > 12 * min(lengths):
        return axis(f"{CLOCK_TITLES[clock]} (logarithmic)", type="log", dtick=1)
    return axis(CLOCK_TITLES[clock], type="linear")
