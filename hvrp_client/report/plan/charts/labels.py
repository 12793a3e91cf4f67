"""The colours and the words that a plan's charts share."""

from typing import Any

from hvrp_client.report.charts.style import GREEN, ORANGE, literal
from hvrp_client.report.plan.itinerary import vehicle_label
from hvrp_worker.problem.evaluation import Round
from hvrp_worker.problem.nodes import Kind

Trace = dict[str, Any]

RED = "#c62828"
ENERGY_COLOURS = {Kind.CHARGER: GREEN, Kind.FUEL: ORANGE}


def round_label(number: int, driven: Round, separator: str = ", ") -> str:
    """With its vehicle, if that has a name. Fit for Plotly."""
    parts = [f"Round {number}", literal(vehicle_label(driven.vehicle), 24)]
    return separator.join(filter(None, parts))
