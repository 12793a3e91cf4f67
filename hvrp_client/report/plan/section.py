"""What a page shows of one plan: its totals, its charts and its tables."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hvrp_client.analysis.wording import amount, percent, quoted_list
from hvrp_client.report.panels import Panel
from hvrp_client.report.plan import tables
from hvrp_client.report.plan.changes import Changes, changes_heading
from hvrp_client.report.plan.charts.geometry import limited_ranges, placed_nodes
from hvrp_client.report.plan.charts.levels import level_chart
from hvrp_client.report.plan.charts.map import colourings, map_chart
from hvrp_client.report.plan.charts.sites import day_limits, site_chart, sites_chart
from hvrp_client.report.plan.charts.timeline import round_chart, timeline_chart
from hvrp_client.report.plan.figures import plan_figures, unserved_reasons
from hvrp_client.report.plan.itinerary import co2_text, round_title, site_rows, stop_label
from hvrp_client.report.plan.notices import plan_notices
from hvrp_client.report.plan.times import duration_text, is_scheduled
from hvrp_client.report.tables import Table
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

LEVELS_IN_VIEW = 6
ROUNDS_IN_TIMELINE = 40
MOST_VIEWS = 200
MOST_LEGS_BY_STOP = 2500
"""Up to so many legs, each round has a timeline of its own."""
MOST_VIOLATIONS = 20


class PlanSection(NamedTuple):
    name: str
    origin: str
    totals: dict[str, str]
    warnings: list[str]
    timeline: Panel | None
    map: Panel
    levels: Panel | None
    site_use: Panel | None
    sites: Table
    costs: Table
    fleet: Table
    rounds: Table
    unserved: Table
    legs: Table
    leg_count: int
    changes_heading: str
    changes: Table


def plan_section(
    instance: Instance, evaluation: Evaluation, origin: str = "", changes: Changes = ()
) -> PlanSection:
    return PlanSection(
        instance.name,
        origin,
        plan_totals(instance, evaluation),
        plan_warnings(instance, evaluation),
        _timeline_panel(instance, evaluation),
        map_panel(instance, evaluation),
        _level_panel(instance, evaluation),
        _site_panel(instance, evaluation),
        tables.site_table(instance, evaluation),
        tables.cost_table(instance, evaluation),
        tables.fleet_table(instance, evaluation),
        tables.round_table(instance, evaluation),
        tables.unserved_table(instance, evaluation),
        tables.leg_table(instance, evaluation),
        _leg_count(evaluation),
        changes_heading(instance, evaluation),
        tables.change_table(instance, evaluation, changes),
    )


def plan_totals(instance: Instance, evaluation: Evaluation) -> dict[str, str]:
    figures = plan_figures(instance, evaluation)
    distance = figures["distance"]
    kinds = [instance.node(leg.end).kind for driven in evaluation.rounds for leg in driven.legs]
    served, unserved = kinds.count(Kind.CUSTOMER), len(unserved_reasons(instance, evaluation))
    totals = {
        "Cost": amount(evaluation.cost),
        **({} if figures["co2"] is None else {"CO2": co2_text(figures["co2"])}),
        "Rounds": f"{len(evaluation.rounds):,}",
        "Customers": f"{served:,}" + (f" of {served + unserved:,}" if unserved else ""),
        "Distance": f"{amount(distance, 1)} {instance.distance_unit or ''}".rstrip(),
    }
    if figures["hours"] is not None:
        totals["Duration"] = duration_text(instance, figures["hours"])
    if instance.vehicle and instance.vehicle.count:
        totals["Vehicles used"] = f"{len(evaluation.rounds):,} of {instance.vehicle.count:,}"
    has_battery, has_tank = (figures[f"{name}_used"] is not None for name in ("battery", "fuel"))
    if has_battery and has_tank and distance:
        totals["On battery"] = percent(figures["battery_distance"] / distance, 0)
    stays = (stay for driven in evaluation.rounds for stay in driven.stays)
    refills = {
        "Charger stops": kinds.count(Kind.CHARGER),
        "Plugged in": sum(bool(stay.bought and instance.node(stay.stop).plug) for stay in stays),
        "Fuel stops": kinds.count(Kind.FUEL),
    }
    return totals | {name: f"{count:,}" for name, count in refills.items() if count}


def plan_warnings(instance: Instance, evaluation: Evaluation) -> list[str]:
    broken = evaluation.violations
    warnings = [f"Infeasible: {violation}." for violation in broken[:MOST_VIOLATIONS]]
    if len(broken) > MOST_VIOLATIONS:
        warnings.append(f"It breaks {len(broken) - MOST_VIOLATIONS:,} more rules.")
    unserved = unserved_reasons(instance, evaluation)
    if missed := [name for name in unserved if name not in evaluation.skipped]:
        warnings.append(f"Not served: {quoted_list(missed, 20)}.")
    if skipped := list(evaluation.skipped):
        warnings.append(f"Optional, and left out: {quoted_list(skipped, 20)}.")
    notices = plan_notices(instance, evaluation)
    if (more := len(notices) - MOST_VIOLATIONS) > 1:
        notices[MOST_VIOLATIONS:] = [f"And {more:,} more such notices: see the sheets."]
    return warnings + notices


def map_panel(instance: Instance, evaluation: Evaluation) -> Panel:
    caption = "Legs are drawn as straight lines."
    caption += " One that only passes a zone is taken to go round it." * bool(instance.zones)
    if instance.coordinates is None:
        caption = "The instance has no coordinates, so the nodes are laid out from the distances."
    if len(placed_nodes(instance)) < len(instance.nodes) + len(instance.left_out):
        caption += " Unserved customers without a position are not drawn."
    ways = colourings(instance, evaluation.plan)
    return Panel("Map", caption, [(f"By {by}", map_chart(instance, evaluation, by)) for by in ways])


def _timeline_panel(instance: Instance, evaluation: Evaluation) -> Panel | None:
    rounds = evaluation.rounds[: tables.MOST_ROUNDS]
    timed = [place for place, driven in enumerate(rounds) if driven.hours is not None]
    if not timed:
        return None
    many = len(timed) > ROUNDS_IN_TIMELINE
    name = "All rounds" if len(rounds) == len(evaluation.rounds) else _name_of(timed)
    views = [(name, timeline_chart(instance, evaluation, timed, overview=many))]
    if many:
        views += [
            (_name_of(group), timeline_chart(instance, evaluation, group))
            for group in _groups(timed, ROUNDS_IN_TIMELINE)
        ]
    if _leg_count(evaluation) <= MOST_LEGS_BY_STOP and len(timed) <= MOST_VIEWS:
        for place in timed:
            title = f"{round_title(place + 1, rounds[place])}, stop by stop"
            views.append((title, round_chart(instance, rounds[place])))
    if not is_scheduled(instance):
        caption = "There are no time windows, so times count from the start of each round."
    elif not instance.has_windows:
        caption = ""
    elif many:
        caption = "The menu's other views show the time windows."
    else:
        caption = "Faint blue shows when each stay may begin, and a dot when it does."
    if not instance.clock_times:
        caption += " Times are in the file's own unit."
    return Panel("Timeline", caption, views)


def _level_panel(instance: Instance, evaluation: Evaluation) -> Panel | None:
    rounds = evaluation.rounds[: tables.MOST_ROUNDS]
    limited = [place for place, driven in enumerate(rounds) if limited_ranges(driven.vehicle)]
    if not limited:
        return None
    views = [
        (_name_of(group), level_chart(instance, evaluation, group))
        for group in _groups(limited, LEVELS_IN_VIEW)
    ]
    caption = "A vertical rise is a refill."
    if all(energy.start == 1 for kind in instance.fleet for energy in kind.energies.values()):
        caption = f"Every round starts full. {caption}"
    return Panel("Range left along each round", caption, views)


def _site_panel(instance: Instance, evaluation: Evaluation) -> Panel | None:
    sites = [site for site in evaluation.sites if site.use]
    if not (sites and site_rows(instance, evaluation)):
        return None
    day = day_limits(evaluation)
    views = [("All sites", sites_chart(instance, sites, day))]
    views += [
        (stop_label(instance.node(site.id)), site_chart(instance, site, day))
        for site in sites[:MOST_VIEWS]
    ]
    caption = "The menu shows one site's vehicles and kW. The plan makes nobody queue."
    return Panel("Charging over the day", caption, views)


def _groups(places: Sequence[int], size: int) -> Iterator[Sequence[int]]:
    size = max(size, math.ceil(len(places) / MOST_VIEWS))
    return (places[start : start + size] for start in range(0, len(places), size))


def _name_of(places: Sequence[int]) -> str:
    return f"Rounds {places[0] + 1} to {places[-1] + 1}" if places[1:] else f"Round {places[0] + 1}"


def _leg_count(evaluation: Evaluation) -> int:
    return sum(len(driven.legs) for driven in evaluation.rounds)
