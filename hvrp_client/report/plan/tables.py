"""A plan's tables on a page: its rounds, legs, costs, fleet and unserved customers."""

from collections.abc import Iterator
from itertools import islice

from hvrp_client.analysis.wording import amount, cost_decimals, percent
from hvrp_client.formats.plans.figures import (
    is_detailed,
    leg_figures,
    plan_figures,
    round_figures,
    unserved_reasons,
)
from hvrp_client.formats.plans.itinerary import (
    TEXT_COLUMNS,
    Row,
    cost_causes,
    fleet_rows,
    stop_rows,
    without_empty_columns,
)
from hvrp_client.formats.plans.times import duration_text, moment_text, span_text
from hvrp_client.report.plan.geometry import limited_ranges
from hvrp_client.report.tables import Table
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

MOST_ROUNDS = 2000
MOST_LEGS = 15_000
MOST_UNSERVED = 1000
STATION_NAMES = {Kind.CHARGER: "charger", Kind.FUEL: "fuel station"}
WHY = "Why unserved"


def round_table(instance: Instance, evaluation: Evaluation) -> Table:
    decimals = cost_decimals(evaluation.cost)
    cells = _day_cells if is_detailed(instance, evaluation.plan) else _plain_cells
    rows = [
        {"Round": str(number), **cells(instance, driven), "Cost": amount(driven.cost, decimals)}
        for number, driven in enumerate(evaluation.rounds[:MOST_ROUNDS], 1)
    ]
    text_columns = ("Round", "Vehicle", "Depot")
    return Table(without_empty_columns(rows), text_columns, len(evaluation.rounds) - len(rows))


def _plain_cells(instance: Instance, driven: Round) -> Row:
    return {
        "Legs": f"{len(driven.legs):,}",
        "Distance": amount(driven.distance, 1),
        "Hours": "" if driven.hours is None else amount(driven.hours, 2),
        "Load": f"{driven.load:,.10g}" if driven.vehicle.capacity else "",
    }


def _day_cells(instance: Instance, driven: Round) -> Row:
    figures = round_figures(instance, driven, detailed=True)
    return {
        "Vehicle": figures["vehicle"] or "",
        "Depot": (figures["depot"] or "") * (len(instance.depots) > 1),
        "Departs": moment_text(instance, figures["departure"]) * instance.has_windows,
        "Returns": moment_text(instance, figures["returns"]) * instance.has_windows,
        "Duration": duration_text(instance, driven.hours),
        "Waiting": span_text(instance, 0.0, figures["waiting_hours"]),
        "Customers": f"{figures['customers']:,}",
        "Distance": amount(driven.distance, 1),
        "Load": load_text(driven),
        "kWh charged": amount(figures["charged_kwh"], 1) if figures["charged_kwh"] else "",
        "Paid": amount(figures["paid"], 2) if figures["paid"] else "",
    }


def load_text(driven: Round) -> str:
    capacity = driven.vehicle.capacity
    room = f" of {capacity:,.10g}" if capacity else ""
    return f"{driven.load:,.10g}{room}" if driven.load else ""


def leg_table(instance: Instance, evaluation: Evaluation) -> Table:
    """Like the paper's Table 3, and then a row for each unserved customer."""
    detailed = is_detailed(instance, evaluation.plan)
    legs = (_day_legs if detailed else _plain_legs)(instance, evaluation)
    rows = list(islice(legs, MOST_LEGS))
    left_out = sum(len(driven.legs) for driven in evaluation.rounds) - len(rows)
    rows += [
        {"Round": "none", "To": row["Customer"], WHY: row[WHY]}
        for row in unserved_table(instance, evaluation).rows
    ]
    blank = dict.fromkeys((*rows[0], *rows[-1]) if rows else (), "")
    rows = without_empty_columns([blank | row for row in rows])
    return Table(rows, ("Round", "Vehicle", "From", "To", WHY), left_out)


def _plain_legs(instance: Instance, evaluation: Evaluation) -> Iterator[Row]:
    decimals = cost_decimals(evaluation.cost)
    total = 0.0
    for number, driven in enumerate(evaluation.rounds, 1):
        is_hybrid = driven.vehicle.battery and driven.vehicle.tank
        ranges = limited_ranges(driven.vehicle)
        for leg in driven.legs:
            total += leg.cost
            row = {"Round": str(number), "From": leg.start, "To": stop_name(instance, leg.end)}
            row["Distance"] = amount(leg.distance, 2)
            if is_hybrid:
                row["On battery"] = amount(leg.battery_distance, 2)
                row["On fuel"] = amount(leg.fuel_distance, 2)
            if Kind.CHARGER in ranges:
                row["Battery left"] = amount(leg.battery_left, 2)
            if Kind.FUEL in ranges:
                row["Tank left"] = amount(leg.tank_left, 2)
            if leg.arrival_hours is not None:
                row["Hours"] = amount(leg.arrival_hours, 2)
            yield row | {"Cost": amount(leg.cost, decimals), "Total": amount(total, decimals)}


def _day_legs(instance: Instance, evaluation: Evaluation) -> Iterator[Row]:
    decimals = cost_decimals(evaluation.cost)
    for number, driven in enumerate(evaluation.rounds, 1):
        about = {"Round": str(number), "Vehicle": driven.vehicle.name or ""}
        stops, legs = stop_rows(instance, driven)[1:], leg_figures(instance, driven, detailed=True)
        for row, leg in zip(stops, legs, strict=True):
            del row["Stop"], row["Kind"]
            ends = {"From": leg["from"], "To": stop_name(instance, leg["to"])}
            yield about | ends | row | {"Cost": amount(leg["cost"], decimals)}


def stop_name(instance: Instance, stop: str) -> str:
    station = STATION_NAMES.get(instance.node(stop).kind)
    return f"{stop} ({station})" if station else stop


def cost_table(instance: Instance, evaluation: Evaluation) -> Table:
    total, decimals = evaluation.cost, cost_decimals(evaluation.cost)
    causes = cost_causes(plan_figures(instance, evaluation, detailed=True))
    rows = [
        {
            "Cause": cause.capitalize(),
            "Cost": amount(cost, decimals),
            "Share": percent(cost / total if total else None, 0),
        }
        for cause, cost in causes.items()
    ]
    return Table(rows, ("Cause",))


def fleet_table(instance: Instance, evaluation: Evaluation) -> Table:
    return Table(without_empty_columns(fleet_rows(instance, evaluation)), TEXT_COLUMNS)


def unserved_table(instance: Instance, evaluation: Evaluation) -> Table:
    unserved = unserved_reasons(instance, evaluation)
    rows = [
        {
            "Customer": name,
            WHY: "; ".join(why.removeprefix(f"{name}: ") for why in reasons)
            or "No reason is known.",
        }
        for name, reasons in islice(unserved.items(), MOST_UNSERVED)
    ]
    return Table(rows, ("Customer", WHY), len(unserved) - len(rows))
