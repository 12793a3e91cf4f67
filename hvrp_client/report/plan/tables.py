"""A plan's tables on a page: its rounds, legs, costs, fleet and unserved customers."""

from collections.abc import Iterator
from itertools import islice

from hvrp_client.analysis.wording import amount, cost_decimals, percent
from hvrp_client.report.plan.changes import Changes, briefings
from hvrp_client.report.plan.figures import (
    every_node,
    leg_costs,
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
    load_text,
    site_rows,
    stop_label,
    stop_rows,
    without_empty_columns,
)
from hvrp_client.report.plan.times import (
    duration_text,
    is_scheduled,
    moment_text,
    slack_text,
    span_text,
)
from hvrp_client.report.tables import Table
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

MOST_ROUNDS = 2000
MOST_LEGS = 15_000
MOST_UNSERVED = 1000
KIND_NAMES = {Kind.DEPOT: "depot", Kind.CHARGER: "charger", Kind.FUEL: "fuel station"}
WHY = "Why unserved"


def round_table(instance: Instance, evaluation: Evaluation, most: int = MOST_ROUNDS) -> Table:
    decimals = cost_decimals(evaluation.cost)
    rows = [
        {"Round": str(number), **_cells(instance, driven)}
        | {"Cost": amount(driven.cost, decimals), "CO2": co2_text(driven.co2)}
        for number, driven in enumerate(evaluation.rounds[:most], 1)
    ]
    text_columns = ("Round", "Vehicle", "Driver", "Depot", "Ends at")
    return Table(without_empty_columns(rows), text_columns, len(evaluation.rounds) - len(rows))


def _cells(instance: Instance, driven: Round) -> Row:
    figures, has_clock = round_figures(instance, driven), is_scheduled(instance)
    leaves = driven.stays[0].leaves if driven.stays else None
    loading = None if leaves == driven.departure else driven.departure
    return {
        "Vehicle": figures["vehicle"] or "",
        "Driver": figures["driver"] or "",
        "Depot": (figures["depot"] or "") * (len(instance.depots) > 1),
        "Ends at": figures["end"] if figures["end"] != figures["depot"] else "",
        "Loads from": moment_text(instance, loading) * has_clock,
        "Departs": moment_text(instance, leaves) * has_clock,
        "Ends": moment_text(instance, figures["returns"]) * has_clock,
        "Duration": duration_text(instance, driven.hours),
        "Waiting": span_text(instance, 0.0, figures["waiting_hours"]),
        "Slack": slack_text(instance, driven.slack),
        "Trips": str(len(driven.trips)) if driven.vehicle.reloads else "",
        "Customers": f"{figures['customers']:,}",
        "Distance": amount(driven.distance, 1),
        "Load": load_text(instance, driven.load, driven.vehicle.capacity).replace(", ", ",\n"),
        "kWh charged": amount(figures["charged_kwh"], 1) if figures["charged_kwh"] else "",
        "Paid": amount(figures["paid"], 2) if figures["paid"] else "",
    }


def leg_table(instance: Instance, evaluation: Evaluation) -> Table:
    """Like the paper's Table 3, and then a row for each unserved customer."""
    rows = list(islice(_legs(instance, evaluation), MOST_LEGS))
    left_out = sum(len(driven.legs) for driven in evaluation.rounds) - len(rows)
    rows += [
        {"Round": "none", "To": row["Customer"], WHY: row[WHY]}
        for row in unserved_table(instance, evaluation).rows
    ]
    blank = dict.fromkeys((*rows[0], *rows[-1]) if rows else (), "")
    rows = without_empty_columns([blank | row for row in rows])
    return Table(rows, ("Round", "Vehicle", "From", "To", WHY), left_out)


def _legs(instance: Instance, evaluation: Evaluation) -> Iterator[Row]:
    decimals, total = cost_decimals(evaluation.cost), 0.0
    for number, driven in enumerate(evaluation.rounds, 1):
        about = {"Round": str(number), "Vehicle": driven.vehicle.name or ""}
        is_hybrid = driven.vehicle.battery and driven.vehicle.tank
        stops = stop_rows(instance, driven)[1:]
        for row, leg, costs in zip(stops, driven.legs, leg_costs(driven), strict=True):
            total += costs["cost"]
            del row["Stop"], row["Kind"]
            yield {
                **about,
                "From": leg.start,
                "To": stop_name(instance, leg.end),
                "Distance": row["Distance"],
                "On battery": amount(leg.battery_distance, 2) if is_hybrid else "",
                "On fuel": amount(leg.fuel_distance, 2) if is_hybrid else "",
                **row,
                "Cost": amount(costs["cost"], decimals),
                "Total": amount(total, decimals),
            }


def stop_name(instance: Instance, stop: str) -> str:
    kind = KIND_NAMES.get(instance.node(stop).kind)
    return f"{stop} ({kind})" if kind and kind not in stop.lower() else stop


def cost_table(instance: Instance, evaluation: Evaluation) -> Table:
    total, decimals = evaluation.cost, cost_decimals(evaluation.cost)
    causes = cost_causes(plan_figures(instance, evaluation))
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


def change_table(instance: Instance, evaluation: Evaluation, changes: Changes) -> Table:
    rows = [
        {"Who": one.title, "What": one.text} for one in briefings(instance, evaluation, changes)
    ]
    return Table(rows, ("Who", "What"))


def site_table(instance: Instance, evaluation: Evaluation) -> Table:
    return Table(without_empty_columns(site_rows(instance, evaluation)), TEXT_COLUMNS)


def unserved_table(instance: Instance, evaluation: Evaluation, most: int = MOST_UNSERVED) -> Table:
    unserved, nodes = unserved_reasons(instance, evaluation), every_node(instance)
    rows = [
        {
            "Customer": stop_label(nodes[name]) if name in nodes else name,
            "Address": (name in nodes and nodes[name].address) or "",
            "Phone": (name in nodes and nodes[name].phone) or "",
            WHY: "; ".join(why.removeprefix(f"{name}: ") for why in reasons)
            or "No reason is known.",
        }
        for name, reasons in islice(unserved.items(), most)
    ]
    headings = ("Customer", "Address", "Phone", WHY)
    return Table(without_empty_columns(rows), headings, len(unserved) - len(rows))
