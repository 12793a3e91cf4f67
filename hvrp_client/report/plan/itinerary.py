"""A round stop by stop, and a plan's totals, as the cells that a terminal and a page both show."""

import math
from collections.abc import Sequence

from hvrp_client.formats.tables.measures import ONE_OF
from hvrp_client.report.plan.figures import (
    Figures,
    by_measure,
    fleet_figures,
    leg_costs,
    share_of,
)
from hvrp_client.report.plan.times import (
    duration_text,
    moment_text,
    slack_text,
    span_text,
    window_text,
)
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import Measured
from hvrp_worker.problem.vehicles import Energy, Vehicle

Row = dict[str, str]
"""Cells by their headings. One that does not apply is empty."""

TEXT_COLUMNS = (
    *("Stop", "Kind", "Window", "Arrive", "Start", "Leave"),
    *("Vehicle", "Driver", "Depot", "Site"),
)


def stop_rows(instance: Instance, driven: Round) -> list[Row]:
    """From its depot to its end. A level is that on arrival, and then after any refill."""
    if not driven.legs:
        return []
    costs = ["", *(f"{leg['cost']:.2f}" for leg in leg_costs(driven))]
    rows = [_stop_row(instance, driven, stop) | {"Cost": cost} for stop, cost in enumerate(costs)]
    rows[0]["Arrive"] = ""
    if rows[-1]["Kind"] == Kind.DEPOT:
        rows[-1]["Leave"] = ""
    if driven.stays[0].begins != driven.stays[0].leaves:  # The depot's own service.
        rows[0]["Start"] = moment_text(instance, driven.departure)
    return rows


def _stop_row(instance: Instance, driven: Round, stop: int) -> Row:
    stay, leg = driven.stays[stop], driven.legs[stop - 1] if stop else None
    node, vehicle, arrival = instance.node(stay.stop), driven.vehicle, leg or stay
    free = None if stay.arrives is None else stay.arrives + stay.break_hours
    is_held_up = span_text(instance, stay.arrives, stay.begins)
    bought = f"{stay.bought:.2f}" if stay.price is not None else ""
    return {
        "Stop": node.id,
        "Kind": node.kind.value,
        "Distance": f"{leg.distance:.2f}" if leg else "",
        "Window": window_text(instance, node),
        "Arrive": moment_text(instance, stay.arrives),
        "Wait": span_text(instance, free, stay.begins),
        "Start": moment_text(instance, stay.begins) if is_held_up else "",
        "Leave": moment_text(instance, stay.leaves),
        "Slack": slack_text(instance, stay.slack),
        "Demand": load_text(instance, node.demand),
        "Pickup": load_text(instance, node.pickup),
        "Battery": _level(vehicle.battery, arrival.battery_left, stay.battery_left),
        "Tank": _level(vehicle.tank, arrival.tank_left, stay.tank_left),
        "kWh": bought if node.gives_charge else "",
        "Fuel": bought if node.kind is Kind.FUEL else "",
        "Price": f"{stay.price:.{max(2, _decimals(stay.price))}f}" if stay.price else "",
        "Paid": f"{stay.paid:.2f}" if stay.price else "",
    }


def load_text(instance: Instance, load: Measured, capacity: Measured | None = None) -> str:
    """Such as 7, or 120 of 800 kg, 1 of 4 pallets. Empty if there is nothing."""
    room, parts = by_measure(instance, capacity), []
    for name, amount in by_measure(instance, load).items():
        limit = f" of {room[name]:.10g}" if name in room else ""
        word = ONE_OF.get(name, name) if room.get(name, amount) == 1 else name
        parts += [f"{amount:.10g}{limit} {word}".rstrip()] * bool(amount)
    return ", ".join(parts)


def leaves_fullest(driven: Round) -> bool:
    """Whether its `load`, the most on board, is simply what it takes from the depot."""
    return [trip.load for trip in driven.trips] in ([], [driven.load])


def co2_text(kilograms: float | None) -> str:
    return "" if kilograms is None else f"{kilograms:.1f} kg"


def percent_up(share: float) -> str:
    """Rounded up, so that a driver who keeps to the figure shown has enough."""
    return f"{math.ceil(share * 100 - 1e-6)}%"


def _decimals(price: float) -> int:
    return next((places for places in range(4) if round(price, places) == price), 4)


def _level(energy: Energy | None, on_arrival: float, on_leaving: float) -> str:
    before, after = share_of(energy, on_arrival), share_of(energy, on_leaving)
    if before is None or after is None:
        return ""
    return f"{before:.0%}" + (f" to {percent_up(after)}" if after > before else "")


def stop_label(node: Node) -> str:
    """Its id, and its name if it has one."""
    return f"{node.id} ({node.name})" if node.name else node.id


def round_title(number: int, driven: Round) -> str:
    parts = [f"Round {number}", vehicle_label(driven.vehicle), driven.vehicle.driver]
    return ", ".join(filter(None, parts))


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
            "CO2": co2_text(kind["co2"]),
        }
        for kind in fleet_figures(instance, evaluation)
    ]


def site_rows(instance: Instance, evaluation: Evaluation) -> list[Row]:
    """None unless the instance says something of power or sockets."""
    if not any(site.most_kw or site.sockets for site in evaluation.sites):
        return []
    return [
        {
            "Site": stop_label(instance.node(site.id)),
            "kWh": f"{site.kwh:.2f}",
            "Most vehicles": str(site.most_vehicles) if site.use else "",
            "Sockets": str(site.sockets or ""),
            "Most kW": f"{site.most_kw:.6g}" if site.most_kw else "",
        }
        for site in evaluation.sites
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
        "stops": costs["stops"],
        "skipped orders": costs.get("skipped"),
    }
    return {cause: cost for cause, cost in causes.items() if cost}


def without_empty_columns(rows: Sequence[Row]) -> list[Row]:
    headings = [heading for heading in (rows[0] if rows else ()) if any(r[heading] for r in rows)]
    return [{heading: row[heading] for heading in headings} for row in rows]
