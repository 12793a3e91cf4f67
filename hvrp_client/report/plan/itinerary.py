"""A round stop by stop, and a plan's totals, as the cells that a terminal and a page both show."""

import math
from collections.abc import Sequence

from hvrp_client.report.plan.figures import Figures, fleet_figures, leg_figures, share_of
from hvrp_client.report.plan.times import duration_text, moment_text, span_text, window_text
from hvrp_worker.problem.evaluation import Evaluation, Leg, Round, Stay
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.vehicles import Energy, Vehicle

Row = dict[str, str]
"""Cells by their headings. One that does not apply is empty."""

TEXT_COLUMNS = ("Stop", "Kind", "Window", "Arrive", "Start", "Leave", "Vehicle", "Depot")


def stop_rows(instance: Instance, driven: Round) -> list[Row]:
    """From the depot to the depot. A level is that on arrival, and then after any refill."""
    if not driven.legs:
        return []
    rows = [
        _stop_row(instance, driven, leg, stay)
        for leg, stay in zip((None, *driven.legs), driven.stays, strict=True)
    ]
    costs = ["", *(f"{leg['cost']:.2f}" for leg in leg_figures(instance, driven))]
    rows = [row | {"Cost": cost} for row, cost in zip(rows, costs, strict=True)]
    rows[0]["Arrive"] = rows[-1]["Leave"] = ""
    if driven.stays[0].begins != driven.stays[0].leaves:  # The depot's own service.
        rows[0]["Start"] = moment_text(instance, driven.departure)
    return rows


def _stop_row(instance: Instance, driven: Round, leg: Leg | None, stay: Stay) -> Row:
    node, vehicle = instance.node(stay.stop), driven.vehicle
    arrival = leg or stay
    wait = span_text(instance, stay.arrives, stay.begins)
    bought = f"{stay.bought:.2f}" if stay.price is not None else ""
    return {
        "Stop": node.id,
        "Kind": node.kind.value,
        "Distance": f"{leg.distance:.2f}" if leg else "",
        "Window": window_text(instance, node),
        "Arrive": moment_text(instance, stay.arrives),
        "Wait": wait,
        "Start": moment_text(instance, stay.begins) if wait else "",
        "Leave": moment_text(instance, stay.leaves),
        "Demand": f"{node.demand:.10g}" if node.demand else "",
        "Battery": _level(vehicle.battery, arrival.battery_left, stay.battery_left),
        "Tank": _level(vehicle.tank, arrival.tank_left, stay.tank_left),
        "kWh": bought if node.kind is Kind.CHARGER else "",
        "Fuel": bought if node.kind is Kind.FUEL else "",
        "Price": f"{stay.price:.{max(2, _decimals(stay.price))}f}" if stay.price else "",
        "Paid": f"{stay.paid:.2f}" if stay.price else "",
    }


def _decimals(price: float) -> int:
    return next((places for places in range(4) if round(price, places) == price), 4)


def _level(energy: Energy | None, on_arrival: float, on_leaving: float) -> str:
    before, after = share_of(energy, on_arrival), share_of(energy, on_leaving)
    if before is None or after is None:
        return ""
    # Rounded up, so that a driver who charges to the figure shown has enough.
    refill = f" to {math.ceil(after * 100 - 1e-6)}%" if after > before else ""
    return f"{before:.0%}{refill}"


def vehicle_label(vehicle: Vehicle) -> str:
    """Its name. Public files only number their kinds, and a bare number would read as a round's."""
    name = vehicle.name or ""
    return f"vehicle {name}" if name.isdecimal() else name


def fleet_rows(instance: Instance, evaluation: Evaluation) -> list[Row]:
    """A row for each kind, if there are several."""
    if not instance.vehicles:
        return []
    return [
        {
            "Vehicle": kind["vehicle"] or "",
            "Depot": (kind["depot"] or "any") if len(instance.depots) > 1 else "",
            "Used": str(kind["used"]) + ("" if kind["count"] is None else f" of {kind['count']}"),
            "Customers": str(kind["customers"]),
            "Distance": f"{kind['distance']:.2f}",
            "Duration": duration_text(instance, kind["hours"]),
            "Cost": f"{kind['cost']:.2f}",
        }
        for kind in fleet_figures(instance, evaluation)
    ]


def cost_causes(totals: Figures) -> dict[str, float]:
    """Those causes of a round's or a plan's cost that add to it, or take from it."""
    costs = totals["costs"]
    causes = {
        "battery": totals["battery_cost"],
        "fuel": totals["fuel_cost"],
        "station prices": costs["stations"],
        "distance": costs["distance"],
        "time": costs["time"],
        "fixed": costs["fixed"],
    }
    return {cause: cost for cause, cost in causes.items() if cost}


def without_empty_columns(rows: Sequence[Row]) -> list[Row]:
    headings = [heading for heading in (rows[0] if rows else ()) if any(r[heading] for r in rows)]
    return [{heading: row[heading] for heading in headings} for row in rows]
