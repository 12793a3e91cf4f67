"""A plan for people to read, as plain aligned text."""

import unicodedata
from collections.abc import Sequence

from hvrp_client.formats.plans.figures import (
    Figures,
    leg_figures,
    plan_figures,
    round_figures,
    unserved_customers,
)
from hvrp_client.formats.text import printable
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance

HEADINGS = {
    "to": "Stop",
    "kind": "Kind",
    "distance": "Distance",
    "arrival_hours": "Arrival",
    "battery_left": "Battery left",
    "tank_left": "Tank left",
    "battery_cost": "Battery cost",
    "fuel_cost": "Fuel cost",
    "cost": "Cost",
}
TEXT_COLUMNS = 2


def plan_text(instance: Instance, evaluation: Evaluation) -> str:
    """A table of legs for each round, then the totals. Broken rules are not listed."""
    rounds = [[leg_figures(instance, leg) for leg in driven.legs] for driven in evaluation.rounds]
    columns = _columns(instance, [leg for legs in rounds for leg in legs])
    header = [HEADINGS[column] for column in columns]
    tables = [
        [[_cell(column, leg[column]) for column in columns] for leg in legs] for legs in rounds
    ]
    widths = _widths([header, *(row for table in tables for row in table)])

    lines = []
    for number, (driven, table) in enumerate(zip(evaluation.rounds, tables, strict=True), 1):
        if table:
            start = printable(driven.legs[0].start)
            summary = _summary(instance, round_figures(instance, driven))
            lines.append(f"Round {number}, from {start}: {summary}")
            lines += [f"  {_aligned(row, widths)}" for row in (header, *table)]
        else:
            lines.append(f"Round {number} cannot be driven: {_stops(evaluation, number)}")
        lines.append("")
    return "\n".join([*lines, *_totals(instance, evaluation), *_unserved(instance, evaluation)])


def rounds_text(instance: Instance, evaluation: Evaluation) -> str:
    """One line for each round, and one for any unserved customers."""
    digits = len(str(len(evaluation.rounds)))
    lines = [
        f"Round {number:>{digits}}: {_stops(evaluation, number)}  "
        f"({_summary(instance, round_figures(instance, driven))})"
        for number, driven in enumerate(evaluation.rounds, 1)
    ]
    return "\n".join([*lines, *_unserved(instance, evaluation)])


def _columns(instance: Instance, legs: Sequence[Figures]) -> list[str]:
    vehicle = instance.fleet[0]
    repeats = set() if vehicle.battery and vehicle.tank else {"battery_cost", "fuel_cost"}
    return [
        column
        for column in HEADINGS
        if column not in repeats and any(leg[column] is not None for leg in legs)
    ]


def _totals(instance: Instance, evaluation: Evaluation) -> list[str]:
    totals = plan_figures(instance, evaluation)
    count = len(evaluation.rounds)
    lines = [f"Total: {count} round{'s' * (count != 1)}, {_summary(instance, totals)}"]
    for name, unit in (("battery", "kWh"), ("fuel", "units of fuel")):
        if totals[f"{name}_used"] is not None:
            lines.append(
                f"  On {name}: {_length(instance, totals[f'{name}_distance'])}, "
                f"{totals[f'{name}_used']:.2f} {unit}, cost {totals[f'{name}_cost']:.2f}"
            )
    return lines


def _unserved(instance: Instance, evaluation: Evaluation) -> list[str]:
    customers = unserved_customers(instance, evaluation)
    return [f"Unserved: {printable(', '.join(customers))}"] if customers else []


def _stops(evaluation: Evaluation, number: int) -> str:
    stops = evaluation.plan.rounds[number - 1]
    return printable((" > " if any(" " in stop for stop in stops) else " ").join(stops))


def _summary(instance: Instance, figures: Figures) -> str:
    parts = [_length(instance, figures["distance"])]
    if figures["hours"] is not None:
        parts.append(f"{_clock(figures['hours'])} h")
    if figures["load"]:
        parts.append(f"load {figures['load']:.10g}")
    return ", ".join([*parts, f"cost {figures['cost']:.2f}"])


def _length(instance: Instance, distance: float) -> str:
    unit = instance.distance_unit
    return f"{distance:.2f} {unit}" if unit else f"distance {distance:.2f}"


def _clock(hours: float) -> str:
    minutes = round(hours * 60)
    return f"{minutes // 60}:{minutes % 60:02}"


def _cell(column: str, value: str | float) -> str:
    if isinstance(value, str):
        return printable(value)
    return _clock(value) if column == "arrival_hours" else f"{value:.2f}"


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(_screen_width, column)) for column in zip(*rows, strict=True)]


def _aligned(row: Sequence[str], widths: Sequence[int]) -> str:
    cells = []
    for column, (text, width) in enumerate(zip(row, widths, strict=True)):
        padding = " " * (width - _screen_width(text))
        cells.append(text + padding if column < TEXT_COLUMNS else padding + text)
    return "  ".join(cells)


def _screen_width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (character for character in text if not unicodedata.combining(character))
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in visible)
