"""What a page shows of one plan: its totals, its charts and its legs."""

import math
from typing import NamedTuple

from hvrp_client.analysis.wording import amount, cost_decimals, percent, quoted_list
from hvrp_client.report.panels import Panel
from hvrp_client.report.plan.geometry import limited_ranges
from hvrp_client.report.plan.levels import level_chart
from hvrp_client.report.plan.map import map_chart
from hvrp_client.report.tables import Table
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

ROUNDS_IN_VIEW = 6
MOST_LEVEL_VIEWS = 200
MOST_ROUNDS = 2000
MOST_LEGS = 15_000
MOST_VIOLATIONS = 20
STATION_NAMES = {Kind.CHARGER: "charger", Kind.FUEL: "fuel station"}


class PlanSection(NamedTuple):
    name: str
    origin: str
    totals: dict[str, str]
    warnings: list[str]
    map: Panel
    levels: Panel | None
    rounds: Table
    legs: Table


def plan_section(instance: Instance, evaluation: Evaluation, origin: str = "") -> PlanSection:
    return PlanSection(
        instance.name,
        origin,
        plan_totals(instance, evaluation),
        plan_warnings(instance, evaluation),
        map_panel(instance, evaluation),
        _level_panel(instance, evaluation),
        round_table(instance, evaluation),
        leg_table(instance, evaluation),
    )


def plan_totals(instance: Instance, evaluation: Evaluation) -> dict[str, str]:
    legs = [leg for driven in evaluation.rounds for leg in driven.legs]
    distance = sum(leg.distance for leg in legs)
    kinds = [instance.nodes[instance.index[leg.end]].kind for leg in legs]
    totals = {
        "Cost": amount(evaluation.cost),
        "Rounds": f"{len(evaluation.rounds):,}",
        "Customers": f"{kinds.count(Kind.CUSTOMER):,}",
        "Distance": f"{amount(distance, 1)} {instance.distance_unit or ''}".rstrip(),
    }
    if instance.fleet[0].battery and instance.fleet[0].tank and distance:
        totals["On battery"] = percent(sum(leg.battery_distance for leg in legs) / distance, 0)
    if instance.fleet[0].battery:
        totals["Charger stops"] = f"{kinds.count(Kind.CHARGER):,}"
    if instance.fleet[0].tank:
        totals["Fuel stops"] = f"{kinds.count(Kind.FUEL):,}"
    return totals


def plan_warnings(instance: Instance, evaluation: Evaluation) -> list[str]:
    broken = evaluation.violations
    warnings = [f"Infeasible: {violation}." for violation in broken[:MOST_VIOLATIONS]]
    if len(broken) > MOST_VIOLATIONS:
        warnings.append(f"It breaks {len(broken) - MOST_VIOLATIONS:,} more rules.")
    if unserved := list(dict.fromkeys([*evaluation.plan.unserved, *instance.left_out])):
        warnings.append(f"Not served: {quoted_list(unserved, 20)}.")
    return warnings


def map_panel(instance: Instance, evaluation: Evaluation) -> Panel:
    caption = "Legs are drawn as straight lines."
    if instance.coordinates is None:
        caption = "The instance has no coordinates, so the nodes are laid out from the distances."
    return Panel("Map", caption, [("", map_chart(instance, evaluation))])


def _level_panel(instance: Instance, evaluation: Evaluation) -> Panel | None:
    rounds = range(min(len(evaluation.rounds), MOST_ROUNDS))
    if not (limited_ranges(instance) and rounds):
        return None
    size = max(ROUNDS_IN_VIEW, math.ceil(len(rounds) / MOST_LEVEL_VIEWS))
    views = []
    for start in rounds[::size]:
        group = rounds[start : start + size]
        name = f"Rounds {start + 1} to {group[-1] + 1}" if group[1:] else f"Round {start + 1}"
        views.append((name, level_chart(instance, evaluation, group)))
    caption = "Every round starts full. A vertical rise is a stop at a station."
    return Panel("Range left along each round", caption, views)


def round_table(instance: Instance, evaluation: Evaluation) -> Table:
    decimals = cost_decimals(evaluation.cost)
    rows = []
    for number, driven in enumerate(evaluation.rounds[:MOST_ROUNDS], 1):
        row = {
            "Round": str(number),
            "Legs": f"{len(driven.legs):,}",
            "Distance": amount(driven.distance, 1),
        }
        if instance.fleet[0].speed:
            row["Hours"] = amount(driven.hours, 2)
        if instance.fleet[0].capacity:
            row["Load"] = f"{driven.load:,.10g}"
        rows.append(row | {"Cost": amount(driven.cost, decimals)})
    return Table(rows, ("Round",), len(evaluation.rounds) - len(rows))


def leg_table(instance: Instance, evaluation: Evaluation) -> Table:
    """Like the paper's Table 3. The ranges left are those on arrival."""
    vehicle = instance.fleet[0]
    ranges = limited_ranges(instance)
    decimals = cost_decimals(evaluation.cost)
    legs = [
        (number, leg) for number, driven in enumerate(evaluation.rounds, 1) for leg in driven.legs
    ]
    rows = []
    total = 0.0
    for number, leg in legs[:MOST_LEGS]:
        total += leg.cost
        station = STATION_NAMES.get(instance.nodes[instance.index[leg.end]].kind)
        row = {
            "Round": str(number),
            "From": leg.start,
            "To": f"{leg.end} ({station})" if station else leg.end,
            "Distance": amount(leg.distance, 2),
        }
        if vehicle.battery and vehicle.tank:
            row["On battery"] = amount(leg.battery_distance, 2)
            row["On fuel"] = amount(leg.fuel_distance, 2)
        if Kind.CHARGER in ranges:
            row["Battery left"] = amount(leg.battery_left, 2)
        if Kind.FUEL in ranges:
            row["Tank left"] = amount(leg.tank_left, 2)
        if vehicle.speed:
            row["Hours"] = amount(leg.arrival_hours, 2)
        rows.append(row | {"Cost": amount(leg.cost, decimals), "Total": amount(total, decimals)})
    return Table(rows, ("Round", "From", "To"), len(legs) - len(rows))
