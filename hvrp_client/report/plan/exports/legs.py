"""A plan as a table, with a row for each leg."""

from collections.abc import Iterator, Mapping

from hvrp_client.formats.tables.writing import csv_bytes
from hvrp_client.report.plan.figures import (
    Figures,
    every_node,
    leg_figures,
    round_figures,
    text_figures,
    unserved_reasons,
)
from hvrp_client.report.plan.notices import Conflict, socket_conflicts
from hvrp_client.report.plan.tasks import break_text
from hvrp_client.report.plan.times import window_text
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance

LEG_COLUMNS = (
    "round",
    "leg",
    "from",
    "to",
    "kind",
    "distance",
    "arrival_hours",
    "battery_left",
    "tank_left",
    "battery_distance",
    "fuel_distance",
    "battery_used",
    "fuel_used",
    "battery_cost",
    "fuel_cost",
    "cost",
    "vehicle",
    "depot",
    "departure_clock",
    "earliest_clock",
    "latest_clock",
    "arrives_clock",
    "waiting_minutes",
    "begins_clock",
    "leaves_clock",
    "demand",
    "charged_kwh",
    "charged_to",
    "fuel_bought",
    "price",
    "paid",
    "stations_cost",
    "distance_cost",
    "time_cost",
    "fixed_cost",
    "departure",
    "earliest",
    "latest",
    "arrives",
    "waiting_hours",
    "begins",
    "leaves",
    "trip",
    "on_board",
    "pickup",
    "slack_minutes",
    "slack_hours",
    "stops_cost",
)
OCCASIONAL_COLUMNS = (
    *("name", "address", "phone", "note", "show", "driver", "windows", "pickup_to", "breaks"),
    *("zone_distance", "held_back", "co2", "socket_conflicts", "skipped_cost", "reasons"),
)
"""Each is there if a row has something in it."""
LOADS = ("demand", "pickup", "on_board")
CSV_DECIMALS = 6


def legs_csv(instance: Instance, evaluation: Evaluation) -> bytes:
    """A row for each leg, then one for each unserved customer."""
    conflicts = list(socket_conflicts(instance, evaluation))
    rows = [
        row
        for number, driven in enumerate(evaluation.rounds, 1)
        for row in _leg_rows(instance, number, driven, conflicts)
    ]
    rows += _unserved_rows(instance, evaluation)
    used = [key for key in OCCASIONAL_COLUMNS if any(row.get(key) is not None for row in rows)]
    columns: dict[str, tuple[str, str | None]] = {}
    for key in (*LEG_COLUMNS, *used):
        if key in LOADS and len(instance.measures) > 1:
            columns |= {f"{key}_{name}": (key, name) for name in instance.measures}
        elif key != "show":
            columns[key] = key, None
    for heading in dict.fromkeys(heading for row in rows for heading in row.get("show") or ()):
        column = heading
        while column.lower() in map(str.lower, columns):
            column = f"show_{column}"
        columns[column] = "show", heading
    table = ({column: _cell(row, *source) for column, source in columns.items()} for row in rows)
    return csv_bytes(table, list(columns))


def _leg_rows(
    instance: Instance, number: int, driven: Round, conflicts: list[Conflict]
) -> Iterator[Figures]:
    whole = round_figures(instance, driven)
    shared = {key: whole[key] for key in ("vehicle", "driver", "depot", "departure")}
    shared |= {"round": number, "departure_clock": whole["departure_clock"]}
    for leg, figures in enumerate(leg_figures(instance, driven), 1):
        stay = driven.stays[leg]
        # A break after a stay is on the leg from it.
        rests = (one for one in driven.breaks if one.stop + (one.where == "after") == leg)
        crowded = (one.sentence for one in conflicts if one.involves(number, stay))
        yield (
            shared
            | figures
            | {
                "leg": leg,
                "windows": figures["windows"] and window_text(instance, instance.node(stay.stop)),
                "breaks": "; ".join(break_text(instance, driven, rest) for rest in rests) or None,
                "socket_conflicts": " ".join(crowded) or None,
            }
        )


def _unserved_rows(instance: Instance, evaluation: Evaluation) -> Iterator[Figures]:
    nodes = every_node(instance)
    for name, reasons in unserved_reasons(instance, evaluation).items():
        skipped = evaluation.skipped.get(name)
        row = {"to": name, "kind": "unserved", "distance": 0, "cost": skipped or 0}
        row |= {"skipped_cost": skipped, "reasons": "; ".join(reasons)}
        yield row | (text_figures(nodes[name]) if name in nodes else {})


def _cell(row: Figures, key: str, part: str | None) -> object:
    value = row.get(key)
    if isinstance(value, Mapping):
        value = value.get(part)
    return round(value, CSV_DECIMALS) if isinstance(value, float) else value
