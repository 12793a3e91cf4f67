"""A plan for people to read, as plain aligned text."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from hvrp_client.formats.text import printable
from hvrp_client.report.plan.changes import Changes, briefings, changes_heading
from hvrp_client.report.plan.figures import (
    Figures,
    plan_figures,
    round_figures,
    unserved_reasons,
)
from hvrp_client.report.plan.itinerary import (
    TEXT_COLUMNS,
    Row,
    co2_text,
    cost_causes,
    fleet_rows,
    leaves_fullest,
    load_text,
    round_title,
    site_rows,
    stop_rows,
    vehicle_label,
    without_empty_columns,
)
from hvrp_client.report.plan.notices import plan_notices, socket_conflicts
from hvrp_client.report.plan.tasks import stop_tasks
from hvrp_client.report.plan.times import duration_text, is_scheduled, moment_text, slack_text
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance


def plan_text(instance: Instance, evaluation: Evaluation, changes: Changes = ()) -> str:
    """A table for each round, then the totals. Broken rules are not listed."""
    tables = [stop_rows(instance, one) for one in evaluation.rounds]
    # Aligned as one table, so that the columns stay put from round to round.
    aligned = iter(_table([row for table in tables for row in table]))
    header = next(aligned, "")
    lines = []
    for number, (driven, table) in enumerate(zip(evaluation.rounds, tables, strict=True), 1):
        if table:
            about = f"{round_title(number, driven)}, {_origin(instance, driven)}"
            lines += [printable(f"{about}: {_round_summary(instance, driven)}"), header]
            for tasks in stop_tasks(instance, driven, settled=evaluation.plan.settled_of(number)):
                lines += [next(aligned), *(f"      {printable(task)}" for task in tasks)]
        else:
            lines.append(f"Round {number} cannot be driven: {_stops(evaluation, number)}")
        lines.append("")
    lines += map(printable, _totals(instance, evaluation))
    lines += map(printable, plan_notices(instance, evaluation))
    lines += _unserved(instance, evaluation)
    if changes:
        lines += ["", f"{changes_heading(instance, evaluation)}:"]
        told = briefings(instance, evaluation, changes)
        lines += (printable(f"  {one.title}: {one.text}") for one in told)
    return "\n".join(lines)


def rounds_text(instance: Instance, evaluation: Evaluation) -> str:
    """One line for each round, then any unserved customers."""
    digits = len(str(len(evaluation.rounds)))
    lines = []
    for number, driven in enumerate(evaluation.rounds, 1):
        about = [*_vehicle(driven), *_departure(instance, driven), _round_summary(instance, driven)]
        line = f"Round {number:>{digits}}: {_stops(evaluation, number)}  ({', '.join(about)})"
        lines.append(printable(line))
    lines += (printable(conflict.sentence) for conflict in socket_conflicts(instance, evaluation))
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
    lines += _table(fleet_rows(instance, evaluation))
    return lines + _table(site_rows(instance, evaluation))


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
    first, last = driven.stays[0].stop, driven.stays[-1].stop
    origin = " ".join([f"from {first}", *_departure(instance, driven)])
    return origin if first == last else f"{origin} to {last}"


def _departure(instance: Instance, driven: Round) -> list[str]:
    """When it drives off, after any loading."""
    is_set = is_scheduled(instance) and driven.departure is not None
    return [f"at {moment_text(instance, driven.stays[0].leaves)}"] if is_set else []


def _round_summary(instance: Instance, driven: Round) -> str:
    load = "load" if leaves_fullest(driven) else "load up to"
    return _summary(instance, round_figures(instance, driven), load)


def _summary(instance: Instance, figures: Figures, load: str = "load") -> str:
    trips, duration = len(figures.get("trips", ())), duration_text(instance, figures["hours"])
    parts = {
        "": _length(instance, figures["distance"]),
        "duration": duration,
        "trips": f"{trips} trips" * (trips > 1),
        "slack": slack_text(instance, figures.get("slack_hours")),
        load: load_text(instance, figures["load"]),
        "cost": f"{figures['cost']:.2f}",
        "CO2": co2_text(figures["co2"]),
    }
    unnamed = ("", "trips", "duration" * instance.clock_times)
    return ", ".join(
        text if name in unnamed else f"{name} {text}" for name, text in parts.items() if text
    )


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
