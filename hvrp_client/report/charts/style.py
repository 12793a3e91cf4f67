"""What all charts share: colours, the frame, and text and numbers made fit for Plotly."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.wording import shortened, significant_digits
from hvrp_client.formats.text import printable

Chart = dict[str, Any]

INK = "#1c2733"
MUTED = "#5d6b7a"
FAINT = "#b9c2cc"
GRID = "#e9edf1"
BLUE = "#1f66b3"
GREEN = "#12906a"
ORANGE = "#d9701a"
PALETTE = (BLUE, ORANGE, GREEN, "#b8459b", "#6b54c6", "#b39500", "#2aa5c9", "#8c564b")
FONT = '-apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif'
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"}

# Plotly reads HTML tags, %{templates} and $formulas$ in text, but not when written as entities.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})


def literal(text: str, width: int = 200) -> str:
    """A user's text, written so that Plotly shows it as it is."""
    return shortened(printable(text), width).translate(_ENTITIES)


def numbers(values: Iterable[float], digits: int = 7) -> list[float | None]:
    """Short in JSON. What is not finite becomes None, which breaks a line."""
    array = np.asarray(values if isinstance(values, np.ndarray) else list(values), dtype=float)
    listed, digits = array.tolist(), significant_digits(array, digits)
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in listed]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 10, "font": {"size": 12, "color": MUTED}},
        "gridcolor": GRID,
        "linecolor": FAINT,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "SI",
        "minexponent": 4,
        "separatethousands": True,
        **options,
    }


def measure_axis(arrays: RunArrays, title: str, instance: int | None = None) -> dict[str, Any]:
    """For costs, or for gaps where several instances are pooled."""
    if instance is None and arrays.several_instances:
        return axis(
            f"{title}, above the {arrays.baseline_name}", tickformat=".3~p", hoverformat=".3~p"
        )
    return axis(title, hoverformat=",.9~r", exponentformat="none")


def labelled_axis(labels: list[str], title: str = "", **options: Any) -> dict[str, Any]:
    """Places 0, 1, ... with labels, since Plotly would read categories as numbers or dates."""
    step = len(labels) // 45 + 1
    ticks = {"tickvals": list(range(0, len(labels), step)), "ticktext": labels[::step]}
    return axis(title, showgrid=False, **ticks, **options)


def chart(
    traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Chart:
    return {
        "data": traces,
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "height": 380,
            "margin": {"l": 20, "r": 20, "t": 28, "b": 20},
            "font": {"family": FONT, "size": 12, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
            "hoverlabel": {"namelength": -1},
            "showlegend": True,
            "legend": {"tracegroupgap": 0},
            **layout,
        },
    }
