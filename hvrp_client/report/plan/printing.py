"""A plan for people to read, as plain aligned text."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from hvrp_client.formats.text import printable
from hvrp_client.report.plan.figures import (
    Figures,
    plan_figures,
    round_figures,
    unserved_reasons,
)
from hvrp_client.report.plan.itinerary import (
    TEXT_COLUMNS,
    Row,
    cost_causes,
    fleet_rows,
    stop_rows,
    vehicle_label,
    without_empty_columns,
)
from hvrp_client.report.plan.times import duration_text, moment_text
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance


def plan_text(instance: Instance, evaluation: Evaluation) -> str:
    """A table for each round, then the totals. Broken rules are not listed."""
    tables = [stop_rows(instance, one) for one in evaluation.rounds]
    # Aligned as one table, so that the columns stay put from round to round.
    aligned = iter(_table([row for table in tables for row in table]))
    header = next(aligned, "")
    lines = []
    for number, (driven, table) in enumerate(zip(evaluation.rounds, tables, strict=True), 1):
        if table:
            about = [f"Round {number}", *_vehicle(driven), _origin(instance, driven)]
            lines.append(f"{', '.join(about)}: {_round_summary(instance, driven)}")
            lines += [header, *islice(aligned, len(table))]
        else:
            lines.append(f"Round {number} cannot be driven: {_stops(evaluation, number)}")
        lines.append("")
    lines += _totals(instance, evaluation)
    return "\n".join([*lines, *_unserved(instance, evaluation)])


def rounds_text(instance: Instance, evaluation: Evaluation) -> str:
    """One line for each round, then any unserved customers."""
    digits = len(str(len(evaluation.rounds)))
    lines = []
    for number, driven in enumerate(evaluation.rounds, 1):
        about = [*_vehicle(driven), *_departure(instance, driven), _round_summary(instance, driven)]
        lines.append(
            f"Round {number:>{digits}}: {_stops(evaluation, number)}  ({', '.join(about)})"
        )
    return "\n".join([*lines, *_unserved(instance, evaluation)])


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
    if len(causes := cost_causes(totals)) > 1:
        listed = ", ".join(f"{cause} {cost:z.2f}" for cause, cost in causes.items())
        lines.append(f"  Cost by cause: {listed}")
    if instance.vehicle and instance.vehicle.count:
        lines.append(f"  Vehicles used: {count} of {instance.vehicle.count}")
    return lines + _table(fleet_rows(instance, evaluation))


def _unserved(instance: Instance, evaluation: Evaluation) -> list[str]:
    """A reason names its customer, or else holds for several and is given once, at the top."""
    unserved = unserved_reasons(instance, evaluation)
    counts = Counter(reason for known in unserved.values() for reason in known)
    reasons = sorted(counts, key=lambda reason: counts[reason] == 1)
    lines = [f"Unserved: {', '.join(unserved)}", *(f"  {reason}" for reason in reasons)]
    return list(map(printable, lines)) if unserved else []


def _stops(evaluation: Evaluation, number: int) -> str:
    stops = evaluation.plan.rounds[number - 1]
    return printable((" > " if any(" " in stop for stop in stops) else " ").join(stops))


def _vehicle(driven: Round) -> list[str]:
    return [printable(vehicle_label(driven.vehicle))] if driven.vehicle.name else []


def _origin(instance: Instance, driven: Round) -> str:
    return " ".join([f"from {printable(driven.legs[0].start)}", *_departure(instance, driven)])


def _departure(instance: Instance, driven: Round) -> list[str]:
    """Without a window, nothing ties a round to a time of day."""
    is_set = instance.has_windows and driven.departure is not None
    return [f"at {moment_text(instance, driven.departure)}"] if is_set else []


def _round_summary(instance: Instance, driven: Round) -> str:
    return _summary(instance, round_figures(instance, driven))


def _summary(instance: Instance, figures: Figures) -> str:
    parts = [_length(instance, figures["distance"])]
    if duration := duration_text(instance, figures["hours"]):
        parts.append(f"{duration} h" if instance.clock_times else f"duration {duration}")
    if figures["load"]:
        parts.append(f"load {figures['load']:.10g}")
    return ", ".join([*parts, f"cost {figures['cost']:.2f}"])


def _length(instance: Instance, distance: float) -> str:
    unit = instance.distance_unit
    return f"{distance:.2f} {unit}" if unit else f"distance {distance:.2f}"


def _table(rows: Sequence[Row]) -> list[str]:
    """The line of headings, then one for each row."""
    rows = without_empty_columns(rows)
    columns = []
    for heading in rows[0] if rows else ():
        cells = [heading, *(printable(row[heading]) for row in rows)]
        widths = list(map(_screen_width, cells))
        widest = max(widths)
        columns.append(
            [
                cell + " " * (widest - width)
                if heading in TEXT_COLUMNS
                else " " * (widest - width) + cell
                for cell, width in zip(cells, widths, strict=True)
            ]
        )
    return [f"  {'  '.join(cells)}".rstrip() for cells in zip(*columns, strict=True)]


def _screen_width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (character for character in text if not unicodedata.combining(character))
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in visible)
