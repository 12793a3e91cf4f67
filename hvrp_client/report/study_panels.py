"""The charts and tables of a study's report. They suit a running one too."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from hvrp_client.analysis.study import ScenarioResult, StudyResults
from hvrp_client.analysis.study_rows import scenario_rows
from hvrp_client.analysis.summary import Summary
from hvrp_client.analysis.wording import NOTHING, amount
from hvrp_client.report.charts import study as charts
from hvrp_client.report.charts.style import PALETTE
from hvrp_client.report.panels import PAGE, Panel
from hvrp_client.report.tables import Table

MOST_VIEWS = 12
MEANS = {
    "Rounds": "rounds",
    "Distance": "distance",
    "kWh": "kwh",
    "Fuel": "fuel",
    "CO2 (kg)": "co2",
}


def study_panels(summary: Summary) -> Iterator[Panel]:
    """None for another kind of sweep, or before the first day has a plan."""
    study = summary.arrays.results.study
    if study is None or not (planned := [one for one in study.scenarios if one.days]):
        return
    pages = _pages(planned, PAGE)
    is_short = any(charts.mean_of(one, "unserved") for one in planned)
    star = " A star marks a scenario that leaves customers out, and so pays for less." * is_short
    ring = " An open mark leaves customers out, and so pays for less." * is_short
    yield Panel(
        "Cost by cause",
        f"Means for a day. Ownership is paid for every vehicle, whether it goes out or not.{star}",
        [(name, charts.cause_chart(page)) for name, page in pages],
    )
    baseline, *others = study.scenarios
    if len(study.days) > 1 and others:
        yield Panel(
            "The saving day by day",
            f'Against "{baseline.label}". Above the line is cheaper.'
            + " A cross marks a day on which the two serve different numbers." * is_short,
            [
                (name, charts.saving_chart(study, page))
                for name, page in _pages(others, len(PALETTE))
            ],
        )
    if others and not np.isnan([charts.mean_of(one, "co2") for one in planned]).all():
        yield Panel(
            "Cost against CO2",
            f"Lower left is better. The diamond is the baseline.{ring}",
            [("", charts.co2_chart(study, planned))],
        )
    yield from _varied(study, star, ring)
    yield Panel(
        "The use of each kind of vehicle",
        f"Means for a day.{star}",
        [
            (
                f"{title}{f', {name.lower()}' * (len(pages) > 1)}",
                charts.vehicle_chart(page, key, title),
            )
            for key, title in (("rounds", "Vehicles out"), ("distance", "Distance"))
            for name, page in pages
        ],
    )


def _pages(
    scenarios: Sequence[ScenarioResult], size: int
) -> list[tuple[str, Sequence[ScenarioResult]]]:
    return [
        (
            f"Scenarios {start + 1} to {min(start + size, len(scenarios))}",
            scenarios[start : start + size],
        )
        for start in range(0, min(len(scenarios), size * MOST_VIEWS), size)
    ]


def _varied(study: StudyResults, star: str, ring: str) -> Iterator[Panel]:
    axes = study.axes
    if len(axes) > 1:
        names = list(dict.fromkeys(one.name for one in study.scenarios))[:MOST_VIEWS]
        level = [one for one in study.scenarios if not any(one.varied[2:])]
        yield Panel(
            "Cost over two varied values",
            f"Bluer is cheaper.{' The others have their first values.' * (len(axes) > 2)}{star}",
            [
                (name, charts.grid_chart([one for one in level if one.name == name], *axes[:2]))
                for name in names
            ],
        )
    if axes:
        views = []
        for place, along in enumerate(axes):
            level = [one for one in study.scenarios if sum(one.varied) == one.varied[place]]
            views.append((along.path, charts.curve_chart(level, along, place)))
        others = " The others have their first values." * (len(axes) > 1)
        yield Panel("Cost as one value varies", f"Means for a day.{others}{ring}", views)


def scenario_table(summary: Summary, most_rows: int, brief: bool = False) -> Table:
    """The baseline first. A `brief` table fits a terminal."""
    if (study := summary.arrays.results.study) is None:
        return Table([])
    rows = scenario_rows(study)
    means = {heading: key for heading, key in MEANS.items() if any(row[key] for row in rows)}
    cells = []
    for scenario, row in zip(study.scenarios[:most_rows], rows, strict=False):
        is_baseline, ends = scenario is study.scenarios[0], (row["saving_low"], row["saving_high"])
        short = sum(day.unserved > 0 for day in scenario.days.values())
        cells.append(
            {
                "Scenario": scenario.label,
                "Days": f"{row['days']:,}",
                "Cost a day": amount(row["cost"]),
                "Saving": "baseline" if is_baseline else amount(row["saving"], 2),
                "95% interval": NOTHING
                if is_baseline or None in ends
                else " to ".join(amount(end, 2) for end in ends),
                "Days with unserved": f"{short:,}",
                **{
                    heading: amount(row[key], 1)
                    for heading, key in means.items()
                    if not brief or key in ("rounds", "co2")
                },
            }
        )
    return Table(cells, ("Scenario",), len(rows) - len(cells))


def fleet_table(study: StudyResults, most_rows: int) -> Table:
    rows = []
    for scenario in study.scenarios:
        days = scenario.days.values()
        for kind in dict.fromkeys(kind for day in days for kind in day.kinds):
            uses = [day.kinds[kind] for day in days if kind in day.kinds]
            if (available := uses[0].available) != 0:
                rows.append(
                    {
                        "Scenario": scenario.label,
                        "Vehicle": kind,
                        "Count": "no limit" if available is None else f"{available:,}",
                        "Out on a mean day": amount(fmean(use.rounds for use in uses), 1),
                        "Most out": f"{max(use.rounds for use in uses):,}",
                        "Distance a day": amount(fmean(use.distance for use in uses), 1),
                    }
                )
    return Table(rows[:most_rows], ("Scenario", "Vehicle"), max(len(rows) - most_rows, 0))


def depot_table(study: StudyResults, most_rows: int) -> Table:
    """The most of any day, for each depot where a vehicle charges or needs to overnight."""
    rows = []
    for scenario in study.scenarios:
        days = scenario.days.values()
        depots = [name for day in days for name, site in day.sites.items() if site.is_depot]
        for depot in dict.fromkeys([*depots, *(name for day in days for name in day.overnight)]):
            sites = [day.sites[depot] for day in days if depot in day.sites]
            nights = [day.overnight[depot] for day in days if depot in day.overnight]
            rows.append(
                {
                    "Scenario": scenario.label,
                    "Depot": depot,
                    "Sockets by day": f"{max((site.most_vehicles for site in sites), default=0):,}",
                    "kW by day": amount(max((site.most_kw for site in sites), default=0), 1),
                    "Sockets overnight": f"{max((one.vehicles for one in nights), default=0):,}",
                    "kWh overnight": amount(max((one.kwh for one in nights), default=0), 1),
                }
            )
    return Table(rows[:most_rows], ("Scenario", "Depot"), max(len(rows) - most_rows, 0))
